"""Root finding from a point, for what intervals cannot settle: multiple roots, continua, and boxes left over."""

import math

from turingspace._algebra.linear import copy, factorise, has, substitute
from turingspace._compile.kernels import Array, N, call, inlined, integers, kernel, matrix, vector
from turingspace._system.compilation import Formulas
from turingspace._system.linearisation import ROWS, limit_rates, linearise

RESIDUAL = 1e-13  # of an equilibrium, relative to the terms of its rates

_ITERATIONS = 100
_PROBE = 0.02  # a relative distance at which a multiple root's residual is well above rounding
_DECADES = 16
_FADING = 1e-9  # a residual one decade past the last root; where a true continuum ends, it is of order 1
_NUDGE = 1e-60


@inlined
def _is_removable(model: Formulas, p: Array, x: Array, i: int) -> bool:
    """Whether rate i, which is 0/0 at x, is so because of one species, as x^2/x is. x*y/(x + y) is not."""
    nudged, rate, cures = vector(N), vector(N), 0
    for j in range(model.n):
        copy(x, nudged, model.n)
        nudged[j] += _NUDGE
        call(model.rates, (nudged, p, rate, rate))
        cures += math.isfinite(rate[i])
    return cures <= 1


@kernel
def residual(model: Formulas, p: Array, x: Array) -> float:
    """The largest rate, relative to its terms. Where a rate is 0/0, its limit counts if it is removable."""
    n, rate, size, plain = model.n, vector(N), vector(N), vector(N)
    if not limit_rates(model, p, x, rate, size):
        call(model.rates, (x, p, plain, plain))
        for i in range(n):
            if math.isfinite(plain[i]):
                rate[i], size[i] = plain[i], size[i] if math.isfinite(size[i]) else 0.0
            elif not _is_removable(model, p, x, i):
                return math.inf
    worst = 0.0
    for i in range(n):
        if rate[i] != 0.0:
            worst = max(worst, abs(rate[i]) / size[i]) if math.isfinite(rate[i]) else math.inf
    return worst


@kernel
def descend(model: Formulas, p: Array, x: Array, moving: int) -> bool:
    """Levenberg-Marquardt on relative residuals in log |x|, so that no species changes sign. True at a root."""
    n, rate, size = model.n, vector(N), vector(N)
    jacobian, sizes, normal, step, pivots = matrix(ROWS, N), matrix(ROWS, N), matrix(N, N), vector(N), integers(N)
    for _ in range(_ITERATIONS):
        limit_rates(model, p, x, rate, size)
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
def free_species(model: Formulas, p: Array, x: Array, moving: int) -> int:
    """One that can be held a little way off on either side while the root stays a root, or -1."""
    other = vector(N)
    for i in range(model.n):
        sides = 0
        for side in range(2 if has(moving, i) else 0):
            copy(x, other, model.n)
            other[i] *= 1.0 + _PROBE * (1.0 - 2.0 * side)
            sides += descend(model, p, other, moving & ~(1 << i))
        if sides == 2:
            return i
    return -1


@kernel
def fades_at(model: Formulas, p: Array, x: Array, moving: int, free: int) -> float:
    """The magnitude of the free species at which a seeming continuum fades out, or 0 for a true one.

    Where a branch crosses the boundary, every state near enough to it is a root within rounding.
    """
    other = vector(N)
    copy(x, other, model.n)
    for _ in range(_DECADES):
        other[free] *= 10.0
        if not descend(model, p, other, moving & ~(1 << free)):
            return 10.0 * abs(other[free]) if residual(model, p, other) < _FADING else 0.0
    return 0.0
