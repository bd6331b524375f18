"""Every study in config/config.yaml, into results/<study>/."""

import os
import re

from turingspace._execution.slurm.executor import install_site_executor
from turingspace._jobs import run_job
from turingspace._store.identity import STORES
from turingspace._workflow import Plan


def local_cores():
    """Snakemake chooses its executor only after it has read this file."""
    return None if workflow.remote_exec or workflow.non_local_exec else workflow.resource_settings.cores or 1


plan = Plan(config, local_cores)
if workflow.is_main_process:
    plan.tidy()
    install_site_executor()


def turingspace(log, *arguments):
    run_job(arguments, log[0], many=workflow.is_main_process and workflow.local_exec)


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def study_file(wildcards):
    return str(plan.entries[wildcards.study].path)


include: "workflows/cubes.smk"
include: "workflows/bifurcations.smk"
include: "workflows/figures.smk"
include: "workflows/report.smk"


onsuccess:
    if os.path.exists(rules.report.output[0]):
        print(f"Open {rules.report.output[0]} to see the results.")


rule all:
    default_target: True
    input:
        rules.report.input,
        rules.report.output,
