rule extract_quantities:
    input:
        layout.solve_record("{run}"),
        mesh_of,
    output:
        layout.extract_record("{run}", plan.extraction),
    log:
        layout.log("extract", "{run}"),
    run:
        study.run("extract", wildcards.run)


rule extract:
    input:
        [layout.extract_record(run.key, plan.extraction) for run in plan.runs],
