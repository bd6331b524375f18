"""What an orbit has done in two successive windows of time.

Each window is twice as long as the last, or has twice its turns if that comes first. Comparing such windows shows a
trend at any pace, be it exponential or a power of t, and sees through an oscillation. A *turn* is a peak or a trough.

A species' *level* is the logarithm of its density over its scale. If it may be negative, the level is the inverse
hyperbolic sine of that ratio, which is like the logarithm far from 0, and like the ratio itself near 0.
"""

import math

from turingspace._compile.kernels import inlined
from turingspace._compile.records import BySpecies, IntegersBySpecies, Record

EMPTY = -1e30  # This level stands for a density of exactly 0.


class Watch(Record):
    # These say where the orbit is.
    t: float
    levels: BySpecies
    direction: BySpecies  # This is 1 while a level rises, and -1 while it falls,
    farthest: BySpecies  # and this is the farthest that it has gone that way.
    top: BySpecies  # These are the levels of the last peak,
    bottom: BySpecies  # and of the last trough.
    least_swing: float  # A turn counts once the level has come back by so much, which must exceed the orbit's error.
    peaked: BySpecies  # This is the time of each level's last peak.
    last_peak: float  # This is the latest of those,
    lap: float  # and this is the shortest time so far between two peaks of one species.
    # These describe the present window,
    began: float
    low: BySpecies
    high: BySpecies
    integral: BySpecies  # This is that of the level over time.
    turns: IntegersBySpecies
    # which is full at this time, or once some species has so many turns.
    end: float
    most_turns: float
    # These describe the windows before it.
    last_low: BySpecies
    last_high: BySpecies
    closed: int


@inlined
def begin_watch(n: int, watch: Watch, t: float, end: float) -> None:
    """Open the first window, at the levels that the watch holds."""
    watch.t, watch.began, watch.end, watch.most_turns, watch.closed = t, t, end, math.inf, 0
    watch.last_peak, watch.lap = t, math.inf
    for i in range(n):
        watch.low[i] = watch.high[i] = watch.farthest[i] = watch.top[i] = watch.bottom[i] = watch.levels[i]
        watch.direction[i], watch.integral[i], watch.turns[i], watch.peaked[i] = 1.0, 0.0, 0, -math.inf


@inlined
def note_levels(n: int, watch: Watch, t: float) -> bool:
    """Take in the levels, which the caller has brought up to the time t. Return whether the window is full."""
    is_full = t >= watch.end
    for i in range(n):
        level = watch.levels[i]
        watch.low[i], watch.high[i] = min(watch.low[i], level), max(watch.high[i], level)
        watch.integral[i] += (t - watch.t) * level
        gain = (level - watch.farthest[i]) * watch.direction[i]
        if gain > 0.0:
            watch.farthest[i] = level
        elif gain < -watch.least_swing:
            if watch.direction[i] > 0.0:
                watch.top[i], watch.lap = watch.farthest[i], min(watch.lap, t - watch.peaked[i])
                watch.peaked[i] = watch.last_peak = t
            else:
                watch.bottom[i] = watch.farthest[i]
            watch.farthest[i], watch.direction[i] = level, -watch.direction[i]
            watch.turns[i] += 1
            is_full |= watch.turns[i] >= watch.most_turns
    watch.t = t
    return is_full


@inlined
def open_next_window(n: int, watch: Watch, least_turns: float) -> None:
    """The next may hold at least so many turns. Without a limit, a long quiet transient would make it far too long."""
    watch.began, watch.end, watch.most_turns = watch.t, watch.t + 2.0 * length(watch), least_turns
    watch.closed += 1
    for i in range(n):
        watch.most_turns = max(watch.most_turns, 2.0 * watch.turns[i])
        watch.last_low[i], watch.last_high[i] = watch.low[i], watch.high[i]
        watch.low[i] = watch.high[i] = watch.levels[i]
        watch.integral[i], watch.turns[i] = 0.0, 0


@inlined
def length(watch: Watch) -> float:
    return watch.t - watch.began


@inlined
def span(watch: Watch, i: int) -> float:
    return watch.high[i] - watch.low[i]


@inlined
def last_span(watch: Watch, i: int) -> float:
    return watch.last_high[i] - watch.last_low[i]


@inlined
def fall_of_high(watch: Watch, i: int) -> float:
    return watch.last_high[i] - watch.high[i]


@inlined
def fall_of_low(watch: Watch, i: int) -> float:
    return watch.last_low[i] - watch.low[i]
