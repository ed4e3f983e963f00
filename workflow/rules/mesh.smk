rule build_mesh:
    output:
        layout.mesh_record("{mesh}"),
    log:
        layout.log("mesh", "{mesh}"),
    resources:
        attempt=lambda wildcards, attempt: attempt,
        mem_mb=lambda wildcards, attempt: study.demand(wildcards.mesh, attempt).memory(),
        runtime=lambda wildcards, attempt: study.demand(wildcards.mesh, attempt).light_minutes(),
    localrule: "mesh" in plan.config.resources.local
    run:
        study.run("mesh", wildcards.mesh, attempt=resources.attempt)


rule mesh:
    input:
        study.records("mesh", study.runs()),
    localrule: True
