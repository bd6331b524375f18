"""The dispersion relation in its plainest form. Figures draw it, and the tests hold `dispersion` to it."""

import numpy as np

from turingspace._algebra.eigenvalues import spectra


def leading_roots(jacobian: np.ndarray, diffusion: np.ndarray, q: np.ndarray) -> np.ndarray:
    """Return, for each q = k^2, the eigenvalue of J - q D with the largest real part. J and D may be stacks too."""
    values = spectra(jacobian - q[:, None, None] * diffusion)
    return values[np.arange(len(q)), values.real.argmax(axis=1)]
