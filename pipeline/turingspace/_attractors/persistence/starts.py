"""The starts from which a cell's orbits are followed. They are given as levels; see `observer`."""

import math

from turingspace._algebra.sets import has
from turingspace._attractors.scales import Scales
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._integrate.orbit import Orbit
from turingspace._system.compiled import CompiledSystem

# These are the kinds of start, in the order in which they are tried.
ONE_RARE, ALL_RARE, ALL_BUT_ONE_RARE, ONE_ABUNDANT, ALL_ABUNDANT, ALL_TYPICAL, BESIDE_EQUILIBRIUM = range(7)
KINDS = 7

_RARE_LEVEL = -30.0
_ABUNDANT = 4.0  # An abundant species starts so far above its largest equilibrium, in log density.
_BESIDE = 0.3  # A start lies about so far from an unstable equilibrium.
_INSIDE_BOUNDS = 0.02  # A start keeps this share of a bounded range, or of a unit, between itself and a bound.


@inlined
def number_of_starts(kind: int, n: int, equilibria: int) -> int:
    """Return the number of starts of a kind: one, one for each species, or one on either side of each equilibrium."""
    if kind == BESIDE_EQUILIBRIUM:
        return 2 * equilibria
    if kind == ALL_BUT_ONE_RARE:
        return n if n > 2 else 0  # Otherwise an earlier kind has them.
    return n if kind in (ONE_RARE, ONE_ABUNDANT) else 1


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


@kernel
def start_levels(
    system: CompiledSystem, scales: Scales, equilibria: Array, kind: int, which: int, levels: Array
) -> bool:
    """Write one of the starts of a kind, and return whether some species is rare in it."""
    some_rare = False
    for i in range(system.n):
        if kind == BESIDE_EQUILIBRIUM:
            side = -1.0 if which % 2 else 1.0
            levels[i] = level_of(system, scales, i, equilibria[which // 2, i], _RARE_LEVEL)
            levels[i] += _BESIDE * side / (1.0 + 0.3 * i)
        elif has(system.nonnegative, i):
            levels[i] = _level_of_kind(kind, i == which, i, scales.log_span[i])
        else:
            levels[i] = 1.0
        some_rare |= has(system.nonnegative, i) and levels[i] < 0.5 * _RARE_LEVEL
    return some_rare


@kernel
def place_orbit(system: CompiledSystem, scales: Scales, ranges: Array, levels: Array, orbit: Orbit) -> None:
    """Put the orbit at these levels, but inside each species' range.

    A bound may be invariant, as 1 is for a frequency, and the equations need not hold beyond it.
    """
    orbit.logarithmic = system.nonnegative
    for i in range(system.n):
        unit = orbit.unit[i] = scales.density[i]
        low, high = ranges[i, 0] / unit, ranges[i, 1] / unit
        margin = _INSIDE_BOUNDS * (high - low if high - low < math.inf else 1.0)
        if has(system.nonnegative, i):
            orbit.w[i] = min(levels[i], math.log(high - margin))
        else:
            orbit.w[i] = unit * min(max(levels[i], low + margin), high - margin)
