"""The fates along an orbit to its very end, which may lie at infinity.

One on which species grow without bound cannot be followed for long. So the exploding species are held, far above
every equilibrium, while the others settle; and then let go. A burst that fed on a sinking species now falls back. If
the same species explode again they are held once more, higher, and one of the others that then rests lower is lost.
"""

from turingspace._algebra.linear import copy, everyone, has
from turingspace._attractors.persistence.invasion import unstable_within
from turingspace._attractors.persistence.observer import (
    EMPTIED,
    EXPLODED,
    MERGED,
    RESTING,
    Flow,
    Orbit,
    height,
    rise,
    settle,
)
from turingspace._compile.kernels import Array, N, inlined, kernel, vector
from turingspace._integrate.rosenbrock import Coordinates, densities

# As logarithms of densities.
CEILING, _LIFT, _LIFTS = 15.0, 5.0, 4
_HIGH = 2.0  # above its largest equilibrium, for a species to be one of those that explode
_LOWER = 0.25
_FLOOR = -1e3  # for a species that sank while others were held, so that it can still return

_KICK = 0.1
_BRIEF = 1e-4
_IN_STEP = 1e-2  # a rate of growth, over that of the fastest


@inlined
def _exploding(flow: Flow, orbit: Orbit) -> int:
    fastest, members = 0.0, 0
    for i in range(flow.model.n):
        if height(flow, orbit.w, i) > _HIGH:
            fastest = max(fastest, rise(flow, orbit, i))
    for i in range(flow.model.n):
        members |= int(height(flow, orbit.w, i) > _HIGH and rise(flow, orbit, i) > _IN_STEP * fastest) << i
    return members


@inlined
def _is_poised(flow: Flow, w: Array, kept: int) -> bool:
    """Whether the orbit rests where it cannot stay: long implicit steps damp a spiral that is too small to see."""
    n, x = flow.model.n, vector(N)
    present = (kept | ~flow.mortal) & everyone(n)
    densities(Coordinates(flow.mortal, flow.unit, 0), w, n, x)
    for i in range(n):
        x[i] = x[i] if has(present, i) else 0.0
    return unstable_within(flow.model, flow.p, x, present, 0)[0] >= 2


@kernel
def follow(flow: Flow, orbit: Orbit, sinks: Array, trail: Array, owner: int) -> tuple[int, int, int]:
    """Return the kept, the lost and the undecided species. All are empty if an earlier orbit speaks for this one."""
    n, before, held_before = flow.model.n, vector(N), 0
    # A loss that fades as the held species rise, such as y' = -y/x, must not have the time to show.
    briefly = Flow(flow.model, flow.p, flow.mortal, flow.unit, flow.largest, _BRIEF * flow.horizon, flow.near)
    ceiling = CEILING
    for lift in range(_LIFTS):
        kept, lost, ending = settle(flow, orbit, 0, ceiling, sinks, trail, 0 if lift else owner)
        if ending == RESTING and _is_poised(flow, orbit.w, kept):
            for i in range(n):
                orbit.w[i] += _KICK / (1.0 + i) if has(kept, i) else 0.0
            continue
        if ending != EXPLODED:
            return kept, lost, 0 if ending == MERGED else ~(kept | lost)
        held = _exploding(flow, orbit)
        ceiling += _LIFT
        kept, lost, ending = settle(briefly, orbit, held, ceiling, sinks[:0], trail, 0)
        if ending == EXPLODED:
            kept = held | _exploding(flow, orbit)
            return kept, 0, ~kept
        if held == held_before:
            for i in range(n):
                lost |= int(orbit.high[i] < before[i] - _LOWER) << i
            return kept & ~lost, lost, ~(kept | lost)
        held_before = held
        copy(orbit.high, before, n)
        for i in range(n):
            if has(flow.mortal, i) and orbit.w[i] != EMPTIED:
                orbit.w[i] = max(orbit.w[i], _FLOOR)
    return 0, 0, -1
