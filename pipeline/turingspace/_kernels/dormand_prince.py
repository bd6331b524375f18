"""One step of the explicit Runge-Kutta pair of orders 5 and 4 (Dormand and Prince 1980)."""

import numpy as np

from turingspace._kernels.compiled import Formulas
from turingspace._kernels.jit import Array, N, inlined, matrix
from turingspace._kernels.linear import copy
from turingspace._kernels.rosenbrock import Coordinates, velocity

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
    """From w to `new`. The last stage is the velocity there, which the next step starts from."""
    n, stages = model.n, matrix(_STAGES, N)
    copy(speed, stages[0], n)
    for stage in range(1, _STAGES):
        for i in range(n):
            total = 0.0
            for earlier in range(stage):
                total += _A[stage, earlier] * stages[earlier, i]
            new[i] = w[i] + h * total
        velocity(model, p, coordinates, new, new_x, stages[stage])
    for i in range(n):
        new_speed[i], error[i] = stages[_STAGES - 1, i], 0.0
        for stage in range(_STAGES):
            error[i] += h * _ERRORS[stage] * stages[stage, i]
