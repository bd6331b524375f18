"""Root finding from a point, for what intervals cannot settle: multiple roots, continua, and boxes left over."""

import math

from turingspace._kernels.compiled import Formulas
from turingspace._kernels.jit import Array, N, call, integers, kernel, matrix, vector
from turingspace._kernels.linear import copy, factorise, has, substitute
from turingspace._kernels.linearise import ROWS, linearise

RESIDUAL = 1e-13  # of an equilibrium, relative to the terms of its rates

_ITERATIONS = 100
_PROBE = 0.02  # a relative distance at which a multiple root's residual is well above rounding
_NUDGE = 1e-100
_AGREEMENT = 1e-6


@kernel
def residual(model: Formulas, p: Array, x: Array) -> float:
    """The largest rate, relative to its terms. Where a rate is 0/0, its limit counts if the Jacobian has one."""
    n, rate, size = model.n, vector(N), vector(N)
    nudged, first, second = vector(N), matrix(N, N), matrix(N, N)
    call(model.sized_rates, (x, p, rate, size))
    worst = 0.0
    for i in range(n):
        if not math.isfinite(rate[i]):
            for direction in range(2):
                for j in range(n):
                    nudged[j] = x[j] if x[j] != 0.0 else _NUDGE * (1.0 + direction * (1.0 + j))
                call(model.jacobian, (nudged, p, second if direction else first, first))
            call(model.sized_rates, (nudged, p, rate, size))
            for j in range(n):
                if not abs(first[i, j] - second[i, j]) <= _AGREEMENT * abs(first[i, j]) + math.sqrt(_NUDGE):
                    return math.inf
        if not abs(rate[i]) <= math.sqrt(_NUDGE):
            worst = max(worst, abs(rate[i]) / size[i]) if math.isfinite(rate[i]) else math.inf
    return worst


@kernel
def descend(model: Formulas, p: Array, x: Array, moving: int) -> bool:
    """Levenberg-Marquardt on relative residuals in log |x|, so that no species changes sign. True at a root."""
    n, rate, size = model.n, vector(N), vector(N)
    jacobian, sizes, normal, step, pivots = matrix(ROWS, N), matrix(ROWS, N), matrix(N, N), vector(N), integers(N)
    for _ in range(_ITERATIONS):
        call(model.sized_rates, (x, p, rate, size))
        linearise(model, p, x, False, jacobian, sizes)
        misfit = 0.0
        for i in range(n):
            rate[i] = rate[i] / size[i] if size[i] != 0.0 else 0.0
            misfit += rate[i] ** 2
            for j in range(n):
                jacobian[i, j] = jacobian[i, j] * x[j] / size[i] if has(moving, j) and size[i] != 0.0 else 0.0
            if has(moving, i):  # as if the rate were per capita, or every step would lead towards extinction
                jacobian[i, i] -= rate[i]
        if not misfit > (0.1 * RESIDUAL) ** 2:
            break
        for j in range(n):
            step[j] = 0.0
            for k in range(n):
                normal[j, k] = 1e-2 * misfit + 1e-15 if j == k else 0.0
                for i in range(n):
                    normal[j, k] += jacobian[i, j] * jacobian[i, k]
                step[j] -= jacobian[k, j] * rate[k]
        if not factorise(normal, n, pivots):
            return False
        substitute(normal, n, pivots, step)
        longest = 1.0
        for j in range(n):
            longest = max(longest, abs(step[j]))
        for j in range(n):
            x[j] *= math.exp(step[j] / longest)
    return residual(model, p, x) < RESIDUAL


@kernel
def lies_on_continuum(model: Formulas, p: Array, x: Array, moving: int) -> bool:
    """Whether a root stays one when some species is held a little way off, on either side."""
    other = vector(N)
    for i in range(model.n):
        sides = 0
        for side in range(2 if has(moving, i) else 0):
            copy(x, other, model.n)
            other[i] *= 1.0 + _PROBE * (1.0 - 2.0 * side)
            sides += descend(model, p, other, moving & ~(1 << i))
        if sides == 2:
            return True
    return False
