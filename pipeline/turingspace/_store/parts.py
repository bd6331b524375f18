"""The blocks of an unfinished screen. Each is one file inside the cube, until all are gathered into its arrays."""

import json
import os
import shutil
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from turingspace._analyses.layout import SAMPLES
from turingspace._paths import replacing

SCREEN = "screen"  # This attribute of a cube says how it was drawn, and counts all its samples once it is complete.


def screen_of(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Return an empty mapping for any other cube."""
    return dict(json.loads(attributes.get(SCREEN, "{}")))


@dataclass(frozen=True)
class Parts:
    cube: Path

    @property
    def folder(self) -> Path:
        return self.cube / ".blocks"

    def write(self, number: int, arrays: Mapping[str, np.ndarray]) -> None:
        with replacing(self.folder / f"{number}.npz") as draft, draft.open("wb") as file:
            np.savez(file, **{f"_{name}": array for name, array in arrays.items()})  # type: ignore[arg-type]

    def read(self, number: int, names: Iterable[str] | None = None) -> dict[str, np.ndarray]:
        with np.load(self.folder / f"{number}.npz") as file:
            return {name: file[f"_{name}"] for name in names or (key[1:] for key in file.files)}

    def finished(self) -> dict[int, int]:
        """Return the number of samples in each finished block. A file that a crashed node left torn does not count."""
        found = {}
        for entry in os.listdir(self.folder) if self.folder.is_dir() else ():
            if (number := entry.removesuffix(".npz")).isdigit():
                try:
                    found[int(number)] = int(self.read(int(number), [SAMPLES])[SAMPLES])
                except (zipfile.BadZipFile, EOFError, ValueError, FileNotFoundError):
                    continue
        return found

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
