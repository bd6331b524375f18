"""One step of an L-stable Rosenbrock method of order 4 (ROS4; Hairer and Wanner 1996), in logarithms of densities.

In logarithms a rare population keeps its relative accuracy, cannot turn negative, and dies along a straight
line that long steps follow exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from turingspace._algebra.linear import copy, everyone, factorise, has, restrict, substitute
from turingspace._compile.kernels import Array, N, call, inlined, integers, kernel, matrix, vector
from turingspace._system.compilation import Formulas

_STAGES = 4
_GAMMA = 0.57282
_A = np.array([[0, 0, 0], [2, 0, 0], [1.867943637803922, 0.2344449711399156, 0]])  # the last stage reuses the third
_C = np.array(
    [
        [0, 0, 0],
        [-7.137615036412310, 0, 0],
        [2.580708087951457, 0.6515950076447975, 0],
        [-2.137148994382534, -0.3214669691237626, -0.6949742501781779],
    ]
)
_WEIGHTS = np.array([2.255570073418735, 0.2870493262186792, 0.4353179431840180, 1.093502252409163])
_ERRORS = np.array([-0.2815431932141155, -0.07276199124938920, -0.1082196201495311, -1.093502252409163])

WIDEST_GAP = 40.0  # e^-40 is below rounding, so a wider gap between two log densities changes no sum


class Coordinates(NamedTuple):
    """w = log(x / unit) for the `logarithmic` species, and w = x / unit for the rest."""

    logarithmic: int
    unit: Array
    held: int  # species that are not let move


@inlined
def densities(coordinates: Coordinates, w: Array, n: int, x: Array) -> None:
    """Gaps between log densities are narrowed, so that ratios of vanishing species survive and none underflows."""
    for i in range(n):
        level = w[i]
        if has(coordinates.logarithmic, i) and level < -WIDEST_GAP:
            reached, level = 0.0, 0.0
            while reached > w[i]:
                following = w[i]
                for j in range(n):
                    if has(coordinates.logarithmic, j) and following < w[j] < reached:
                        following = w[j]
                reached, level = following, level - min(reached - following, WIDEST_GAP)
        x[i] = coordinates.unit[i] * (math.exp(level) if has(coordinates.logarithmic, i) else level)


@kernel
def _allow_for_gaps(logarithmic: int, w: Array, n: int, system: Array) -> None:
    """The chain rule through `densities`: a gap that was narrowed stays as it is when its ends move."""
    plain = matrix(N, N)
    restrict(system, everyone(n), n, plain)
    for j in range(n):
        if not has(logarithmic, j) or w[j] >= 0.0:
            continue
        lower, above, below = 0, -w[j], math.inf
        for k in range(n):
            if has(logarithmic, k) and (w[k] < w[j] or (w[k] == w[j] and k < j)):
                lower, below = lower | 1 << k, min(below, w[j] - w[k])
            elif has(logarithmic, k) and k != j:
                above = min(above, w[k] - w[j])
        own, dragged = int(above < WIDEST_GAP), int(above < WIDEST_GAP) - int(below < WIDEST_GAP)
        for i in range(n):
            system[i, j] = own * plain[i, j]
            for k in range(n):
                system[i, j] += dragged * plain[i, k] if has(lower, k) else 0.0


@kernel
def velocity(model: Formulas, p: Array, coordinates: Coordinates, w: Array, x: Array, speed: Array) -> None:
    densities(coordinates, w, model.n, x)
    call(model.rates, (x, p, speed, speed))
    for i in range(model.n):
        stretch = x[i] if has(coordinates.logarithmic, i) else coordinates.unit[i]
        speed[i] = 0.0 if has(coordinates.held, i) else speed[i] / stretch


@kernel
def step(
    model: Formulas,
    p: Array,
    coordinates: Coordinates,
    w: Array,
    x: Array,
    speed: Array,
    h: float,
    new: Array,
    error: Array,
) -> bool:
    """From w, where `velocity` gave x and speed, to `new`, with an estimate of the error. False if singular."""
    n = model.n
    system, pivots, stages = matrix(N, N), integers(N), matrix(_STAGES, N)
    stretch, stage_x, stage_speed = vector(N), vector(N), vector(N)
    call(model.jacobian, (x, p, system, system))
    narrowed = False
    for i in range(n):
        stretch[i] = x[i] if has(coordinates.logarithmic, i) else coordinates.unit[i]
        narrowed |= w[i] < -WIDEST_GAP
    for i in range(n):
        shrink = -1.0 / stretch[i]
        for j in range(n):
            system[i, j] = 0.0 if has(coordinates.held, i) else system[i, j] * stretch[j] * shrink
        system[i, i] += speed[i] if has(coordinates.logarithmic, i) else 0.0
    if narrowed:
        _allow_for_gaps(coordinates.logarithmic, w, n, system)
    for i in range(n):
        system[i, i] += 1.0 / (_GAMMA * h)
    if not factorise(system, n, pivots):
        return False
    copy(speed, stage_speed, n)
    for stage in range(_STAGES):
        if 0 < stage < len(_A):
            for i in range(n):
                new[i] = w[i]
                for earlier in range(stage):
                    new[i] += _A[stage, earlier] * stages[earlier, i]
            velocity(model, p, coordinates, new, stage_x, stage_speed)
        for i in range(n):
            total = 0.0
            for earlier in range(stage):
                total += _C[stage, earlier] * stages[earlier, i]
            stages[stage, i] = stage_speed[i] + total / h
        substitute(system, n, pivots, stages[stage])
    for i in range(n):
        new[i], error[i] = w[i], 0.0
        for stage in range(_STAGES):
            new[i] += _WEIGHTS[stage] * stages[stage, i]
            error[i] += _ERRORS[stage] * stages[stage, i]
    return True


@inlined
def step_factor(error: float) -> float:
    """For the next step, from an error in units of the tolerance."""
    return min(6.0, max(0.2, 0.9 / math.sqrt(math.sqrt(error)))) if error < math.inf else 0.2
