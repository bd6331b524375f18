"""Whether an orbit that keeps oscillating comes back to where it was, and so leads to a stable cycle."""

from turingspace._algebra.linear import copy
from turingspace._algebra.sets import has
from turingspace._attractors.loss import RARE
from turingspace._attractors.windows import Windows, last_span, span
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.records import IntegersBySpecies, Record, dtype_of
from turingspace._compile.stack import N, matrix, vector
from turingspace._cycles.return_map import ReturnMap, next_return
from turingspace._cycles.shooting import (
    NOT_FOUND,
    TOLERANCE,
    Cycle,
    amplitude_of,
    distance,
    move_to_the_middle,
    shoot,
    start_at_point,
)
from turingspace._integrate.orbit import Orbit
from turingspace._system.compiled import CompiledSystem

MOST_CROSSINGS = 64  # A cycle that crosses its section more often passes for irregular.

_FEWEST_TURNS = 4  # A species must turn so often in a window to give the section,
_SUSTAINED = 0.8  # and keep this share of its range from the last window.
_MANY_TURNS, _SLOWLY_DAMPED = 16, 0.6  # After so many turns this share is enough, for decay like 1/sqrt(t) keeps 0.71.
_CLEAR_SWING = 0.02  # Its range must be this share of the widest.
_CLOSE_RETURN = 0.02  # After several crossings, an orbit must come back so near for shooting to be tried.
_CAPTURED = 0.05  # An orbit so near a known cycle, times the share by which that attracts in a turn, ends on it.
_MOST_SHOTS = 3
_REPEATS = 1e-4  # An orbit that comes back so near is not irregular, even if no cycle can be closed.


class Recurrence(Record):
    turns: IntegersBySpecies  # The observer counts each species' turns in the present window.
    smallest: float  # The observer sets this. A cycle of less amplitude is not told from its equilibrium.
    scatters: int  # The last search saw many returns, of which none repeated.
    cycle: Cycle
    known: Cycle  # This stable cycle of the cell has been found before, unless its period is 0.
    returns: ReturnMap


RECURRENCE = dtype_of(Recurrence)


@inlined
def nears_known_cycle(system: CompiledSystem, orbit: Orbit, known: Cycle) -> bool:
    """Return whether the last step has crossed the cycle's section close to its point."""
    section, crossing = known.species, vector(N)
    if not (known.period > 0.0 and orbit.last_w[section] < known.point[section] <= orbit.w[section]):
        return False
    share = (known.point[section] - orbit.last_w[section]) / (orbit.w[section] - orbit.last_w[section])
    for i in range(system.n):
        crossing[i] = orbit.last_w[i] + share * (orbit.w[i] - orbit.last_w[i])
    reach = _CAPTURED * (1.0 - known.multiplier) / known.crossings**2
    return orbit.logarithmic == system.nonnegative and distance(system, known, crossing, known.point[:]) < reach


@inlined
def _section_species(system: CompiledSystem, windows: Windows, turns: Array) -> int:
    """Return the first of the species that turn least often, or -1 if the oscillation is not sustained by all."""
    widest, chosen = 0.0, -1
    for i in range(system.n):
        if has(system.nonnegative, i) and windows.high[i] < RARE:
            return -1
        widest = max(widest, min(span(windows, i), 1.0))
    for i in range(system.n):
        swings = turns[i] >= _FEWEST_TURNS and span(windows, i) > _CLEAR_SWING * widest
        if swings and (chosen < 0 or 1.5 * (turns[i] + 1) < turns[chosen]):
            chosen = i
    if chosen < 0:
        return -1
    least_share = _SUSTAINED if turns[chosen] < _MANY_TURNS else _SLOWLY_DAMPED
    return chosen if span(windows, chosen) > least_share * last_span(windows, chosen) else -1


@inlined
def _guess_from_window(
    system: CompiledSystem, orbit: Orbit, windows: Windows, section: int, search: Recurrence
) -> None:
    cycle, scout = search.cycle, search.returns.orbit
    for i in range(system.n):
        unit = 1.0 if has(system.nonnegative, i) else orbit.unit[i]
        cycle.point[i], cycle.low[i], cycle.high[i] = orbit.w[i], unit * windows.low[i], unit * windows.high[i]
    cycle.species, cycle.crossings, cycle.multiplier = section, 1, 0.0
    cycle.period = max(orbit.t / search.turns[section], 0.02 * orbit.t)  # It only limits the wait for a return.
    scout.step, scout.stiff, scout.tolerance = orbit.step, orbit.stiff, TOLERANCE * amplitude_of(system, cycle)


@kernel
def _try_longer_cycles(system: CompiledSystem, p: Array, units: Array, most: int, search: Recurrence) -> int:
    """Follow `most` returns from the cycle's point. Shoot from the last, for each earlier one that lies close to it."""
    n, cycle, returns = system.n, search.cycle, search.returns
    points, times, misses = matrix(MOST_CROSSINGS, N), vector(MOST_CROSSINGS), vector(MOST_CROSSINGS)
    start_at_point(system, p, units, cycle, returns)
    patience = returns.longest
    for crossing in range(most):
        returns.longest = returns.orbit.t + patience
        if not next_return(system, p, returns):
            return NOT_FOUND
        copy(returns.orbit.w, points[crossing], n)
        times[crossing] = returns.orbit.t
    last, shots, search.scatters = most - 1, 0, True
    for lag in range(1, most):
        misses[lag] = distance(system, cycle, points[last], points[last - lag])
        search.scatters &= misses[lag] > _REPEATS
    for lag in range(2, most):
        if misses[lag] < _CLOSE_RETURN * 0.1**shots and shots < _MOST_SHOTS:
            copy(points[last], cycle.point, n)
            cycle.crossings, cycle.period, cycle.multiplier, shots = (
                lag,
                times[last] - times[last - lag],
                0.0,
                shots + 1,
            )
            ending = shoot(system, p, units, RARE, search.smallest, cycle, returns)
            if ending != NOT_FOUND:
                return ending
    return NOT_FOUND


@kernel
def seek_cycle(
    system: CompiledSystem, p: Array, orbit: Orbit, windows: Windows, long_ones_too: bool, search: Recurrence
) -> int:
    """At the end of a window, shoot for a cycle that holds every species. Return how `shoot` ended.

    The orbit itself stays where it is. The search takes about as long as the window did, so it costs a bounded share.
    """
    search.scatters = False
    section = _section_species(system, windows, search.turns[:]) if orbit.held == 0 else -1
    if section < 0:
        return NOT_FOUND
    for crossings in range(1 + long_ones_too):
        _guess_from_window(system, orbit, windows, section, search)
        most = min(search.turns[section] // 2, MOST_CROSSINGS)
        if (crossings and most < 4) or not move_to_the_middle(system, p, orbit.unit[:], search.cycle, search.returns):
            break
        if crossings:
            return _try_longer_cycles(system, p, orbit.unit[:], most, search)
        ending = shoot(system, p, orbit.unit[:], RARE, search.smallest, search.cycle, search.returns)
        if ending != NOT_FOUND:
            return ending
    return NOT_FOUND
