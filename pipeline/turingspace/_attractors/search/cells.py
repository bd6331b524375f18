"""Where the orbits of each cell end, from starts at which all species are present.

The cheapest argument comes first: the stable equilibria, then the invasion arguments, and only then orbits. Life boats
ask only about some species, and stop as soon as those are settled. A whole portrait follows every start.
"""

from typing import NamedTuple

import numpy as np

from turingspace._attractors.judge.case import IF_NONE_IS_LOST, NEVER, level_of
from turingspace._attractors.scales import SCALES
from turingspace._attractors.search.arguments import (
    ANY_KEEPS,
    EVERY_ATTRACTOR,
    PENDING,
    WHETHER_ALL_KEEP,
    Pending,
    argue,
)
from turingspace._attractors.search.cell import NO_CODE, Cell, follow_levels, prepare
from turingspace._attractors.search.observer import DEPTH_ALLOWANCE, TOLERANCE, Observer, new_observer
from turingspace._attractors.search.offers import follow_offers, inherit, is_doubtful, may_inherit
from turingspace._attractors.search.outer_cycles import ANSWER, REMEMBERED_ANSWERS, have_no_outer_cycle
from turingspace._attractors.search.portraits import SUMMARY, Portrait, Portraits, have_same_verdicts
from turingspace._attractors.search.scan import drop_false_irregular, follow_chosen_starts, follow_scattered_starts
from turingspace._attractors.search.starts import BESIDE_EQUILIBRIUM, ONE_RARE
from turingspace._compile.kernels import Array, entry, inlined, kernel
from turingspace._compile.stack import N, vector
from turingspace._equilibria.found import Found, row_of
from turingspace._integrate.compilation import compiled_for_orbits
from turingspace._integrate.orbit import Orbit, new_orbit
from turingspace._linear.analysis import LinearAnalysis
from turingspace._system.compilation import compiled
from turingspace._system.compiled import CompiledSystem

# A portrait is made with one of these efforts. Each begins with the ends of the cell's donors.
OFFERS_ONLY = 0  # Those are added to the portrait that the cell has.
NEARBY = 1  # The starts beside equilibria follow, and all others only if the cell is then unlike each of its donors.
EVERY_START = 2


class Persistence(NamedTuple):
    """Each field is a set of species, or an array of such sets by cell. A species can be both kept and lost."""

    kept: Array  # Some start keeps these.
    lost: Array  # Some start loses these.
    undecided: Array  # Some start leaves these undecided.


class Plan(NamedTuple):
    """How some cells are searched. A cell's *donors* are nearby cells whose ends it may share; see `offers.py`."""

    rows: Array  # By cell, this is its row in the portraits that are written.
    donors: Array  # By cell, these are rows of `sources`.
    sources: Portraits
    effort: int
    inherits: bool  # If so, a cell that is just like all its donors takes over their portrait.
    scattered: int  # So many starts are scattered.

    @classmethod
    def singly(cls, count: int, scattered: int) -> "Plan":
        return cls(np.arange(count), np.empty((count, 0), np.int64), Portraits.empty(0), EVERY_START, False, scattered)


class _Probes(NamedTuple):
    """Further starts, which are followed after a cell's search."""

    densities: Array
    codes: Array


_NO_PROBES = _Probes(np.empty((0, N)), np.empty(0, np.int64))


def persistence(analysis: LinearAnalysis, cells: Array, asked: Array, from_every_start: bool) -> Persistence:
    """Judge the asked species of the listed cells.

    Unless `from_every_start`, one start that keeps a species is enough.
    """
    goal, result = WHETHER_ALL_KEEP if from_every_start else ANY_KEEPS, Portraits.empty(len(cells), places=0)
    _search(analysis, cells, asked, goal, Plan.singly(len(cells), 0), _NO_PROBES, result)
    return Persistence(*(result.summary[name] & analysis.system.nonnegative for name in Persistence._fields))


def find_ends(analysis: LinearAnalysis, plan: Plan, result: Portraits) -> None:
    """Write the portrait of each cell of the analysis."""
    count = len(plan.rows)
    asked = np.full(count, analysis.system.nonnegative)
    _search(analysis, np.arange(count), asked, EVERY_ATTRACTOR, plan, _NO_PROBES, result)


def ends_of_starts(analysis: LinearAnalysis, portrait: Portraits, densities: Array) -> Array:
    """For one cell, return the code of the end to which each start leads. A new end is added to its portrait."""
    probes, asked = _Probes(densities.copy(), np.full(len(densities), NO_CODE)), np.array([analysis.system.nonnegative])
    plan = Plan.singly(1, 0)._replace(effort=OFFERS_ONLY)
    _search(analysis, np.arange(1), asked, EVERY_ATTRACTOR, plan, probes, portrait)
    return probes.codes


def _search(
    analysis: LinearAnalysis, cells: Array, asked: Array, goal: int, plan: Plan, probes: _Probes, result: Portraits
) -> None:
    argued, pending = np.zeros(len(cells), SUMMARY), np.zeros(len(cells), PENDING)
    if len(cells):
        known = analysis.parameters, analysis.found, analysis.stabilities
        argue(compiled(analysis.system), *known, cells, asked, goal, np.zeros(1, SCALES), argued, pending)
    if goal == EVERY_ATTRACTOR:
        argued["signature"] = (analysis.signature + analysis.found.notes)[cells]
    if pending["needs_orbits"].any():
        _follow_orbits(analysis, cells, argued, pending, goal, plan, probes, result)
    else:
        result.summary[plan.rows] = argued


def _follow_orbits(
    analysis: LinearAnalysis,
    cells: Array,
    argued: Array,
    pending: Array,
    goal: int,
    plan: Plan,
    probes: _Probes,
    result: Portraits,
) -> None:
    linear = analysis.parameters, analysis.ranges.ends, analysis.found, analysis.stabilities
    observer = new_observer(IF_NONE_IS_LOST if goal == EVERY_ATTRACTOR else NEVER)
    scratch = np.zeros(REMEMBERED_ANSWERS, ANSWER), new_orbit(TOLERANCE, DEPTH_ALLOWANCE), observer
    system = compiled_for_orbits(analysis.system)
    orbits_of_cells(system, *linear, cells, argued, pending, goal, plan, probes, *scratch, result)


def load_kernel(analysis: LinearAnalysis) -> None:
    """Follow the orbits of no cell, which compiles the kernel unless the cache has it."""
    nothing = np.empty(0, np.int64), np.empty(0, SUMMARY), np.empty(0, PENDING)
    _follow_orbits(analysis, *nothing, EVERY_ATTRACTOR, Plan.singly(0, 0), _NO_PROBES, Portraits.empty(0))


@inlined
def _settle_species(cell: Cell, pending: Pending, goal: int, answers: Array, orbit: Orbit, observer: Observer) -> None:
    """Adopt each invasion argument that holds unless a large cycle voids it, and follow starts for the rest."""
    summary = cell.portrait.summary
    for kept, lost, unless in (
        (0, pending.excluded, pending.excluded_unless),
        (pending.permanent, 0, pending.permanent_unless),
    ):
        if unless and have_no_outer_cycle(
            cell.system, cell.p, cell.ranges, cell.equilibria, unless, answers, orbit, observer
        ):
            summary.kept, summary.lost = summary.kept | kept, summary.lost | lost
            pending.open &= ~(kept | lost)
    if pending.open:
        prepare(cell, observer)
        follow_chosen_starts(cell, pending.open, goal, ONE_RARE, orbit, observer)
    summary.undecided &= pending.open


@inlined
def _is_like_some_donor(cell: Cell, plan: Plan, donors: Array) -> bool:
    """Return whether some donor has the cell's equilibria and verdicts, and no donor is doubtful."""
    own, is_like = cell.portrait.summary, False
    for donor in donors:
        other = plan.sources.summary[donor]
        if is_doubtful(other):
            return False
        is_like |= other.signature == own.signature and have_same_verdicts(own, other)
    return is_like


@kernel
def _make_portrait(cell: Cell, plan: Plan, donors: Array, orbit: Orbit, observer: Observer) -> None:
    summary, effort = cell.portrait.summary, plan.effort
    is_like_all = plan.inherits and may_inherit(summary, plan.sources, donors)
    if is_like_all and inherit(cell, plan.sources, donors, observer.follower.case):
        return
    first_new_place = summary.count
    prepare(cell, observer)
    follow_offers(cell, plan.sources, donors, orbit, observer)
    if effort == NEARBY:
        follow_chosen_starts(cell, 0, EVERY_ATTRACTOR, BESIDE_EQUILIBRIUM, orbit, observer)
        effort = NEARBY if _is_like_some_donor(cell, plan, donors) else EVERY_START
    if effort == EVERY_START:
        earlier = follow_chosen_starts(cell, 0, EVERY_ATTRACTOR, ONE_RARE, orbit, observer)
        follow_scattered_starts(cell, plan.scattered, earlier, orbit, observer)
    drop_false_irregular(cell, first_new_place, orbit, observer)
    # A species that some starts keep and others lose is settled, whatever the rest do.
    summary.undecided &= ~(summary.kept & summary.lost)


@entry
def orbits_of_cells(
    system: CompiledSystem,
    parameters: Array,
    ranges: Array,
    found: Found,
    stabilities: Array,
    cells: Array,
    argued: Array,
    pendings: Array,
    goal: int,
    plan: Plan,
    probes: _Probes,
    answers: Array,
    orbits: Array,
    records: tuple[Array, Array, Array],
    result: Portraits,
) -> None:
    """`argued` holds what each cell's equilibria say. `answers`, `orbits` and the observer's `records` are scratch."""
    orbit, observer, levels = orbits[0], Observer(records[0][0], records[1][0], records[2]), vector(N)
    for index in range(len(cells)):
        number, row = cells[index], plan.rows[index]
        if plan.effort != OFFERS_ONLY:
            result.summary[row] = argued[index]
        if not pendings[index].needs_orbits:
            continue
        equilibria, own_ranges = found.state[number][: found.count[number]], ranges[row_of(ranges, number)]
        portrait = Portrait(result.summary[row], result.ends[:, row], result, row)
        cell = Cell(system, parameters[number], own_ranges, equilibria, stabilities[number], portrait)
        if goal == EVERY_ATTRACTOR:
            _make_portrait(cell, plan, plan.donors[index], orbit, observer)
        else:
            _settle_species(cell, pendings[index], goal, answers, orbit, observer)
        for probe in range(len(probes.codes)):
            for i in range(system.n):
                levels[i] = level_of(system, observer.follower.case.scales, i, probes.densities[probe, i])
            probes.codes[probe] = follow_levels(cell, levels, orbit, observer)
