rule analyse:
    input:
        rules.extract.input,
        rules.mesh.input,
    output:
        layout.summary,
        layout.stamp("analyse", plan.analysis),
    log:
        layout.log("analyse"),
    localrule: True
    run:
        study.run("analyse")
