"""The maxima and minima of one species in a window of time, and whether they show a cycle or a steady scatter."""

import math
from typing import Annotated

from turingspace._attractors.windows import Windows, include, span
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.records import Record, Stored, dtype_of
from turingspace._integrate.interpolation import slope_of_last_step, turn_in_last_step
from turingspace._integrate.orbit import Orbit

REMEMBERED = 512  # So many of the latest turning points are kept. Maxima and minima alternate.

_LONGEST_PERIOD = 128  # A period may hold so many turning points.
# These four are shares of the species' range.
_REPEATS_WITHIN = 1e-3  # A turning point this near an earlier one repeats it.
_NO_DRIFT = 2e-5  # A cycle drifts by less over a whole window. Interpolation errs by about a tenth of this.
_LATE_DRIFT = 2e-4  # Or it drifts by less than this over the later half of the window,
_LATE_SHARE_OF_DRIFT = 0.1  # which must also be under this share of the whole drift.
_MANY_REPEATS = 16  # Over so many, a drift would outgrow the jitter that interpolation leaves between two periods.
_SAME_SCATTER = 0.1  # In a steady scatter, the range of the peaks moves by under this share between two halves.


class TurningPoints(Record):
    count: int
    times: Annotated[Array, Stored("f8", REMEMBERED)]  # These two are rings.
    levels: Annotated[Array, Stored("f8", REMEMBERED)]
    direction: float  # It is 1 while the level rises, -1 while it falls, and 0 until that is known.
    farthest: float  # This is the farthest level in that direction, and so the next turning point.
    farthest_time: float
    last_slope: float  # These two are of the step before.
    last_step: float


TURNING_POINTS = dtype_of(TurningPoints)


@inlined
def forget(points: TurningPoints, level: float) -> None:
    points.farthest, points.direction, points.count = level, 0.0, 0


@inlined
def _note_level(points: TurningPoints, t: float, level: float, noise: float) -> None:
    """A turn counts once the level has come back by more than the noise."""
    gain = (level - points.farthest) * points.direction
    if points.direction == 0.0:
        if not abs(level - points.farthest) > noise:
            return
        points.direction = math.copysign(1.0, level - points.farthest)
    elif gain < -noise:
        slot = points.count % REMEMBERED
        points.times[slot], points.levels[slot] = points.farthest_time, points.farthest
        points.count, points.direction = points.count + 1, -points.direction
    elif not gain > 0.0:
        return
    points.farthest, points.farthest_time = level, t


@inlined
def note_step(points: TurningPoints, windows: Windows, orbit: Orbit, i: int, noise: float) -> None:
    """Take in species i's last step."""
    time, turn = turn_in_last_step(orbit, i, points.last_slope, points.last_step)
    points.last_slope, points.last_step = slope_of_last_step(orbit, i), orbit.last_step
    if not math.isnan(turn):
        include(windows, i, turn)
        _note_level(points, time, turn, noise)
    include(windows, i, orbit.w[i])
    _note_level(points, orbit.t, orbit.w[i], noise)


@inlined
def _level(points: TurningPoints, back: int) -> float:
    return points.levels[(points.count - 1 - back) % REMEMBERED]


@inlined
def _time(points: TurningPoints, back: int) -> float:
    return points.times[(points.count - 1 - back) % REMEMBERED]


@inlined
def _mismatch(points: TurningPoints, length: int, lag: int) -> float:
    """Return the largest difference between the last `length` turning points and those that came `lag` before."""
    largest = 0.0
    for back in range(length):
        largest = max(largest, abs(_level(points, back) - _level(points, back + lag)))
    return largest


@inlined
def _shortest_repeat(points: TurningPoints, width: float) -> int:
    """Return the least number of turning points after which the latest ones repeat, or 0."""
    for length in range(2, min(min(points.count, REMEMBERED) // 3, _LONGEST_PERIOD) + 1, 2):
        if _mismatch(points, length, length) <= _REPEATS_WITHIN * width:
            return length
    return 0


@kernel
def period(points: TurningPoints, windows: Windows, i: int, now: float, noise: float) -> float:
    """Return the time after which the turning points repeat, or NaN unless their drift has died away by `now`.

    If there is a period, the window's range is narrowed to that of the last one.
    """
    count, width = min(points.count, REMEMBERED), span(windows, i)
    length = _shortest_repeat(points, width)
    if not length:
        return math.nan
    repeats = count // length - 1
    drift, late_drift = _mismatch(points, length, repeats * length), _mismatch(points, length, repeats // 2 * length)
    # Where noise would hide a slow spiral's drift, only a full record can rule it out.
    if drift > _NO_DRIFT * width + (noise if count == REMEMBERED else 0.0):
        jitter = _mismatch(points, repeats * length, length)
        only_jitters = repeats >= _MANY_REPEATS and drift < min(_LATE_DRIFT * width, 2.0 * jitter)
        if not (only_jitters or late_drift < min(_LATE_DRIFT * width, _LATE_SHARE_OF_DRIFT * drift)):
            return math.nan
        repeats = repeats // 2 if only_jitters else 1
    duration = (_time(points, 0) - _time(points, repeats * length)) / repeats
    if now - _time(points, 0) > 2.0 * duration:  # The oscillation has stopped since.
        return math.nan
    windows.low[i], windows.high[i] = math.inf, -math.inf
    for back in range(length):
        include(windows, i, _level(points, back))
    return duration


@kernel
def scatters(points: TurningPoints, width: float) -> bool:
    """Return whether the peaks do not repeat, and vary over the same range in both halves of a full record."""
    if points.count < REMEMBERED:
        return False
    for length in range(2, _LONGEST_PERIOD + 1, 2):
        if _mismatch(points, _LONGEST_PERIOD, length) <= _REPEATS_WITHIN * width:
            return False
    low, high, early_low, early_high = math.inf, -math.inf, math.inf, -math.inf
    for back in range(int(_level(points, 1) > _level(points, 0)), REMEMBERED // 2, 2):
        late, early = _level(points, back), _level(points, back + REMEMBERED // 2)
        low, high = min(low, late), max(high, late)
        early_low, early_high = min(early_low, early), max(early_high, early)
    shift = abs(high - early_high) + abs(low - early_low)
    return high - low > _REPEATS_WITHIN * width and shift < _SAME_SCATTER * (high - low)


@inlined
def time_between_peaks(points: TurningPoints) -> float:
    """Return its mean over a full record."""
    return 2.0 * (_time(points, 0) - _time(points, REMEMBERED - 1)) / (REMEMBERED - 1)
