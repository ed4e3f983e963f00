for index, member in enumerate(project.studies, start=1):
    name = f"study{index}"
    prefix = f"{name}_"

    module:
        name: name
        snakefile:
            "study.smk"
        config:
            {"study": member}

    use rule * from name as prefix*


for stage in ("mesh", "solve", "extract"):

    rule:
        name:
            stage
        input:
            project.records(stage),
        localrule: True


rule analyse:
    input:
        local([member.layout.summary for member in project.studies]),
        local([member.layout.stamp("analyse", member.plan.analysis) for member in project.studies]),
    localrule: True


rule report:
    input:
        local([member.layout.report for member in project.studies]),
        local([member.layout.stamp("report", member.plan.report) for member in project.studies]),
    output:
        report(local(project.layout.overview), caption="../report/overview.rst", category="Overview"),
        stamp=local(project.overview_stamp),
    log:
        local(project.layout.log("overview")),
    localrule: True
    run:
        project.write_overview()
