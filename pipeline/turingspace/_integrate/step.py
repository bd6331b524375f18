"""Adaptive steps along one orbit: explicit where that is stable, and Rosenbrock where the model is stiff.

A species whose range starts at 0 is `mortal`. While it is positive it is followed in logarithms, and so stays
positive; at exactly 0 it is followed as it is, so that it can stay absent or be fed by another.
"""

import math
from typing import NamedTuple

import numpy as np

from turingspace._algebra.linear import has
from turingspace._compile.kernels import Array, N, inlined, vector
from turingspace._integrate.dormand_prince import explicit_step, is_stiff
from turingspace._integrate.rosenbrock import Coordinates, step, step_factor, velocity
from turingspace._outcomes import Reason
from turingspace._system.compilation import Formulas

GOING, BLOW_UP, UNDEFINED = Reason.NONE.value, Reason.BLOW_UP.value, Reason.UNDEFINED.value
STEP_FAILED, LEFT_RANGE = Reason.STEP_FAILED.value, Reason.LEFT_RANGE.value

HUGE = 1e100  # a product of three such densities still fits a double
UNIT = math.exp(-60.0)  # of the logarithms; `densities` narrows the gaps far below it, where no real density lies
_FIRST_STEP = 1e-6  # of the run
_RARE = 1e-3  # of its peak
_INSTANT = 1e-14  # of the time so far: a step that the clock can hardly count
_MOST_INSTANTS = 5000  # in a row; enough to follow a blow-up all the way to HUGE
_LAP, _MOST_LAPS = 2**17, 2**11  # steps; a run that would need more laps at its present rate is given up at once
_MOST_REJECTIONS = 100  # in a row
_RUNAWAY = 30.0  # times its start: a species that stalls the steps up there is blowing up
_REVIEW = 16  # steps between two looks at stiffness

CLOCK = np.dtype(
    [(name, "f8") for name in ("t", "h", "until", "lap_start")]
    + [(name, "i8") for name in ("logarithmic", "stiff", "steps", "instants")]
)


class Orbit(NamedTuple):
    """Scratch space for one run at a time. The arrays are by species, but for the one record of `clock`."""

    w: Array
    x: Array
    speed: Array  # of w
    unit: Array
    peak: Array  # the largest magnitude so far
    start: Array
    clock: Array

    @classmethod
    def empty(cls) -> "Orbit":
        return cls(*np.zeros((6, N)), np.zeros(1, CLOCK))  # type: ignore[call-arg]


@inlined
def place(orbit: Orbit, mortal: int, i: int, density: float) -> None:
    """Set one species. `refresh` must follow."""
    clock = orbit.clock[0]
    if has(mortal, i) and density > 0.0:
        orbit.w[i], orbit.unit[i] = math.log(density / UNIT), UNIT
        clock.logarithmic |= 1 << i
    else:
        orbit.w[i], orbit.unit[i] = density, 1.0
        clock.logarithmic &= ~(1 << i)


@inlined
def density(orbit: Orbit, i: int) -> float:
    return UNIT * math.exp(orbit.w[i]) if has(orbit.clock[0].logarithmic, i) else orbit.w[i]


@inlined
def refresh(model: Formulas, p: Array, orbit: Orbit) -> None:
    velocity(model, p, Coordinates(orbit.clock[0].logarithmic, orbit.unit, 0), orbit.w, orbit.x, orbit.speed)


@inlined
def begin(model: Formulas, p: Array, orbit: Orbit, mortal: int, start: Array, until: float) -> None:
    clock = orbit.clock[0]
    clock.t, clock.h, clock.until, clock.lap_start = 0.0, _FIRST_STEP * until, until, 0.0
    clock.logarithmic, clock.stiff, clock.steps, clock.instants = 0, 0, 0, 0
    for i in range(model.n):
        place(orbit, mortal, i, start[i])
        orbit.peak[i] = orbit.start[i] = abs(start[i])
    refresh(model, p, orbit)


@inlined
def _stall(orbit: Orbit, n: int, otherwise: int) -> int:
    for i in range(n):
        if abs(orbit.x[i]) > max(0.99 * orbit.peak[i], _RUNAWAY * orbit.start[i]) and orbit.start[i] > 0.0:
            return BLOW_UP
    return otherwise


@inlined
def _explicit(
    model: Formulas, p: Array, orbit: Orbit, h: float, new: Array, new_x: Array, new_speed: Array, error: Array
) -> None:
    """While no species is rare the stages need no logarithms, which cost more than the rates do."""
    n, logarithmic, x, rate = model.n, orbit.clock[0].logarithmic, orbit.x, vector(N)
    common = True
    for i in range(n):
        rate[i] = orbit.speed[i] * x[i] if has(logarithmic, i) else orbit.speed[i]
        common &= not has(logarithmic, i) or x[i] > max(_RARE * orbit.peak[i], UNIT)
    if not common:
        explicit_step(
            model, p, Coordinates(logarithmic, orbit.unit, 0), orbit.w, orbit.speed, h, new, new_x, new_speed, error
        )
        return
    explicit_step(model, p, Coordinates(0, orbit.unit, 0), x, rate, h, new_x, new_x, new_speed, error)
    for i in range(n):
        new[i] = new_x[i]
        if has(logarithmic, i):
            new[i], inverse = math.log(new_x[i] * (1.0 / UNIT)), 1.0 / new_x[i]
            new_speed[i], error[i] = new_speed[i] * inverse, error[i] * inverse


@inlined
def advance(model: Formulas, p: Array, orbit: Orbit, mortal: int, target: float, tolerance: float) -> tuple[float, int]:
    """Take one step, which ends at `target` at the latest. Return its length, and GOING or the reason to stop."""
    n, clock, w, x, speed = model.n, orbit.clock[0], orbit.w, orbit.x, orbit.speed
    new, new_x, new_speed, error = vector(N), vector(N), vector(N), vector(N)
    coordinates, room = Coordinates(clock.logarithmic, orbit.unit, 0), target - clock.t
    motion, empty = 0.0, True
    for i in range(n):
        motion, empty = motion + speed[i], empty and x[i] == 0.0
        if has(mortal & ~clock.logarithmic, i) and speed[i] < 0.0:
            return 0.0, LEFT_RANGE
    if not math.isfinite(motion):
        if not empty:
            return 0.0, _stall(orbit, n, UNDEFINED)
        clock.t = target  # a ratio-dependent model is 0/0 once everything is lost
        return room, GOING
    clock.steps += 1
    if clock.steps % _LAP == 0:
        if clock.until - clock.t > _MOST_LAPS * (clock.t - clock.lap_start):
            return 0.0, STEP_FAILED
        clock.lap_start = clock.t
    if clock.steps % _REVIEW == 0:
        clock.stiff = is_stiff(model, p, coordinates, x, speed, clock.h, clock.stiff != 0)
    h, misfit = 0.0, math.inf
    for _ in range(_MOST_REJECTIONS):
        h, misfit = min(clock.h, room), 0.0
        if not clock.stiff:
            _explicit(model, p, orbit, h, new, new_x, new_speed, error)
        elif step(model, p, coordinates, w, x, speed, h, new, error):
            for i in range(n):  # the rounding of the linear solve must not revive an absent species
                new[i] = 0.0 if has(mortal & ~clock.logarithmic, i) and speed[i] == 0.0 else new[i]
            velocity(model, p, coordinates, new, new_x, new_speed)
        else:
            misfit, clock.stiff = math.inf, 0
        for i in range(n):
            if has(clock.logarithmic, i):
                misfit += abs(error[i]) / (tolerance * (1.0 + 0.01 * max(0.0, -w[i])))
            elif w[i] == 0.0 and speed[i] == 0.0:  # it has no scale, so it may begin to move only in a short step
                misfit += 100.0 * (new_speed[i] != 0.0 and h > _FIRST_STEP * max(clock.t, clock.until))
            elif orbit.peak[i] > 0.0:
                misfit += abs(error[i]) / (tolerance * max(orbit.peak[i], abs(new[i])))
            misfit += 0.0 * (new[i] + new_speed[i])  # a step must not end below 0, or where the rates are undefined
        if misfit <= 1.0:
            break
        clock.h = h * step_factor(misfit)
    if not misfit <= 1.0:
        return 0.0, _stall(orbit, n, STEP_FAILED if misfit < math.inf else UNDEFINED)
    clock.h = max(h * step_factor(misfit), clock.h if h == room else 0.0)
    clock.t = target if h == room else min(clock.t + h, target)
    clock.instants = clock.instants + 1 if h < _INSTANT * clock.t else 0
    moved = False
    for i in range(n):
        w[i], x[i], speed[i] = new[i], new_x[i], new_speed[i]
        orbit.peak[i] = max(orbit.peak[i], abs(x[i]))
        if abs(x[i]) > HUGE:
            return h, BLOW_UP
        if has(clock.logarithmic, i):
            if w[i] < 0.0 and -speed[i] * _INSTANT * min(clock.t, clock.until) > 1.0:  # it reaches 0 in finite time
                place(orbit, mortal, i, 0.0)
                moved = True
        elif has(mortal, i) and w[i] != 0.0:
            place(orbit, mortal, i, max(w[i], 0.0))
            moved = True
    if moved:
        refresh(model, p, orbit)
    return h, _stall(orbit, n, STEP_FAILED) if clock.instants > _MOST_INSTANTS else GOING
