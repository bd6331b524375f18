"""The number of unstable eigenvalues of a matrix of order 3 or less, by the Routh-Hurwitz conditions.

With det(z - A) = z^3 + c1 z^2 + c2 z + c3, every eigenvalue has a negative real part exactly if c1, c3 and
c1 c2 - c3 are positive. A real eigenvalue passes through 0 where c3 does, and a complex pair crosses the imaginary axis
where c1 c2 - c3 is 0 and c2 is positive. Each quantity carries its error, so no sign is taken from rounding.
"""

import math

from turingspace._algebra.balls import Ball, may_be_zero, minor, minus, plus, times
from turingspace._compile.kernels import Array, inlined
from turingspace._stability.doubts import EXACT_ZERO, IMAGINARY_PAIR, NOT_FINITE, ROUNDED_ZERO


@inlined
def characteristic_polynomial(a: Array, error: Array, n: int) -> tuple[Ball, Ball, Ball]:
    """Return (c1, c2, c3) of det(z - A) = z^n + c1 z^(n-1) + ..., with 0 for those that a lower order lacks."""
    c1, c2, c3 = (0.0, 0.0), (0.0, 0.0), (0.0, 0.0)
    for i in range(n):
        c1 = minus(c1, (a[i, i], error[i, i]))
    if n >= 2:
        c2 = minor(a, error, 0, 1, 0, 1)
    if n == 3:
        c3 = minus(c3, times((a[2, 2], error[2, 2]), c2))
        c3 = plus(c3, times((a[2, 1], error[2, 1]), minor(a, error, 0, 1, 0, 2)))
        c3 = minus(c3, times((a[2, 0], error[2, 0]), minor(a, error, 0, 1, 1, 2)))
        c2 = plus(c2, plus(minor(a, error, 0, 2, 0, 2), minor(a, error, 1, 2, 1, 2)))
    return c1, c2, c3


@inlined
def _zero_eigenvalue(constant_term: Ball) -> int:
    return ROUNDED_ZERO if constant_term[1] > 0.0 else EXACT_ZERO


@inlined
def routh_hurwitz(a: Array, error: Array, n: int) -> tuple[int, int]:
    """Return how many eigenvalues surely have a positive real part, and the `doubts` about the others.

    Where the constant term may be 0, that eigenvalue is divided out, and the polynomial of one order less decides.
    """
    c1, c2, c3 = characteristic_polynomial(a, error, n)
    if not math.isfinite(c1[0] + c1[1] + c2[0] + c2[1] + c3[0] + c3[1]):
        return 0, NOT_FINITE
    doubts = 0
    if n == 3:
        if not may_be_zero(c3):
            hurwitz = minus(times(c1, c2), c3)
            if may_be_zero(hurwitz) and c2[0] > 0.0:
                return int(c3[0] < 0.0), IMAGINARY_PAIR
            if c3[0] > 0.0:
                return 0 if c1[0] > 0.0 and c2[0] > 0.0 and hurwitz[0] > 0.0 else 2, 0
            return 3 if c1[0] < 0.0 and c2[0] > 0.0 and hurwitz[0] < 0.0 else 1, 0
        doubts = _zero_eigenvalue(c3)
    if n >= 2:
        if not may_be_zero(c2):
            if c2[0] < 0.0:
                return 1, doubts
            return (0, doubts | IMAGINARY_PAIR) if may_be_zero(c1) else (2 * int(c1[0] < 0.0), doubts)
        doubts |= _zero_eigenvalue(c2)
    if n >= 1 and may_be_zero(c1):
        return 0, doubts | _zero_eigenvalue(c1)
    return int(c1[0] < 0.0), doubts
