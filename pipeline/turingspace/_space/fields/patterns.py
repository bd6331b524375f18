"""What a field does in the last quarter of a run, judged from frames of one species.

A frame is the field at one time, and `frames` are by time and cell. Their *contrast* is the standard deviation over
space, relative to the largest magnitude. A *hop* is the distance between two successive frames.
"""

import numpy as np

from turingspace._outcomes import Pattern
from turingspace._space.fields.grid import Grid
from turingspace._space.fields.patches import Patches
from turingspace._space.fields.shapes import shape

# The frames are taken at these fractions of the run. They are uneven, so that no period can hide between them.
_COUNT = 24
FRAMES = 1 - (np.arange(_COUNT) + 0.8 * (np.arange(_COUNT) * (5**0.5 - 1) / 2 % 1))[::-1] / (4 * _COUNT)

# Contrast is the standard deviation over space, relative to the size of the field.
_ROUNDING = 1e-9  # A field with less contrast than this is flat.
_FAINT = 1e-2  # A field with less than this is flat if it is also fading,
_FADING = 0.7  # which is by this factor from the first third of the frames to the last.
_STEADY = 0.05  # The contrast of a still pattern changes by under this share.
# Distances between frames are in standard deviations.
_FARTHEST_WHILE_STILL = 0.6  # Defects that heal in a still pattern move it by less than this.
_TO_AND_FRO = 2.5  # A field goes to and fro if its path is this multiple of the farthest that it gets,
_LEAST_HOP = 0.02  # and it still moves so far from frame to frame.
_LASTING = 0.6  # Its motion lasts if the late motion is this share of the early one.
_LEAST_TRAVEL = 0.02  # A front is under way if it has moved by this share of its own width,
_UNSLOWED = 0.7  # and its late speed is this share of its early one.
_ONE_WAY = 0.7  # It invades if this share of the change is net gain or loss, and glides if a shift explains as much.
_PERSISTENT = 0.7  # A noisy pattern stands still if this share of its variance survives the mean over time.
_SAME_RATE = 0.01  # A decline is exponential if its rate changes by under this share,
_FAR_DOWN = 1e-2  # and it has by then reached this share of the peak.
_NO_TREND = 1e-4  # A total that changes by under this share over all the frames has settled.
_REPEATS = 0.01  # A field repeats if it comes back within this share of its motion,
_LEAST_MOTION = 1e-4  # and moves by this share of its size at all.


def contrast(frames: np.ndarray, least_size: float = 0.0) -> np.ndarray:
    flat = frames.reshape(len(frames), -1)
    size = np.maximum(np.abs(flat).max(axis=1), max(least_size, np.finfo(float).tiny))
    return (flat / size[:, None]).std(axis=1)


def is_flat(frames: np.ndarray, least_size: float = 0.0) -> bool:
    """Return whether the field is uniform.

    `least_size` is for a signed species, which can be near 0 without being rare.
    """
    early, _, late = (part.max() for part in np.array_split(contrast(frames, least_size), 3))
    return bool(late < _ROUNDING or (late < _FAINT and late < _FADING * early))


def classify(frames: np.ndarray, grid: Grid | Patches) -> Pattern:
    """Return the pattern of a field that is not flat.

    A field whose hops add up to much more than its farthest distance from the last frame goes to and fro. That is waves
    or chaos if neither the motion nor the unevenness dies down. A field that stays near its last frame, and keeps its
    unevenness, is still, and gets that frame's shape. A faint one must keep it more exactly, for it may yet be growing
    or fading. All else is undecided.
    """
    flat = frames.reshape(len(frames), -1) / np.abs(frames).max()
    uneven = flat.std(axis=1)
    early, _, late = (part.mean() for part in np.array_split(uneven, 3))
    hops = np.sqrt((np.diff(flat, axis=0) ** 2).mean(axis=1)) / uneven.mean()
    farthest = np.sqrt(((flat - flat[-1]) ** 2).mean(axis=1)).max() / uneven.mean()
    first_hops, _, last_hops = (part.mean() for part in np.array_split(hops, 3))
    if hops.sum() > _TO_AND_FRO * farthest and last_hops > _LEAST_HOP:
        lasting = last_hops > _LASTING * first_hops and _LASTING < late / early < 1 / _LASTING
        return Pattern.WAVES_OR_CHAOS if lasting and contrast(frames).max() > _FAINT else Pattern.UNDECIDED
    if farthest < _FARTHEST_WHILE_STILL and abs(late - early) < _STEADY * late * min(
        1.0, contrast(frames)[-1] / _FAINT
    ):
        return shape(frames[-1], grid)
    return Pattern.UNDECIDED


def travels(frames: np.ndarray, grid: Grid | Patches) -> bool:
    """Return whether a front invades, or the whole pattern glides, without slowing down.

    In a large domain either changes the field so little, as a whole, that it could pass for still.

    `widths` is the distance moved in widths of the front. The sums weighted by k^2 and k^4 are the squared norms of the
    first and second derivatives (Parseval). An invasion changes the density mostly in one direction. A glide changes it
    by a multiple of its gradient, so `explained` is the least-squares fit of the change by the gradient.
    """
    if isinstance(grid, Patches):
        return False
    frames = frames / np.abs(frames).max()
    change, middle = (frames[-1] - frames[0]).ravel(), frames.mean(axis=0)
    hops = np.linalg.norm(np.diff(frames, axis=0).reshape(len(frames) - 1, -1), axis=1)
    early, _, late = (part.mean() for part in np.array_split(hops / np.diff(FRAMES), 3))
    # For a small shift, the change is the slope times the distance, and a front's width is its slope over its bend.
    power = np.abs(grid.forward(frames[-1])) ** 2 * grid.multiplicity
    whole, slope, bend = (np.sum(power * grid.magnitudes**order) for order in (0, 2, 4))
    widths = np.linalg.norm(change) / np.linalg.norm(frames[-1]) * np.sqrt(whole * bend) / slope
    if not (widths > _LEAST_TRAVEL and late > _UNSLOWED * early):
        return False
    slopes = np.stack([np.gradient(middle, axis=axis).ravel() for axis in range(middle.ndim) if middle.shape[axis] > 1])
    explained = slopes.T @ np.linalg.lstsq(slopes.T, change)[0]
    return bool(abs(change.sum()) > _ONE_WAY * np.abs(change).sum() or explained @ change > _ONE_WAY * change @ change)


def classify_noisy(frames: np.ndarray, grid: Grid | Patches) -> Pattern:
    """Return the pattern of the mean over time, if the field stands still enough to show in that."""
    variance = frames.reshape(len(frames), -1).var(axis=1).mean()
    mean = frames.mean(axis=0)
    return shape(mean, grid) if mean.var() > _PERSISTENT * variance else Pattern.NOISY


def _trends(totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the relative rate of change in the first and in the second half of the frames."""
    ends = [0, len(FRAMES) // 2, -1]
    early, late = np.diff(np.log(totals[ends]), axis=0) / np.diff(FRAMES[ends])[:, None]
    return early, late


def dies_away(points: np.ndarray, peak: np.ndarray) -> np.ndarray:
    """Return, by species, whether it falls at one exponential rate, as it does only when too rare to limit itself.

    The frames are by species and point.
    """
    early, late = _trends(points.sum(axis=2))
    return np.asarray((np.abs(late - early) < -_SAME_RATE * late) & (points[-1].max(axis=1) < _FAR_DOWN * peak))


def still_drifts(frames: np.ndarray) -> bool:
    """Return whether the total goes on changing without slowing down, as it does beside a critical size."""
    (early,), (late,) = _trends(np.abs(frames).reshape(len(frames), 1, -1).sum(axis=2))
    return bool(abs(late) * np.ptp(FRAMES) > _NO_TREND and abs(late) > _UNSLOWED * abs(early))


def repeats_after(seasonal: np.ndarray, frames: np.ndarray) -> int:
    """Return the fewest periods of the forcing after which a moving field repeats, or 0.

    Both arrays are by frame and species, and the `seasonal` frames are one period apart.

    A multiple fits if every moving species, seen at that interval, varies by only a small share of its range over time
    in `frames`. Only multiples that leave at least three frames to compare are tried.
    """
    if len(seasonal) < 3:
        return 0
    frames, seasonal = (each.reshape(*each.shape[:2], -1) for each in (frames, seasonal))
    motion, size = np.ptp(frames, axis=0).max(axis=1), np.abs(frames).max(axis=(0, 2))
    moving = motion > _LEAST_MOTION * size
    if moving.any():
        for multiple in range(1, (len(seasonal) + 1) // 2):
            if np.all((np.ptp(seasonal[::multiple], axis=0).max(axis=1) < _REPEATS * motion)[moving]):
                return multiple
    return 0
