"""`turingspace status`."""

import json
import math
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from turingspace._analyses.layout import SAMPLES
from turingspace._errors import InputError
from turingspace._store.blocks import Blocks
from turingspace._store.damage import find_damage
from turingspace._store.identity import METADATA, has_lost_its_metadata, read_attributes, require_attributes, screen_of
from turingspace._store.parts import Parts


class _Counts(NamedTuple):
    path: Path
    complete: bool
    finished_blocks: int
    blocks: int
    finished_cells: int
    cells: int
    failed: int | None  # known once the cube is complete


class CubeStatus(_Counts):
    """`damage` is no field of the tuple, which earlier programs may unpack."""

    damage = ""  # This says which files are missing or torn.

    def __str__(self) -> str:
        state = f"complete, {self.failed:,} failed" if self.complete else "unfinished"
        if self.damage:
            state = f"damaged ({self.damage}); run its command again"
        if not self.cells:
            return f"{self.path}: {state}"
        share = math.floor(100 * self.finished_cells / self.cells)
        blocks = f"{self.finished_blocks:,} of {self.blocks:,} blocks"
        return f"{self.path}: {share}% of {self.cells:,} cells, {blocks}; {state}"


def status(*paths: str | os.PathLike[str]) -> list[CubeStatus]:
    """Verify each cube, and say how far it is. One that has lost a file is not `complete`, and `damage` says which.

    paths: cubes, or folders to search; by default results/, or else this folder.
    """
    found = []
    for path in map(Path, paths or ["results" if Path("results").is_dir() else "."]):
        if not path.is_dir():
            raise InputError(f"{path}: is not a folder. Give a cube, or a folder that holds cubes.")
        for folder, children, _ in os.walk(path):
            children[:] = sorted(child for child in children if not child.startswith("."))
            if read_attributes(Path(folder)) or has_lost_its_metadata(Path(folder)):
                children.clear()
                found.append(_of_cube(Path(folder)))
    return found


def _of_cube(path: Path) -> CubeStatus:
    if has_lost_its_metadata(path):
        state = CubeStatus(path, False, 0, 0, 0, 0, None)
        state.damage = f"{METADATA} is missing or torn"
        return state
    attributes, blocks, damage = require_attributes(path), Blocks.of(path), find_damage(path)
    sound = blocks.finished()
    sound[damage.blocks] = False
    complete = bool(attributes["complete"]) and not damage
    failed = json.loads(attributes["status_counts"])["failed"] if complete else None
    counts = int(sound.sum()), len(sound), blocks.cells_in(sound), math.prod(blocks.shape)
    if screen := screen_of(attributes):
        counts = _of_screen(path, screen, sound)
    state = CubeStatus(path, complete, *counts, failed)
    state.damage = str(damage) if damage else ""
    return state


def _of_screen(path: Path, screen: dict[str, Any], gathered: np.ndarray) -> tuple[int, int, int, int]:
    """`gathered` says which blocks of the cube itself are sound."""
    samples, finished = screen["samples"], Parts(path).counts(SAMPLES)
    blocks = max(math.ceil(samples / screen["acceptance"] / screen["draws_a_block"]), len(finished))
    if "counts" not in screen:
        return len(finished), blocks, min(sum(finished.values()), samples), samples
    share = gathered.mean() if len(gathered) else 1.0
    return int(share * blocks), blocks, int(share * samples), samples
