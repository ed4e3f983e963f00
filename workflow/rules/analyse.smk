checkpoint decide_levels:
    input:
        unpack(records_so_far),
    output:
        local(layout.decision(plan.analysis, "{added}")),
    log:
        local(layout.log("decide", "added-{added}")),
    localrule: True
    params:
        settings=lambda wildcards: study.settings("analyse"),
    run:
        study.run("decide", f"added-{wildcards.added}")


# A stamp's name is the key of all that decides its stage, so the stage runs again when any of that changes.
rule analyse:
    input:
        unpack(records_of_all_levels),
        references=lambda wildcards: study.files("analyse"),
    output:
        summary=in_report(layout.summary, "summary"),
        stamp=local(layout.stamp("analyse", plan.analysis)),
    log:
        local(layout.log("analyse")),
    localrule: True
    params:
        settings=lambda wildcards: study.settings("analyse"),
    run:
        study.run("analyse")
