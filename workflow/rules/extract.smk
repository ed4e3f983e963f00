rule extract_quantities:
    input:
        solve=local(layout.solve_record("{run}")),
        mesh=lambda wildcards: ancient(study.records("mesh", [plan.run(wildcards.run)])),
        files=lambda wildcards: study.files("extract"),
    output:
        local(layout.extract_record("{run}", "{extraction}")),
    log:
        local(layout.log("extract", "{run}/{extraction}")),
    localrule: "extract" in plan.config.resources.local
    resources:
        mem_mb=lambda wildcards, attempt: study.demand(wildcards.run, attempt).memory(),
        runtime=lambda wildcards, attempt: study.demand(wildcards.run, attempt).light_minutes(),
    params:
        settings=lambda wildcards: study.settings("extract", wildcards.run),
    run:
        study.run("extract", f"{wildcards.run}/{wildcards.extraction}")


rule extract:
    input:
        study.records("extract", study.runs()),
    localrule: True
