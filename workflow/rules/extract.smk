rule extract_quantities:
    input:
        layout.solve_record("{run}"),
        mesh_of,
    output:
        layout.extract_record("{run}", "{extraction}"),
    log:
        layout.log("extract", "{run}/{extraction}"),
    resources:
        attempt=lambda wildcards, attempt: attempt,
        mem_mb=lambda wildcards, attempt: study.demand(wildcards.run, attempt).memory(),
        runtime=lambda wildcards, attempt: study.demand(wildcards.run, attempt).light_minutes(),
    localrule: "extract" in plan.config.resources.local
    run:
        study.run("extract", f"{wildcards.run}/{wildcards.extraction}", attempt=resources.attempt)


rule extract:
    input:
        study.records("extract", study.runs()),
    localrule: True
