for index, member in enumerate(session.studies, start=1):
    name = f"study{index}"
    prefix = f"{name}_"

    module:
        name: name
        snakefile:
            "study.smk"
        config:
            {"study": member}

    use rule * from name as prefix*


rule report:
    default_target: True
    input:
        [member.layout.report for member in session.studies],
    output:
        session.hierarchy.overview,
        session.overview_stamp,
    log:
        session.hierarchy.overview.with_suffix(".log"),
    localrule: True
    run:
        session.write_overview()
