"""A cube's blocks. Each is one file of each variable, and is finished when its file of `status` exists."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from turingspace._spec.cells import SAMPLE
from turingspace._store.identity import SCREEN, read_metadata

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
        done = np.zeros(math.prod(self.grid), bool)
        done[[number for number, _ in self._files(STATUS)]] = True
        return done

    def _files(self, array: str) -> Iterator[tuple[int, str]]:
        """Yield the names of an array's chunk files, each with the number of its block."""
        folder, grid = self.path / array, self.grid
        if folder.is_dir():
            for name in os.listdir(folder):
                first, *indices = name.split(SEPARATOR)
                if first == "c" and len(indices) >= len(grid) and all(map(str.isdigit, indices)):
                    number = 0
                    for index, count in zip(indices, grid, strict=False):
                        number = number * count + int(index)
                    yield number, name

    def clear(self, numbers: Iterable[int]) -> None:
        """Remove the files of these blocks. Zarr would read a torn one before it replaced it."""
        cleared, arrays = set(numbers), arrays_in_blocks(read_metadata(self.path))
        for array in sorted(arrays, key=lambda name: name != STATUS):
            for number, name in list(self._files(array)):
                if number in cleared:
                    (self.path / array / name).unlink(missing_ok=True)

    def are_all_there(self) -> bool:
        arrays = arrays_in_blocks(read_metadata(self.path))
        return all(len(list(self._files(array))) == math.prod(self.grid) for array in arrays)

    def cells_in(self, chosen: np.ndarray) -> int:
        """`chosen` is by block number."""
        return sum(map(self.cells, np.flatnonzero(chosen).tolist()))


def arrays_in_blocks(metadata: Mapping[str, Any]) -> list[str]:
    """These are the variables, and in a screen the coordinates of the samples too."""
    is_screen = SCREEN in metadata["attributes"]
    return [
        name
        for name, array in metadata["consolidated_metadata"]["metadata"].items()
        if "long_name" in array["attributes"] or (is_screen and array["dimension_names"] == [SAMPLE])
        if all(array["shape"])
    ]
