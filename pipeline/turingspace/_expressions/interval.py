"""Interval arithmetic. An interval is a pair (low, high), and is empty if low > high.

Each result encloses every value that the operation can take on its arguments. Ends are moved outwards to allow for
rounding, so a root is never lost to it.
"""

import math
import sys

import numpy as np

from turingspace._compile.kernels import EPS, inlined, kernel
from turingspace._expressions.functions import FIRST_TURN, TURN_SPACING, curve_at

Interval = tuple[float, float]

EVERYTHING = (-math.inf, math.inf)
NOTHING = (math.inf, -math.inf)
POSITIVE = (0.0, math.inf)

_LARGEST = 0.5 * sys.float_info.max  # An end that overflows inwards is brought back to this.
_SMALLEST = 1e-300  # It stands for what underflows, because arithmetic on subnormal numbers is a hundred times slower.
_OUTWARD = 2 * EPS
_FUNCTION_ROUNDING = 6 * EPS  # A curve's formula may take several operations, so it is widened by this much more.
_MOST_PERIODS = 1e8  # Farther out, rounding could misplace the turning points of a periodic function.


@inlined
def widen(low: float, high: float) -> Interval:
    low, high = min(low, _LARGEST), max(high, -_LARGEST)
    return low - _OUTWARD * abs(low), high + _OUTWARD * abs(high)


@inlined
def _allow_for_underflow(low: float, high: float) -> Interval:
    """Widen, where an end may have underflowed. Its sign survives that, even in a 0."""
    if abs(low) < _SMALLEST:
        low = min(math.copysign(_SMALLEST, low), 0.0)
    if abs(high) < _SMALLEST:
        high = max(math.copysign(_SMALLEST, high), -0.0)
    return widen(low, high)


@inlined
def intersect(a: Interval, b: Interval) -> Interval:
    """An end of b that is NaN is passed over."""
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
    return result if result == result else 0.0  # An infinite end is never reached, so 0 times it is 0.


@inlined
def multiply(a: Interval, b: Interval) -> Interval:
    if b[0] > 0.0 and b[1] < math.inf:  # This is the usual case, as densities and most constants are positive.
        return _allow_for_underflow(min(a[0] * b[0], a[0] * b[1]), max(a[1] * b[0], a[1] * b[1]))
    p, q, r, s = _product(a[0], b[0]), _product(a[0], b[1]), _product(a[1], b[0]), _product(a[1], b[1])
    return _allow_for_underflow(min(min(p, q), min(r, s)), max(max(p, q), max(r, s)))


@inlined
def divide(a: Interval, b: Interval) -> Interval:
    """Enclose every z for which z b = a is possible. A b of exactly 0 is taken as tiny, so 1/(1 + 1/b) is 0.

    If b excludes 0, a is multiplied by its reciprocal. If a and b both hold 0, or b has both signs, no one bounded
    interval or half-line serves. Otherwise b has 0 as an end, and its reciprocal is a half-line.
    """
    if b[0] > 0.0 or b[1] < 0.0:
        return multiply(a, (1.0 / b[1], 1.0 / b[0]))
    if a[0] <= 0.0 <= a[1] or b[0] < 0.0 < b[1]:
        return EVERYTHING
    return multiply(a, (-math.inf, 1.0 / b[0]) if b[0] < 0.0 else (1.0 / max(b[1], _SMALLEST), math.inf))


@inlined
def magnitude(a: Interval) -> Interval:
    return max(0.0, max(a[0], -a[1])), max(-a[0], a[1])


@inlined
def with_magnitude(a: Interval, size: Interval) -> Interval:
    """Enclose the part of `a` whose absolute value is in `size`."""
    right, left = intersect(a, size), intersect(a, negate(size))
    if right[0] > right[1]:
        return left
    return right if left[0] > left[1] else (left[0], right[1])


@kernel
def enclose(curve: int, a: Interval) -> Interval:
    """Enclose a curve of `functions` over `a`, by its values at both ends and at the turning points between them.

    A curve is a function, its slope or its inverse, and `curve` is its number. It is monotonic between turning points,
    so its extremes can lie nowhere else. A curve that never turns has NaN as its first turn.
    """
    first, second = curve_at(curve, a[0]), curve_at(curve, a[1])
    low, high = min(first, second), max(first, second)
    if first != first or second != second:  # An end is infinite, and the curve's formula has no limit there.
        low, high = -math.inf, math.inf
    turn, spacing = FIRST_TURN[curve], TURN_SPACING[curve]
    if spacing < math.inf:  # A periodic curve takes its extremes at any two turning points in a row.
        if not magnitude(a)[1] < _MOST_PERIODS * spacing:
            # So far out the turning points cannot be placed, so take the whole range, from an interval near 0.
            low, high, a = math.inf, -math.inf, (0.0, 3.0 * spacing)
        # Move to the first turning point at or above the low end.
        turn += spacing * np.ceil((a[0] - turn) / spacing)
    for _ in range(2):
        if not a[0] <= turn <= a[1]:
            break
        extreme = curve_at(curve, turn)
        low, high, turn = min(low, extreme), max(high, extreme), turn + spacing if spacing < math.inf else math.nan
    low, high = _allow_for_underflow(low, high)
    return low - _FUNCTION_ROUNDING * abs(low), high + _FUNCTION_ROUNDING * abs(high)


@inlined
def _signed_power(x: float, exponent: float) -> float:
    size = abs(x)
    size = size * size if exponent == 2.0 else math.sqrt(size) if exponent == 0.5 else size**exponent
    return math.copysign(size, x)


@kernel
def odd_power(a: Interval, exponent: float, slack: float) -> Interval:
    """Enclose sign(a) |a|^exponent. The relative `slack` allows for an exponent that was itself rounded."""
    first, second = _signed_power(a[0], exponent), _signed_power(a[1], exponent)
    low, high = _allow_for_underflow(min(first, second), max(first, second))
    return low - slack * abs(low) if slack else low, high + slack * abs(high) if slack else high


@inlined
def is_even(exponent: float) -> bool:
    return 2.0 * np.floor(0.5 * exponent) == exponent


@kernel
def power(a: Interval, exponent: float) -> Interval:
    """Enclose a^exponent. A negative base counts only under a whole exponent."""
    if exponent == 0.0 or exponent == 1.0:
        return a if exponent else (1.0, 1.0)
    # An even power depends only on |a|, an odd one keeps the sign, and any other needs a >= 0. On the base that is
    # left, `odd_power` is monotonic, except across the pole that a negative exponent has at 0.
    base = magnitude(a) if is_even(exponent) else a if is_even(exponent + 1.0) else intersect(a, POSITIVE)
    if base[0] > base[1]:
        return NOTHING
    return EVERYTHING if exponent < 0.0 and base[0] < 0.0 <= base[1] else odd_power(base, exponent, 0.0)


@kernel
def varying_power(a: Interval, b: Interval) -> Interval:
    """Enclose a^b for a >= 0. It is monotonic in each argument, so its extremes lie at the ends of the exponent."""
    base = intersect(a, POSITIVE)
    if base[0] > base[1]:
        return NOTHING
    first, second = power(base, b[0]), power(base, b[1])
    return min(first[0], second[0]), max(first[1], second[1])
