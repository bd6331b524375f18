"""Every study in config/config.yaml, into results/<study>/."""

import os
import re
import sys

from turingspace._errors import TuringspaceError
from turingspace._execution.slurm.executor import install_site_executor
from turingspace._store.identity import STORES
from turingspace._workflow.ahead import compile_ahead
from turingspace._workflow.display import Display, show_findings
from turingspace._workflow.jobs import run_job, start
from turingspace._workflow.plan import DERIVATION_SECONDS, Plan


def local_cores():
    """Snakemake chooses its executor only after it has read this file."""
    return None if workflow.remote_exec or workflow.non_local_exec else workflow.resource_settings.cores or 1


plan = Plan(config, local_cores)
display = Display(workflow.output_settings) if workflow.is_main_process else None
if workflow.is_main_process:
    plan.tidy()
    install_site_executor()


def turingspace(log, *arguments, verbose=False):
    """A job on another node says everything, for SLURM's own log."""
    verbose = verbose or display is None or display.verbose
    run_job(arguments, log[0], many=workflow.is_main_process and workflow.local_exec, verbose=verbose)


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def study_file(wildcards):
    return str(plan.entries[wildcards.study].path)


include: "workflows/cubes.smk"
include: "workflows/bifurcations.smk"
include: "workflows/algebra.smk"
include: "workflows/figures.smk"
include: "workflows/report.smk"


onstart:
    display.start()
    if (local_cores() or 1) > 1:
        start(compile_ahead, daemon=True)


onerror:
    display.stop()


onsuccess:
    display.stop()
    if os.path.exists(rules.report.output[0]):
        show_findings()


rule all:
    default_target: True
    input:
        rules.report.input,
        rules.report.output,
