"""The number of unstable eigenvalues of a matrix of any order, where Routh's array leaves no doubt about it.

That number is how often the sign changes down the array's first column (Routh 1877). Each entry carries its error.
"""

import math

from turingspace._algebra.balls import minus, over, times
from turingspace._algebra.determinants import SIDE, characteristic_balls
from turingspace._algebra.linear import copy
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.stack import vector

IN_DOUBT = -1

_MARGIN = 4.0  # An entry must exceed its error so many times, which covers the rounding of the array itself.
_UNDERFLOW = 1e-250


@inlined
def count_unstable_roots(polynomial: Array, error: Array, n: int) -> int:
    """Return how many roots of a characteristic polynomial are unstable, or IN_DOUBT if its `error` could change that.

    The two latest rows of the array lie interleaved in `c`, which starts as the polynomial. The upper is c[row - 1],
    c[row + 1], ... and the lower is c[row], c[row + 2], ... Each step subtracts from the upper the multiple of the
    lower that would cancel its first entry, which gives the next row.
    """
    c, c_error, unstable = vector(SIDE), vector(SIDE), 0
    copy(polynomial, c, n + 1)
    copy(error, c_error, n + 1)
    for row in range(1, n + 1):
        if not _MARGIN * c_error[row] + _UNDERFLOW < abs(c[row]) < math.inf:
            return IN_DOUBT
        unstable += (c[row] > 0.0) != (c[row - 1] > 0.0)
        ratio = over((c[row - 1], c_error[row - 1]), (c[row], c_error[row]))
        for k in range(row + 1, n, 2):
            c[k], c_error[k] = minus((c[k], c_error[k]), times(ratio, (c[k + 1], c_error[k + 1])))
    return unstable


@kernel
def count_by_routh(a: Array, error: Array, n: int) -> int:
    """Return how many eigenvalues of `a` are unstable, or IN_DOUBT if its `error` could change a sign that counts."""
    c, c_error = vector(SIDE), vector(SIDE)
    characteristic_balls(a, error, n, c, c_error)
    return count_unstable_roots(c, c_error, n)
