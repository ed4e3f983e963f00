# In a hierarchy this file is a module, and is handed its study.
study = study if "project" in globals() else config["study"]
study.rules.add(workflow.modifier.modify_rulename)
# The layout's paths have a module's prefix already; `local` keeps Snakemake from adding it again.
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
