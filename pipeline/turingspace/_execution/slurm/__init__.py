"""Jobs on SLURM: a spread study's workers, the workflow's rules, and its controller."""
