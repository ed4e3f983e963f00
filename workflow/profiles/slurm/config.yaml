# snakemake --profile profiles/slurm
executor: slurm
jobs: 100
local-cores: 2
# A job that ran out of time or memory goes on from its checkpoint, with more of both.
retries: 2
latency-wait: 60
# Your site's names, if it has no defaults:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
# On a cluster without an accounting database:
# slurm-no-account: true
# slurm-status-command: squeue
