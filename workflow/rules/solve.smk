# The output is only the completion record: Snakemake deletes a failed job's outputs, and the case must stay.
# Inputs are ancient because the run's key already follows their content; dates must not cost a solve.
rule solve_run:
    input:
        lambda wildcards: ancient(str(layout.mesh_record(plan.run(wildcards.run).mesh))),
    output:
        layout.solve_record("{run}"),
    log:
        layout.log("solve", "{run}"),
    run:
        study.run("solve", wildcards.run)


rule solve:
    input:
        [layout.solve_record(run.key) for run in plan.runs],
