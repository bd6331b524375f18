"""One step of the explicit Runge-Kutta pair of orders 5 and 4 (Dormand and Prince 1980)."""

import math

import numpy as np

from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, inlined
from turingspace._compile.native import call
from turingspace._integrate.orbit import Orbit, velocity_at
from turingspace._system.compiled import CompiledSystem

_STAGES = 7
_A = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],  # The last stage is the step itself.
    ]
)
_ERROR_WEIGHTS = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])

_LEAST_SHARE_OF_PEAK = 1e-3  # A species that has fallen below this needs its logarithm to keep its accuracy.


@inlined
def _stages(system: CompiledSystem, p: Array, orbit: Orbit, h: float, in_densities: bool) -> None:
    """Take the step in w, or in the densities themselves. `new_velocity` must hold the slope at its start."""
    n, stages, slope = system.n, orbit.stages, orbit.new_velocity
    old, new = (orbit.x, orbit.new_x) if in_densities else (orbit.w, orbit.new_w)
    for stage in range(1, _STAGES):
        for i in range(n):
            stages[stage - 1, i], total = slope[i], 0.0
            for earlier in range(stage):
                total += _A[stage, earlier] * stages[earlier, i]
            new[i] = old[i] + h * total
        if in_densities:
            call(system.rates, (new, p, slope))
        else:
            velocity_at(system, p, orbit, new, orbit.new_x, slope)
    for i in range(n):
        stages[_STAGES - 1, i], total = slope[i], 0.0
        for stage in range(_STAGES):
            total += _ERROR_WEIGHTS[stage] * stages[stage, i]
        orbit.error[i] = h * total


@inlined
def dormand_prince_step(system: CompiledSystem, p: Array, orbit: Orbit, h: float) -> None:
    """Write the orbit's trial step of length h, with an estimate of its error.

    While no species is rare the stages are taken in densities, because logarithms cost more than the rates do.
    """
    in_densities = orbit.held == 0
    for i in range(system.n):
        if has(orbit.logarithmic, i):
            in_densities &= orbit.x[i] > max(_LEAST_SHARE_OF_PEAK * orbit.peak[i], orbit.unit[i])
    for i in range(system.n):
        stretched = in_densities and has(orbit.logarithmic, i)
        orbit.new_velocity[i] = orbit.velocity[i] * orbit.x[i] if stretched else orbit.velocity[i]
    if not in_densities:
        _stages(system, p, orbit, h, False)
        return
    _stages(system, p, orbit, h, True)
    for i in range(system.n):
        orbit.new_w[i] = x = orbit.new_x[i]
        if has(orbit.logarithmic, i):
            orbit.new_w[i], inverse = math.log(x * (1.0 / orbit.unit[i])), 1.0 / x
            orbit.new_velocity[i] *= inverse
            orbit.error[i] *= inverse
