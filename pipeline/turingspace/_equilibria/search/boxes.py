"""Boxes of states. A box has an interval for each species, which is one point or else lies on one side of 0.

Densities span many decades, so widths and centres are those of the logarithm.
"""

import math

import turingspace._expressions.interval as iv
from turingspace._compile.kernels import Array, inlined
from turingspace._expressions.propagation import get, put

_MODERATE_RATIO = 1e30


@inlined
def centre(a: iv.Interval) -> float:
    return math.copysign(math.sqrt(abs(a[0])) * math.sqrt(abs(a[1])), a[0]) if a[0] != a[1] else a[0]


@inlined
def log_width(a: iv.Interval) -> float:
    # The roots come first, because the ratio of the ends could overflow.
    return 2.0 * abs(math.log(math.sqrt(abs(a[1])) / math.sqrt(abs(a[0])))) if a[0] != a[1] else 0.0


@inlined
def measure(box: Array, n: int) -> float:
    """Return the sum of the widths."""
    total, product = 0.0, 1.0
    for i in range(n):
        ratio = box[i, 1] / box[i, 0]
        if 1.0 <= ratio < _MODERATE_RATIO:  # One logarithm serves all of these.
            product *= ratio
        else:
            total += log_width(get(box, i))
    return total + math.log(product)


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


@inlined
def write_centre(box: Array, n: int, x: Array) -> None:
    for i in range(n):
        x[i] = centre(get(box, i))


@inlined
def touch(box: Array, other: Array, n: int) -> bool:
    touching = True
    for i in range(n):
        touching &= box[i, 0] <= other[i, 1] and other[i, 0] <= box[i, 1]
    return touching


@inlined
def extend(box: Array, other: Array, n: int) -> None:
    """Widen a box until it holds the other."""
    for i in range(n):
        put(box, i, (min(box[i, 0], other[i, 0]), max(box[i, 1], other[i, 1])))
