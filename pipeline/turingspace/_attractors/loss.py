"""The one rule by which an orbit without noise or space has lost a species.

A species is lost if it is exactly 0, or if it is rare and keeps falling. Rare is measured against the species' own
scale, and never against its start or its peak. A fall is that of its whole range from one window of time to the next,
so a trough is no loss however deep it is. The observers ask only once the other species have settled.
"""

import math

from turingspace._algebra.sets import has
from turingspace._attractors.scales import Scales
from turingspace._attractors.windows import Windows, fall_of_high, fall_of_low
from turingspace._compile.kernels import inlined
from turingspace._integrate.orbit import Orbit

RARE = -12.0  # A species is rare below this logarithm of its density over its scale.
CLEAR_TREND = 0.1  # A level that moves so far from one window to the next has a trend. Decay like 1/t gives log 2.
AS_GOOD_AS_ZERO = -1e30  # This level stands for a density of 0 where the rates must not see an exact 0.


@inlined
def is_rare(orbit: Orbit, scales: Scales, i: int, level: float) -> bool:
    """The species must be one of the orbit's logarithmic ones."""
    return level < RARE + math.log(scales.density[i] / orbit.unit[i])


@inlined
def heading(orbit: Orbit, i: int) -> float:
    """Return a number with the sign of a species' motion.

    The last step tells it best, for a fast species' velocity is mostly its error times a huge rate.
    """
    return (orbit.w[i] - orbit.last_w[i]) or orbit.velocity[i]


@inlined
def is_lost(orbit: Orbit, scales: Scales, windows: Windows, i: int, at_rest_for_good: bool) -> bool:
    """Judge a species that cannot be negative, at the end of a window.

    A fall may be too slow for any window to show, as under z' = -z^2 from a tiny start. So once all else is
    `at_rest_for_good`, the direction of a rare species is enough.
    """
    if not has(orbit.logarithmic, i) or orbit.w[i] == AS_GOOD_AS_ZERO:
        return True
    if not is_rare(orbit, scales, i, windows.high[i]):
        return False
    if fall_of_high(windows, i) > CLEAR_TREND and fall_of_low(windows, i) > 0.0:
        return True
    return at_rest_for_good and fall_of_high(windows, i) >= 0.0 and heading(orbit, i) < 0.0
