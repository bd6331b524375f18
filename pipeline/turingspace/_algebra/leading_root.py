"""The root with the largest real part of z^n + c1 z^(n-1) + ... + cn.

For a characteristic polynomial this is the leading eigenvalue. It keeps its relative accuracy even where the roots
differ by many decades, as they do when one species diffuses far faster than another.

Lanes hold one number for each of several polynomials. They cannot branch, so both cases are computed and `where` picks
one. A root is returned as a complex number, or as its real and imaginary parts.
"""

import math

from turingspace._algebra.determinants import SIDE
from turingspace._algebra.eigenvalues import leading_of, polynomial_roots
from turingspace._algebra.linear import copy
from turingspace._compile.kernels import EPS, Array, inlined, kernel
from turingspace._compile.lanes import Lanes, above_cube_root, anywhere, where
from turingspace._compile.stack import N, vector

_PLASTIC_NUMBER = 1.324718  # This root of x^3 = x + 1 bounds the roots of a scaled cubic with no square term.
_MOST_ITERATIONS = 100
_SHORTEST_STEP = 4.0 * EPS  # A shorter Newton step, relative to the root, is only rounding.
_LARGEST_CORRECTION = 1e-3  # A longer Newton step, relative to the root, means a multiple root, and is not taken.
_MOST_LAGUERRE_STEPS = 30
_RESIDUAL = 32 * EPS  # At a root, the polynomial is at most this share of its terms.
_HARMLESS = 1e3  # Those terms may be so many times the constant term, or smaller roots would lose their digits.
_CLEARLY_COMPLEX = 1e-3  # With a smaller imaginary part than this share, a root may be a real one in a cluster.


@inlined
def _of_quadratic(c1: Lanes, c2: Lanes) -> tuple[Lanes, Lanes]:
    discriminant = 0.25 * c1 * c1 - c2
    root, is_complex = math.sqrt(abs(discriminant)), discriminant < 0.0
    larger = where(c1 > 0.0, -c2 / (0.5 * c1 + root), root - 0.5 * c1)  # Neither form cancels.
    return where(is_complex, -0.5 * c1, larger), where(is_complex, root, 0.0)


@inlined
def _of_cubic(c1: Lanes, c2: Lanes, c3: Lanes) -> tuple[Lanes, Lanes]:
    """Return the real and imaginary parts of the leading root of z^3 + c1 z^2 + c2 z + c3.

    This is Kahan's method. Newton's iteration starts beyond an outer real root, where the cubic neither turns nor
    changes its curvature, and so approaches that root x from one side. The other two are those of the quadratic that is
    left when x is divided out.
    """
    x = -c1 / 3.0  # This is the point of inflection.
    value, slope = ((x + c1) * x + c2) * x + c3, (3.0 * x + 2.0 * c1) * x + c2
    # No root is further from the inflection than `distance` will be, on the side to which x moves.
    distance, spread = above_cube_root(abs(value)), math.sqrt(abs(slope))
    distance = where(slope < 0.0, _PLASTIC_NUMBER * where(spread > distance, spread, distance), distance)
    # These lanes still iterate. Where c3 is 0, the root x = 0 is known.
    going = abs(c3) > 0.0
    x = where(going, x - where(value < 0.0, -distance, distance), 0.0)
    for _ in range(_MOST_ITERATIONS):
        value, slope = ((x + c1) * x + c2) * x + c3, (3.0 * x + 2.0 * c1) * x + c2
        step, size = value / slope, abs(c3) + abs(c2 * x) + abs(c1 * x * x)
        going &= (abs(step) > _SHORTEST_STEP * abs(x)) & (abs(value) > EPS * size)
        if not anywhere(going):
            break
        x = where(going, x - step, x)
    large = abs(x * x * x) > abs(c3)  # Dividing out a large root is stable only from the constant term upwards.
    constant = where(large, -c3 / x, (x + c1) * x + c2)
    real, imaginary = _of_quadratic(where(large, (constant - c2) / x, x + c1), constant)
    return where(real <= x, x, real), where(real <= x, 0.0, imaginary)


@inlined
def leading_of_low_degree(c1: Lanes, c2: Lanes, c3: Lanes, n: int) -> tuple[Lanes, Lanes]:
    """Return its real and imaginary parts, for a degree up to 3. This works on plain floats and on lanes."""
    if n == 3:
        return _of_cubic(c1, c2, c3)
    return _of_quadratic(c1, c2) if n == 2 else (-c1, 0.0 * abs(c1))


@inlined
def _of_low_degree(c: Array, n: int) -> complex:
    real, imaginary = leading_of_low_degree(c[1], c[min(2, n)], c[min(3, n)], n)
    return complex(real, imaginary)


@inlined
def _length(z: complex) -> float:
    return abs(z.real) + abs(z.imag)


@inlined
def _square_root(z: complex) -> complex:
    """Return either one."""
    larger = math.sqrt(0.5 * (math.sqrt(z.real**2 + z.imag**2) + abs(z.real)))
    smaller = 0.5 * z.imag / larger if larger else 0.0
    return complex(larger, smaller) if z.real >= 0.0 else complex(smaller, larger)


@inlined
def _quotient(a: complex, b: complex) -> complex:
    return a * b.conjugate() * (1.0 / (b.real**2 + b.imag**2))


@inlined
def _small_root(c: Array, n: int) -> complex:
    """Return a root that can be divided out without harm to the others, or NaN.

    Laguerre's method, started at 0, nearly always reaches one of the smallest.

    The polynomial is c[0] z^n + ... + c[n], with c[0] = 1. Horner's rule gives its value and derivatives at z, and
    `size`, the sum of the magnitudes of its terms.
    """
    z = 0.0j
    for _ in range(_MOST_LAGUERRE_STEPS):
        value, slope, half_curvature, size = 1.0 + 0.0j, 0.0j, 0.0j, 1.0
        for k in range(1, n + 1):
            half_curvature, slope, value = half_curvature * z + slope, slope * z + value, value * z + c[k]
            size = size * _length(z) + abs(c[k])
        if _length(value) <= _RESIDUAL * size:
            return z if size <= _HARMLESS * abs(c[n]) else complex(math.nan, 0.0)
        spread = _square_root((n - 1.0) * ((n - 1.0) * slope * slope - 2.0 * n * value * half_curvature))
        # Of the two possible denominators, the larger gives the step to the nearer root.
        z -= _quotient(n * value, slope + spread if (slope * spread.conjugate()).real > 0.0 else slope - spread)
    return complex(math.nan, 0.0)


@inlined
def _by_deflation(c: Array, n: int) -> complex:
    """Return the leading root, by dividing out small roots until a cubic or a quadratic is left.

    `rest` holds the coefficients of what is left. A real root is divided out alone, and a complex one with its
    conjugate, so they stay real. The result is NaN if no safe root is found, or it is unclear whether one is real.
    """
    rest, leading = vector(SIDE), complex(-math.inf, 0.0)
    copy(c, rest, n + 1)
    while n > 3:
        root = _small_root(rest, n)
        if abs(root.imag) <= _RESIDUAL * abs(root.real):
            root, n = complex(root.real, 0.0), n - 1
            for k in range(1, n + 1):
                rest[k] += root.real * rest[k - 1]
        elif abs(root.imag) > _CLEARLY_COMPLEX * abs(root.real):
            n, square = n - 2, root.real**2 + root.imag**2
            for k in range(1, n + 1):
                rest[k] += 2.0 * root.real * rest[k - 1] - (square * rest[k - 2] if k > 1 else 0.0)
        else:
            return complex(math.nan, 0.0)
        leading = complex(root.real, abs(root.imag)) if root.real > leading.real else leading
    last = _of_low_degree(rest, n)
    return leading if leading.real >= last.real else last


@kernel
def leading_root(c: Array, n: int) -> complex:
    """Return the root with the largest real part for the coefficients c[0] = 1 to c[n], or NaN if none is found.

    Of a complex pair, it is the root in the upper half plane. Where dividing out roots is unsafe, the slower
    eigenvalues of the companion matrix are used.
    """
    if n <= 3:
        return _of_low_degree(c, n)
    root, real, imaginary = _by_deflation(c, n), vector(N), vector(N)
    if not math.isfinite(root.real + root.imag):
        if not polynomial_roots(c, n, real, imaginary):
            return complex(math.nan, math.nan)
        root = leading_of(real, imaginary, n)
    value, slope = 1.0 + 0.0j, 0.0j
    for k in range(1, n + 1):  # One Newton step restores the digits that a small root loses beside large ones.
        slope = slope * root + value
        value = value * root + c[k]
    step = _quotient(value, slope)
    return root - step if _length(step) < _LARGEST_CORRECTION * _length(root) else root
