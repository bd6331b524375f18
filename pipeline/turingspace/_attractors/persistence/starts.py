"""The starts from which a cell's orbits are followed. They are given as levels; see `observer`."""

import math

import numpy as np

from turingspace._algebra.sets import everyone, has
from turingspace._attractors.persistence.invasion import residents_of
from turingspace._attractors.persistence.observer import TOLERANCE
from turingspace._attractors.scales import Scales
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.stack import N
from turingspace._integrate.orbit import Orbit
from turingspace._system.compiled import CompiledSystem

# These are the kinds of start, in the order in which they are tried.
ONE_RARE, ALL_RARE, ALL_BUT_ONE_RARE, ONE_ABUNDANT, ALL_ABUNDANT, ALL_TYPICAL, BESIDE_EQUILIBRIUM, SCATTERED = range(8)
KINDS = 8

_RARE_LEVEL = -30.0
_ABUNDANT = 4.0  # An abundant species starts so far above its largest equilibrium, in log density.
_BESIDE = 0.3  # A start lies about so far from an unstable equilibrium on the boundary,
CLOSE_BESIDE = 0.01  # and so far from one that holds every species, for a cycle around that may have a small basin.
_SCATTERED_A_SPECIES = 3
_BELOW, _ABOVE = 4.0, 1.5  # Scattered starts reach so far below the smallest equilibrium, and above the largest.
_PRIMES = np.array([2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0, 19.0])
_INSIDE_BOUNDS = 0.02  # A start keeps this share of a bounded range, or of a unit, between itself and a bound.


@inlined
def number_of_starts(kind: int, n: int, equilibria: int) -> int:
    """Return the number of starts of a kind. Those beside equilibria lie on either side of each."""
    if kind == SCATTERED:
        return _SCATTERED_A_SPECIES * n
    if kind == BESIDE_EQUILIBRIUM:
        return 2 * equilibria
    if kind == ALL_BUT_ONE_RARE:
        return n if n > 2 else 0  # Otherwise an earlier kind has them.
    return n if kind in (ONE_RARE, ONE_ABUNDANT) else 1


@inlined
def start_bit(kind: int, which: int) -> int:
    """Return the set of this start alone. Those beside equilibria count as one, and so do some others."""
    if kind == BESIDE_EQUILIBRIUM:
        return 1 << N * kind
    return 1 << N * min(kind, BESIDE_EQUILIBRIUM) + which % N + (kind == SCATTERED)


@inlined
def level_of(system: CompiledSystem, scales: Scales, i: int, x: float, if_absent: float) -> float:
    """Return the level of species i at the density x."""
    if not has(system.nonnegative, i):
        return x / scales.density[i]
    return math.log(x / scales.density[i]) if x > 0.0 else if_absent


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
    return (
        -math.exp(largest + _ABOVE) / (1.0 + 0.1 * i) if level == _RARE_LEVEL else math.exp(min(level, largest + 2.0))
    )


@inlined
def _scattered_level(nonnegative: bool, which: int, i: int, largest: float) -> float:
    """The multiples of an irrational number, one for each species, spread the starts evenly."""
    share = (which + 1) * math.sqrt(_PRIMES[i]) % 1.0
    if nonnegative:
        return share * (_BELOW + largest + _ABOVE) - _BELOW
    return math.sinh((2.0 * share - 1.0) * (largest + _ABOVE))


@kernel
def start_levels(
    system: CompiledSystem, scales: Scales, equilibria: Array, kind: int, which: int, levels: Array
) -> bool:
    """Write one of the starts of a kind, and return whether some species is rare in it."""
    some_rare = False
    for i in range(system.n):
        if kind == BESIDE_EQUILIBRIUM:
            x = equilibria[which // 2]
            levels[i] = level_of(system, scales, i, x[i], _RARE_LEVEL)
            offset = CLOSE_BESIDE if residents_of(system, x) == everyone(system.n) else _BESIDE
            offset *= 1.0 if has(system.nonnegative, i) else max(abs(levels[i]), 1.0)
            levels[i] += (-offset if which % 2 else offset) / (1.0 + 0.3 * i)
        elif kind == SCATTERED:
            levels[i] = _scattered_level(has(system.nonnegative, i), which, i, scales.log_span[i])
        elif has(system.nonnegative, i):
            levels[i] = _level_of_kind(kind, i == which, i, scales.log_span[i])
        else:
            levels[i] = _signed_level_of_kind(kind, i == which, i, scales.log_span[i])
        some_rare |= has(system.nonnegative, i) and levels[i] < 0.5 * _RARE_LEVEL
    return some_rare


@kernel
def place_orbit(system: CompiledSystem, scales: Scales, ranges: Array, levels: Array, orbit: Orbit) -> None:
    """Put the orbit at these levels, but inside each species' range.

    A bound may be invariant, as 1 is for a frequency, and the equations need not hold beyond it.
    """
    orbit.logarithmic, orbit.tolerance = system.nonnegative, TOLERANCE
    for i in range(system.n):
        unit = orbit.unit[i] = scales.density[i]
        low, high = ranges[i, 0] / unit, ranges[i, 1] / unit
        margin = _INSIDE_BOUNDS * (high - low if high - low < math.inf else 1.0)
        if has(system.nonnegative, i):
            orbit.w[i] = min(levels[i], math.log(high - margin))
        else:
            orbit.w[i] = unit * min(max(levels[i], low + margin), high - margin)
