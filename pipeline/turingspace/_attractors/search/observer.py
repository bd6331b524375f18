"""Follow one orbit of a cell until the judge knows its end, or until it meets something that the cell already knows.

That is a stable equilibrium, an irregular attractor, or the path of an earlier orbit. The orbit's unit of density must
be each species' scale, so a level of 0 is the species' smallest equilibrium value. `judge/case.py` explains the words.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from turingspace._algebra.sets import everyone, has, member_if
from turingspace._attractors.following import (
    Follower,
    begin_afresh,
    close_window,
    count_steps_from_here,
    keep_pace,
    note_step,
)
from turingspace._attractors.judge.case import UNDECIDED, decide
from turingspace._attractors.judge.watch import EMPTY
from turingspace._attractors.judge.window import fill_case, judge_step, most_turns
from turingspace._attractors.search.clouds import CLOUD, MOST_CLOUDS, is_in_cloud
from turingspace._attractors.search.visited_boxes import ENOUGH_OVERLAP, SLOTS, box_of, visit
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.records import BySpecies, Record, Stored, dtype_of
from turingspace._compile.stack import N
from turingspace._integrate.driver import driver
from turingspace._integrate.orbit import Orbit, at_zero, refresh, set_log_density
from turingspace._integrate.step import GOING
from turingspace._system.compiled import CompiledSystem

# Beside the judge's kinds of end, an orbit may stop in one of these ways.
AT_KNOWN_EQUILIBRIUM, IN_KNOWN_CLOUD, ALONG_AN_EARLIER_ORBIT, ABOVE_CEILING = range(20, 24)

MOST_STABLE_EQUILIBRIA = 64
TOLERANCE = 1e-4  # This serves for a step, because the right attractor matters here, but not the phase on it.
DEPTH_ALLOWANCE = 0.1  # Nor does the exact depth of a trough.
_MOST_STEPS = 150_000


class Knowledge(Record):
    # These describe the cell.
    stable_count: int
    stable_levels: Annotated[Array, Stored("f8", (MOST_STABLE_EQUILIBRIA, N))]
    arrival_distance: float  # An orbit whose levels are this near a stable equilibrium has reached it.
    cloud_count: int
    visited_boxes: Annotated[Array, Stored("i8", SLOTS)]
    is_tangled: int  # An orbit that meets another may still end elsewhere.
    steps: int  # The cell's orbits have taken so many.
    lowest: BySpecies  # The equilibria and the attractors lie between these two levels.
    highest: BySpecies
    # These describe the orbit.
    orbit_number: int  # With 0, the orbit neither marks boxes nor stops at those of others.
    box: int
    overlap: float
    reached: int  # This is the number of the stable equilibrium, or of the cloud, at which it stopped.


class Observer(NamedTuple):
    follower: Follower
    known: Knowledge
    clouds: Array


def new_observer(asks_kind: int) -> tuple[Array, Array, Array]:
    """Return the arrays from which a kernel makes an observer."""
    followers = np.zeros(1, dtype_of(Follower))
    fill_case(followers["case"], asks_kind)
    followers["tolerance"], followers["most_steps"] = TOLERANCE, _MOST_STEPS
    return followers, np.zeros(1, dtype_of(Knowledge)), np.zeros(MOST_CLOUDS, CLOUD)


@inlined
def growth_in_last_step(orbit: Orbit, i: int) -> float:
    """Return the relative change of a species' magnitude."""
    change = orbit.w[i] - orbit.last_w[i]
    return change if has(orbit.logarithmic, i) else change / orbit.w[i]


@inlined
def _hold_species_at_zero(system: CompiledSystem, p: Array, orbit: Orbit) -> None:
    """One that has reached 0 stays there, even if the equations would take it below, and the others go on."""
    emptied = at_zero(system, orbit)
    if emptied:
        orbit.held |= emptied
        for i in range(system.n):
            if has(emptied, i):
                set_log_density(orbit, i, EMPTY)
        refresh(system, p, orbit)


@inlined
def _is_above_ceiling(n: int, orbit: Orbit) -> bool:
    is_above = False
    for i in range(n):
        is_above |= abs(orbit.x[i]) > orbit.ceiling[i] and growth_in_last_step(orbit, i) > 0.0
    return is_above


@inlined
def _reaches_known_equilibrium(n: int, observer: Observer) -> bool:
    case, known = observer.follower.case, observer.known
    for index in range(known.stable_count):
        residents, reached = 0, True
        for i in range(n):
            level, target = case.watch.levels[i], known.stable_levels[index, i]
            if target == EMPTY:
                reached &= level < case.thresholds.rare
            else:
                reached &= abs(level - target) < known.arrival_distance
                residents |= 1 << i
        if reached:
            known.reached = index
            decide(case, AT_KNOWN_EQUILIBRIUM, residents, everyone(n) & ~residents)
            return True
    return False


@inlined
def _joins_an_earlier_orbit(n: int, observer: Observer) -> bool:
    known = observer.known
    if known.orbit_number == 0:
        return False
    box = box_of(n, observer.follower.case.watch.levels[:])
    if box != known.box:
        known.box, known.overlap = box, visit(known.visited_boxes, box, known.orbit_number, known.overlap)
    return known.overlap >= ENOUGH_OVERLAP


@kernel
def _is_in_known_cloud(system: CompiledSystem, p: Array, orbit: Orbit, observer: Observer) -> bool:
    case, known = observer.follower.case, observer.known
    if orbit.held == 0 and most_turns(system.n, case, everyone(system.n)) >= case.thresholds.many_turns:
        for index in range(known.cloud_count):
            if is_in_cloud(system, p, case, observer.clouds[index]):
                known.reached = index
                decide(case, IN_KNOWN_CLOUD, everyone(system.n), 0)
                return True
    return False


@inlined
def _observe(system: CompiledSystem, p: Array, orbit: Orbit, observer: Observer) -> bool:
    case = observer.follower.case
    _hold_species_at_zero(system, p, orbit)
    is_full = note_step(system, orbit, observer.follower)
    keep_pace(system, p, orbit, observer.follower)
    if _is_above_ceiling(system.n, orbit):
        decide(case, ABOVE_CEILING, 0, 0)
        return True
    if judge_step(system, case) or _reaches_known_equilibrium(system.n, observer):
        return True
    if _joins_an_earlier_orbit(system.n, observer):
        decide(case, ALONG_AN_EARLIER_ORBIT, 0, 0)
        return True
    if not is_full:
        return False
    return _is_in_known_cloud(system, p, orbit, observer) or close_window(system, p, orbit, observer.follower)


_follow = driver(_observe)


@kernel
def follow_orbit(system: CompiledSystem, p: Array, orbit: Orbit, observer: Observer, held: int, ceiling: float) -> int:
    """Follow the orbit from where it is. Leave the verdict in the observer's case, and return its kind.

    The `held` species do not move. The ceiling is the logarithm of a density over the largest at an equilibrium.
    """
    follower, known, case = observer.follower, observer.known, observer.follower.case
    orbit.held, known.box, known.overlap = held, 0, 0.0
    for i in range(system.n):
        orbit.held |= member_if(i, orbit.w[i] == EMPTY)
        orbit.ceiling[i] = orbit.unit[i] * math.exp(case.scales.log_span[i] + ceiling)
    count_steps_from_here(follower)
    begin_afresh(system, p, orbit, follower)
    if _follow(system, p, orbit, observer) != GOING:
        decide(case, UNDECIDED, 0, 0)
    known.is_tangled, known.steps = known.is_tangled | case.was_chaotic, known.steps + follower.steps
    return case.verdict.kind
