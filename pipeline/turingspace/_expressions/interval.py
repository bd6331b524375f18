"""Interval arithmetic, rounded outwards. An interval is (low, high), and is empty if low > high."""

import math
import sys

import numpy as np

from turingspace._compile.kernels import EPS, inlined, kernel

Interval = tuple[float, float]

EVERYTHING = (-math.inf, math.inf)
NOTHING = (math.inf, -math.inf)
POSITIVE = (0.0, math.inf)

_LARGEST = 0.5 * sys.float_info.max
_SMALLEST = 1e-290  # stands for what underflows; near the subnormals, arithmetic is a hundred times slower
_OUTWARD = 2 * EPS


@inlined
def widen(low: float, high: float) -> Interval:
    low, high = min(low, _LARGEST), max(high, -_LARGEST)
    return low - _OUTWARD * abs(low), high + _OUTWARD * abs(high)


@inlined
def meet(a: Interval, b: Interval) -> Interval:
    return b[0] if b[0] > a[0] else a[0], b[1] if b[1] < a[1] else a[1]


@inlined
def add(a: Interval, b: Interval) -> Interval:
    return widen(a[0] + b[0], a[1] + b[1])


@inlined
def negate(a: Interval) -> Interval:
    return -a[1], -a[0]


@inlined
def _product(a: float, b: float) -> float:
    result = a * b
    return result if result == result else 0.0  # 0 times an infinite end


@inlined
def multiply(a: Interval, b: Interval) -> Interval:
    if b[0] > 0.0 and b[1] < math.inf:  # the usual case, as densities and most constants are positive
        return widen(min(a[0] * b[0], a[0] * b[1]), max(a[1] * b[0], a[1] * b[1]))
    p, q, r, s = _product(a[0], b[0]), _product(a[0], b[1]), _product(a[1], b[0]), _product(a[1], b[1])
    return widen(min(min(p, q), min(r, s)), max(max(p, q), max(r, s)))


@inlined
def divide(a: Interval, b: Interval) -> Interval:
    """Every z with z b = a."""
    if b[0] > 0.0 or b[1] < 0.0:
        return multiply(a, (1.0 / b[1], 1.0 / b[0]))
    if a[0] <= 0.0 <= a[1] or b[0] < 0.0 < b[1]:
        return EVERYTHING
    if b[0] == b[1]:
        return NOTHING
    return multiply(a, (1.0 / b[1], math.inf) if b[1] > 0.0 else (-math.inf, 1.0 / b[0]))


@inlined
def magnitude(a: Interval) -> Interval:
    return max(0.0, max(a[0], -a[1])), max(-a[0], a[1])


@inlined
def with_magnitude(a: Interval, size: Interval) -> Interval:
    """The part of `a` whose absolute value is in `size`."""
    right, left = meet(a, size), meet(a, negate(size))
    if right[0] > right[1]:
        return left
    return right if left[0] > left[1] else (left[0], right[1])


@inlined
def exp(a: Interval) -> Interval:
    return widen(math.exp(a[0]) if a[0] > -660.0 else 0.0, math.exp(a[1]) if a[1] > -660.0 else _SMALLEST)


@inlined
def log(a: Interval) -> Interval:
    return widen(math.log(a[0]) if a[0] > 0.0 else -math.inf, math.log(a[1])) if a[1] > 0.0 else NOTHING


@inlined
def _raised(x: float, exponent: float) -> float:
    """Odd in x."""
    size = abs(x)
    size = size * size if exponent == 2.0 else math.sqrt(size) if exponent == 0.5 else size**exponent
    return math.copysign(size, x)


@kernel
def odd_power(a: Interval, exponent: float, slack: float) -> Interval:
    """sign(a) |a|^exponent. `slack` allows for an exponent that was itself rounded."""
    first, second = _raised(a[0], exponent), _raised(a[1], exponent)
    low, high = widen(min(first, second), max(first, second))
    return low - slack * abs(low) if slack else low, high + slack * abs(high) if slack else high


@inlined
def is_even(exponent: float) -> bool:
    return 2.0 * np.floor(0.5 * exponent) == exponent


@kernel
def power(a: Interval, exponent: float) -> Interval:
    """A negative base counts only under a whole exponent."""
    if exponent == 0.0 or exponent == 1.0:
        return a if exponent else (1.0, 1.0)
    base = magnitude(a) if is_even(exponent) else a if is_even(exponent + 1.0) else meet(a, POSITIVE)
    if base[0] > base[1]:
        return NOTHING
    return EVERYTHING if exponent < 0.0 and base[0] < 0.0 <= base[1] else odd_power(base, exponent, 0.0)


@kernel
def cos(a: Interval) -> Interval:
    if not a[1] - a[0] < 2.0 * math.pi or abs(a[0]) > 1e9:
        return -1.0, 1.0
    first, second, slack = math.cos(a[0]), math.cos(a[1]), _OUTWARD * (1.0 + abs(a[0]))
    low, high = min(first, second) - slack, max(first, second) + slack
    for turn in range(math.ceil(a[0] / math.pi), math.floor(a[1] / math.pi) + 1):
        low, high = (-1.0, high) if turn % 2 else (low, 1.0)
    return low, high


@inlined
def sin(a: Interval) -> Interval:
    if max(-a[0], a[1]) < 0.5 * math.pi:  # where it is monotonic; a shifted cosine would lose small values
        return widen(math.sin(a[0]), math.sin(a[1]))
    return cos(add(a, widen(-0.5 * math.pi, -0.5 * math.pi)))
