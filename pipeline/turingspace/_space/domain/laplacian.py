"""A network's Laplacian L. A species with the coefficient D gains -D L x, so the eigenvalues of L stand for k^2."""

import threading
from typing import Any

import numpy as np

from turingspace._spec.network import Network

_NARROW = 0.04  # A band of this share of the matrix was measured to cost as much as the whole.
_ROUNDING = 1e-14  # An eigenvalue errs by about this share of the largest.
_REMEMBERED = 8
_known: dict[str, np.ndarray] = {}
_LOCK = threading.Lock()


def laplacian(network: Network) -> Any:
    from scipy import sparse  # This is slow to import, and only networks need it.

    count = len(network.names)
    links = sparse.coo_array((network.weights, tuple(network.ends)), shape=(count, count))
    links = (links + links.T).tocsr()
    return (sparse.diags_array(links.sum(axis=1)) - links).tocsr()


def eigenvalues(network: Network) -> np.ndarray:
    """Return the positive ones in rising order. Each separate part of the network has one more, which is 0."""
    if network.eigenvalues is not None:
        return network.eigenvalues
    with _LOCK:
        if network.digest not in _known:
            if len(_known) >= _REMEMBERED:
                _known.clear()
            _known[network.digest] = _of_parts(laplacian(network))
        return _known[network.digest]


def _of_parts(matrix: Any) -> np.ndarray:
    from scipy.sparse.csgraph import connected_components

    labels = connected_components(matrix, directed=False)[1]
    parts = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    values = np.sort(np.concatenate([_of_connected(matrix[part][:, part])[1:] for part in parts if len(part) > 1]))
    return np.asarray(np.maximum(values, _ROUNDING * values[-1]))


def _of_connected(matrix: Any) -> np.ndarray:
    """A threshold may lie between any two eigenvalues, so all are needed. Patches in a landscape give a narrow band."""
    from scipy import linalg, sparse

    order = sparse.csgraph.reverse_cuthill_mckee(matrix, symmetric_mode=True)
    lower = sparse.tril(matrix[order][:, order], format="coo")
    width = int(np.max(lower.row - lower.col))
    if width > _NARROW * len(order):
        return np.asarray(linalg.eigvalsh(lower.toarray(order="F"), overwrite_a=True, check_finite=False))
    band = np.zeros((width + 1, len(order)))
    band[lower.row - lower.col, lower.col] = lower.data
    return np.asarray(linalg.eigvals_banded(band, lower=True))
