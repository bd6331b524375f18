"""What an oscillating orbit leads to: a cycle, an irregular attractor, or an invasion. `case.py` explains the words.

The orbit itself stays where it is. The evidence comes from a copy of it, in the return map of `case.shot`.
"""

import math

from turingspace._algebra.linear import copy
from turingspace._algebra.sets import has, highest, member_if
from turingspace._attractors.judge.case import (
    ALWAYS,
    CYCLE,
    DRIFTING,
    IF_NONE_IS_LOST,
    IRREGULAR,
    NEUTRAL_CYCLE,
    OSCILLATING,
    UNDECIDED,
    Case,
    decide,
    describe_window,
    falling_species,
    let_invade,
    w_of,
)
from turingspace._attractors.judge.returns import MOST_RETURNS, record_returns, repeats_after, scatter
from turingspace._attractors.judge.watch import EMPTY, fall_of_high, fall_of_low, last_span, length, span
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._cycles.cycle import amplitude_of, copy_cycle, distance, move_to_section, range_distance
from turingspace._cycles.shooting import DRIFTED, FINEST_FOR_CHAOS, NEUTRAL, NOT_FOUND, STABLE_CYCLE, TOLERANCE, shoot
from turingspace._system.compiled import CompiledSystem

# These only choose where a cycle is sought, and when that is worth a try.
_CLEAR_SWING = 0.02  # The section's species must have this share of the widest range.
_SUSTAINED = 0.8  # An oscillation that keeps less of its range from the last window is left to fade for a while.
_CLOSE_RETURN = 0.02  # A cycle with several crossings is sought where the orbit comes back so near,
_MOST_SHOTS = 3  # and then where it comes back ten times nearer still, up to so many times.
_PATIENCE = 16.0  # The period of an irregular verdict only limits the wait for a return. It is this part of the record.


@inlined
def _section_species(n: int, case: Case, residents: int) -> int:
    """Return the first of the residents that swing clearly and turn least often, or -1.

    The turns of that one may only be a modulation that fades. So every other long window takes one that turns most.
    """
    watch, widest, chosen = case.watch, 0.0, -1
    takes_quickest = watch.closed % 2 == 1 and watch.most_turns > case.thresholds.many_turns and not case.was_chaotic
    for i in range(n):
        if has(residents, i):
            widest = max(widest, min(span(watch, i), 1.0))
    for i in range(n):
        swings = has(residents, i) and watch.turns[i] >= case.thresholds.few_turns
        if swings and span(watch, i) > _CLEAR_SWING * widest:
            slower, quicker = (chosen, i) if takes_quickest else (i, chosen)
            if chosen < 0 or 1.5 * (watch.turns[slower] + 1) < watch.turns[quicker]:
                chosen = i
    return chosen


@kernel
def _put_on_section(system: CompiledSystem, p: Array, case: Case, residents: int, section: int, level: float) -> bool:
    """Make the verdict's cycle a guess, from the window. Its point is where the orbit next rises through this level.

    Absent species ride along, so far down that they change nothing. Return False if the orbit does not get there.
    """
    watch, cycle, returns, highest_absent = case.watch, case.verdict.cycle, case.shot.returns, EMPTY
    describe_window(system, case, residents)
    riders, returns.held = system.nonnegative & ~residents & ~case.held, case.held
    for i in range(system.n):
        if has(riders, i):
            highest_absent = max(highest_absent, watch.high[i])
    for i in range(system.n):
        if has(riders, i) and watch.levels[i] == EMPTY:
            returns.held |= 1 << i
        elif has(riders, i):
            cycle.point[i] += min(3.0 * case.thresholds.rare - highest_absent, 0.0)
    cycle.species = highest(case.clock) if returns.season else section
    cycle.period = returns.season or 0.5 * length(watch)  # It only limits the wait for a return.
    returns.orbit.step, returns.orbit.stiff = 0.01 * length(watch) / watch.turns[section], 0
    returns.orbit.tolerance = TOLERANCE * amplitude_of(system, cycle)
    return move_to_section(system, p, cycle, w_of(system, case.scales, section, level), returns)


@inlined
def _put_back_absent(system: CompiledSystem, case: Case, absent: int) -> None:
    for i in range(system.n):
        if has(absent, i):
            case.verdict.cycle.point[i] = case.watch.levels[i]


@kernel
def _end_on_cycle(system: CompiledSystem, case: Case, ending: int, absent: int) -> int:
    """The residents' cycle is closed. An absent species is lost if it falls in one turn, and invades if it rises."""
    lost, invaders = falling_species(system.n, case, absent), 0
    for i in range(system.n):
        lost |= member_if(i, case.shot.growth[i] < -case.thresholds.neutral) & absent
        invaders |= member_if(i, case.shot.growth[i] > case.thresholds.neutral) & absent
    _put_back_absent(system, case, absent)
    if invaders:
        return let_invade(system.n, case, invaders)
    if lost != absent:
        return UNDECIDED
    return decide(case, CYCLE if ending == STABLE_CYCLE else NEUTRAL_CYCLE, case.verdict.cycle.residents, lost)


@inlined
def _is_repeatable(case: Case) -> bool:
    """Under a forcing with no period, a turn that closes now need not close later."""
    return case.clock == 0 or case.shot.returns.season > 0.0


@inlined
def _reaches_the_shot(case: Case) -> bool:
    """Return whether the last shot proves that the orbit itself leads to its cycle."""
    return _is_repeatable(case) and (case.shot.kept_to_the_orbit != 0 or case.shot.travelled < case.thresholds.near)


@inlined
def _is_on_known_cycle(system: CompiledSystem, case: Case, residents: int) -> bool:
    """Return whether the last peak and trough of every species are those of a cycle that the cell has."""
    last_lap = case.verdict.cycle
    for i in range(system.n):
        last_lap.low[i] = w_of(system, case.scales, i, case.watch.bottom[i])
        last_lap.high[i] = w_of(system, case.scales, i, case.watch.top[i])
    known = case.shot.known
    return residents == known.residents and range_distance(system, known, last_lap) < case.thresholds.near_known


@kernel
def _try_short_cycle(system: CompiledSystem, p: Array, case: Case, residents: int, absent: int, section: int) -> int:
    if _is_on_known_cycle(system, case, residents):
        copy_cycle(system.n, case.shot.known, case.verdict.cycle)
        return decide(case, CYCLE, residents, 0)
    # The middle of the whole window may belong to a transient, and be crossed no more.
    middle = 0.5 * (case.watch.top[section] + case.watch.bottom[section])
    if not (_is_repeatable(case) and _put_on_section(system, p, case, residents, section, middle)):
        return UNDECIDED
    ending = shoot(system, p, case.verdict.cycle, case.shot)
    if ending == DRIFTED:
        _put_back_absent(system, case, absent)
        return DRIFTING
    if ending == NOT_FOUND or not _reaches_the_shot(case):
        return UNDECIDED
    return _end_on_cycle(system, case, ending, absent)


@kernel
def _change_of_scatter(system: CompiledSystem, case: Case, lag: int) -> tuple[float, float]:
    """Return the scatter of every `lag`-th return in the first half of the record, and in the second."""
    record, cycle = case.returns, case.verdict.cycle
    half = record.count // (2 * lag) * lag
    first = record.count - 1 - 2 * half + lag
    early = scatter(system, cycle, record, first, first + half, lag)
    return early, scatter(system, cycle, record, first + half, record.count, lag)


@kernel
def _close_on_returns(system: CompiledSystem, p: Array, case: Case) -> tuple[int, bool]:
    """Shoot from the last return, for the shortest period first, and then for each that brings the orbit back close.

    Return the ending of the shot whose cycle the orbit leads to, or NOT_FOUND; and whether it may still lead to one.
    """
    record, cycle, thresholds, shots, may_be_cycle = case.returns, case.verdict.cycle, case.thresholds, 0, False
    last, may_spiral = record.count - 1, _is_repeatable(case) and not case.was_chaotic
    for lag in range(1, record.count // 4 + 1):
        miss = distance(system, cycle, record.points[last], record.points[last - lag])
        if lag > 1 and miss > _CLOSE_RETURN:
            continue
        repeats = repeats_after(system, cycle, record, lag, thresholds.same_cycle)
        may_be_cycle |= repeats
        if lag > 1 and (miss > _CLOSE_RETURN * 0.1**shots or shots == _MOST_SHOTS):
            continue
        early, late = _change_of_scatter(system, case, lag)
        copy(record.points[last], cycle.point, system.n)
        cycle.crossings, cycle.period = lag, record.times[last] - record.times[last - lag]
        cycle.multiplier, shots = math.nan, shots + (lag > 1)
        ending = shoot(system, p, cycle, case.shot)
        if ending in (STABLE_CYCLE, NEUTRAL):
            may_attract = may_spiral and ending == STABLE_CYCLE
            shrinks = late < (1.0 - thresholds.shrinking) * early and record.parting < 0.0
            if _reaches_the_shot(case) or repeats or (may_attract and shrinks):
                return ending, True
            may_be_cycle |= may_attract
        describe_window(system, case, cycle.residents)
    return NOT_FOUND, may_be_cycle


@inlined
def _is_irregular(system: CompiledSystem, case: Case) -> bool:
    """Neighbours part from a chaotic orbit. On a torus they keep their distance, and the returns keep their scatter."""
    if case.was_chaotic or not _is_repeatable(case):  # Such a forcing keeps an orbit from repeating, by itself.
        return True
    early, late = _change_of_scatter(system, case, 1)
    return abs(late - early) < case.thresholds.shrinking * early and case.returns.parting > -case.thresholds.parting


@kernel
def _judge_returns(
    system: CompiledSystem, p: Array, case: Case, residents: int, absent: int, section: int, has_lasted: bool
) -> int:
    """Record about as many returns as the window had, so that this costs a bounded share of the time."""
    watch, cycle, returns = case.watch, case.verdict.cycle, case.shot.returns
    laps = length(watch) / returns.season if returns.season else 0.5 * watch.turns[section]
    count = MOST_RETURNS if has_lasted else int(min(laps, MOST_RETURNS))
    mean = watch.integral[section] / length(watch)  # Unlike the middle of its range, this is crossed in most turns.
    if count < case.thresholds.few_turns or not _put_on_section(system, p, case, residents, section, mean):
        return UNDECIDED
    returns.orbit.tolerance *= FINEST_FOR_CHAOS if has_lasted else 1.0
    if not record_returns(system, p, cycle, count, True, returns, case.returns):
        return UNDECIDED
    case.was_recorded, case.was_chaotic = True, case.returns.parting > case.thresholds.parting
    ending, may_be_cycle = _close_on_returns(system, p, case)
    if ending != NOT_FOUND:
        return _end_on_cycle(system, case, ending, absent)
    if may_be_cycle or not (has_lasted and _is_irregular(system, case)):
        return UNDECIDED
    copy(case.returns.points[case.returns.count - 1], cycle.point, system.n)
    cycle.period = case.returns.times[case.returns.count - 1] / _PATIENCE
    return decide(case, IRREGULAR, residents, absent)


@inlined
def _has_steady_range(n: int, case: Case, residents: int) -> bool:
    watch, is_steady = case.watch, True
    for i in range(n):
        shift = max(abs(fall_of_high(watch, i)), abs(fall_of_low(watch, i)))
        if has(residents, i):
            is_steady &= shift < case.thresholds.steady * span(watch, i) + case.thresholds.smallest
    return is_steady


@inlined
def is_kind_asked(case: Case, absent: int) -> bool:
    return case.asks_kind == ALWAYS or (case.asks_kind == IF_NONE_IS_LOST and (absent | case.held) == 0)


@kernel
def judge_oscillation(system: CompiledSystem, p: Array, case: Case, residents: int, absent: int, turns: int) -> int:
    """`turns` are those of the resident that has most. An UNDECIDED verdict may still say who is kept and lost."""
    n, watch, thresholds = system.n, case.watch, case.thresholds
    section, has_many_turns = _section_species(n, case, residents), turns >= thresholds.many_turns
    is_steady = has_many_turns and _has_steady_range(n, case, residents)
    case.steady_turns = case.steady_turns + turns if is_steady else 0
    if section < 0 or not (has_many_turns or span(watch, section) > _SUSTAINED * last_span(watch, section)):
        return UNDECIDED
    kind = _try_short_cycle(system, p, case, residents, absent, section)
    if kind != UNDECIDED or not has_many_turns:
        return kind
    lost, invaders = falling_species(n, case, absent), 0
    if is_steady:
        for i in range(n):
            invaders |= member_if(i, max(fall_of_high(watch, i), fall_of_low(watch, i)) < -thresholds.trend) & absent
        describe_window(system, case, residents)
        if invaders:
            return let_invade(n, case, invaders)
        decide(case, UNDECIDED, residents, lost)
    is_settled = is_steady and lost == absent
    if not is_kind_asked(case, absent):
        return decide(case, OSCILLATING, residents, lost) if is_settled and case.steady_turns > turns else UNDECIDED
    # Windows double, so a full one holds half of the turns so far. The last is cut short, and counts as two thirds.
    lasted = max(turns, 2.0 / 3.0 * case.steady_turns) if case.is_last_window else turns
    has_lasted = is_settled and lasted >= thresholds.lasting_turns
    if case.was_chaotic and not (has_lasted or case.is_last_window):  # Only time can tell more.
        return UNDECIDED
    return _judge_returns(system, p, case, residents, absent, section, has_lasted)
