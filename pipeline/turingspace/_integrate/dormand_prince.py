"""One step of the explicit Runge-Kutta pair of orders 5 and 4 (Dormand and Prince 1980), and where it serves."""

import math

import numpy as np

from turingspace._algebra.linear import has
from turingspace._compile.kernels import Array, N, call, inlined, kernel, matrix
from turingspace._integrate.rosenbrock import Coordinates, velocity
from turingspace._system.compilation import Formulas

_STAGES = 7
_A = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],  # the step itself
    ]
)
_ERRORS = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])

_STIFF, _MILD = 2.0, 1.0  # step times pace; the method is stable up to 3.3


@kernel
def pace(model: Formulas, p: Array, x: Array, speed: Array, logarithmic: int, among: int) -> float:
    """The fastest rate of response among some species. Unlike a norm of the Jacobian, it ignores their units."""
    jacobian, fastest = matrix(N, N), 0.0
    call(model.jacobian, (x, p, jacobian, jacobian))
    for i in range(model.n):
        total = abs(jacobian[i, i] - speed[i]) if has(logarithmic, i) else abs(jacobian[i, i])
        for j in range(model.n):
            total += math.sqrt(abs(jacobian[i, j] * jacobian[j, i])) if j != i else 0.0
        if has(among, i) and fastest < total < math.inf:
            fastest = total
    return fastest


@inlined
def is_stiff(model: Formulas, p: Array, coordinates: Coordinates, x: Array, speed: Array, h: float, was: bool) -> bool:
    return h * pace(model, p, x, speed, coordinates.logarithmic, ~coordinates.held) > (_MILD if was else _STIFF)


@inlined
def explicit_step(
    model: Formulas,
    p: Array,
    coordinates: Coordinates,
    w: Array,
    speed: Array,
    h: float,
    new: Array,
    new_x: Array,
    new_speed: Array,
    error: Array,
) -> None:
    """From w to `new`, with the velocity there. With no logarithmic species, w is the densities themselves."""
    n, stages = model.n, matrix(_STAGES, N)
    for i in range(n):
        new_speed[i] = speed[i]
    for stage in range(1, _STAGES):
        for i in range(n):
            stages[stage - 1, i], total = new_speed[i], 0.0
            for earlier in range(stage):
                total += _A[stage, earlier] * stages[earlier, i]
            new[i] = w[i] + h * total
        if coordinates.logarithmic:
            velocity(model, p, coordinates, new, new_x, new_speed)
        else:
            call(model.rates, (new, p, new_speed, new_speed))
    for i in range(n):
        stages[_STAGES - 1, i], total = new_speed[i], 0.0
        for stage in range(_STAGES):
            total += _ERRORS[stage] * stages[stage, i]
        error[i] = h * total
