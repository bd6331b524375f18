"""What linear analysis predicts for one simulation: its fastest uneven mode, whether or not that grows."""

import math
from typing import NamedTuple

import numpy as np

from turingspace._algebra.determinants import SIDE
from turingspace._algebra.polynomials import MOST_COEFFICIENTS
from turingspace._compile.kernels import Array, entry, inlined
from turingspace._compile.stack import N, matrix, vector
from turingspace._space.domain.domain import Domain
from turingspace._space.domain.modes import modes_around
from turingspace._space.linear.bands import Mode, band_edges, fastest_growing_mode, growth_in_band
from turingspace._space.linear.dispersion import DispersionRelation, expand, growth_at
from turingspace._stability.spectrum import TYPICAL_ERROR

_MOST_ROUNDS = 8  # Each round finds a higher peak, and a dispersion relation has few.


class Prediction(NamedTuple):
    growth: float
    wavenumber: float
    band_end: float  # No mode grows beyond this wavenumber. It is 0 if no admitted mode grows at all.


def predict(jacobian: Array, diffusion: Array, domain: Domain) -> Prediction:
    """The equilibrium need not be stable, and the domain's lengths must be numbers."""
    if not np.isfinite(jacobian).all():
        return Prediction(math.nan, math.nan, 0.0)
    neutral = TYPICAL_ERROR * np.abs(jacobian.diagonal()).max()
    return Prediction(*_predict(jacobian, diffusion, np.array(domain.lowest_wavenumbers), neutral))


@inlined
def _faster_than(jacobian: Array, diffusion: Array, lowest: Array, rate: float) -> Mode:
    """Return an admitted mode that grows faster than this rate, or one whose q is 0.

    Those are the modes that grow for J - rate I, so its bands hold them all.
    """
    n, shifted = len(jacobian), matrix(N, N)
    for i in range(n):
        for j in range(n):
            shifted[i, j] = jacobian[i, j] - rate * (i == j)
    relation = DispersionRelation(n, matrix(SIDE, SIDE))
    expand(shifted, diffusion, relation)
    mode = fastest_growing_mode(relation, lowest)
    return Mode(mode.root + rate, mode.q)


@entry
def _predict(jacobian: Array, diffusion: Array, lowest: Array, neutral: float) -> tuple[float, float, float]:
    relation, edges = DispersionRelation(len(jacobian), matrix(SIDE, SIDE)), vector(MOST_COEFFICIENTS)
    expand(jacobian, diffusion, relation)
    first = modes_around(0.0, lowest)[1]
    fastest = Mode(growth_at(relation, first)[0], first)
    for _ in range(_MOST_ROUNDS):
        faster = _faster_than(jacobian, diffusion, lowest, fastest.root.real + neutral)
        if faster.q == 0.0:
            break
        fastest = faster
    band_end = 0.0
    if fastest.root.real > neutral:
        band, band_end = band_edges(relation, True, edges), math.inf
        while band > 0 and not growth_in_band(relation, edges[band - 1], band_end) > neutral:
            band, band_end = band - 1, edges[band - 1]
    return fastest.root.real, math.sqrt(fastest.q), math.sqrt(band_end)
