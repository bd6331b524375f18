"""The command `turingspace run`, which runs Snakemake in its own process."""

import hashlib
import itertools
import json
import os
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from turingspace._errors import InputError
from turingspace._paths import BUNDLE, write_atomically
from turingspace._workflow.display import VERBOSE, show_findings
from turingspace._workflow.jobs import load_libraries

_PROFILE = "profiles/default"
_STAMP = Path(".snakemake/turingspace.stamp")  # This holds the state of everything after the last whole run.


def launch(studies: Sequence[str], cores: str | None, spread: bool, verbose: bool, options: Sequence[str]) -> int:
    """Return Snakemake's exit code. It and the model's libraries are slow to import, so that is done late."""
    if spread and not studies:
        raise InputError("--spread needs the studies to spread. Name them, or list them under `spread` in config.yaml.")
    may_be_done = not options and _STAMP.is_file()
    if not (options or may_be_done):
        load_libraries()
    from turingspace._spec.study import study_path
    from turingspace._workflow.plan import Plan

    paths = [str(study_path(study).absolute()) for study in studies]
    config = {"spread" if spread else "studies": paths} if paths else {}
    plan = None if options else Plan(config, lambda: None)
    if plan and may_be_done:
        if _STAMP.read_text() == plan.stamp():
            print("Nothing to be done: the results are up to date.", file=sys.stderr)
            show_findings()
            return 0
        load_libraries()
    if verbose:
        os.environ[VERBOSE] = "1"
    code = _snakemake(_arguments(config, cores, options))
    if plan and not code:
        write_atomically(_STAMP, plan.stamp())
    return code


def _arguments(config: dict[str, Any], cores: str | None, options: Sequence[str]) -> list[str]:
    from turingspace._spec.document import read_document

    options = [
        part for option in options for part in (option.split("=", 1) if option == "--profile=slurm" else [option])
    ]
    for index, pair in enumerate(itertools.pairwise(options)):
        if pair == ("--profile", "slurm") and not Path("slurm/config.yaml").is_file():
            options[index + 1] = str(BUNDLE / "slurm")
    arguments = ["--snakefile", str(BUNDLE / "Snakefile")]
    if config:  # in a file, because --config rewrites values that look like numbers
        text = json.dumps(config)
        file = Path(".snakemake", f"studies-{hashlib.sha256(text.encode()).hexdigest()[:16]}.json")
        write_atomically(file, text)
        arguments += ["--configfile", str(file.absolute())]
    if not (options or Path(_PROFILE).exists()):  # Snakemake would announce the profile, whose keys are all flags.
        flags = read_document(BUNDLE / _PROFILE / "config.yaml").data
        arguments += ["--workflow-profile", "none", *(f"--{flag}" for flag in flags)]
    if cores is not None or not {"--profile", "--jobs", "-j"} & set(options):
        arguments += ["--cores", str(cores or "all")]
    return [*arguments, "--keep-going", *options]


def _snakemake(arguments: list[str]) -> int:
    from snakemake.cli import main

    sys.argv = ["snakemake", *arguments]
    try:
        main()
    except SystemExit as end:
        return int(end.code or 0)
    finally:
        for thread in threading.enumerate():  # Snakemake leaves timers for its rate of jobs, and Python would wait.
            if isinstance(thread, threading.Timer):
                thread.cancel()
    return 0
