# The Word file is no output: Snakemake would delete it before a rerun, with any edits in it.
rule report:
    input:
        rules.analyse.output,
        rests_on=local(study.cited),
    output:
        [in_report(path, path.suffix[1:]) for path in study.documents()],
        stamp=local(layout.stamp("report", plan.report)),
    log:
        local(layout.log("report")),
    localrule: True
    threads: 2
    params:
        settings=lambda wildcards: study.settings("report"),
    run:
        study.run("report")
