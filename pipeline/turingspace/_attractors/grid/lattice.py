"""An order in which to visit the points of a plane, from a coarse lattice to all of them.

Each finer level has the points halfway between those before it. A point's *parents* are the two or four earlier points
around it. All this is fixed by the indices in the whole plane.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

_FEWEST_ALONG_AN_AXIS, _FEWEST_IN_THE_PLANE = 32, 2048  # The coarsest lattice has at least so many points.
_WIDEST_SPACING = 16


class Level(NamedTuple):
    """Points are given by their flat index in the part of the plane that is visited."""

    grid: np.ndarray  # This has the points of this level and of all before it, by row and column.
    points: np.ndarray
    parents: np.ndarray | None  # These are by point, and are four, with two given twice. The coarsest level has none.
    spacing: int  # No point is farther than this from its parents, along either axis.


class Lattice(NamedTuple):
    sizes: tuple[int, int]
    spacings: tuple[int, int]  # Those of the coarsest level are powers of 2.

    @classmethod
    def over(cls, sizes: tuple[int, int]) -> "Lattice":
        spacings = [1, 1]
        while True:
            counts = [size // spacing for size, spacing in zip(sizes, spacings, strict=True)]
            may_widen = [
                i for i in range(2) if counts[i] >= 2 * _FEWEST_ALONG_AN_AXIS and spacings[i] < _WIDEST_SPACING
            ]
            if not may_widen or counts[0] * counts[1] < 2 * _FEWEST_IN_THE_PLANE:
                return cls(sizes, (spacings[0], spacings[1]))
            spacings[max(may_widen, key=counts.__getitem__)] *= 2

    def levels(self, counts: tuple[int, int]) -> Iterator[Level]:
        """Yield the levels of a part with so many rows and columns, from the coarsest. Each has the last of both."""
        spacings, coarser = list(self.spacings), None
        while True:
            rows, columns = lines = [
                np.union1d(np.arange(0, n, s), [n - 1]) for n, s in zip(counts, spacings, strict=True)
            ]
            points = rows[:, None] * counts[1] + columns
            if coarser is None:
                yield Level(points, points.ravel(), None, max(spacings))
            else:
                (below, above), (left, right) = map(_around, lines, coarser)
                corners = [row[:, None] * counts[1] + column for row in (below, above) for column in (left, right)]
                new = points != corners[0]
                yield Level(points, points[new], np.stack([corner[new] for corner in corners], axis=1), max(spacings))
            if max(spacings) == 1:
                return
            coarser, spacings = lines, [min(spacing, max(spacings) // 2) for spacing in spacings]


def _around(line: np.ndarray, coarser: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the nearest index of the coarser line on either side. One that is in both is its own neighbour."""
    return coarser[np.searchsorted(coarser, line, side="right") - 1], coarser[np.searchsorted(coarser, line)]
