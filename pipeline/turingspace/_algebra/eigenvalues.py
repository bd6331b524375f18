"""The eigenvalues of a small real matrix, from LAPACK. The leading one is that with the largest real part."""

import math

import numpy as np
from numba.extending import get_cython_function_address

from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.native import external
from turingspace._compile.stack import N, integers, matrix, vector

_dgeev = external("dgeev", get_cython_function_address("scipy.linalg.cython_lapack", "dgeev"))
_WORKSPACE = 16 * N
_NO_EIGENVECTORS = ord("N")


@kernel
def eigenvalues(a: Array, n: int, real: Array, imaginary: Array) -> bool:
    """Write the real and imaginary parts. Return False if the matrix is not finite, or LAPACK does not converge."""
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


@inlined
def leading_eigenvalue(a: Array, n: int) -> complex:
    """Return the leading eigenvalue, or NaN. Of a complex pair, it is the one in the upper half plane."""
    real, imaginary = vector(N), vector(N)
    if not eigenvalues(a, n, real, imaginary):
        return complex(math.nan, math.nan)
    leading = 0
    for k in range(1, n):
        if real[k] > real[leading]:
            leading = k
    return complex(real[leading], abs(imaginary[leading]))


def spectra(matrices: Array) -> Array:
    """Outside kernels, return the eigenvalues of each matrix in a stack. They are NaN where it is not finite."""
    finite = np.isfinite(matrices).all(axis=(1, 2))
    values = np.full(matrices.shape[:2], np.nan, complex)
    values[finite] = np.linalg.eigvals(matrices[finite])
    return values
