"""A batch of runs without noise or space, each with its trajectory and its outcome.

The first window that the judge sees is the second half of a run. If that does not settle the outcome, the orbit is
followed beyond the end of the run, for a bounded number of steps.
"""

import math
from typing import NamedTuple

import numpy as np

from turingspace._algebra.sets import has, member_if
from turingspace._attractors.following import (
    Follower,
    begin_windows,
    close_window,
    count_steps_from_here,
    keep_pace,
    note_step,
)
from turingspace._attractors.judge import case as kinds
from turingspace._attractors.judge.case import ALWAYS, CYCLE, HETEROCLINIC, IRREGULAR, NEUTRAL_CYCLE, UNDECIDED
from turingspace._attractors.judge.watch import open_next_window
from turingspace._attractors.judge.window import fill_case, judge_step
from turingspace._attractors.scales import measure_scales
from turingspace._checkpoint import NO_CHECKPOINT, STEPS_BETWEEN_PAUSES, Checkpoint
from turingspace._compile.kernels import Array, entry, inlined, kernel
from turingspace._compile.records import Record, dtype_of
from turingspace._integrate.compilation import compiled_for_orbits
from turingspace._integrate.driver import driver
from turingspace._integrate.orbit import FAR_BELOW, Orbit, at_zero, density, new_orbit, start_from
from turingspace._integrate.step import BLOW_UP, GOING, LEFT_RANGE
from turingspace._outcomes import Outcome
from turingspace._system.compiled import CompiledSystem
from turingspace._system.forcing import Seasons
from turingspace._system.system import System

_OUTCOMES = {
    kinds.UNDECIDED: Outcome.UNDECIDED,
    kinds.EQUILIBRIUM: Outcome.EQUILIBRIUM,
    kinds.RESTING: Outcome.EQUILIBRIUM,
    kinds.CYCLE: Outcome.CYCLE,
    kinds.NEUTRAL_CYCLE: Outcome.CYCLE,
    kinds.IRREGULAR: Outcome.IRREGULAR,
    kinds.HETEROCLINIC: Outcome.EXTINCTION,
    kinds.UNBOUNDED: Outcome.UNBOUNDED,
}
_UNBOUNDED = kinds.UNBOUNDED
# Beyond the run the phase no longer matters, so the tolerance is this multiple, but at most this.
_LOOSER, _LOOSEST = 10.0, 1e-7
_NO_LIMIT = 2**62


class Runs(NamedTuple):
    """Every field is by run first."""

    trajectory: Array  # This is by time and species too.
    kind: Array  # This is the judge's word for what the species do that are not lost.
    reason: Array  # This says why a run stopped before its end.
    lost: Array  # This is a set of species.
    period: Array
    lyapunov: Array
    minimum: Array  # These two are by species too, and give the equilibrium or the range of the attractor.
    maximum: Array
    judged_at: Array

    @classmethod
    def empty(cls, count: int, times: int, n: int) -> "Runs":
        reals = (np.full(shape, np.nan) for shape in (count, count, (count, n), (count, n), count))
        return cls(np.full((count, times, n), np.nan), *np.zeros((3, count), np.int64), *reals)

    @property
    def outcome(self) -> Array:
        """This too is what the species do that are not lost, unless the equations drove one below 0."""
        outcome = np.array([_OUTCOMES[kind] for kind in range(len(_OUTCOMES))])[self.kind]
        return np.where((self.kind == UNDECIDED) & (self.lost != 0), Outcome.EXTINCTION, outcome)


class Progress(Record):
    tolerance: float  # This holds up to the end of the run.
    look_ahead: int  # So many steps may be taken after that.
    run: int  # This one of a batch is under way.
    until: float
    snapshots: int  # So many have been taken.
    is_beyond_the_run: int
    were_present: int  # This set of species has been above 0, or pressed against it.
    steps_to_pause: int
    paused: int
    follower: Follower


PROGRESS = dtype_of(Progress)


class _Observer(NamedTuple):
    progress: Progress
    fractions: Array  # Snapshots are taken at these fractions of the run.
    trajectory: Array  # This is by snapshot and species.


def integrate(
    system: System,
    parameters: Array,
    starts: Array,
    untils: Array,
    fractions: Array,
    tolerance: float,
    look_ahead: int = 0,
    seasons: Seasons | None = None,
    checkpoint: Checkpoint = NO_CHECKPOINT,
) -> Runs:
    """Run each start to its own end, with snapshots at these fractions of it, and up to `look_ahead` steps beyond."""
    count, orbits = len(starts), new_orbit(tolerance)
    runs, progress = Runs.empty(count, len(fractions), system.n), np.zeros(1, PROGRESS)
    progress["tolerance"], progress["look_ahead"], case = tolerance, look_ahead, progress["follower"]["case"]
    fill_case(case, ALWAYS)
    case["clock"] = system.has_clock << (system.n - 1)
    periods, longest_steps = seasons or (np.zeros(count), np.full(count, np.inf))
    state = runs._asdict() | {"orbit": orbits.view(np.uint8), "progress": progress.view(np.uint8)}
    checkpoint.restore(state)
    forcing = np.nan_to_num(periods) * system.has_clock, np.array(longest_steps, float)
    while True:
        progress["steps_to_pause"] = STEPS_BETWEEN_PAUSES
        _fill(compiled_for_orbits(system), parameters, starts, untils, *forcing, fractions, orbits, progress, runs)
        if not progress["paused"][0]:
            return runs
        if checkpoint.is_due():
            share = 1.0 if progress["is_beyond_the_run"][0] else orbits["t"][0] / progress["until"][0]
            checkpoint.save((progress["run"][0] + share) / count, state)


@inlined
def _next_snapshot(observer: _Observer) -> float:
    taken = observer.progress.snapshots
    return observer.fractions[taken] * observer.progress.until if taken < len(observer.fractions) else math.inf


@inlined
def _keep_to_the_run(system: CompiledSystem, orbit: Orbit, observer: _Observer) -> None:
    """Take the snapshots that are due, and open the windows that end at half the run and at its end."""
    progress, follower = observer.progress, observer.progress.follower
    watch = follower.case.watch
    while orbit.t >= _next_snapshot(observer):
        for i in range(system.n):
            observer.trajectory[progress.snapshots, i] = density(orbit, i)
        progress.snapshots += 1
    if orbit.t >= progress.until:
        progress.is_beyond_the_run, orbit.next_stop = True, math.inf
        orbit.tolerance = follower.tolerance = min(_LOOSER * progress.tolerance, _LOOSEST)
        follower.most_steps = follower.most_steps_for_kind = progress.look_ahead
        count_steps_from_here(follower)
        return
    if orbit.t >= watch.end:
        open_next_window(system.n, watch, math.inf)
        watch.end, watch.most_turns = 2.0 * watch.t, math.inf
    orbit.next_stop = min(watch.end, _next_snapshot(observer))


@inlined
def _observe(system: CompiledSystem, p: Array, orbit: Orbit, observer: _Observer) -> bool:
    progress, follower = observer.progress, observer.progress.follower
    is_full, progress.were_present = note_step(system, orbit, follower), progress.were_present | orbit.logarithmic
    if not progress.is_beyond_the_run and orbit.t >= orbit.next_stop:
        _keep_to_the_run(system, orbit, observer)
    if progress.is_beyond_the_run:
        if judge_step(system, follower.case) or (is_full and close_window(system, p, orbit, follower)):
            return True
        keep_pace(system, p, orbit, follower)
    orbit.step = min(orbit.step, follower.case.shot.returns.longest_step)
    progress.steps_to_pause -= 1
    progress.paused = progress.steps_to_pause <= 0
    return progress.paused != 0


_follow = driver(_observe)


@kernel
def _start_run(system: CompiledSystem, p: Array, start: Array, orbit: Orbit, observer: _Observer) -> None:
    progress, follower = observer.progress, observer.progress.follower
    case = follower.case
    measure_scales(system, p, observer.trajectory[:0], case.scales)  # It is given no equilibria.
    # Steps cannot grow under forcing, so there the run itself must be long enough.
    case.horizon = progress.until if case.clock else case.thresholds.horizon * case.scales.time
    for i in range(system.n):
        orbit.unit[i] = FAR_BELOW * min(1.0, case.scales.density[i])
    start_from(system, p, orbit, start, progress.until)
    progress.snapshots, progress.is_beyond_the_run, progress.were_present = 0, False, orbit.logarithmic
    orbit.tolerance, follower.most_steps = progress.tolerance, _NO_LIMIT
    count_steps_from_here(follower)
    begin_windows(system, orbit, follower, 0.25 * progress.until)
    if observer.fractions[0] == 0.0:
        for i in range(system.n):
            observer.trajectory[0, i], progress.snapshots = start[i], 1
    orbit.next_stop = min(case.watch.end, _next_snapshot(observer))


@inlined
def _lost_at_a_stop(system: CompiledSystem, orbit: Orbit, progress: Progress, reason: int) -> int:
    """An orbit that cannot go on has lost the species at 0. In a blow-up, so it has a rare one that still falls."""
    case, lost = progress.follower.case, 0
    for i in range(system.n):
        is_emptied = has(at_zero(system, orbit), i) and (has(progress.were_present, i) or orbit.velocity[i] < 0.0)
        is_rare = has(orbit.logarithmic, i) and orbit.w[i] + progress.follower.offset[i] < case.thresholds.rare
        # The last step tells the direction best, for a fast species' velocity is mostly its error times a huge rate.
        falls = ((orbit.w[i] - orbit.last_w[i]) or orbit.velocity[i]) < 0.0
        lost |= member_if(i, is_emptied or (reason == BLOW_UP and is_rare and falls))
    return lost


@inlined
def _write_verdict(system: CompiledSystem, progress: Progress, runs: Runs) -> None:
    case, run = progress.follower.case, progress.run
    verdict, cycle = case.verdict, case.verdict.cycle
    if verdict.kind == UNDECIDED:
        return
    runs.kind[run], runs.lost[run] = verdict.kind, verdict.lost & progress.were_present
    if verdict.kind in (CYCLE, NEUTRAL_CYCLE):
        runs.period[run] = cycle.period
    if verdict.kind == IRREGULAR:  # The direction of the flow, or of the forcing, has the exponent 0.
        runs.lyapunov[run] = max(case.returns.exponent, 0.0)
    for i in range(system.n):
        low, high, scale = cycle.low[i], cycle.high[i], case.scales.density[i]
        if has(system.nonnegative, i):
            low, high = (0.0, 0.0) if has(verdict.lost, i) else (scale * math.exp(low), scale * math.exp(high))
        if verdict.kind != HETEROCLINIC:
            runs.minimum[run, i], runs.maximum[run, i] = low, high


@entry
def _fill(
    system: CompiledSystem,
    parameters: Array,
    starts: Array,
    untils: Array,
    seasons: Array,
    longest_steps: Array,
    fractions: Array,
    orbits: Array,
    progresses: Array,
    runs: Runs,
) -> None:
    orbit, progress = orbits[0], progresses[0]
    returns = progress.follower.case.shot.returns
    for run in range(progress.run, len(starts)):
        p, observer = parameters[run], _Observer(progress, fractions, runs.trajectory[run])
        if not progress.paused:
            progress.run, progress.until = run, untils[run]
            returns.season, returns.longest_step = seasons[run], longest_steps[run]
            _start_run(system, p, starts[run], orbit, observer)
        progress.paused = False
        reason = _follow(system, p, orbit, observer)
        if progress.paused:
            return
        runs.judged_at[run] = progress.follower.time_before + orbit.t
        runs.reason[run] = GOING if progress.is_beyond_the_run else reason
        if reason == GOING:
            _write_verdict(system, progress, runs)
        elif reason in (BLOW_UP, LEFT_RANGE):
            runs.kind[run] = _UNBOUNDED if reason == BLOW_UP else UNDECIDED
            runs.lost[run] = _lost_at_a_stop(system, orbit, progress, reason)
