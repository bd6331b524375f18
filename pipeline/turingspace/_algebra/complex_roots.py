"""The root with the largest real part of z^n + c1 z^(n-1) + ... + cn, where the coefficients are complex."""

import math

from turingspace._compile.kernels import EPS, Array, inlined, kernel
from turingspace._compile.stack import N, vector

_ROOM = N + 1
_MOST_ITERATIONS = 80
_STEPS_BETWEEN_NUDGES = 10  # Laguerre's method can fall into a cycle, which a shorter step now and then breaks.
_LARGEST_CORRECTION = 1e-3  # A longer Newton step, relative to the root, means a multiple root, and is not taken.


@inlined
def _size(z: complex) -> float:
    return abs(z.real) + abs(z.imag)


@inlined
def quotient(a: complex, b: complex) -> complex:
    """Unlike Python's, it is NaN where b is 0."""
    scale = 1.0 / _size(b)
    unit = b * scale
    return a * unit.conjugate() * (scale / (unit.real**2 + unit.imag**2))


@inlined
def _square_root_towards(z: complex, direction: complex) -> complex:
    """Return the square root that adds to `direction` without cancelling."""
    larger = math.sqrt(0.5 * (math.sqrt(z.real**2 + z.imag**2) + abs(z.real)))
    smaller = 0.5 * z.imag / larger if larger else 0.0
    root = complex(larger, smaller) if z.real >= 0.0 else complex(smaller, larger)
    return root if root.real * direction.real + root.imag * direction.imag >= 0.0 else -root


@inlined
def _of_quadratic(c1: complex, c2: complex) -> complex:
    large = -(0.5 * c1 + _square_root_towards(0.25 * c1 * c1 - c2, c1))
    small = quotient(c2, large)
    return small if small.real > large.real else large


@kernel
def _small_root(real: Array, imaginary: Array, n: int) -> complex:
    """Return a root of the polynomial of degree n whose coefficients have these real and imaginary parts.

    Laguerre's method from 0 mostly finds the smallest root, which is the safest to divide out. If it does not converge,
    its last point is returned.
    """
    z = 0.0j
    for iteration in range(1, _MOST_ITERATIONS):
        value, slope, half_curvature, bound = 1.0 + 0.0j, 0.0j, 0.0j, 1.0
        # Horner's rule gives the value and derivatives. EPS * bound is about its rounding.
        for k in range(1, n + 1):
            half_curvature, slope = half_curvature * z + slope, slope * z + value
            value = value * z + complex(real[k], imaginary[k])
            bound = bound * _size(z) + _size(value)
        if _size(value) <= 2.0 * EPS * bound:
            break
        spread = _square_root_towards((n - 1) * ((n - 1) * slope * slope - 2 * n * value * half_curvature), slope)
        step = quotient(n * value, slope + spread)
        # The polynomial is flat here, so leave in an arbitrary direction off the real axis.
        if not _size(step) < math.inf:
            step = _size(value) ** (1.0 / n) * complex(0.6, 0.8)
        # The factor only varies the shortened steps, between 0 and 1 of the full one.
        z -= step if iteration % _STEPS_BETWEEN_NUDGES else step * (iteration * 0.0618 % 1.0)
    return z


@kernel
def leading_complex_root(real: Array, imaginary: Array, n: int) -> complex:
    """Return the root with the largest real part. The coefficients are given by their parts, from c[0] = 1 to c[n].

    Roots are found and divided out one by one, until a quadratic remains. `left_real` and `left_imaginary` hold the
    coefficients of the polynomial that is left, and `best` is the leading root so far.
    """
    if n == 1:
        return -complex(real[1], imaginary[1])
    if n == 2:
        return _of_quadratic(complex(real[1], imaginary[1]), complex(real[2], imaginary[2]))
    left_real, left_imaginary, best = vector(_ROOM), vector(_ROOM), complex(-math.inf, 0.0)
    for k in range(n + 1):
        left_real[k], left_imaginary[k] = real[k], imaginary[k]
    for order in range(n, 2, -1):
        root, carried = _small_root(left_real, left_imaginary, order), 1.0 + 0.0j
        best = root if root.real > best.real else best
        for k in range(1, order):
            carried = carried * root + complex(left_real[k], left_imaginary[k])
            left_real[k], left_imaginary[k] = carried.real, carried.imag
    root = _of_quadratic(complex(left_real[1], left_imaginary[1]), complex(left_real[2], left_imaginary[2]))
    best, value, slope = root if root.real > best.real else best, 1.0 + 0.0j, 0.0j
    for k in range(1, n + 1):  # One Newton step restores the digits that dividing out has cost.
        slope, value = slope * best + value, value * best + complex(real[k], imaginary[k])
    return best - quotient(value, slope) if _size(value) < _LARGEST_CORRECTION * _size(slope * best) else best
