"""One cell as the search for attractors sees it, and one orbit in it. `judge/case.py` explains the words."""

import math
from typing import NamedTuple

from turingspace._algebra.linear import copy
from turingspace._algebra.sets import has
from turingspace._attractors.judge.case import (
    CYCLE,
    EQUILIBRIUM,
    HETEROCLINIC,
    IRREGULAR,
    NEVER,
    OSCILLATING,
    RESTING,
    UNBOUNDED,
    Case,
    level_of,
)
from turingspace._attractors.scales import measure_scales
from turingspace._attractors.search.clouds import MOST_CLOUDS, fill_cloud
from turingspace._attractors.search.observer import (
    ALONG_AN_EARLIER_ORBIT,
    AT_KNOWN_EQUILIBRIUM,
    IN_KNOWN_CLOUD,
    MOST_STABLE_EQUILIBRIA,
    Observer,
)
from turingspace._attractors.search.portraits import Portrait, add_end, holds_every_species, shift_cycle
from turingspace._attractors.search.starts import place_orbit
from turingspace._attractors.search.unbounded import follow_to_the_end
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.stack import N, vector
from turingspace._cycles.cycle import Cycle, copy_cycle
from turingspace._integrate.orbit import Orbit
from turingspace._stability.classification import NONHYPERBOLIC, STABLE
from turingspace._system.compiled import CompiledSystem

# An end's *code* is its place among the stable equilibria, or its place in the portrait plus this.
FIRST_OTHER_CODE, NO_CODE = MOST_STABLE_EQUILIBRIA, -1

_MOST_STEPS_FOR_KIND, _STEPS_ONCE_UNRESOLVED = 1_000_000, 20_000


class Cell(NamedTuple):
    system: CompiledSystem
    p: Array
    ranges: Array
    equilibria: Array
    stabilities: Array
    portrait: Portrait


@inlined
def measure_cell(cell: Cell, case: Case) -> None:
    measure_scales(cell.system, cell.p, cell.equilibria, case.scales)
    copy(case.scales.density, case.shot.returns.units, cell.system.n)
    case.horizon, case.shot.known.residents = case.thresholds.horizon * case.scales.time, 0


@kernel
def level_of_plain(system: CompiledSystem, case: Case, i: int, plain: float) -> float:
    if has(system.nonnegative, i):
        return plain - math.log(case.scales.density[i])
    return level_of(system, case.scales, i, plain)


@kernel
def _learn_end(cell: Cell, observer: Observer, place: int) -> None:
    """Widen the space of scattered starts to hold an end of the portrait. An irregular one also gets its cloud."""
    system, case, known, end = cell.system, observer.follower.case, observer.known, cell.portrait.ends[place]
    if end.kind in (CYCLE, IRREGULAR, OSCILLATING):
        for i in range(system.n):
            low, high = (
                level_of_plain(system, case, i, end.cycle.low[i]),
                level_of_plain(system, case, i, end.cycle.high[i]),
            )
            if not has(system.nonnegative, i):
                known.highest[i] = max(known.highest[i], abs(low), abs(high))
            elif has(end.kept, i):
                known.lowest[i] = min(known.lowest[i], max(low, 0.5 * case.thresholds.rare))
                known.highest[i] = max(known.highest[i], high)
    if end.kind == CYCLE:
        copy_cycle(system.n, end.cycle, case.shot.known)
        shift_cycle(system, case.scales.density[:], -1.0, case.shot.known)
    if end.kind == IRREGULAR and known.cloud_count < MOST_CLOUDS:
        cloud = observer.clouds[known.cloud_count]
        copy_cycle(system.n, end.cycle, cloud.cycle)
        shift_cycle(system, case.scales.density[:], -1.0, cloud.cycle)
        fill_cloud(system, cell.p, case, cloud)
        cloud.place, known.cloud_count, known.is_tangled = place, known.cloud_count + 1, True


@kernel
def prepare(cell: Cell, observer: Observer) -> None:
    """Make the observer forget the last cell, and tell it this one's stable equilibria and its portrait so far."""
    system, case, known = cell.system, observer.follower.case, observer.known
    measure_cell(cell, case)
    known.stable_count, known.cloud_count, known.is_tangled, known.arrival_distance = 0, 0, False, case.thresholds.near
    known.steps, case.shot.returns.steps, observer.follower.most_steps_for_kind = 0, 0, _MOST_STEPS_FOR_KIND
    for index in range(len(cell.equilibria)):
        if cell.stabilities[index] == STABLE and known.stable_count < MOST_STABLE_EQUILIBRIA:
            for i in range(system.n):
                known.stable_levels[known.stable_count, i] = level_of(system, case.scales, i, cell.equilibria[index, i])
            known.stable_count += 1
    for i in range(system.n):
        largest = case.scales.density[i] * math.exp(case.scales.log_span[i])
        known.lowest[i], known.highest[i] = 0.0, level_of(system, case.scales, i, largest)
    for place in range(cell.portrait.summary.count):
        _learn_end(cell, observer, place)


@inlined
def _equilibrium_beside(cell: Cell, case: Case) -> int:
    """Return the number of the cell's equilibrium at which the orbit rests, or -1."""
    for index in range(len(cell.equilibria)):
        is_near = True
        for i in range(cell.system.n):
            level = level_of(cell.system, case.scales, i, cell.equilibria[index, i])
            is_near &= abs(case.watch.levels[i] - level) < case.thresholds.near
        if is_near:
            return index
    return -1


@inlined
def _name_the_end(cell: Cell, case: Case) -> bool:
    """Give the verdict the kind under which a portrait stores it. Return False if it is no attractor that is known.

    Rest with every species is one only at an equilibrium that is stable, or is isolated and not hyperbolic.
    """
    verdict = case.verdict
    if verdict.kind in (EQUILIBRIUM, RESTING) and not verdict.lost:
        index = verdict.cycle.species = _equilibrium_beside(cell, case)
        is_attractor = verdict.kind == EQUILIBRIUM if index < 0 else cell.stabilities[index] == NONHYPERBOLIC
        verdict.kind = RESTING
        return is_attractor
    if verdict.kind == EQUILIBRIUM:
        verdict.kind = RESTING
    elif verdict.lost and verdict.kind not in (RESTING, HETEROCLINIC, UNBOUNDED):
        verdict.kind = OSCILLATING
    return verdict.lost != 0 or verdict.kind in (CYCLE, IRREGULAR, UNBOUNDED)


@kernel
def follow_start(cell: Cell, orbit: Orbit, observer: Observer) -> int:
    """Follow an orbit that has been placed, and add its end to the portrait. Return the code of that."""
    system, summary, case, start = cell.system, cell.portrait.summary, observer.follower.case, vector(N)
    copy(orbit.w, start, system.n)
    kind, verdict, count = follow_to_the_end(system, cell.p, orbit, observer), case.verdict, summary.count
    if kind == ALONG_AN_EARLIER_ORBIT:
        return NO_CODE
    verdict.lost &= system.nonnegative
    summary.kept, summary.lost = summary.kept | verdict.kept, summary.lost | verdict.lost
    summary.undecided |= system.nonnegative & ~(verdict.kept | verdict.lost)
    if kind == AT_KNOWN_EQUILIBRIUM:
        return observer.known.reached
    if kind == IN_KNOWN_CLOUD:
        return FIRST_OTHER_CODE + observer.clouds[observer.known.reached].place
    if case.asks_kind == NEVER:
        return NO_CODE
    if not _name_the_end(cell, case):
        # The cell is undecided whatever the later orbits do, so they get few steps to show their kind.
        summary.unresolved, observer.follower.most_steps_for_kind = True, _STEPS_ONCE_UNRESOLVED
        return NO_CODE
    if not holds_every_species(verdict):  # Its own points may lie at infinity.
        copy(start, verdict.cycle.point, system.n)
    shift_cycle(system, case.scales.density[:], 1.0, verdict.cycle)
    place = add_end(system, case.thresholds, verdict, cell.portrait)
    if place == count:
        _learn_end(cell, observer, place)
    return NO_CODE if place < 0 else FIRST_OTHER_CODE + place


@inlined
def follow_levels(cell: Cell, levels: Array, orbit: Orbit, observer: Observer) -> int:
    """Follow an orbit from these levels to its very end, and return the code of that."""
    place_orbit(cell.system, observer.follower.case.scales, cell.ranges, levels, orbit)
    observer.known.orbit_number = 0
    return follow_start(cell, orbit, observer)


@kernel
def follow_point(cell: Cell, cycle: Cycle, orbit: Orbit, observer: Observer) -> int:
    """Do as `follow_levels` does, from the point of a stored end."""
    levels = vector(N)
    for i in range(cell.system.n):
        levels[i] = level_of_plain(cell.system, observer.follower.case, i, cycle.point[i])
    return follow_levels(cell, levels, orbit, observer)
