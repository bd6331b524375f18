"""What stands between an orbit's steps and the judge: it shows the judge the levels, and does what the judge says.

Sweeps, life boats and simulations each have an observer for the driver of `_integrate`, which calls this.
`judge/case.py` explains the words.
"""

import math

from turingspace._algebra.sets import everyone, has
from turingspace._attractors.judge.case import DRIFTING, INVADED, UNDECIDED, Case, decide
from turingspace._attractors.judge.oscillation import is_kind_asked
from turingspace._attractors.judge.watch import EMPTY, fall_of_high, fall_of_low, note_levels, open_next_window, span
from turingspace._attractors.judge.window import judge_window, most_turns, open_case
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.records import BySpecies, Record
from turingspace._integrate.orbit import Orbit, refresh, restart
from turingspace._integrate.stiffness import frequency_of_growing_spiral
from turingspace._system.compiled import CompiledSystem

FINEST_SHARE = 0.01  # The tolerance shrinks with the range of a small oscillation, down to this share.

_LINGERING_TOLERANCE = 1e-6  # An oscillation whose kind is still open after many turns is followed at least so finely.
_LASTING_TOLERANCE = 1e-7  # So is chaos in its last windows, for errors can keep it from settling on a long cycle.
_LEAST_SWING = 30.0  # A turn must exceed this multiple of the tolerance.
_STEPS_IN_A_LAP, _QUIET_LAPS = 8.0, 4.0  # A lap is the time from one peak to the next.
_FIRST_CHANGE = 0.1  # The first step and the first window move no level by more than this,
_FIRST_STEP = 1e-8  # and take at most this share of the horizon.
_LONGEST_WAIT = 1e10  # An orbit on which nothing grows is given up at this multiple of the horizon.


class Follower(Record):
    # The caller sets these, and those of the case.
    tolerance: float
    most_steps: int
    most_steps_for_kind: int  # An oscillation whose kind is asked for may take so many.
    # These are kept along the orbit.
    offset: BySpecies  # This is a level less the orbit's w, which has its own units.
    steps_allowed: int
    steps: int
    is_reviving: int  # An oscillation that had faded is unstable, and has been given its push.
    time_before: float  # The orbit's time begins again after an invasion, and had run for so long until then.
    case: Case


@inlined
def _show_levels(system: CompiledSystem, orbit: Orbit, follower: Follower) -> None:
    levels = follower.case.watch.levels
    for i in range(system.n):
        if has(orbit.logarithmic, i):
            levels[i] = orbit.w[i] + follower.offset[i]
        elif has(system.nonnegative, i):
            levels[i] = EMPTY
        else:
            levels[i] = math.asinh(orbit.w[i] / follower.case.scales.density[i])


@kernel
def begin_windows(system: CompiledSystem, orbit: Orbit, follower: Follower, first_end: float) -> None:
    """Show the judge a new orbit. The first window ends at this time."""
    case = follower.case
    for i in range(system.n):
        follower.offset[i] = math.log(orbit.unit[i] / case.scales.density[i])
    _show_levels(system, orbit, follower)
    open_case(system.n, case, orbit.t, first_end)
    case.held, case.watch.least_swing, follower.is_reviving = orbit.held, _LEAST_SWING * orbit.tolerance, False


@kernel
def begin_afresh(system: CompiledSystem, p: Array, orbit: Orbit, follower: Follower) -> None:
    """Put the orbit's time back to 0, and begin with a window of one short step."""
    restart(system, p, orbit, 0.0)
    orbit.step = _FIRST_STEP * follower.case.horizon
    for i in range(system.n):
        size = 1.0 if has(orbit.logarithmic, i) else math.hypot(orbit.w[i], follower.case.scales.density[i])
        orbit.step = min(orbit.step, _FIRST_CHANGE * size / abs(orbit.velocity[i]))
    begin_windows(system, orbit, follower, orbit.step)


@inlined
def count_steps_from_here(follower: Follower) -> None:
    follower.steps, follower.steps_allowed, follower.time_before = 0, follower.most_steps, 0.0


@inlined
def note_step(system: CompiledSystem, orbit: Orbit, follower: Follower) -> bool:
    """Show the judge the end of the last step. Return whether the window is full, or the steps have run out."""
    _show_levels(system, orbit, follower)
    follower.steps += 1
    return note_levels(system.n, follower.case.watch, orbit.t) or follower.steps >= follower.steps_allowed


@kernel
def _nudge(system: CompiledSystem, p: Array, orbit: Orbit, case: Case) -> None:
    """Move the orbit by about one step's error, and each species differently. One that is exactly 0 stays there."""
    for i in range(system.n):
        if orbit.w[i] != 0.0 and not has(orbit.held | case.clock, i):
            orbit.w[i] += orbit.tolerance / (1.0 + i) * (1.0 if has(orbit.logarithmic, i) else orbit.peak[i])
    refresh(system, p, orbit)


@kernel
def _revive_spiral(system: CompiledSystem, p: Array, orbit: Orbit, follower: Follower) -> None:
    frequency = frequency_of_growing_spiral(system, p, orbit)
    if frequency and not follower.is_reviving:
        _nudge(system, p, orbit, follower.case)
    follower.is_reviving = frequency > 0.0
    if follower.is_reviving:
        orbit.step = min(orbit.step, math.tau / (_STEPS_IN_A_LAP * frequency))


@inlined
def keep_pace(system: CompiledSystem, p: Array, orbit: Orbit, follower: Follower) -> None:
    """Let an oscillation that has faded from sight grow again, if it becomes unstable.

    Long steps damp it to nothing even then. It would return far too late and as a burst, again and again. So it is
    given the size of one step's error, and the steps are kept short enough to follow it.
    """
    watch = follower.case.watch
    has_faded = orbit.t > watch.last_peak + _QUIET_LAPS * watch.lap
    if has_faded and orbit.step > watch.lap / _STEPS_IN_A_LAP:
        _revive_spiral(system, p, orbit, follower)


@inlined
def _move_to_verdict(system: CompiledSystem, p: Array, orbit: Orbit, follower: Follower) -> None:
    for i in range(system.n):
        if has(orbit.logarithmic, i):
            orbit.w[i] = follower.case.verdict.cycle.point[i] - follower.offset[i]
        elif not has(system.nonnegative, i):
            orbit.w[i] = follower.case.verdict.cycle.point[i]
    refresh(system, p, orbit)
    _show_levels(system, orbit, follower)


@inlined
def _adapt_to_window(system: CompiledSystem, orbit: Orbit, follower: Follower) -> None:
    """Choose the tolerance for the next window, and allow more steps to an oscillation whose kind is still open."""
    case, watch, widest, rare = follower.case, follower.case.watch, FINEST_SHARE, 0
    for i in range(system.n):
        if has(system.nonnegative, i) and watch.high[i] < case.thresholds.rare:
            rare |= 1 << i
        elif not has(case.clock, i):
            widest = max(widest, min(span(watch, i), 1.0))
        if not has(system.nonnegative, i):  # Its errors are measured against its peak, which must not be long past.
            farthest = max(abs(watch.low[i]), abs(watch.high[i]), case.thresholds.motionless)
            orbit.peak[i] = case.scales.density[i] * math.sinh(farthest)
    tolerance, turns = follower.tolerance * widest, most_turns(system.n, case, everyone(system.n) & ~rare)
    if turns < case.thresholds.few_turns:  # A short window has a small range too.
        tolerance = max(tolerance, orbit.tolerance)
    elif turns >= case.thresholds.many_turns and is_kind_asked(case, rare):
        tolerance, follower.steps_allowed = min(tolerance, _LINGERING_TOLERANCE), follower.most_steps_for_kind
        if case.was_chaotic and 4.0 * turns >= case.thresholds.lasting_turns:
            tolerance = min(tolerance, _LASTING_TOLERANCE)
    orbit.tolerance, watch.least_swing = tolerance, _LEAST_SWING * tolerance


@inlined
def _has_waited_too_long(system: CompiledSystem, case: Case) -> bool:
    """Growth like a power of t is followed for as long as it goes on."""
    watch, trend = case.watch, case.thresholds.trend
    for i in range(system.n):
        rises = watch.levels[i] > 0.0 and fall_of_high(watch, i) < -trend
        sinks = watch.levels[i] < 0.0 and fall_of_low(watch, i) > trend and not has(system.nonnegative, i)
        if (rises or sinks) and not has(case.clock, i):
            return False
    return case.watch.t > _LONGEST_WAIT * case.horizon


@kernel
def close_window(system: CompiledSystem, p: Array, orbit: Orbit, follower: Follower) -> bool:
    """Have the full window judged. Return whether the orbit need be followed no further."""
    case, kind = follower.case, UNDECIDED
    case.held, case.is_last_window = orbit.held, follower.steps >= follower.steps_allowed
    if case.watch.closed > 0:
        kind = judge_window(system, p, case)
    if kind in (DRIFTING, INVADED):
        decide(case, UNDECIDED, 0, 0)
    if case.verdict.kind != UNDECIDED or case.is_last_window or _has_waited_too_long(system, case):
        return True
    _adapt_to_window(system, orbit, follower)
    if case.was_chaotic:  # Neighbours also part from an orbit that only a symmetry holds, as of two equal patches.
        _nudge(system, p, orbit, case)
    if kind != UNDECIDED:
        _move_to_verdict(system, p, orbit, follower)
        case.steady_turns = 0
    if kind == INVADED:
        follower.time_before += orbit.t
        begin_afresh(system, p, orbit, follower)
    else:
        open_next_window(system.n, case.watch, case.thresholds.many_turns)
    return False
