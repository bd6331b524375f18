"""The branches of patterns on a finite line: each keeps its number of waves while one parameter changes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from turingspace._continuation.ends import CLOSED, MEETS, WINDOW
from turingspace._patterns.diagram.axis import SURVEYED, Axis
from turingspace._patterns.profile.balance import Balance
from turingspace._patterns.profile.medium import Medium
from turingspace._patterns.profile.pattern import Pattern
from turingspace._patterns.profile.stability import Trial, is_stable_on
from turingspace._patterns.profile.steady import Steady
from turingspace._patterns.search.family import GAVE_UP, Direction, Step, Walk, passes_through
from turingspace._patterns.search.finding import Finding

MOST_BRANCHES = 40

_SPAN = 0.1  # This share of the axis counts as much as a pattern's whole amplitude.
_NUDGE = 1e-7
_MOST_STEPS, _HALVINGS = 300, 9
_FADED = 0.02  # A branch is followed down to this share of its greatest contrast, and its birth is then extrapolated.


class AlongTheAxis(Steady):
    """The last unknown is the position on the axis, in place of the wavelength."""

    def __init__(self, axis: Axis, trial: Trial, waves: int) -> None:
        self.axis, self.waves = axis, waves
        self.known: dict[float, tuple[Medium, float]] = {}
        super().__init__(trial.medium, trial.pattern, _SPAN)

    def _free(self, pattern: Pattern) -> float:
        return self.medium.position

    def _at(self, z: np.ndarray) -> tuple[Medium, float]:
        """Return the medium and the wavenumber. Beyond the window the model need not be defined, so nothing changes."""
        position = float(np.clip(z[-1], 0, 1))
        if position not in self.known:
            self.known[position] = self.axis.medium(position), self.waves * self.axis.line(position).lowest
        return self.known[position]

    def medium_at(self, z: np.ndarray) -> Medium:
        return self._at(z)[0]

    def pattern(self, z: np.ndarray) -> Pattern:
        return replace(self.anchor, values=self.values(z), speed=self.speed(z)).stretched_to(self._at(z)[1])

    def _by_the_last(self, z: np.ndarray, pattern: Pattern, own: Balance, residual: np.ndarray) -> np.ndarray:
        nudge = _NUDGE if z[-1] < 0.5 else -_NUDGE
        nudged = np.append(z[:-1], np.clip(z[-1], 0, 1) + nudge)
        return np.asarray((self.at_fixed_last(nudged)[0] - residual)[:-1] / nudge)


class _WithinTheWindow(Walk):
    def landing(self, steady: Steady, ahead: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A step that would leave the window ends on its edge."""
        start, beyond = steady.start[-1], steady.start[-1] + ahead[-1]
        if 0 <= beyond <= 1:
            return super().landing(steady, ahead)
        return ahead * (np.clip(beyond, 0, 1) - start) / ahead[-1], steady.fixed


class Point(NamedTuple):
    position: float
    pattern: Pattern
    is_stable: bool | None  # This is None where the branch is born from a uniform state.


@dataclass
class Branch:
    waves: int
    walks: list[Walk]
    points: list[Point]

    @property
    def loose_ends(self) -> Iterator[tuple[float, str]]:
        for walk, point in zip(self.walks, (self.points[0], self.points[-1]), strict=False):
            if walk.end in GAVE_UP:
                yield point.position, walk.end


def branches(axis: Axis) -> tuple[list[Branch], bool]:
    """Return them, and whether there are more. Those that are stable somewhere are followed first."""
    seeds = []
    for position, cell, known in zip(SURVEYED.tolist(), axis.cells(SURVEYED), axis.surveyed(), strict=True):
        finding = Finding(cell)
        finding.afresh(with_pulses=False)
        for band in known.bands:
            finding.from_neighbour(band)
        seeds += [(is_stable, position, trial.pattern, cell.densities) for trial, is_stable in finding.admitted]
    found: list[Branch] = []
    for _, position, pattern, densities in sorted(seeds, key=lambda seed: not seed[0]):
        waves = round(pattern.wavenumber / axis.line(position).lowest)
        if any(_holds(branch, position, pattern) for branch in found if branch.waves == waves):
            continue
        if len(found) == MOST_BRANCHES:
            return found, True
        found.append(_followed(axis, Trial(axis.medium(position), pattern), waves, densities))
    return found, False


def _holds(branch: Branch, position: float, pattern: Pattern) -> bool:
    steps = [step for walk in branch.walks for step in walk.steps]
    return any(passes_through(step, position, pattern) for step in steps)


def _followed(axis: Axis, seed: Trial, waves: int, densities: np.ndarray) -> Branch:
    def judged(trial: Trial) -> Point:
        position = trial.medium.position
        return Point(position, trial.pattern, is_stable_on(axis.line(position), trial))

    def watch(step: Step) -> str:
        return "" if 0 < step.second.medium.position < 1 else WINDOW

    branch, still = Branch(waves, [], [judged(seed)]), np.zeros_like(seed.pattern.values)
    for side in (-1.0, 1.0):
        walk = _WithinTheWindow(lambda trial: AlongTheAxis(axis, trial, waves), densities, watch, _MOST_STEPS, _FADED)
        is_closed = any(earlier.end == CLOSED for earlier in branch.walks)
        if not is_closed and seed.medium.position != (side + 1) / 2:
            walk.run(seed, Direction(still, side))
        points = branch.points
        for step in walk.steps:
            new = judged(step.second)
            low, high, changes = 0.0, 1.0, {}
            for _ in range(_HALVINGS if new.is_stable != points[-1].is_stable else 0):
                if trial := step.at(share := (low + high) / 2):
                    changes[share] = judged(trial)
                    low, high = (low, share) if changes[share].is_stable == new.is_stable else (share, high)
            points += [*(changes[share] for share in (low, high) if share in changes), new]
        if walk.end == MEETS and walk.steps and walk.has_faded:
            points.append(_birth(walk.steps[-1]))
        branch.walks.append(walk)
        branch.points = points[::-1] if side < 0 else points
    return branch


def _birth(step: Step) -> Point:
    """Near a uniform state, the position and the means change with the square of the amplitude."""
    before, last = step.first, step.second
    onwards = last.pattern.contrast**2 / (before.pattern.contrast**2 - last.pattern.contrast**2)
    position = last.medium.position + onwards * (last.medium.position - before.medium.position)
    means = last.pattern.means + onwards * (last.pattern.means - before.pattern.means)
    uniform = last.pattern.with_values(np.broadcast_to(means, last.pattern.values.shape))
    return Point(float(np.clip(position, 0, 1)), uniform, None)
