"""Boxes of states. A box has an interval for each species, which is one point or else lies on one side of 0.

Densities span many decades, so widths and centres are those of the logarithm.
"""

import math

import turingspace._expressions.interval as iv
from turingspace._compile.kernels import Array, inlined
from turingspace._expressions.propagation import get, put

_MANY_DECADES = 1e4  # An interval whose ends differ by this factor is not simply halved.


@inlined
def centre(a: iv.Interval) -> float:
    return math.copysign(math.sqrt(abs(a[0])) * math.sqrt(abs(a[1])), a[0]) if a[0] != a[1] else a[0]


@inlined
def split_point(a: iv.Interval) -> float:
    """Return where to cut an interval in two.

    Far from 1, one power of the density usually rules each rate, so many decades can be ruled out at once. An interval
    of many decades on one side of 1 is therefore cut an eighth of the way from its end nearer to 1.
    """
    small, large = iv.magnitude(a)
    if large < _MANY_DECADES * small:
        return centre(a)
    if small < 1.0 / _MANY_DECADES and large > _MANY_DECADES:
        return math.copysign(1.0, a[0])
    eighth = math.sqrt(math.sqrt(math.sqrt(large) / math.sqrt(small)))
    return math.copysign(large / eighth if small * large < 1.0 else small * eighth, a[0])


@inlined
def measure(box: Array, n: int) -> tuple[float, int]:
    """Return the sum of the widths, and the species whose interval is widest."""
    total, widest, most = 0.0, 0, 0.0
    for i in range(n):
        if box[i, 0] != box[i, 1]:  # The roots come first, because the ratio of the ends could overflow.
            width = 2.0 * abs(math.log(math.sqrt(abs(box[i, 1])) / math.sqrt(abs(box[i, 0]))))
            total += width
            if width > most:
                widest, most = i, width
    return total, widest


@inlined
def copy_box(source: Array, target: Array, n: int) -> None:
    for i in range(n):
        put(target, i, get(source, i))


@inlined
def contains(box: Array, x: Array, n: int, slack: float) -> bool:
    """Return whether x lies in the box, or outside it by no more than the share `slack`."""
    within = True
    for i in range(n):
        within &= box[i, 0] - slack * abs(x[i]) <= x[i] <= box[i, 1] + slack * abs(x[i])
    return within
