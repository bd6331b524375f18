"""Every curve on two axes.

Wherever two neighbouring cells differ, a curve passes between them. If none has been traced there yet, the
branches along that short edge give its bifurcations, and each of those starts a curve.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from turingspace._analyses.bifurcations.branches import follow_branches
from turingspace._analyses.bifurcations.conditions import Exit, Hopf, Rest
from turingspace._analyses.bifurcations.curves import examine
from turingspace._analyses.bifurcations.ends import LIMIT, RANGE
from turingspace._analyses.bifurcations.path import SAME, Path, correct, null_direction
from turingspace._analyses.bifurcations.results import Curve, Findings, Gap
from turingspace._analyses.bifurcations.seeds import Grid, Seeder
from turingspace._analyses.bifurcations.tracer import Box, trace

_SPACING = 5e-4  # of the window, between the points that stand for a curve when edges are checked against it
_LEAVING = 0.05  # of the fastest species' speed along a tail: slower ones are settling, not leaving
_SAME_LIMIT = 2e-4  # of the window: rounding may stop a tail this far from its limit
_MOST_FAILURES = 3  # of edges between the same two signatures, before the rest are reported and left
_MOST_PATHS = 400


@dataclass(frozen=True)
class _Edges:
    values: np.ndarray  # by edge, end and axis
    change: np.ndarray  # the same for edges that join the same two signatures


def follow_curves(seeder: Seeder, grid: Grid) -> Findings:
    plane = _Plane(seeder)
    for each in (grid, seeder.coarse_grid()):
        plane.explain(_edges(each))
    # The Hopf curve that ends at a Bogdanov-Takens point may be too short for the grid to see.
    for point in list(plane.found.points):
        if point.kind == "bogdanov_takens":
            plane.follow(Hopf(point.equations.face), point.z)
    return plane.found


def _edges(grid: Grid) -> _Edges:
    """Between each usable cell and the next along either axis, where the two differ."""
    values, changes = [], []
    for axis, turn in enumerate((np.transpose, np.asarray)):
        row, column = np.nonzero(turn(grid.usable))
        signature = turn(grid.signature)[row, column]
        first = np.flatnonzero((np.diff(row) == 0) & (np.diff(signature) != 0))
        ends = np.stack([first, first + 1], axis=1)
        pair = grid.lines[axis][column[ends]], grid.lines[1 - axis][row[ends]]
        values.append(np.stack(pair[:: 1 - 2 * axis], axis=2))
        changes.append(signature[first] ^ signature[first + 1])
    return _Edges(np.concatenate(values), np.concatenate(changes))


class _Plane:
    def __init__(self, seeder: Seeder) -> None:
        self.seeder, self.n, self.found = seeder, seeder.space.n, Findings()
        self.paths: list[Path] = []

    def explain(self, edges: _Edges) -> None:
        ends = self.seeder.positions(edges.values)
        middles, reach = ends.mean(axis=1), np.abs(ends[:, 1] - ends[:, 0]).max(axis=1) / 2 + _SPACING
        open_, checked, failures = np.ones(len(ends), bool), 0, Counter[int]()
        # Two curves may run side by side, so one edge of each change is scanned even if a curve passes there.
        samples = [members[len(members) // 2] for members in _groups(edges.change)]
        while samples or open_.any():
            edge = samples.pop() if samples else _middle(open_)
            change, open_[edge] = edges.change[edge], False
            if len(self.paths) >= _MOST_PATHS:
                self.found.gaps.append(Gap("region", middles[edge], f"there are more than {_MOST_PATHS} curves"))
                return
            explained = self._scan(edges.values[edge])
            for curve in self.found.curves[checked:]:
                distance = KDTree(_dots(curve.z[:, self.n :])).query(middles[open_], distance_upper_bound=reach.max())[
                    0
                ]
                open_[open_] = distance > reach[open_]
            checked = len(self.found.curves)
            if not explained and not np.isin(ends[edge, :, np.argmax(ends[edge, 1] - ends[edge, 0])], (0, 1)).any():
                failures[change] += 1
                if failures[change] == 1:
                    self.found.gaps.append(Gap("curve", middles[edge], "cells differ, at no simple bifurcation"))
                open_ &= (edges.change != change) | (failures[change] < _MOST_FAILURES)

    def _scan(self, values: np.ndarray) -> bool:
        """Trace what crosses an edge. False if nothing is seen to."""
        low, high = self.seeder.positions(values)
        along = follow_branches(self.seeder.equilibria(values), int(np.argmax(high - low)), low, high)
        starts = [(point.equations, point.z) for point in along.points]
        invasions = [point for point in along.points if point.kind == "transcritical"]
        for equations, z in (start for branch in along.curves for start in _exits(branch)):
            vanishing = set(np.flatnonzero(equations.heading)) | set(equations.face.absent)
            if equations.kind == "infinity" or not any(
                np.abs(point.z - z)[self.n :].max() < _SAME_LIMIT and vanishing == set(point.equations.face.absent)
                for point in invasions
            ):
                starts.append((equations, z))
        for start in starts:
            self.follow(*start)
        return bool(starts)

    def follow(self, equations: Rest, z: np.ndarray) -> None:
        """Unless its curve has been traced."""
        if (rough := null_direction(equations, z)) and (solved := correct(equations, z, rough.tangent)):
            z = solved.z if np.abs(solved.z - z).max() > SAME**2 else z
        for path in self.paths:
            if path.equations.key == equations.key and _lies_on(path, z):
                return
        self.paths.append(trace(equations, z, Box.around(equations)))
        examine(self.paths[-1], self.found)


def _lies_on(path: Path, z: np.ndarray) -> bool:
    if not isinstance(path.equations, Exit):
        return bool(path.covers(z[None])[0])
    n = path.equations.face.n  # each tail is cut at its own depth, so only the place in the window can agree
    return bool(np.linalg.norm(_dots(path.z[:, n:]) - z[n:], axis=1).min() < _SPACING)


def _exits(branch: Curve) -> Iterator[tuple[Exit, np.ndarray]]:
    face, n = branch.equations.face, branch.equations.face.n
    for end, last, inner in zip(branch.ends, (0, -1), (1, -2), strict=True):
        if end not in (LIMIT, RANGE) or len(branch.z) < 2:
            continue
        z, heading = branch.z[last], np.zeros(branch.z.shape[1])
        step = (z - branch.z[inner])[:n]
        if end == RANGE:
            wall = np.argmin([np.abs(np.subtract(face.space.species[i].walls, z[i])).min() for i in face.living])
            step = step * (np.arange(n) == face.living[wall])
        heading[:n] = np.sign(step) * (np.abs(step) > _LEAVING * np.abs(step).max())
        unbounded = [
            np.isinf(chart.bounds[int(sign > 0)]) for chart, sign in zip(face.space.species, heading, strict=False)
        ]
        if infinite := bool(np.any(heading[:n] * unbounded)):
            heading[:n] *= unbounded
        yield Exit(face, "infinity" if infinite else "boundary", z, heading), z


def _dots(line: np.ndarray) -> np.ndarray:
    length = np.append(0.0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())
    along = np.linspace(0, length[-1], int(length[-1] / _SPACING) + 2)
    return np.stack([np.interp(along, length, column) for column in line.T], axis=1)


def _groups(labels: np.ndarray) -> list[np.ndarray]:
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def _middle(mask: np.ndarray) -> int:
    members = np.flatnonzero(mask)
    return int(members[len(members) // 2])
