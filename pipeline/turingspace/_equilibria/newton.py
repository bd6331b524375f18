"""Newton's method for f(x) = 0 on the system's own rates. Only a given set of `free` species moves.

`p` holds one cell's parameters, and `free` has bit i set if species i may move. J is the Jacobian of the free species.
The *size* of a rate is the sum of the magnitudes of its terms, which bounds its rounding error.
"""

import math

from turingspace._algebra.linear import copy, invert_in_units, submatrix
from turingspace._algebra.sets import has
from turingspace._compile.kernels import EPS, Array, inlined, kernel
from turingspace._compile.native import call
from turingspace._compile.stack import N, matrix, vector
from turingspace._system.compiled import CompiledSystem
from turingspace._system.linearisation import ROUNDING, linearise, rates_or_limits

MOST_SHIFTS = 2 * N + 1

_MOST_ITERATIONS = 8  # Each one doubles the correct digits, so a start that needs more is no rough root.


@inlined
def _rates_and_inverse(
    system: CompiledSystem, p: Array, x: Array, free: int, rate: Array, size: Array, inverse: Array
) -> bool:
    """Write f, its sizes and J^-1, whose rows and columns are those of the free species. Return False if J has none."""
    n, jacobian, part = system.n, matrix(N, N), matrix(N, N)
    if rates_or_limits(system, p, x, rate, size):
        call(system.jacobian, (x, p, jacobian))
    else:
        linearise(system, p, x, False, jacobian, matrix(N, N))
    units, order = vector(N), 0
    for i in range(n):
        units[order], order = abs(x[i]) or 1.0, order + has(free, i)
    return invert_in_units(part, submatrix(jacobian, free, n, part), units, inverse)


@kernel
def newton_step(system: CompiledSystem, p: Array, x: Array, free: int, step: Array, uncertainty: Array) -> bool:
    """Write the step -J^-1 f, and how large a step the rounding of f alone could cause.

    Return False if J is singular.
    """
    n, rate, size, inverse = system.n, vector(N), vector(N), matrix(N, N)
    if not _rates_and_inverse(system, p, x, free, rate, size, inverse):
        return False
    row = 0
    for i in range(n):
        step[i], uncertainty[i] = 0.0, 0.0
        if has(free, i):
            column = 0
            for j in range(n):
                if has(free, j):
                    step[i] -= inverse[row, column] * rate[j]
                    uncertainty[i] += abs(inverse[row, column]) * size[j] * ROUNDING
                    column += 1
            row += 1
            if not math.isfinite(step[i] + uncertainty[i]):
                return False
    return True


@kernel
def possible_shifts(system: CompiledSystem, p: Array, x: Array, free: int, shifts: Array) -> int:
    """Write, row by row, the shifts that may part x from the true root. Return their count, or 0 if J is singular.

    To first order, that root is x plus a multiple of each, between -1 and 1. The first is Newton's step. Then each
    free species has two: the step that the rounding of its rate could cause, and the rounding of its own density.
    Unlike the `uncertainty` of `newton_step`, these keep the direction in which the species err together.
    """
    n, rate, size, inverse = system.n, vector(N), vector(N), matrix(N, N)
    if not _rates_and_inverse(system, p, x, free, rate, size, inverse):
        return 0
    for shift in range(2 * n + 1):
        for i in range(n):
            shifts[shift, i] = 0.0
    column = 0
    for j in range(n):
        if has(free, j):
            row = 0
            for i in range(n):
                if has(free, i):
                    shifts[0, i] -= inverse[row, column] * rate[j]
                    shifts[2 * column + 1, i] = inverse[row, column] * size[j] * ROUNDING
                    row += 1
            shifts[2 * column + 2, j] = EPS * x[j]
            column += 1
    return 2 * column + 1


@kernel
def polish(system: CompiledSystem, p: Array, x: Array, free: int, farthest: float) -> bool:
    """Refine a rough root in place, until the steps are down to rounding.

    Return False, with x unchanged, if some species would move or be uncertain by more than the share `farthest`.
    """
    trial, step, uncertainty = vector(N), vector(N), vector(N)
    copy(x, trial, system.n)
    for _ in range(_MOST_ITERATIONS):
        if not newton_step(system, p, trial, free, step, uncertainty):
            return False
        converged = True
        for i in range(system.n):
            trial[i] += step[i]
            converged &= abs(step[i]) <= uncertainty[i] + EPS * abs(x[i])
            if abs(trial[i] - x[i]) + uncertainty[i] > farthest * abs(x[i]):
                return False
        if converged:
            copy(trial, x, system.n)
            return True
    return False
