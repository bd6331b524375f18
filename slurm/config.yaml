# The profile for `snakemake --profile slurm`. Account, partition and network are set in cluster.yaml.
executor: slurm
jobs: 50
retries: 2  # each retry doubles memory and walltime, and resumes
keep-going: true
latency-wait: 60

# squeue works with and without accounting.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5
seconds-between-status-checks: 5
slurm-logdir: logs/slurm
