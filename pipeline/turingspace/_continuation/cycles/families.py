"""The limit cycles that are born at Hopf points, each family followed to its end.

A family lies along one axis. A cycle's *position* is its place on that axis, which runs from 0 to 1 across the
*window*. A point z holds each species' coordinate (mostly a log density), and then the position. A `Face` gives the
flow of the species that are present, its *residents*. An *end* is a word of `ends.py` that says why a family stops, or
"" if it goes on. A *multiplier* is the leading Floquet multiplier, and its exponent is the log of its modulus.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from turingspace._continuation.arclength.loop import Attempt, Problem, StepControl, follow
from turingspace._continuation.coordinates.face import Face
from turingspace._continuation.coordinates.line import Line
from turingspace._continuation.cycles.loops import loop_of
from turingspace._continuation.cycles.step import SETTLED, Cycle, Step, measure
from turingspace._continuation.ends import (
    HOPF,
    INFINITE_PERIOD,
    LIMIT,
    RANGE,
    STALLED,
    TOO_RARE,
    WINDOW,
)
from turingspace._continuation.equilibria.hopf import normal_form
from turingspace._continuation.equilibria.local import LocalAnalysis
from turingspace._continuation.equilibria.results import Point
from turingspace._cycles.collocation import Mesh, PeriodicOrbit, Solution, solve
from turingspace._cycles.floquet import Multiplier
from turingspace._cycles.predictor import Predictor

_FIRST_AMPLITUDE = 0.01  # The first cycle has this share of the amplitude at which the normal form fails,
_FIRST_SHIFT = 1e-4  # and lies at most this share of the window from its Hopf point.
_LONGEST, _SHORTEST = 0.3, 1e-5  # These bound a step. It stays under 1, so that none passes through amplitude 0.
_FINEST_LOOK = 1e-3  # Steps are shortened down to this, to look for a stable stretch or a pair of folds.
_STRIDE = 1 / 30  # A step crosses at most this share of the window.
_REACH_OVER_WIDTH = 4.0  # A narrow family is measured by this multiple of its own width,
_LEAST_REACH = 1e-3  # down to this share of the window.
_FEW_ITERATIONS = 4
_MOST_TURN = 0.35  # The tangent turns by at most so many radians in one step.
_NEARLY_SETTLED = 1e-2  # The axis need only settle so well where the densities leave floating point first.
_DEEPEST = 300.0  # So many e-folds from a typical density, a product of two is about to underflow.
_DIVERGING_PERIOD = 1.5  # A period that grows by this factor while the orbit stays in place is diverging.
_SAME_SHAPE = 1e-3  # An orbit stays in place if it moves by under this share of its extent.
_SURELY_UNBOUNDED = 1e8  # A peak that grows by this factor while the axis stays in place has no bound.
_UNBOUNDED = 1e3  # This factor is enough where the family can be followed no further.
_SAME_LOG_PERIOD = 0.05
_FADING = 3.0  # A species fades if it falls by so many e-folds along the whole orbit, while the period stays.
_MOST_STEPS = 600


@dataclass(frozen=True)
class Family:
    face: Face
    cycles: list[Cycle]  # The first is the Hopf point.
    end: str

    @property
    def loop(self) -> str:
        """The kind of loop in which the family ends, or "" if its period stays finite."""
        last = self.cycles[-1].solution
        return loop_of(self.face, last.orbit, last.tangent) if last and self.end == INFINITE_PERIOD else ""


def follow_cycles(points: list[Point], stops: np.ndarray) -> Iterator[Family]:
    """Yield each family. It has a cycle at each of the `stops` on the axis that it passes, and at its own steps.

    Each Hopf point among `points` starts a family, unless an earlier family has ended at it.
    """
    hopf_points = [HopfPoint(point.equations.face, point.z) for point in points if point.kind == HOPF]
    waiting = list(hopf_points)

    def reached(orbit: PeriodicOrbit) -> HopfPoint | None:
        return next((other for other in hopf_points if other.ends(orbit)), None)

    while waiting:
        hopf = waiting.pop(0)
        if hopf.first is None or not 0 <= hopf.first.orbit.position <= 1:
            yield Family(hopf.face, [hopf.cycle], WINDOW if hopf.first else STALLED)
            continue
        cycles, end = follow_family(hopf.face, [hopf.cycle], hopf.first, stops, reached)
        if end == HOPF and (last := cycles[-1].solution) and (other := reached(last.orbit)):
            cycles.append(other.cycle)
            waiting = [each for each in waiting if each is not other]
        yield Family(hopf.face, cycles, end)


class HopfPoint:
    """A Hopf point, and a small cycle beside it. On two axes, the cycle lies on the given line through the point."""

    def __init__(self, face: Face, z: np.ndarray, line: Line | None = None) -> None:
        """Set `cycle` to the Hopf point as a cycle of amplitude 0, and `first` to the small cycle, or None.

        The guess is the equilibrium `z` plus a wave along the critical eigenvector, of angular frequency omega. The
        larger the first Lyapunov coefficient l1, the smaller the cycles that the normal form describes. The amplitude
        is cut until the solved cycle lies close to the Hopf point on the axis, or the tries run out.
        """
        self.face, self.z = face, z if line is None else np.append(z[: face.n], line.coordinate(z[face.n :]))
        form = normal_form(LocalAnalysis(face, z[None]))
        omega, size = form.omega[0], np.linalg.norm(form.eigenvector[0])
        self.cycle = Cycle(np.stack([self.z, self.z]), 2 * np.pi / omega, Multiplier(np.nan, np.nan, np.inf), HOPF)
        mesh = Mesh(np.linspace(0, 1, 25))
        wave = np.append((np.exp(2j * np.pi * mesh.knots[:, None]) * form.eigenvector[0] / size).real, [0.0, 0.0])
        centre = np.append(
            np.tile(self.z[self.face.residents], len(mesh.knots)), [np.log(self.cycle.period), self.z[-1]]
        )
        amplitude = _FIRST_AMPLITUDE * np.fmin(1.0, size * np.sqrt(omega / abs(form.l1.value[0])))
        for _ in range(8):
            guess = PeriodicOrbit(line or face, mesh, centre + amplitude * wave)
            self.first = solve(guess, guess.dual(wave))
            if self.first and abs(self.first.orbit.position - self.z[-1]) < _FIRST_SHIFT:
                break
            amplitude /= 3

    def ends(self, orbit: PeriodicOrbit) -> bool:
        """Return whether a family that has reached this orbit ends at this Hopf point."""
        if self.first is None or orbit.face is not self.face:
            return False
        first = self.first.orbit
        # On one axis, y[-2] is log(period).
        has_its_period = abs(orbit.y[-2] - first.y[-2]) < _SAME_LOG_PERIOD
        near = has_its_period and np.abs(orbit.mean - first.mean).max() < first.amplitude
        return bool(near and orbit.amplitude < first.amplitude and abs(orbit.position - self.z[-1]) < 2 * _FIRST_SHIFT)


def follow_family(
    face: Face,
    before: list[Cycle],
    here: Solution,
    stops: np.ndarray,
    is_at_hopf_point: Callable[[PeriodicOrbit], object],
    most_steps: int = _MOST_STEPS,
) -> tuple[list[Cycle], str]:
    """Go on along a family from `here`. Return its cycles, which begin with those `before`, and why it ends.

    `stops` are positions at which cycles are wanted. `is_at_hopf_point` says whether an orbit has shrunk so far that
    the family ends at a Hopf point.
    """
    family = _Family(face, [*before, measure(here)], stops, is_at_hopf_point)
    family.control = StepControl(_LONGEST, _SHORTEST, most_steps)
    end = follow(family, here)
    return family.cycles, end


@dataclass
class _Family(Problem[Solution]):
    """One family, as a problem for the loop `follow`. It collects its results in `cycles`."""

    face: Face
    cycles: list[Cycle]
    stops: np.ndarray
    is_at_hopf_point: Callable[[PeriodicOrbit], object]

    def attempt(self, here: Solution, length: float) -> Attempt[Solution]:
        """Try a step of at most this length, and leave it in `self.step` and its cycle in `self.last` for `accept`.

        The attempt has no point if Newton's method fails, the tangent turns too far, or the step seems to pass over two
        bifurcations. The loop then tries a shorter one.
        """
        orbit, normal = here.orbit, here.orbit.dual(here.tangent)
        predictor = Predictor(orbit, here.tangent)
        length = min(length, _LONGEST, _STRIDE / abs(here.tangent[-1]), predictor.longest)
        new = solve(predictor(length), normal)
        if new is None or normal @ new.tangent < np.cos(_MOST_TURN) * orbit.norm(new.tangent):
            return Attempt(None, length)
        self.step, self.last = Step(here, new, predictor, length), measure(new)
        if length > _FINEST_LOOK and _skips(self.step, self.cycles[-1].multiplier, self.last.multiplier):
            return Attempt(None, length)
        return Attempt(new, length, strain=0.0, is_easy=new.iterations <= _FEW_ITERATIONS)

    def accept(self, here: Solution, new: Solution, length: float) -> str:
        """Add the cycles of the last attempt to `self.cycles`. Return the end that the family has reached, or ""."""
        face, cycles = self.face, self.cycles
        for cycle in self.step.cycles(cycles[-1], self.last, self.stops):
            if not 0 <= cycle.position <= 1:
                return WINDOW
            if is_out_of_range(face, cycle.extremes):
                return RANGE
            cycles.append(cycle)
        if self.is_at_hopf_point(new.orbit):
            return HOPF
        if _growth(face, cycles) > _SURELY_UNBOUNDED:
            return LIMIT
        if np.abs(cycles[-1].extremes).max() > _DEEPEST:
            return _natural_end(face, cycles, _NEARLY_SETTLED) or TOO_RARE
        return _natural_end(face, cycles, SETTLED) or ""

    def start_of_next_step(self, new: Solution) -> Solution:
        width = np.ptp([cycle.position for cycle in self.cycles])
        return new.remeshed(np.clip(_REACH_OVER_WIDTH * width, _LEAST_REACH, 1.0))

    def end_when_stuck(self, here: Solution, otherwise: str) -> str:
        if end := _natural_end(self.face, self.cycles, _NEARLY_SETTLED):
            return end
        return LIMIT if _growth(self.face, self.cycles) > _UNBOUNDED else otherwise


def _skips(step: Step, before: Multiplier, after: Multiplier) -> bool:
    """Return whether a step passes over two bifurcations.

    A multiplier that goes from beyond -1 to beyond 1, or back, is stable in between.
    """
    changes_side = abs(before.angle - after.angle) == np.pi and min(before.exponent, after.exponent) > 0
    return bool(changes_side) or step.hides_two_folds()


def is_out_of_range(face: Face, extremes: np.ndarray) -> bool:
    """Return whether a resident passes an end of its range. `extremes` are the cycle's lowest and highest z."""
    range_ends = np.array([face.charts.species[i].range_ends for i in face.residents]).T
    return bool(np.any((extremes[:, face.residents] - range_ends) * [[-1], [1]] > 0))


def _growth(face: Face, cycles: list[Cycle]) -> float:
    """Return the factor by which the largest peak has grown, since the axis came to where it nearly stays."""
    moved = np.abs(np.array([cycle.position for cycle in cycles]) - cycles[-1].position) > _NEARLY_SETTLED
    since = cycles[int(np.flatnonzero(moved).max(initial=-1)) + 1]
    before, now = (np.abs(face.state(cycle.extremes)).max(axis=0) for cycle in (since, cycles[-1]))
    units = [0.0 if chart.has_barrier else chart.unit for chart in face.charts.species]
    return float(np.max((now / np.maximum(before, units))[face.residents]))


def _natural_end(face: Face, cycles: list[Cycle], drift: float) -> str | None:
    """Return why a family ends once its axis has stopped, or None. In a canard explosion the orbit still grows.

    The axis has stopped over those last cycles that lie within `drift` of the last position. Among them, a period that
    grows while the troughs and peaks stay means a loop through an equilibrium: INFINITE_PERIOD. A species whose trough
    and peak both move by several e-folds while the period stays is fading or growing without bound: LIMIT.
    """
    last = cycles[-1]
    state = face.state(last.extremes)
    for earlier in reversed(cycles):
        if abs(earlier.position - last.position) > drift:
            break
        if earlier.period * _DIVERGING_PERIOD < last.period:
            moved = np.abs(face.state(earlier.extremes) - state).max(axis=0)
            return INFINITE_PERIOD if np.all(moved <= max(_SAME_SHAPE, drift) * (state[1] - state[0])) else None
        shift = np.abs(earlier.extremes - last.extremes).min(axis=0).max()
        if shift > _FADING and abs(earlier.period / last.period - 1) < _SAME_SHAPE:
            return LIMIT
    return None
