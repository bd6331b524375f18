"""The eigenvalues of a small real matrix. The leading one is that with the largest real part.

LAPACK finds each to within rounding of the largest. That loses the slow ones of a stiff model. So where they are far
smaller, the fast ones are divided out of the characteristic polynomial, and the slow ones are the roots of what is
left.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import get_cython_function_address

from turingspace._algebra.determinants import SIDE, characteristic_balls
from turingspace._algebra.time_scales import copy_with_errors, separate_time_scales
from turingspace._compile.kernels import EPS, Array, entry, inlined, kernel
from turingspace._compile.native import external
from turingspace._compile.stack import N, integers, matrix, vector

_dgeev = external("dgeev", get_cython_function_address("scipy.linalg.cython_lapack", "dgeev"))
_WORKSPACE = 16 * N
_NO_EIGENVECTORS = ord("N")
_SLOW = 1e-4  # An eigenvalue below this share of the largest has lost four digits, and is found again.


class Spectra(NamedTuple):
    """Both fields are by matrix and eigenvalue."""

    values: Array
    scales: Array  # An eigenvalue is known to within rounding of this magnitude.


@kernel
def _lapack(a: Array, n: int, real: Array, imaginary: Array) -> bool:
    """Write the real and imaginary parts of the eigenvalues. Return False if `a` is not finite, or LAPACK fails."""
    by_columns, work = matrix(N, N), vector(_WORKSPACE)
    for i in range(n):
        for j in range(n):
            by_columns[j, i] = a[i, j]
            if not math.isfinite(a[i, j]):
                return False
    # LAPACK reads a character or a 32-bit integer from the low end of each of these.
    job, order, stride, room, failure = integers(1), integers(1), integers(1), integers(1), integers(1)
    job[0], order[0], stride[0], room[0], failure[0] = _NO_EIGENVECTORS, n, N, _WORKSPACE, 0
    _dgeev((job, job, order, by_columns, stride, real, imaginary, work, stride, work, stride, work, room, failure))
    return failure[0] == 0


@kernel
def polynomial_roots(c: Array, n: int, real: Array, imaginary: Array) -> bool:
    """Write the roots of c[0] z^n + ... + c[n], which are the eigenvalues of its companion matrix."""
    companion = matrix(N, N)
    for i in range(n):
        for j in range(n):
            companion[i, j] = 1.0 if i == j + 1 else 0.0
        companion[0, i] = -c[i + 1] / c[0]
    return _lapack(companion, n, real, imaginary)


@inlined
def _put_slow_first(count: int, real: Array, imaginary: Array, scales: Array, scale: float) -> int:
    """Sort the first `count` eigenvalues into slow and fast, give them this scale at least, and count the slow."""
    largest, slow = 0.0, 0
    for k in range(count):
        largest = max(largest, math.hypot(real[k], imaginary[k]))
    for k in range(count):
        scales[k] = max(scale, largest)
        if math.hypot(real[k], imaginary[k]) < _SLOW * largest:
            real[k], real[slow], imaginary[k], imaginary[slow] = real[slow], real[k], imaginary[slow], imaginary[k]
            slow += 1
    return slow


@inlined
def _divide_out(real: float, imaginary: float, n: int, c: Array, size: Array) -> None:
    """Divide the polynomial c[0] z^n + ... + c[n] in place by 1 - z/r, where the root r has these two parts.

    If r is complex, its conjugate is divided out too. Working from the constant term c[n] up is stable for a large r.
    The quotient still ends at c[n], and the caller ignores the entries before its start. `size` holds the sum of the
    magnitudes of each coefficient's terms, and is kept up to date.
    """
    squared = real * real + imaginary * imaginary
    linear, quadratic = (2.0 * real / squared, -1.0 / squared) if imaginary else (1.0 / real, 0.0)
    for k in range(n - 1, -1, -1):
        c[k] += linear * c[k + 1] + (quadratic * c[k + 2] if k + 2 <= n else 0.0)
        size[k] += abs(linear) * size[k + 1] + (abs(quadratic) * size[k + 2] if k + 2 <= n else 0.0)


@kernel
def rounded_polynomial(a: Array, n: int, c: Array, c_error: Array) -> None:
    """Write the characteristic polynomial, and the errors that rounding the matrix's entries would give it."""
    error = matrix(N, N)
    for i in range(n):
        for j in range(n):
            error[i, j] = EPS * abs(a[i, j])
    characteristic_balls(a, error, n, c, c_error)


@inlined
def _most_accurate_polynomial(a: Array, n: int, c: Array, c_error: Array) -> None:
    """Do as `rounded_polynomial` does, but take a coefficient from separated time scales where it errs less there."""
    separated, error, other, other_error = matrix(N, N), matrix(N, N), vector(SIDE), vector(SIDE)
    rounded_polynomial(a, n, c, c_error)
    copy_with_errors(a, EPS, n, separated, error)
    separate_time_scales(separated, error, n, None)
    characteristic_balls(separated, error, n, other, other_error)
    for i in range(n + 1):
        if other_error[i] < c_error[i]:
            c[i], c_error[i] = other[i], other_error[i]


@kernel
def _find_slow_again(a: Array, n: int, slow: int, real: Array, imaginary: Array, scales: Array) -> None:
    """Replace the first `slow` eigenvalues of the matrix `a`, and their scales, by more accurate ones.

    `c` is the characteristic polynomial, from the highest power down, and `size` is that of the terms of each
    coefficient. Each round divides out the fast eigenvalues, from `slow` up to `count`, and solves what is left. Any of
    those roots that are again far slower than the rest go into another round.
    """
    c, size, new_real, new_imaginary, count = vector(SIDE), vector(SIDE), vector(N), vector(N), n
    _most_accurate_polynomial(a, n, c, size)
    for i in range(n + 1):  # Turn errors into sizes. A term of c[i] has i factors, each rounded by EPS.
        size[i] = max(size[i] / (EPS * max(i, 1)), abs(c[i]))
    while slow > 0:
        for k in range(slow, count):
            if imaginary[k] >= 0.0:  # A complex pair is divided out once, at its upper member.
                _divide_out(real[k], imaginary[k], n, c, size)
        if not polynomial_roots(c[n - slow :], slow, new_real, new_imaginary):
            return
        scale = 0.0  # This is about as large as a root could be, if no terms of the coefficients cancelled.
        for k in range(slow):
            real[k], imaginary[k] = new_real[k], new_imaginary[k]
            scale = max(scale, (size[n - slow + k + 1] / abs(c[n - slow])) ** (1.0 / (k + 1)))
        count = slow
        slow = _put_slow_first(count, real, imaginary, scales, min(scale, scales[0]))


@kernel
def eigenvalues(a: Array, n: int, real: Array, imaginary: Array, scales: Array) -> bool:
    """Write the real and imaginary parts of the eigenvalues. Return False if `a` is not finite, or LAPACK fails.

    Each eigenvalue is known to within rounding of the magnitude that is written for it in `scales`.
    """
    if not _lapack(a, n, real, imaginary):
        return False
    slow = _put_slow_first(n, real, imaginary, scales, 0.0)
    if slow:
        _find_slow_again(a, n, slow, real, imaginary, scales)
    return True


@inlined
def leading_of(real: Array, imaginary: Array, n: int) -> complex:
    """Return the value with the largest real part. Of a complex pair, it is the one in the upper half plane."""
    leading = 0
    for k in range(1, n):
        if real[k] > real[leading]:
            leading = k
    return complex(real[leading], abs(imaginary[leading]))


def spectra(matrices: Array) -> Spectra:
    """Outside kernels, return the eigenvalues of each matrix in a stack. They are NaN where it is not finite."""
    result = Spectra(np.full(matrices.shape[:2], np.nan, complex), np.zeros(matrices.shape[:2]))
    if matrices.size:
        _fill(np.ascontiguousarray(matrices), *result)
    return result


@entry
def _fill(matrices: Array, values: Array, scales: Array) -> None:
    n, real, imaginary = matrices.shape[1], vector(N), vector(N)
    for index in range(len(matrices)):
        if eigenvalues(matrices[index], n, real, imaginary, scales[index]):
            for k in range(n):
                values[index, k] = complex(real[k], imaginary[k])
