rule report:
    default_target: True
    input:
        rules.analyse.output,
    output:
        layout.report,
        layout.stamp("report", plan.report),
    log:
        layout.log("report"),
    localrule: True
    run:
        study.run("report")
