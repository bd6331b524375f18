"""One step of an L-stable Rosenbrock method of order 4 (ROS4; Hairer and Wanner 1996), for stiff equations.

Each stage solves one linear system with the matrix I / (gamma h) - dv/dw, where v = dw/dt. For the orbit's
`logarithmic` species w is the logarithm of the density, and for the others the density itself.

`p` holds the values of the parameters. A set of species is an integer whose bit i stands for species i. A species is
below its *unit* where its log density w is negative.
"""

import math

import numpy as np

from turingspace._algebra.linear import factorise, solve_factorised, submatrix
from turingspace._algebra.sets import everyone, has, member_if
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.native import call
from turingspace._compile.stack import N, integers, matrix
from turingspace._integrate.orbit import WIDEST_GAP, Orbit, at_zero, velocity_at
from turingspace._system.compiled import CompiledSystem

_STAGES = 4
_GAMMA = 0.57282
_A = np.array([[0, 0, 0], [2, 0, 0], [1.867943637803922, 0.2344449711399156, 0]])  # The last stage reuses the third.
_C = np.array(
    [
        [0, 0, 0],
        [-7.137615036412310, 0, 0],
        [2.580708087951457, 0.6515950076447975, 0],
        [-2.137148994382534, -0.3214669691237626, -0.6949742501781779],
    ]
)
_WEIGHTS = np.array([2.255570073418735, 0.2870493262186792, 0.4353179431840180, 1.093502252409163])
_ERROR_WEIGHTS = np.array([-0.2815431932141155, -0.07276199124938920, -0.1082196201495311, -1.093502252409163])


@kernel
def _allow_for_gaps(n: int, orbit: Orbit, slopes: Array) -> None:
    """Correct `slopes` in place, whose column j holds derivatives by w[j], for the narrowing of gaps.

    Below the unit, the rates see each gap between one log density and the next narrowed to WIDEST_GAP at most. The log
    density that they see is minus the sum of the narrowed gaps above the species. Raising w[j] shrinks the gap above j
    and widens the one below, but a gap that is already too wide is not seen to change. So `moves_itself` (0 or 1) is
    the derivative by w[j] of what the rates see of j, and `moves_the_rarer` (-1, 0 or 1) that of each rarer species.
    The chain rule then combines the uncorrected columns, which are kept in `plain`.
    """
    w, plain = orbit.w, matrix(N, N)
    submatrix(slopes, everyone(n), n, plain)
    for j in range(n):
        if not has(orbit.logarithmic, j) or w[j] >= 0.0:
            continue
        rarer, gap_above, gap_below = 0, -w[j], math.inf
        for k in range(n):
            if has(orbit.logarithmic, k) and (w[k] < w[j] or (w[k] == w[j] and k < j)):
                rarer, gap_below = rarer | 1 << k, min(gap_below, w[j] - w[k])
            elif has(orbit.logarithmic, k) and k != j:
                gap_above = min(gap_above, w[k] - w[j])
        moves_itself = int(gap_above < WIDEST_GAP)
        moves_the_rarer = moves_itself - int(gap_below < WIDEST_GAP)
        for i in range(n):
            slopes[i, j] = moves_itself * plain[i, j]
            for k in range(n):
                slopes[i, j] += moves_the_rarer * plain[i, k] if has(rarer, k) else 0.0


@inlined
def _stage_matrix(system: CompiledSystem, p: Array, orbit: Orbit, h: float, still: int, a: Array) -> None:
    """Write I / (gamma h) - dv/dw into `a`, for a step of length h with the parameters p.

    `a` first holds the Jacobian in the densities x. For a logarithmic species, the chain rule divides its row by its
    density, multiplies its column by it, and takes its velocity off the diagonal of dv/dw. The `still` species do not
    move in this step, so their dv/dw is 0.
    """
    n, x, any_far_below_unit = system.n, orbit.x, False
    call(system.jacobian, (x, p, a))
    for i in range(n):
        row_factor = -1.0 / x[i] if has(orbit.logarithmic, i) else -1.0
        for j in range(n):
            # The column of a still species that is not logarithmic is dropped too, for a slope at 0 may be infinite.
            unmoved = has(still, i) or has(still & ~orbit.logarithmic, j)
            a[i, j] = 0.0 if unmoved else a[i, j] * (x[j] if has(orbit.logarithmic, j) else 1.0) * row_factor
        if has(orbit.logarithmic, i):
            a[i, i] += orbit.velocity[i]
            any_far_below_unit |= orbit.w[i] < -WIDEST_GAP
    if any_far_below_unit:
        _allow_for_gaps(n, orbit, a)
    for i in range(n):
        a[i, i] += 1.0 / (_GAMMA * h)


@kernel
def rosenbrock_step(system: CompiledSystem, p: Array, orbit: Orbit, h: float) -> bool:
    """Write the orbit's trial step of length h, with an estimate of its error.

    Return False if the matrix is singular.

    The results go to the orbit's `new_w`, `new_x`, `new_velocity` and `error`. Row k of `stages` is the solution u_k of
    (I / (gamma h) - dv/dw) u_k = v(w + sum of A_kj u_j) + sum of C_kj u_j / h, over the earlier stages j. The step and
    its error are weighted sums of the stages. `still` is the set of species that do not move.
    """
    n, a, pivots, stages, still = system.n, matrix(N, N), integers(N), matrix(_STAGES, N), orbit.held
    for i in range(n):  # An absent species that nothing feeds must not be revived by the rounding of a linear solve.
        still |= member_if(i, has(at_zero(system, orbit), i) and orbit.velocity[i] == 0.0)
        orbit.new_velocity[i] = orbit.velocity[i]
    _stage_matrix(system, p, orbit, h, still, a)
    if not factorise(a, n, pivots):
        return False
    for stage in range(_STAGES):
        if 0 < stage < len(_A):
            for i in range(n):
                orbit.new_w[i] = orbit.w[i]
                if not has(still, i):
                    for earlier in range(stage):
                        orbit.new_w[i] += _A[stage, earlier] * stages[earlier, i]
            velocity_at(system, p, orbit, orbit.new_w, orbit.new_x, orbit.new_velocity)
        for i in range(n):
            total = 0.0
            for earlier in range(stage):
                total += _C[stage, earlier] * stages[earlier, i]
            stages[stage, i] = orbit.new_velocity[i] + total / h
        solve_factorised(a, n, pivots, stages[stage])
    for i in range(n):
        orbit.new_w[i], orbit.error[i] = orbit.w[i], 0.0
        if not has(still, i):
            for stage in range(_STAGES):
                orbit.new_w[i] += _WEIGHTS[stage] * stages[stage, i]
                orbit.error[i] += _ERROR_WEIGHTS[stage] * stages[stage, i]
    velocity_at(system, p, orbit, orbit.new_w, orbit.new_x, orbit.new_velocity)
    return True
