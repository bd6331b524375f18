"""How far a field has still to go, by its slowest linear modes.

A slow mode changes a field very little during a short run, however far it has yet to go. So the change that was seen is
divided by the rate of the mode, which is one step of Newton's method towards the steady state.

The step is taken in a few *measures*, which stay the same when a pattern drifts or its spots rearrange: the mean of
each species, and the amplitude (the standard deviation over space) of each uneven one. Their rates come from the run's
own equations, linearised about the field itself and projected on the measures (Galerkin's method). That needs no
uniform equilibrium, and holds for any domain and movement. Where an amplitude or a rare species still obeys linear
equations, the step is as large as the measure itself, however slowly it changes. So neither starting noise nor a fading
wave can pass for settled.
"""

import numpy as np

from turingspace._space.fields.reaction_diffusion import ReactionDiffusion
from turingspace._space.fields.thresholds import Thresholds

_NUDGE = 1e-4  # Differences of order 2 over this share of a density give a rate to about 1e-8.


class Measures:
    """The means of the `living` species and then the amplitudes of the `uneven` ones, each over its usual size."""

    def __init__(self, frames: np.ndarray, living: list[int], uneven: list[int], least_sizes: np.ndarray) -> None:
        """`frames` are by time, species and cell. `least_sizes` is for signed species, whose mean may well be 0."""
        self.living, self.uneven = living, uneven
        points = frames.reshape(*frames.shape[:2], -1)
        self.densities = np.maximum(np.abs(points).mean(axis=(0, 2)), least_sizes)
        self.sizes = np.r_[self.densities[living], points[:, uneven].std(axis=2).mean(axis=0)]

    def of(self, frames: np.ndarray) -> np.ndarray:
        """Return them by time and measure."""
        points = frames.reshape(*frames.shape[:2], -1)
        return np.hstack([points[:, self.living].mean(axis=2), points[:, self.uneven].std(axis=2)]) / self.sizes

    def amplitude_of(self, species: int) -> int:
        return len(self.living) + self.uneven.index(species)

    def jacobian(self, equations: ReactionDiffusion, t: float, field: np.ndarray) -> np.ndarray:
        """Return how the rate of each measure responds to each measure, in this field.

        A mean is nudged up and an amplitude down, since either way no density becomes negative.
        """
        species = [*self.living, *self.uneven]
        shapes = [np.ones_like(field[i]) for i in self.living]
        shapes += [(field[i] - field[i].mean()) / (field[i].std() or 1.0) for i in self.uneven]
        slopes, jacobian = equations.slopes(t, field), np.empty((len(species), len(species)))
        for column, (i, shape) in enumerate(zip(species, shapes, strict=True)):
            nudge = _NUDGE * self.densities[i] * (1.0 if column < len(self.living) else -1.0)
            once, twice = field.copy(), field.copy()
            once[i] += nudge * shape
            twice[i] += 2 * nudge * shape
            response = (4 * equations.slopes(t, once) - equations.slopes(t, twice) - 3 * slopes) / (2 * nudge)
            jacobian[:, column] = [np.mean(response[j] * other) for j, other in zip(species, shapes, strict=True)]
        return np.asarray(jacobian * self.sizes / self.sizes[:, None])


class SlowModes:
    """The linear equations of the measures, averaged over some frames."""

    def __init__(self, measures: Measures, equations: ReactionDiffusion, times: np.ndarray, frames: np.ndarray) -> None:
        self.until = float(times[-1])
        self.jacobians = np.array([measures.jacobian(equations, *each) for each in zip(times, frames, strict=True)])
        self.jacobians[~np.isfinite(self.jacobians)] = 0.0  # An unknown rate counts as the slowest.
        leak = Thresholds.neutral / self.until * np.eye(len(measures.sizes))
        self.time_scales = np.linalg.pinv(leak - self.jacobians.mean(axis=0), rcond=0.0)

    def still_to_go(self, change: np.ndarray, duration: float) -> np.ndarray:
        """Return Newton's step for measures that have changed so much in this time."""
        return np.asarray(self.time_scales @ change / duration)

    def is_near_the_end(self, change: np.ndarray, duration: float) -> bool:
        """Return whether this change is small, and so is what remains after it."""
        return bool(np.abs([change, self.still_to_go(change, duration)]).max(initial=0.0) < Thresholds.settled)

    def may_still_ring(self) -> bool:
        """Return whether the run is too short to tell a lasting oscillation from one that is weakly damped.

        Such an oscillation has the same complex rate in every frame. In a lasting one the rates vary with the phase.
        """
        rates = np.linalg.eigvals(self.jacobians)
        oscillates = np.abs(rates.imag) * self.until > 2 * np.pi
        is_weak = np.abs(rates.real) * self.until < Thresholds.e_folds
        return bool(np.any(oscillates & is_weak, axis=1).all())
