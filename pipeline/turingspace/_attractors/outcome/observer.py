"""Follow one simulated orbit: take its snapshots, and go on until it is clear what it settles into.

The first window to be judged is the second half of the run. If that does not settle the outcome, the orbit is followed
beyond the end of the run, in windows that double in length, for a bounded number of steps.

A species is watched by its *level*, `orbit.w`: the logarithm of its density, or the density itself if that may be
negative.
"""

import math
from typing import NamedTuple

from turingspace._algebra.sets import has
from turingspace._attractors.outcome.turning_points import forget, note_step
from turingspace._attractors.outcome.verdict import (
    EQUILIBRIUM,
    NOISE,
    UNDECIDED,
    can_invade,
    emptied,
    is_closing_in,
    judge,
    level_scale,
)
from turingspace._attractors.scales import Scales
from turingspace._attractors.windows import Windows, fall_of_high, open_window
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.records import BySpecies, IntegersBySpecies, Record, dtype_of
from turingspace._integrate.driver import driver
from turingspace._integrate.orbit import Orbit, density, refresh, set_density, start_from
from turingspace._integrate.step import GOING, STEP_FAILED
from turingspace._system.compiled import CompiledSystem

_LOOSER, _LOOSEST = (
    10.0,
    1e-7,
)  # Beyond the run the phase no longer matters, so the tolerance is this multiple, but at most this.
_MOST_WINDOWS = 400  # Growth like t needs 333 doublings to pass 1e100 and count as unbounded.
_WINDOWS_OF_REST = 8  # Rest must last for so many, so that a slow drift shows. They cost about one step each.
_WINDOWS_OF_LOSS = 2  # While the survivors oscillate, a loss must show in so many windows.
# A species that has fallen in so many windows in a row, and below this level, is set to 0. Its logarithm would soon
# lose the digits that tie it to its other life stages, and stall the steps.
_FALLS_BEFORE_ZERO, _LEVEL_OF_ZERO = 8, -1e6


class Progress(Record):
    tolerance: float  # This holds up to the end of the run.
    look_ahead: int  # So many steps may be taken after that.
    clock: int  # This set holds the species that is only the time, if there is one.
    longest_step: float
    scales: Scales
    windows: Windows
    falls: IntegersBySpecies  # A species' highest level has fallen in so many windows in a row.
    set_to_zero: int  # This set of species sank too deep to be followed.
    snapshots: int  # So many have been taken.
    last_step_allowed: float
    run: int  # This one of a batch is under way.
    steps_to_pause: int
    paused: int
    # These are the latest window's verdict.
    outcome: int
    lost: int
    period: float
    repeats: int  # So many windows in a row gave this verdict.
    settled: int
    closing_in: int  # If the orbit closes in on a stable equilibrium, that is kept here:
    equilibrium: BySpecies


PROGRESS = dtype_of(Progress)


class Observer(NamedTuple):
    progress: Progress
    turning_points: Array  # These are by species.
    fractions: Array  # Snapshots are taken at these fractions of the run.
    trajectory: Array  # This is by snapshot and species.


@inlined
def _next_snapshot(orbit: Orbit, observer: Observer) -> float:
    taken = observer.progress.snapshots
    return observer.fractions[taken] * orbit.until if taken < len(observer.fractions) else math.inf


@inlined
def _settles(system: CompiledSystem, p: Array, orbit: Orbit, observer: Observer) -> bool:
    """Judge the window that has just ended, and return whether its verdict is final."""
    progress = observer.progress
    progress.closing_in = is_closing_in(system, p, orbit, progress.windows, progress.equilibrium[:])
    if progress.closing_in:
        progress.outcome, progress.lost, progress.period = EQUILIBRIUM, emptied(system, orbit), math.nan
        return True
    outcome, lost, period = judge(
        system, p, orbit, progress.scales, progress.windows, observer.turning_points, progress.clock
    )
    progress.repeats = progress.repeats + 1 if outcome == progress.outcome and lost == progress.lost else 1
    progress.outcome, progress.lost, progress.period = outcome, lost, period
    needed = _WINDOWS_OF_REST if outcome == EQUILIBRIUM else _WINDOWS_OF_LOSS if lost else 1
    if progress.clock:  # Steps cannot grow under forcing, so windows are dear.
        needed = min(needed, _WINDOWS_OF_LOSS)
    return outcome != UNDECIDED and progress.repeats >= needed


@kernel
def _close_window(system: CompiledSystem, p: Array, orbit: Orbit, observer: Observer) -> None:
    """Settle the outcome if that is possible, and otherwise open the next window."""
    progress, windows = observer.progress, observer.progress.windows
    if orbit.t == orbit.until:
        progress.last_step_allowed = orbit.steps + progress.look_ahead
    if orbit.t >= orbit.until:
        progress.settled = _settles(system, p, orbit, observer)
        if (
            progress.settled
            and progress.outcome == EQUILIBRIUM
            and can_invade(system, p, orbit.x, progress.set_to_zero)
        ):
            progress.settled, progress.last_step_allowed = False, 0.0  # It was only in a trough, and would return.
        if progress.settled:
            return
        orbit.tolerance = min(_LOOSER * progress.tolerance, _LOOSEST)
    for i in range(system.n):
        progress.falls[i] = progress.falls[i] + 1 if windows.closed > 1 and fall_of_high(windows, i) > 0.0 else 0
        open_window(windows, i, orbit.w[i])
        forget(observer.turning_points[i], orbit.w[i])
        if has(orbit.logarithmic, i) and progress.falls[i] >= _FALLS_BEFORE_ZERO and orbit.w[i] < _LEVEL_OF_ZERO:
            set_density(system, orbit, i, 0.0)
            progress.set_to_zero |= 1 << i
    refresh(system, p, orbit)
    windows.closed, windows.end = windows.closed + 1, 2.0 * windows.end


@inlined
def _observe(system: CompiledSystem, p: Array, orbit: Orbit, observer: Observer) -> bool:
    progress, windows = observer.progress, observer.progress.windows
    if windows.closed:
        for i in range(system.n):  # The first quarter of the run is in no window.
            note_step(
                observer.turning_points[i], windows, orbit, i, NOISE * orbit.tolerance * level_scale(system, orbit, i)
            )
    orbit.step = min(orbit.step, progress.longest_step)
    if orbit.t >= orbit.next_stop:
        while orbit.t >= _next_snapshot(orbit, observer):
            for i in range(system.n):
                observer.trajectory[progress.snapshots, i] = density(orbit, i)
            progress.snapshots += 1
        if orbit.t >= windows.end:
            _close_window(system, p, orbit, observer)
        orbit.next_stop = min(windows.end, _next_snapshot(orbit, observer))
    if progress.settled or orbit.steps >= progress.last_step_allowed or windows.closed > _MOST_WINDOWS:
        return True
    progress.steps_to_pause -= 1
    progress.paused = progress.steps_to_pause <= 0
    return progress.paused != 0


_follow = driver(_observe)


@inlined
def start_run(system: CompiledSystem, p: Array, start: Array, until: float, orbit: Orbit, observer: Observer) -> None:
    progress = observer.progress
    start_from(system, p, orbit, start, until)
    progress.snapshots, progress.last_step_allowed, orbit.tolerance = 0, math.inf, progress.tolerance
    progress.outcome, progress.lost, progress.repeats, progress.settled = UNDECIDED, 0, 0, False
    progress.set_to_zero, progress.windows.closed, progress.windows.end = 0, 0, 0.25 * until
    for i in range(system.n):
        observer.turning_points[i].last_slope, observer.turning_points[i].last_step = 0.0, math.inf
        if observer.fractions[0] == 0.0:
            observer.trajectory[0, i], progress.snapshots = start[i], 1
    orbit.next_stop = min(progress.windows.end, _next_snapshot(orbit, observer))


@inlined
def follow_run(system: CompiledSystem, p: Array, orbit: Orbit, observer: Observer) -> int:
    """Return GOING if the outcome is settled, and otherwise the `Reason` why the orbit was followed no further.

    That is STEP_FAILED too where the steps or the windows ran out. After a pause it means nothing.
    """
    observer.progress.paused = False
    reason = _follow(system, p, orbit, observer)
    return STEP_FAILED if reason == GOING and not observer.progress.settled else reason
