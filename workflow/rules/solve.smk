# The output is only the completion record: Snakemake deletes a failed job's outputs, and the case must stay.
rule solve_run:
    input:
        needs_of,
    output:
        layout.solve_record("{run}"),
    log:
        layout.log("solve", "{run}"),
    priority: 10
    threads: lambda wildcards: 1 if study.on_cluster else study.ranks(wildcards.run)
    resources:
        attempt=lambda wildcards, attempt: attempt,
        tasks=lambda wildcards: study.ranks(wildcards.run),
        mpi=lambda wildcards: study.mpi(wildcards.run),
        mem_mb=lambda wildcards, attempt: study.demand(wildcards.run, attempt).memory(study.ranks(wildcards.run)),
        runtime=lambda wildcards, attempt: study.demand(wildcards.run, attempt).minutes(study.ranks(wildcards.run)),
    run:
        study.run("solve", wildcards.run, resources.tasks if study.on_cluster else threads, resources.attempt)


rule solve:
    input:
        study.records("solve", study.runs()),
    localrule: True
