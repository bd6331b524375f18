"""`turingspace status`."""

import json
import math
import os
from pathlib import Path
from typing import Any, NamedTuple

from turingspace._errors import InputError
from turingspace._store.blocks import Blocks
from turingspace._store.identity import read_attributes
from turingspace._store.parts import Parts, screen_of


class CubeStatus(NamedTuple):
    path: Path
    complete: bool
    finished_blocks: int
    blocks: int
    finished_cells: int
    cells: int
    failed: int | None  # known once the cube is complete

    def __str__(self) -> str:
        state = f"complete, {self.failed:,} failed" if self.complete else "unfinished"
        share = math.floor(100 * self.finished_cells / self.cells)
        blocks = f"{self.finished_blocks:,} of {self.blocks:,} blocks"
        return f"{self.path}: {share}% of {self.cells:,} cells, {blocks}; {state}"


def status(*paths: str | os.PathLike[str]) -> list[CubeStatus]:
    """How far each cube is. A path is a cube or a folder to search; by default, results/ or else this folder."""
    found = []
    for path in map(Path, paths or ["results" if Path("results").is_dir() else "."]):
        if not path.is_dir():
            raise InputError(f"{path}: is not a folder. Give a cube, or a folder that holds cubes.")
        for folder, children, _ in os.walk(path):
            children[:] = sorted(child for child in children if not child.startswith("."))
            if attributes := read_attributes(Path(folder)):
                children.clear()
                blocks = Blocks.of(Path(folder))
                finished = blocks.finished()
                complete = bool(attributes["complete"] and finished.all())
                failed = json.loads(attributes["status_counts"])["failed"] if complete else None
                counts = int(finished.sum()), len(finished), blocks.finished_cells(), math.prod(blocks.shape)
                if screen := screen_of(attributes):
                    counts = _of_screen(Path(folder), screen, complete)
                found.append(CubeStatus(Path(folder), complete, *counts, failed))
    return found


def _of_screen(path: Path, screen: dict[str, Any], complete: bool) -> tuple[int, int, int, int]:
    samples, finished = screen["samples"], Parts(path).finished()
    blocks = max(math.ceil(samples / screen["acceptance"] / screen["draws_a_block"]), len(finished))
    return (
        (blocks, blocks, samples, samples)
        if complete
        else (len(finished), blocks, min(sum(finished.values()), samples), samples)
    )
