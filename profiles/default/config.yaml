# Snakemake reads this in every run. A job that a kill cut short is simply run again.
rerun-incomplete: true
