"""Whether every species of a field has settled, on the time scale of its own slowest mode.

There is one test for each kind of end: rest, a cycle that is locked to the seasons, and lasting motion. `slow_modes.py`
explains the *measures* that they judge.
"""

from functools import cached_property

import numpy as np

from turingspace._space.fields.grid import Grid
from turingspace._space.fields.patterns import FRAMES, THREE_FRAMES, travels
from turingspace._space.fields.reaction_diffusion import ReactionDiffusion
from turingspace._space.fields.slow_modes import Measures, SlowModes
from turingspace._space.fields.thresholds import Thresholds


class Settling:
    def __init__(
        self, equations: ReactionDiffusion, until: float, frames: np.ndarray, measures: Measures, is_driven: bool
    ) -> None:
        """`frames` are by time, species and cell. A field `is_driven` by a rim, a landscape or a forcing in time."""
        self.equations, self.frames, self.measures, self.is_driven = equations, frames, measures, is_driven
        self.times, self.values = FRAMES * until, measures.of(frames)

    def is_at_rest(self, carried: np.ndarray) -> bool:
        """Judge a field that looks still. `carried` are its frames as seen by one who drifts with it."""
        if not self.measures.living:
            return True
        modes = SlowModes(self.measures, self.equations, self.times[-1:], self.frames[-1:])
        # Two spans are tried, because a measure that turns round may show no change over one of them.
        for first in (len(FRAMES) // 2, -len(FRAMES) // 6):
            if not modes.is_near_the_end(self.values[-1] - self.values[first], self.times[-1] - self.times[first]):
                return False
        return not (self._a_mean_moves(modes) or any(self._spreads(carried, i, modes) for i in self.measures.uneven))

    def is_locked(self, repeats: np.ndarray, period: float) -> bool:
        """Judge a field that nearly repeats. `repeats` are three or more frames, back from the end by periods."""
        periods = (len(repeats) - 1) // 2
        values, span = self.measures.of(repeats[[2 * periods, periods, 0]]), periods * period
        if _keeps_drifting(values, span * np.arange(3)).any():
            return False
        return self._average_modes.is_near_the_end(values[2] - values[1], span)

    def keeps_moving(self) -> bool:
        """Judge a field that goes to and fro."""
        return self.has_no_trend() and not self._average_modes.may_still_ring()

    def has_no_trend(self) -> bool:
        """Return whether the measures of a fluctuating field have settled on average."""
        return self._average_modes.is_near_the_end(_clear_trends(self.values, self.times), np.ptp(self.times))

    @cached_property
    def _average_modes(self) -> SlowModes:
        return SlowModes(self.measures, self.equations, self.times, self.frames)

    def _a_mean_moves(self, modes: SlowModes) -> bool:
        """Return whether a mean oscillates, follows a forcing, or escapes from an unstable state that is still near.

        The mean of a free pattern creeps as its spots rearrange. That counts only if the linear modes explain it, by a
        steady state that lies behind the field, about as far as it has lately come.
        """
        values, times = self.values[THREE_FRAMES], self.times[THREE_FRAMES]
        drifts, change = _keeps_drifting(values, times), values[2] - values[1]
        escapes = modes.still_to_go(change, times[2] - times[1]) * change < -(change**2) / 2
        for mean, species in enumerate(self.measures.living):
            is_flat = species not in self.measures.uneven
            if drifts[mean] and (is_flat or self.is_driven or escapes[mean]):
                return True
            path, reach = np.abs(np.diff(self.values[:, mean])).sum(), np.ptp(self.values[:, mean])
            if is_flat and reach > Thresholds.no_trend and path > Thresholds.to_and_fro * reach:
                return True
        return False

    def _spreads(self, carried: np.ndarray, species: int, modes: SlowModes) -> bool:
        """Return whether a species still changes in a part of the domain that is too small to show in its measures."""
        grid, frames = self.equations.grid, carried[:, species]
        if isinstance(grid, Grid):
            amplitude = self.measures.amplitude_of(species)
            return travels(frames, grid, abs(modes.time_scales[amplitude, amplitude]) / modes.until)
        # Nothing can rearrange on a network, so each patch must come to rest. One that fills up from almost nothing is
        # measured against its own density, and any other against the usual one.
        first, _, last = patches = frames[THREE_FRAMES]
        fills_up = (first > 0) & (last > first)
        sizes = np.where(fills_up, last, self.measures.densities[species])
        return bool(_keeps_drifting(patches / sizes, self.times[THREE_FRAMES]).any())


def _clear_trends(values: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return the change of each measure along a fitted line, or 0 where that is lost in the scatter about the line."""
    shares = (times - times.mean()) / np.ptp(times)
    change = shares @ values / (shares @ shares)
    scatter = (values - np.outer(shares, change)).std(axis=0)
    return np.where(np.abs(change) > Thresholds.clear_trend * scatter, change, 0.0)


def _keeps_drifting(values: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return, by measure, whether it slows down too little to stop nearby. `values` are from three times.

    This is Aitken's extrapolation: each further change is the same share of the one before it. It needs no equations,
    so it also sees a forcing that goes on changing, and the slow escape from an unstable state.
    """
    early, late = np.diff(values, axis=0) / np.diff(times)[:, None] * (times[2] - times[1])
    goes_far = late**2 > Thresholds.settled * (np.abs(early) - np.abs(late))
    return np.asarray((np.abs(late) > Thresholds.no_trend) & (early * late > 0) & goes_far)
