for index, member in enumerate(invocation.studies, start=1):
    name = f"study{index}"
    prefix = f"{name}_"

    module:
        name: name
        snakefile:
            "study.smk"
        config:
            {"study": member}

    use rule * from name as prefix*


invocation.reopen_overview()


rule report:
    default_target: True
    input:
        [member.layout.report for member in invocation.studies],
        [member.layout.stamp("report", member.plan.report) for member in invocation.studies],
    output:
        invocation.hierarchy.overview,
        invocation.overview_stamp,
    log:
        invocation.hierarchy.overview.with_suffix(".log"),
    localrule: True
    run:
        invocation.write_overview()
