"""Newton's method on the model's own equations."""

import math

from turingspace._algebra.linear import copy, has, invert, restrict
from turingspace._compile.kernels import EPS, Array, N, call, kernel, matrix, vector
from turingspace._system.compilation import Formulas
from turingspace._system.linearisation import ROWS, limit_rates, linearise

ROUNDING = 8 * EPS  # the error of a formula, relative to the size of its terms


@kernel
def newton_step(model: Formulas, p: Array, x: Array, moving: int, step: Array, noise: Array) -> bool:
    """The step for the `moving` species, and how much of it rounding alone could cause. False if singular."""
    n = model.n
    rate, size, jacobian, part, inverse = vector(N), vector(N), matrix(ROWS, N), matrix(N, N), matrix(N, N)
    if limit_rates(model, p, x, rate, size):
        call(model.jacobian, (x, p, jacobian, jacobian))
    else:
        linearise(model, p, x, False, jacobian, matrix(ROWS, N))
    if not invert(part, restrict(jacobian, moving, n, part), inverse):
        return False
    row = 0
    for i in range(n):
        step[i], noise[i] = 0.0, 0.0
        if has(moving, i):
            column = 0
            for j in range(n):
                if has(moving, j):
                    step[i] -= inverse[row, column] * rate[j]
                    noise[i] += abs(inverse[row, column]) * size[j] * ROUNDING
                    column += 1
            row += 1
            if not math.isfinite(step[i] + noise[i]):
                return False
    return True


@kernel
def polish(model: Formulas, p: Array, x: Array, moving: int, reach: float) -> bool:
    """Refine a root until rounding stops it. False, with x unchanged, if it would move by over `reach` (relative)."""
    trial, step, noise = vector(N), vector(N), vector(N)
    copy(x, trial, model.n)
    for _ in range(8):
        if not newton_step(model, p, trial, moving, step, noise):
            return False
        settled = True
        for i in range(model.n):
            trial[i] += step[i]
            settled &= abs(step[i]) <= noise[i] + EPS * abs(x[i])
            if abs(trial[i] - x[i]) + noise[i] > reach * abs(x[i]):
                return False
        if settled:
            copy(trial, x, model.n)
            return True
    return False
