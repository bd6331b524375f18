"""How far an equilibrium is from a Turing or a wave threshold, and at which mode. Continuation follows its zeros.

The margin is the least value that the threshold polynomial of the dispersion relation takes at its minima over the
admitted q, relative to the size of its terms. It is positive before the threshold, and negative past it.
"""

import math
from typing import NamedTuple

import numpy as np

from turingspace._algebra.determinants import SIDE
from turingspace._algebra.polynomials import MOST_COEFFICIENTS, sign_changes
from turingspace._compile.kernels import Array, entry, inlined
from turingspace._compile.stack import matrix, vector
from turingspace._space.domain.modes import modes_around
from turingspace._space.linear.dispersion import DispersionRelation, expand, threshold_polynomial

_SHORT_WAVES = 1e13  # This multiple of the natural scale of q stands for infinity, to so many digits.
_STRETCH = 1e-7  # A side of the domain is changed by this share, far below the gaps between modes, to see its effect.


class Margins(NamedTuple):
    """Each field is an array by point."""

    margin: Array
    q: Array  # This is the critical mode.
    is_short_wave_limit: Array  # If so, q is large and stands for infinity.
    first_side_share: Array  # So much of q comes from the first side of a rectangle, and the rest from the second.


def margins(jacobians: Array, diffusions: Array, lowest_wavenumbers: Array, wave: bool) -> Margins:
    """Every argument but the last is by point."""
    count = len(jacobians)
    result = Margins(np.empty(count), np.empty(count), np.zeros(count, bool), np.ones(count))
    _fill(jacobians.copy(), diffusions.copy(), lowest_wavenumbers.copy(), wave, *result)
    return result


@inlined
def _relative_value(c: Array, degree: int, q: float) -> float:
    value, size = 0.0, 0.0
    for power in range(degree, -1, -1):
        value, size = value * q + c[power], size * q + abs(c[power])
    return value / size


@inlined
def _lowest_minimum(c: Array, degree: int, lowest: Array) -> tuple[float, float]:
    """Return the least relative value, and its q, at the first admitted mode and at those around each minimum."""
    slope, turning_points = vector(MOST_COEFFICIENTS), vector(MOST_COEFFICIENTS)
    for power in range(1, degree + 1):
        slope[power - 1] = power * c[power]
    count = sign_changes(slope, degree - 1, turning_points) if degree > 1 else 0
    least, critical = 1.0, math.nan
    for index in range(-1, count):
        if index >= 0 and ((count - index) % 2 == 1) != (c[degree] > 0.0):
            continue  # This is a maximum.
        for q in modes_around(turning_points[index] if index >= 0 else 0.0, lowest):
            if q > 0.0 and _relative_value(c, degree, q) < least:
                least, critical = _relative_value(c, degree, q), q
    return least, critical


@inlined
def _first_side_share(q: float, lowest: Array) -> float:
    stretched = vector(2)
    stretched[0], stretched[1] = lowest[0] * (1.0 + _STRETCH / 2), lowest[1]
    return min(1.0, (modes_around(q * (1.0 - _STRETCH), stretched)[1] / q - 1.0) / _STRETCH)


@inlined
def _natural_scale(jacobian: Array, diffusion: Array, n: int) -> float:
    """Return the q at which the slowest diffusion outruns the fastest reaction."""
    fastest, slowest = 0.0, math.inf
    for i in range(n):
        for j in range(n):
            fastest = max(fastest, math.sqrt(abs(jacobian[i, j] * jacobian[j, i])))
            if diffusion[i, j] != 0.0:
                slowest = min(slowest, abs(diffusion[i, j]))
    return fastest / slowest


@entry
def _fill(
    jacobians: Array,
    diffusions: Array,
    lowest_wavenumbers: Array,
    wave: bool,
    margin: Array,
    q: Array,
    is_short_wave_limit: Array,
    first_side_share: Array,
) -> None:
    """The fields of `Margins` come one by one, because continuation calls this often and tuples are slow to pass."""
    n, c = jacobians.shape[1], vector(MOST_COEFFICIENTS)
    relation = DispersionRelation(n, matrix(SIDE, SIDE))
    for point in range(len(jacobians)):
        lowest = lowest_wavenumbers[point]
        expand(jacobians[point], diffusions[point], relation)
        degree = full_degree = threshold_polynomial(relation, wave, c)
        while degree > 0 and c[degree] == 0.0:
            degree -= 1
        margin[point], q[point] = _lowest_minimum(c, degree, lowest)
        if lowest[1] > 0.0 and q[point] > 0.0:
            first_side_share[point] = _first_side_share(q[point], lowest)
        # With an immobile species, short waves may go first.
        if degree > 0 and (degree < full_degree or c[degree] < 0.0):
            scale, size = _natural_scale(jacobians[point], diffusions[point], n), 0.0
            for power in range(degree + 1):
                size = size / scale + abs(c[power])
            if c[degree] / size < margin[point]:
                margin[point], q[point], is_short_wave_limit[point] = c[degree] / size, _SHORT_WAVES * scale, True
