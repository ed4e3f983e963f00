include: "workflow/Snakefile"


rule all:
    input:
        rules.report.output,
