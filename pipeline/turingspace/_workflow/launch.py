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
from turingspace._store.identity import RESULTS
from turingspace._workflow.display import VERBOSE, show_findings
from turingspace._workflow.jobs import load_libraries

_PROFILE = "profiles/default"
_RULES = {"all", "replication", "report"}  # These have no wildcards, so they can be targets.
_STAMP = Path(".snakemake/turingspace.stamp")  # This holds the state of everything after the last whole run.


def launch(words: Sequence[str], cores: str | None, spread: bool, verbose: bool) -> int:
    """Return Snakemake's exit code. It and the model's libraries are slow to import, so that is done late.

    `words` are studies and targets, and then Snakemake's options.
    """
    leading = list(itertools.takewhile(lambda word: not word.startswith("-"), words))
    studies, targets = [word for word in leading if not _is_target(word)], list(filter(_is_target, leading))
    options = list(words[len(leading) :])
    if spread and not studies:
        raise InputError("--spread needs the studies to spread. Name them, or list them under `spread` in config.yaml.")
    is_whole = not (options or targets)
    may_be_done = is_whole and _STAMP.is_file()
    if is_whole and not may_be_done:
        load_libraries()
    from turingspace._spec.study import study_path
    from turingspace._workflow.plan import Plan
    from turingspace._workflow.steps import stamp

    paths = [str(study_path(study).absolute()) for study in studies]
    config = {"spread" if spread else "studies": paths} if paths else {}
    plan = Plan(config, lambda: None) if is_whole else None
    if plan and may_be_done:
        if _STAMP.read_text(errors="replace") == stamp(plan):
            print("Nothing to be done: the results are up to date.", file=sys.stderr)
            show_findings()
            return 0
        load_libraries()
    if verbose:
        os.environ[VERBOSE] = "1"
    code = _snakemake([*map(_as_snakemake_names_it, targets), *_arguments(config, cores, options)])
    if plan and not code and _is_current(plan):
        write_atomically(_STAMP, stamp(plan))
    return code


def _is_target(word: str) -> bool:
    """Return whether a word names a file that the workflow makes, or a rule, and not a study."""
    if Path(word).suffix in (".yaml", ".yml"):
        return False
    if Path(os.path.abspath(word)).is_relative_to(RESULTS.absolute()):
        return True
    return word in _RULES and not any(map(os.path.isfile, (word, f"config/studies/{word}.yaml")))


def _as_snakemake_names_it(target: str) -> str:
    return target if target in _RULES else os.path.relpath(target)


def _is_current(plan: Any) -> bool:
    """The run has read the files for itself, and they may have changed in between. It may also have more to say."""
    from turingspace._workflow.due import judge
    from turingspace._workflow.steps import steps_of

    steps = steps_of(plan).items()
    return not any(any(judge(step, plan.entries[name].study if name else None)) for (_, name), step in steps)


def _arguments(config: dict[str, Any], cores: str | None, options: Sequence[str]) -> list[str]:
    from turingspace._spec.document import read_document

    joined = ("--profile=", "--configfile=", "--configfiles=")
    options = [part for word in options for part in (word.split("=", 1) if word.startswith(joined) else [word])]
    for index, pair in enumerate(itertools.pairwise(options)):
        if pair == ("--profile", "slurm") and not Path("slurm/config.yaml").is_file():
            options[index + 1] = str(BUNDLE / "slurm")
    arguments, has_options = ["--snakefile", str(BUNDLE / "Snakefile")], bool(options)
    if config:  # in a file, because --config rewrites values that look like numbers
        text = json.dumps(config)
        file = Path(".snakemake", f"studies-{hashlib.sha256(text.encode()).hexdigest()[:16]}.json")
        write_atomically(file, text)
        options = _with_config(options, str(file.absolute()))
    if not (has_options or Path(_PROFILE).exists()):  # Snakemake would announce the profile, whose keys are all flags.
        flags = read_document(BUNDLE / _PROFILE / "config.yaml").data
        arguments += ["--workflow-profile", "none", *(f"--{flag}" for flag in flags)]
    if cores is not None or not {"--profile", "--jobs", "-j"} & set(options):
        arguments += ["--cores", str(cores or "all")]
    return [*arguments, "--keep-going", *options]


def _with_config(options: Sequence[str], file: str) -> list[str]:
    """Snakemake keeps only its last --configfile, so all are joined in one. Later files override earlier ones."""
    files, others, are_files = [], [], False
    for word in options:
        if word.startswith("-"):
            are_files = word in ("--configfile", "--configfiles")
        if not are_files:
            others.append(word)
        elif not word.startswith("-"):
            files.append(word)
    end = others.index("--") if "--" in others else len(others)
    return [*others[:end], "--configfile", *files, file, *others[end:]]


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
