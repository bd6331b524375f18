"""Runs in space."""

from typing import Any

import numpy as np

from turingspace._analyses.simulation.ode import deterministic
from turingspace._analyses.simulation.sde import LOST
from turingspace._attractors.lifeboats import mortal_species
from turingspace._outcomes import Outcome, Pattern, Reason
from turingspace._space.fields.field import Field, NoisyField, SmoothField, Stopped
from turingspace._space.fields.grid import Grid
from turingspace._space.fields.patterns import FRAMES, classify, classify_noisy, contrast, is_flat
from turingspace._space.fields.reaction_diffusion import Medium
from turingspace._space.fields.shapes import dominant_wavenumber, is_smooth
from turingspace._spec.model import Model
from turingspace._spec.simulation import ODE_TOLERANCE, Settings
from turingspace._system.compilation import addresses
from turingspace._system.noise import grid_source, noise_terms

_STOPS = {Reason.BLOW_UP: Outcome.UNBOUNDED}
_UNSETTLED = {Pattern.UNDECIDED: Outcome.UNDECIDED, Pattern.WAVES_OR_CHAOS: Outcome.FLUCTUATING}


class SpatialRuns:
    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self.functions = addresses(grid_source(model, noise_terms(model, settings.noise)))

    def __call__(
        self,
        grid: Grid,
        p: np.ndarray,
        diffusion: np.ndarray,
        intensity: np.ndarray,
        start: np.ndarray,
        random: np.random.Generator,
    ) -> dict[str, Any]:
        settings, medium = self.settings, Medium(grid, self.functions, p, diffusion, mortal_species(self.model))
        field: Field
        if intensity.any():
            field = NoisyField(medium, start, settings.until, intensity, settings.correlation, settings.step, random)
        else:
            field = SmoothField(medium, start, settings.until, settings.tolerance)
        trajectory, frames = np.full((len(settings.times), *start.shape), np.nan), np.empty((len(FRAMES), *start.shape))
        stops = [
            (t, row)
            for times, rows in ((settings.times, trajectory), (FRAMES * settings.until, frames))
            for t, row in zip(times, rows, strict=True)
        ]
        try:
            with np.errstate(all="ignore"):
                for t, row in sorted(stops, key=lambda stop: stop[0]):
                    row[:] = field.at(t)
        except Stopped as stop:
            return {
                "trajectory": trajectory,
                "judged_at": field.t,
                "reason": stop.reason,
                "outcome": _STOPS.get(stop.reason, Outcome.UNDECIDED),
            }
        return self._judge(field, frames, noisy=bool(intensity.any())) | {"trajectory": trajectory}

    def _judge(self, field: Field, frames: np.ndarray, noisy: bool) -> dict[str, Any]:
        grid, n = field.medium.grid, frames.shape[1]
        points = frames.reshape(len(frames), n, -1)
        top = points.max(axis=2)
        extinct = field.mortal & (top[len(top) // 2 :].max(axis=0) < LOST * field.peak) & (top[-1] <= top[0])
        sizes = np.where(field.mortal, 0.0, field.peak)
        uneven = [i for i in range(n) if not extinct[i] and not is_flat(frames[:, i], sizes[i])]
        result = {
            "extinct": extinct,
            "minimum": points.min(axis=(0, 2)),
            "maximum": top.max(axis=0),
            "amplitude": np.ptp(points[-1], axis=1),
            "judged_at": field.t,
        }
        if not uneven and not noisy:
            return result | self._uniform(field, points[-1].mean(axis=1), extinct)
        pattern = Pattern.HOMOGENEOUS
        if uneven:
            shown = self.settings.pattern_of
            own = frames[:, shown if shown in uneven else max(uneven, key=lambda i: contrast(frames[-1:, i])[0])]
            pattern = (classify_noisy if noisy else classify)(own, grid)
            smooth = noisy or all(is_smooth(frames[-1, i], grid) for i in uneven)
            result |= {"dominant_wavenumber": dominant_wavenumber(own[-1], grid), "resolved": smooth}
        outcome = Outcome.FLUCTUATING if noisy else _UNSETTLED.get(pattern, Outcome.EQUILIBRIUM)
        return result | {"pattern": pattern, "outcome": Outcome.EXTINCTION if extinct.any() else outcome}

    def _uniform(self, field: Field, state: np.ndarray, extinct: np.ndarray) -> dict[str, Any]:
        """A flat field goes on as the model without space does."""
        runs = deterministic(
            self.model,
            field.medium.p[None],
            state[None],
            np.array([self.settings.until]),
            ODE_TOLERANCE,
            self.settings.look_ahead,
        )
        fate = {name: array[0] for name, array in runs.items() if name not in ("trajectory", "reason")}
        fate["judged_at"] += field.t
        fate["extinct"] |= extinct & ~(fate["maximum"] > 0)
        if fate["extinct"].any() and fate["outcome"] != Outcome.UNBOUNDED:
            fate["outcome"] = Outcome.EXTINCTION
        if np.isfinite(fate["period"]) or np.isfinite(fate["lyapunov"]):
            return fate | {"pattern": Pattern.UNIFORM_OSCILLATION}
        return fate | {"pattern": Pattern.HOMOGENEOUS if np.isfinite(fate["maximum"]).all() else Pattern.UNDECIDED}
