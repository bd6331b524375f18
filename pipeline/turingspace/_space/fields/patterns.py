"""What a field does in the last quarter of a run, judged from frames of one species.

A frame is the field at one time, and `frames` are by time and cell. Their *contrast* is the standard deviation over
space, relative to the largest magnitude. A *hop* is the distance between two successive frames.
"""

from enum import Enum, auto

import numpy as np

from turingspace._outcomes import Pattern
from turingspace._space.fields.grid import Grid
from turingspace._space.fields.patches import Patches
from turingspace._space.fields.shapes import shape
from turingspace._space.fields.thresholds import Thresholds

# The frames are taken at these fractions of the run. They are uneven, so that no period can hide between them.
_COUNT = 24
FRAMES = 1 - (np.arange(_COUNT) + 0.8 * (np.arange(_COUNT) * (5**0.5 - 1) / 2 % 1))[::-1] / (4 * _COUNT)
THREE_FRAMES = [0, _COUNT // 2, _COUNT - 1]  # These are the first, the middle one and the last.


class Motion(Enum):
    STILL = auto()
    TO_AND_FRO = auto()
    UNSETTLED = auto()


def contrast(frames: np.ndarray, least_size: float = 0.0) -> np.ndarray:
    flat = frames.reshape(len(frames), -1)
    size = np.maximum(np.abs(flat).max(axis=1), max(least_size, np.finfo(float).tiny))
    return (flat / size[:, None]).std(axis=1)


def is_flat(frames: np.ndarray, least_size: float = 0.0) -> bool:
    """Return whether the field is uniform.

    `least_size` is for a signed species, which can be near 0 without being rare.
    """
    early, _, late = (part.max() for part in np.array_split(contrast(frames, least_size), 3))
    return bool(late < Thresholds.rounding or (late < Thresholds.faint and late < Thresholds.fading * early))


def motion(frames: np.ndarray) -> Motion:
    """Return how a field moves that is not flat.

    A field whose hops add up to much more than its farthest distance from the last frame goes to and fro, provided that
    neither the motion nor the unevenness dies down. A field that stays near its last frame, and keeps its unevenness,
    is still. Either may yet change too slowly for the frames to show, which is for `settling.py` to find.
    """
    flat = frames.reshape(len(frames), -1) / np.abs(frames).max()
    uneven = flat.std(axis=1)
    early, _, late = (part.mean() for part in np.array_split(uneven, 3))
    hops = np.sqrt((np.diff(flat, axis=0) ** 2).mean(axis=1)) / uneven.mean()
    farthest = np.sqrt(((flat - flat[-1]) ** 2).mean(axis=1)).max() / uneven.mean()
    first_hops, _, last_hops = (part.mean() for part in np.array_split(hops, 3))
    if hops.sum() > Thresholds.to_and_fro * farthest and last_hops > Thresholds.least_hop:
        lasts = min(last_hops / first_hops, late / early, early / late) > Thresholds.lasting
        is_clear = last_hops > Thresholds.clear_hop and contrast(frames).max() > Thresholds.faint
        return Motion.TO_AND_FRO if lasts and is_clear else Motion.UNSETTLED
    if farthest < Thresholds.farthest_while_still and abs(late - early) < Thresholds.settled * late:
        return Motion.STILL
    return Motion.UNSETTLED


def travels(frames: np.ndarray, grid: Grid, time_scale: float) -> bool:
    """Return whether a front invades, or the whole pattern glides, without slowing down.

    In a large domain either changes the field so little, as a whole, that it could pass for still. The distance is
    that over all the frames, or over the species' `time_scale`, a share of the run, if that is longer.

    `widths` is the distance moved in widths of the front. The sums weighted by k^2 and k^4 are the squared norms of the
    first and second derivatives (Parseval). An invasion changes the density mostly in one direction. A glide changes it
    by a multiple of its gradient, so `explained` is the least-squares fit of the change by the gradient.
    """
    frames = frames / np.abs(frames).max()
    change, middle = (frames[-1] - frames[0]).ravel(), frames.mean(axis=0)
    hops = np.linalg.norm(np.diff(frames, axis=0).reshape(len(frames) - 1, -1), axis=1)
    early, _, late = (part.mean() for part in np.array_split(hops / np.diff(FRAMES), 3))
    # For a small shift, the change is the slope times the distance, and a front's width is its slope over its bend.
    power = np.abs(grid.forward(frames[-1])) ** 2 * grid.multiplicity
    whole, slope, bend = (np.sum(power * grid.magnitudes**order) for order in (0, 2, 4))
    widths = np.linalg.norm(change) / np.linalg.norm(frames[-1]) * np.sqrt(whole * bend) / slope
    if np.abs(change).max() > Thresholds.rounding:
        widths *= max(1.0, time_scale / np.ptp(FRAMES))
    if not (widths > Thresholds.least_travel and late > Thresholds.unslowed * early):
        return False
    slopes = np.stack([np.gradient(middle, axis=axis).ravel() for axis in range(middle.ndim) if middle.shape[axis] > 1])
    explained = slopes.T @ np.linalg.lstsq(slopes.T, change)[0]
    invades = abs(change.sum()) > Thresholds.one_way * np.abs(change).sum()
    glides = explained @ change > Thresholds.one_way * change @ change
    return bool(invades or glides)


def classify_noisy(frames: np.ndarray, grid: Grid | Patches) -> Pattern:
    """Return the pattern of the mean over time, if the field stands still enough to show in that."""
    variance = frames.reshape(len(frames), -1).var(axis=1).mean()
    mean = frames.mean(axis=0)
    return shape(mean, grid) if mean.var() > Thresholds.persistent * variance else Pattern.NOISY


def repeats_after(seasonal: np.ndarray, frames: np.ndarray, within: float) -> int:
    """Return the fewest periods of the forcing after which a moving field repeats, or 0.

    Both arrays are by frame and species, and the `seasonal` frames are one period apart.

    A multiple fits if every moving species, seen at that interval, varies by under the share `within` of its range over
    time in `frames`. Only multiples that leave at least three frames to compare are tried.
    """
    if len(seasonal) < 3:
        return 0
    frames, seasonal = (each.reshape(*each.shape[:2], -1) for each in (frames, seasonal))
    swing, size = np.ptp(frames, axis=0).max(axis=1), np.abs(frames).max(axis=(0, 2))
    moving = swing > Thresholds.no_trend * size
    if moving.any():
        for multiple in range(1, (len(seasonal) + 1) // 2):
            if np.all((np.ptp(seasonal[::multiple], axis=0).max(axis=1) < within * swing)[moving]):
                return multiple
    return 0


def may_yet_lock(seasonal: np.ndarray, frames: np.ndarray) -> bool:
    """Return whether a field nearly repeats with the seasons, or only creeps one way from each to the next."""
    if len(seasonal) < 3:
        return False
    flat = seasonal.reshape(len(seasonal), -1)
    path = np.linalg.norm(np.diff(flat, axis=0), axis=1).sum()
    creeps = np.linalg.norm(flat[-1] - flat[0]) > Thresholds.one_way * path
    return bool(creeps or repeats_after(seasonal, frames, Thresholds.nearly_repeats))
