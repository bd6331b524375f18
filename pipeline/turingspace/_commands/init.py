"""`turingspace init`."""

import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from turingspace._errors import InputError
from turingspace._paths import BUNDLE

_WORKFLOW = {
    "Snakefile": "config/templates/workflow/Snakefile",
    "config/config.yaml": "config/templates/workflow/config.yaml",
    "profiles/default/config.yaml": "profiles/default/config.yaml",
}


def init(folder: str | os.PathLike[str] = ".", *, slurm: bool = False) -> list[Path]:
    """Write a commented model.yaml and study.yaml, and what `snakemake --cores N` needs to run them. Return the files.

    slurm: write the cluster settings, the profile and the submit script instead, into slurm/.

    A folder that has a workflow already keeps it.
    """
    source, target = (BUNDLE / "slurm", Path(folder, "slurm")) if slurm else (BUNDLE / "config/templates", Path(folder))
    copies = {target / path.name: path for path in sorted(source.iterdir()) if path.is_file()}
    refuse_existing(copies)
    if not (slurm or (target / "Snakefile").exists() or (target / "workflow/Snakefile").exists()):
        copies |= {target / name: BUNDLE / path for name, path in _WORKFLOW.items() if not (target / name).exists()}
    for path, original in copies.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(original, path)
    return list(copies)


def refuse_existing(paths: Iterable[Path]) -> None:
    for path in paths:
        if path.exists():
            raise InputError(
                f"{path}: exists already, and nothing was written. Choose another folder, or move it away."
            )
