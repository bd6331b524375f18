"""Newton's method for f(x) = 0 on the system's own rates. Only a given set of `free` species moves.

`p` holds one cell's parameters, and `free` has bit i set if species i may move. J is the Jacobian of the free species.
The *size* of a rate is the sum of the magnitudes of its terms, which bounds its rounding error.
"""

import math

from turingspace._algebra.linear import copy, invert_in_units, submatrix
from turingspace._algebra.sets import has
from turingspace._compile.kernels import EPS, Array, kernel
from turingspace._compile.native import call
from turingspace._compile.stack import N, matrix, vector
from turingspace._system.compiled import CompiledSystem
from turingspace._system.linearisation import ROUNDING, linearise, rates_or_limits

_MOST_ITERATIONS = 8  # Each one doubles the correct digits, so a start that needs more is no rough root.


@kernel
def newton_step(system: CompiledSystem, p: Array, x: Array, free: int, step: Array, uncertainty: Array) -> bool:
    """Write the step -J^-1 f, and how large a step the rounding of f alone could cause.

    Return False if J is singular.
    """
    n = system.n
    rate, size, jacobian, part, inverse = vector(N), vector(N), matrix(N, N), matrix(N, N), matrix(N, N)
    if rates_or_limits(system, p, x, rate, size):
        call(system.jacobian, (x, p, jacobian))
    else:
        linearise(system, p, x, False, jacobian, matrix(N, N))
    units, order = vector(N), 0
    for i in range(n):
        units[order], order = abs(x[i]) or 1.0, order + has(free, i)
    if not invert_in_units(part, submatrix(jacobian, free, n, part), units, inverse):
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
