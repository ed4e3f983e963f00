# One failed level should not cost the others their solves.
keep-going: true
# A job is a process of its own already; Snakemake need not start itself again around it.
force-use-threads: true
