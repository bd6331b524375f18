"""Spectral elements. A stretch of the line is cut into *elements*, and a profile is a polynomial on each.

A polynomial is held by its values at the element's Gauss-Lobatto *nodes*, and neighbours share the node between them.
The matrices here are those of an element of length 1.
"""

import functools

import numpy as np
from numpy.polynomial import legendre

DEGREE = 8

_HIGHEST = legendre.Legendre.basis(DEGREE)
_CENTRED = np.concatenate([[-1.0], np.sort(_HIGHEST.deriv().roots().real), [1.0]])

NODES = (_CENTRED + 1) / 2
WEIGHTS = 1 / (DEGREE * (DEGREE + 1) * _HIGHEST(_CENTRED) ** 2)
TO_LEGENDRE = np.linalg.inv(legendre.legvander(_CENTRED, DEGREE))
SLOPES = 2 * legendre.legvander(_CENTRED, DEGREE - 1) @ legendre.legder(TO_LEGENDRE)
AGAINST_SLOPES = SLOPES.T * WEIGHTS  # This integrates a flux against the slope of each node's own polynomial.

_TO_POWERS = np.linalg.inv(np.vander(_CENTRED, increasing=True))


@functools.cache
def node_numbers(elements: int) -> np.ndarray:
    """Return the number of each node, by element."""
    return DEGREE * np.arange(elements)[:, None] + np.arange(DEGREE + 1)


@functools.cache
def _gathering(elements: int) -> np.ndarray:
    return np.eye(DEGREE * elements + 1)[:, node_numbers(elements).ravel()]


def gathered(by_element: np.ndarray) -> np.ndarray:
    """Add up what each node gets from its one or two elements. The first two dimensions become one."""
    return np.asarray(_gathering(len(by_element)) @ by_element.reshape(-1, *by_element.shape[2:]))


def edges_of(lengths: np.ndarray) -> np.ndarray:
    return np.concatenate([[0.0], lengths.cumsum()])


def positions_of(lengths: np.ndarray) -> np.ndarray:
    """Return the position of each node."""
    edges = edges_of(lengths)
    return np.append(edges[:-1, None] + lengths[:, None] * NODES[:-1], edges[-1])


def interpolated(lengths: np.ndarray, values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Return a profile at these positions. `values` are by node and species."""
    edges = edges_of(lengths)
    element = np.searchsorted(edges[1:-1], positions)
    powers = np.vander(2 * (positions - edges[element]) / lengths[element] - 1, DEGREE + 1, increasing=True)
    coefficients = _TO_POWERS @ values[node_numbers(len(lengths))]
    return np.asarray((powers[:, None] @ coefficients[element])[:, 0])


def tails(by_element: np.ndarray) -> np.ndarray:
    """Return the size of the last two Legendre coefficients, by element and species. It bounds the error."""
    return np.asarray(np.abs(TO_LEGENDRE[-2:] @ by_element).sum(axis=1))
