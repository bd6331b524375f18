"""The number of unstable eigenvalues of a matrix of order 3 or less, by the Routh-Hurwitz conditions.

With det(z - A) = z^3 + c1 z^2 + c2 z + c3, every eigenvalue has a negative real part exactly if c1, c3 and
c1 c2 - c3 are positive. A real eigenvalue passes through 0 where c3 does, and a complex pair crosses the imaginary axis
where c1 c2 - c3 is 0 and c2 is positive. Each quantity carries its error, so no sign is taken from rounding.
"""

import math
from typing import NamedTuple

from turingspace._algebra.balls import Ball, may_be_zero, minor, minus, plus, times
from turingspace._compile.kernels import Array, inlined
from turingspace._compile.lanes import Lanes, Mask, where
from turingspace._stability.doubts import EXACT_ZERO, IMAGINARY_PAIR, NOT_FINITE, ROUNDED_ZERO


@inlined
def characteristic_polynomial(a: Array, error: Array, n: int) -> tuple[Ball, Ball, Ball]:
    """Return (c1, c2, c3) of det(z - A) = z^n + c1 z^(n-1) + ..., with 0 for those that a lower order lacks.

    Each is a ball: a pair of a value and a bound on its error, given the `error` of each entry of `a`. c1 is minus the
    trace, c2 is the sum of the principal minors of order 2, and c3 is minus the determinant of order 3.
    """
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


class Signs(NamedTuple):
    """The first field counts the eigenvalues that surely have a positive real part. The others are the `doubts`."""

    unstable: Lanes
    exact_zero: Mask
    rounded_zero: Mask
    imaginary_pair: Mask
    finite: Mask


@inlined
def signs_of(c1: Ball, c2: Ball, c3: Ball, n: int) -> Signs:
    """Count the unstable roots of the characteristic polynomial of order n, and say which signs are in doubt.

    Each coefficient is a ball: c[0] is its value, and c[1] bounds its error. Those beyond the order n are exactly 0.
    Where the constant term may be 0, that eigenvalue is divided out, and the polynomial of one order less decides.

    This works on plain floats and on lanes, which hold one number for each of several cells. Lanes cannot branch, so
    every case is computed, and `where` picks the one that applies.
    """
    hurwitz, cubic = minus(times(c1, c2), c3), ~may_be_zero(c3)
    quadratic, below_quadratic = ~cubic & ~may_be_zero(c2), ~cubic & may_be_zero(c2)
    # A pair may lie on the imaginary axis. It is then not counted as unstable.
    pair = (c2[0] > 0.0) & ((cubic & may_be_zero(hurwitz)) | (quadratic & may_be_zero(c1)))
    all_stable = (c1[0] > 0.0) & (c2[0] > 0.0) & (hurwitz[0] > 0.0)
    # These are the conditions for stability of -A, which changes the signs of c1, c3 and c1 c2 - c3.
    all_unstable = (c1[0] < 0.0) & (c2[0] > 0.0) & (hurwitz[0] < 0.0)
    # The product of the three roots is -c3, so 0 or 2 are unstable if c3 is positive, and otherwise 1 or 3.
    of_cubic = where(c3[0] > 0.0, where(pair | all_stable, 0.0, 2.0), where(all_unstable & ~pair, 3.0, 1.0))
    of_quadratic = where(c2[0] < 0.0, 1.0, where((c1[0] < 0.0) & ~pair, 2.0, 0.0))
    of_linear = where((c1[0] < 0.0) & ~may_be_zero(c1), 1.0, 0.0)
    # These say whether c1, c2 and c3 each stand for an eigenvalue of 0. Such a zero is exact if it has no error.
    zeros = below_quadratic & may_be_zero(c1) & (n >= 1), below_quadratic & (n >= 2), ~cubic & (n == 3)
    rounded = c1[1] > 0.0, c2[1] > 0.0, c3[1] > 0.0
    return Signs(
        where(cubic, of_cubic, where(quadratic, of_quadratic, of_linear)),
        (zeros[0] & ~rounded[0]) | (zeros[1] & ~rounded[1]) | (zeros[2] & ~rounded[2]),
        (zeros[0] & rounded[0]) | (zeros[1] & rounded[1]) | (zeros[2] & rounded[2]),
        pair,
        abs(c1[0] + c1[1] + c2[0] + c2[1] + c3[0] + c3[1]) < math.inf,
    )


@inlined
def routh_hurwitz(a: Array, error: Array, n: int) -> tuple[int, int]:
    """Return how many eigenvalues surely have a positive real part, and the `doubts` about the others."""
    c1, c2, c3 = characteristic_polynomial(a, error, n)
    signs = signs_of(c1, c2, c3, n)
    doubts = EXACT_ZERO * signs.exact_zero + ROUNDED_ZERO * signs.rounded_zero + IMAGINARY_PAIR * signs.imaginary_pair
    return (int(signs.unstable), doubts) if signs.finite else (0, NOT_FINITE)
