"""What a run in space has come to, judged from frames of its last quarter."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from turingspace._analyses.simulation.ode import deterministic
from turingspace._outcomes import LOST_SHARE_OF_PEAK, Outcome, Pattern
from turingspace._space.fields.drift import carried_along, drift_speed
from turingspace._space.fields.field import Field
from turingspace._space.fields.grid import Grid
from turingspace._space.fields.noisy import NoisyField
from turingspace._space.fields.patterns import (
    FRAMES,
    classify,
    classify_noisy,
    contrast,
    dies_away,
    is_flat,
    repeats_after,
    still_drifts,
    travels,
)
from turingspace._space.fields.shapes import dominant_wavenumber, is_one_hump, is_smooth, shape
from turingspace._spec.formula import symbol
from turingspace._spec.simulation import ODE_TOLERANCE, Settings
from turingspace._system.forcing import Seasons, forced, with_clock
from turingspace._system.system import System

_UNSETTLED = {Pattern.UNDECIDED: Outcome.UNDECIDED, Pattern.WAVES_OR_CHAOS: Outcome.FLUCTUATING}
_MOST_SEASONS = 8  # Frames are also taken so many whole periods of the forcing before the end.
_GLIMPSE = 1e-3  # Under flow, one more is taken this share of the gap between two frames before the end.
_AT_REST = 1e-6


class Frames(NamedTuple):
    """Each array is by frame, species and cell."""

    spread: np.ndarray  # These are taken at `FRAMES`.
    seasonal: np.ndarray  # These go back from the end by whole periods.
    glimpse: np.ndarray
    until: float
    forcing_period: float

    @classmethod
    def planned(cls, until: float, shape: tuple[int, ...], forcing_period: float, flows: bool) -> "Frames":
        seasons = 0 if np.isnan(forcing_period) else 1 + min(_MOST_SEASONS, int(until / 2 / forcing_period))
        counts = len(FRAMES), seasons, int(flows)
        spread, seasonal, glimpse = (np.empty((count, *shape)) for count in counts)
        return cls(spread, seasonal, glimpse, until, forcing_period)

    @property
    def moment(self) -> float:
        return float(_GLIMPSE * self.until * (FRAMES[-1] - FRAMES[-2]))

    def stops(self) -> Iterator[tuple[float, np.ndarray]]:
        yield from zip(FRAMES * self.until, self.spread, strict=True)
        yield from ((self.until - back * self.forcing_period, frame) for back, frame in enumerate(self.seasonal))
        yield from ((self.until - self.moment, frame) for frame in self.glimpse)


class FieldJudge:
    def __init__(self, system: System, settings: Settings) -> None:
        self.settings = settings
        self.has_landscape = any(f.has(*map(symbol, settings.space)) for f in settings.forcing.values())
        self.without_space = with_clock(forced(system, settings.forcing))

    def __call__(self, field: Field, frames: Frames) -> dict[str, Any]:
        noisy, grid, n = isinstance(field, NoisyField), field.equations.grid, frames.spread.shape[1]
        points = frames.spread.reshape(len(FRAMES), n, -1)
        top = points.max(axis=2)
        low = (top[len(top) // 2 :].max(axis=0) < LOST_SHARE_OF_PEAK * field.peak) & (top[-1] <= top[0])
        rimmed = grid.domain.absorbing or self.has_landscape  # Then no model without space can settle a slow loss.
        extinct = field.nonnegative & (low | (rimmed and not noisy and dies_away(points, field.peak)))
        sizes = np.where(field.nonnegative, 0.0, field.peak)
        uneven = [i for i in range(n) if not extinct[i] and not is_flat(frames.spread[:, i], sizes[i])]
        result = {
            "extinct": extinct,
            "minimum": points.min(axis=(0, 2)),
            "maximum": top.max(axis=0),
            "amplitude": np.ptp(points[-1], axis=1),
            "judged_at": field.t,
        }
        if not (uneven or noisy or rimmed):
            return result | self._uniform(field, frames, points[-1].mean(axis=1), extinct)
        if uneven:
            result |= self._uneven(field, frames, uneven, rimmed)
        else:
            still = np.all((np.ptp(points, axis=(0, 2)) <= _AT_REST * field.peak) | extinct)
            result |= {"pattern": Pattern.HOMOGENEOUS, "outcome": Outcome.EQUILIBRIUM if still else Outcome.UNDECIDED}
        if noisy or extinct.any():
            result["outcome"] = Outcome.EXTINCTION if extinct.any() else Outcome.FLUCTUATING
        return result

    def _uneven(self, field: Field, frames: Frames, uneven: list[int], rimmed: bool) -> dict[str, Any]:
        grid, noisy, shown, spread = (
            field.equations.grid,
            isinstance(field, NoisyField),
            self.settings.pattern_of,
            frames.spread,
        )
        shown = shown if shown in uneven else max(uneven, key=lambda i: contrast(spread[-1:, i])[0])
        last = spread[-1, shown]
        result: dict[str, Any] = {"dominant_wavenumber": dominant_wavenumber(last, grid)}
        result["resolved"] = noisy or all(is_smooth(spread[-1, i], grid) for i in uneven)
        if noisy:
            result["pattern"] = classify_noisy(spread[:, shown], grid)
        elif multiple := repeats_after(frames.seasonal[:, uneven], spread[:, uneven]):
            result |= {"pattern": shape(last, grid), "outcome": Outcome.CYCLE, "forcing_multiple": multiple}
            result["period"] = multiple * frames.forcing_period
        else:
            period = np.nan
            if isinstance(grid, Grid) and len(frames.glimpse):
                times = FRAMES * frames.until
                result["speed"], period = drift_speed(
                    spread[:, shown], times, frames.glimpse[0, shown], frames.moment, grid
                )
                spread = carried_along(spread, result["speed"] * (frames.until - times), grid)
            pattern = classify(spread[:, shown], grid)
            moves = (travels(spread[:, i], grid) or (rimmed and still_drifts(spread[:, i])) for i in uneven)
            result["pattern"] = pattern = Pattern.UNDECIDED if pattern not in _UNSETTLED and any(moves) else pattern
            result["outcome"] = _UNSETTLED.get(pattern, Outcome.EQUILIBRIUM if np.isnan(period) else Outcome.CYCLE)
            result["period"] = period if result["outcome"] == Outcome.CYCLE else np.nan
        if rimmed and result["pattern"] not in (*_UNSETTLED, Pattern.NOISY) and is_one_hump(last, grid):
            result["pattern"] = Pattern.UNEVEN
        return result

    def _uniform(self, field: Field, frames: Frames, state: np.ndarray, extinct: np.ndarray) -> dict[str, Any]:
        """A flat field goes on as the model without space does."""
        equations, own = field.equations, self.settings
        seasons = Seasons(np.array([frames.forcing_period]), np.array([equations.longest_step]))
        control = np.array([own.until]), ODE_TOLERANCE, own.look_ahead, seasons, field.t
        runs = deterministic(self.without_space, equations.p[None], state[None], *control)
        outcome = {name: array[0] for name, array in runs.items() if name not in ("trajectory", "reason")}
        outcome["judged_at"] += field.t
        outcome["extinct"] |= extinct & ~(outcome["maximum"] > 0)
        if outcome["extinct"].any() and outcome["outcome"] != Outcome.UNBOUNDED:
            outcome["outcome"] = Outcome.EXTINCTION
        if np.isfinite(outcome["period"]) or np.isfinite(outcome["lyapunov"]):
            return outcome | {"pattern": Pattern.UNIFORM_OSCILLATION}
        settled = np.isfinite(outcome["maximum"]).all()
        return outcome | {"pattern": Pattern.HOMOGENEOUS if settled else Pattern.UNDECIDED}
