"""How a study's cells are cut into *tiles*, which are surveyed one by one. The cube's indices alone fix them.

The two longest axes that are in order, and change the rates, span the *plane*. Two tiles that are neighbours in it
share the cells of one edge. A tile spans a single index of any axis that changes only movement.
"""

import math
from collections.abc import Collection, Iterator
from itertools import product

import numpy as np

from turingspace._attractors.grid.lattice import Lattice
from turingspace._spec.cells import Cells, Region

_FEW_TILES = 16  # A study has about so many,
_FEWEST_CELLS, _MOST_CELLS = 2**10, 2**15  # unless they would then have fewer or more cells than this.


class Tiles:
    def __init__(
        self, cells: Cells, varied_in_rates: Collection[str], fewest: int = _FEWEST_CELLS, most: int = _MOST_CELLS
    ) -> None:
        self.relevant = [dim in map(cells.dim, varied_in_rates) for dim in cells.dims]
        self.shape = tuple(size if counts else 1 for size, counts in zip(cells.shape, self.relevant, strict=True))
        ordered = [i for i, name in enumerate(() if cells.sampled else cells.dims) if _is_ordered(cells.values[name])]
        self.plane = sorted(sorted((i for i in ordered if self.shape[i] > 1), key=lambda i: -self.shape[i])[:2])
        self.lattice = Lattice.over(self.of_plane(self.shape))
        self.extents = self._extents(min(max(math.prod(self.shape) // _FEW_TILES, fewest), most))
        # A last index that is left over lies on the edge of the tile before it.
        self.counts = tuple(
            max(math.ceil((size - (i in self.plane)) / extent), 1)
            for i, (size, extent) in enumerate(zip(self.shape, self.extents, strict=True))
        )

    def __len__(self) -> int:
        return math.prod(self.counts)

    def of_plane(self, sizes: tuple[int, ...]) -> tuple[int, int]:
        rows, columns = (*(sizes[i] for i in self.plane), 1, 1)[:2]
        return rows, columns

    def _extents(self, room: int) -> tuple[int, ...]:
        """A tile is about square in the plane, and its edges lie on the coarsest lattice."""
        extents = [1] * len(self.shape)
        narrow_first = sorted(
            zip(self.plane, self.lattice.spacings, strict=False), key=lambda pair: self.shape[pair[0]]
        )
        for number, (i, spacing) in enumerate(narrow_first):
            is_last = number == len(narrow_first) - 1
            wanted = room // math.prod(extents) if is_last else math.isqrt(room)
            extents[i] = min(self.shape[i], max(wanted // spacing, 1) * spacing)
        for i in reversed(range(len(self.shape))):
            if i not in self.plane:
                extents[i] = min(self.shape[i], max(room // math.prod(extents), 1))
        return tuple(extents)

    def region(self, number: int, with_edges: bool = True) -> Region:
        """Without their shared edges, the tiles hold each cell once."""
        spans = []
        for i, index in enumerate(np.unravel_index(number, self.counts)):
            start, is_last = int(index) * self.extents[i], index == self.counts[i] - 1
            stop = start + self.extents[i] + (with_edges and i in self.plane)
            spans.append(slice(start, self.shape[i] if is_last else stop))
        return tuple(spans)

    def touching(self, region: Region) -> Iterator[int]:
        """Yield the tiles that hold some cell of a region."""
        ranges = [
            range(min(span.start // extent, count - 1), min((span.stop - 1) // extent, count - 1) + 1)
            for span, extent, count in zip(region, self.extents, self.counts, strict=True)
        ]
        return (int(np.ravel_multi_index(index, self.counts)) if index else 0 for index in product(*ranges))

    def neighbours(self, number: int) -> Iterator[tuple[int, int, int]]:
        """Yield each neighbour in the plane, with the dimension along which it lies, and the side: -1 or 1."""
        index = np.array(np.unravel_index(number, self.counts))
        for i, side in product(self.plane, (-1, 1)):
            if 0 <= index[i] + side < self.counts[i]:
                yield number + side * math.prod(self.counts[i + 1 :]), i, side


def _is_ordered(values: np.ndarray) -> bool:
    return bool(np.all(np.diff(values) > 0) or np.all(np.diff(values) < 0))
