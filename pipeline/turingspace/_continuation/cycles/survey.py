"""The edges of a coarse map of attractors along which a stable cycle appears, vanishes or doubles its period.

The *window* is the square of the two axes, each scaled to run from 0 to 1. A *cell* is one point of the map's grid, and
an *edge* joins two neighbouring cells. A cycle's *section* is the Poincaré section on which it was found.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import solve_ivp

from turingspace._attractors.dynamics import densities
from turingspace._attractors.grid.finder import AttractorFinder
from turingspace._continuation.coordinates.face import Face
from turingspace._continuation.coordinates.line import Line
from turingspace._continuation.equilibria.seeds import Seeder
from turingspace._cycles.collocation import DEGREE, Mesh, PeriodicOrbit, Solution, solve
from turingspace._spec.cells import Cells

_POINTS = 19  # The map has so many along each axis.
_INSET = 1e-3  # It stays this share of the window off the rim, where a model is often degenerate.
_MOST_CROSSINGS = 2  # A cycle that crosses its section more often is part of a cascade into chaos.
_TOLERANCE = 1e-7
_FIRST_INTERVALS, _REFITS = 60, 2


@dataclass(frozen=True, eq=False)
class CycleEdge:
    ends: np.ndarray  # These are two places in the window. The first has the cycles that are to be followed.
    points: np.ndarray  # By cycle, these are the coordinates of one point of it.
    periods: np.ndarray
    certain: bool  # If so, a curve must cross the edge.

    def solutions(self, line: Line) -> Iterator[Solution]:
        """Yield the cycles on a line along the edge, with tangents that point to its other end."""
        position = line.coordinate(self.ends[0])
        for point, period in zip(self.points, self.periods, strict=True):
            guess = _integrated(line, point, period, position) if np.isfinite(point).all() else None
            if guess and (solved := solve(guess, np.arange(len(guess.y)) == len(guess.y) - 1)):
                yield solved.remeshed()


def cycle_edges(seeder: Seeder, face: Face) -> list[CycleEdge]:
    """Map the attractors on a coarse grid over the window, and return the edges across which cycles change.

    An edge leads from a cell with cycles to a neighbour that has fewer, or one that crosses its section more often, as
    after a period doubling. It is certain only if cycles vanish, and neither cell has irregular or unresolved orbits.
    """
    places = np.linspace(_INSET, 1 - _INSET, _POINTS)
    cells = Cells({axis.name: axis.value(places) for axis in seeder.axes})
    found, picks = AttractorFinder(replace(seeder.analyser, domain=None), cells)((slice(0, _POINTS),) * 2)
    summary, cycles, is_cycle = found.summary[picks], found.ends["cycle"].T[picks], found.is_cycle.T[picks]
    crossings = np.where(is_cycle, cycles["crossings"], 0).max(axis=1)
    clear = (summary["irregular"] == 0) & (summary["unresolved"] == 0)
    index, edges = np.arange(cells.count).reshape(cells.shape), []
    # These are the flat indices of every pair of neighbours, along the first axis and then along the second.
    for one, other in np.hstack([[each[:-1].ravel(), each[1:].ravel()] for each in (index, index.T)]).T:
        for here, there in ((one, other), (other, one)):
            count = summary["cycles"][here]
            vanishes = count > summary["cycles"][there]
            certain = bool(vanishes and clear[here] and clear[there])
            if 0 < crossings[here] <= _MOST_CROSSINGS and (vanishes or crossings[there] > crossings[here]):
                own = cycles[here, is_cycle[here]]
                states, ends = densities(found.system, own["point"]), np.divmod([here, there], _POINTS)
                points = face.charts.coordinates(states, np.tile(places[np.transpose(ends)[0]], (count, 1)))
                edges.append(CycleEdge(places[np.transpose(ends)], points, own["period"], certain))
    return edges


def _integrated(line: Line, point: np.ndarray, period: float, position: float) -> PeriodicOrbit | None:
    """Return the orbit from a point, over one period and on a mesh that is fitted to it.

    It is a guess for `solve`, or None if the integration fails. `point` holds the species' coordinates w, and
    `position` is the place on the line. Time is scaled so that the period runs from 0 to 1.
    """

    def derivative(order: int, w: np.ndarray) -> np.ndarray:
        """Return dw/dt in scaled time for the order 0, and its Jacobian in w for the order 1."""
        return np.asarray(period * line.derivatives(np.append(w, position)[None], 1)[order][0, ..., : line.n])

    velocity, jacobian = (lambda _, w: derivative(0, w)), (lambda _, w: derivative(1, w))
    run = solve_ivp(velocity, (0, 1), point, "LSODA", jac=jacobian, dense_output=True, rtol=_TOLERANCE, atol=_TOLERANCE)
    if not run.success or not np.isfinite(run.y).all():
        return None
    intervals = max(_FIRST_INTERVALS, len(run.t) // DEGREE)
    mesh = Mesh(np.interp(np.linspace(0, len(run.t) - 1, intervals + 1), np.arange(len(run.t)), run.t))

    def closed(times: np.ndarray) -> np.ndarray:
        """The small gap by which the orbit fails to close is spread over it."""
        return np.asarray(run.sol(times).T - times[:, None] * (run.y[:, -1] - point))

    for _ in range(_REFITS):
        mesh = mesh.fitted(closed(mesh.knots))
    return PeriodicOrbit(line, mesh, np.append(closed(mesh.knots), [np.log(period), position]))
