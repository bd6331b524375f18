"""The dispersion relation in its plainest form. Figures draw it, and the tests hold `dispersion` to it."""

from typing import Any

import numpy as np

_SCAN_MARGIN = 30.0  # A scan passes every scale of k by this factor.


def mode_matrices(jacobian: np.ndarray, diffusion: np.ndarray, q: np.ndarray, flow: Any = 0.0) -> np.ndarray:
    """Return J - q D - i k V for each q = k^2.

    J is the Jacobian, D the diffusion matrix, and V has the velocities `flow` on its diagonal. Each may be a stack,
    with one for each q.
    """
    matrices = jacobian - q[:, None, None] * diffusion
    if np.any(flow):
        matrices = matrices - 1j * (np.sqrt(q)[:, None] * flow)[..., None] * np.eye(matrices.shape[-1])
    return np.asarray(matrices)


def scales_of_wavenumber(jacobian: np.ndarray, diffusion: np.ndarray, flow: np.ndarray) -> np.ndarray:
    """Return the wavenumbers at which each way of moving is as fast as the fastest reaction."""
    speeds, fastest = np.abs(diffusion[diffusion != 0]), np.abs(jacobian).max() or 1.0
    return np.append(np.sqrt(fastest / speeds), fastest / np.abs(flow[flow != 0]))


def scanned_wavenumbers(scales: np.ndarray, count: int) -> np.ndarray:
    return np.geomspace(scales.min() / _SCAN_MARGIN, scales.max() * _SCAN_MARGIN, count)


def leading_roots(jacobian: np.ndarray, diffusion: np.ndarray, q: np.ndarray, flow: Any = 0.0) -> np.ndarray:
    """Return the eigenvalue with the largest real part of each of the `mode_matrices`, or NaN if it is not finite."""
    matrices = mode_matrices(jacobian, diffusion, q, flow)
    finite = np.isfinite(matrices).all(axis=(1, 2))
    values = np.linalg.eigvals(np.where(finite[:, None, None], matrices, 0.0))
    return np.where(finite, values[np.arange(len(q)), values.real.argmax(axis=1)], complex(np.nan, np.nan))
