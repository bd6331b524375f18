"""The root with the largest real part of z^n + c1 z^(n-1) + ... + cn.

For a characteristic polynomial this is the leading eigenvalue. It keeps its relative accuracy even where the roots
differ by many decades, as they do when one species diffuses far faster than another.
"""

import math

from turingspace._algebra.eigenvalues import leading_of, polynomial_roots
from turingspace._compile.kernels import EPS, Array, inlined, kernel
from turingspace._compile.stack import N, vector

_PLASTIC_NUMBER = 1.324718  # This root of x^3 = x + 1 bounds the roots of a scaled cubic with no square term.
_MOST_ITERATIONS = 100
_LARGEST_CORRECTION = 1e-3  # A longer Newton step, relative to the root, means a multiple root, and is not taken.


@inlined
def _of_quadratic(c1: float, c2: float) -> complex:
    discriminant = 0.25 * c1 * c1 - c2
    if discriminant < 0.0:
        return complex(-0.5 * c1, math.sqrt(-discriminant))
    root = math.sqrt(discriminant)
    return complex(-c2 / (0.5 * c1 + root) if c1 > 0.0 else root - 0.5 * c1, 0.0)  # Neither form cancels.


@inlined
def _of_cubic(c1: float, c2: float, c3: float) -> complex:
    """Use Kahan's method: Newton's iteration from beyond an outer real root, then the quadratic that is left."""
    x = -c1 / 3.0  # This is the point of inflection.
    value, slope = ((x + c1) * x + c2) * x + c3, (3.0 * x + 2.0 * c1) * x + c2
    side = math.copysign(1.0, value)
    distance = math.exp(math.log(abs(value)) / 3.0)
    if slope < 0.0:
        distance = _PLASTIC_NUMBER * max(distance, math.sqrt(-slope))
    trial = x - side * distance if c3 != 0.0 else 0.0
    for _ in range(_MOST_ITERATIONS):
        x = trial
        value, slope = ((x + c1) * x + c2) * x + c3, (3.0 * x + 2.0 * c1) * x + c2
        trial = x - value / slope
        if not abs(trial - x) > 4.0 * EPS * abs(x) or abs(value) <= EPS * (abs(c3) + abs(c2 * x) + abs(c1 * x * x)):
            break
    if abs(x * x * x) > abs(c3):  # Dividing out a large root is stable only from the constant term upwards.
        constant = -c3 / x
        other = _of_quadratic((constant - c2) / x, constant)
    else:
        other = _of_quadratic(x + c1, (x + c1) * x + c2)
    return other if other.real > x else complex(x, 0.0)


@kernel
def leading_root(c: Array, n: int) -> complex:
    """Return it for the coefficients c[0] = 1 to c[n]. Of a complex pair, it is the root in the upper half plane."""
    if n == 1:
        return complex(-c[1], 0.0)
    if n == 2:
        return _of_quadratic(c[1], c[2])
    if n == 3:
        return _of_cubic(c[1], c[2], c[3])
    real, imaginary = vector(N), vector(N)
    if not polynomial_roots(c, n, real, imaginary):
        return complex(math.nan, math.nan)
    root = leading_of(real, imaginary, n)
    value, slope = 1.0 + 0.0j, 0.0j
    for k in range(1, n + 1):  # One Newton step restores the digits that a small root loses beside large ones.
        slope = slope * root + value
        value = value * root + c[k]
    return root - value / slope if abs(value) < _LARGEST_CORRECTION * abs(slope * root) else root
