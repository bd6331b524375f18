"""Small dense linear algebra. A set of species is a bit mask."""

import math

from turingspace._compile.kernels import Array, N, call, inlined, integers, kernel, matrix, vector

_WORK = 16 * N
_NO_VECTORS = ord("N")


@inlined
def has(members: int, species: int) -> bool:
    return (members >> species) & 1 == 1


@inlined
def everyone(n: int) -> int:
    return (1 << n) - 1


@inlined
def copy(source: Array, target: Array, n: int) -> None:
    for i in range(n):
        target[i] = source[i]


@inlined
def restrict(full: Array, members: int, n: int, part: Array) -> int:
    """Copy a principal submatrix; return its order."""
    order = 0
    for i in range(n):
        if has(members, i):
            column = 0
            for j in range(n):
                if has(members, j):
                    part[order, column] = full[i, j]
                    column += 1
            order += 1
    return order


@kernel
def factorise(a: Array, n: int, pivots: Array) -> bool:
    """LU in place with partial pivoting, and the diagonal stored as reciprocals. False if singular."""
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            if abs(a[i, k]) > abs(a[best, k]):
                best = i
        pivots[k] = best
        for j in range(n):
            a[k, j], a[best, j] = a[best, j], a[k, j]
        a[k, k] = 1.0 / a[k, k]
        if not math.isfinite(a[k, k]):
            return False
        for i in range(k + 1, n):
            a[i, k] *= a[k, k]
            for j in range(k + 1, n):
                a[i, j] -= a[i, k] * a[k, j]
    return True


@inlined
def substitute(lu: Array, n: int, pivots: Array, b: Array) -> None:
    """Solve in place, after `factorise`."""
    for i in range(n):
        b[i], b[pivots[i]] = b[pivots[i]], b[i]
        for j in range(i):
            b[i] -= lu[i, j] * b[j]
    for i in range(n - 1, -1, -1):
        for j in range(i + 1, n):
            b[i] -= lu[i, j] * b[j]
        b[i] *= lu[i, i]


@kernel
def invert(a: Array, n: int, inverse: Array) -> bool:
    """Destroys `a`. False if it is singular."""
    pivots, column = integers(N), vector(N)
    if not factorise(a, n, pivots):
        return False
    for j in range(n):
        for i in range(n):
            column[i] = 1.0 if i == j else 0.0
        substitute(a, n, pivots, column)
        for i in range(n):
            inverse[i, j] = column[i]
    return True


@kernel
def has_positive_pivots(a: Array, n: int) -> bool:
    """Gaussian elimination in place. A row and column of zeros are passed over."""
    for k in range(n):
        for i in range(k + 1, n):
            if a[i, k] != 0.0:
                if not a[k, k] > 0.0:
                    return False
                for j in range(k + 1, n):
                    a[i, j] -= a[i, k] / a[k, k] * a[k, j]
        if not a[k, k] >= 0.0:
            return False
    return True


@kernel
def eigenvalues(dgeev: int, a: Array, n: int, real: Array, imaginary: Array) -> bool:
    """False if the matrix is not finite or LAPACK does not converge."""
    scratch, work = matrix(N, N), vector(_WORK)
    for i in range(n):
        for j in range(n):
            scratch[j, i] = a[i, j]
            if not math.isfinite(a[i, j]):
                return False
    # LAPACK reads a char or a 32-bit integer from the low end of each of these.
    job, order, stride, room, failure = integers(1), integers(1), integers(1), integers(1), integers(1)
    job[0], order[0], stride[0], room[0], failure[0] = _NO_VECTORS, n, N, _WORK, 0
    call(dgeev, (job, job, order, scratch, stride, real, imaginary, work, stride, work, stride, work, room, failure))
    return failure[0] == 0
