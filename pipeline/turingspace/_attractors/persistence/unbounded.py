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
from turingspace._integrate.orbit import Orbit, refresh, set_density
from turingspace._system.compiled import CompiledSystem

# These are logarithms of a density over the species' largest at an equilibrium.
FIRST_CEILING, _CEILING_STEP = 15.0, 5.0
_FAR_ABOVE = 2.0  # Only a species above this can be one of those that grow without bound,
_LEAST_SHARE_OF_GROWTH = 1e-2  # and only if it grows at this share of the fastest one's rate.

_MOST_ROUNDS = 4
_CLEARLY_LOWER = 0.25  # A species that rests so much lower, in log density, under the higher ceiling is lost.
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
    stable_count, horizon = observer.stable_count, observer.horizon
    observer.stable_count, observer.horizon = 0, _SHARE_OF_HORIZON * horizon
    ending = follow_orbit(system, p, orbit, observer, held, ceiling)
    observer.stable_count, observer.horizon = stable_count, horizon
    return ending


@inlined
def _would_still_grow(system: CompiledSystem, p: Array, orbit: Orbit, held: int) -> bool:
    """Return whether some held species would, now that the others have settled. It may have eaten up its food."""
    rate, grows = vector(N), False
    call(system.rates, (orbit.x, p, rate))
    for i in range(system.n):
        grows |= has(held, i) and rate[i] * orbit.x[i] > 0.0
    return grows


@inlined
def _put_back(system: CompiledSystem, p: Array, orbit: Orbit, members: int, densities: Array) -> None:
    for i in range(system.n):
        if has(members, i):
            set_density(system, orbit, i, densities[i])
    refresh(system, p, orbit)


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
    n, ceiling, held_before, high_before, when_held = system.n, FIRST_CEILING, 0, vector(N), vector(N)
    for _ in range(_MOST_ROUNDS):
        ending = follow_orbit(system, p, orbit, observer, 0, ceiling)
        observer.orbit_number = 0  # From here on, the orbit has been moved by hand.
        if ending == RESTING and _push_off_unstable_state(system, p, orbit, observer.kept):
            continue
        if ending != ABOVE_CEILING:
            undecided = 0 if ending == ALONG_AN_EARLIER_ORBIT else ~(observer.kept | observer.lost)
            ending = WITHOUT_BOUND if ending == RESTING and _still_rises(n, orbit, observer) else ending
            return Fate(ending, observer.kept, observer.lost, undecided)
        held, ceiling = _growing_without_bound(n, orbit, observer), ceiling + _CEILING_STEP
        copy(orbit.x, when_held, n)
        ending = _settle_the_others(system, p, orbit, observer, held, ceiling)
        if ending == ABOVE_CEILING:
            risen = _growing_without_bound(n, orbit, observer)
            _put_back(system, p, orbit, risen, when_held)
            if _would_still_grow(system, p, orbit, held):
                return Fate(WITHOUT_BOUND, held | risen, 0, ~(held | risen))
            held = 0  # They fed on a burst that only the holding kept up, so there is nothing to compare later.
        high = observer.windows.last_high[:] if ending == UNSETTLED else observer.windows.high[:]
        if held == held_before and _would_still_grow(system, p, orbit, held):
            kept, lost = observer.kept, observer.lost
            for i in range(n):
                lost |= member_if(i, high[i] < high_before[i] - _CLEARLY_LOWER)
            return Fate(WITHOUT_BOUND, kept & ~lost, lost, ~(kept | lost))
        held_before = held
        copy(high, high_before, n)
        for i in range(n):
            if has(system.nonnegative, i) and orbit.w[i] != AS_GOOD_AS_ZERO:
                orbit.w[i] = max(orbit.w[i], _LOWEST_RETURN)
    return Fate(UNSETTLED, 0, 0, everyone(n))
