"""A cube's blocks. Each is one file of each variable, and is finished when its file of `status` exists."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from turingspace._store.identity import read_metadata

STATUS = "status"
SEPARATOR = "."  # in the names of chunk files; with "/" every row of blocks would cost a folder too


@dataclass(frozen=True)
class Blocks:
    path: Path
    shape: tuple[int, ...]
    block: tuple[int, ...]

    @classmethod
    def of(cls, path: Path) -> "Blocks":
        status = read_metadata(path)["consolidated_metadata"]["metadata"][STATUS]
        return cls(path, tuple(status["shape"]), tuple(status["chunk_grid"]["configuration"]["chunk_shape"]))

    @property
    def grid(self) -> tuple[int, ...]:
        return tuple(math.ceil(size / extent) for size, extent in zip(self.shape, self.block, strict=True))

    def region(self, number: int) -> tuple[slice, ...]:
        corner = np.unravel_index(number, self.grid)
        return tuple(
            slice(int(index) * extent, min((int(index) + 1) * extent, size))
            for index, extent, size in zip(corner, self.block, self.shape, strict=True)
        )

    def regions(self) -> Iterator[tuple[slice, ...]]:
        return map(self.region, range(math.prod(self.grid)))

    def cells(self, number: int) -> int:
        return math.prod(span.stop - span.start for span in self.region(number))

    def finished(self) -> np.ndarray:
        """By block number."""
        done = np.zeros(self.grid, bool)
        for name in os.listdir(self.path / STATUS) if done.size else ():
            first, *indices = name.split(SEPARATOR)
            if first == "c" and len(indices) == done.ndim and all(map(str.isdigit, indices)):
                done[tuple(map(int, indices))] = True
        return done.ravel()

    def forget_torn(self) -> None:
        """A node that crashes may leave files that it had written empty. Their blocks must be computed again."""
        for file in list(self.path.glob(f"*/c{SEPARATOR}*")):
            if file.exists() and not file.stat().st_size:
                indices = file.name.split(SEPARATOR)[: 1 + len(self.shape)]
                (self.path / STATUS / SEPARATOR.join(indices)).unlink(missing_ok=True)

    def finished_cells(self) -> int:
        return sum(map(self.cells, np.flatnonzero(self.finished()).tolist()))
