"""One global curve on two axes, followed both ways from a first point.

A *global curve* is one on which cycles bifurcate or reach a limit, as its `Condition` says. The *window* is the square
of the two axes, each scaled to run from 0 to 1, and its *rim* is its border. A point z holds each species' coordinate
(mostly a log density), and then its place in the window. So `[-2:]` of a point or a tangent is its part in the window.
A *row* is one stored point of the curve. An *end* is a word of `ends.py`, or the kind of a point of codimension two,
that says why the curve stops. It is "" if the curve goes on.
"""

import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from turingspace._continuation import ends
from turingspace._continuation.arclength.loop import Attempt, Problem, StepControl, follow
from turingspace._continuation.coordinates.face import Face
from turingspace._continuation.cycles.conditions import HOMOCLINIC, Condition, off_course, plane_normal, without_moving
from turingspace._continuation.cycles.families import is_out_of_range
from turingspace._continuation.cycles.loops import loop_of
from turingspace._continuation.equilibria.results import Point
from turingspace._cycles.collocation import PeriodicOrbit, Solution
from turingspace._cycles.predictor import Predictor

_FIRST, _LONGEST, _SHORTEST = 0.1, 0.3, 1e-4  # These bound a step, in the norm of `PeriodicOrbit`.
_MOST_TURN = 0.5  # The tangent turns by at most so many radians in one step.
_MOST_STEPS, _FEW_ITERATIONS = 1200, 5
_MOST_OF_THE_WAY = 0.8  # A step that does not land on the rim goes at most this share of the way there.
_SMALLEST_AMPLITUDE = 1e-4
_DIVERGING_PERIOD = 1.5
_NEARLY_AT_REST = 0.1  # This is a speed, in ranges a period.
# These are shares of the window.
_STRIDE = 1 / 100
_SAG = 2e-5  # The chord between two rows strays so far from the curve.
_ARRIVED = 1e-3  # A curve that comes so near a point of codimension two, or stalls so near the rim, ends there.
_IN_PLACE = 1e-4
_CLEAR_STEP = 10  # A step of over so many times the shortest has got clear of the last obstacle.
_AROUND = 10  # A cycle may shrink onto an equilibrium that lies within so many amplitudes of its mean.
_SAME_TRAITS = 1e-2  # Two cycles at one place are the same if their traits differ by under this.
_PAST_THE_STEP = 1.1  # The first cycle is sought up to this share of a step, or a bend could hide it between two.
_MOST_SEARCHES = 4


class Row(NamedTuple):
    z: np.ndarray  # This is the slowest point of the cycle, which on a homoclinic loop is its saddle.
    period: float
    mark: str = ""
    loop: str = ""  # On a curve of infinite period, this is a word of `loops.py`.


@dataclass(frozen=True, eq=False)
class GlobalCurve:
    kind: str
    face: Face
    rows: list[Row]
    ends: tuple[str, str]

    @property
    def z(self) -> np.ndarray:
        return np.array([row.z for row in self.rows])


def trace(face: Face, condition: Condition, first: Solution, points: list[Point]) -> GlobalCurve:
    """Return the whole curve through `first`, followed both ways unless it closes.

    `points` are those of codimension two, at which the cycles may shrink to an equilibrium.
    """
    forwards, last_end = _follow(face, copy.copy(condition), first, points)
    if last_end == ends.CLOSED:
        return GlobalCurve(condition.kind, face, forwards, (last_end, last_end))
    backwards, first_end = _follow(face, condition.reversed(), first._replace(tangent=-first.tangent), points)
    if first_end == ends.CLOSED:  # This way has got past whatever stopped the other.
        return GlobalCurve(condition.kind, face, backwards, (first_end, first_end))
    return GlobalCurve(condition.kind, face, [*backwards[:0:-1], *forwards], (first_end, last_end))


def _row(face: Face, condition: Condition, solved: Solution) -> Row:
    orbit = solved.orbit
    row = Row(orbit.embed(orbit.w)[np.argmin(orbit.speeds())], orbit.period)
    if condition.kind != HOMOCLINIC:
        return row
    lengthening = without_moving(solved.across, solved.tangent, held=solved.tangent[-2:])
    return row._replace(loop=loop_of(face, orbit, lengthening))


def _rows_up_to(start: Row, stop: Row, first_course: np.ndarray, last_course: np.ndarray, count: int) -> list[Row]:
    """Return `count` rows that lead from `start`, which is left out, to `stop`.

    The place in the window follows a cubic, whose directions at the two ends are the courses. The species' coordinates
    and log(period) are interpolated linearly, and the kind of loop is that of the nearer end.
    """
    chord = stop.z - start.z
    slopes = [
        np.append(chord[:-2], c * np.linalg.norm(chord[-2:]) / np.linalg.norm(c)) for c in (first_course, last_course)
    ]
    shares = np.arange(1, count) / count
    between = CubicHermiteSpline([0, 1], [start.z, stop.z], slopes)(shares)
    rows = [
        Row(z, start.period * (stop.period / start.period) ** share, loop=start.loop if share < 0.5 else stop.loop)
        for z, share in zip(between, shares, strict=True)
    ]
    return [*rows, stop]


def _follow(face: Face, condition: Condition, first: Solution, points: list[Point]) -> tuple[list[Row], str]:
    curve = _OneWay(face, condition, points, first, [_row(face, condition, first)])
    end = follow(curve, first)
    return curve.rows, end


@dataclass
class _OneWay(Problem[Solution]):
    """One direction of a curve, as a problem for the loop `follow`. It collects its results in `rows`."""

    face: Face
    condition: Condition
    points: list[Point]
    first: Solution
    rows: list[Row]
    obstacle: str = ends.STALLED  # This is what has lately turned steps back.
    control = StepControl(_FIRST, _SHORTEST, _MOST_STEPS, most_strain=2.0)

    def attempt(self, here: Solution, length: float) -> Attempt[Solution]:
        """Try a step of at most this length. A step that would pass the rim is made to land on it.

        The attempt has no point if the correction fails, the step is too long for the curve's bending, or the new cycle
        meets an obstacle. The loop then tries a shorter one, unless `here` is already leaving by the rim.
        """
        orbit, motion, condition = here.orbit, here.tangent[-2:], self.condition
        rims_ahead = np.where(motion > 0, 1.0, 0.0)
        to_rims = np.where(motion != 0, (rims_ahead - orbit.positions) / motion, np.inf)
        predictor, to_rim = Predictor(orbit, here.tangent), to_rims.min()
        if to_rim * np.linalg.norm(motion) < _IN_PLACE**2:
            return Attempt(None, length, end=ends.WINDOW)
        length = min(length, _LONGEST, condition.rows_a_step * _STRIDE / np.linalg.norm(motion), predictor.longest)
        if to_rim <= length:
            length, normal = to_rim, plane_normal(orbit, np.where(to_rims == to_rim, np.sign(motion), 0.0))
        else:
            length, normal = min(length, _MOST_OF_THE_WAY * to_rim), orbit.dual(here.tangent)
        new = condition.correct(predictor(length), normal, here, length)
        if not new or not (strain := _strain(here, new, condition.rows_a_step)) <= self.control.most_strain:
            return Attempt(None, length)
        if obstacle := _obstacle(self.face, condition, new.orbit):
            self.obstacle = obstacle
            return Attempt(None, length)
        return Attempt(new, length, strain, is_easy=new.iterations <= _FEW_ITERATIONS)

    def accept(self, here: Solution, new: Solution, length: float) -> str:
        """Add the rows of a step to `self.rows`. Return the end that the curve has reached, or ""."""
        is_closed = here is not self.first and self._passes_the_first_cycle(here, new, length)
        row = self.rows[0] if is_closed else _row(self.face, self.condition, new)
        courses = here.tangent[-2:], (self.first if is_closed else new).tangent[-2:]
        self.rows += _rows_up_to(self.rows[-1], row, *courses, self.condition.rows_a_step)
        if is_closed:
            return ends.CLOSED
        if length > _CLEAR_STEP * _SHORTEST:
            self.obstacle = ends.STALLED
        if end := _arrival(self.rows, here.orbit, new.orbit, self.points):
            return end
        # A fold of cycles that all lie at one place, and all but stop at an equilibrium, cannot be told from a loop.
        is_like_a_homoclinic_curve = self.condition.is_flat() and new.orbit.speeds().min() < _NEARLY_AT_REST
        return ends.INFINITE_PERIOD if is_like_a_homoclinic_curve else ""

    def _passes_the_first_cycle(self, here: Solution, new: Solution, length: float) -> bool:
        """Return whether a step runs through the very cycle from which the curve set out.

        To come near it proves nothing: the arms of a hairpin, or the turns of a spiral, hold different cycles at almost
        one place. So the step's own cycle is solved where it comes nearest to the first, and the two must agree.
        """
        to_first, to_new = (np.linalg.norm(each.orbit.positions - here.orbit.positions) for each in (self.first, new))
        if to_first > _PAST_THE_STEP * to_new + _IN_PLACE:
            return False
        wanted, reached = self._identity(self.first), self._identity(here)
        chord = self._identity(new) - reached
        share = 0.0
        for _ in range(_MOST_SEARCHES):
            share += (wanted - reached) @ chord / (chord @ chord)
            if not 0 < share < _PAST_THE_STEP:
                return False
            guess = Predictor(here.orbit, here.tangent)(share * length)
            # A condition remembers its last point, so a copy makes this trial.
            solved = copy.copy(self.condition).correct(guess, here.orbit.dual(here.tangent), here, length)
            if not solved:
                return False
            reached = self._identity(solved)
            if np.abs(wanted - reached).max() < 1:
                return bool(solved.tangent[-2:] @ self.first.tangent[-2:] > 0)
        return False

    def _identity(self, solved: Solution) -> np.ndarray:
        """Return a cycle's place and its traits, in units such that a difference of under 1 is none."""
        same_traits = _SAME_TRAITS * min(self.first.orbit.amplitude, 1.0)
        return np.append(solved.orbit.positions / _IN_PLACE, self.condition.traits(solved.orbit) / same_traits)

    def start_of_next_step(self, new: Solution) -> Solution:
        return new.remeshed()

    def end_when_stuck(self, here: Solution, otherwise: str) -> str:
        """Return why no more steps can be taken. A stall is put down to the rim, a canard or the last obstacle."""
        if otherwise != ends.STALLED:
            return otherwise
        if _is_near_rim(here.orbit):
            return ends.WINDOW
        return ends.CANARD if self.condition.is_flat() else self.obstacle


def _strain(here: Solution, new: Solution, rows: int) -> float:
    """Return the length of a step, as a multiple of what the bending of the curve allows.

    It is the worst of three measures: how far the curve sags from the chords between the step's `rows`, how far the
    tangent turns, and how far the rows lie apart. It is infinite if the step leaves the window.
    """
    chord = new.orbit.positions - here.orbit.positions
    if np.abs(new.orbit.positions - 0.5).max() > 0.5 + _IN_PLACE**2:
        return np.inf
    # A parabola strays from its chord a quarter as far as the chord's far end strays from the tangent.
    sag = max(off_course(here, chord), off_course(new, chord)) / 4
    strides = np.linalg.norm(chord) / (rows * _STRIDE)
    turn = np.linalg.norm(_summary(new) - _summary(here))
    return float(max(np.sqrt(sag / _SAG) / rows, turn / _MOST_TURN, strides / 0.6 - 1, 1e-3))


def _summary(solved: Solution) -> np.ndarray:
    """Return the parts of a tangent that do not depend on the mesh: those of the amplitude and of the axes."""
    orbit = solved.orbit
    swelling = orbit.mesh.weights @ np.sum((orbit.w - orbit.mean) * orbit.like(solved.tangent).w, axis=1)
    return np.append(swelling / orbit.amplitude**2, solved.tangent[-2:])


def _obstacle(face: Face, condition: Condition, orbit: PeriodicOrbit) -> str:
    """Return why the curve cannot include this cycle, or "": a species is out of range, or a torus has ceased."""
    if is_out_of_range(face, orbit.embed(np.stack([orbit.w.min(axis=0), orbit.w.max(axis=0)]))):
        return ends.RANGE
    return "" if condition.is_genuine(orbit) else ends.RESONANCE


def _arrival(rows: list[Row], before: PeriodicOrbit, orbit: PeriodicOrbit, points: list[Point]) -> str:
    """Return why the curve ends at its newest row, or "". If that is beside another point, add it as a last row.

    `before` and `orbit` are the cycles at the start and the end of the last step. The curve ends if they shrink onto
    one of the `points` of codimension two or onto another equilibrium, or if the period grows while the place
    stays.
    """
    n, places = orbit.face.n, np.array([row.z[-2:] for row in rows])
    if orbit.amplitude < before.amplitude:
        for point in points:
            around = np.abs(orbit.mean - point.z[:n]).max() < _AROUND * orbit.amplitude < 2
            if around and np.linalg.norm(point.z[n:] - orbit.positions) < _ARRIVED:
                rows.append(Row(point.z, np.nan, point.kind, rows[-1].loop))
                return point.kind
    if orbit.amplitude < _SMALLEST_AMPLITUDE:
        return ends.HOPF
    reach = _ARRIVED if _is_near_rim(orbit) else _IN_PLACE
    # From this row on, the curve has stayed within `reach` of where it is now.
    since = np.flatnonzero(np.linalg.norm(places - places[-1], axis=1) > reach).max(initial=-1) + 1
    return ends.INFINITE_PERIOD if orbit.period > _DIVERGING_PERIOD * rows[since].period else ""


def _is_near_rim(orbit: PeriodicOrbit) -> bool:
    return bool(np.abs(orbit.positions - 0.5).max() > 0.5 - _ARRIVED)
