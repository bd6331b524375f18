"""The starts from which a cell's orbits are followed. They are given as levels; see `judge/watch.py`."""

import math

import numpy as np

from turingspace._algebra.sets import everyone, has
from turingspace._attractors.judge.case import level_of, w_of
from turingspace._attractors.judge.watch import EMPTY
from turingspace._attractors.scales import Scales
from turingspace._attractors.search.invasion import residents_of
from turingspace._attractors.search.observer import TOLERANCE, Knowledge
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._integrate.orbit import Orbit
from turingspace._system.compiled import CompiledSystem
from turingspace._system.system import System

# These are the kinds of start, in the order in which they are tried.
ONE_RARE, ALL_RARE, ALL_BUT_ONE_RARE, ONE_ABUNDANT, ALL_ABUNDANT, ALL_TYPICAL, BESIDE_EQUILIBRIUM, SCATTERED = range(8)

_RARE_LEVEL = -30.0
_ABUNDANT = 4.0  # An abundant species starts so far above its largest equilibrium, in log density.
_BESIDE = 0.3  # A start lies about so far from an unstable equilibrium on the boundary,
_CLOSE_BESIDE = 0.01  # and so far from one that holds every species, for a cycle around that may have a small basin.
# Scattered starts take turns between three boxes around the equilibria and the attractors. Each row says how many
# e-folds a box reaches below those and above them. In the first box, starts are even in density and not in level.
_BOXES = np.array([[math.inf, 0.5], [1.5, 0.5], [5.0, 1.5]])
_PRIMES = np.array([2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0, 19.0])
_INSIDE_BOUNDS = 0.02  # A start keeps this share of a bounded range, or of a unit, between itself and a bound.
# With 48 starts, a basin that holds a tenth of them is missed less than once in a hundred times.
_SCATTERED_IN_SPACE, _SCATTERED_IN_A_PLANE = 48, 6


def usual_scattered_starts(system: System) -> int:
    """In a plane every cycle surrounds an equilibrium, so the starts beside and far from those leave little to find."""
    return _SCATTERED_IN_A_PLANE if system.n - len(system.totals) <= 2 else _SCATTERED_IN_SPACE


@inlined
def number_of_starts(kind: int, n: int, equilibria: int) -> int:
    """Return the number of starts of a kind that is not scattered. Those beside equilibria lie on either side."""
    if kind == BESIDE_EQUILIBRIUM:
        return 2 * equilibria
    if kind == ALL_BUT_ONE_RARE:
        return n if n > 2 else 0  # Otherwise an earlier kind has them.
    return n if kind in (ONE_RARE, ONE_ABUNDANT) else 1


@inlined
def _level_of_kind(kind: int, chosen: bool, i: int, largest: float) -> float:
    """Return the level of a species that cannot be negative. It may be the one that the kind's name singles out."""
    if kind == ALL_RARE or (kind == ONE_RARE and chosen) or (kind == ALL_BUT_ONE_RARE and not chosen):
        return _RARE_LEVEL
    if kind in (ONE_RARE, ALL_BUT_ONE_RARE):
        return largest
    if kind == ALL_ABUNDANT or (kind == ONE_ABUNDANT and chosen):
        return largest + _ABUNDANT
    return 0.5 * largest - 0.1 * i  # The species differ a little, so that no symmetry holds the orbit.


@inlined
def _signed_level_of_kind(kind: int, chosen: bool, i: int, largest: float) -> float:
    """A species that may be negative is never rare, so it starts far below 0 instead."""
    level = _level_of_kind(kind, chosen, i, largest)
    if level == _RARE_LEVEL:
        return -math.asinh(math.exp(largest + 0.4 * _ABUNDANT - 0.1 * i))
    return math.asinh(math.exp(min(level, largest + 0.5 * _ABUNDANT)))


@inlined
def _scattered_level(can_die: bool, which: int, i: int, known: Knowledge, bound: float) -> float:
    """The multiples of an irrational number, one for each species, spread the starts evenly in each box."""
    box, share = which % len(_BOXES), (which + 1) * math.sqrt(_PRIMES[i]) % 1.0
    if not can_die:  # Its boxes are centred on 0, and each is an e-fold wider than the last.
        return math.asinh((2.0 * share - 1.0) * math.sinh(known.highest[i]) * math.exp(box - 0.5))
    bottom, top = known.lowest[i] - _BOXES[box, 0], min(known.highest[i] + _BOXES[box, 1], bound)
    return top + math.log(share) if bottom == -math.inf else bottom + share * (top - bottom)


@kernel
def start_levels(
    system: CompiledSystem, scales: Scales, equilibria: Array, kind: int, which: int, levels: Array
) -> bool:
    """Write one of the starts of a kind that is not scattered, and return whether some species is rare in it."""
    some_rare = False
    for i in range(system.n):
        if kind == BESIDE_EQUILIBRIUM:
            x = equilibria[which // 2]
            offset = _CLOSE_BESIDE if residents_of(system, x) == everyone(system.n) else _BESIDE
            levels[i] = level_of(system, scales, i, x[i])
            levels[i] = _RARE_LEVEL if levels[i] == EMPTY else levels[i]
            levels[i] += (-offset if which % 2 else offset) / (1.0 + 0.3 * i)
        elif has(system.nonnegative, i):
            levels[i] = _level_of_kind(kind, i == which, i, scales.log_span[i])
        else:
            levels[i] = _signed_level_of_kind(kind, i == which, i, scales.log_span[i])
        some_rare |= has(system.nonnegative, i) and levels[i] < 0.5 * _RARE_LEVEL
    return some_rare


@kernel
def scattered_levels(
    system: CompiledSystem, scales: Scales, ranges: Array, known: Knowledge, which: int, levels: Array
) -> None:
    for i in range(system.n):
        bound = level_of(system, scales, i, ranges[i, 1])
        levels[i] = _scattered_level(has(system.nonnegative, i), which, i, known, bound)


@kernel
def place_orbit(system: CompiledSystem, scales: Scales, ranges: Array, levels: Array, orbit: Orbit) -> None:
    """Put the orbit at these levels, but inside each species' range.

    A bound may be invariant, as 1 is for a frequency, and the equations need not hold beyond it.
    """
    orbit.logarithmic, orbit.tolerance = system.nonnegative, TOLERANCE
    for i in range(system.n):
        unit = orbit.unit[i] = scales.density[i]
        low, high = ranges[i, 0], ranges[i, 1]
        margin = _INSIDE_BOUNDS * (high - low if high - low < math.inf else unit)
        if has(system.nonnegative, i):
            orbit.w[i] = min(levels[i], math.log((high - margin) / unit))
        else:
            orbit.w[i] = min(max(w_of(system, scales, i, levels[i]), low + margin), high - margin)
