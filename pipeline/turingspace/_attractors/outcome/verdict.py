"""What one window of time says about where an orbit is heading."""

import math

import numpy as np

from turingspace._algebra.linear import eigenvalues, has, restrict
from turingspace._attractors.outcome.turning_points import period, scatters, turn_time
from turingspace._compile.kernels import Array, N, call, inlined, kernel, matrix, vector
from turingspace._equilibria.newton import newton_step
from turingspace._integrate.step import (
    BLOW_UP,
    LEFT_RANGE,
    UNIT,
    Orbit,
    density,
)
from turingspace._outcomes import Outcome
from turingspace._system.compilation import Formulas

EQUILIBRIUM, CYCLE, IRREGULAR = Outcome.EQUILIBRIUM.value, Outcome.CYCLE.value, Outcome.IRREGULAR.value
EXTINCTION, UNBOUNDED, UNDECIDED = Outcome.EXTINCTION.value, Outcome.UNBOUNDED.value, Outcome.UNDECIDED.value

NOISE, _STEADY, _SWINGING = 10.0, 100.0, 3e3  # ranges in a window, in units of the tolerance
_GONE = 100.0  # e-folds below its peak, for a species that falls exponentially
_FADED, _SLOW_FALL = 16.0, 5.0  # the same for one that falls like a power of t: by a few e-folds a window
_FALL = 0.1
_NEAR, _CLOSING, _STILL = 0.05, 0.7, 1e-6  # a window's range: relative; over the last window's; and as good as none
_NEWTON_STEPS, _EXACT = 5, 1e-9
_COMMENSURATE = 1e-3


@inlined
def scale(orbit: Orbit, mortal: int, i: int) -> float:
    return 1.0 if has(mortal, i) else orbit.peak[i]


@inlined
def emptied(orbit: Orbit, n: int, mortal: int) -> int:
    """The species at exactly 0, but for those that never were present."""
    lost = 0
    for i in range(n):
        lost |= int(has(mortal, i) and density(orbit, i) == 0.0 and (orbit.peak[i] > 0.0 or orbit.speed[i] < 0.0)) << i
    return lost


@kernel
def judge(orbit: Orbit, traces: Array, n: int, mortal: int, tolerance: float) -> tuple[int, int, float]:
    """What the survivors do in this window, the lost species, and the period."""
    clock, periods = orbit.clock[0], vector(N)
    lost, longest, between_peaks, resting, unclear = emptied(orbit, n, mortal), 0.0, 0.0, True, False
    for i in range(n):
        trace, unit, periods[i] = traces[i], tolerance * scale(orbit, mortal, i), 0.0
        span, fall = trace.high - trace.low, trace.last_high - trace.high
        if has(mortal & ~clock.logarithmic, i):
            continue
        if has(mortal, i) and fall > _FALL and orbit.w[i] - trace.low < 0.1 * span:
            depth = math.log(orbit.peak[i] / UNIT) - trace.high
            if depth > (_FADED if fall < _SLOW_FALL else _GONE):
                lost |= 1 << i
                continue
        if span <= unit or span <= min(_STEADY * unit, trace.last_high - trace.last_low):
            continue
        resting = False
        if span < _SWINGING * unit:
            unclear |= trace.count < 4
            continue
        periods[i] = period(trace, clock.t, NOISE * unit)
        if periods[i] > 0.0:
            longest = max(longest, periods[i])
        elif scatters(trace):
            between_peaks = max(between_peaks, turn_time(trace))
        else:
            # The peaks of a slow or bursting species say little, but it must be turning and not sinking.
            unclear |= trace.count < 4 or trace.high < trace.last_low
    if resting:
        return EQUILIBRIUM, lost, math.nan
    if between_peaks > 0.0 and not unclear:
        return IRREGULAR, lost, between_peaks
    for i in range(n):
        if periods[i] != 0.0:
            turns = longest / periods[i]
            unclear |= not abs(turns - np.rint(turns)) < _COMMENSURATE
    return (UNDECIDED, 0, math.nan) if unclear or longest == 0.0 else (CYCLE, lost, longest)


@kernel
def has_arrived(model: Formulas, p: Array, orbit: Orbit, traces: Array, mortal: int, rest: Array) -> bool:
    """Whether the orbit is closing in on a stable equilibrium beside it. This saves following a slow spiral."""
    n, moving = model.n, orbit.clock[0].logarithmic | ~mortal
    change, noise, jacobian, part = vector(N), vector(N), matrix(N, N), matrix(N, N)
    for i in range(n):
        trace, rest[i] = traces[i], orbit.x[i]
        span, size = trace.high - trace.low, scale(orbit, mortal, i)
        if has(moving, i) and span > min(
            _NEAR * size, max(_CLOSING * (trace.last_high - trace.last_low), _STILL * size)
        ):
            return False
    for _ in range(_NEWTON_STEPS):
        if not newton_step(model, p, rest, moving, change, noise):
            return False
        for i in range(n):
            rest[i] += change[i]
    for i in range(n):
        size = orbit.x[i] if has(mortal, i) else orbit.peak[i]
        if has(moving, i) and not (
            abs(rest[i] - orbit.x[i]) <= _NEAR * size and abs(change[i]) + noise[i] <= _EXACT * size
        ):
            return False
    call(model.jacobian, (rest, p, jacobian, jacobian))
    order, real, imaginary = restrict(jacobian, moving, n, part), change, noise
    stable = order > 0 and eigenvalues(model.dgeev, part, order, real, imaginary)
    for i in range(order):
        stable &= real[i] < -_EXACT * abs(imaginary[i])
    return stable


@inlined
def stopped(orbit: Orbit, n: int, mortal: int, reason: int) -> tuple[int, int]:
    """The outcome and the lost species of a run that cannot go on."""
    if reason not in (BLOW_UP, LEFT_RANGE):
        return UNDECIDED, 0
    lost = emptied(orbit, n, mortal)
    for i in range(n if reason == BLOW_UP else 0):
        lost |= (
            int(has(mortal, i) and orbit.speed[i] < 0.0 and density(orbit, i) < math.exp(-_FADED) * orbit.peak[i]) << i
        )
    return UNBOUNDED if reason == BLOW_UP else EXTINCTION, lost
