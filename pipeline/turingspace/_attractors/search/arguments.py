"""What can be said of a cell's species before any orbit is followed.

This settles most cells. It is a kernel of its own, so that a study which needs no orbit does not wait for that code
to compile.
"""

from turingspace._algebra.sets import everyone, has, member_if
from turingspace._attractors.scales import Scales, measure_scales
from turingspace._attractors.search.invasion import (
    MOST_EQUILIBRIA,
    could_cycle,
    excluded_species,
    permanent_species,
    residents_of,
)
from turingspace._attractors.search.portraits import Summary
from turingspace._compile.kernels import Array, entry, inlined, kernel
from turingspace._compile.records import Record, dtype_of
from turingspace._equilibria.found import CONTINUUM, FAILED, TOO_RARE, Found
from turingspace._stability.classification import STABLE
from turingspace._system.compiled import CompiledSystem

# The search of a cell goes on until it has found one of these.
ANY_KEEPS, WHETHER_ALL_KEEP, EVERY_ATTRACTOR = range(3)  # The first two concern the starts, for each asked species.


class Pending(Record):
    """What is left for orbits to do."""

    needs_orbits: bool
    open: int  # This is the set of species that are not yet settled.
    excluded: int  # These species are lost,
    excluded_unless: int  # unless a cycle surrounds one of this set of equilibria.
    permanent: int  # These are kept,
    permanent_unless: int  # with the same proviso.


PENDING = dtype_of(Pending)


@inlined
def still_open(asked: int, summary: Summary, goal: int) -> int:
    return asked & ~(summary.kept if goal == ANY_KEEPS else summary.kept & summary.lost)


@kernel
def _those_that_could_cycle(system: CompiledSystem, p: Array, equilibria: Array, members: int) -> int:
    chosen = 0
    for index in range(len(equilibria)):
        chosen |= member_if(index, has(members, index) and could_cycle(system, p, equilibria[index]))
    return chosen


@inlined
def _by_invasion(
    system: CompiledSystem, p: Array, equilibria: Array, scales: Scales, summary: Summary, pending: Pending
) -> None:
    """Settle the species that no equilibrium sustains, and those that always recover."""
    excluded = 0
    if pending.open & ~summary.kept:
        excluded, assumed = excluded_species(system, p, equilibria, pending.open & ~summary.kept, scales)
        pending.excluded_unless = _those_that_could_cycle(system, p, equilibria, assumed if excluded else 0)
        if pending.excluded_unless:
            pending.excluded = excluded
        else:
            summary.lost, pending.open = summary.lost | excluded, pending.open & ~excluded
    if pending.open & ~(summary.lost | excluded):
        measure_scales(system, p, equilibria, scales)
        permanent, assumed = permanent_species(system, p, equilibria, scales)
        permanent &= ~(summary.lost | excluded)
        if permanent & pending.open:
            pending.permanent_unless = _those_that_could_cycle(system, p, equilibria, assumed)
            if pending.permanent_unless:
                pending.permanent = permanent
            else:
                summary.kept, pending.open = summary.kept | permanent, pending.open & ~permanent


@entry
def argue(
    system: CompiledSystem,
    parameters: Array,
    found: Found,
    stabilities: Array,
    cells: Array,
    asked: Array,
    goal: int,
    scales: Array,
    summaries: Array,
    pendings: Array,
) -> None:
    """Begin the summary of each listed cell, and say what is pending. `scales` is scratch, with one record."""
    for row in range(len(cells)):
        number, summary, pending = cells[row], summaries[row], pendings[row]
        equilibria, notes = found.state[number][: found.count[number]], found.notes[number]
        if notes & FAILED:
            summary.undecided, summary.unresolved = asked[row], True
            continue
        for index in range(len(equilibria)):
            if stabilities[number, index] == STABLE:
                residents = residents_of(system, equilibria[index])
                summary.kept, summary.lost = summary.kept | residents, summary.lost | everyone(system.n) & ~residents
                summary.steady += residents == everyone(system.n)
        pending.open = still_open(asked[row], summary, goal)
        if goal == EVERY_ATTRACTOR:
            summary.unresolved = notes & TOO_RARE != 0
        elif pending.open and not notes & CONTINUUM and len(equilibria) <= MOST_EQUILIBRIA:
            _by_invasion(system, parameters[number], equilibria, scales[0], summary, pending)
        pending.needs_orbits = goal == EVERY_ATTRACTOR or pending.open != 0
