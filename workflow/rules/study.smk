# In a hierarchy this file is a module, and is handed its study.
study = config["study"] if "invocation" not in globals() else study
plan, layout = study.plan, study.layout


wildcard_constraints:
    mesh="[^/]+",
    run="[^/]+",
    extraction="[0-9a-f]+",
    added=r"\d+",


include: "common.smk"
include: "mesh.smk"
include: "solve.smk"
include: "extract.smk"
include: "analyse.smk"
include: "report.smk"
