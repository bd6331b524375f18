"""A pattern that a flow carries along x: its speed, and how it looks to one who travels with it."""

import numpy as np
from scipy import fft

from turingspace._space.fields.grid import Grid
from turingspace._space.fields.thresholds import Thresholds


def drift_speed(
    frames: np.ndarray, times: np.ndarray, glimpse: np.ndarray, moment: float, grid: Grid
) -> tuple[float, float]:
    """Return the speed of the crests of the strongest mode, and the time in which one follows another, or NaN.

    The frames may be many waves apart. The `glimpse`, from a moment before the last, tells how many.

    `frames` are of one species, by time and cell, and are taken at `times`. `moment` is how long before the last frame
    the glimpse was taken. The speed is 0 if the pattern hardly varies along x, and the time is NaN if it stands.

    A phase gives the angular frequency only up to whole turns. So the glimpse gives a first estimate, and each earlier
    frame corrects it by the angle that the estimate leaves unexplained. The speed is frequency over wavenumber.
    """
    modes = fft.rfft(np.append(frames, glimpse[None], axis=0), axis=1).reshape(
        len(frames) + 1, len(glimpse) // 2 + 1, -1
    )
    power = np.mean(np.abs(modes[-2, 1:]) ** 2, axis=1)
    if not power.sum() > Thresholds.across_the_flow * len(glimpse) ** 2 * frames[-1].var():
        return 0.0, np.nan
    *strongest, earlier = modes[:, 1 + power.argmax()]
    frequency = np.angle(np.vdot(strongest[-1], earlier)) / moment
    for frame, ago in zip(strongest[-2::-1], times[-1] - times[-2::-1], strict=True):
        frequency += np.angle(np.vdot(strongest[-1], frame) * np.exp(-1j * frequency * ago)) / ago
    period = 2 * np.pi / abs(frequency) if abs(frequency) * np.ptp(times) > Thresholds.stands else np.nan
    return float(frequency / ((1 + power.argmax()) * grid.lowest[0])), float(period)


def carried_along(frames: np.ndarray, distances: np.ndarray, grid: Grid) -> np.ndarray:
    """Return each frame of all species, moved along x by its distance."""
    phases = np.outer(distances, np.arange(grid.cells[0] // 2 + 1) * grid.lowest[0])
    turns = np.exp(-1j * phases).reshape(len(frames), 1, -1, *[1] * (len(grid.cells) - 1))
    return np.asarray(fft.irfft(turns * fft.rfft(frames, axis=2), grid.cells[0], axis=2))
