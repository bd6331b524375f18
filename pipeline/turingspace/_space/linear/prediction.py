"""What linear analysis predicts for a run, and whether its grid can show it."""

from typing import NamedTuple

import numpy as np

from turingspace._space.fields.grid import Grid

_CELLS_A_WAVE = 6, 3  # at the fastest mode, where differences then err by about 1%; and at the end of the band
_BEYOND = 1e3  # how far past the grid's limit the band is sought
_SAMPLES, _ZOOMS = 400, 3
_NEUTRAL = 1e-12  # of the Jacobian's diagonal


class Prediction(NamedTuple):
    growth: float
    wavenumber: float
    resolved: bool


def _admitted(k: np.ndarray, grid: Grid) -> np.ndarray:
    """The domain's modes around each wavenumber; in two dimensions, along each of the first rows of their lattice."""
    fine, coarse = grid.lowest.min(), grid.lowest.max()
    rows = coarse * np.arange(min(k.max() / coarse + 2, _SAMPLES) if len(grid.cells) == 2 else 1)[:, None]
    below = np.floor(np.sqrt(np.maximum(k**2 - rows**2, 0)) / fine)
    modes = np.unique([np.hypot(rows, fine * (below + up)) for up in (0, 1)])
    return modes[modes > 0]


def predict(jacobian: np.ndarray, diffusion: np.ndarray, grid: Grid) -> Prediction:
    """The fastest uneven mode that the domain admits."""
    if not np.isfinite(jacobian).all():
        return Prediction(np.nan, np.nan, True)

    def growth(k: np.ndarray) -> np.ndarray:
        return np.linalg.eigvals(jacobian - k[:, None, None] ** 2 * np.diag(diffusion)).real.max(axis=1)

    wave = 2 * np.pi / grid.spacing.max()
    k = np.geomspace(grid.lowest.min(), _BEYOND * wave, _SAMPLES)
    rates = growth(k)
    neutral = _NEUTRAL * np.abs(jacobian.diagonal()).max()
    band_end = k[rates > neutral].max(initial=0.0)
    for _ in range(_ZOOMS):
        best = int(rates.argmax())
        k = np.linspace(k[max(best - 1, 0)], k[min(best + 1, len(k) - 1)], 17)
        rates = growth(k)
    k = _admitted(k[[rates.argmax()]], grid)
    rates = growth(k)
    best = int(rates.argmax())
    resolved = rates[best] <= neutral or (k[best] <= wave / _CELLS_A_WAVE[0] and band_end <= wave / _CELLS_A_WAVE[1])
    return Prediction(float(rates[best]), float(k[best]), bool(resolved))
