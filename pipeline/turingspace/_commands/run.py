"""`turingspace run`."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from turingspace._errors import InputError, TuringspaceError
from turingspace._spec.study import study_path

_BAD_INPUT = 2


def run(
    studies: Sequence[str | os.PathLike[str]] | str | os.PathLike[str] = (),
    *,
    cores: int | str | None = None,
    spread: bool = False,
    options: Sequence[str] = (),
    verbose: bool = False,
) -> Path:
    """Run the Snakemake workflow in the current folder. Return the folder of results.

    studies: paths or bundled names; by default those in config/config.yaml.
    spread: spread each of them over many nodes.
    options: further arguments for Snakemake.
    verbose: show each job and its messages, in place of one display of progress.
    """
    named = [studies] if isinstance(studies, str | os.PathLike) else studies
    paths = [str(study_path(study).absolute()) for study in named]
    flags = (
        (["--spread"] if spread else [])
        + (["--verbose"] if verbose else [])
        + ([f"--cores={cores}"] if cores is not None else [])
    )
    code = subprocess.run([sys.executable, "-m", "turingspace", "run", *paths, *flags, *options]).returncode
    if code:
        raise (InputError if code == _BAD_INPUT else TuringspaceError)("The workflow failed; its messages are above.")
    return Path("results")
