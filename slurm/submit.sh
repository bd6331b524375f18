#!/bin/bash
#SBATCH --job-name=turingspace-controller
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --output=turingspace-%j.log
#
# Runs the workflow's controller as a job, so that it outlives your login:
#     bash slurm/submit.sh [STUDY...] [--spread] [Snakemake's options]
# Activate the environment that has turingspace first. If the job is cut short, submit it again; it resumes.
set -euo pipefail

if [[ -z "${SLURM_JOB_ID:-}" ]]; then
  exec turingspace submit -- "$0" "$@"
fi
export TURINGSPACE_CONTROLLER_JOB=$SLURM_JOB_ID
# This job's variables must not reach the jobs that it submits. Snakemake would drop SLURM_CONF along with them.
for name in "${!SLURM_@}"; do [[ $name == SLURM_CONF* ]] || unset "$name"; done
exec turingspace run "$@" --profile slurm
