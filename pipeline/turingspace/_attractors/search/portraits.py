"""A cell's *portrait*: the ends that its orbits have found, and the species that those keep and lose.

Each end is stored as the judge's verdict, but in *plain coordinates*, which mean the same in every cell: the logarithm
of a density, or the density itself if that may be negative. From its point an orbit leads to it. Stable equilibria are
known without orbits, and are only counted. An end *holds* every species if it is an attractor that loses none.
"""

import math
from typing import NamedTuple

import numpy as np

from turingspace._algebra.sets import has
from turingspace._attractors.judge.case import CYCLE, IRREGULAR, RESTING, UNBOUNDED, Verdict
from turingspace._attractors.thresholds import Thresholds
from turingspace._compile.kernels import Array, entry, inlined, kernel
from turingspace._compile.records import Record, dtype_of
from turingspace._cycles.cycle import Cycle, copy_cycle, range_distance
from turingspace._system.compiled import CompiledSystem

MOST_ENDS, _MOST_OTHER_ENDS = 12, 7  # Ends that do not hold every species must leave room for those that do.
_ALIKE = 0.25  # In neighbouring cells, one attractor's range and period differ by less than this share.

VERDICT = dtype_of(Verdict)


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
    count: int  # So many ends are stored.
    is_inferred: int  # Some of them were taken over from the cells around, and not seen in this one.
    signature: int  # This is that of the cell's equilibria.


SUMMARY = dtype_of(Summary)


class Portraits(NamedTuple):
    summary: Array  # This is by cell.
    ends: Array  # These are by place and then by cell, so that unused places take no memory.

    @classmethod
    def empty(cls, count: int, places: int = MOST_ENDS) -> "Portraits":
        return cls(np.zeros(count, SUMMARY), np.zeros((places, count), VERDICT))


class Portrait(NamedTuple):
    """One cell's part of some portraits."""

    summary: Summary
    ends: Array
    among: Portraits
    row: int


@inlined
def count_ends(portraits: Portraits, row: int) -> int:
    """The row -1 stands for no cell."""
    return int(portraits.summary[row].count) if row >= 0 else 0


@inlined
def holds_every_species(end: Verdict) -> bool:
    return end.lost == 0 and end.kind in (RESTING, CYCLE, IRREGULAR)


@kernel
def shift_cycle(system: CompiledSystem, units: Array, sign: float, cycle: Cycle) -> None:
    """Change a cycle from an orbit's coordinates to plain ones, or back if the sign is -1."""
    for i in range(system.n):
        if has(system.nonnegative, i):
            shift = sign * math.log(units[i])
            cycle.point[i], cycle.low[i], cycle.high[i] = (
                cycle.point[i] + shift,
                cycle.low[i] + shift,
                cycle.high[i] + shift,
            )


@inlined
def _is_same_cycle(system: CompiledSystem, thresholds: Thresholds, cycle: Cycle, other: Cycle) -> bool:
    rounds = max(cycle.period / other.period, other.period / cycle.period)  # One may run twice around the other.
    apart = max(range_distance(system, cycle, other), abs(rounds / np.rint(rounds) - 1.0))
    # Beside a bifurcation a cycle is less sharply defined, and another stable one cannot lie so close.
    return apart < thresholds.same_cycle / math.sqrt(1.0 - max(cycle.multiplier, other.multiplier))


@inlined
def _is_same_end(system: CompiledSystem, thresholds: Thresholds, end: Verdict, other: Verdict) -> bool:
    """Ends that lose the same species in the same way count as one. Irregular ones are told apart by `clouds.py`."""
    if end.kind != other.kind or end.lost != other.lost:
        return False
    if not holds_every_species(end):
        return True
    if end.kind == RESTING:
        return end.cycle.species == other.cycle.species  # This is the number of its equilibrium.
    return end.kind == CYCLE and _is_same_cycle(system, thresholds, end.cycle, other.cycle)


@kernel
def add_end(system: CompiledSystem, thresholds: Thresholds, end: Verdict, portrait: Portrait) -> int:
    """Store an end, in plain coordinates, unless it is known. Return its place, or -1 if there is no room."""
    summary, holds = portrait.summary, holds_every_species(end)
    summary.kept, summary.lost = summary.kept | end.kept, summary.lost | end.lost
    summary.unbounded |= end.kind == UNBOUNDED
    for place in range(summary.count):
        if _is_same_end(system, thresholds, portrait.ends[place], end):
            return place
    if summary.count >= min(len(portrait.ends), MOST_ENDS if holds else _MOST_OTHER_ENDS):
        return -1
    if holds:
        summary.steady += end.kind == RESTING
        summary.cycles += end.kind == CYCLE
        summary.irregular += end.kind == IRREGULAR
    stored = portrait.ends[summary.count]
    stored.kind, stored.kept, stored.lost = end.kind, end.kept, end.lost
    copy_cycle(system.n, end.cycle, stored.cycle)
    summary.count += 1
    return summary.count - 1


@kernel
def are_alike(system: CompiledSystem, end: Verdict, other: Verdict) -> bool:
    """Return whether the ends of two neighbouring cells are most likely one and the same."""
    if end.kind != other.kind or end.lost != other.lost:
        return False
    if end.kind == RESTING or not holds_every_species(end):
        return True
    has_same_period = end.kind == IRREGULAR or abs(end.cycle.period / other.cycle.period - 1.0) < _ALIKE
    return has_same_period and range_distance(system, end.cycle, other.cycle) < _ALIKE


@kernel
def count_alike(system: CompiledSystem, end: Verdict, portraits: Portraits, row: int, by_kind: bool) -> int:
    """If `by_kind`, their ranges and periods may differ."""
    count = 0
    for place in range(count_ends(portraits, row)):
        other = portraits.ends[place, row]
        count += (end.kind == other.kind and end.lost == other.lost) if by_kind else are_alike(system, end, other)
    return count


@inlined
def have_same_verdicts(one: Summary, other: Summary) -> bool:
    fates = one.kept == other.kept and one.lost == other.lost and one.undecided == other.undecided
    counts = one.steady == other.steady and one.cycles == other.cycles and one.irregular == other.irregular
    return fates and counts and one.unbounded == other.unbounded and one.unresolved == other.unresolved


@entry
def compare_cells(
    system: CompiledSystem,
    sources: Portraits,
    donors: Array,
    portraits: Portraits,
    rows: Array,
    by_kind: bool,
    lacks: Array,
    differs: Array,
) -> None:
    """Compare each donor with the cells in its row of `rows`. The results are by donor and cell too.

    A cell `lacks` an end of the donor's, and `differs` if its verdicts were inferred and are not the donor's.
    """
    for number in range(len(donors)):
        donor, summary = donors[number], sources.summary[donors[number]]
        for column in range(rows.shape[1]):
            row, other = rows[number, column], portraits.summary[rows[number, column]]
            differs[number, column] = other.is_inferred and not have_same_verdicts(summary, other)
            for place in range(summary.count):
                end = sources.ends[place, donor]
                offered = 1 if summary.count == 1 else count_alike(system, end, sources, donor, by_kind)
                lacks[number, column] |= count_alike(system, end, portraits, row, by_kind) < offered
