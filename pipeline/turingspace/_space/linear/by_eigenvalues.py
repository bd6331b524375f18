"""The dispersion relation in its plainest form. Figures draw it, and the tests hold `dispersion` to it."""

from typing import Any

import numpy as np


def leading_roots(jacobian: np.ndarray, diffusion: np.ndarray, q: np.ndarray, flow: Any = 0.0) -> np.ndarray:
    """Return, for each q = k^2, the eigenvalue of J - q D - i k V with the largest real part.

    J is the Jacobian, D the diffusion matrix, and V has the velocities `flow` on its diagonal. Each may be a stack,
    with one for each q. The result is NaN where the matrix is not finite.
    """
    matrices = jacobian - q[:, None, None] * diffusion
    if np.any(flow):
        matrices = matrices - 1j * (np.sqrt(q)[:, None] * flow)[..., None] * np.eye(matrices.shape[-1])
    finite = np.isfinite(matrices).all(axis=(1, 2))
    values = np.linalg.eigvals(np.where(finite[:, None, None], matrices, 0.0))
    return np.where(finite, values[np.arange(len(q)), values.real.argmax(axis=1)], complex(np.nan, np.nan))
