"""Every study in config/config.yaml, into results/<study>/."""

import re

from turingspace.__main__ import main
from turingspace._workflow.run import RUN, Run

this_run = Run(workflow, config, main)
plan = this_run.plan
one_of = lambda names: "|".join(map(re.escape, names)) or "(?!)"


envvars:
    RUN,


include: "workflows/cubes.smk"
include: "workflows/bifurcations.smk"
include: "workflows/algebra.smk"
include: "workflows/figures.smk"
include: "workflows/report.smk"


onstart:
    this_run.start()


onerror:
    this_run.stop()


onsuccess:
    this_run.succeed()


rule all:
    default_target: not this_run.is_module
    input:
        RESULTS,
        rules.replication.output,
        rules.report.output,
