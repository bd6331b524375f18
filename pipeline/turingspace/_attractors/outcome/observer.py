"""Deterministic runs, and where each is heading.

A run is watched in windows of time that double in length; the first to be judged is its second half. If that
does not settle the outcome, the orbit is followed beyond the end of the run, for a bounded number of steps.
"""

import math
from typing import NamedTuple

import numpy as np

from turingspace._algebra.linear import has
from turingspace._attractors.outcome.turning_points import note_step, open_window
from turingspace._attractors.outcome.verdict import (
    EQUILIBRIUM,
    NOISE,
    UNDECIDED,
    emptied,
    has_arrived,
    judge,
    scale,
    stopped,
)
from turingspace._compile.kernels import Array, N, entry, vector
from turingspace._integrate.step import (
    GOING,
    STEP_FAILED,
    UNIT,
    Orbit,
    advance,
    begin,
    density,
    place,
    refresh,
)
from turingspace._system.compilation import Formulas

_LOOSER, _LOOSEST = 10.0, 1e-7  # the tolerance beyond the run, where the phase no longer matters
_MOST_WINDOWS = 400  # growth like t reaches HUGE in 333 doublings
# A species that has sunk this long and this far is set to 0: its logarithm would soon lose the digits that tie it
# to its other stages, and stall the steps.
_BURIAL_FALLS, _BURIED = 8, -1e6
_QUIET_WINDOWS = 8  # that rest must last, so that a slow drift shows; they cost about a step each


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
                    arrived = has_arrived(model, p, orbit, traces, mortal, rest)
                    before = outcome, lost
                    outcome, lost, length = judge(orbit, traces, n, mortal, accuracy)
                    held = held + 1 if before == (outcome, lost) else 1
                    needed = _QUIET_WINDOWS if outcome == EQUILIBRIUM else 2 if lost else 1
                    if arrived:
                        outcome, lost, length = EQUILIBRIUM, emptied(orbit, n, mortal), math.nan
                    if arrived or (outcome != UNDECIDED and held >= needed):
                        break
                    accuracy = min(_LOOSER * tolerance, _LOOSEST)
                for i in range(n):
                    open_window(traces[i], orbit.w[i])
                    if (
                        has(mortal, i)
                        and windows > _BURIAL_FALLS
                        and traces[i].falls >= _BURIAL_FALLS
                        and orbit.w[i] < _BURIED
                    ):
                        place(orbit, mortal, i, 0.0)
                refresh(model, p, orbit)
                windows, edge = windows + 1, 2.0 * edge
            if clock.steps >= budget or windows > _MOST_WINDOWS:
                reason = STEP_FAILED
                break
            for i in range(n):
                old[i], old_speed[i] = orbit.w[i], orbit.speed[i]
            target = min(edge, fractions[snapshot] * until) if snapshot < len(fractions) else edge
            h, reason = advance(model, p, orbit, mortal, target, accuracy)
            for i in range(n if windows else 0):
                noise = NOISE * accuracy * scale(orbit, mortal, i)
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
