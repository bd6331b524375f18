"""The attractors of the cells of one tile, from a coarse lattice to the finest.

A search from many starts is slow. So it is made on the coarsest lattice, and then only where a cell's parents differ
from one another, or from the cell in their equilibria. Any other cell takes over their portrait, once it is seen to
have each of their cycles too. On each lattice, an attractor is then carried from cell to cell until it ends.
"""

from dataclasses import dataclass

import numpy as np

from turingspace._attractors.grid.lattice import Level
from turingspace._attractors.search.cells import EVERY_START, NEARBY, OFFERS_ONLY, Plan, find_ends
from turingspace._attractors.search.portraits import Portraits, compare_cells
from turingspace._expressions.numeric import Values
from turingspace._linear.analyser import LinearAnalyser
from turingspace._system.compilation import compiled

_BATCH_EQUILIBRIA = 2**17
_CLOSE_PARENTS = 4  # Parents that are at most so many cells away tell which ends are worth a try.
_STEPS = np.array([[0, 1], [1, 0], [0, -1], [-1, 0], [1, 1], [1, -1], [-1, 1], [-1, -1]])  # to the neighbours


@dataclass(frozen=True)
class Survey:
    """A *point* is a cell's row in the portraits. The *grid* of a lattice has its points by plane, row and column."""

    analyser: LinearAnalyser
    values: Values  # These are the varied parameters, by point.
    scattered: int
    portraits: Portraits

    def visit(self, level: Level, planes: np.ndarray) -> None:
        """Make the portraits of a level's new points. `planes` gives the point of each index of the level, by plane."""
        points = planes[:, level.points].ravel()
        if level.parents is None:
            self.search(points, np.empty((len(points), 0), np.int64), EVERY_START)
        else:
            effort = NEARBY if level.spacing <= _CLOSE_PARENTS else EVERY_START
            self.search(points, planes[:, level.parents].reshape(-1, 4), effort, inherits=True)
        # A cell with parents has tried each of their ends, so it need only hear of more ends than it has.
        self.carry(points, planes[:, level.grid], by_kind=level.parents is not None)

    def search(
        self,
        points: np.ndarray,
        donors: np.ndarray,
        effort: int,
        sources: Portraits | None = None,
        inherits: bool = False,
    ) -> np.ndarray:
        """Return the points whose portraits have changed. The donors are points too, unless they have other sources."""
        size, before = max(1, _BATCH_EQUILIBRIA // self.analyser.room), self.portraits.summary[points]
        for start in range(0, len(points), size):
            rows, own_donors = points[start : start + size], np.ascontiguousarray(donors[start : start + size])
            analysis = self.analyser({name: column[rows] for name, column in self.values.items()}, len(rows))
            plan = Plan(rows, own_donors, sources or self.portraits, effort, inherits, self.scattered)
            find_ends(analysis, plan, self.portraits)
        before["is_inferred"] = self.portraits.summary["is_inferred"][points]
        return np.asarray(points[self.portraits.summary[points] != before])

    def compare(self, sources: Portraits, donors: np.ndarray, points: np.ndarray, by_kind: bool = False) -> np.ndarray:
        """Return `lacks` and `differs`, which `compare_cells` explains."""
        results = np.zeros((2, *points.shape), bool)
        compare_cells(
            compiled(self.analyser.scenario.system), sources, donors, self.portraits, points, by_kind, *results
        )
        return results

    def carry(self, changed: np.ndarray, grid: np.ndarray, by_kind: bool = False) -> None:
        """Offer the ends of these points to their neighbours, and so on from each that gains one.

        A neighbour with other verdicts, which it had only inferred, is searched after all.
        """
        places = np.zeros((len(self.portraits.summary), 3), np.int64)
        places[grid.ravel()] = np.indices(grid.shape).reshape(3, -1).T
        padded = np.pad(grid, [(0, 0), (1, 1), (1, 1)], "edge")

        def neighbours(points: np.ndarray) -> np.ndarray:
            plane, row, column = places[points].T[..., None]
            return np.ascontiguousarray(padded[plane, row + 1 + _STEPS[:, 0], column + 1 + _STEPS[:, 1]])

        while len(changed) and grid[0].size > 1:
            around = neighbours(changed)
            lacks, differs = self.compare(self.portraits, changed, around, by_kind)
            doubted = np.unique(around[differs])
            offered = np.setdiff1d(around[lacks], doubted)
            donors = np.where(np.isin(neighbours(offered), changed), neighbours(offered), -1)
            changed = np.concatenate(
                [self.search(offered, donors, OFFERS_ONLY), self.search(doubted, neighbours(doubted), NEARBY)]
            )
