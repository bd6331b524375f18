"""The search of a cell from the ends of its neighbours, the *donors*. `portraits.py` explains the words.

`donors` are rows of the portraits `sources`, the nearest first, and -1 stands for none.
"""

from turingspace._algebra.sets import everyone
from turingspace._attractors.judge.case import CYCLE, Case, Verdict, decide
from turingspace._attractors.search.cell import Cell, follow_point, measure_cell
from turingspace._attractors.search.observer import Observer
from turingspace._attractors.search.portraits import (
    Portraits,
    Summary,
    add_end,
    are_alike,
    count_alike,
    count_ends,
    have_same_verdicts,
    shift_cycle,
)
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._cycles.cycle import Cycle, copy_cycle, distance
from turingspace._cycles.shooting import DRIFTED, NOT_FOUND, STABLE_CYCLE, shoot
from turingspace._integrate.orbit import Orbit
from turingspace._system.compiled import CompiledSystem

_SAME_PHASE = 0.1  # The points of two donors' cycles are averaged only if they lie so near.


@inlined
def is_doubtful(summary: Summary) -> bool:
    """Such a cell says little of its neighbours. Chaos, for one, is riddled with cycles."""
    return summary.undecided != 0 or summary.unresolved != 0 or summary.irregular != 0


@kernel
def _write_mean_cycle(system: CompiledSystem, end: Verdict, sources: Portraits, donors: Array, mean: Cycle) -> None:
    """Average the donors' versions of a cycle. Between them, that is a far better guess than any one of them."""
    count = 0
    copy_cycle(system.n, end.cycle, mean)
    for donor in donors:
        for place in range(count_ends(sources, donor)):
            other = sources.ends[place, donor]
            cycle = other.cycle
            has_same_section = cycle.species == mean.species and cycle.crossings == mean.crossings
            if not (has_same_section and are_alike(system, end, other)):
                continue
            if distance(system, end.cycle, cycle.point[:], end.cycle.point[:]) < _SAME_PHASE:
                count += 1
                mean.period += (cycle.period - mean.period) / count
                mean.multiplier += (cycle.multiplier - mean.multiplier) / count
                for i in range(system.n):
                    mean.point[i] += (cycle.point[i] - mean.point[i]) / count
                    mean.low[i] += (cycle.low[i] - mean.low[i]) / count
                    mean.high[i] += (cycle.high[i] - mean.high[i]) / count


@kernel
def _close_cycle(cell: Cell, end: Verdict, sources: Portraits, donors: Array, case: Case) -> int:
    """Shoot from a donor's cycle, and return how that ended. A stable cycle is added to the portrait."""
    system, cycle, units = cell.system, case.verdict.cycle, case.scales.density[:]
    if (
        count_alike(system, end, cell.portrait.among, cell.portrait.row, False) == 0
        and sources.summary[donors[0]].cycles == 1
    ):
        _write_mean_cycle(system, end, sources, donors, cycle)
    else:
        copy_cycle(system.n, end.cycle, cycle)
    shift_cycle(system, units, -1.0, cycle)
    case.shot.returns.held = 0
    if cell.portrait.summary.steady:  # A cycle that shrinks towards a stable equilibrium is quicker left to an orbit.
        case.shot.smallest = case.thresholds.near
    ending = shoot(system, cell.p, cycle, case.shot)
    case.shot.smallest = case.thresholds.smallest
    shift_cycle(system, units, 1.0, cycle)
    if ending == STABLE_CYCLE:
        decide(case, CYCLE, everyone(system.n), 0)
        add_end(system, case.thresholds, case.verdict, cell.portrait)
    return ending


@kernel
def _is_worth_a_try(cell: Cell, end: Verdict, sources: Portraits, donors: Array, number: int) -> bool:
    """It is not if the cell has as many such ends as this donor, or if an earlier donor has offered as many."""
    offered = count_alike(cell.system, end, sources, donors[number], False)
    most = count_alike(cell.system, end, cell.portrait.among, cell.portrait.row, False)
    for earlier in donors[:number]:
        most = max(most, count_alike(cell.system, end, sources, earlier, False))
    return most < offered


@kernel
def follow_offers(cell: Cell, sources: Portraits, donors: Array, orbit: Orbit, observer: Observer) -> None:
    """Add each end of the donors that this cell has too, or else the end to which its point leads here."""
    case = observer.follower.case
    for number in range(len(donors)):
        for place in range(count_ends(sources, donors[number])):
            end = sources.ends[place, donors[number]]
            if not _is_worth_a_try(cell, end, sources, donors, number):
                continue
            ending = _close_cycle(cell, end, sources, donors[number:], case) if end.kind == CYCLE else NOT_FOUND
            if ending == DRIFTED:
                follow_point(cell, case.verdict.cycle, orbit, observer)
            elif ending != STABLE_CYCLE:
                follow_point(cell, end.cycle, orbit, observer)


@inlined
def may_inherit(own: Summary, sources: Portraits, donors: Array) -> bool:
    """A cell may if it has the equilibria of all its donors, and they have the same verdicts, without a doubt."""
    first = sources.summary[donors[0]]
    for donor in donors:
        other = sources.summary[donor]
        if other.signature != own.signature or not have_same_verdicts(first, other):
            return False
    return not is_doubtful(first)


@kernel
def inherit(cell: Cell, sources: Portraits, donors: Array, case: Case) -> bool:
    """Close each cycle of the donors, and take over their other ends. Return False if this cell's cycles differ."""
    summary, first, ends = cell.portrait.summary, sources.summary[donors[0]], sources.ends[:, donors[0]]
    if first.cycles:
        measure_cell(cell, case)
        for number in range(len(donors)):
            for place in range(count_ends(sources, donors[number])):
                end = sources.ends[place, donors[number]]
                is_new_cycle = end.kind == CYCLE and _is_worth_a_try(cell, end, sources, donors, number)
                if is_new_cycle and _close_cycle(cell, end, sources, donors[number:], case) != STABLE_CYCLE:
                    return False
    if summary.cycles != first.cycles:
        return False
    for place in range(first.count):
        if ends[place].kind != CYCLE:
            add_end(cell.system, case.thresholds, ends[place], cell.portrait)
            summary.is_inferred = True
    summary.kept, summary.lost = first.kept, first.lost
    return True
