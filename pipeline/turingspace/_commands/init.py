"""`turingspace init`."""

import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from turingspace._errors import InputError
from turingspace._paths import BUNDLE


def init(folder: str | os.PathLike[str] = ".", *, slurm: bool = False) -> list[Path]:
    """Write a commented model.yaml and study.yaml that run as they are. Return the files.

    slurm: write the cluster settings, the profile and the submit script instead, into slurm/.
    """
    source, target = (BUNDLE / "slurm", Path(folder, "slurm")) if slurm else (BUNDLE / "config/templates", Path(folder))
    copies = {target / path.name: path for path in sorted(source.iterdir()) if path.is_file()}
    refuse_existing(copies)
    target.mkdir(parents=True, exist_ok=True)
    for path, original in copies.items():
        shutil.copyfile(original, path)
    return list(copies)


def refuse_existing(paths: Iterable[Path]) -> None:
    for path in paths:
        if path.exists():
            raise InputError(
                f"{path}: exists already, and nothing was written. Choose another folder, or move it away."
            )
