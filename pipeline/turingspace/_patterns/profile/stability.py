"""The tests that a stable pattern passes. Each gives a *margin*, which is positive where some perturbation grows."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from turingspace._patterns.profile.bloch import Bloch
from turingspace._patterns.profile.medium import Medium
from turingspace._patterns.profile.pattern import Pattern

SIDEBAND, PERIOD_DOUBLING, HOPF, FOLD, OTHER = "sideband", "period_doubling", "hopf", "fold", "other"
KINDS = SIDEBAND, PERIOD_DOUBLING, HOPF, FOLD, OTHER

_PHASES = np.pi * np.array([0.15, 0.4, 0.7])  # Between 0 and pi these are tried, and more where a peak lies between.
_REFINEMENTS = 4
_SAME_WAVENUMBER = 1e-6


class Margin(NamedTuple):
    growth: float
    kind: str  # The stability is lost in this way where the growth passes 0.


class Line(NamedTuple):
    """A finite line. It admits the multiples of its lowest wavenumber."""

    lowest: float
    is_closed: bool  # Its ends let nothing through. Otherwise it is a ring.

    def admits(self, wavenumber: float) -> bool:
        waves = wavenumber / self.lowest
        return abs(waves - round(waves)) < _SAME_WAVENUMBER * waves


Test = Callable[["Trial"], Margin]


class Trial:
    """A pattern, with those of its margins that have been asked for."""

    def __init__(self, medium: Medium, pattern: Pattern) -> None:
        self.medium, self.pattern = medium, pattern
        self.margins: dict[Test, Margin] = {}
        self.is_trusted = False  # If so, a neighbouring cell has vouched for it, and the quick tests are skipped.

    @cached_property
    def bloch(self) -> Bloch:
        return Bloch(self.medium, self.pattern)

    def margin(self, test: Test) -> Margin:
        if test not in self.margins:
            self.margins[test] = test(self)
        return self.margins[test]

    def fails(self, test: Test) -> bool:
        return not self.margin(test).growth < 0

    def failed(self, tests: tuple[Test, ...]) -> Test | None:
        """Return a test that the pattern fails, or None. One that is known already costs nothing."""
        known = (test for test in self.margins if self.fails(test))
        return next(known, None) or next((test for test in tests if self.fails(test)), None)


def _leading(values: np.ndarray, shift: float, if_real: str) -> Margin:
    value = values[values.real.argmax()]
    return Margin(float(value.real + shift), HOPF if abs(value.imag) > abs(shift) else if_real)


def sideband(trial: Trial) -> Margin:
    return Margin(trial.bloch.sideband, SIDEBAND)


def keeping_shape(trial: Trial) -> Margin:
    """Every wavelength is perturbed alike. A mode too slow to be judged counts against the pattern."""
    return _leading(trial.bloch.keeping_shape, trial.bloch.noise, FOLD)


def drifting(trial: Trial) -> Margin:
    """A standing pattern begins to travel or to sway."""
    if not trial.pattern.stands:
        return Margin(-np.inf, OTHER)
    return _leading(trial.bloch.lopsided, -trial.bloch.noise, OTHER)


def alternating(trial: Trial) -> Margin:
    """Neighbours are perturbed in opposite ways. Sliding that is too slow to be judged is left to `sideband`."""
    return _leading(trial.bloch.eigenvalues(np.pi), -trial.bloch.noise, PERIOD_DOUBLING)


def between(trial: Trial) -> Margin:
    """The phases between 0 and pi. The growth is taken over sin(phase/2)^2, since sliding has none at the phase 0."""

    def margin(phase: float) -> Margin:
        growth, kind = _leading(trial.bloch.eigenvalues(phase), -trial.bloch.noise, OTHER)
        return Margin(growth / np.sin(phase / 2) ** 2, kind)

    inner = {phase: margin(phase) for phase in _PHASES}
    ends = {0.0: 4 * trial.margin(sideband).growth, np.pi: trial.margin(alternating).growth}
    for _ in range(_REFINEMENTS):
        phase = _phase_of_a_close_peak(ends | {phase: own.growth for phase, own in inner.items()})
        if phase is None:
            break
        inner[phase] = margin(phase)
    return max(inner.values())


def _phase_of_a_close_peak(growths: dict[float, float]) -> float | None:
    """Return the top of the parabola through an inner maximum, unless that is known or is far from 0."""
    phases = np.array(sorted(growths))
    values = np.array([growths[phase] for phase in phases])
    peaks = 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    if not len(peaks) or not np.isfinite(values).all():
        return None
    top = peaks[values[peaks].argmax()]
    around = slice(top - 1, top + 2)
    if abs(values[top]) > np.ptp(values[around]):
        return None
    curvature, slope, _ = np.polyfit(phases[around], values[around], 2)
    phase = float(-slope / (2 * curvature))
    return phase if np.abs(phases - phase).min() > 1e-3 else None


QUICK: tuple[Test, ...] = (sideband, keeping_shape, alternating, drifting)
ALL: tuple[Test, ...] = (*QUICK, between)

_MOST_PHASES = 12  # A line with more waves is tested at the longest modes, and at a spread of the others.


def is_stable_on(line: Line, trial: Trial) -> bool:
    """Return whether no perturbation that fits a finite line grows. The pattern must fit it.

    A closed line is half of a ring of twice its length, and only the perturbations that are even about its ends fit.
    """
    waves, bloch = round(trial.pattern.wavenumber / line.lowest), trial.bloch

    def decays(values: np.ndarray) -> bool:
        growth = values.real.max()
        return bool(growth < -bloch.noise or (growth <= bloch.noise and bloch.sideband < 0))

    if trial.fails(keeping_shape) or (not line.is_closed and trial.fails(drifting)):
        return False
    if waves % 2 == 0:
        # A closed line may end in the pattern's peaks or in its troughs.
        choices = bloch.alternating if line.is_closed else [bloch.eigenvalues(np.pi)]
        if not any(map(decays, choices)):
            return False
    turns = np.arange(1, (waves + 1) // 2)
    if len(turns) > _MOST_PHASES:
        turns = np.union1d(turns[:3], turns[np.linspace(3, len(turns) - 1, _MOST_PHASES - 3).astype(int)])
    return all(decays(bloch.eigenvalues(2 * np.pi * turn / waves)) for turn in turns)
