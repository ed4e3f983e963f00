rule build_mesh:
    output:
        layout.mesh_record("{mesh}"),
    log:
        layout.log("mesh", "{mesh}"),
    run:
        study.run("mesh", wildcards.mesh)


rule mesh:
    input:
        [layout.mesh_record(run.mesh) for run in plan.runs],
