"""Which species an orbit keeps and loses in the very end, which may lie at infinity.

An orbit on which species grow without bound cannot be followed for long. So those species are held, far above every
equilibrium, while the others settle, and are then let go. A burst that fed on a sinking species now falls back. If the
same species rise again they are held once more, higher, and any other that then rests lower than before is lost.
A species that rises on the held ones is without bound only if they would have kept growing without it.
"""

import math

from turingspace._algebra.linear import copy
from turingspace._algebra.sets import everyone, has, member_if
from turingspace._attractors.judge.case import EQUILIBRIUM, RESTING, UNBOUNDED, UNDECIDED, Case, decide
from turingspace._attractors.judge.watch import EMPTY
from turingspace._attractors.search.invasion import unstable_directions
from turingspace._attractors.search.observer import ABOVE_CEILING, Observer, follow_orbit, growth_in_last_step
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.native import call
from turingspace._compile.stack import N, vector
from turingspace._integrate.orbit import Orbit, set_density
from turingspace._stability.doubts import IMAGINARY_PAIR
from turingspace._system.compiled import CompiledSystem

# These are logarithms of a density over the species' largest at an equilibrium.
_CEILING_STEP = 5.0  # Each further ceiling is so much higher.
_FAR_ABOVE = 2.0  # Only a species above this can be one of those that grow without bound,
_LEAST_SHARE_OF_GROWTH = 1e-2  # and only if it grows at this share of the fastest one's rate.

_MOST_ROUNDS = 4
_SLIGHTLY_LOWER = 0.01  # A species that rests this much lower may be food that runs out, so another round follows.
_LEFT_OF_THE_LOST = 1e-30  # Lost species shrink by this factor, which feeds nobody and keeps their ratios.
_LOWEST_RETURN = -1e3  # One that sank while others were held is raised to this level, so that it can still come back.
_PUSH = 0.1  # An orbit that rests on an unstable state is pushed off it by this much, in log density.
# The others get this share of the horizon to settle. A loss that fades as the held species rise, such as y' = -y/x,
# must not have the time to show.
_SHARE_OF_HORIZON = 1e-4


@inlined
def _growing_without_bound(n: int, orbit: Orbit, case: Case) -> int:
    far_above, fastest, members = 0, 0.0, 0
    for i in range(n):
        if abs(orbit.x[i]) > orbit.unit[i] * math.exp(case.scales.log_span[i] + _FAR_ABOVE):
            far_above, fastest = far_above | 1 << i, max(fastest, growth_in_last_step(orbit, i))
    for i in range(n):
        members |= member_if(i, growth_in_last_step(orbit, i) > _LEAST_SHARE_OF_GROWTH * fastest)
    return members & far_above


@inlined
def _push_off_unstable_state(system: CompiledSystem, p: Array, orbit: Orbit, kept: int) -> bool:
    """Return whether a push was needed. A start may hit a saddle or a centre, and long steps damp a tiny spiral."""
    x, present = vector(N), (kept | ~system.nonnegative) & everyone(system.n)
    for i in range(system.n):
        x[i] = orbit.x[i] if has(present, i) else 0.0
    unstable, _, doubts = unstable_directions(system, p, x, present, 0)
    if not (unstable or doubts & IMAGINARY_PAIR):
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
    case, known = observer.follower.case, observer.known
    stable_count, horizon, at_first, risen = known.stable_count, case.horizon, vector(N), 0
    known.stable_count, case.horizon = 0, _SHARE_OF_HORIZON * horizon
    copy(orbit.x, at_first, system.n)
    for _ in range(system.n):
        if follow_orbit(system, p, orbit, observer, held | risen, ceiling) != ABOVE_CEILING:
            break
        risen |= _growing_without_bound(system.n, orbit, case)
        for i in range(system.n):
            if has(risen, i):
                set_density(system, orbit, i, at_first[i])
    known.stable_count, case.horizon = stable_count, horizon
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
def _settled_levels(n: int, case: Case, levels: Array) -> None:
    """Write where the species have settled, or the top of their range."""
    for i in range(n):
        levels[i] = case.watch.levels[i] if case.verdict.kind in (EQUILIBRIUM, RESTING) else case.watch.high[i]


@kernel
def follow_to_the_end(system: CompiledSystem, p: Array, orbit: Orbit, observer: Observer) -> int:
    """Follow the orbit from where it is. Leave the verdict in the observer's case, and return its kind."""
    n, case, verdict = system.n, observer.follower.case, observer.follower.case.verdict
    ceiling, held_before, high, high_before = case.thresholds.ceiling, 0, vector(N), vector(N)
    for rounds_left in range(_MOST_ROUNDS - 1, -1, -1):
        kind = follow_orbit(system, p, orbit, observer, 0, ceiling)
        observer.known.orbit_number = 0  # From here on, the orbit has been moved by hand.
        if kind == RESTING and _push_off_unstable_state(system, p, orbit, verdict.kept):
            continue
        if kind != ABOVE_CEILING:
            return kind
        held, ceiling = _growing_without_bound(n, orbit, case), ceiling + _CEILING_STEP
        risen = _settle_the_others(system, p, orbit, observer, held, ceiling)
        grows = _would_still_grow(system, p, orbit, held, verdict.lost)
        if risen and grows:
            return decide(case, UNBOUNDED, held | risen, 0)
        _settled_levels(n, case, high)
        if held == held_before and grows:
            lost = verdict.lost | _resting_lower(n, high, high_before, case.thresholds.lower) & ~held
            at_rest = verdict.kind in (EQUILIBRIUM, RESTING)
            giving_way = at_rest and _resting_lower(n, high, high_before, _SLIGHTLY_LOWER) & ~(lost | held) != 0
            if not giving_way or rounds_left == 0:
                return decide(case, UNBOUNDED, verdict.kept & ~lost, lost)
        held_before = 0 if risen else held
        copy(high, high_before, n)
        for i in range(n):
            if has(system.nonnegative, i) and orbit.w[i] != EMPTY:
                orbit.w[i] = max(orbit.w[i], _LOWEST_RETURN)
    return decide(case, UNDECIDED, 0, 0)
