"""A cell's *portrait*: the attractors that were found in it, and the species that they keep and lose.

A stored point or range is in *plain coordinates*, which mean the same in every cell: the logarithm of a density, or the
density itself if that may be negative.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from turingspace._algebra.sets import has
from turingspace._attractors.persistence.observer import (
    ALONG_AN_EARLIER_ORBIT,
    AT_EQUILIBRIUM,
    IRREGULAR,
    MOST_STABLE_EQUILIBRIA,
    ON_A_CYCLE,
    ON_THE_KNOWN_CYCLE,
    RESTING,
    WITHOUT_BOUND,
    Observer,
    ranges_overlap,
)
from turingspace._attractors.persistence.unbounded import Fate
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.records import Record, dtype_of
from turingspace._compile.stack import N, vector
from turingspace._cycles.shooting import CYCLE, Cycle, distance
from turingspace._integrate.orbit import Orbit
from turingspace._system.compiled import CompiledSystem

MOST_CYCLES, MOST_OTHERS = 4, 8
# An attractor's *code* is its place among the stable equilibria, the cycles or the others, plus one of these.
EQUILIBRIUM_CODE, CYCLE_CODE, OTHER_CODE = 0, MOST_STABLE_EQUILIBRIA, MOST_STABLE_EQUILIBRIA + MOST_CYCLES
NO_CODE = -1
_SAME_CYCLE = 1e-3  # Two cycles are one if their periods and ranges agree so well.


class Summary(Record):
    # These are sets of species. One can be both kept and lost.
    kept: int  # Some start keeps these.
    lost: int  # Some start loses these.
    undecided: int  # Some start leaves these undecided.
    # These count the attractors that hold every species.
    steady: int
    cycles: int
    irregular: int
    unbounded: int  # Some orbit grows without bound.
    unresolved: int  # Some orbit may end on a further attractor that holds every species.
    others: int
    telling_starts: int  # Each start in this set was the first to reach its end. `starts` numbers them.


SUMMARY = dtype_of(Summary)
# This describes where an orbit ended, if that was neither a stable equilibrium nor a cycle that holds every species.
OTHER = np.dtype([("ending", "i8"), ("kept", "i8"), ("lost", "i8"), ("low", "f8", N), ("high", "f8", N)])


class Portraits(NamedTuple):
    """Each field is by cell first. For one cell, the first is a record."""

    summary: Any
    cycles: Array
    others: Array

    @classmethod
    def empty(cls, count: int, detailed: bool = True) -> "Portraits":
        """Unless they are `detailed`, they have room only for the summary."""
        cycles, others = (
            np.zeros((count, MOST_CYCLES if detailed else 0), CYCLE),
            np.zeros((count, MOST_OTHERS if detailed else 0), OTHER),
        )
        return cls(np.zeros(count, SUMMARY), cycles, others)


@kernel
def shift_cycle(system: CompiledSystem, units: Array, sign: float, cycle: Cycle, shifted: Cycle) -> None:
    """Copy a cycle from an orbit's coordinates to plain ones, or back if the sign is -1."""
    shifted.species, shifted.crossings = cycle.species, cycle.crossings
    shifted.period, shifted.multiplier, shifted.shear = cycle.period, cycle.multiplier, cycle.shear
    for i in range(system.n):
        shift = sign * math.log(units[i]) if has(system.nonnegative, i) else 0.0
        shifted.point[i] = cycle.point[i] + shift
        shifted.low[i], shifted.high[i] = cycle.low[i] + shift, cycle.high[i] + shift


@kernel
def add_cycle(system: CompiledSystem, units: Array, cycle: Cycle, portrait: Portraits) -> int:
    """Store a cycle unless it is known, and return its place. The cycle is left in plain coordinates."""
    summary = portrait.summary
    shift_cycle(system, units, 1.0, cycle, cycle)
    for place in range(summary.cycles):
        known = portrait.cycles[place]
        turns = max(cycle.period / known.period, known.period / cycle.period)  # One may run twice around the other.
        apart = distance(system, known, cycle.low[:], known.low[:])
        apart = max(apart, distance(system, known, cycle.high[:], known.high[:]), abs(turns / np.rint(turns) - 1.0))
        # Beside a bifurcation a cycle is less sharply defined, and another stable one cannot lie so close.
        if apart < _SAME_CYCLE / math.sqrt(1.0 - max(known.multiplier, cycle.multiplier)):
            return place
    if summary.cycles == MOST_CYCLES:
        return -1
    shift_cycle(system, units, 0.0, cycle, portrait.cycles[summary.cycles])
    summary.cycles += 1
    return summary.cycles - 1


@kernel
def _add_other(system: CompiledSystem, orbit: Orbit, observer: Observer, fate: Fate, portrait: Portraits) -> int:
    """Store the end of an orbit unless it is known, and return its place.

    Ends that lose the same species count as one.
    """
    summary, low, high = portrait.summary, vector(N), vector(N)
    for i in range(system.n):
        low[i], high[i], unit = observer.windows.low[i], observer.windows.high[i], orbit.unit[i]
        if has(system.nonnegative, i):
            low[i], high[i] = low[i] + math.log(unit), high[i] + math.log(unit)
        else:
            low[i], high[i] = low[i] * unit, high[i] * unit
    for place in range(summary.others):
        known = portrait.others[place]
        alike = known.ending == fate.ending and known.lost == fate.lost
        if alike and (
            fate.lost or fate.ending == WITHOUT_BOUND or ranges_overlap(system.n, low, high, known.low, known.high)
        ):
            return place
    summary.steady += fate.ending == RESTING and not fate.lost
    summary.irregular += fate.ending == IRREGULAR
    if summary.others == MOST_OTHERS:
        return -1
    other = portrait.others[summary.others]
    other.ending, other.kept, other.lost = fate.ending, fate.kept, fate.lost
    for i in range(system.n):
        other.low[i], other.high[i] = low[i], high[i]
    summary.others += 1
    return summary.others - 1


@inlined
def add_fate(
    system: CompiledSystem, orbit: Orbit, observer: Observer, fate: Fate, at_neutral_point: bool, portrait: Portraits
) -> int:
    """Add the end of an orbit to the portrait. Return its place among the cycles or the others, or -1.

    An orbit that rests with every species is steady only `at_neutral_point`: an equilibrium that is not hyperbolic.
    """
    summary = portrait.summary
    summary.kept, summary.lost = summary.kept | fate.kept, summary.lost | fate.lost
    summary.undecided |= fate.undecided
    if not observer.tells_kind or fate.ending in (ALONG_AN_EARLIER_ORBIT, AT_EQUILIBRIUM):
        return -1
    if fate.ending == ON_THE_KNOWN_CYCLE:
        return 0
    if fate.ending == ON_A_CYCLE:
        return add_cycle(system, orbit.unit[:], observer.recurrence.cycle, portrait)
    summary.unbounded |= fate.ending == WITHOUT_BOUND
    if fate.lost or fate.ending in (WITHOUT_BOUND, IRREGULAR) or (fate.ending == RESTING and at_neutral_point):
        return _add_other(system, orbit, observer, fate, portrait)
    summary.unresolved = True
    return -1
