"""The rates and the Jacobian at an equilibrium, with the size of the terms behind each entry."""

import math

from turingspace._compile.kernels import Array, N, call, inlined, kernel, vector
from turingspace._expressions.codegen import RESTING_ROW
from turingspace._system.compilation import Formulas

ROWS = RESTING_ROW + 1  # of the matrices that `linearise` fills

# Where a formula is 0/0 at a density of 0, such as x^2/(x + d) with d = 0, its limit is taken from this far
# inside, and what is then still tiny is 0.
_NUDGE = 1e-60
_NEGLIGIBLE = 1e-40


@inlined
def _nudge(x: Array, n: int, nudged: Array) -> None:
    for i in range(n):
        nudged[i] = x[i] if x[i] != 0.0 else _NUDGE


@kernel
def limit_rates(model: Formulas, p: Array, x: Array, rate: Array, size: Array) -> bool:
    """The rates and their sizes. False if a limit had to be taken."""
    total, nudged = 0.0, vector(N)
    call(model.sized_rates, (x, p, rate, size))
    for i in range(model.n):
        total += size[i]
    if math.isfinite(total):
        return True
    _nudge(x, model.n, nudged)
    call(model.sized_rates, (nudged, p, rate, size))
    for i in range(model.n):
        if size[i] < _NEGLIGIBLE:
            rate[i], size[i] = 0.0, 0.0
    return False


@kernel
def linearise(model: Formulas, p: Array, x: Array, at_rest: bool, jacobian: Array, size: Array) -> None:
    """`at_rest` says that the rates are 0 at x, which lets a per-capita rate drop out of the diagonal exactly."""
    n, total = model.n, 0.0
    call(model.sized_jacobian, (x, p, jacobian, size))
    for i in range(n):
        for j in range(n):
            total += size[i, j]
    if not math.isfinite(total):
        nudged = vector(N)
        _nudge(x, n, nudged)
        call(model.sized_jacobian, (nudged, p, jacobian, size))
        for i in range(n):
            for j in range(n):
                if size[i, j] < _NEGLIGIBLE:
                    jacobian[i, j], size[i, j] = 0.0, 0.0
    for i in range(n):
        if at_rest and x[i] != 0.0 and size[RESTING_ROW, i] < size[i, i]:
            jacobian[i, i], size[i, i] = jacobian[RESTING_ROW, i], size[RESTING_ROW, i]
