"""A field under noise, by exponential steps of order 2 in the drift.

Each mode gets the noise that diffusion would leave it at the end of the step (Jentzen and Kloeden 2009), so its
variance is right however long the step is. Where movement goes by fluxes there are no such modes, and each step of
the noise is followed by the deterministic equations over the same time.

The *drift* is the equations without their noise. Movement goes by *fluxes* if it is computed between neighbouring cells
or patches, and not mode by mode.
"""

import math
from collections.abc import Mapping

import numpy as np

from turingspace._checkpoint import State, restore_random, state_of_random
from turingspace._outcomes import Reason
from turingspace._space.fields.deterministic import DeterministicField
from turingspace._space.fields.exponential import ExponentialSteps, rounded_step
from turingspace._space.fields.field import EXPLICIT_REACH, STEPS_BETWEEN_REVIEWS, Field
from turingspace._space.fields.grid import Grid
from turingspace._space.fields.reaction_diffusion import ReactionDiffusion

_DRIFT_SHARE = 0.2  # A step spans at most this share of the time scale of a noisy species' reactions.
_MOST_VARIANCE = 0.02  # Noise may add this much relative variance in one step.
_FEWEST_STEPS, _MOST_STEPS = 200, 1e7
_DRIFT = "of the drift: "


class NoisyField(Field):
    remembered = (*Field.remembered, "next_step")

    def __init__(
        self,
        equations: ReactionDiffusion,
        start: np.ndarray,
        until: float,
        intensity: np.ndarray,
        correlation: float | None,
        fixed_step: float | None,
        random: np.random.Generator,
        tolerance: float,
    ) -> None:
        """Prepare a run from `start` to the time `until`.

        `intensity` is by species. On a grid, `correlation` is the length over which the noise is correlated. With no
        such length, or on a network, it is white in space. `tolerance` serves only where movement goes by fluxes.
        """
        super().__init__(equations, start, until)
        self.field, self.fixed_step, self.random, grid = start.copy(), fixed_step, random, equations.grid
        self.drift = (
            ExponentialSteps(equations)
            if equations.has_modes
            else DeterministicField(equations, start, until, tolerance)
        )
        self.spectrum, self.next_step = None, until
        if correlation and isinstance(grid, Grid):
            spectrum = np.exp(-((grid.magnitudes * correlation) ** 2) / 4)
            self.spectrum = spectrum / math.sqrt(np.average(spectrum**2, weights=grid.multiplicity))
        else:  # The noise is white, and a cell sees its mean over the cell's length.
            intensity = intensity / math.sqrt(grid.cell_size)
        self.intensity = intensity.reshape(-1, *[1] * len(grid.cells))

    def step(self, target: float) -> None:
        """Advance `field` and `t` by one step towards the time `target`, or raise `Stopped`.

        `forcing` is, by species and cell, the sum over the noises of term times intensity times a standard normal
        number. The terms are taken at the start of the step, as in Ito's sense, and without diffusion the step adds
        sqrt(h) times it.
        """
        grid = self.equations.grid
        if self.steps % STEPS_BETWEEN_REVIEWS == 0:
            self.next_step = self.fixed_step or min(self._choose_step(), self.equations.longest_step)
        h, end = self._step_towards(target, self.next_step)
        noise = self.random.standard_normal((len(self.intensity), *grid.cells))
        if self.spectrum is not None and isinstance(grid, Grid):
            noise = grid.backward(self.spectrum * grid.forward(noise))
        forcing = (self._by_noise(self.equations.formulas.noise_terms) * (self.intensity * noise)).sum(axis=1)
        if isinstance(self.drift, ExponentialSteps):
            new = self._by_modes(self.drift, forcing, h)
        else:
            self.drift.field = grid.padded(self.field + math.sqrt(h) * forcing)
            new = self.drift.at(end).copy()
        if not math.isfinite(new.sum()):
            raise self._stalled(Reason.UNDEFINED)
        self.field, self.t = new, end
        self._finish_step(transformed=self.equations.has_modes)

    def state(self) -> State:
        of_drift = self.drift.state() if isinstance(self.drift, Field) else {}
        return super().state() | state_of_random(self.random) | {_DRIFT + name: a for name, a in of_drift.items()}

    def restore(self, saved: Mapping[str, np.ndarray]) -> None:
        super().restore(saved)
        restore_random(self.random, saved)
        if isinstance(self.drift, Field):
            self.drift.restore({name: saved[_DRIFT + name] for name in self.drift.remembered})

    def _by_modes(self, steps: ExponentialSteps, forcing: np.ndarray, h: float) -> np.ndarray:
        """Return the field after an exponential Euler step with noise, and a correction of the reactions to order 2.

        A mode that decays at the rate r keeps the variance (1 - exp(-2 r h))/(2 r) of a unit noise. `deviation` is its
        root, written with exp = exp(-r h) and phi1 = (1 - exp)/(r h).
        """
        grid, weights = steps.grid, steps.weights(h)
        modes, first, forcing = grid.forward(np.array([self.field, self.equations.rates(self.t, self.field), forcing]))
        deviation = np.sqrt(h / 2 * weights.phi1 * (1 + weights.exp))
        euler = weights.exp * modes + h * weights.phi1 * first + deviation * forcing
        second = steps.reaction_modes(self.t + h, grid.backward(euler))
        return grid.backward(euler + h * weights.phi2 * (second - first))

    def _by_noise(self, formulas: int) -> np.ndarray:
        return self.equations.by_noise(formulas, self.t, self.field, len(self.intensity))

    def _choose_step(self) -> float:
        """Return a step that is short enough for both the reactions and the noise, within bounds on the count of steps.

        `for_drift` and `for_noise` are steps per unit of time. A species with noise needs its reactions resolved, while
        one without only needs them stable. The squared slope of a noise term by its own species, times the squared
        intensity, is the rate at which the relative variance grows.
        """
        formulas = self.equations.formulas
        variance_rates = ((self.intensity * self._by_noise(formulas.noise_slopes)) ** 2).sum(axis=1)
        noisy = self._by_noise(formulas.noise_terms).reshape(len(self.field), -1).any(axis=1)
        for_drift = self.equations.spectral_radii(self.t, self.field) / np.where(
            noisy, _DRIFT_SHARE, EXPLICIT_REACH / 2
        )
        for_noise = np.where(self.field != 0, variance_rates, 0).max() / _MOST_VARIANCE
        steps_a_time = max(_FEWEST_STEPS / self.until, for_drift.max(), for_noise)
        return rounded_step(max(1 / steps_a_time, self.until / _MOST_STEPS))
