"""Where the orbits of each cell end, from starts at which all species are present.

The cheapest argument comes first: the stable equilibria, then the invasion arguments, and only then orbits. Life boats
ask only about some species, and stop as soon as those are settled. A whole portrait follows every start.
"""

from typing import NamedTuple

import numpy as np

from turingspace._algebra.sets import everyone, member_if
from turingspace._attractors.loss import RARE
from turingspace._attractors.persistence.arguments import (
    ANY_KEEPS,
    EVERY_ATTRACTOR,
    PENDING,
    WHETHER_ALL_KEEP,
    Pending,
    argue,
    still_open,
)
from turingspace._attractors.persistence.cell import Cell, follow_probe, follow_start, prepare
from turingspace._attractors.persistence.invasion import residents_of
from turingspace._attractors.persistence.observer import (
    DEPTH_ALLOWANCE,
    OBSERVER,
    ON_A_CYCLE,
    ON_THE_KNOWN_CYCLE,
    TOLERANCE,
    Observer,
)
from turingspace._attractors.persistence.outer_cycles import ANSWER, REMEMBERED_ANSWERS, have_no_outer_cycle
from turingspace._attractors.persistence.portraits import (
    NO_CODE,
    Portraits,
    Summary,
    add_cycle,
    shift_cycle,
)
from turingspace._attractors.persistence.starts import (
    BESIDE_EQUILIBRIUM,
    CLOSE_BESIDE,
    KINDS,
    SCATTERED,
    number_of_starts,
    place_orbit,
    start_bit,
    start_levels,
)
from turingspace._attractors.scales import SCALES, measure_scales
from turingspace._compile.kernels import Array, entry, inlined, kernel
from turingspace._compile.stack import N, matrix, vector
from turingspace._cycles.shooting import CYCLE, SMALLEST_AMPLITUDE, STABLE_CYCLE, closes_by_itself, shoot
from turingspace._equilibria.found import Found, row_of
from turingspace._integrate.compilation import compiled_for_orbits
from turingspace._integrate.orbit import Orbit, new_orbit
from turingspace._linear.analysis import LinearAnalysis
from turingspace._stability.classification import OSCILLATORY, STABLE
from turingspace._stability.leading import has_unstable_spiral
from turingspace._system.compilation import compiled
from turingspace._system.compiled import CompiledSystem
from turingspace._system.linearisation import linearise

EVERY_START = -1


class Persistence(NamedTuple):
    """Each field is a set of species, or an array of such sets by cell. A species can be both kept and lost."""

    kept: Array  # Some start keeps these.
    lost: Array  # Some start loses these.
    undecided: Array  # Some start leaves these undecided.


class Neighbours(NamedTuple):
    """What nearby cells suggest. Each field is by cell first."""

    cycles: Array  # These are guesses in plain coordinates. One with the period 0 stands for none.
    alike: Array  # If so, and each guess leads to a stable cycle of its own, the cell needs no further search.
    starts: Array  # Otherwise this set of starts is tried, and those beside interior equilibria until a cycle is known.

    @classmethod
    def none(cls, count: int) -> "Neighbours":
        return cls(np.zeros((count, 0), CYCLE), np.zeros(count, bool), np.full(count, EVERY_START))


class Probes(NamedTuple):
    """Further starts, which are followed after a cell's search."""

    densities: Array
    codes: Array


def persistence(analysis: LinearAnalysis, cells: Array, asked: Array, from_every_start: bool) -> Persistence:
    """Judge the asked species of the listed cells.

    Unless `from_every_start`, one start that keeps a species is enough.
    """
    goal = WHETHER_ALL_KEEP if from_every_start else ANY_KEEPS
    summary = _search(analysis, cells, asked, goal, Neighbours.none(len(cells))).summary
    return Persistence(summary["kept"], summary["lost"], summary["undecided"])


def ends_of_starts(analysis: LinearAnalysis, cell: int, densities: Array) -> Array:
    """Return the code of the attractor to which each of these starts leads, which `portraits` defines."""
    probes, asked = Probes(densities.copy(), np.full(len(densities), NO_CODE)), np.array([analysis.system.nonnegative])
    _search(analysis, np.array([cell]), asked, EVERY_ATTRACTOR, Neighbours.none(1), probes)
    return probes.codes


def portraits(analysis: LinearAnalysis, cells: Array, neighbours: Neighbours | None = None) -> Portraits:
    """Find the attractors of the listed cells.

    `neighbours.alike` is cleared where a search was needed after all. Where it stays, only the cycles are filled in.
    """
    asked = np.full(len(cells), analysis.system.nonnegative)
    return _search(analysis, cells, asked, EVERY_ATTRACTOR, neighbours or Neighbours.none(len(cells)))


def _search(
    analysis: LinearAnalysis,
    cells: Array,
    asked: Array,
    goal: int,
    neighbours: Neighbours,
    probes: Probes | None = None,
) -> Portraits:
    result, system = Portraits.empty(len(cells), goal == EVERY_ATTRACTOR), analysis.system
    summary, pending = result.summary, np.zeros(len(cells), PENDING)
    if len(cells):
        known = analysis.parameters, analysis.found, analysis.stabilities
        argue(compiled(system), *known, cells, asked, goal, np.zeros(1, SCALES), summary, pending)
    if pending["needs_orbits"].any():
        _follow_orbits(analysis, cells, pending, goal, neighbours, probes, result)
    summary["kept"] &= system.nonnegative
    summary["lost"] &= system.nonnegative
    return result


def _follow_orbits(
    analysis: LinearAnalysis,
    cells: Array,
    pending: Array,
    goal: int,
    neighbours: Neighbours,
    probes: Probes | None,
    result: Portraits,
) -> None:
    probes = probes or Probes(np.empty((0, N)), np.empty(0, np.int64))
    linear = analysis.parameters, analysis.ranges.ends, analysis.found, analysis.stabilities
    scratch = np.zeros(REMEMBERED_ANSWERS, ANSWER), new_orbit(TOLERANCE, DEPTH_ALLOWANCE), np.zeros(1, OBSERVER)
    orbits_of_cells(
        compiled_for_orbits(analysis.system), *linear, cells, pending, goal, neighbours, probes, *scratch, result
    )


def load_kernel(analysis: LinearAnalysis) -> None:
    """Follow the orbits of no cell, which compiles the kernel unless the cache has it."""
    cells, pending = np.empty(0, np.int64), np.empty(0, PENDING)
    _follow_orbits(analysis, cells, pending, EVERY_ATTRACTOR, Neighbours.none(0), None, Portraits.empty(0))


@inlined
def _is_worth_leaving(cell: Cell, index: int, side: int) -> bool:
    """No orbit leaves a stable equilibrium, and both sides of an interior spiral lead to the same place."""
    x, jacobian, n = cell.equilibria[index], matrix(N, N), cell.system.n
    if side and cell.stabilities[index] == OSCILLATORY and residents_of(cell.system, x) == everyone(n):
        linearise(cell.system, cell.p, x, True, jacobian, matrix(N, N))
        return not has_unstable_spiral(jacobian, n)
    return cell.stabilities[index] != STABLE


@kernel
def _by_orbits(
    cell: Cell, asked: int, goal: int, starts: int, orbit: Orbit, observer: Observer, portrait: Portraits
) -> None:
    """Follow orbits until the goal is reached.

    Starts from rarity are the likeliest to lose a species, so they come first if a loss matters, and last otherwise.
    """
    system, summary, levels, number = cell.system, portrait.summary, vector(N), 0
    prepare(cell, observer)
    cycles_reached = 0
    for from_rarity in (goal != ANY_KEEPS, goal == ANY_KEEPS):
        for kind in range(KINDS if goal == EVERY_ATTRACTOR else SCATTERED):
            for which in range(number_of_starts(kind, system.n, len(cell.equilibria))):
                if goal != EVERY_ATTRACTOR and still_open(asked, summary, goal) == 0:
                    return
                beside = kind == BESIDE_EQUILIBRIUM
                some_rare = start_levels(system, observer.scales, cell.equilibria, kind, which, levels)
                if some_rare != from_rarity or (beside and not _is_worth_leaving(cell, which // 2, which % 2)):
                    continue
                if not (starts & start_bit(kind, which) or (beside and not from_rarity and summary.cycles == 0)):
                    continue
                place_orbit(system, observer.scales, cell.ranges, levels, orbit)
                observer.orbit_number = number = number + 1
                if beside and not from_rarity:
                    # The basin of a cycle may end just outside it, so an orbit from within it does not stop at others.
                    observer.orbit_number, orbit.tolerance = 0, TOLERANCE * CLOSE_BESIDE
                before = summary.kept, summary.lost, summary.others, cycles_reached
                ending, place = follow_start(cell, orbit, observer, portrait)
                cycles_reached |= member_if(max(place, 0), ending in (ON_A_CYCLE, ON_THE_KNOWN_CYCLE))
                if before != (summary.kept, summary.lost, summary.others, cycles_reached):
                    summary.telling_starts |= start_bit(kind, which)
        if goal == WHETHER_ALL_KEEP:  # A species that returns from every rare start needs no large stock.
            asked &= summary.lost | summary.undecided


@inlined
def _check_provisos(
    cell: Cell, pending: Pending, answers: Array, orbit: Orbit, observer: Observer, summary: Summary
) -> None:
    """Adopt each invasion argument that holds unless a large cycle voids it, if there is no such cycle."""
    system, p, ranges, equilibria, _ = cell
    for kept, lost, unless in (
        (0, pending.excluded, pending.excluded_unless),
        (pending.permanent, 0, pending.permanent_unless),
    ):
        if unless and have_no_outer_cycle(system, p, ranges, equilibria, unless, answers, orbit, observer):
            summary.kept, summary.lost = summary.kept | kept, summary.lost | lost
            pending.open &= ~(kept | lost)


@inlined
def _by_guesses(cell: Cell, guesses: Array, alike: bool, observer: Observer, portrait: Portraits) -> bool:
    """Shoot from the neighbours' cycles. Return whether each has led to a stable cycle of its own."""
    system, units, cycle, count = cell.system, observer.scales.density[:], observer.recurrence.cycle, 0
    measure_scales(system, cell.p, cell.equilibria, observer.scales)
    while count < len(guesses) and guesses[count].period > 0.0:
        shift_cycle(system, units, -1.0, guesses[count], cycle)
        closed = alike and closes_by_itself(system, cell.p, units, cycle, observer.recurrence.returns)
        if (
            closed
            or shoot(system, cell.p, units, RARE, SMALLEST_AMPLITUDE, cycle, observer.recurrence.returns)
            == STABLE_CYCLE
        ):
            add_cycle(system, units, cycle, portrait)
            portrait.summary.kept = everyone(system.n)
        count += 1
    return portrait.summary.cycles == count


@entry
def orbits_of_cells(
    system: CompiledSystem,
    parameters: Array,
    ranges: Array,
    found: Found,
    stabilities: Array,
    cells: Array,
    pendings: Array,
    goal: int,
    neighbours: Neighbours,
    probes: Probes,
    answers: Array,
    orbits: Array,
    observers: Array,
    result: Portraits,
) -> None:
    orbit, observer = orbits[0], observers[0]
    observer.tells_kind = goal == EVERY_ATTRACTOR
    for row in range(len(cells)):
        number, summary, pending = cells[row], result.summary[row], pendings[row]
        if not pending.needs_orbits:
            continue
        equilibria = found.state[number][: found.count[number]]
        cell = Cell(system, parameters[number], ranges[row_of(ranges, number)], equilibria, stabilities[number])
        portrait = Portraits(summary, result.cycles[row], result.others[row])
        if goal == EVERY_ATTRACTOR:
            settled = _by_guesses(cell, neighbours.cycles[row], neighbours.alike[row], observer, portrait)
            settled = neighbours.alike[row] = settled and neighbours.alike[row]
        else:
            _check_provisos(cell, pending, answers, orbit, observer, summary)
            settled = pending.open == 0
        if not settled:
            _by_orbits(cell, pending.open, goal, neighbours.starts[row], orbit, observer, portrait)
        for index in range(len(probes.codes)):
            probes.codes[index] = follow_probe(cell, probes.densities[index], orbit, observer, portrait)
        summary.undecided &= pending.open
