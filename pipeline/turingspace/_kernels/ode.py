"""Deterministic runs, and where each is heading.

A run is watched in windows of time that double in length; the first to be judged is its second half. If that
does not settle the outcome, the orbit is followed beyond the end of the run, for a bounded number of steps.
"""

import math
from typing import NamedTuple

import numpy as np

from turingspace._kernels.compiled import Formulas
from turingspace._kernels.extrema import note_step, open_window, period, scatters, turn_time
from turingspace._kernels.jit import Array, N, call, entry, inlined, kernel, matrix, vector
from turingspace._kernels.linear import eigenvalues, has, restrict
from turingspace._kernels.newton import newton_step
from turingspace._kernels.stepper import BLOW_UP, GOING, LEFT_RANGE, STEP_FAILED, UNIT, Orbit, advance, begin, density
from turingspace._outcomes import Outcome

EQUILIBRIUM, CYCLE, IRREGULAR = Outcome.EQUILIBRIUM.value, Outcome.CYCLE.value, Outcome.IRREGULAR.value
EXTINCTION, UNBOUNDED, UNDECIDED = Outcome.EXTINCTION.value, Outcome.UNBOUNDED.value, Outcome.UNDECIDED.value

_LOOSER, _LOOSEST = 10.0, 1e-7  # the tolerance beyond the run, where the phase no longer matters
_MOST_WINDOWS = 400  # growth like t reaches HUGE in 333 doublings
_NOISE, _STEADY, _SWINGING = 10.0, 100.0, 3e3  # ranges in a window, in units of the tolerance
_GONE = 100.0  # e-folds below its peak, for a species that falls exponentially
_FADED, _SLOW_FALL = 16.0, 5.0  # the same for one that falls like a power of t: by a few e-folds a window
_FALL = 0.1
_QUIET_WINDOWS = 8  # that rest must last, so that a slow drift shows; they cost about a step each
_NEAR, _CLOSING, _STILL = 0.05, 0.7, 1e-6  # a window's range: relative; over the last window's; and as good as none
_NEWTON_STEPS, _EXACT = 5, 1e-9
_COMMENSURATE = 1e-3


class Runs(NamedTuple):
    """The results, by run."""

    trajectory: Array  # by run, time and species
    outcome: Array
    reason: Array
    lost: Array  # as bits
    period: Array  # of an irregular run, the mean time between peaks
    minimum: Array  # by run and species, in the last window
    maximum: Array
    judged_at: Array
    last: Array  # the state at that time

    @classmethod
    def empty(cls, count: int, times: int, n: int) -> "Runs":
        codes = np.full(count, UNDECIDED), np.zeros(count, np.int64), np.zeros(count, np.int64)
        reals = (np.full(shape, np.nan) for shape in (count, (count, n), (count, n), count, (count, n)))
        return cls(np.full((count, times, n), np.nan), *codes, *reals)


@inlined
def _scale(orbit: Orbit, mortal: int, i: int) -> float:
    return 1.0 if has(mortal, i) else orbit.peak[i]


@inlined
def _emptied(orbit: Orbit, n: int, mortal: int) -> int:
    """The species at exactly 0, but for those that never were present."""
    lost = 0
    for i in range(n):
        lost |= int(has(mortal, i) and density(orbit, i) == 0.0 and (orbit.peak[i] > 0.0 or orbit.speed[i] < 0.0)) << i
    return lost


@kernel
def _judge(orbit: Orbit, traces: Array, n: int, mortal: int, tolerance: float) -> tuple[int, int, float]:
    """What the survivors do in this window, the lost species, and the period."""
    clock, periods = orbit.clock[0], vector(N)
    lost, longest, between_peaks, resting, unclear = _emptied(orbit, n, mortal), 0.0, 0.0, True, False
    for i in range(n):
        trace, unit, periods[i] = traces[i], tolerance * _scale(orbit, mortal, i), 0.0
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
        periods[i] = period(trace, clock.t, _NOISE * unit)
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
def _has_arrived(model: Formulas, p: Array, orbit: Orbit, traces: Array, mortal: int, rest: Array) -> bool:
    """Whether the orbit is closing in on a stable equilibrium beside it. This saves following a slow spiral."""
    n, moving = model.n, orbit.clock[0].logarithmic | ~mortal
    change, noise, jacobian, part = vector(N), vector(N), matrix(N, N), matrix(N, N)
    for i in range(n):
        trace, rest[i] = traces[i], orbit.x[i]
        span, scale = trace.high - trace.low, _scale(orbit, mortal, i)
        if has(moving, i) and span > min(
            _NEAR * scale, max(_CLOSING * (trace.last_high - trace.last_low), _STILL * scale)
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
    return UNBOUNDED if reason == BLOW_UP else EXTINCTION, _emptied(orbit, n, mortal)


@entry
def run_odes(
    model: Formulas,
    parameters: Array,
    mortal: int,
    starts: Array,
    untils: Array,
    fractions: Array,
    tolerance: float,
    look_ahead: int,
    orbit: Orbit,
    traces: Array,
    runs: Runs,
) -> None:
    """Snapshots are taken at `fractions` of each run's own end."""
    n, clock, old, old_speed, rest = model.n, orbit.clock[0], vector(N), vector(N), vector(N)
    for run in range(len(starts)):
        p, until = parameters[run], untils[run]
        begin(model, p, orbit, mortal, starts[run], until)
        for i in range(n):
            traces[i].slope, traces[i].step = 0.0, math.inf
        arrived, accuracy = False, tolerance
        snapshot, windows, edge, budget = 0, 0, 0.25 * until, math.inf
        outcome, lost, length, held, reason = UNDECIDED, 0, math.nan, 0, GOING
        while reason == GOING:
            if snapshot < len(fractions) and clock.t >= fractions[snapshot] * until:
                for i in range(n):
                    runs.trajectory[run, snapshot, i] = density(orbit, i) if clock.t > 0.0 else starts[run, i]
                snapshot += 1
                continue
            if clock.t >= edge:
                if clock.t == until:
                    budget = clock.steps + look_ahead
                if clock.t >= until:
                    arrived = _has_arrived(model, p, orbit, traces, mortal, rest)
                    before = outcome, lost
                    outcome, lost, length = _judge(orbit, traces, n, mortal, accuracy)
                    held = held + 1 if before == (outcome, lost) else 1
                    needed = _QUIET_WINDOWS if outcome == EQUILIBRIUM else 2 if lost else 1
                    if arrived:
                        outcome, lost, length = EQUILIBRIUM, _emptied(orbit, n, mortal), math.nan
                    if arrived or (outcome != UNDECIDED and held >= needed):
                        break
                    accuracy = min(_LOOSER * tolerance, _LOOSEST)
                for i in range(n):
                    open_window(traces[i], orbit.w[i])
                windows, edge = windows + 1, 2.0 * edge
            if clock.steps >= budget or windows > _MOST_WINDOWS:
                reason = STEP_FAILED
                break
            for i in range(n):
                old[i], old_speed[i] = orbit.w[i], orbit.speed[i]
            target = min(edge, fractions[snapshot] * until) if snapshot < len(fractions) else edge
            h, reason = advance(model, p, orbit, mortal, target, accuracy)
            for i in range(n if windows else 0):
                noise = _NOISE * accuracy * _scale(orbit, mortal, i)
                note_step(
                    traces[i], clock.t, h, old[i], old_speed[i], orbit.w[i], orbit.speed[i], clock.stiff != 0, noise
                )
        if reason != GOING:
            outcome, lost = stopped(orbit, n, mortal, reason)
            runs.reason[run] = reason if snapshot < len(fractions) else GOING
        else:
            runs.period[run] = length
            for i in range(n):
                low, high = traces[i].low, traces[i].high
                if has(lost | (mortal & ~clock.logarithmic), i):
                    low, high = 0.0, 0.0
                elif arrived:
                    low, high = rest[i], rest[i]
                elif has(mortal, i):
                    low, high = UNIT * math.exp(low), UNIT * math.exp(high)
                runs.minimum[run, i], runs.maximum[run, i], runs.last[run, i] = low, high, density(orbit, i)
        runs.outcome[run], runs.lost[run], runs.judged_at[run] = outcome, lost, clock.t
