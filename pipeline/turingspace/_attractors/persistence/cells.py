"""Which species each cell keeps, and which it loses, from starts at which all are present.

The cheapest argument comes first: the stable equilibria, then the invasion arguments, and only then orbits.
"""

import math
from typing import NamedTuple

import numpy as np

from turingspace._algebra.sets import everyone
from turingspace._attractors.persistence.invasion import (
    MOST_EQUILIBRIA,
    excluded_species,
    permanent_species,
    residents_of,
)
from turingspace._attractors.persistence.observer import (
    DEPTH_ALLOWANCE,
    MOST_STABLE_EQUILIBRIA,
    OBSERVER,
    TOLERANCE,
    Observer,
)
from turingspace._attractors.persistence.outer_cycles import ANSWER, REMEMBERED_ANSWERS, have_no_outer_cycle
from turingspace._attractors.persistence.starts import (
    BESIDE_EQUILIBRIUM,
    KINDS,
    level_of,
    number_of_starts,
    place_orbit,
    start_levels,
)
from turingspace._attractors.persistence.unbounded import follow_to_the_end
from turingspace._attractors.scales import measure_scales
from turingspace._compile.kernels import Array, entry, inlined, kernel
from turingspace._compile.stack import N, vector
from turingspace._equilibria.found import CONTINUUM, FAILED, Found
from turingspace._integrate.orbit import Orbit, new_orbit
from turingspace._space.linear.analysis import LinearAnalysis
from turingspace._stability.classification import OSCILLATORY, STABLE
from turingspace._system.compilation import compiled
from turingspace._system.compiled import CompiledSystem

_ARRIVAL_DISTANCE = 1e-2  # An orbit this near a stable equilibrium, in log density, has reached it.


class Persistence(NamedTuple):
    """Each field is a set of species, or an array of such sets by cell. A species can be both kept and lost."""

    kept: Array  # Some start keeps these.
    lost: Array  # Some start loses these.
    undecided: Array  # Some start leaves these undecided.


class _Cell(NamedTuple):
    system: CompiledSystem
    p: Array
    ranges: Array
    equilibria: Array
    stabilities: Array


def persistence(analysis: LinearAnalysis, cells: Array, asked: Array, from_every_start: bool) -> Persistence:
    """Judge the asked species of the listed cells.

    Unless `from_every_start`, one start that keeps a species is enough.
    """
    result, system = Persistence(*np.zeros((3, len(cells)), np.int64)), analysis.system
    if len(cells):
        failed = analysis.noted(FAILED)[cells]
        linear = analysis.parameters, system.ranges, analysis.found, analysis.stabilities
        scratch = np.zeros(REMEMBERED_ANSWERS, ANSWER), new_orbit(TOLERANCE, DEPTH_ALLOWANCE), np.zeros(1, OBSERVER)
        _fill(compiled(system), *linear, cells, np.where(failed, 0, asked), from_every_start, *scratch, result)
        result.kept[failed], result.lost[failed], result.undecided[failed] = 0, 0, asked[failed]
    return result


@inlined
def _still_open(asked: int, kept: int, lost: int, from_every_start: bool) -> int:
    return asked & ~(kept & lost if from_every_start else kept)


@inlined
def _prepare(cell: _Cell, observer: Observer) -> None:
    """Give the observer the cell's scales and stable equilibria, and forget the boxes of the last cell."""
    system, scales, count = cell.system, observer.scales, 0
    measure_scales(system, cell.p, cell.equilibria, scales)
    for index in range(len(cell.equilibria)):
        if cell.stabilities[index] == STABLE and count < MOST_STABLE_EQUILIBRIA:
            for i in range(system.n):
                observer.stable_levels[count, i] = level_of(system, scales, i, cell.equilibria[index, i], -math.inf)
            count += 1
    observer.stable_count, observer.arrival_distance, observer.horizon = count, _ARRIVAL_DISTANCE, scales.horizon
    for slot in range(len(observer.visited_boxes)):
        observer.visited_boxes[slot] = 0


@kernel
def _by_orbits(
    cell: _Cell, asked: int, kept: int, lost: int, from_every_start: bool, orbit: Orbit, observer: Observer
) -> tuple[int, int, int]:
    """Follow orbits until nothing that was asked is open. Return the kept, the lost and the undecided species.

    Starts from rarity are the likeliest to lose a species, so they come first if a loss matters, and last otherwise.
    """
    system, levels, undecided, number = cell.system, vector(N), 0, 0
    _prepare(cell, observer)
    for from_rarity in (from_every_start, not from_every_start):
        for kind in range(KINDS):
            for which in range(number_of_starts(kind, system.n, len(cell.equilibria))):
                if _still_open(asked, kept, lost, from_every_start) == 0:
                    return kept, lost, undecided
                beside = cell.stabilities[which // 2] if kind == BESIDE_EQUILIBRIUM else -1
                some_rare = start_levels(system, observer.scales, cell.equilibria, kind, which, levels)
                if beside == STABLE or some_rare != from_rarity:
                    continue
                place_orbit(system, observer.scales, cell.ranges, levels, orbit)
                number += 1
                # The basin of a cycle may end just outside it, so an orbit from within it does not stop at others.
                observer.orbit_number = 0 if beside == OSCILLATORY and not from_rarity else number
                keeps, loses, leaves_open = follow_to_the_end(system, cell.p, orbit, observer)
                kept, lost, undecided = kept | keeps, lost | loses, undecided | leaves_open
        if from_every_start:  # A species that returns from every rare start needs no large stock.
            asked &= lost | undecided
    return kept, lost, undecided


@inlined
def _judge_cell(
    cell: _Cell, isolated: bool, asked: int, from_every_start: bool, answers: Array, orbit: Orbit, observer: Observer
) -> tuple[int, int, int]:
    system, p, ranges, equilibria, _ = cell
    kept, lost, undecided = 0, 0, 0
    for index in range(len(equilibria)):
        if cell.stabilities[index] == STABLE:
            residents = residents_of(system, equilibria[index])
            kept, lost = kept | residents, lost | (everyone(system.n) & ~residents)
    asked = _still_open(asked, kept, lost, from_every_start)
    invasion_applies = isolated and len(equilibria) <= MOST_EQUILIBRIA
    if invasion_applies and asked & ~kept:
        excluded, assumed = excluded_species(system, p, equilibria, asked & ~kept, observer.scales)
        if excluded and have_no_outer_cycle(system, p, ranges, equilibria, assumed, answers, orbit, observer):
            lost, asked = lost | excluded, asked & ~excluded
    if invasion_applies and asked & ~lost:
        measure_scales(system, p, equilibria, observer.scales)
        permanent, assumed = permanent_species(system, p, equilibria, observer.scales)
        permanent &= ~lost
        if permanent & asked and have_no_outer_cycle(system, p, ranges, equilibria, assumed, answers, orbit, observer):
            kept, asked = kept | permanent, asked & ~permanent
    if asked:
        kept, lost, undecided = _by_orbits(cell, asked, kept, lost, from_every_start, orbit, observer)
    return kept & system.nonnegative, lost & system.nonnegative, undecided & asked


@entry
def _fill(
    system: CompiledSystem,
    parameters: Array,
    ranges: Array,
    found: Found,
    stabilities: Array,
    cells: Array,
    asked: Array,
    from_every_start: bool,
    answers: Array,
    orbits: Array,
    observers: Array,
    result: Persistence,
) -> None:
    for row in range(len(cells)):
        number = cells[row]
        cell = _Cell(
            system, parameters[number], ranges, found.state[number][: found.count[number]], stabilities[number]
        )
        isolated = not found.notes[number] & CONTINUUM
        verdict = _judge_cell(cell, isolated, asked[row], from_every_start, answers, orbits[0], observers[0])
        result.kept[row], result.lost[row], result.undecided[row] = verdict
