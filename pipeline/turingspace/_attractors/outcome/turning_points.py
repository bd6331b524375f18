"""The turning points of one species in a window of time, and what they say: a cycle, a steady scatter, or neither."""

import math
from typing import Any

import numpy as np

from turingspace._compile.kernels import inlined, kernel

KEPT = 512  # the latest turning points; maxima and minima alternate
_MOST_LAG = 128
_CLOSED = 1e-3  # of the range: a turning point this near an earlier one repeats it
_SETTLED = 2e-5  # of the range: the drift over a whole window. Interpolation errs by about a tenth of it
_DYING_AWAY, _SLOWING = 2e-4, 0.1  # or the drift over its later half: of the range, and of the whole drift
_SAME_SCATTER = 0.1  # the shift of the maxima's own range between two halves of the record

Trace = Any  # one record of this type:
TRACE = np.dtype(
    [
        *(
            (name, "f8")
            for name in ("low", "high", "last_low", "last_high", "direction", "best", "best_time", "slope", "step")
        ),
        ("count", "i8"),
        ("falls", "i8"),  # windows in a row in which the highest level fell
        ("times", "f8", KEPT),
        ("levels", "f8", KEPT),
    ]
)


@inlined
def open_window(trace: Trace, level: float) -> None:
    trace.falls = trace.falls + 1 if trace.high < trace.last_high else 0
    trace.last_low, trace.last_high = trace.low, trace.high
    trace.low, trace.high, trace.best, trace.direction, trace.count = level, level, level, 0.0, 0


@inlined
def _visit(trace: Trace, t: float, level: float, noise: float) -> None:
    """A turn counts once the level has come back by more than the `noise`."""
    trace.low, trace.high = min(trace.low, level), max(trace.high, level)
    gain = (level - trace.best) * trace.direction
    if trace.direction == 0.0:
        if abs(level - trace.best) > noise:
            trace.direction, trace.best, trace.best_time = math.copysign(1.0, level - trace.best), level, t
    elif gain > 0.0:
        trace.best, trace.best_time = level, t
    elif gain < -noise:
        trace.times[trace.count % KEPT], trace.levels[trace.count % KEPT] = trace.best_time, trace.best
        trace.count, trace.direction, trace.best, trace.best_time = trace.count + 1, -trace.direction, level, t


@inlined
def note_step(
    trace: Trace,
    t: float,
    h: float,
    old: float,
    old_speed: float,
    new: float,
    new_speed: float,
    stiff: bool,
    noise: float,
) -> None:
    """A step that ended at t. A turn inside it is found on Hermite's cubic."""
    slope = (new - old) / h
    if stiff:  # a fast species' speed is then its error times a huge rate, so the last three levels stand in
        bend = (slope - trace.slope) * h / (h + trace.step)
        old_speed, new_speed = slope - bend, slope + bend
    trace.slope, trace.step = slope, h
    if old_speed * new_speed < 0.0:
        a = h * old_speed
        b = 3.0 * (new - old) - h * (2.0 * old_speed + new_speed)
        c = 2.0 * (old - new) + h * (old_speed + new_speed)
        s = a / (-b - math.copysign(math.sqrt(max(b * b - 3.0 * a * c, 0.0)), -a))
        if 0.0 < s < 1.0:
            _visit(trace, t - (1.0 - s) * h, old + s * (a + s * (b + s * c)), noise)
    _visit(trace, t, new, noise)


@inlined
def _level(trace: Trace, back: int) -> float:
    return trace.levels[(trace.count - 1 - back) % KEPT]


@inlined
def _time(trace: Trace, back: int) -> float:
    return trace.times[(trace.count - 1 - back) % KEPT]


@inlined
def _gap(trace: Trace, lag: int, distance: int) -> float:
    """Between the last `lag` turning points and those `distance` before."""
    gap = 0.0
    for back in range(lag):
        gap = max(gap, abs(_level(trace, back) - _level(trace, back + distance)))
    return gap


@kernel
def period(trace: Trace, now: float, noise: float) -> float:
    """The time after which the turning points repeat, or NaN unless their drift has died away by `now`.

    On success the window's range is narrowed to that of the last period.
    """
    count, span = min(trace.count, KEPT), trace.high - trace.low
    for lag in range(2, min(count // 3, _MOST_LAG) + 1, 2):
        if _gap(trace, lag, lag) <= _CLOSED * span:
            repeats = count // lag - 1
            whole, late = _gap(trace, lag, repeats * lag), _gap(trace, lag, repeats // 2 * lag)
            # Where noise would hide a slow spiral's drift, only a full record can rule it out.
            if whole > _SETTLED * span + (noise if count == KEPT else 0.0):
                if not late < min(_DYING_AWAY * span, _SLOWING * whole):
                    return math.nan
                repeats = 1
            length = (_time(trace, 0) - _time(trace, repeats * lag)) / repeats
            if now - _time(trace, 0) > 2.0 * length:
                return math.nan
            trace.low, trace.high = math.inf, -math.inf
            for back in range(lag):
                trace.low, trace.high = min(trace.low, _level(trace, back)), max(trace.high, _level(trace, back))
            return length
    return math.nan


@kernel
def scatters(trace: Trace) -> bool:
    """Whether the peaks vary, and over the same range in both halves of a full record."""
    if trace.count < KEPT:
        return False
    low, high, early_low, early_high = math.inf, -math.inf, math.inf, -math.inf
    for back in range(int(_level(trace, 1) > _level(trace, 0)), KEPT // 2, 2):
        late, early = _level(trace, back), _level(trace, back + KEPT // 2)
        low, high, early_low, early_high = (
            min(low, late),
            max(high, late),
            min(early_low, early),
            max(early_high, early),
        )
    shift = abs(high - early_high) + abs(low - early_low)
    return high - low > _CLOSED * (trace.high - trace.low) and shift < _SAME_SCATTER * (high - low)


@inlined
def turn_time(trace: Trace) -> float:
    """The mean time from peak to peak in a full record."""
    return 2.0 * (_time(trace, 0) - _time(trace, KEPT - 1)) / (KEPT - 1)
