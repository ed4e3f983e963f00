rule build_mesh:
    input:
        lambda wildcards: study.files("mesh"),
    output:
        local(layout.mesh_record("{mesh}")),
    log:
        local(layout.log("mesh", "{mesh}")),
    localrule: "mesh" in plan.config.resources.local
    # Coarsest first, as the solves go in that order.
    priority: lambda wildcards: 1 / (1 + plan.run(wildcards.mesh).scale)
    threads: lambda wildcards: 1 if study.on_cluster else study.mesh_ranks(wildcards.mesh)
    resources:
        ranks=study.mesh_resource("ranks"),
        tasks=study.mesh_resource("tasks"),
        nodes=study.mesh_resource("nodes"),
        tasks_per_node=study.mesh_resource("tasks_per_node"),
        mpi=study.mesh_resource("mpi"),
        mem_mb=study.mesh_resource("mem_mb"),
        mem_mb_per_cpu=study.mesh_resource("mem_mb_per_cpu"),
        runtime=study.mesh_resource("runtime"),
    params:
        settings=lambda wildcards: study.settings("mesh", wildcards.mesh),
        scale=lambda wildcards: plan.run(wildcards.mesh).scale,
    run:
        study.run("mesh", wildcards.mesh, resources.get("tasks", resources.ranks) if study.on_cluster else threads)


rule mesh:
    input:
        study.records("mesh", study.runs()),
    localrule: True
