"""Which species an orbit keeps and loses in the very end, which may lie at infinity.

An orbit on which species grow without bound cannot be followed for long. So those species are held, far above every
equilibrium, while the others settle, and are then let go. A burst that fed on a sinking species now falls back. If the
same species rise again they are held once more, higher, and any other that then rests lower than before is lost.
A species that rises on the held ones is without bound only if they would have kept growing without it.
"""

import math
from typing import NamedTuple

from turingspace._algebra.linear import copy
from turingspace._algebra.sets import everyone, has, member_if
from turingspace._attractors.loss import AS_GOOD_AS_ZERO, CLEAR_TREND
from turingspace._attractors.persistence.invasion import unstable_directions
from turingspace._attractors.persistence.observer import (
    ABOVE_CEILING,
    ALONG_AN_EARLIER_ORBIT,
    RESTING,
    UNSETTLED,
    WITHOUT_BOUND,
    Observer,
    follow_orbit,
    growth_in_last_step,
)
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.native import call
from turingspace._compile.stack import N, vector
from turingspace._integrate.orbit import Orbit, set_density
from turingspace._system.compiled import CompiledSystem

# These are logarithms of a density over the species' largest at an equilibrium.
FIRST_CEILING, _CEILING_STEP = 15.0, 5.0
_FAR_ABOVE = 2.0  # Only a species above this can be one of those that grow without bound,
_LEAST_SHARE_OF_GROWTH = 1e-2  # and only if it grows at this share of the fastest one's rate.

_MOST_ROUNDS = 4
_CLEARLY_LOWER = 0.25  # A species that rests so much lower, in log density, under the higher ceiling is lost.
_SLIGHTLY_LOWER = 0.01  # One that rests this much lower may be food that begins to run out, so another round follows.
_LEFT_OF_THE_LOST = 1e-30  # Lost species shrink by this factor, which feeds nobody and keeps their ratios.
_LOWEST_RETURN = -1e3  # One that sank while others were held is raised to this level, so that it can still come back.
_PUSH = 0.1  # An orbit that rests on an unstable state is pushed off it by this much, in log density.
# The others get this share of the horizon to settle. A loss that fades as the held species rise, such as y' = -y/x,
# must not have the time to show.
_SHARE_OF_HORIZON = 1e-4


class Fate(NamedTuple):
    """How an orbit ends, as `observer` names it, and three sets of species."""

    ending: int
    kept: int
    lost: int
    undecided: int


@inlined
def _growing_without_bound(n: int, orbit: Orbit, observer: Observer) -> int:
    far_above, fastest, members = 0, 0.0, 0
    for i in range(n):
        if abs(orbit.x[i]) > orbit.unit[i] * math.exp(observer.scales.log_span[i] + _FAR_ABOVE):
            far_above, fastest = far_above | 1 << i, max(fastest, growth_in_last_step(orbit, i))
    for i in range(n):
        members |= member_if(i, growth_in_last_step(orbit, i) > _LEAST_SHARE_OF_GROWTH * fastest)
    return members & far_above


@inlined
def _push_off_unstable_state(system: CompiledSystem, p: Array, orbit: Orbit, kept: int) -> bool:
    """Return whether a push was needed. A start may hit a saddle, and long implicit steps damp a tiny spiral."""
    x, present = vector(N), (kept | ~system.nonnegative) & everyone(system.n)
    for i in range(system.n):
        x[i] = orbit.x[i] if has(present, i) else 0.0
    if unstable_directions(system, p, x, present, 0)[0] == 0:
        return False
    for i in range(system.n):
        if has(kept, i):
            orbit.w[i] += _PUSH / (1.0 + i) * (1.0 if has(orbit.logarithmic, i) else orbit.unit[i])
    return True


@inlined
def _settle_the_others(
    system: CompiledSystem, p: Array, orbit: Orbit, observer: Observer, held: int, ceiling: float
) -> int:
    """Return the species that rise above the ceiling meanwhile. Those are put back where they were, and held too."""
    stable_count, horizon, at_first, risen = observer.stable_count, observer.horizon, vector(N), 0
    observer.stable_count, observer.horizon = 0, _SHARE_OF_HORIZON * horizon
    copy(orbit.x, at_first, system.n)
    for _ in range(system.n):
        if follow_orbit(system, p, orbit, observer, held | risen, ceiling) != ABOVE_CEILING:
            break
        risen |= _growing_without_bound(system.n, orbit, observer)
        for i in range(system.n):
            if has(risen, i):
                set_density(system, orbit, i, at_first[i])
    observer.stable_count, observer.horizon = stable_count, horizon
    return risen


@inlined
def _would_still_grow(system: CompiledSystem, p: Array, orbit: Orbit, held: int, lost: int) -> bool:
    """Return whether some held species would, now that the others have settled. It may have eaten up its food."""
    x, rate, grows = vector(N), vector(N), False
    for i in range(system.n):
        x[i] = orbit.x[i] * (_LEFT_OF_THE_LOST if has(lost, i) else 1.0)
    call(system.rates, (x, p, rate))
    for i in range(system.n):
        grows |= has(held, i) and rate[i] * x[i] > 0.0
    return grows


@inlined
def _resting_lower(n: int, high: Array, high_before: Array, margin: float) -> int:
    members = 0
    for i in range(n):
        members |= member_if(i, high[i] < high_before[i] - margin)
    return members


@inlined
def _still_rises(n: int, orbit: Orbit, observer: Observer) -> bool:
    """Return whether an orbit that has passed the horizon is growing like a power of t, too slowly for any ceiling."""
    for i in range(n):
        far_above = abs(orbit.x[i]) > orbit.unit[i] * math.exp(observer.scales.log_span[i] + _FAR_ABOVE)
        if far_above and growth_in_last_step(orbit, i) * orbit.t > CLEAR_TREND * orbit.last_step:
            return True
    return False


@kernel
def follow_to_the_end(system: CompiledSystem, p: Array, orbit: Orbit, observer: Observer) -> Fate:
    """Follow the orbit from where it is. No species is in any set if an earlier orbit speaks for this one."""
    n, ceiling, held_before, high_before = system.n, FIRST_CEILING, 0, vector(N)
    for rounds_left in range(_MOST_ROUNDS - 1, -1, -1):
        ending = follow_orbit(system, p, orbit, observer, 0, ceiling)
        observer.orbit_number = 0  # From here on, the orbit has been moved by hand.
        if ending == RESTING and _push_off_unstable_state(system, p, orbit, observer.kept):
            continue
        if ending != ABOVE_CEILING:
            undecided = 0 if ending == ALONG_AN_EARLIER_ORBIT else ~(observer.kept | observer.lost)
            ending = WITHOUT_BOUND if ending == RESTING and _still_rises(n, orbit, observer) else ending
            return Fate(ending, observer.kept, observer.lost, undecided)
        held, ceiling = _growing_without_bound(n, orbit, observer), ceiling + _CEILING_STEP
        risen = _settle_the_others(system, p, orbit, observer, held, ceiling)
        grows = _would_still_grow(system, p, orbit, held, observer.lost)
        if risen and grows:
            return Fate(WITHOUT_BOUND, held | risen, 0, ~(held | risen))
        high = observer.windows.last_high[:] if observer.ending == UNSETTLED else observer.windows.high[:]
        if held == held_before and grows:
            kept, lost = observer.kept, observer.lost | _resting_lower(n, high, high_before, _CLEARLY_LOWER)
            giving_way = observer.ending == RESTING and _resting_lower(n, high, high_before, _SLIGHTLY_LOWER) & ~lost
            if not giving_way or rounds_left == 0:
                return Fate(WITHOUT_BOUND, kept & ~lost, lost, ~(kept | lost))
        held_before = 0 if risen else held
        copy(high, high_before, n)
        for i in range(n):
            if has(system.nonnegative, i) and orbit.w[i] != AS_GOOD_AS_ZERO:
                orbit.w[i] = max(orbit.w[i], _LOWEST_RETURN)
    return Fate(UNSETTLED, 0, 0, everyone(n))
