"""A batch of runs without noise or space, each with its trajectory and its outcome."""

import math
from typing import NamedTuple

import numpy as np

from turingspace._algebra.sets import has
from turingspace._attractors.outcome.observer import PROGRESS, Observer, Progress, follow_run, start_run
from turingspace._attractors.outcome.turning_points import TURNING_POINTS
from turingspace._attractors.outcome.verdict import UNDECIDED, after_a_stop
from turingspace._attractors.scales import measure_scales
from turingspace._checkpoint import NO_CHECKPOINT, STEPS_BETWEEN_PAUSES, Checkpoint
from turingspace._compile.kernels import Array, entry, inlined
from turingspace._integrate.compilation import compiled_for_orbits
from turingspace._integrate.orbit import FAR_BELOW, Orbit, at_zero, density, new_orbit
from turingspace._integrate.step import GOING
from turingspace._system.compiled import CompiledSystem
from turingspace._system.system import System


class Runs(NamedTuple):
    """Every field is by run first."""

    trajectory: Array  # This is by time and species too.
    outcome: Array  # This is what the species do that are not lost.
    reason: Array  # This says why a run stopped before its end.
    lost: Array  # This is a set of species.
    period: Array  # For an irregular run, it is the mean time between peaks.
    minimum: Array  # These two are by species too, and give the equilibrium or the range of the attractor.
    maximum: Array
    judged_at: Array
    last: Array  # This is the state at that time.

    @classmethod
    def empty(cls, count: int, times: int, n: int) -> "Runs":
        codes = np.full(count, UNDECIDED), np.zeros(count, np.int64), np.zeros(count, np.int64)
        reals = (np.full(shape, np.nan) for shape in (count, (count, n), (count, n), count, (count, n)))
        return cls(np.full((count, times, n), np.nan), *codes, *reals)


def integrate(
    system: System,
    parameters: Array,
    starts: Array,
    untils: Array,
    fractions: Array,
    tolerance: float,
    look_ahead: int = 0,
    longest_steps: Array | float = math.inf,
    checkpoint: Checkpoint = NO_CHECKPOINT,
) -> Runs:
    """Run each start to its own end, with snapshots at these fractions of it, and up to `look_ahead` steps beyond."""
    runs, progress = Runs.empty(len(starts), len(fractions), system.n), np.zeros(1, PROGRESS)
    progress["tolerance"], progress["look_ahead"] = tolerance, look_ahead
    progress["clock"], longest_steps = system.has_clock << (system.n - 1), np.full(len(starts), longest_steps)
    orbits, turning_points = new_orbit(tolerance), np.zeros(system.n, TURNING_POINTS)
    records = {"orbit": orbits, "progress": progress, "turning points": turning_points}
    state = runs._asdict() | {name: record.view(np.uint8) for name, record in records.items()}
    checkpoint.restore(state)
    given = compiled_for_orbits(system), parameters, starts, untils, longest_steps, fractions
    while True:
        progress["steps_to_pause"] = STEPS_BETWEEN_PAUSES
        _fill(*given, orbits, progress, turning_points, runs)
        if not progress["paused"][0]:
            return runs
        if checkpoint.is_due():
            checkpoint.save((progress["run"][0] + min(orbits["t"][0] / orbits["until"][0], 1.0)) / len(starts), state)


@inlined
def _long_run_range(system: CompiledSystem, orbit: Orbit, progress: Progress, i: int) -> tuple[float, float]:
    low, high = progress.windows.low[i], progress.windows.high[i]
    if has(progress.lost | at_zero(system, orbit), i):
        return 0.0, 0.0
    if progress.closing_in:
        return progress.equilibrium[i], progress.equilibrium[i]
    return (orbit.unit[i] * math.exp(low), orbit.unit[i] * math.exp(high)) if has(orbit.logarithmic, i) else (low, high)


@entry
def _fill(
    system: CompiledSystem,
    parameters: Array,
    starts: Array,
    untils: Array,
    longest_steps: Array,
    fractions: Array,
    orbits: Array,
    progresses: Array,
    turning_points: Array,
    runs: Runs,
) -> None:
    orbit, progress, no_equilibria = orbits[0], progresses[0], starts[:0]
    for run in range(progress.run, len(starts)):
        p, observer = parameters[run], Observer(progress, turning_points, fractions, runs.trajectory[run])
        if not progress.paused:
            measure_scales(system, p, no_equilibria, progress.scales)
            for i in range(system.n):
                orbit.unit[i] = FAR_BELOW * min(1.0, progress.scales.density[i])
            progress.run, progress.longest_step = run, longest_steps[run]
            start_run(system, p, starts[run], untils[run], orbit, observer)
        reason = follow_run(system, p, orbit, observer)
        if progress.paused:
            return
        runs.judged_at[run] = orbit.t
        for i in range(system.n):
            runs.last[run, i] = density(orbit, i)
        if reason != GOING:
            runs.outcome[run], runs.lost[run], _ = after_a_stop(system, orbit, progress.scales, reason)
            runs.reason[run] = reason if progress.snapshots < len(fractions) else GOING
            continue
        runs.outcome[run], runs.lost[run], runs.period[run] = progress.outcome, progress.lost, progress.period
        for i in range(system.n):
            runs.minimum[run, i], runs.maximum[run, i] = _long_run_range(system, orbit, progress, i)
