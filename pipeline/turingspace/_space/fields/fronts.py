"""The speed of a front on a line, from one species' snapshots. It is positive where the higher density advances."""

import numpy as np

_FLAT = 0.01  # A snapshot holds no front if its range is below this share of the largest density,
_START = 0.05  # which is taken after this share of the run.
_PLATEAU, _MOSTLY = 0.05, 0.6  # Around a lone front, most cells lie within this share of the range from its ends.
_LEVELS = 0.5, 0.01, 0.99  # A front is sought at these shares of the range. It may be led by a narrow peak.
_FEWEST_TIMES, _FEWEST_CELLS = 3, 8
_LEAST_OF_THE_TIME = 0.25  # A front must last for this share of the time in which the field is uneven.
_FITTED = 0.5, 0.85  # Its speed is taken over this part of its course: after it has formed, and before it meets an end.


def front_speed(history: np.ndarray, times: np.ndarray, spacing: float, is_periodic: bool) -> float:
    """Return NaN if there is no front. `history` is by time and cell."""
    uneven = np.flatnonzero(np.ptp(history, axis=1) > _FLAT * np.abs(history[int(_START * len(times)) :]).max())
    if len(uneven) < _FEWEST_TIMES:
        return np.nan
    low, high = np.median(history[uneven].min(axis=1)), np.median(history[uneven].max(axis=1))
    late, least_time = slice(len(times) // 2, None), _LEAST_OF_THE_TIME * np.ptp(times[uneven])
    speeds = [_by_arrivals(history - (low + share * (high - low)), times, least_time, is_periodic) for share in _LEVELS]
    if len(times) >= 2 * _FEWEST_TIMES:
        speeds.insert(0, _of_lone_fronts(history[late] - (low + high) / 2, times[late], is_periodic))
    return next((float(speed * spacing) for speed in speeds if np.isfinite(speed)), np.nan)


def _of_lone_fronts(heights: np.ndarray, times: np.ndarray, is_periodic: bool) -> float:
    """One or two fronts between plateaus move as fast as the high ground grows, however slowly. This is in cells."""
    left, right = (heights, np.roll(heights, -1, axis=1)) if is_periodic else (heights[:, :-1], heights[:, 1:])
    crosses = (left > 0) != (right > 0)
    counts, low, high = crosses.sum(axis=1), heights.min(axis=1, keepdims=True), heights.max(axis=1, keepdims=True)
    on_a_plateau = np.minimum(heights - low, high - heights) < _PLATEAU * (high - low)
    is_front = _has_plateaus(heights[-1], on_a_plateau[-1]) and on_a_plateau.mean(axis=1).min() > _MOSTLY
    if not (is_front and np.ptp(counts) == 0 and counts[0] in (1, 2)):
        return np.nan
    gaps = np.where(crosses, np.abs(left - right), 1.0)
    high_ground = np.where(crosses, np.maximum(left, right) / gaps, left > 0).sum(axis=1)
    return float(np.polyfit(times, high_ground, 1)[0] / counts[0])


def _has_plateaus(heights: np.ndarray, on_a_plateau: np.ndarray) -> bool:
    """A pulse has only one: its top is narrower than its sides."""
    sides = np.count_nonzero(~on_a_plateau)
    return all(np.count_nonzero(on_a_plateau & side) > sides / 2 for side in (heights > 0, heights <= 0))


def _by_arrivals(heights: np.ndarray, times: np.ndarray, least_time: float, is_periodic: bool) -> float:
    """Find when each cell first crosses the level. A front is a long row of cells that cross one after another.

    So whatever follows in its wake does not count. The result is in cells.
    """
    has_crossed = (heights > 0) != (heights[0] > 0)
    after, cells = has_crossed.argmax(axis=0), np.arange(heights.shape[1])
    before, later = heights[after - 1, cells], heights[after, cells]
    arrivals = np.where(after > 0, times[after] - (times[after] - times[after - 1]) * later / (later - before), np.nan)
    signs = np.where(heights[0] > 0, -1.0, 1.0)
    if is_periodic:  # The row is cut where the front comes last, or never.
        cut = 1 + np.nan_to_num(arrivals, nan=np.inf).argmax()
        arrivals, signs, after = (np.roll(each, -cut) for each in (arrivals, signs, after))
    is_linked = (signs[1:] == signs[:-1]) & (after[1:] > 0) & (after[:-1] > 0)
    # A quick front passes several cells between two snapshots, so a row may have the same one several times.
    breaks = [np.flatnonzero(~is_linked | (way * np.diff(after) < 0)) for way in (1, -1)]
    rows = [row for places in breaks for row in np.split(cells, 1 + places)]
    row = max(rows, key=len)
    if len(row) < _FEWEST_CELLS or np.ptp(arrivals[row]) < max(least_time, _FEWEST_TIMES * np.diff(times).max()):
        return np.nan
    start, end = arrivals[row].min() + np.ptp(arrivals[row]) * np.array(_FITTED)
    row = row[(start <= arrivals[row]) & (arrivals[row] <= end)]
    if len(row) < _FEWEST_TIMES:
        return np.nan
    return float(signs[row[0]] / abs(np.polyfit(row, arrivals[row], 1)[0]))
