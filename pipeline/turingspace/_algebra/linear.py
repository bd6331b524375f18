"""Small dense linear systems. A matrix may be larger than its order n: only its first n rows and columns count."""

import math

from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.stack import N, integers, vector

_LEAST_SCALABLE, _MOST_SCALABLE = 1e-300, 1e300  # Outside these, the reciprocal of a row's size may leave the floats.


@inlined
def copy(source: Array, target: Array, n: int) -> None:
    for i in range(n):
        target[i] = source[i]


@inlined
def submatrix(full: Array, members: int, n: int, part: Array) -> int:
    """Copy the rows and columns of a set of species into `part`, and return its order.

    The set `members` is an integer whose bit i says whether species i belongs to it.
    """
    order, species = 0, integers(N)
    for i in range(n):
        # A species that is no member is overwritten by the next, or lies past the end.
        species[order], order = i, order + has(members, i)
    for row in range(order):
        for column in range(order):
            part[row, column] = full[species[row], species[column]]
    return order


@kernel
def factorise(a: Array, n: int, pivots: Array) -> bool:
    """Overwrite `a` with its LU factors, by Gaussian elimination with partial pivoting. Return False if it is singular.

    The diagonal of U is stored as reciprocals, which saves `solve_factorised` its divisions.

    L lies below the diagonal, and its own diagonal of ones is not stored. `pivots[k]` takes the row that was exchanged
    with row k in step k.
    """
    for k in range(n):
        largest = k
        for i in range(k + 1, n):
            if abs(a[i, k]) > abs(a[largest, k]):
                largest = i
        pivots[k] = largest
        for j in range(n):
            a[k, j], a[largest, j] = a[largest, j], a[k, j]
        a[k, k] = 1.0 / a[k, k]
        if not math.isfinite(a[k, k]):
            return False
        for i in range(k + 1, n):
            a[i, k] *= a[k, k]
            for j in range(k + 1, n):
                a[i, j] -= a[i, k] * a[k, j]
    return True


@inlined
def solve_factorised(lu: Array, n: int, pivots: Array, b: Array) -> None:
    """Overwrite b with the solution of A x = b, given what `factorise` made of A."""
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
    """Write the inverse of `a`, which is overwritten on the way. Return False if it is singular."""
    pivots, column = integers(N), vector(N)
    if not factorise(a, n, pivots):
        return False
    for j in range(n):
        for i in range(n):
            column[i] = 1.0 if i == j else 0.0
        solve_factorised(a, n, pivots, column)
        for i in range(n):
            inverse[i, j] = column[i]
    return True


@kernel
def invert_in_units(a: Array, n: int, units: Array, inverse: Array) -> bool:
    """Do as `invert` does, given the magnitude of each unknown. The choice of pivots then depends on no unit.

    Each row is divided by its largest term, |a[i, j]| * units[j]. With W as the diagonal matrix of those `weights`, the
    inverse of A is (W A)^-1 W, so they are applied to the columns of the result.
    """
    weights = vector(N)
    for i in range(n):
        largest = 0.0
        for j in range(n):
            largest = max(largest, abs(a[i, j]) * units[j])
        weights[i] = 1.0 / largest if _LEAST_SCALABLE < largest < _MOST_SCALABLE else 1.0
        for j in range(n):
            a[i, j] *= weights[i]
    if not invert(a, n, inverse):
        return False
    for i in range(n):
        for j in range(n):
            inverse[i, j] *= weights[j]
    return True


@kernel
def has_positive_pivots(a: Array, n: int) -> bool:
    """Return whether Gaussian elimination, which overwrites `a`, needs no exchange of rows and meets no negative pivot.

    A symmetric matrix is then positive semidefinite, and one with no positive entry off its diagonal is an M-matrix.
    A pivot may be 0 if all below it is 0 too.
    """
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
