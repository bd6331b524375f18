"""One cell as the search for attractors sees it, and one orbit in it."""

import math
from typing import NamedTuple

from turingspace._algebra.sets import has
from turingspace._attractors.persistence.observer import (
    AT_EQUILIBRIUM,
    MOST_STABLE_EQUILIBRIA,
    ON_A_CYCLE,
    ON_THE_KNOWN_CYCLE,
    Observer,
    level,
)
from turingspace._attractors.persistence.portraits import (
    CYCLE_CODE,
    EQUILIBRIUM_CODE,
    NO_CODE,
    OTHER_CODE,
    Portraits,
    add_fate,
    shift_cycle,
)
from turingspace._attractors.persistence.starts import level_of, place_orbit
from turingspace._attractors.persistence.unbounded import Fate, follow_to_the_end
from turingspace._attractors.scales import measure_scales
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.stack import N, vector
from turingspace._integrate.orbit import Orbit
from turingspace._stability.classification import NONHYPERBOLIC, STABLE
from turingspace._system.compiled import CompiledSystem

_ARRIVAL_DISTANCE = 1e-2  # An orbit this near a stable equilibrium, in log density, has reached it.
_RESTING_DISTANCE = 0.05  # One that is not hyperbolic is approached like a power of t, so this is near enough.


class Cell(NamedTuple):
    system: CompiledSystem
    p: Array
    ranges: Array
    equilibria: Array
    stabilities: Array


@inlined
def prepare(cell: Cell, observer: Observer) -> None:
    """Give the observer the cell's scales and stable equilibria, and make it forget the last cell."""
    system, scales, count = cell.system, observer.scales, 0
    measure_scales(system, cell.p, cell.equilibria, scales)
    for index in range(len(cell.equilibria)):
        if cell.stabilities[index] == STABLE and count < MOST_STABLE_EQUILIBRIA:
            for i in range(system.n):
                observer.stable_levels[count, i] = level_of(system, scales, i, cell.equilibria[index, i], -math.inf)
            count += 1
    observer.stable_count, observer.arrival_distance, observer.horizon = count, _ARRIVAL_DISTANCE, scales.horizon
    observer.knows_irregular = False
    for slot in range(len(observer.visited_boxes)):
        observer.visited_boxes[slot] = 0


@inlined
def _is_at_neutral_point(cell: Cell, orbit: Orbit, observer: Observer) -> bool:
    for index in range(len(cell.equilibria)):
        near = cell.stabilities[index] == NONHYPERBOLIC
        if near:
            for i in range(cell.system.n):
                target = level_of(cell.system, observer.scales, i, cell.equilibria[index, i], -math.inf)
                size = 1.0 if has(cell.system.nonnegative, i) else max(abs(target), 1.0)
                near &= abs(level(orbit, i) - target) < _RESTING_DISTANCE * size
        if near:
            return True
    return False


@kernel
def follow_start(cell: Cell, orbit: Orbit, observer: Observer, portrait: Portraits) -> tuple[int, int]:
    """Follow an orbit that has been placed, and add its end to the portrait. Return its ending and its place there."""
    if portrait.summary.cycles:
        shift_cycle(cell.system, orbit.unit[:], -1.0, portrait.cycles[0], observer.recurrence.known)
    fate, can_die = follow_to_the_end(cell.system, cell.p, orbit, observer), cell.system.nonnegative
    observer.recurrence.known.period = 0.0
    fate = Fate(fate.ending, fate.kept & can_die, fate.lost & can_die, fate.undecided)
    at_neutral_point = _is_at_neutral_point(cell, orbit, observer)
    return fate.ending, add_fate(cell.system, orbit, observer, fate, at_neutral_point, portrait)


@inlined
def follow_probe(cell: Cell, densities: Array, orbit: Orbit, observer: Observer, portrait: Portraits) -> int:
    """Follow an orbit from these densities to its very end, and return the code of that."""
    levels = vector(N)
    for i in range(cell.system.n):
        levels[i] = level_of(cell.system, observer.scales, i, densities[i], -math.inf)
    place_orbit(cell.system, observer.scales, cell.ranges, levels, orbit)
    observer.orbit_number = 0
    ending, place = follow_start(cell, orbit, observer, portrait)
    if ending == AT_EQUILIBRIUM:
        return EQUILIBRIUM_CODE + observer.reached
    return NO_CODE if place < 0 else place + (CYCLE_CODE if ending in (ON_A_CYCLE, ON_THE_KNOWN_CYCLE) else OTHER_CODE)
