"""Every curve on two axes.

Wherever two neighbouring cells differ, a curve passes between them. If none has been traced there yet, the
branches along that short edge give its bifurcations, and each of those starts a curve.

A *cell* is one point of the grid of parameter values. The *window* is the range of the axes, scaled from 0 to 1. A
point z holds the coordinates of the n species, and then its place in the window. An edge's `change` is a code that is
equal for edges whose two cells differ in the same way.
"""

from collections import Counter

import numpy as np
from scipy.spatial import KDTree

from turingspace._continuation.arclength.newton import nearest_point
from turingspace._continuation.arclength.path import Path
from turingspace._continuation.coordinates.face import Face
from turingspace._continuation.equilibria.branches import follow_branches
from turingspace._continuation.equilibria.conditions import EquilibriumEquations, Exit, Hopf
from turingspace._continuation.equilibria.curves import examine
from turingspace._continuation.equilibria.edges import Edges, changing_edges, hidden_edges
from turingspace._continuation.equilibria.exits import as_invasion, exits
from turingspace._continuation.equilibria.local import LocalAnalysis
from turingspace._continuation.equilibria.results import Findings, Unfinished
from turingspace._continuation.equilibria.seeds import Grid, Seeder
from turingspace._continuation.equilibria.tracer import Box, trace

_SPACING = 5e-4  # When edges are checked against a curve, dots this far apart in the window stand for it.
_OVERLAP = 0.1  # An edge is extended by this share at both ends, as a curve may pass exactly through a cell.
_MOST_FAILURES = 3  # After so many among edges that are alike, the rest are reported and left.
_MOST_PATHS = 400


def follow_curves(seeder: Seeder, grid: Grid) -> Findings:
    """Return the bifurcation curves in the window, their special points, and what could not be finished."""
    plane = _Plane(seeder)
    for edges in (changing_edges(grid), *hidden_edges(seeder)):
        plane.explain(edges)
    # The Hopf curve that ends at a Bogdanov-Takens point may be too short for the grid to see.
    for point in list(plane.found.points):
        if point.kind == "bogdanov_takens":
            plane.follow(Hopf(point.equations.face), point.z)
    return plane.found


class _Plane:
    def __init__(self, seeder: Seeder) -> None:
        self.seeder, self.n, self.found = seeder, seeder.charts.n, Findings()
        self.paths: list[Path] = []

    def explain(self, edges: Edges) -> None:
        """Trace curves until one crosses each edge, and report the edges that stay unexplained."""
        ends = self.seeder.positions(edges.values)
        # By edge, these say whether a traced curve passes it, and whether a scan of it has led to a curve. `checked`
        # counts the curves already compared with the edges, and `failures` the fruitless scans of each change.
        crossed, scanned = np.zeros((2, len(ends)), bool)
        checked, failures = 0, Counter[int]()
        # Two curves may run side by side, so one edge of each change is scanned even if a curve passes there.
        samples = [_middle(edges.change == change) for change in np.unique(edges.change)]
        waiting = ~crossed
        while samples or waiting.any():
            edge = samples.pop() if samples else _middle(waiting)
            if len(self.paths) >= _MOST_PATHS:
                self.found.unfinished.append(
                    Unfinished("region", ends[edge, 0], f"there are more than {_MOST_PATHS} curves")
                )
                return
            scanned[edge] = self._scan(edges.values[edge], edges.certain)
            for curve in self.found.curves[checked:]:
                crossed[~crossed] = _crosses(curve.z[:, self.n :], ends[~crossed])
            checked, waiting[edge] = len(self.found.curves), False
            failures[edges.change[edge]] += not (scanned[edge] or crossed[edge])
            waiting &= ~crossed & (
                (edges.change != edges.change[edge]) | (failures[edges.change[edge]] < _MOST_FAILURES)
            )
        # A model is often degenerate on the rim of the window, as where a rate is 0, and only there.
        on_rim = np.any(np.isin(ends, (0, 1)) & (ends[:, :1] != ends[:, 1:]), axis=(1, 2))
        left = ~(crossed | scanned | on_rim) & edges.certain
        for change in np.unique(edges.change[left]):
            middle = ends[_middle(left & (edges.change == change))].mean(axis=0)
            self.found.unfinished.append(
                Unfinished("curve", middle, "neighbouring cells differ, and no curve was found between them")
            )

    def _scan(self, values: np.ndarray, changing: bool) -> bool:
        """Trace what crosses an edge. Return False if nothing is seen to, or if it cannot be traced.

        `values` holds the parameters by end and axis. If `changing`, only those sets of resident species are followed
        whose equilibria differ between the ends. Each bifurcation on their branches, and each place where a branch
        leaves the range or runs to infinity, starts a curve.
        """
        low, high = self.seeder.positions(values)
        margin = _OVERLAP * (high - low)
        axis, corners = int(np.argmax(margin)), np.clip([low - margin, high + margin], 0, 1)
        seeds = [seeds for seeds in self.seeder.equilibria(values) if not changing or _changes(*seeds)]
        along = follow_branches(seeds, axis, *corners)
        starts = [(point.equations, point.z) for point in along.points]
        starts += [start for branch in along.curves for start in exits(branch)]
        return sum(self.follow(*start) for start in starts) > 0

    def follow(self, equations: EquilibriumEquations, z: np.ndarray) -> bool:
        """Trace the curve through z, unless it is known. Return False if not one step can be taken.

        The curve is added to `self.found`. Where a branch leaves the range by meeting one on the boundary, the
        transcritical curve of that meeting is traced instead.
        """
        if invasion := as_invasion(equations, z):
            equations, z = invasion
        z = solved.z if (solved := nearest_point(equations, z)) else z
        if any(path.equations.key == equations.key and _lies_on(path, z) for path in self.paths):
            return True
        path = trace(equations, z, Box.around(equations))
        self.paths.append(path)
        if invasion := as_invasion(equations, path.z[len(path.z) // 2]):  # It was degenerate only where it started.
            return self.follow(*invasion)
        examine(path, self.found)
        return len(path.z) > 1


def _crosses(line: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return, by edge, whether the line comes within the circle around it."""
    reach = np.abs(ends[:, 1] - ends[:, 0]).max(axis=1) / 2 + _SPACING
    distance = KDTree(_dots(line)).query(ends.mean(axis=1), distance_upper_bound=reach.max(initial=0))[0]
    return np.asarray(distance <= reach)


def _changes(face: Face, ends: np.ndarray, z: np.ndarray) -> bool:
    """Return whether the equilibria of a face differ between the two ends of an edge."""
    signature = LocalAnalysis(face, z).signature()
    return sorted(signature[ends == 0]) != sorted(signature[ends == 1])


def _lies_on(path: Path, z: np.ndarray) -> bool:
    if not isinstance(path.equations, Exit):
        return bool(path.covers(z[None])[0])
    n = path.equations.face.n  # Each tail is cut at its own depth, so only the place in the window can agree.
    return bool(np.linalg.norm(_dots(path.z[:, n:]) - z[n:], axis=1).min() < _SPACING)


def _dots(line: np.ndarray) -> np.ndarray:
    length = np.append(0.0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())
    along = np.linspace(0, length[-1], int(length[-1] / _SPACING) + 2)
    return np.stack([np.interp(along, length, column) for column in line.T], axis=1)


def _middle(mask: np.ndarray) -> int:
    members = np.flatnonzero(mask)
    return int(members[len(members) // 2])
