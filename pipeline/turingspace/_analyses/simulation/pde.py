"""The cube's variables for runs in space."""

from typing import Any

import numpy as np

from turingspace._analyses.simulation.ode import deterministic
from turingspace._outcomes import LOST_SHARE_OF_PEAK, Outcome, Pattern, Reason
from turingspace._space.fields.deterministic import DeterministicField
from turingspace._space.fields.field import Field, Stopped
from turingspace._space.fields.formulas import compile_for_fields
from turingspace._space.fields.grid import Grid
from turingspace._space.fields.noisy import NoisyField
from turingspace._space.fields.patterns import FRAMES, classify, classify_noisy, contrast, is_flat, travels
from turingspace._space.fields.reaction_diffusion import ReactionDiffusion
from turingspace._space.fields.shapes import dominant_wavenumber, is_smooth
from turingspace._spec.simulation import ODE_TOLERANCE, Settings
from turingspace._system.noise import noise_terms
from turingspace._system.system import System

_STOPS = {Reason.BLOW_UP: Outcome.UNBOUNDED}
_UNSETTLED = {Pattern.UNDECIDED: Outcome.UNDECIDED, Pattern.WAVES_OR_CHAOS: Outcome.FLUCTUATING}


class SpatialRuns:
    def __init__(self, system: System, settings: Settings) -> None:
        self.system, self.settings = system, settings
        self.formulas = compile_for_fields(system, noise_terms(system, settings.noise))

    def __call__(
        self,
        grid: Grid,
        p: np.ndarray,
        diffusion: np.ndarray,
        intensity: np.ndarray,
        start: np.ndarray,
        random: np.random.Generator,
    ) -> dict[str, Any]:
        settings, equations = (
            self.settings,
            ReactionDiffusion(grid, self.formulas, p, diffusion, self.system.nonnegative),
        )
        field: Field
        if intensity.any():
            field = NoisyField(equations, start, settings.until, intensity, settings.correlation, settings.step, random)
        else:
            field = DeterministicField(equations, start, settings.until, settings.tolerance)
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
        grid, n = field.equations.grid, frames.shape[1]
        points = frames.reshape(len(frames), n, -1)
        top = points.max(axis=2)
        low = top[len(top) // 2 :].max(axis=0) < LOST_SHARE_OF_PEAK * field.peak
        extinct = field.nonnegative & low & (top[-1] <= top[0])
        sizes = np.where(field.nonnegative, 0.0, field.peak)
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
            if not noisy and pattern not in _UNSETTLED and any(travels(frames[:, i], grid) for i in uneven):
                pattern = Pattern.UNDECIDED
            smooth = noisy or all(is_smooth(frames[-1, i], grid) for i in uneven)
            result |= {"dominant_wavenumber": dominant_wavenumber(own[-1], grid), "resolved": smooth}
        outcome = Outcome.FLUCTUATING if noisy else _UNSETTLED.get(pattern, Outcome.EQUILIBRIUM)
        return result | {"pattern": pattern, "outcome": Outcome.EXTINCTION if extinct.any() else outcome}

    def _uniform(self, field: Field, state: np.ndarray, extinct: np.ndarray) -> dict[str, Any]:
        """A flat field goes on as the model without space does."""
        runs = deterministic(
            self.system,
            field.equations.p[None],
            state[None],
            np.array([self.settings.until]),
            ODE_TOLERANCE,
            self.settings.look_ahead,
        )
        outcome = {name: array[0] for name, array in runs.items() if name not in ("trajectory", "reason")}
        outcome["judged_at"] += field.t
        outcome["extinct"] |= extinct & ~(outcome["maximum"] > 0)
        if outcome["extinct"].any() and outcome["outcome"] != Outcome.UNBOUNDED:
            outcome["outcome"] = Outcome.EXTINCTION
        if np.isfinite(outcome["period"]) or np.isfinite(outcome["lyapunov"]):
            return outcome | {"pattern": Pattern.UNIFORM_OSCILLATION}
        return outcome | {
            "pattern": Pattern.HOMOGENEOUS if np.isfinite(outcome["maximum"]).all() else Pattern.UNDECIDED
        }
