"""Poincaré's return map: from a point of a section to the next point at which its orbit crosses that section.

The *section* is the plane on which one species rises through a given value of w, the coordinate of `_integrate.orbit`.
The map's derivative comes from *shadows*: orbits that start a little way off, and take the very same steps, so that
their distance from the orbit holds no noise from the control of the step length.

That coordinate is log(density / unit) for the *logarithmic* species, which cannot be negative, and the value itself for
the others. `p` holds the values of the parameters. Row i of `shadow_w`, `shadow_x` and `shadow_velocity` belongs to the
shadow with the number i. `trial_step` writes a step's end to `new_w` and its kin, without moving the orbit.

Under seasons the section's species is the clock, and the orbit returns when that has gone on by one season.
"""

import math
from typing import Annotated

from turingspace._algebra.linear import copy
from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.records import BySpecies, Record, Stored, dtype_of
from turingspace._compile.stack import N, vector
from turingspace._integrate.driver import driver
from turingspace._integrate.interpolation import slope_of_last_step, turn_in_last_step
from turingspace._integrate.orbit import Orbit, refresh, restart, velocity_at
from turingspace._integrate.step import GOING, trial_step
from turingspace._integrate.stiffness import is_stiff
from turingspace._system.compiled import CompiledSystem

_DEPTH_ALLOWANCE = 0.01
_MOST_STEPS = 20_000  # An orbit that needs more for one return is taken not to come back.
_MOST_LANDINGS = 8
_LANDED = 1e-5  # A step that misses the section by this share of its length is finished along a straight line.
_DIFFERENCE = 1e-3  # The heading is found from steps that differ by this share.
_SUDDEN_GROWTH = 1.5


class ReturnMap(Record):
    # These describe the system.
    units: BySpecies
    held: int  # This set of species is not let move.
    season: float  # This is the period of the forcing, or 0 if there is none.
    longest_step: float
    # The caller sets these for each orbit, and its tolerance.
    species: int
    section_w: float  # On the section, that species' w has this value.
    longest: float  # An orbit that has not come back by this time never does.
    # These are kept along the way.
    orbit: Orbit
    on_section: int
    steps: int  # This counts on from orbit to orbit.
    heading: BySpecies  # This is the change of w at the section, for a unit of change in the section's species.
    low: BySpecies
    high: BySpecies
    slope_before: BySpecies
    step_before: float
    shadowed: int  # This is the set of the shadows' numbers.
    shadow_w: Annotated[Array, Stored("f8", (N, N))]
    shadow_x: Annotated[Array, Stored("f8", (N, N))]
    shadow_velocity: Annotated[Array, Stored("f8", (N, N))]
    shear: float  # The shadows ended so much farther along the orbit than they had started from it.
    shadow: Orbit  # Each shadow in turn takes its step here.


RETURN_MAP = dtype_of(ReturnMap)


@inlined
def _adopt(system: CompiledSystem, returns: ReturnMap, peaks: Array, orbit: Orbit) -> None:
    """Give an orbit the map's units and held species, these peaks, and no ceiling.

    A logarithmic species gets an infinite peak. It then always counts as rare, which makes the orbit and its shadows
    take every step in w and never in densities.
    """
    orbit.logarithmic, orbit.held, orbit.depth_allowance = system.nonnegative, returns.held, _DEPTH_ALLOWANCE
    for i in range(system.n):
        orbit.unit[i], orbit.ceiling[i] = returns.units[i], math.inf
        orbit.peak[i] = math.inf if has(system.nonnegative, i) else peaks[i]


@kernel
def start_at(system: CompiledSystem, p: Array, returns: ReturnMap, w: Array, peaks: Array) -> None:
    """Put the orbit at w, with no shadows. It keeps its method and the length of its steps.

    The errors of a species that may be negative are measured against its entry of `peaks`.
    """
    n, orbit = system.n, returns.orbit
    step, stiff = min(orbit.step, returns.longest_step), orbit.stiff
    _adopt(system, returns, peaks, orbit)
    copy(w, orbit.w, n)
    # This overwrites the peaks and the control of the steps, so both are set again after it.
    restart(system, p, orbit, 0.0)
    _adopt(system, returns, peaks, orbit)
    _adopt(system, returns, peaks, returns.shadow)
    orbit.step, orbit.stiff, returns.shadowed, returns.step_before = step, stiff, 0, math.inf
    for i in range(n):
        returns.low[i], returns.high[i], returns.slope_before[i] = w[i], w[i], 0.0


@kernel
def place_shadow(system: CompiledSystem, p: Array, returns: ReturnMap, i: int, offset: Array) -> None:
    """Start the shadow with the number i at the orbit's present point, displaced in w by the vector `offset`."""
    n, shadow = system.n, returns.shadow
    for j in range(n):
        shadow.w[j] = returns.orbit.w[j] + offset[j]
    refresh(system, p, shadow)
    for j in range(n):
        returns.shadow_w[i, j], returns.shadow_x[i, j] = shadow.w[j], shadow.x[j]
        returns.shadow_velocity[i, j] = shadow.velocity[j]
    if not returns.shadowed:
        returns.orbit.stiff = is_stiff(system, p, returns.orbit)
    returns.shadowed |= 1 << i


@inlined
def shadow_offset(returns: ReturnMap, i: int, j: int) -> float:
    """Return how far the shadow i is from the orbit in species j, once it too is on the section."""
    w, section = returns.orbit.w, returns.species
    return returns.shadow_w[i, j] - w[j] - (returns.shadow_w[i, section] - w[section]) * returns.heading[j]


@inlined
def _step_shadows(system: CompiledSystem, p: Array, orbit: Orbit, returns: ReturnMap) -> None:
    """Advance each shadow by a step of the same length and method as the orbit's last, with no control of error."""
    shadow = returns.shadow
    shadow.stiff = orbit.stiff
    for i in range(system.n):
        if has(returns.shadowed, i):
            for j in range(system.n):
                shadow.w[j], shadow.x[j] = returns.shadow_w[i, j], returns.shadow_x[i, j]
                shadow.velocity[j] = returns.shadow_velocity[i, j]
            trial_step(system, p, shadow, orbit.last_step)
            for j in range(system.n):
                returns.shadow_w[i, j], returns.shadow_x[i, j] = shadow.new_w[j], shadow.new_x[j]
                returns.shadow_velocity[i, j] = shadow.new_velocity[j]


@inlined
def _heading_by_differences(
    system: CompiledSystem, p: Array, orbit: Orbit, h: float, change: float, returns: ReturnMap
) -> None:
    """Find the heading at the end of a step of length h, from a slightly shorter step and a slightly longer one.

    The two differ from h by `change`, though the shorter is at least h / 2. The result goes to `returns.heading`. It
    needs no velocity, which in a stiff orbit is spoilt by a fast species' error times its huge rate.
    """
    earlier = vector(N)
    trial_step(system, p, orbit, max(h - change, 0.5 * h))
    copy(orbit.new_w, earlier, system.n)
    trial_step(system, p, orbit, h + change)
    for i in range(system.n):
        returns.heading[i] = (orbit.new_w[i] - earlier[i]) / (orbit.new_w[returns.species] - earlier[returns.species])


@kernel
def _land(system: CompiledSystem, p: Array, orbit: Orbit, returns: ReturnMap) -> None:
    """Take the last step again, with the length at which it ends on the section. The secant method finds that.

    The orbit's w, time and `last_step` become those of the crossing, and `returns.heading` is written. Below, `whole`
    is the step's first length, h is the length being tried, and `end` is the w that it reaches.
    """
    n, section, end, whole = system.n, returns.species, vector(N), orbit.last_step
    copy(orbit.w, end, n)
    copy(orbit.last_w, orbit.w, n)
    refresh(system, p, orbit)
    rise = end[section] - orbit.w[section]
    h, time_per_rise = whole, whole / rise
    for i in range(n):
        returns.heading[i] = (end[i] - orbit.w[i]) / rise
    for _ in range(_MOST_LANDINGS):
        # The limits keep the length above 0, and within the step that was accepted.
        change = min(max((returns.section_w - end[section]) * time_per_rise, -0.999 * h), whole - h)
        if abs(change) < _LANDED * whole:
            break
        h += change
        trial_step(system, p, orbit, h)
        rise = orbit.new_w[section] - end[section]
        time_per_rise = change / rise
        for i in range(n):
            returns.heading[i], end[i] = (orbit.new_w[i] - end[i]) / rise, orbit.new_w[i]
    if not orbit.stiff:  # Where the velocity can be trusted, it is better than any secant.
        velocity_at(system, p, orbit, end, orbit.new_x, orbit.new_velocity)
        for i in range(n):
            returns.heading[i] = orbit.new_velocity[i] / orbit.new_velocity[section]
    elif returns.shadowed:
        _heading_by_differences(system, p, orbit, h, _DIFFERENCE * whole, returns)
    # What is still missing to the section is covered along a straight line.
    gap = returns.section_w - end[section]
    for i in range(n):
        orbit.w[i] = end[i] + gap * returns.heading[i]
    orbit.w[section], orbit.last_step, orbit.t = returns.section_w, h, orbit.t - whole + h + gap * time_per_rise
    refresh(system, p, orbit)


@inlined
def _observe(system: CompiledSystem, p: Array, orbit: Orbit, returns: ReturnMap) -> bool:
    """After a step, land on the section if it was crossed, update the extremes of w, and move the shadows along.

    Return True to stop: the orbit is on the section, has taken too long, or has changed which species are logarithmic.
    """
    if orbit.logarithmic != system.nonnegative:
        return True
    returns.steps += 1
    returns.on_section = orbit.last_w[returns.species] < returns.section_w <= orbit.w[returns.species]
    if returns.on_section:
        _land(system, p, orbit, returns)
    for i in range(system.n):
        turn = turn_in_last_step(orbit, i, returns.slope_before[i], returns.step_before)[1]
        turn = orbit.w[i] if math.isnan(turn) else turn
        returns.low[i], returns.high[i] = min(returns.low[i], orbit.w[i], turn), max(returns.high[i], orbit.w[i], turn)
        returns.slope_before[i] = slope_of_last_step(orbit, i) if orbit.stiff else orbit.velocity[i]
    returns.step_before = orbit.last_step if orbit.stiff else 0.0
    _step_shadows(system, p, orbit, returns)
    if returns.shadowed and not orbit.stiff and orbit.step > _SUDDEN_GROWTH * orbit.last_step:
        orbit.stiff = is_stiff(system, p, orbit)  # An orbit without error may take steps that blow its shadows up.
    orbit.step = min(orbit.step, returns.longest_step)
    return returns.on_section != 0 or orbit.trials > _MOST_STEPS or orbit.t > returns.longest


_follow = driver(_observe)


@kernel
def next_return(system: CompiledSystem, p: Array, returns: ReturnMap) -> bool:
    """Follow the orbit and its shadows to the section. Return False if they do not get there.

    A clock is then put back by one season, which changes no rate.
    """
    returns.on_section, returns.orbit.trials = False, 0
    if _follow(system, p, returns.orbit, returns) != GOING or not returns.on_section:
        return False
    returns.orbit.w[returns.species] -= returns.season
    for i in range(system.n):
        if has(returns.shadowed, i):
            returns.shadow_w[i, returns.species] -= returns.season
    if returns.season:
        refresh(system, p, returns.orbit)
    return True
