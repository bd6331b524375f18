"""The limit cycles that are born at Hopf points, each family followed to its end."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from turingspace._continuation.coordinates.face import Face
from turingspace._continuation.cycles.step import SETTLED, Cycle, Step, measure
from turingspace._continuation.ends import (
    HOPF,
    INFINITE_PERIOD,
    LIMIT,
    RANGE,
    STALLED,
    TOO_LONG,
    TOO_RARE,
    WINDOW,
)
from turingspace._continuation.equilibria.hopf import normal_form
from turingspace._continuation.equilibria.local import Local
from turingspace._continuation.equilibria.results import Point
from turingspace._cycles.collocation import Mesh, Orbit, Solution, solve
from turingspace._cycles.floquet import Multiplier
from turingspace._cycles.predictor import Predictor

_FIRST_AMPLITUDE = 0.01  # of the one at which the normal form fails
_FIRST_SHIFT = 1e-4  # of the window: the farthest that the first cycle may be from its Hopf point
_LONGEST, _SHORTEST = 0.3, 1e-5  # steps; under 1, so that none passes through amplitude 0
_FINE = 1e-3  # the shortest step that is taken to look for a stable stretch
_STRIDE = 1 / 30  # of the window
_LEAST_REACH = 1e-3  # of the window; a narrow family is measured by its own width, down to this
_TURN = 0.35  # radians in one step
_NEARLY_SETTLED = 1e-2  # is enough where the densities leave the range of floating point first
_DEEPEST = 300.0  # e-folds from a typical density; a product of two such is about to underflow
_LONGER = 1.5  # a period that grows by this factor while the orbit stays in place is diverging
_SAME_SHAPE = 1e-3  # of its extent
_MOST_STEPS = 600


@dataclass(frozen=True)
class Family:
    face: Face
    cycles: list[Cycle]  # the first is the Hopf point
    end: str


def follow_cycles(points: list[Point], stops: np.ndarray) -> Iterator[Family]:
    """Each family has a cycle at every one of the `stops` that it passes, besides those at its own steps."""
    births = [_Birth(point) for point in points if point.kind == HOPF]
    waiting = list(births)
    while waiting:
        birth = waiting.pop(0)
        cycles, end = _follow(birth, births, stops)
        if isinstance(end, _Birth):
            cycles.append(end.cycle)
            waiting = [other for other in waiting if other is not end]
        yield Family(birth.face, cycles, HOPF if isinstance(end, _Birth) else end)


class _Birth:
    """A Hopf point, and a small cycle beside it."""

    def __init__(self, point: Point) -> None:
        self.face, self.z = point.equations.face, point.z
        form = normal_form(Local(self.face, self.z[None]))
        omega, size = form.omega[0], np.linalg.norm(form.eigenvector[0])
        self.cycle = Cycle(np.stack([self.z, self.z]), 2 * np.pi / omega, Multiplier(np.nan, np.nan, np.inf), HOPF)
        mesh = Mesh(np.linspace(0, 1, 25))
        wave = np.append((np.exp(2j * np.pi * mesh.knots[:, None]) * form.eigenvector[0] / size).real, [0.0, 0.0])
        centre = np.append(np.tile(self.z[self.face.living], len(mesh.knots)), [np.log(self.cycle.period), self.z[-1]])
        amplitude = _FIRST_AMPLITUDE * np.fmin(1.0, size * np.sqrt(omega / abs(form.l1.value[0])))
        for _ in range(8):
            guess = Orbit(self.face, mesh, centre + amplitude * wave)
            self.first = solve(guess, guess.dual(wave))
            if self.first and abs(self.first.orbit.position - self.z[-1]) < _FIRST_SHIFT:
                break
            amplitude /= 3

    def ends(self, orbit: Orbit) -> bool:
        if self.first is None or orbit.face is not self.face:
            return False
        first = self.first.orbit
        near = np.abs(orbit.mean - first.mean).max() < first.amplitude and abs(orbit.y[-2] - first.y[-2]) < 0.05
        return bool(near and orbit.amplitude < first.amplitude and abs(orbit.position - self.z[-1]) < 2 * _FIRST_SHIFT)


def _follow(birth: _Birth, births: list[_Birth], stops: np.ndarray) -> tuple[list[Cycle], "str | _Birth"]:
    if birth.first is None:
        return [birth.cycle], STALLED
    here, length = birth.first, _LONGEST
    if not 0 <= here.orbit.position <= 1:
        return [birth.cycle], WINDOW
    cycles = [birth.cycle, measure(here.orbit)]
    for _ in range(_MOST_STEPS):
        orbit, tangent = here.orbit, here.tangent
        predictor = Predictor(orbit, tangent)
        length = min(length, _LONGEST, _STRIDE / abs(tangent[-1]), predictor.longest)
        new = solve(predictor(length), orbit.dual(tangent))
        if new and orbit.dual(tangent) @ new.tangent < np.cos(_TURN) * orbit.norm(new.tangent):
            new = None
        last = new and measure(new.orbit)
        if new is None or last is None or (length > _FINE and _skips(cycles[-1].multiplier, last.multiplier)):
            length /= 2
            if length < _SHORTEST:
                return cycles, _natural_end(birth.face, cycles, _NEARLY_SETTLED) or STALLED
            continue
        for cycle in Step(here, new, predictor, length).cycles(cycles[-1], last, stops):
            if not 0 <= cycle.position <= 1:
                return cycles, WINDOW
            if _is_out_of_range(birth.face, cycle):
                return cycles, RANGE
            cycles.append(cycle)
        if end := next((other for other in births if other.ends(new.orbit)), None):
            return cycles, end
        deep = np.abs(cycles[-1].extremes).max() > _DEEPEST
        if (reason := _natural_end(birth.face, cycles, _NEARLY_SETTLED if deep else SETTLED)) or deep:
            return cycles, reason or TOO_RARE
        mesh = new.orbit.mesh.fitted(new.orbit.w)
        reach = np.clip(4 * np.ptp([cycle.position for cycle in cycles]), _LEAST_REACH, 1.0)
        orbit, tangent = replace(new.orbit.on(mesh), reach=reach), new.orbit.like(new.tangent).on(mesh).y
        here = Solution(orbit, tangent / orbit.norm(tangent))
        length *= 1.5 if new.iterations <= 4 else 1.0
    return cycles, _natural_end(birth.face, cycles, _NEARLY_SETTLED) or TOO_LONG


def _skips(before: Multiplier, after: Multiplier) -> bool:
    """A multiplier that goes from beyond -1 to beyond 1, or back, is stable in between."""
    return bool(abs(before.angle - after.angle) == np.pi and min(before.exponent, after.exponent) > 0)


def _is_out_of_range(face: Face, cycle: Cycle) -> bool:
    walls = np.array([face.space.species[i].walls for i in face.living]).T
    return bool(np.any((cycle.extremes[:, face.living] - walls) * [[-1], [1]] > 0))


def _natural_end(face: Face, cycles: list[Cycle], drift: float) -> str | None:
    """The axis has stopped. In a canard explosion it does too, but there the orbit still grows."""
    last = cycles[-1]
    state = face.state(last.extremes)
    for earlier in reversed(cycles):
        if abs(earlier.position - last.position) > drift:
            break
        if earlier.period * _LONGER < last.period:
            moved = np.abs(face.state(earlier.extremes) - state).max(axis=0)
            return INFINITE_PERIOD if np.all(moved <= max(_SAME_SHAPE, drift) * (state[1] - state[0])) else None
        shift = np.abs(earlier.extremes - last.extremes).min(axis=0).max()
        if shift > 3 and abs(earlier.period / last.period - 1) < _SAME_SHAPE:  # a species fades along the whole orbit
            return LIMIT
    return None
