# Snakemake reads this in every run.
rerun-incomplete: true   # a job that a kill cut short is simply run again
force-use-threads: true  # each rule starts its own process, so Snakemake need not start another around it
