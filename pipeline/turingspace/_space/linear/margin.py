"""How far an equilibrium is from a Turing or a wave threshold, and at which mode.

det(q D - J) for stationary modes, and the Hurwitz determinant for waves, are polynomials in q = k^2. The margin
is the least of their dips over the admitted q, relative to their terms. It is negative past the threshold.
"""

import math

from turingspace._algebra.polynomials import ROOM, positive_roots
from turingspace._compile.kernels import Array, entry, inlined, matrix, vector
from turingspace._space.domain.modes import modes_around
from turingspace._space.linear.dispersion import SIDE, dispersion_table, hurwitz_determinant

_FAR = 1e13  # times the natural scale of q: stands for the limit of short waves, to that many digits
_STRETCH = 1e-7  # of a side of the domain, to see how a mode depends on it; far below the gaps between modes


@inlined
def _relative(c: Array, degree: int, q: float) -> float:
    value, size = 0.0, 0.0
    for power in range(degree, -1, -1):
        value, size = value * q + c[power], size * q + abs(c[power])
    return value / size


@inlined
def _natural_scale(jacobian: Array, diffusion: Array, n: int) -> float:
    """The q at which the slowest diffusion outruns the fastest reaction."""
    fastest, slowest = 0.0, math.inf
    for i in range(n):
        for j in range(n):
            fastest = max(fastest, math.sqrt(abs(jacobian[i, j] * jacobian[j, i])))
            if diffusion[i, j] != 0.0:
                slowest = min(slowest, abs(diffusion[i, j]))
    return fastest / slowest


@entry
def margins(jacobians: Array, diffusions: Array, units: Array, wave: bool, out: Array) -> None:
    """By point: the margin; its q (negated if it stands for infinity); and the first side's share of that q."""
    n = jacobians.shape[1]
    table, c, slope, exact = matrix(SIDE, SIDE), vector(ROOM), vector(ROOM), vector(ROOM)
    roots, stretched = vector(ROOM), vector(2)
    for point in range(len(jacobians)):
        dispersion_table(jacobians[point], diffusions[point], n, True, table)
        for power in range(n + 1):
            c[power] = table[n, power]
        degree = full = hurwitz_determinant(table, n, c) if wave else n
        while degree > 0 and c[degree] == 0.0:
            degree -= 1
        terms = 0  # of the derivative, with any root at 0 divided out
        for power in range(1, degree + 1):
            slope[terms], exact[terms] = power * c[power], 0.0
            terms += int(terms > 0 or c[power] != 0.0)
        count = positive_roots(slope, exact, terms - 1, roots)[0] if terms > 1 else 0
        best, mode = 1.0, math.nan
        for index in range(-1, count):
            if index >= 0 and ((count - index) % 2 == 1) != (c[degree] > 0.0):
                continue  # a maximum
            below, above = modes_around(roots[index] if index >= 0 else 0.0, units[point])
            for side in range(2):
                q = above if side else below
                if q > 0.0 and _relative(c, degree, q) < best:
                    best, mode = _relative(c, degree, q), q
        share = 1.0
        if units[point, 1] > 0.0 and mode > 0.0:
            stretched[0], stretched[1] = units[point, 0] * (1.0 + _STRETCH / 2), units[point, 1]
            share = min(1.0, (modes_around(mode * (1.0 - _STRETCH), stretched)[1] / mode - 1.0) / _STRETCH)
        if degree > 0 and (degree < full or c[degree] < 0.0):  # with an immobile species, short waves may go first
            q, size = _natural_scale(jacobians[point], diffusions[point], n), 0.0
            for power in range(degree + 1):
                size = size / q + abs(c[power])
            if c[degree] / size < best:
                best, mode = c[degree] / size, -_FAR * q
        out[point, 0], out[point, 1], out[point, 2] = best, mode, share
