# The output is only the completion record: Snakemake deletes a failed job's outputs, and the case must stay.
rule solve_run:
    input:
        mesh=lambda wildcards: study.mesh_of(wildcards.run),
        starts_from=lambda wildcards: study.sources_of(wildcards.run),
        case=lambda wildcards: study.files("solve"),
    output:
        local(layout.solve_record("{run}")),
    log:
        local(layout.log("solve", "{run}")),
    priority: 10
    threads: lambda wildcards: 1 if study.on_cluster else study.ranks(wildcards.run)
    resources:
        tasks=lambda wildcards: study.ranks(wildcards.run),
        mpi=lambda wildcards: study.mpi(wildcards.run),
        mem_mb=lambda wildcards, attempt: study.demand(wildcards.run, attempt).memory(study.ranks(wildcards.run)),
        runtime=lambda wildcards, attempt: study.demand(wildcards.run, attempt).minutes(study.ranks(wildcards.run)),
    params:
        settings=lambda wildcards: study.settings("solve", wildcards.run),
        time_scale=lambda wildcards: plan.run(wildcards.run).time_scale,
    run:
        study.run("solve", wildcards.run, resources.tasks if study.on_cluster else threads)


rule solve:
    input:
        study.records("solve", study.runs()),
    localrule: True
