"""What linear analysis predicts for one simulation: its fastest uneven mode, whether or not that grows.

An uneven mode has q = k^2 > 0, and is admitted if it fits the domain. J is the Jacobian. A band is a range of q between
two neighbouring edges, which are the values at which a mode may change its stability.
"""

import math
from typing import NamedTuple

import numpy as np

from turingspace._algebra.determinants import SIDE, TABLE_ROWS
from turingspace._algebra.polynomials import MOST_COEFFICIENTS
from turingspace._compile.kernels import entry, inlined
from turingspace._compile.stack import N, matrix, vector
from turingspace._space.domain.modes import Modes, modes_around
from turingspace._space.linear.bands import band_edges, growth_in_band
from turingspace._space.linear.dispersion import Linearisation, expand, growth_at
from turingspace._space.linear.fastest import Fastest, fastest_mode, without_flow
from turingspace._stability.spectrum import TYPICAL_ERROR

_MOST_ROUNDS = 8  # Each round finds a higher peak, and a dispersion relation has few.


class Prediction(NamedTuple):
    growth: float
    wavenumber: float
    band_end: float  # No mode grows beyond this wavenumber. It is 0 if no admitted mode grows at all.


def predict(linear: Linearisation, modes: Modes) -> Prediction:
    """Return the fastest uneven mode and the end of the last growing band. The mode is NaN if J or D is not finite.

    The equilibrium need not be stable, and the domain must have bounds.
    """
    if not np.isfinite(linear.jacobian + linear.diffusion).all():
        return Prediction(math.nan, math.nan, 0.0)
    return Prediction(*_predict(linear, modes, TYPICAL_ERROR * np.abs(linear.jacobian.diagonal()).max()))


@inlined
def _faster_than(linear: Linearisation, modes: Modes, rate: float) -> Fastest:
    """Return an admitted mode that grows faster than this rate, by how much it does; or one whose q is 0.

    Those are the modes that grow for J - rate I, so its bands hold them all.
    """
    n, shifted = linear.n, matrix(N, N)
    for i in range(n):
        for j in range(n):
            shifted[i, j] = linear.jacobian[i, j] - (rate if i == j else 0.0)
    return fastest_mode(Linearisation(n, shifted, linear.diffusion, linear.velocity, 0), modes)


@entry
def _predict(linear: Linearisation, modes: Modes, neutral: float) -> tuple[float, float, float]:
    """Return the fields of a `Prediction`. Growth rates that differ by no more than `neutral` count as equal.

    It starts from a longest uneven mode, and asks for a faster one until there is none. The end of the band is then
    found by going down from the shortest waves to the first band that grows.
    """
    relation, edges = expand(linear, matrix(TABLE_ROWS, SIDE)), vector(MOST_COEFFICIENTS)
    q = modes_around(0.0, modes)[1] if linear.velocity is None else modes.lowest[0] ** 2
    growth = growth_at(relation, q)[0].real
    if linear.velocity is not None and modes.lowest[1] > 0.0:
        across = growth_at(expand(without_flow(linear), matrix(TABLE_ROWS, SIDE)), modes.lowest[1] ** 2)[0].real
        growth, q = (across, modes.lowest[1] ** 2) if across > growth else (growth, q)
    for _ in range(_MOST_ROUNDS):
        faster = _faster_than(linear, modes, growth + neutral)
        if faster.q == 0.0:
            break
        growth, q = growth + neutral + faster.growth, faster.q
    band_end = 0.0
    if growth > neutral:
        band, band_end = band_edges(relation, True, edges), math.inf
        while band > 0 and not growth_in_band(relation, edges[band - 1], band_end) > neutral:
            band, band_end = band - 1, edges[band - 1]
    return growth, math.sqrt(q), math.sqrt(band_end)
