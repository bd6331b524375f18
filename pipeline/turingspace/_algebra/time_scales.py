"""A change of variables that parts the fast processes of a stiff matrix from the slow ones.

A fast reversible step puts its large rate into the rows of several species, where it cancels in their sum. The terms of
the characteristic polynomial then cancel too, and take the digits of the slow eigenvalues with them. In variables such
as that sum, each fast rate stands in one row only, and nothing is left to cancel. The eigenvalues stay as they were.
"""

from turingspace._algebra.sets import everyone, has, highest
from turingspace._compile.kernels import EPS, Array, inlined, kernel
from turingspace._compile.stack import N, matrix, vector

_STRONGEST_LOOP = 4.0  # A variable is not fast by itself if a loop through another is so many times its rate squared.


@inlined
def _fastest(a: Array, members: int, n: int) -> int:
    """Return the member with the largest diagonal entry, or -1 if that entry does not rule its row and column."""
    fast = highest(members)
    for i in range(n):
        if has(members, i) and abs(a[i, i]) > abs(a[fast, fast]):
            fast = i
    for i in range(n):
        if has(members, i) and not abs(a[i, fast] * a[fast, i]) < _STRONGEST_LOOP * a[fast, fast] ** 2:
            return -1
    return fast


@inlined
def _add_multiple(a: Array, error: Array, factor: float, source: tuple[int, int], target: tuple[int, int]) -> None:
    term = factor * a[source]
    error[target] += abs(factor) * error[source] + EPS * (abs(term) + abs(a[target] + term))
    a[target] += term


@inlined
def _change_variables(a: Array, error: Array, n: int, fast: int, slower: int, share: Array) -> None:
    for i in range(n):
        if has(slower, i):
            for j in range(n):
                _add_multiple(a, error, -share[i], (fast, j), (i, j))
    for i in range(n):
        if has(slower, i):
            for row in range(n):
                _add_multiple(a, error, share[i], (row, i), (row, fast))


@kernel
def separate_time_scales(a: Array, error: Array, n: int, other: tuple[Array, Array] | None) -> None:
    """Overwrite `a` with a similar matrix, and `error` with bounds on the errors of its entries.

    Each round takes the fastest variable that is left, and replaces every slower x_i by x_i - share_i x_fast, with the
    share that cancels the fast rate in row i. Any shares give a similar matrix, so their own rounding does no harm.
    `other` may hold a second matrix and its errors, which are taken to the same variables.
    """
    slower, share = everyone(n), vector(N)
    for _ in range(n - 1):
        fast = _fastest(a, slower, n)
        if fast < 0:
            return
        slower &= ~(1 << fast)
        for i in range(n):
            share[i] = a[i, fast] / a[fast, fast]
        _change_variables(a, error, n, fast, slower, share)
        if other is not None:
            _change_variables(other[0], other[1], n, fast, slower, share)


@inlined
def copy_with_errors(a: Array, relative_error: float, n: int, copied: Array, error: Array) -> None:
    for i in range(n):
        for j in range(n):
            copied[i, j], error[i, j] = a[i, j], relative_error * abs(a[i, j])


@kernel
def count_cancelling(a: Array, n: int, share: float) -> int:
    """Return how many diagonal entries fall below this share of themselves when the time scales are separated."""
    separated, error = matrix(N, N), matrix(N, N)
    copy_with_errors(a, 0.0, n, separated, error)
    separate_time_scales(separated, error, n, None)
    count = 0
    for i in range(n):
        count += abs(separated[i, i]) < share * abs(a[i, i])
    return count
