from gridverdict.report.citations import renew_if_citations_changed

if workflow.is_main_process:
    renew_if_citations_changed(plan, layout)


# The Word file is no output: Snakemake would delete it before a rerun, with any edits in it.
rule report:
    default_target: True
    input:
        rules.analyse.output,
        study.cited,
    output:
        [
            report(str(layout.report.with_suffix(f".{suffix}")), category=layout.name, labels={"Report": suffix})
            for suffix in ("html", "pdf")
            if suffix in ("html", *plan.config.report.formats)
        ],
        layout.stamp("report", plan.report),
    log:
        layout.log("report"),
    threads: 2
    localrule: True
    run:
        study.run("report")
