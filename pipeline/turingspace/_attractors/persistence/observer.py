"""Follow one orbit until it is clear where it ends, and so which species it keeps and which it loses.

An orbit ends when it reaches a stable equilibrium or cycle, closes in on a heteroclinic cycle, runs along an earlier
orbit, or rises above its ceiling. Otherwise it is judged by windows of time, once it has oscillated steadily for long
or has rested past the horizon. A species is then kept if it is not rare and its range holds. `loss` says when it is
lost.

The orbit's unit of density must be each species' scale, so a level of 0 is the species' smallest equilibrium value.
"""

import math
from typing import Annotated

from turingspace._algebra.linear import copy
from turingspace._algebra.sets import everyone, has, member_if
from turingspace._attractors.loss import AS_GOOD_AS_ZERO, CLEAR_TREND, RARE, is_lost
from turingspace._attractors.persistence.heteroclinic import Rounds, forget_rounds, nears_heteroclinic_cycle
from turingspace._attractors.persistence.recurrence import Recurrence, nears_known_cycle, seek_cycle
from turingspace._attractors.persistence.visited_boxes import ENOUGH_OVERLAP, SLOTS, box_of, visit
from turingspace._attractors.scales import Scales
from turingspace._attractors.windows import (
    Windows,
    fall_of_high,
    fall_of_low,
    include,
    last_span,
    open_window,
    span,
)
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.records import BySpecies, Record, Stored, dtype_of
from turingspace._compile.stack import N, vector
from turingspace._cycles.shooting import DRIFTED, NEUTRAL, SMALLEST_AMPLITUDE, STABLE_CYCLE
from turingspace._integrate.driver import driver
from turingspace._integrate.orbit import Orbit, at_zero, refresh, restart, set_log_density
from turingspace._system.compiled import CompiledSystem

# An orbit ends in one of these ways.
UNSETTLED, RESTING, AT_EQUILIBRIUM, ABOVE_CEILING, WITHOUT_BOUND, ALONG_AN_EARLIER_ORBIT = range(6)
ON_A_CYCLE, ON_THE_KNOWN_CYCLE, IRREGULAR, HETEROCLINIC = range(6, 10)
OSCILLATING = 10  # This is an oscillation of no known kind.

MOST_STABLE_EQUILIBRIA = 64
TOLERANCE = 1e-4  # This serves for a step, because the right attractor matters here, but not the phase on it.
DEPTH_ALLOWANCE = 0.1  # Nor does the exact depth of a trough.

_MOST_STEPS = 30_000
_MOST_STEPS_AFTER_LOSS = 150_000  # A slow loss uses up the steps, and the others then need two windows to show theirs.
# To tell the kind of an oscillation that holds every species, it is followed for longer, and more accurately.
_MOST_STEPS_FOR_KIND, _TOLERANCE_FOR_KIND = 600_000, 1e-5
_TURNS_OF_IRREGULAR = 4096  # An irregular orbit must last for a window with so many turns, lest it be a transient.
_FIRST_STEP = 1e-8  # The first step is at most this share of the horizon,
_FIRST_CHANGE = 0.1  # and moves no level by more than this.
_LEAST_SWING = 100.0  # A change of direction counts as a turn only if the level's range is so many tolerances.
_TURNS_A_SPECIES = 8  # With so many turns in a window, its extremes stand for those of an attractor.
_TURNS_OF_A_FRESH_START = 3 * _TURNS_A_SPECIES  # A steady oscillation would have shown in the window before.
_NO_DRIFT = 1e-3  # An extreme that moves so little from one window to the next has not moved.
_CYCLE_DRIFT = 0.01  # On a cycle, the extremes move by under this share of the range,
_CHAOS_DRIFT = 0.05  # and under chaos by under this share, twice in a row.
_HOLDING_FALL, _HOLDING_SHARE_OF_LOW = 0.02, 0.2  # A range holds if its low falls by less than this plus this share.
_NOTICEABLE = -4.0  # A rare species that is on its way back is moved up to this level.
_LONGEST_WAIT = 1e10  # A rare species that creeps upwards is awaited for this multiple of the horizon.


class Observer(Record):
    # These describe the cell.
    scales: Scales
    stable_levels: Annotated[Array, Stored("f8", (MOST_STABLE_EQUILIBRIA, N))]  # An absent species has the level -inf.
    visited_boxes: Annotated[Array, Stored("i8", SLOTS)]
    tells_kind: int  # If so, an oscillation that holds every species must prove a cycle, or irregular.
    knows_irregular: int  # If so, the next two hold the range of the last irregular attractor.
    irregular_low: BySpecies
    irregular_high: BySpecies
    # The caller sets these for each orbit.
    stable_count: int
    arrival_distance: float  # An orbit whose levels are this near a stable equilibrium has reached it.
    orbit_number: int  # With 0, the orbit neither marks boxes nor stops at those of others.
    horizon: float
    # These are kept along the orbit.
    windows: Windows
    last_change: BySpecies
    turns: int  # The orbit has turned in so many steps of this window.
    origin: float  # The windows double from this time on. It is 0, or where a late oscillation began.
    first_turn: float  # This is the time of the window's first turn, if no window before it had many.
    last_drift: float
    box: int
    overlap: float
    most_steps: int
    rounds: Rounds
    recurrence: Recurrence  # This holds the cycle, if the orbit ends on one.
    # These are the result. A species that is neither kept nor lost is undecided.
    ending: int
    kept: int
    lost: int
    reached: int  # If the orbit ends at a stable equilibrium, this is its row of `stable_levels`.


OBSERVER = dtype_of(Observer)


@inlined
def level(orbit: Orbit, i: int) -> float:
    return orbit.w[i] if has(orbit.logarithmic, i) else orbit.w[i] / orbit.unit[i]


@inlined
def growth_in_last_step(orbit: Orbit, i: int) -> float:
    """Return the relative change of a species' magnitude."""
    change = orbit.w[i] - orbit.last_w[i]
    return change if has(orbit.logarithmic, i) else change / orbit.w[i]


@inlined
def _end(observer: Observer, ending: int, kept: int, lost: int) -> bool:
    observer.ending, observer.kept, observer.lost = ending, kept, lost
    return True


@inlined
def _hold_species_at_zero(system: CompiledSystem, p: Array, orbit: Orbit) -> None:
    """One that has reached 0 stays there, even if the equations would take it below, and the others go on."""
    emptied = at_zero(system, orbit)
    if emptied:
        orbit.held |= emptied
        for i in range(system.n):
            if has(emptied, i):
                set_log_density(orbit, i, AS_GOOD_AS_ZERO)
        refresh(system, p, orbit)


@inlined
def _note_step(n: int, orbit: Orbit, observer: Observer, levels: Array) -> bool:
    """Write the levels, extend the windows and count a turn. Return whether a species grows above its ceiling."""
    turned, above = False, False
    for i in range(n):
        levels[i] = level(orbit, i)
        include(observer.windows, i, levels[i])
        if not has(orbit.held, i):
            change = orbit.w[i] - orbit.last_w[i]
            if change * observer.last_change[i] < 0.0 and span(observer.windows, i) > _LEAST_SWING * orbit.tolerance:
                turned = True
                observer.recurrence.turns[i] += 1
            above |= abs(orbit.x[i]) > orbit.ceiling[i] and growth_in_last_step(orbit, i) > 0.0
            observer.last_change[i] = change
    if turned and observer.first_turn == 0.0:
        observer.first_turn = orbit.t
    observer.turns += turned
    return above


@inlined
def _residents_reached(n: int, orbit: Orbit, observer: Observer) -> int:
    """Return the species of the stable equilibrium that the orbit has reached, or -1."""
    for index in range(observer.stable_count):
        residents, reached = 0, True
        for i in range(n):
            target = observer.stable_levels[index, i]
            if target == -math.inf:
                reached &= orbit.w[i] < RARE
            else:
                reached &= abs(level(orbit, i) - target) < observer.arrival_distance
                residents |= 1 << i
        if reached:
            observer.reached = index
            return residents
    return -1


@inlined
def _surrounds_stable_equilibrium(n: int, observer: Observer) -> bool:
    for index in range(observer.stable_count):
        within = True
        for i in range(n):
            within &= observer.windows.low[i] <= observer.stable_levels[index, i] <= observer.windows.high[i]
        if within:
            return True
    return False


@inlined
def _joins_an_earlier_orbit(n: int, orbit: Orbit, observer: Observer) -> bool:
    box = box_of(n, orbit) if observer.orbit_number else observer.box
    if box != observer.box:
        observer.box, observer.overlap = (
            box,
            visit(observer.visited_boxes, box, observer.orbit_number, observer.overlap),
        )
    return observer.overlap >= ENOUGH_OVERLAP


@inlined
def _compare_windows(system: CompiledSystem, orbit: Orbit, observer: Observer, at_rest: bool) -> tuple[int, float]:
    """Set the kept and the lost species. Return the rare ones that climb, and the largest drift among the rest.

    A drift is the move of an extreme from one window to the next, as a share of the range.
    """
    windows, climbing, drift = observer.windows, 0, 0.0
    observer.kept, observer.lost = 0, 0
    for i in range(system.n):
        width, fall, sag = span(windows, i), fall_of_high(windows, i), fall_of_low(windows, i)
        rare = has(system.nonnegative, i) and windows.high[i] < RARE
        if has(system.nonnegative, i) and is_lost(orbit, observer.scales, windows, i, at_rest):
            observer.lost |= 1 << i
        elif rare and max(fall, sag) < -CLEAR_TREND:
            climbing |= 1 << i
        else:
            holds = fall < _HOLDING_FALL + _CHAOS_DRIFT * width and sag < _HOLDING_FALL + _HOLDING_SHARE_OF_LOW * width
            observer.kept |= member_if(i, holds and not rare)
            if max(abs(fall), abs(sag)) > _NO_DRIFT:
                drift = max(drift, (max(abs(fall), abs(sag)) - _NO_DRIFT) / width)
            if rare and width > CLEAR_TREND:  # It is not yet clear where this one is going.
                drift = math.inf
    return climbing, drift


@inlined
def _skip_the_climb(system: CompiledSystem, p: Array, orbit: Orbit, observer: Observer, climbing: int) -> None:
    """Rare species that grow on a settled attractor are moved up together, to where the first is about to matter."""
    leap = math.inf
    for i in range(system.n):
        leap = min(leap, _NOTICEABLE - observer.windows.high[i]) if has(climbing, i) else leap
    for i in range(system.n):
        orbit.w[i] += leap if has(climbing, i) else 0.0
    refresh(system, p, orbit)


@inlined
def _some_rare_species_returns(system: CompiledSystem, orbit: Orbit) -> bool:
    """Return whether one would rise clearly if its last step's growth went on for the whole time so far."""
    for i in range(system.n):
        rise = growth_in_last_step(orbit, i) * (orbit.t / orbit.last_step)
        if has(system.nonnegative, i) and orbit.w[i] < RARE and rise > CLEAR_TREND:
            return True
    return False


@inlined
def ranges_overlap(n: int, low: Array, high: Array, other_low: Array, other_high: Array) -> bool:
    """Return whether two irregular orbits fill much the same range, and so count as one attractor."""
    for i in range(n):
        shared = min(high[i], other_high[i]) - max(low[i], other_low[i])
        if shared + _HOLDING_FALL < 0.5 * min(high[i] - low[i], other_high[i] - other_low[i]):
            return False
    return True


@inlined
def _ends_in_steady_oscillation(system: CompiledSystem, orbit: Orbit, observer: Observer) -> bool:
    """The range has ceased to drift, and no cycle was found. Return whether that is all that needs to be known."""
    windows = observer.windows
    if observer.lost or not observer.tells_kind or orbit.held:
        return _end(observer, OSCILLATING, observer.kept, observer.lost)
    if observer.kept != everyone(system.n) or not observer.recurrence.scatters:
        return False
    known = ranges_overlap(system.n, windows.low, windows.high, observer.irregular_low, observer.irregular_high)
    if observer.turns < (_TURNS_OF_IRREGULAR // 16 if known and observer.knows_irregular else _TURNS_OF_IRREGULAR):
        return False
    observer.knows_irregular = True
    copy(windows.low, observer.irregular_low, system.n)
    copy(windows.high, observer.irregular_high, system.n)
    return _end(observer, IRREGULAR, observer.kept, 0)


@kernel
def _judge_window(system: CompiledSystem, p: Array, orbit: Orbit, observer: Observer) -> bool:
    """Return whether the window that has just ended settles the orbit."""
    damped = _surrounds_stable_equilibrium(system.n, observer)
    observer.recurrence.smallest = observer.arrival_distance if damped else SMALLEST_AMPLITUDE
    shot = seek_cycle(system, p, orbit, observer.windows, observer.tells_kind != 0, observer.recurrence)
    if shot in (STABLE_CYCLE, NEUTRAL):
        return _end(observer, ON_A_CYCLE if shot == STABLE_CYCLE else OSCILLATING, everyone(system.n), 0)
    if shot == DRIFTED:
        copy(observer.recurrence.cycle.point, orbit.w, system.n)
        refresh(system, p, orbit)
        observer.kept, observer.lost, observer.last_drift = 0, 0, math.inf
        return False
    oscillating = observer.turns > _TURNS_A_SPECIES * system.n
    resting = not oscillating and orbit.t > observer.horizon
    climbing, drift = _compare_windows(system, orbit, observer, resting)
    if oscillating:
        if observer.lost:
            observer.most_steps = max(observer.most_steps, _MOST_STEPS_AFTER_LOSS)
        elif observer.tells_kind:
            observer.most_steps, orbit.tolerance = _MOST_STEPS_FOR_KIND, min(orbit.tolerance, _TOLERANCE_FOR_KIND)
            orbit.until = orbit.t  # The steps are counted here, so the driver need not fear for the horizon.
        if drift < _CYCLE_DRIFT or max(drift, observer.last_drift) < _CHAOS_DRIFT:
            if climbing:
                _skip_the_climb(system, p, orbit, observer, climbing)
                drift = math.inf
            elif _ends_in_steady_oscillation(system, orbit, observer):
                return True
        observer.last_drift = drift
        return False
    if resting and not _some_rare_species_returns(system, orbit):
        return _end(observer, RESTING, observer.kept, observer.lost)
    # Should the steps run out, only a long oscillation speaks for anything.
    observer.kept, observer.lost, observer.last_drift = 0, 0, math.inf
    return orbit.t > _LONGEST_WAIT * observer.horizon


@inlined
def _open_next_window(n: int, orbit: Orbit, observer: Observer) -> None:
    """An orbit that began with a fine tolerance, beside an equilibrium, needs it less as it moves away."""
    windows = observer.windows
    for i in range(n):
        if observer.most_steps == _MOST_STEPS:
            orbit.tolerance = max(orbit.tolerance, TOLERANCE * min(span(windows, i), 1.0))
        if not has(
            orbit.logarithmic, i
        ):  # Its errors are measured against its peak, which must not be a distant start.
            orbit.peak[i] = orbit.unit[i] * max(abs(windows.low[i]), abs(windows.high[i]), _NO_DRIFT)
        open_window(windows, i, level(orbit, i))
        observer.recurrence.turns[i] = 0
    observer.first_turn = math.inf if observer.origin or observer.turns > _TURNS_A_SPECIES * n else 0.0
    windows.end, windows.closed, observer.turns = 2.0 * orbit.t - observer.origin, windows.closed + 1, 0


@inlined
def _observe(system: CompiledSystem, p: Array, orbit: Orbit, observer: Observer) -> bool:
    n, windows, levels = system.n, observer.windows, vector(N)
    _hold_species_at_zero(system, p, orbit)
    if _note_step(n, orbit, observer, levels):
        return _end(observer, ABOVE_CEILING, 0, 0)
    if nears_heteroclinic_cycle(n, orbit.logarithmic, levels, observer.rounds):
        return _end(observer, HETEROCLINIC, observer.rounds.kept, observer.rounds.lost)
    residents = _residents_reached(n, orbit, observer)
    if residents >= 0:
        return _end(observer, AT_EQUILIBRIUM, residents, ~residents)
    if nears_known_cycle(system, orbit, observer.recurrence.known):
        return _end(observer, ON_THE_KNOWN_CYCLE, everyone(n), 0)
    if _joins_an_earlier_orbit(n, orbit, observer):
        return _end(observer, ALONG_AN_EARLIER_ORBIT, 0, 0)
    if observer.turns > _TURNS_OF_A_FRESH_START * n and observer.first_turn < math.inf:
        # A long, quiet transient would make the windows far too long. So they begin again, as if the start were here.
        observer.origin, observer.last_drift, windows.end, windows.closed = observer.first_turn, math.inf, orbit.t, 0
    if orbit.t >= windows.end:
        if windows.closed > 0 and _judge_window(system, p, orbit, observer):
            return True
        _open_next_window(n, orbit, observer)
    return orbit.trials >= observer.most_steps


_follow = driver(_observe)


@inlined
def _begin(system: CompiledSystem, p: Array, orbit: Orbit, observer: Observer, held: int, ceiling: float) -> None:
    orbit.held = held
    for i in range(system.n):
        orbit.held |= member_if(i, orbit.w[i] == AS_GOOD_AS_ZERO)
        orbit.ceiling[i] = orbit.unit[i] * math.exp(observer.scales.log_span[i] + ceiling)
        open_window(observer.windows, i, level(orbit, i))
        observer.last_change[i], observer.recurrence.turns[i] = 0.0, 0
    restart(system, p, orbit, observer.horizon)
    orbit.step = _FIRST_STEP * observer.horizon
    for i in range(system.n):
        speed = abs(orbit.velocity[i]) if has(orbit.logarithmic, i) else abs(orbit.velocity[i]) / orbit.unit[i]
        orbit.step = min(orbit.step, _FIRST_CHANGE / speed)
    observer.windows.end, observer.windows.closed, observer.turns, observer.last_drift = orbit.step, 0, 0, math.inf
    observer.origin, observer.first_turn = 0.0, 0.0
    observer.box, observer.overlap, observer.most_steps = 0, 0.0, _MOST_STEPS
    forget_rounds(observer.rounds)
    _end(observer, UNSETTLED, 0, 0)


@kernel
def follow_orbit(system: CompiledSystem, p: Array, orbit: Orbit, observer: Observer, held: int, ceiling: float) -> int:
    """Follow the orbit from where it is. Leave the result in the observer, and return the ending.

    The `held` species do not move. The ceiling is the logarithm of a density over the largest at an equilibrium.
    """
    _begin(system, p, orbit, observer, held, ceiling)
    _follow(system, p, orbit, observer)
    if observer.ending == UNSETTLED:  # The last whole window's verdicts stand, unless the steps since then belie them.
        windows = observer.windows
        for i in range(system.n):
            sags = fall_of_low(windows, i) > _HOLDING_FALL + _HOLDING_SHARE_OF_LOW * last_span(windows, i)
            observer.kept &= ~member_if(i, sags)
            observer.lost &= ~member_if(i, fall_of_high(windows, i) < 0.0)
    return observer.ending
