"""How many eigenvalues of a matrix are unstable, and whether the errors of its entries could change that.

An eigenvalue is unstable if its real part is positive. Doubts are a sum of the flags of `doubts.py`, and 0 if every
sign is sure. A set of species is an integer with one bit for each, and the residents are those that are present. A
block is a set in which each species affects every other, directly or not. The eigenvalues of a matrix are those of its
blocks.
"""

import math

from turingspace._algebra.eigenvalues import eigenvalues
from turingspace._algebra.linear import submatrix
from turingspace._algebra.sets import everyone, has, highest, size_of
from turingspace._compile.kernels import EPS, Array, inlined, kernel
from turingspace._compile.stack import N, integers, matrix, vector
from turingspace._stability.blocks import find_links, last_block
from turingspace._stability.doubts import EXACT_ZERO, IMAGINARY_PAIR, NOT_FINITE, ROUNDED_ZERO
from turingspace._stability.routh_array import IN_DOUBT, count_by_routh
from turingspace._stability.routh_hurwitz import routh_hurwitz

# This relative error of the Jacobian's entries serves where one that cancels to 0 is ordinary, and marks no threshold.
TYPICAL_ERROR = 1e-12
# This relative error of the Jacobian's entries is far above that of any solver, so a verdict that survives it is final.
# The few that do not are judged again, with the error that the state really has.
GENEROUS_ERROR = 1e-7

_SAFETY_FACTOR = 8.0  # The effect of the errors on an eigenvalue is sampled and not bounded, so it is taken so often.


@inlined
def entry_errors(size: Array, relative_error: float, n: int, error: Array) -> None:
    for i in range(n):
        for j in range(n):
            error[i, j] = relative_error * size[i, j]


@inlined
def resident_block(jacobian: Array, residents: int, n: int) -> int:
    """Return the residents if they do not affect the rates of the absent species, and otherwise all species.

    In the first case the Jacobian is block triangular, and its eigenvalues are those of the two blocks.
    """
    for i in range(n):
        for j in range(n):
            if not has(residents, i) and has(residents, j) and jacobian[i, j] != 0.0:
                return everyone(n)
    return residents


@kernel
def _count_by_eigenvalues(a: Array, error: Array, n: int) -> tuple[int, int]:
    """Return how many eigenvalues are surely unstable, and the doubts, by computing the eigenvalues themselves.

    The entries are shifted by their errors in two ways. The `uncertainty` of an eigenvalue is a multiple of its
    distance to the nearest shifted one, and its real part must exceed that to have a sure sign. Unlike a condition
    number, this also works for repeated eigenvalues. A zero that no shift moves is taken as exact.
    """
    real, imaginary, uncertainty = vector(N), vector(N), vector(N)
    shifted, moved_real, moved_imaginary = matrix(N, N), vector(N), vector(N)
    if not eigenvalues(a, n, real, imaginary, vector(N)):
        return 0, NOT_FINITE
    for k in range(n):
        uncertainty[k] = 0.0
    for pattern in range(2):
        for i in range(n):
            for j in range(n):  # The sine only scatters the signs and sizes of the shifts.
                shifted[i, j] = a[i, j] + error[i, j] * math.sin(1.0 + 2.4 * (i + pattern) * (j + 1) + pattern * j)
            shifted[i, i] = a[i, i] + error[i, i]
        if not eigenvalues(shifted, n, moved_real, moved_imaginary, vector(N)):
            return 0, NOT_FINITE
        for k in range(n):
            nearest = math.inf
            for m in range(n):
                nearest = min(nearest, abs(moved_real[m] - real[k]) + abs(moved_imaginary[m] - imaginary[k]))
            uncertainty[k] = max(uncertainty[k], _SAFETY_FACTOR * nearest + 4.0 * EPS * abs(imaginary[k]))
    unstable, doubts = 0, 0
    for k in range(n):
        if abs(real[k]) > uncertainty[k]:
            unstable += int(real[k] > 0.0)
        elif abs(imaginary[k]) > uncertainty[k]:
            doubts |= IMAGINARY_PAIR
        else:
            doubts |= ROUNDED_ZERO if uncertainty[k] > 0.0 else EXACT_ZERO
    return unstable, doubts


@inlined
def is_finite(a: Array, error: Array, n: int) -> bool:
    total = 0.0
    for i in range(n):
        for j in range(n):
            total += a[i, j] + error[i, j]
    return math.isfinite(total)


@kernel
def count_in_block(a: Array, error: Array, members: int, n: int) -> tuple[int, int]:
    """Do as `count_unstable` does, without looking for smaller blocks."""
    part, part_error = matrix(N, N), matrix(N, N)
    order = submatrix(a, members, n, part)
    submatrix(error, members, n, part_error)
    if order <= 3:
        return routh_hurwitz(part, part_error, order)
    unstable = count_by_routh(part, part_error, order)
    return _count_by_eigenvalues(part, part_error, order) if unstable == IN_DOUBT else (unstable, 0)


@inlined
def _is_clear(a: Array, error: Array, i: int) -> bool:
    """Return whether the diagonal entry of a species has a sure sign."""
    return error[i, i] < abs(a[i, i]) < math.inf


@kernel
def count_unstable(a: Array, error: Array, members: int, n: int) -> tuple[int, int]:
    """For the submatrix of a set of species, return how many eigenvalues are surely unstable, and the `doubts`."""
    if members == 0:
        return 0, 0
    if size_of(members) == 1 and _is_clear(a, error, highest(members)):
        return int(a[highest(members), highest(members)] > 0.0), 0
    if size_of(members) <= 3 or not is_finite(a, error, n):
        return count_in_block(a, error, members, n)
    affecting, affected, unstable, doubts = integers(N), integers(N), 0, 0
    find_links(a, error, n, affecting, affected)
    # Take off one block at a time. That of a single species has its diagonal entry as its eigenvalue.
    while members:
        block, i = last_block(affecting, affected, members), highest(members)
        if block == 1 << i and _is_clear(a, error, i):
            more, more_doubts = int(a[i, i] > 0.0), 0
        else:
            more, more_doubts = count_in_block(a, error, block, n)
        unstable, doubts, members = unstable + more, doubts | more_doubts, members & ~block
    return unstable, doubts
