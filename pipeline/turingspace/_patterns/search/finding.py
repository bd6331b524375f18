"""The stable patterns of one cell, from its neutral modes, from large pulses, and from the bands of its neighbours."""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from turingspace._continuation.ends import MEETS
from turingspace._patterns.profile.pattern import Pattern
from turingspace._patterns.profile.stability import Trial, keeping_shape
from turingspace._patterns.profile.steady import UnresolvedError, settled
from turingspace._patterns.search.bands import Band, Survey
from turingspace._patterns.search.cell import Cell
from turingspace._patterns.search.family import Walk, holds_every_species, passes_through
from turingspace._patterns.search.lone import with_lone_pulses
from turingspace._patterns.search.modes import NeutralMode, neutral_modes
from turingspace._patterns.search.pulses import pulses, relaxed
from turingspace._patterns.search.trains import trains

_LEAST_SPAN = 1e-5


@dataclass
class Known:
    bands: list[Band] = field(default_factory=list)
    is_unresolved: bool = False  # If so, some pattern that may be stable could not be computed.

    def keep(self, bands: list[Band]) -> list[Band]:
        """Return those that are new. One that overlaps a known band widens it."""
        new = []
        for band in bands:
            same = next((index for index, known in enumerate(self.bands) if known.overlaps(band)), None)
            if same is None:
                self.bands.append(band)
                new.append(band)
            else:
                self.bands[same] = self.bands[same].with_that_of(band)
        return new

    @property
    def wavenumbers(self) -> tuple[float, float]:
        """The least and the greatest that is stable. Either is NaN if it is not known."""
        if not self.bands:
            return math.nan, math.nan
        low, high = min(band.low for band in self.bands), max(band.high for band in self.bands)
        return low.wavenumber if low.is_known else math.nan, high.wavenumber if high.is_known else math.nan

    @property
    def is_in_doubt(self) -> bool:
        return any(map(math.isnan, self.wavenumbers)) if self.bands else self.is_unresolved


@dataclass
class Finding:
    """Each way of searching adds to what is known, and returns the bands that are new."""

    cell: Cell
    known: Known = field(default_factory=Known)
    admitted: list[tuple[Trial, bool]] = field(default_factory=list)  # These fit a finite line, and may be stable.

    def __post_init__(self) -> None:
        self.known.is_unresolved |= self.cell.has_no_shortest_wave or not self.cell.is_sound

    def afresh(self, with_pulses: bool = True) -> list[Band]:
        if not self.cell.is_sound:
            return []
        walks: list[Walk] = []
        new = self._from_modes(walks)
        return new + self._from_pulses(walks) if with_pulses else new

    def _follow(self, survey: Survey, bands: list[Band], walks: list[Walk]) -> list[Band]:
        walks += survey.walks
        self.admitted += [(Trial(trial.medium, trial.pattern), is_stable) for trial, is_stable in survey.admitted]
        self.known.is_unresolved |= survey.has_given_up_too_soon
        return self.known.keep([with_lone_pulses(self.cell, band) for band in bands])

    def _from_modes(self, walks: list[Walk]) -> list[Band]:
        new = []
        for mode in neutral_modes(self.cell):
            if _has_reached(walks, mode):
                continue
            if start := mode.first_pattern():
                survey = Survey(self.cell, mode.span)
                new += self._follow(survey, survey.bands(*start), walks)
            else:
                self.known.is_unresolved = True
        return new

    def _from_pulses(self, walks: list[Walk]) -> list[Band]:
        """The search stops at the first guess that leads to a band."""
        if self.known.bands:
            return []
        ends_of_runs = (self._seed(start, after_a_run=True) for start in pulses(self.cell))
        for seed in itertools.chain(map(self._seed, trains(self.cell)), ends_of_runs):
            if seed and not _has_passed(walks, seed.pattern):
                survey = Survey(self.cell, min(1.0, seed.pattern.contrast))
                if new := self._follow(survey, survey.bands(seed), walks):
                    return new
        return []

    def from_neighbour(self, band: Band) -> list[Band]:
        if not self.cell.is_sound:
            return []
        guess = band.pattern.as_travelling() if self.cell.medium.flows else band.pattern
        if line := self.cell.line:  # The line's length may differ from the neighbour's.
            guess = guess.stretched_to(line.lowest * max(round(guess.wavenumber / line.lowest), 1))
        if not (seed := self._seed(guess) or self._seed(guess, after_a_run=True)):
            return []
        survey = Survey(self.cell, float(np.clip(2 * band.span or 1.0, _LEAST_SPAN, 1.0)), band)
        return self._follow(survey, survey.bands(seed), [])

    def _seed(self, start: Pattern, after_a_run: bool = False) -> Trial | None:
        medium = self.cell.medium
        try:
            guess = relaxed(self.cell, start) if after_a_run else start
            pattern = guess and settled(medium, guess)
        except UnresolvedError as error:
            self.known.is_unresolved |= error.has_a_jump or not Trial(medium, error.roughly).fails(keeping_shape)
            return None
        if pattern is None or not holds_every_species(medium, pattern, self.cell.densities):
            return None
        return Trial(medium, pattern)


def _has_reached(walks: list[Walk], mode: NeutralMode) -> bool:
    """On a finite line even the faintest patterns may be stable, so each family is followed from both its ends."""
    if mode.cell.line is not None:
        return False
    return any(
        abs(np.log(pattern.wavenumber / mode.wavenumber)) < 0.1 * mode.span
        and pattern.stands == mode.stands
        and np.all(np.abs(pattern.means - mode.state) < pattern.ranges + 1e-3 * pattern.sizes)
        for pattern in (walk.steps[-1].second.pattern for walk in walks if walk.end == MEETS and walk.steps)
    )


def _has_passed(walks: list[Walk], pattern: Pattern) -> bool:
    """Return whether a family that has been followed holds this pattern."""
    return any(passes_through(step, np.log(pattern.extent), pattern) for walk in walks for step in walk.steps)
