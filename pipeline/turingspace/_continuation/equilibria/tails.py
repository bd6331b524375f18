"""The *tail* of a curve is where a species runs towards 0 or infinity, while the axes come to rest."""

import numpy as np

_FAR_FROM_TYPICAL = 7.0  # A species so many e-folds from its typical value may be on its way to 0 or infinity.
_TAIL_DRIFT = 1e-6  # Where the axes are this near their limit, a tail's test functions are mostly rounding.
_CHORD = 0.1  # A curve's direction is measured over this length. Over a tiny step it would be rounding too.


def in_tail(z: np.ndarray, tangent: np.ndarray, n: int, drift: float) -> np.ndarray:
    """Return whether a species runs towards a limit while the axes move by less than `drift` in each e-fold."""
    return (np.abs(tangent[..., n:]).max(axis=-1) < drift) & (np.abs(z[..., :n]).max(axis=-1) > _FAR_FROM_TYPICAL)


def nearest_outside_tails(z: np.ndarray, n: int) -> np.ndarray:
    """Return each point's own index, or if it belongs to a tail, that of the last point before the tail."""
    body = np.flatnonzero(~in_tail(z, _directions(z), n, _TAIL_DRIFT))
    return np.clip(np.arange(len(z)), *(body[[0, -1]] if len(body) else [np.abs(z[:, :n]).max(axis=1).argmin()] * 2))


def tail(z: np.ndarray, n: int) -> np.ndarray:
    """Return which points belong to a tail, at either end of a curve."""
    return np.asarray(nearest_outside_tails(z, n) != np.arange(len(z)))


def _directions(z: np.ndarray) -> np.ndarray:
    """Return the direction of a curve at each of its points, with the length 1."""
    along = np.append(0.0, np.linalg.norm(np.diff(z, axis=0), axis=1).cumsum())
    behind, ahead = (
        np.stack([np.interp(along + shift, along, column) for column in z.T], axis=1)
        for shift in (-_CHORD / 2, _CHORD / 2)
    )
    chords = ahead - behind if along[-1] > 0 else np.ones_like(z)
    return np.asarray(chords / np.linalg.norm(chords, axis=1, keepdims=True))
