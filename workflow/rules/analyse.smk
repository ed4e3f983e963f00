checkpoint decide_levels:
    input:
        records_so_far,
    output:
        layout.decision(plan.analysis, "{added}"),
    log:
        layout.log("decide", "added-{added}"),
    localrule: True
    run:
        study.run("decide", f"added-{wildcards.added}")


rule analyse:
    input:
        records_of_all_levels,
    output:
        layout.summary,
        layout.stamp("analyse", plan.analysis),
    log:
        layout.log("analyse"),
    localrule: True
    run:
        study.run("analyse")
