"""Where a matrix's eigenvalues lie, and whether the error in its entries could move one across the imaginary axis."""

import math

from turingspace._algebra.linear import eigenvalues, restrict
from turingspace._compile.kernels import EPS, Array, N, inlined, kernel, matrix, vector

# Doubts, as bits.
EXACT_ZERO = 1  # an eigenvalue is 0 by the structure of the equations
ROUNDED_ZERO = 2  # an eigenvalue is 0 within the error, because terms cancel
IMAGINARY = 4  # a pair has real part 0 within the error
BROKEN = 8  # the matrix is not finite

Ball = tuple[float, float]  # a value, and a bound on its error

_SAFETY = 8.0  # for the effect of errors that is sampled, not bounded


@inlined
def plus(a: Ball, b: Ball) -> Ball:
    return a[0] + b[0], a[1] + b[1]


@inlined
def minus(a: Ball, b: Ball) -> Ball:
    return a[0] - b[0], a[1] + b[1]


@inlined
def times(a: Ball, b: Ball) -> Ball:
    return a[0] * b[0], abs(a[0]) * b[1] + a[1] * (abs(b[0]) + b[1])


@inlined
def _is_zero(a: Ball) -> bool:
    return abs(a[0]) <= a[1]


@inlined
def minor(a: Array, error: Array, i: int, j: int, k: int, m: int) -> Ball:
    """Of the rows i, j and the columns k, m."""
    direct = times((a[i, k], error[i, k]), (a[j, m], error[j, m]))
    return minus(direct, times((a[i, m], error[i, m]), (a[j, k], error[j, k])))


@inlined
def characteristic(a: Array, error: Array, n: int) -> tuple[Ball, Ball, Ball]:
    """(c1, c2, c3) of det(z - A) = z^n + c1 z^(n-1) + ..., for n up to 3."""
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
def routh_hurwitz(a: Array, error: Array, n: int) -> tuple[int, int]:
    c1, c2, c3 = characteristic(a, error, n)
    if not math.isfinite(c1[0] + c1[1] + c2[0] + c2[1] + c3[0] + c3[1]):
        return 0, BROKEN
    doubts = 0
    if n == 3:
        if not _is_zero(c3):
            hurwitz = minus(times(c1, c2), c3)
            if _is_zero(hurwitz) and c2[0] > 0.0:
                return int(c3[0] < 0.0), IMAGINARY
            if c3[0] > 0.0:
                return 0 if c1[0] > 0.0 and c2[0] > 0.0 and hurwitz[0] > 0.0 else 2, 0
            return 3 if c1[0] < 0.0 and c2[0] > 0.0 and hurwitz[0] < 0.0 else 1, 0
        doubts = ROUNDED_ZERO if c3[1] > 0.0 else EXACT_ZERO
    if n >= 2:
        if not _is_zero(c2):
            if c2[0] < 0.0:
                return 1, doubts
            return (0, doubts | IMAGINARY) if _is_zero(c1) else (2 * int(c1[0] < 0.0), doubts)
        doubts |= ROUNDED_ZERO if c2[1] > 0.0 else EXACT_ZERO
    if n >= 1 and _is_zero(c1):
        return 0, doubts | (ROUNDED_ZERO if c1[1] > 0.0 else EXACT_ZERO)
    return int(c1[0] < 0.0), doubts


@kernel
def _by_eigenvalues(dgeev: int, a: Array, error: Array, n: int) -> tuple[int, int]:
    """The reach of the errors is sampled by shifting the entries, which also works for repeated eigenvalues."""
    real, imaginary, reach = vector(N), vector(N), vector(N)
    shifted, moved_real, moved_imaginary = matrix(N, N), vector(N), vector(N)
    if not eigenvalues(dgeev, a, n, real, imaginary):
        return 0, BROKEN
    for k in range(n):
        reach[k] = 0.0
    for pattern in range(2):
        for i in range(n):
            for j in range(n):
                shifted[i, j] = a[i, j] + error[i, j] * math.sin(1.0 + 2.4 * (i + pattern) * (j + 1) + pattern * j)
            shifted[i, i] = a[i, i] + error[i, i]
        if not eigenvalues(dgeev, shifted, n, moved_real, moved_imaginary):
            return 0, BROKEN
        for k in range(n):
            nearest = math.inf
            for m in range(n):
                nearest = min(nearest, abs(moved_real[m] - real[k]) + abs(moved_imaginary[m] - imaginary[k]))
            reach[k] = max(reach[k], _SAFETY * nearest + 4.0 * EPS * abs(imaginary[k]))
    unstable, doubts = 0, 0
    for k in range(n):
        if abs(real[k]) > reach[k]:
            unstable += int(real[k] > 0.0)
        elif abs(imaginary[k]) > reach[k]:
            doubts |= IMAGINARY
        else:
            doubts |= ROUNDED_ZERO if reach[k] > 0.0 else EXACT_ZERO
    return unstable, doubts


@kernel
def count_unstable(dgeev: int, a: Array, error: Array, members: int, n: int) -> tuple[int, int]:
    """For a principal submatrix: how many eigenvalues surely have a positive real part, and the doubts."""
    part, part_error = matrix(N, N), matrix(N, N)
    order = restrict(a, members, n, part)
    restrict(error, members, n, part_error)
    if order <= 3:
        return routh_hurwitz(part, part_error, order)
    return _by_eigenvalues(dgeev, part, part_error, order)
