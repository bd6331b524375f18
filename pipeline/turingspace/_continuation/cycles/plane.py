"""Every global curve on two axes.

Families of cycles are followed along lines, and each of their bifurcations or limits starts a curve. Some lines cross
the Hopf curves. Others join neighbours on a coarse map of attractors, if their cycles differ and no curve parts them.

A *global curve* is one on which cycles bifurcate or reach a limit. The *window* is the square of the two axes, each
scaled to run from 0 to 1. A point z holds each species' coordinate (mostly a log density), and then its place in the
window. An *edge* joins two such neighbours on the map.
"""

from collections.abc import Iterator

import numpy as np

from turingspace._continuation import ends
from turingspace._continuation.arclength.path import distance_to_line
from turingspace._continuation.coordinates.face import Face
from turingspace._continuation.coordinates.line import DeepFlow, Line
from turingspace._continuation.cycles import conditions
from turingspace._continuation.cycles.conditions import Condition, Limit, UnitMultiplier
from turingspace._continuation.cycles.families import HopfPoint, follow_family
from turingspace._continuation.cycles.step import Cycle
from turingspace._continuation.cycles.survey import CycleEdge, cycle_edges
from turingspace._continuation.cycles.tracer import GlobalCurve, trace
from turingspace._continuation.equilibria.results import Curve, Findings, Unfinished
from turingspace._continuation.equilibria.seeds import Seeder
from turingspace._cycles.collocation import PeriodicOrbit, Solution

_KINDS = {"fold": conditions.CYCLE_FOLD, "period_doubling": conditions.PERIOD_DOUBLING, "torus": conditions.TORUS}
_STARTS_A_CURVE = ("bogdanov_takens", "generalised_hopf", "zero_hopf", "double_hopf")
# These are shares of the window.
_BESIDE = 0.02, 0.005  # Lines cross a Hopf curve so far from a point of codimension two,
_BETWEEN_LINES = 0.5  # and elsewhere at most so far apart.
_SAME_CURVE = 2e-4
_SAME_PERIOD = 0.1  # This is a difference of logarithms.
_MOST_FAMILY_STEPS = 150
_MOST_CURVES, _MOST_EDGES = 24, 24
_NO_STOPS = np.empty(0)


def follow_global_curves(seeder: Seeder, found: Findings) -> list[GlobalCurve]:
    """Return the curves on which every species is present, and add what is missing to `found.unfinished`."""
    if seeder.charts.n < 2:
        return []
    plane = _Plane(seeder.charts.face((None,) * seeder.charts.n), found)
    for curve in found.curves:
        if curve.kind == "hopf" and curve.face.interior and len(curve.z) > 2:
            for row in plane.rows_to_cross(curve):
                plane.cross_hopf_curve(curve, row)
    plane.explain(cycle_edges(seeder, plane.face))
    return plane.curves


class _Plane:
    """The search in one window. It collects global curves in `curves`, and its failures in `found.unfinished`."""

    def __init__(self, face: Face, found: Findings) -> None:
        self.face, self.flow, self.found = face, DeepFlow(face), found
        self.points = [p for p in found.points if p.kind in _STARTS_A_CURVE and p.equations.face is face]
        self.curves: list[GlobalCurve] = []

    def rows_to_cross(self, curve: Curve) -> Iterator[int]:
        """Yield the rows of a Hopf curve at which a line should cross it. A row is one of its solved points.

        First come rows beside each special point, until a global curve ends at that point. The caller adds to
        `self.curves` between one row and the next. Then come rows spread evenly along the Hopf curve.
        """
        positions = curve.z[:, -2:]  # The last two coordinates are those on the two axes.
        along = np.append(0.0, np.linalg.norm(np.diff(positions, axis=0), axis=1).cumsum())  # This is arclength.
        marked = np.flatnonzero(np.isin(curve.marks, _STARTS_A_CURVE)).tolist()
        # Each entry is the row of a special point, or -1 for none, and the arclength at which to cross.
        wanted = [(row, along[row] + side * gap) for row in marked for gap in _BESIDE for side in (-1, 1)]
        count = int(along[-1] / _BETWEEN_LINES) + 1
        wanted += [(-1, place) for place in (np.arange(count) + 0.5) / count * along[-1]]
        for special, place in wanted:
            row = int(np.argmin(np.abs(along - place)))
            reached = special >= 0 and any(_ends_at(other, curve.z[special]) for other in self.curves)
            if 0 < row < len(along) - 1 and not curve.marks[row] and not reached:
                yield row

    def cross_hopf_curve(self, curve: Curve, row: int) -> None:
        """Scan the cycles that are born at this row of a Hopf curve, along the line at right angles to the curve."""
        course = curve.z[row + 1, -2:] - curve.z[row - 1, -2:]
        line = Line.through(self.flow, curve.z[row, -2:], np.array([-course[1], course[0]]) / np.linalg.norm(course))
        if np.linalg.norm(line.extent) > _SAME_CURVE and (first := HopfPoint(self.face, curve.z[row], line).first):
            self._scan(line, first)

    def explain(self, edges: list[CycleEdge]) -> None:
        """Follow the cycle at one end of each edge that no curve crosses, and report those that stay so.

        An edge is reported only if it is `certain`, which means that a curve must cross it. It is not reported if all
        its cycles could be followed to the end of the line, for then the map has merely missed them.
        """
        failed: list[CycleEdge] = []
        for _ in range(_MOST_EDGES):
            edges = [edge for edge in edges if not self._is_crossed(edge)]
            if not edges:
                break
            edge = edges.pop(len(edges) // 2)
            line = Line.through(self.flow, edge.ends.mean(axis=0), edge.ends[1] - edge.ends[0], 1.0)
            reached = [self._scan(line, first) for first in edge.solutions(line)]
            if reached.count(ends.WINDOW) < len(edge.periods):  # Otherwise the cycles go on, with a tiny basin.
                failed.append(edge)
        left = [edge for edge in (*failed, *edges) if edge.certain and not self._is_crossed(edge)]
        if left:
            reason = f"the cycles of neighbouring cells differ at {len(left)} places, with no curve between them"
            self.found.unfinished.append(Unfinished("curve", left[len(left) // 2].ends.mean(axis=0), reason))

    def _is_crossed(self, edge: CycleEdge) -> bool:
        """Return whether a curve that ends cycles passes within about half the edge's length of its middle.

        That is a global curve, a Hopf curve, or one on which an equilibrium goes to infinity, and the cycles around it
        with it.
        """
        local = [curve.z for curve in self.found.curves if curve.kind in ("hopf", "infinity")]
        reach = np.linalg.norm(edge.ends[1] - edge.ends[0]) / 2 + _SAME_CURVE
        lines = (*local, *(curve.z for curve in self.curves))
        return any(distance_to_line(z[:, -2:], edge.ends.mean(axis=0)).min() < reach for z in lines)

    def _scan(self, line: Line, first: Solution) -> str:
        """Follow a family along a line, and trace a curve through each of its bifurcations. Return why it ends.

        `first` is the cycle to start from. If the family ends with a diverging period or a fading species, the curve of
        that limit is traced too. A family that shrinks to an equilibrium has met a Hopf curve, and ends there.
        """
        smallest = min(first.orbit.amplitude, 0.01) / 2
        cycles, end = follow_family(
            self.face, [], first, _NO_STOPS, lambda orbit: orbit.amplitude < smallest, _MOST_FAMILY_STEPS
        )
        if end in (ends.INFINITE_PERIOD, ends.TOO_RARE):
            self._start(Limit(), line, cycles[-1], end == ends.INFINITE_PERIOD)
        elif end == ends.LIMIT and (highest := cycles[-1].extremes[1, :-1] - cycles[0].extremes[1, :-1]).min() < -3:
            # `highest` is the change in each species' log peak. One that has fallen by over 3 e-folds is fading.
            self._start(Limit(int(np.argmin(highest))), line, cycles[-1], True)
        for cycle in cycles:
            if cycle.mark in _KINDS:
                self._start(UnitMultiplier(_KINDS[cycle.mark]), line, cycle, True)
        return end

    def _start(self, condition: Condition, line: Line, cycle: Cycle, certain: bool) -> None:
        """Trace the global curve on which the condition holds, from a cycle that was found along a line.

        Nothing is traced if the curve is known, or starts outside the window. It is noted as unfinished if there are
        too many curves, or if it cannot be started though it is `certain` to exist.
        """
        assert cycle.solution is not None
        on_line, tangent = cycle.solution[:2]
        place = line.start + on_line.position * line.extent
        if self._is_known(condition, place, cycle.period):
            return
        if len(self.curves) >= _MOST_CURVES:
            self.found.unfinished.append(
                Unfinished(condition.kind, place, f"there are over {_MOST_CURVES} global curves")
            )
            return
        orbit = PeriodicOrbit(self.flow, on_line.mesh, np.append(on_line.y[:-1], place))
        sideways = np.array([-line.extent[1], line.extent[0]]) / np.linalg.norm(line.extent)
        first = condition.begin(orbit, np.append(tangent[:-1], tangent[-1] * line.extent), sideways)
        if first is None and certain:
            self.found.unfinished.append(Unfinished(condition.kind, place, ends.UNFINISHED[ends.STALLED]))
        if first is None or np.abs(first.orbit.positions - 0.5).max() > 0.5:
            return
        if not self._is_known(condition, first.orbit.positions, first.orbit.period):
            self.curves.append(trace(self.face, condition, first, self.points))

    def _is_known(self, condition: Condition, place: np.ndarray, period: float) -> bool:
        """Return whether a traced curve of this kind passes through the place, with cycles of about this period.

        The period tells apart curves of different cycles that cross in the window. It is ignored on a homoclinic curve,
        where it only stands in for infinity, and on a curve of a single row.
        """
        for curve in self.curves:
            if curve.kind == condition.kind:
                periods = np.log(np.array([row.period for row in curve.rows]) / period)
                alike = np.fmin(np.abs(periods[1:]), np.abs(periods[:-1])) < _SAME_PERIOD + np.abs(np.diff(periods))
                near = distance_to_line(curve.z[:, -2:], place) < _SAME_CURVE
                if np.any(near if curve.kind == conditions.HOMOCLINIC or len(periods) == 1 else near & alike):
                    return True
        return False


def _ends_at(curve: GlobalCurve, z: np.ndarray) -> bool:
    """Return whether the curve's first or last row is a marked point of codimension two that lies at z."""
    return any(row.mark and np.abs(row.z - z).max() < _SAME_CURVE for row in (curve.rows[0], curve.rows[-1]))
