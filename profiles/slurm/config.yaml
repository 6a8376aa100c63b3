# snakemake --profile profiles/slurm
# Needs the extra `slurm`. Each rule states its memory and time; fetching stays on this host.
executor: slurm
jobs: 32
local-cores: 2
latency-wait: 60
logger: skewlab
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
