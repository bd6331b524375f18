"""`turingspace run`."""

import hashlib
import itertools
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from turingspace._errors import InputError, TuringspaceError
from turingspace._paths import BUNDLE, for_read_only_home, write_atomically
from turingspace._spec.study import study_path

_BAD_INPUT = 2


def run(
    studies: Sequence[str | os.PathLike[str]] | str | os.PathLike[str] = (),
    *,
    cores: int | str | None = None,
    spread: bool = False,
    options: Sequence[str] = (),
) -> Path:
    """Run the Snakemake workflow in the current folder. Return the folder of results.

    studies: paths or bundled names; by default those in config/config.yaml.
    spread: spread each of them over many nodes.
    options: further arguments for Snakemake.
    """
    code = snakemake(studies, cores, spread, options)
    if code:
        raise (InputError if code == _BAD_INPUT else TuringspaceError)("The workflow failed; its messages are above.")
    return Path("results")


def snakemake(
    studies: Sequence[str | os.PathLike[str]] | str | os.PathLike[str],
    cores: int | str | None,
    spread: bool,
    options: Sequence[str],
) -> int:
    """Return Snakemake's exit code."""
    named = [studies] if isinstance(studies, str | os.PathLike) else studies
    paths = [str(study_path(study).absolute()) for study in named]
    options = [
        part for option in options for part in (option.split("=", 1) if option == "--profile=slurm" else [option])
    ]
    for index, pair in enumerate(itertools.pairwise(options)):
        if pair == ("--profile", "slurm") and not Path("slurm/config.yaml").is_file():
            options[index + 1] = str(BUNDLE / "slurm")
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(BUNDLE / "Snakefile")]
    if paths:  # in a file, because --config rewrites values that look like numbers
        text = json.dumps({"spread" if spread else "studies": paths})
        file = Path(".snakemake", f"studies-{hashlib.sha256(text.encode()).hexdigest()[:16]}.json")
        write_atomically(file, text)
        command += ["--configfile", str(file.absolute())]
    elif spread:
        raise InputError("--spread needs the studies to spread. Name them, or list them under `spread` in config.yaml.")
    if cores is not None or not {"--profile", "--jobs", "-j"} & set(options):
        command += ["--cores", str(cores or "all")]
    return subprocess.run([*command, "--keep-going", *options], env=os.environ | for_read_only_home()).returncode
