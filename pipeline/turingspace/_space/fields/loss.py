"""Which species a field has lost. `points` holds the frames, by time, species and point."""

import numpy as np

from turingspace._space.fields.patterns import FRAMES, THREE_FRAMES
from turingspace._space.fields.thresholds import Thresholds


def has_vanished(points: np.ndarray, peak: np.ndarray, noisy: bool) -> np.ndarray:
    """Return, by species, whether it ends far below its peak everywhere, and on its way down.

    A species that has only just fallen so low may be in a trough, if the frames show it come back from another. One
    that has stopped falling has settled at a low density, and one that rises throughout the last third of the frames is
    recovering. Under noise, those two cannot be told from chance.
    """
    top = points.max(axis=2)
    below = top < Thresholds.lost * peak
    has_come_back = np.any(np.minimum.accumulate(top) < Thresholds.far_down * top, axis=0)
    stays_below = below[len(top) // 2 :].all(axis=0) | (below[-1] & ~has_come_back)
    if noisy:
        return np.asarray(stays_below & (top[-1] <= top[0]))
    has_fallen = top[-1] <= (1 - Thresholds.settled) * top[0]
    recovers = np.all(np.diff(top[-len(top) // 3 :], axis=0) > 0, axis=0)
    return np.asarray(stays_below & has_fallen & ~recovers)


def dies_away(points: np.ndarray, peak: np.ndarray) -> np.ndarray:
    """Return, by species, whether it falls at one exponential rate, as it does only when too rare to limit itself."""
    early, late = np.diff(np.log(points[THREE_FRAMES].sum(axis=2)), axis=0) / np.diff(FRAMES[THREE_FRAMES])[:, None]
    is_exponential = np.abs(late - early) < -Thresholds.same_rate * late
    return np.asarray(is_exponential & (points[-1].max(axis=1) < Thresholds.far_down * peak))
