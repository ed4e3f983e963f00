# The output is only the completion record: Snakemake deletes a failed job's outputs, and the case must stay.
rule solve_run:
    input:
        mesh_of,
    output:
        layout.solve_record("{run}"),
    log:
        layout.log("solve", "{run}"),
    run:
        study.run("solve", wildcards.run)


rule solve:
    input:
        [layout.solve_record(run.key) for run in plan.runs],
