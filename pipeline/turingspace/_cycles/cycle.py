"""A cycle as shooting knows it: one point, its period and its range. Distances are measured by that range.

The coordinate w is log(density / unit), or the value itself for a species that may be negative. The *section* is the
plane on which `species` rises through its value at `point`. The *residents* take part in the cycle. Any other species
is held, or too rare to matter, or the clock.
"""

import math

from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.records import BySpecies, Record
from turingspace._compile.stack import N, vector
from turingspace._cycles.return_map import ReturnMap, next_return, start_at
from turingspace._system.compiled import CompiledSystem

_SLOWEST_RETURN = 4.0  # One turn may take this multiple of the period.


class Cycle(Record):
    residents: int
    point: BySpecies
    species: int
    crossings: int  # The cycle crosses the section so many times.
    period: float
    low: BySpecies
    high: BySpecies
    least_size: BySpecies  # A species that may be negative counts as this large, even if it is 0 all around the cycle.
    multiplier: float  # This is the largest modulus of a Floquet multiplier.


@kernel
def copy_cycle(n: int, cycle: Cycle, target: Cycle) -> None:
    target.residents, target.species, target.crossings = cycle.residents, cycle.species, cycle.crossings
    target.period, target.multiplier = cycle.period, cycle.multiplier
    for i in range(n):
        target.point[i], target.low[i], target.high[i] = cycle.point[i], cycle.low[i], cycle.high[i]
        target.least_size[i] = cycle.least_size[i]


@inlined
def e_fold(system: CompiledSystem, cycle: Cycle, i: int) -> float:
    """Return the change of w that counts as a whole e-fold. For a species that may be negative, that is its peak."""
    return 1.0 if has(system.nonnegative, i) else max(abs(cycle.low[i]), abs(cycle.high[i]), cycle.least_size[i])


@kernel
def amplitude_of(system: CompiledSystem, cycle: Cycle) -> float:
    """Return the widest range of a resident, in e-folds and up to 1."""
    widest = 0.0
    for i in range(system.n):
        if has(cycle.residents, i):
            widest = max(widest, (cycle.high[i] - cycle.low[i]) / e_fold(system, cycle, i))
    return min(widest, 1.0)


@inlined
def width_at(system: CompiledSystem, cycle: Cycle, amplitude: float, i: int, w: float) -> float:
    """Return the size against which a species' error at w is measured.

    That is its range, but the part below w is left out: how deep a trough goes says nothing of an error near the peak.
    A species that hardly moves gets the amplitude of the others.
    """
    unit = e_fold(system, cycle, i)
    return max(min(cycle.high[i] - cycle.low[i], unit + cycle.high[i] - w), amplitude * unit)


@kernel
def distance(system: CompiledSystem, cycle: Cycle, w: Array, other: Array) -> float:
    """Return the largest difference between two points in any resident, as a share of its width at `other`.

    It is infinite if one of them is not finite.
    """
    largest, amplitude = 0.0, amplitude_of(system, cycle)
    for i in range(system.n):
        if has(cycle.residents, i):
            share = abs(w[i] - other[i]) / width_at(system, cycle, amplitude, i, other[i])
            largest = max(largest, share) if math.isfinite(share) else math.inf
    return largest


@kernel
def range_distance(system: CompiledSystem, cycle: Cycle, other: Cycle) -> float:
    """Return how much the ranges of two cycles differ, as a share of that of the first."""
    lows = distance(system, cycle, other.low[:], cycle.low[:])
    return max(lows, distance(system, cycle, other.high[:], cycle.high[:]))


@kernel
def start_at_point(system: CompiledSystem, p: Array, cycle: Cycle, returns: ReturnMap) -> None:
    """Put the orbit of the return map at the cycle's point, with the section through it."""
    peaks = vector(N)
    for i in range(system.n):
        peaks[i] = e_fold(system, cycle, i)
    returns.species, returns.section_w = cycle.species, cycle.point[cycle.species] + returns.season
    returns.longest = _SLOWEST_RETURN * cycle.period
    start_at(system, p, returns, cycle.point[:], peaks)


@kernel
def move_to_section(system: CompiledSystem, p: Array, cycle: Cycle, section_w: float, returns: ReturnMap) -> bool:
    """Move the point along its orbit, to where the section's species rises through this w. A clock's section stays.

    Return False, and leave the point, if the orbit does not get there.
    """
    if returns.season:
        return True
    start_at_point(system, p, cycle, returns)
    returns.section_w = section_w
    if not next_return(system, p, returns):
        return False
    for i in range(system.n):
        if has(cycle.residents, i):
            cycle.point[i] = returns.orbit.w[i]
    return True
