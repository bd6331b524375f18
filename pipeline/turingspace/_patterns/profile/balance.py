"""The rate at which a profile changes, in a frame that moves at its speed, and the slopes of that rate.

Each node's equation is integrated against its own polynomial, so a node's *gain* is its rate of change times its mass.
Fluxes then cancel between neighbours, and totals are conserved exactly. Here the two ends of the mesh are closed.
"""

from typing import NamedTuple

import numpy as np

from turingspace._patterns.profile import elements
from turingspace._patterns.profile.elements import AGAINST_SLOPES, DEGREE, SLOPES, WEIGHTS, gathered
from turingspace._patterns.profile.medium import Medium
from turingspace._patterns.profile.pattern import Pattern

_WEIGHTED_SLOPES = WEIGHTS[:, None] * SLOPES
# Waves too short for an element are carried along wrongly, and might seem to grow. So whatever passes through an
# element loses its two highest Legendre polynomials. A profile or a mode that is resolved has next to none of them.
_FILTER = elements.TO_LEGENDRE[-2:].T @ elements.TO_LEGENDRE[-2:]


class Balance(NamedTuple):
    gains: np.ndarray  # These are by node and species.
    matrix: np.ndarray  # This has the slope of each gain by each value. The species of a node are next to each other.
    by_length: np.ndarray  # This has the slopes of each element's gains by its own length.
    by_speed: np.ndarray  # These slopes are also those of the profile along the line, times each node's mass.


def balance(medium: Medium, pattern: Pattern) -> Balance:
    lengths, (nodes, n) = pattern.lengths[:, None, None], pattern.values.shape
    numbers = elements.node_numbers(len(lengths))
    rates, jacobians, diffusions = medium.local_terms(pattern.values)
    slopes = SLOPES @ pattern.by_element
    reacting, carried = WEIGHTS[:, None] * rates[numbers], WEIGHTS[:, None] * slopes
    spreading = AGAINST_SLOPES @ (diffusions[numbers] @ slopes[..., None])[..., 0] / lengths
    gains, by_speed = lengths * reacting - spreading, carried
    if medium.diffuses_evenly:
        blocks = medium.even_diffusion_block / -lengths
    else:
        blocks = _diffusion_blocks(diffusions[numbers], medium.diffusion_slopes(pattern.values)[numbers], slopes)
        blocks /= -lengths
    if not pattern.stands:
        wind = pattern.speed - medium.velocity
        filtered = _FILTER @ pattern.by_element
        gains += wind * carried - np.abs(wind) * filtered
        by_speed = carried - np.sign(wind) * filtered
        passing = _WEIGHTED_SLOPES[:, None, :, None] * np.diag(wind)[:, None]
        blocks += (passing - _FILTER[:, None, :, None] * np.diag(np.abs(wind))[:, None]).reshape(blocks.shape[1:])
    matrix, own = np.zeros((nodes * n, nodes * n)), np.arange(nodes)
    matrix.reshape(nodes, n, nodes, n)[own, :, own] = pattern.masses[:, None, None] * jacobians
    for element, block in enumerate(blocks):
        span = slice(element * DEGREE * n, ((element + 1) * DEGREE + 1) * n)
        matrix[span, span] += block
    return Balance(gathered(gains), matrix, reacting + spreading / lengths, gathered(by_speed))


def _diffusion_blocks(diffusions: np.ndarray, their_slopes: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """A flux changes with the gradients, and with the densities that its coefficients hold. All is by element."""
    count, nodes, n = slopes.shape
    fluxes = diffusions[:, :, :, None, :] * SLOPES[:, None, :, None]
    own = np.arange(nodes)
    fluxes[:, own, :, own] += np.einsum("eqilj,eql->qeij", their_slopes, slopes)
    return np.asarray((AGAINST_SLOPES @ fluxes.reshape(count, nodes, -1)).reshape(count, nodes * n, nodes * n))


def joined(by_node: np.ndarray, n: int) -> np.ndarray:
    """Add the last node's rows to the first's, as on a ring. Each node has n rows."""
    ring = by_node[:-n].copy()
    ring[:n] += by_node[-n:]
    return ring


def ring_matrix(matrix: np.ndarray, n: int) -> np.ndarray:
    return joined(joined(matrix, n).T, n).T
