"""A *family*: the patterns of one cell that turn into each other as the wavelength changes.

It is followed step by step, with a new mesh wherever the old one no longer serves.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from turingspace._continuation.arclength.loop import Attempt, Problem, StepControl, follow
from turingspace._continuation.ends import CLOSED, LIMIT, LONG_WAVE, MEETS, STALLED, TOO_LONG
from turingspace._patterns.profile.medium import Medium
from turingspace._patterns.profile.mesh import MOST_ELEMENTS, TOLERANCE, error_of, fitted
from turingspace._patterns.profile.pattern import Pattern
from turingspace._patterns.profile.stability import Trial
from turingspace._patterns.profile.steady import Steady

UNRESOLVED, ENOUGH = "unresolved", "enough"  # These are ends, beside those of any curve.
GAVE_UP = (UNRESOLVED, STALLED, TOO_LONG)

_ACROSS_A_BRANCH = 0.01  # Only so short a step may pass a point where another family branches off.
_SAME_PROFILE = 0.03
_LONE = 5e-3  # Pulses are lone once the profile between them changes by less than this share of its range.

_LONGEST_STEP, _MOST_BENDING = 0.35, 0.25
_STRAINED_MESH = 10 * TOLERANCE  # A step may end with so much error, and the mesh is then made again.
_IDLE_MESH, _FEW_ELEMENTS = TOLERANCE / 300, 4  # A mesh of more elements and with less error is made again too.
_FADED = 0.1  # A family whose contrast falls to this share of its greatest is about to end in a uniform state.
_UNDERSHOOT, _ABSENT = 1e-3, 1e-9  # These are shares of a species' size, and of its usual density.
_LITTLE_MOVEMENT = 0.01
_NO_HARMONIC = 1e-4


class Direction(NamedTuple):
    """A change along a family, as values on some pattern's mesh."""

    values: np.ndarray
    last: float


@dataclass(frozen=True, eq=False)
class Step:
    """The stretch of a family between two of its patterns. A *share* runs from 0 at the first to 1 at the second."""

    steady: Steady
    first: Trial
    second: Trial
    ahead: np.ndarray  # This is the tangent at the first pattern, times the step's length,
    bend: np.ndarray  # and this is what Newton's method added to it.

    def guess(self, share: float) -> np.ndarray:
        return np.asarray(self.steady.start + share * self.ahead + share**2 * self.bend)

    def at(self, share: float, keeps_last: float | None = None) -> Trial | None:
        """With `keeps_last`, return the pattern near this share at which the last unknown has that value."""
        steady, guess = self.steady, self.guess(share)
        guess[-1] = guess[-1] if keeps_last is None else keeps_last
        z = steady.corrected(guess, steady.metric * self.ahead if keeps_last is None else steady.fixed)
        return None if z is None else Trial(steady.medium_at(z), steady.pattern(z))

    def shares_at(self, last: float) -> list[float]:
        """Return the shares at which the last unknown has about this value. Around a fold there are two."""
        roots = np.roots([self.bend[-1], self.ahead[-1], self.steady.start[-1] - last])
        return sorted(root.real for root in roots if root.imag == 0 and 1e-9 < root.real <= 1 + 1e-9)


class Place(NamedTuple):
    steady: Steady  # Its anchor is the pattern.
    trial: Trial
    tangent: np.ndarray
    orientation: int
    step: Step | None = None  # This led here.


class Walk(Problem[Place]):
    """Follows a family one way. `watch` sees each step, and returns an end, or "" to go on."""

    def __init__(
        self,
        equations: Callable[[Trial], Steady],
        densities: np.ndarray,
        watch: Callable[[Step], str],
        most_steps: int,
        faded: float = _FADED,
    ) -> None:
        self.equations, self.densities, self.watch, self.faded = equations, densities, watch, faded
        self.control = StepControl(first=0.1, shortest=1e-6, most_steps=most_steps, most_growth=2.0, aim=0.7)
        self.steps: list[Step] = []
        self.greatest_contrast, self.end = 0.0, ""

    def run(self, seed: Trial, direction: Direction, first_step: float = 0.1) -> "Walk":
        self.control, self.greatest_contrast = self.control._replace(first=first_step), seed.pattern.contrast
        self.seed = seed
        self.end = follow(self, self._place(seed, direction))
        return self

    @property
    def last(self) -> Trial:
        return self.steps[-1].second if self.steps else self.seed

    def _place(self, trial: Trial, direction: Direction, step: Step | None = None) -> Place:
        steady = self.equations(trial)
        normal = steady.metric * steady.packed(direction.values, 0.0, direction.last)
        tangent = steady.tangent(steady.start, normal)
        return Place(steady, trial, tangent, steady.orientation, step)

    def landing(self, steady: Steady, ahead: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the step to take, and the normal of the plane in which it is corrected."""
        return ahead, steady.metric * ahead

    @property
    def has_faded(self) -> bool:
        return self.steps[-1].second.pattern.contrast < self.faded * self.greatest_contrast

    def attempt(self, here: Place, length: float) -> Attempt[Place]:
        steady, length = here.steady, min(length, _LONGEST_STEP)
        ahead, normal = self.landing(steady, length * here.tangent)
        if (z := steady.corrected(steady.start + ahead, normal)) is None:
            return Attempt(None, length)
        if steady.orientation != here.orientation and length > _ACROSS_A_BRANCH:
            return Attempt(None, length)  # It may have jumped to another family that runs close by.
        trial, bend = Trial(steady.medium_at(z), steady.pattern(z)), z - steady.start - ahead
        pattern, error = trial.pattern, error_of(trial.medium, trial.pattern)
        strain = max(steady.distance(bend) / (length * _MOST_BENDING), (error / _STRAINED_MESH) ** 0.5)
        if not strain <= 1:
            return Attempt(None, length, strain)
        onwards = Direction(steady.values(ahead + 2 * bend), ahead[-1] + 2 * bend[-1])
        is_idle = error < _IDLE_MESH and len(pattern.lengths) > _FEW_ELEMENTS
        if error > TOLERANCE or is_idle:
            remeshed = fitted(trial.medium, pattern)
            if len(remeshed.pattern.lengths) > MOST_ELEMENTS:
                return Attempt(None, length, end=UNRESOLVED)
            onwards = onwards._replace(values=pattern.at(remeshed.places, onwards.values))
            if (
                again := self._on_its_mesh(Trial(trial.medium, remeshed.pattern), onwards, normal is steady.fixed)
            ) is None:
                return Attempt(None, length)
            trial = again
        return Attempt(self._place(trial, onwards, Step(steady, here.trial, trial, ahead, bend)), length, strain)

    def _on_its_mesh(self, guess: Trial, onwards: Direction, keeps_last: bool) -> Trial | None:
        steady = self.equations(guess)
        across = steady.metric * steady.packed(onwards.values, 0.0, onwards.last)
        z = steady.corrected(steady.start, steady.fixed if keeps_last else across)
        if z is None or error_of(steady.medium_at(z), steady.pattern(z)) > _STRAINED_MESH / 2:
            return None
        return Trial(steady.medium_at(z), steady.pattern(z))

    def accept(self, here: Place, new: Place, length: float) -> str:
        assert new.step is not None
        step, pattern = new.step, new.trial.pattern
        on_the_old_mesh = step.steady.pattern(step.guess(1.0))
        if np.vdot(here.trial.pattern.harmonic(), on_the_old_mesh.harmonic()).real <= _NO_HARMONIC**2:
            return MEETS  # It has passed through a uniform state, or through a pattern of a shorter wavelength.
        if not holds_every_species(new.trial.medium, pattern, self.densities):
            return LIMIT
        self.steps.append(step)
        self.greatest_contrast = max(self.greatest_contrast, pattern.contrast)
        if end := self.watch(step):
            return end
        if self.has_faded:
            return MEETS
        return CLOSED if self._is_back_at_the_seed(step) else ""

    def _is_back_at_the_seed(self, step: Step) -> bool:
        first = self.steps[0]
        if len(self.steps) < 4 or step.ahead[-1] * first.ahead[-1] <= 0:
            return False
        return passes_through(step, first.steady.start[-1], first.first.pattern)


def passes_through(step: Step, last: float, pattern: Pattern) -> bool:
    """Return whether a step holds this pattern, at this value of its last unknown."""
    if step.first.pattern.stands != pattern.stands:
        return False
    is_at_the_start = abs(step.steady.start[-1] - last) < 1e-9
    for share in [0.0] if is_at_the_start else step.shares_at(last):
        own = step.steady.pattern(step.guess(share))
        differences = np.abs([own.means - pattern.means, own.ranges - pattern.ranges])
        if np.all(differences < _SAME_PROFILE * pattern.sizes * pattern.contrast):
            return True
    return False


def holds_every_species(medium: Medium, pattern: Pattern, densities: np.ndarray) -> bool:
    """Return whether each species is within its range, and is not absent throughout."""
    low, high = medium.ranges.T
    least, most, slack = pattern.values.min(axis=0), pattern.values.max(axis=0), _UNDERSHOOT * pattern.sizes
    is_within = (least >= low - slack) & (most <= high + slack)
    return bool(np.all(is_within & (most > low + _ABSENT * densities) & (least < high - _ABSENT * densities)))


def is_lone(pattern: Pattern) -> bool:
    return pattern.flattest[1] < _LONE


def end_of_long_waves(trial: Trial) -> str:
    """Return LONG_WAVE if a longer wavelength would change nothing.

    That is so for lone pulses, and for a train of waves so long that each place simply follows the uniform cycle.
    """
    pattern = trial.pattern
    if is_lone(pattern):
        return LONG_WAVE
    if pattern.stands:
        return ""
    rates = trial.medium.local_terms(pattern.values)[0]
    passing = pattern.speed * trial.bloch.slope.reshape(rates.shape) * pattern.sizes
    movement = np.abs(rates + passing)[1:-1].max(axis=0)  # The two ends have only their own element's slope.
    return LONG_WAVE if np.all(movement < _LITTLE_MOVEMENT * np.abs(rates).max(axis=0)) else ""
