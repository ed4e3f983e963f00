rule build_mesh:
    input:
        lambda wildcards: study.files("mesh"),
    output:
        local(layout.mesh_record("{mesh}")),
    log:
        local(layout.log("mesh", "{mesh}")),
    localrule: "mesh" in plan.config.resources.local
    resources:
        mem_mb=lambda wildcards, attempt: study.demand(wildcards.mesh, attempt).memory(),
        runtime=lambda wildcards, attempt: study.demand(wildcards.mesh, attempt).light_minutes(),
    params:
        settings=lambda wildcards: study.settings("mesh", wildcards.mesh),
        scale=lambda wildcards: plan.run(wildcards.mesh).scale,
    run:
        study.run("mesh", wildcards.mesh)


rule mesh:
    input:
        study.records("mesh", study.runs()),
    localrule: True
