"""Every threshold by which an orbit's end is judged.

A *level* is the logarithm of a density over the species' own scale (`scales.py`), so a small difference of levels is a
relative one. A *turn* is a peak or a trough. `watch.py` explains the windows.
"""

import numpy as np

from turingspace._compile.records import Record, dtype_of


class Thresholds(Record):
    """Kernels read these from a record, so another value needs no compilation."""

    # Loss
    rare: float = -12.0  # A species is rare below this level.
    trend: float = 0.1  # A level that moves so far from one window to the next has a trend. Decay like 1/t gives log 2.
    # Rest
    near: float = 0.01  # An orbit this near a stable equilibrium, or a cycle, has reached it.
    motionless: float = 1e-3  # A level that moves less in a window has stopped,
    cancelled: float = 1e-6  # if its rate is also below this share of its terms.
    horizon: float = 1e8  # Rest without a stable equilibrium must last for this multiple of the slowest time scale.
    # Oscillations
    few_turns: float = 4.0  # With so many in a window, a cycle is sought near the orbit.
    many_turns: float = 32.0  # With so many, the window's range stands for that of an attractor.
    steady: float = 0.1  # That range is steady if its ends move by under this share from one window to the next.
    # Cycles
    closed: float = 3e-5  # A cycle is closed if Newton's step is under this share of its range.
    neutral: float = 2e-5  # A multiplier this near to 1 is not told from it.
    smallest: float = 2e-4  # A cycle with a smaller range of levels is not told from its equilibrium.
    same_cycle: float = 1e-3  # Two cycles are one if their periods and ranges agree so well.
    near_known: float = 0.02  # An orbit that agrees so well with a cycle that the cell has, and contracts, ends on it.
    # Irregular orbits
    lasting_turns: float = 2048.0  # They must last for a window with so many turns.
    parting: float = 6.0  # Under chaos, neighbouring orbits part by more e-folds over the recorded returns.
    shrinking: float = 0.02  # Returns whose scatter shrinks by this share from one half to the next are a spiral.
    shared_returns: float = 0.25  # An orbit is on a known attractor if this share of its returns fall among its own.
    # Heteroclinic cycles
    faster: float = 2e-3  # A trough deepens faster than the last if it does so by this share, well above the error.
    deep_trough: float = -500.0  # Three troughs in a row that do so must reach this level,
    bottomless: float = -1e7  # or one trough this.
    # Growth without bound
    ceiling: float = 15.0  # A species is held once it is so many e-folds above its largest equilibrium.
    lower: float = 0.25  # Another that rests so much lower under a higher ceiling is lost.


def fill_thresholds(thresholds: np.ndarray) -> None:
    for name in dtype_of(Thresholds).names or ():
        thresholds[name] = getattr(Thresholds, name)
