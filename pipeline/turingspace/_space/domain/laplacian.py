"""A network's Laplacian L. A species with the coefficient D gains -D L x, so the eigenvalues of L stand for k^2."""

import io
import threading
from contextlib import suppress
from dataclasses import replace
from typing import Any
from zipfile import BadZipFile

import numpy as np

from turingspace._paths import cache_folder, replacing
from turingspace._sources import code_version
from turingspace._space.domain.spectrum import of_band, of_triangle
from turingspace._spec.network import Network

_LARGE = 2000  # The eigenvalues of a network with more patches are kept on disk.
_NARROW = 0.04  # A band of this share of the matrix was measured to cost as much as the whole.
_ROUNDING = 1e-14  # An eigenvalue errs by about this share of the largest.
_REMEMBERED = 8
_known: dict[str, np.ndarray] = {}
_LOCK = threading.Lock()


def laplacian(network: Network) -> Any:
    """Return the sparse L. It has minus each link's weight off the diagonal, and each row sums to 0."""
    from scipy import sparse  # This is slow to import, and only networks need it.

    count = len(network.names)
    links = sparse.coo_array((network.weights, tuple(network.ends)), shape=(count, count))
    links = (links + links.T).tocsr()
    return (sparse.diags_array(links.sum(axis=1)) - links).tocsr()


def eigenvalues(network: Network) -> np.ndarray:
    """Return the positive ones in rising order. Each separate part of the network has one more, which is 0.

    They are remembered under the network's digest, a hash that identifies it. The lock keeps two threads from both
    finding them.
    """
    if network.eigenvalues is not None:
        return network.eigenvalues
    with _LOCK:
        if network.digest not in _known:
            if len(_known) >= _REMEMBERED:
                _known.clear()
            _known[network.digest] = _kept(network) if len(network.names) > _LARGE else _of_parts(network)
        return _known[network.digest]


def with_rough_eigenvalues(network: Network) -> Network:
    """The sums of each patch's weights stand in for them. That serves to estimate the size of a cube."""
    if len(network.names) <= _LARGE:
        return network
    degrees = np.sort(laplacian(network).diagonal())
    return replace(network, eigenvalues=degrees[degrees > 0][1:])


def _kept(network: Network) -> np.ndarray:
    """Return the positive eigenvalues from the cache on disk, or find them and try to keep them there.

    The file's name changes with the network and with this code. A file that cannot be read counts as absent.
    """
    file = cache_folder() / "networks" / f"{network.digest}-{code_version('_space/domain/laplacian.py')}.npz"
    with suppress(OSError, ValueError, EOFError, KeyError, BadZipFile), np.load(io.BytesIO(file.read_bytes())) as kept:
        return np.asarray(kept["eigenvalues"])
    values = _of_parts(network)
    with suppress(OSError), replacing(file) as draft, draft.open("wb") as stream:
        np.savez(stream, eigenvalues=values)
    return values


def _of_parts(network: Network) -> np.ndarray:
    """Return the positive eigenvalues in rising order, by solving each connected part of the network alone.

    A part has exactly one eigenvalue of 0, its lowest, which is dropped. Any other that is lost in rounding is raised
    to the rounding error, so that it stays positive.
    """
    from scipy.sparse.csgraph import connected_components

    matrix = laplacian(network)
    labels = connected_components(matrix, directed=False)[1]
    parts = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    values = np.sort(np.concatenate([_of_connected(matrix[part][:, part])[1:] for part in parts if len(part) > 1]))
    return np.asarray(np.maximum(values, _ROUNDING * values[-1]))


def _of_connected(matrix: Any) -> np.ndarray:
    """Return all eigenvalues of one connected part's Laplacian, in rising order.

    A threshold may lie between any two, so all are needed. The patches are renumbered to bring the links near the
    diagonal, within `width` of it. Patches in a landscape give a narrow band, which is quicker to solve.
    """
    from scipy import sparse

    order = sparse.csgraph.reverse_cuthill_mckee(matrix, symmetric_mode=True)
    lower = sparse.tril(matrix[order][:, order], format="coo")
    width = int(np.max(lower.row - lower.col))
    return of_triangle(lower) if width > _NARROW * len(order) else of_band(lower, width)
