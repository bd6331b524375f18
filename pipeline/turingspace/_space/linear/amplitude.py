"""The amplitude equations of a stationary Turing mode in two dimensions, and the pattern that they predict.

With the state as x* + sum of (A_j r exp(i k_j x) + its conjugate), k1 + k2 + k3 = 0, and r scaled so that its first
entry is 1, the centre manifold gives

    dA1/dt = growth A1 + quadratic conj(A2 A3) - cubic |A1|^2 A1 - cross (|A2|^2 + |A3|^2) A1.

Write L(q) = J - q D for the matrix of a mode with q = k^2, and l for the left eigenvector with l.r = 1. Two modes a
and b with the wave vectors ka and kb force the mode K = ka + kb by

    B(a, b) = f''(a, b) - K.kb D'(a) b - K.ka D'(b) a,

which is the second derivative of f(x) + div(D(x) grad x). Each forced mode w solves (2 growth - L) w = B, and acts back
on A1 through B again. `quadratic` is not taken to be small, so the forced mode at |K| = k counts too.

In the code, x is the equilibrium x*, p holds the parameters, and n counts the species. A prime is a derivative by x.
"""

import math
from typing import NamedTuple

import numpy as np

from turingspace._algebra.linear import copy, factorise, invert, solve_factorised
from turingspace._classes import PredictedPattern
from turingspace._compile.kernels import Array, entry, inlined, kernel
from turingspace._compile.native import call
from turingspace._compile.stack import N, integers, matrix, vector
from turingspace._system.compilation import compiled, compiled_curvature
from turingspace._system.compiled import CompiledCurvature, CompiledSystem
from turingspace._system.evaluation import velocities
from turingspace._system.linearisation import linearise
from turingspace._system.system import System

_SHIFT = 1e-9  # Inverse iteration misses the eigenvalue by this share of the slowest rate, so that L can be inverted.
_NO_PART = 1e-9  # The first species takes no part in a mode in which its relative change is this share of another's.


class Amplitudes(NamedTuple):
    """Each field is an array by mode. A coefficient is NaN where it is not defined."""

    quadratic: Array
    cubic: Array
    cross: Array

    def pattern(self, growth: Array) -> Array:
        """Return the patterns that are stable solutions of the equations (Ciliberto and others 1990).

        `growth` and the resulting codes are by mode. With a, g and h for `quadratic`, `cubic` and `cross`, stripes are
        stable above the growth rate a^2 g / (h - g)^2 if h > g. Hexagons of spots are stable below a^2 (2 g + h) / (h -
        g)^2, or always if h <= g. The sign of a tells whether the spots are peaks (hot) or dips (cold) of the first
        species. Unless g and g + 2 h are positive, the cubic terms do not halt the growth of both patterns, and nothing
        is decided. The first choice that holds is taken.
        """
        a, g, h = self
        with np.errstate(all="ignore"):
            distance = growth * (h - g) ** 2
            stripes, spots = (h > g) & (distance > a * a * g), (h <= g) | (distance < a * a * (2 * g + h))
        choices = {
            PredictedPattern.UNDECIDED: ~((g > 0) & (g + 2 * h > 0)),
            PredictedPattern.MIXED: stripes & spots,
            PredictedPattern.STRIPES: stripes,
            PredictedPattern.HOT_SPOTS: a > 0,
            PredictedPattern.COLD_SPOTS: a < 0,
        }
        return np.select(list(choices.values()), list(choices), PredictedPattern.UNDECIDED)


def amplitudes(system: System, parameters: Array, states: Array, q: Array, growth: Array) -> Amplitudes:
    """Return the coefficients of modes with these real growth rates. Every array is by mode first.

    They are NaN where the equations do not hold. A conserved total adds a slow mode of long waves (Matthews and Cox
    2000), and a flow favours one direction.
    """
    result = np.full((len(q), len(Amplitudes._fields)), np.nan)
    if len(q) and not system.totals:
        parameters, states, q, growth = (np.ascontiguousarray(each, float) for each in (parameters, states, q, growth))
        _fill(compiled(system), compiled_curvature(system), parameters, states, q, growth, result)
    if system.advection:
        result[np.ptp(velocities(system, parameters), axis=1) > 0] = np.nan
    return Amplitudes(*result.T)


class _Mode(NamedTuple):
    n: int
    q: float
    growth: float
    jacobian: Array
    diffusion: Array
    right: Array
    left: Array
    jacobian_slope: Array  # These two are the derivatives along `right`.
    diffusion_slope: Array


@inlined
def _between(n: int, left: Array, a: Array, right: Array) -> float:
    total = 0.0
    for i in range(n):
        for j in range(n):
            total += left[i] * a[i, j] * right[j]
    return total


@inlined
def _slowest_rate(mode: _Mode) -> float:
    slowest = math.inf
    for i in range(mode.n):
        slowest = min(slowest, abs(mode.jacobian[i, i]) + mode.q * abs(mode.diffusion[i, i]) or math.inf)
    return slowest


@inlined
def _resolvent_matrix(mode: _Mode, rate: float, q: float, a: Array) -> None:
    for i in range(mode.n):
        for j in range(mode.n):
            a[i, j] = (rate if i == j else 0.0) - mode.jacobian[i, j] + q * mode.diffusion[i, j]


@kernel
def _find_eigenvectors(mode: _Mode, x: Array) -> bool:
    """Write r and l into `mode.right` and `mode.left`, and return whether they could be found and scaled.

    For a rate beside an eigenvalue, the inverse of (rate - L) is nearly a multiple of the outer product r l. Its square
    is nearer still, and has them as a column and a row. `chosen` is the species with the largest diagonal entry, so
    that neither is 0. The scaling fails if the first species takes no part in the mode, relative to its density in x.
    """
    n, a, inverse, chosen, overlap = mode.n, matrix(N, N), matrix(N, N), 0, 0.0
    _resolvent_matrix(mode, mode.growth + _SHIFT * _slowest_rate(mode), mode.q, a)
    if not invert(a, n, inverse):
        return False
    for i in range(n):
        chosen = i if abs(inverse[i, i]) > abs(inverse[chosen, chosen]) else chosen
    for i in range(n):
        mode.right[i], mode.left[i] = 0.0, 0.0
        for j in range(n):
            mode.right[i] += inverse[i, j] * inverse[j, chosen]
            mode.left[i] += inverse[chosen, j] * inverse[j, i]
        overlap += mode.left[i] * mode.right[i]
    first = mode.right[0]
    if abs(first * x[chosen]) < _NO_PART * abs(mode.right[chosen] * x[0]):
        return False
    for i in range(n):
        mode.right[i], mode.left[i] = mode.right[i] / first, mode.left[i] * first / overlap
    return True


@kernel
def _forced_mode(mode: _Mode, multiple: float, w: Array) -> float:
    """Write into `w` the mode that two copies of r force at `multiple` times q. Return l.B, the forcing along r.

    At q itself that part drives the amplitude, so it is taken out of the forcing. The matrix is nearly singular along r
    there. Adding a multiple of r l mends that, and leaves the solution as it is. `w` has NaN if the matrix is singular.
    """
    n, a, pivots, along, forcing = mode.n, matrix(N, N), integers(N), 0.0, vector(N)
    for i in range(n):
        forcing[i] = 0.0
        for j in range(n):
            forcing[i] += (mode.jacobian_slope[i, j] - multiple * mode.q * mode.diffusion_slope[i, j]) * mode.right[j]
        along += mode.left[i] * forcing[i]
    _resolvent_matrix(mode, 2.0 * mode.growth, multiple * mode.q, a)
    if multiple == 1.0:
        for i in range(n):
            forcing[i] -= along * mode.right[i]
            for j in range(n):
                a[i, j] += _slowest_rate(mode) * mode.right[i] * mode.left[j]
    if not factorise(a, n, pivots):
        forcing[0] = math.nan
    else:
        solve_factorised(a, n, pivots, forcing)
    copy(forcing, w, n)
    return along


@kernel
def _feedback(curvature: CompiledCurvature, p: Array, x: Array, mode: _Mode, w: Array, share: float) -> float:
    """Return l.B(r, w) at the mode k1, where k1.k is `share` times q for the wave vector k of r."""
    n, along_w = mode.n, matrix(N, N)
    call(curvature.diffusion, (x, p, w, along_w, matrix(N, N)))
    moved = (1.0 - share) * _between(n, mode.left, mode.diffusion_slope, w)
    moved += share * _between(n, mode.left, along_w, mode.right)
    return _between(n, mode.left, mode.jacobian_slope, w) - mode.q * moved


@entry
def _fill(
    system: CompiledSystem,
    curvature: CompiledCurvature,
    parameters: Array,
    states: Array,
    q: Array,
    growth: Array,
    result: Array,
) -> None:
    """Write `quadratic`, `cubic` and `cross` into the row of `result` for each mode, if they are defined there.

    `right` and `left` are r and l of the formulas above, and `w` holds each forced mode in turn. A `slope` is the first
    derivative of J or D along r, and a `bend` is the second. `direct` is what the terms of third order give by
    themselves, and each `by_...` is the feedback through one forced mode. The number passed to `_forced_mode` is
    |K|^2 / q, and that passed to `_feedback` is the cosine of the angle between k1 and the mode that meets w.
    """
    n, jacobian, diffusion, right, left, w = system.n, matrix(N, N), matrix(N, N), vector(N), vector(N), vector(N)
    jacobian_slope, diffusion_slope = matrix(N, N), matrix(N, N)
    jacobian_bend, diffusion_bend = matrix(N, N), matrix(N, N)
    for row in range(len(q)):
        p, x = parameters[row], states[row]
        mode = _Mode(n, q[row], growth[row], jacobian, diffusion, right, left, jacobian_slope, diffusion_slope)
        linearise(system, p, x, False, jacobian, matrix(N, N))
        call(system.diffusion, (x, p, diffusion))
        if not (q[row] < math.inf and _find_eigenvectors(mode, x)):
            continue
        call(curvature.jacobian, (x, p, right, jacobian_slope, jacobian_bend))
        call(curvature.diffusion, (x, p, right, diffusion_slope, diffusion_bend))
        direct = _between(n, left, jacobian_bend, right) - mode.q * _between(n, left, diffusion_bend, right)
        _forced_mode(mode, 0.0, w)  # This is the shift of the mean.
        by_mean = _feedback(curvature, p, x, mode, w, 1.0)
        _forced_mode(mode, 4.0, w)  # This is the second harmonic, 2 k1.
        by_harmonic = _feedback(curvature, p, x, mode, w, -1.0)
        _forced_mode(mode, 3.0, w)  # This is k1 - k2.
        by_difference = _feedback(curvature, p, x, mode, w, -0.5)
        quadratic = _forced_mode(mode, 1.0, w)  # This is k1 + k2.
        by_sum = _feedback(curvature, p, x, mode, w, 0.5)
        cubic = -(0.5 * direct + by_mean + 0.5 * by_harmonic)
        cross = -(direct + by_mean + by_difference + by_sum)
        result[row, 0], result[row, 1], result[row, 2] = quadratic, cubic, cross
