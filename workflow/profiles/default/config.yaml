# One failed level should not cost the others their solves.
keep-going: true
# A job is a process of its own already; Snakemake need not start itself again around it.
force-use-threads: true
# File names follow all that decides a result. A rule's code changing in an upgrade must not cost a job.
rerun-triggers: [mtime]
# Records are written whole or not at all, and gridverdict's own locks end with the process that holds
# them, so a crash leaves nothing to clean up or unlock.
ignore-incomplete: true
nolock: true
# The default scheduler solves an integer program for every choice.
scheduler: greedy
