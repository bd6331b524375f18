"""Whether a large cycle surrounds an equilibrium that is stable among its residents.

An invader may fail at the equilibrium and succeed on such a cycle, or the reverse, which would void the arguments of
`invasion`. To look for such a cycle, one orbit of the residents is started far from the equilibrium. It must reach it.

`judge/watch.py` explains levels.
"""

import math

import numpy as np

from turingspace._algebra.hashing import combine
from turingspace._algebra.sets import has
from turingspace._attractors.judge.case import level_of
from turingspace._attractors.judge.watch import EMPTY
from turingspace._attractors.scales import measure_scales
from turingspace._attractors.search.invasion import residents_of
from turingspace._attractors.search.observer import AT_KNOWN_EQUILIBRIUM, Observer, follow_orbit
from turingspace._attractors.search.starts import place_orbit
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.native import call
from turingspace._compile.stack import N, vector
from turingspace._integrate.orbit import Orbit
from turingspace._system.compiled import CompiledSystem

# Answers are remembered in a hash table, because in many cells the axes leave the residents' dynamics as they are.
ANSWER = np.dtype([("key", "i8"), ("reached", "i8")])
REMEMBERED_ANSWERS = 2**13

_NONE_HELD = 0
_FAR_BELOW = -6.0  # Each resident starts so far below the equilibrium, in log density.
# On a cycle that is smaller than this in log density, an invader fares much as it does at the equilibrium.
_ARRIVAL_DISTANCE = 0.3


@inlined
def _hash_of_dynamics(system: CompiledSystem, p: Array, x: Array, residents: int) -> int:
    """Return a hash of the residents' equilibrium, and of their rates at a point of no special kind."""
    probe, rate, key = vector(N), vector(N), residents
    for i in range(system.n):
        probe[i] = x[i] * math.sqrt(2.5 + i)
    call(system.rates, (probe, p, rate))
    for i in range(system.n):
        if has(residents, i):
            key = combine(combine(key, np.float64(x[i]).view(np.int64)), np.float64(rate[i]).view(np.int64))
    return key


@kernel
def _is_reached_from_far_away(
    system: CompiledSystem, p: Array, ranges: Array, alone: Array, orbit: Orbit, observer: Observer
) -> bool:
    """`alone` is a list of that one equilibrium. The scales come from it only, so the answer can be remembered."""
    case, known, levels = observer.follower.case, observer.known, vector(N)
    measure_scales(system, p, alone, case.scales)
    for i in range(system.n):
        target = known.stable_levels[0, i] = level_of(system, case.scales, i, alone[0, i])
        if has(system.nonnegative, i):
            levels[i] = EMPTY if target == EMPTY else _FAR_BELOW
        else:
            levels[i] = target + 1.0
    place_orbit(system, case.scales, ranges, levels, orbit)
    known.stable_count, known.arrival_distance, known.orbit_number = 1, _ARRIVAL_DISTANCE, 0
    case.horizon = case.thresholds.horizon * case.scales.time
    return follow_orbit(system, p, orbit, observer, _NONE_HELD, case.thresholds.ceiling) == AT_KNOWN_EQUILIBRIUM


@kernel
def have_no_outer_cycle(
    system: CompiledSystem,
    p: Array,
    ranges: Array,
    equilibria: Array,
    members: int,
    answers: Array,
    orbit: Orbit,
    observer: Observer,
) -> bool:
    """Check a set of the cell's equilibria. The orbit and the observer, its scales included, are only scratch."""
    for index in range(len(equilibria)):
        x = equilibria[index]
        if has(members, index):
            key = _hash_of_dynamics(system, p, x, residents_of(system, x))
            # The high bits of the hash are the best mixed, so they choose the slot.
            answer, alone = answers[(key >> 32) & (REMEMBERED_ANSWERS - 1)], equilibria[index : index + 1]
            if answer.key != key:
                answer.key, answer.reached = key, _is_reached_from_far_away(system, p, ranges, alone, orbit, observer)
            if not answer.reached:
                return False
    return True
