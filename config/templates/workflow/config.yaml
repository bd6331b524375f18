# What `snakemake --cores N` runs. Each entry is the path of a study file, or a name in config/studies.
studies:
  - study.yaml

# Studies that are each spread over many nodes. `turingspace init --slurm` writes the settings for that.
spread: []
