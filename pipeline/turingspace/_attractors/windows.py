"""The range of each species in two successive windows of time. Each window is as long as all before it together.

Comparing such windows shows a trend at any pace, be it exponential or a power of t, and sees through an oscillation.
A species is measured by its *level*: the logarithm of its density, or the density itself if that may be negative.
"""

from turingspace._compile.kernels import inlined
from turingspace._compile.records import BySpecies, Record, dtype_of


class Windows(Record):
    low: BySpecies
    high: BySpecies
    last_low: BySpecies
    last_high: BySpecies
    end: float  # The present window closes at this time.
    closed: int  # So many windows came before it.


WINDOWS = dtype_of(Windows)


@inlined
def open_window(windows: Windows, i: int, level: float) -> None:
    windows.last_low[i], windows.last_high[i] = windows.low[i], windows.high[i]
    windows.low[i], windows.high[i] = level, level


@inlined
def include(windows: Windows, i: int, level: float) -> None:
    windows.low[i], windows.high[i] = min(windows.low[i], level), max(windows.high[i], level)


@inlined
def span(windows: Windows, i: int) -> float:
    return windows.high[i] - windows.low[i]


@inlined
def last_span(windows: Windows, i: int) -> float:
    return windows.last_high[i] - windows.last_low[i]


@inlined
def fall_of_high(windows: Windows, i: int) -> float:
    return windows.last_high[i] - windows.high[i]


@inlined
def fall_of_low(windows: Windows, i: int) -> float:
    return windows.last_low[i] - windows.low[i]
