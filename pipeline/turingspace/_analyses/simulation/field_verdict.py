"""What a run in space has come to, judged from frames of its last quarter."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from turingspace._analyses.simulation.ode import deterministic
from turingspace._outcomes import Outcome, Pattern
from turingspace._space.fields.drift import carried_along, drift_speed
from turingspace._space.fields.field import Field
from turingspace._space.fields.grid import Grid
from turingspace._space.fields.loss import dies_away, has_vanished
from turingspace._space.fields.noisy import NoisyField
from turingspace._space.fields.patterns import (
    FRAMES,
    Motion,
    classify_noisy,
    contrast,
    is_flat,
    may_yet_lock,
    motion,
    repeats_after,
)
from turingspace._space.fields.settling import Settling
from turingspace._space.fields.shapes import dominant_wavenumber, is_one_hump, is_smooth, shape
from turingspace._space.fields.slow_modes import Measures
from turingspace._space.fields.thresholds import Thresholds
from turingspace._spec.formula import symbol
from turingspace._spec.simulation import ODE_TOLERANCE, Settings
from turingspace._system.forcing import Seasons, forced, with_clock
from turingspace._system.system import System

_UNDECIDED = {"pattern": Pattern.UNDECIDED, "outcome": Outcome.UNDECIDED}
_SHAPES = Pattern.HOT_SPOTS, Pattern.COLD_SPOTS, Pattern.STRIPES, Pattern.MIXED
_MOST_SEASONS = 8  # Frames are also taken so many whole periods of the forcing before the end.
_GLIMPSE = 1e-3  # Under flow, one more is taken this share of the gap between two frames before the end.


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
        rimmed = grid.domain.absorbing or self.has_landscape  # Then no model without space can settle a slow loss.
        extinct = field.nonnegative & has_vanished(points, field.peak, noisy)
        if rimmed and not noisy:
            extinct |= field.nonnegative & dies_away(points, field.peak)
        least_sizes = np.where(field.nonnegative, 0.0, field.peak)
        living = [i for i in range(n) if not extinct[i] and points[:, i].any()]
        uneven = [i for i in living if not is_flat(frames.spread[:, i], least_sizes[i])]
        result = {
            "extinct": extinct,
            "minimum": points.min(axis=(0, 2)),
            "maximum": points.max(axis=(0, 2)),
            "amplitude": np.ptp(points[-1], axis=1),
            "judged_at": field.t,
        }
        if not (uneven or noisy or rimmed):
            onward = self._uniform(field, frames, points[-1].mean(axis=1), extinct)
            # Beyond the run, a forcing's trend may lead to nonsense, such as negative rain. Then the frames decide.
            has_trend = bool(self.settings.forcing) and np.isnan(frames.forcing_period)
            if not has_trend or onward["pattern"] != Pattern.UNDECIDED or onward["outcome"] == Outcome.UNBOUNDED:
                return result | onward
        is_driven = rimmed or bool(self.settings.forcing)
        measures = Measures(frames.spread, living, uneven, least_sizes)
        settling = Settling(field.equations, frames.until, frames.spread, measures, is_driven)
        if uneven:
            result |= self._uneven(field, frames, settling)
            if (
                rimmed
                and result["pattern"] in _SHAPES
                and is_one_hump(frames.spread[-1, self._shown(frames, uneven)], grid)
            ):
                result["pattern"] = Pattern.UNEVEN
        elif noisy or extinct.any() or settling.is_at_rest(frames.spread):
            result |= {"pattern": Pattern.HOMOGENEOUS, "outcome": Outcome.EQUILIBRIUM}
        else:
            result |= _UNDECIDED
        if noisy or extinct.any():
            result["outcome"] = Outcome.EXTINCTION if extinct.any() else Outcome.FLUCTUATING
        return result

    def _shown(self, frames: Frames, uneven: list[int]) -> int:
        """Return the species whose pattern is named: the one that was asked for, or else the most uneven."""
        if self.settings.pattern_of in uneven:
            return self.settings.pattern_of
        return max(uneven, key=lambda i: contrast(frames.spread[-1:, i])[0])

    def _uneven(self, field: Field, frames: Frames, settling: Settling) -> dict[str, Any]:
        """One species gives the pattern its name, but all must have settled."""
        grid, noisy, spread = field.equations.grid, isinstance(field, NoisyField), frames.spread
        living, uneven = settling.measures.living, settling.measures.uneven
        shown = self._shown(frames, uneven)
        last = spread[-1, shown]
        result: dict[str, Any] = {"dominant_wavenumber": dominant_wavenumber(last, grid)}
        result["resolved"] = noisy or all(is_smooth(spread[-1, i], grid) for i in uneven)
        if noisy:
            pattern = classify_noisy(spread[:, shown], grid)
            has_settled = pattern == Pattern.NOISY or settling.has_no_trend()
            return result | {"pattern": pattern if has_settled else Pattern.UNDECIDED}
        if multiple := repeats_after(frames.seasonal[:, living], spread[:, living], Thresholds.repeats):
            period = multiple * frames.forcing_period
            if not settling.is_locked(frames.seasonal[::multiple], period):
                return result | _UNDECIDED
            result |= {"period": period, "forcing_multiple": multiple}
            return result | {"pattern": shape(last, grid), "outcome": Outcome.CYCLE}
        period = np.nan
        if isinstance(grid, Grid) and len(frames.glimpse):
            times = FRAMES * frames.until
            result["speed"], period = drift_speed(
                spread[:, shown], times, frames.glimpse[0, shown], frames.moment, grid
            )
            spread = carried_along(spread, result["speed"] * (frames.until - times), grid)
        motions = {motion(spread[:, i]) for i in uneven}
        follows_seasons = may_yet_lock(frames.seasonal[:, living], frames.spread[:, living])
        if Motion.TO_AND_FRO in motions and not follows_seasons and settling.keeps_moving():
            return result | {"pattern": Pattern.WAVES_OR_CHAOS, "outcome": Outcome.FLUCTUATING}
        if motions == {Motion.STILL} and settling.is_at_rest(spread):
            outcome = Outcome.EQUILIBRIUM if np.isnan(period) else Outcome.CYCLE
            return result | {"pattern": shape(last, grid), "outcome": outcome, "period": period}
        return result | _UNDECIDED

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
