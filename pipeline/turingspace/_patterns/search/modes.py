"""The waves that neither grow nor decay on a uniform equilibrium. A family of patterns is born at each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from turingspace._patterns.profile import elements
from turingspace._patterns.profile.mesh import even_mesh
from turingspace._patterns.profile.pattern import Pattern
from turingspace._patterns.profile.stability import Trial
from turingspace._patterns.profile.steady import Steady
from turingspace._patterns.search.cell import Cell
from turingspace._patterns.search.family import Direction
from turingspace._space.linear.by_eigenvalues import mode_matrices, scales_of_wavenumber, scanned_wavenumbers

_SCAN_POINTS, _ZOOMS, _ZOOM_POINTS = 160, 6, 17
_STILL = 1e-6  # A mode whose frequency is below this share of the fastest rate is stationary.
_ROUNDING = 1e-12
_FIRST_AMPLITUDE, _SHRINKING, _MOST_TRIES = 0.05, 0.3, 8
_NEAR = 0.03  # The first pattern's wavenumber lies within this share of the band from the neutral one.


@dataclass(frozen=True, eq=False)
class Uniform:
    """An equilibrium and its dispersion relation."""

    cell: Cell
    state: np.ndarray

    @cached_property
    def terms(self) -> tuple[np.ndarray, np.ndarray]:
        """The Jacobian and the diffusion matrix."""
        _, (jacobian,), (diffusion,) = self.cell.medium.local_terms(self.state[None])
        return np.nan_to_num(jacobian), np.nan_to_num(diffusion)

    def matrices(self, wavenumbers: np.ndarray) -> np.ndarray:
        return mode_matrices(*self.terms, wavenumbers**2, self.cell.medium.velocity)

    def growing(self, wavenumbers: np.ndarray) -> np.ndarray:
        """Return the number of modes that grow at each."""
        roots = np.linalg.eigvals(self.matrices(wavenumbers))
        return np.asarray(np.sum(roots.real > _ROUNDING * np.abs(roots).max(axis=1, keepdims=True, initial=0), axis=1))

    def scanned(self) -> np.ndarray:
        """The scan reaches from the slowest rate to the fastest, and holds the peaks that are known."""
        rates = np.abs(np.linalg.eigvals(self.terms[0]))
        rates = rates[rates > _ROUNDING * rates.max()]
        scales = [scales_of_wavenumber(rate, self.terms[1], self.cell.medium.velocity) for rate in rates]
        if not np.size(scales):
            return np.empty(0)
        known = self.cell.fastest[np.isfinite(self.cell.fastest)]
        return np.union1d(scanned_wavenumbers(np.array(scales), _SCAN_POINTS), known)

    @property
    def is_stable_in_space(self) -> bool:
        """Whether no admitted wave grows. The equilibrium must be stable without movement."""
        scan, line = self.scanned(), self.cell.line
        if line:
            scan = line.lowest * np.setdiff1d([np.floor(scan / line.lowest), np.ceil(scan / line.lowest)], 0)
        return not self.growing(scan).any()

    def neutral_wavenumbers(self) -> list[float]:
        scan, found = self.scanned(), []
        for index in np.flatnonzero(np.diff(self.growing(scan))):
            low, high = scan[index : index + 2]
            for _ in range(_ZOOMS):
                finer = np.linspace(low, high, _ZOOM_POINTS)
                low, high = finer[np.argmax(np.diff(self.growing(finer)) != 0) :][:2]
            found.append(float(high))
        return found


@dataclass(frozen=True, eq=False)
class NeutralMode:
    cell: Cell
    state: np.ndarray
    wavenumber: float
    frequency: float  # This is 0 for a stationary mode.
    shape: np.ndarray
    span: float  # The next neutral wavenumber is so far away, in the logarithm, and at most 1.

    @property
    def stands(self) -> bool:
        return self.frequency == 0 and not self.cell.medium.flows

    def first_pattern(self) -> tuple[Trial, Direction] | None:
        """Return a pattern of small amplitude, and the direction in which that grows."""
        lengths = even_mesh((1 if self.stands else 2) * np.pi / self.wavenumber, self.stands)
        wave = (np.exp(1j * self.wavenumber * elements.positions_of(lengths))[:, None] * self.shape).real
        for amplitude in _FIRST_AMPLITUDE * _SHRINKING ** np.arange(_MOST_TRIES):
            guess = Pattern(lengths, self.state + amplitude * wave, self.stands, -self.frequency / self.wavenumber)
            steady = Steady(self.cell.medium, guess, self.span)
            z = steady.corrected(steady.start, steady.metric * steady.packed(wave, 0.0, 0.0))
            if z is not None and abs(z[-1] - steady.start[-1]) < self._nearness():
                return Trial(self.cell.medium, steady.pattern(z)), Direction(wave, 0.0)
        return None

    def _nearness(self) -> float:
        """On a finite line, the first pattern must not have passed a wavenumber that is admitted."""
        if self.cell.line is None:
            return _NEAR * self.span
        waves = self.wavenumber / self.cell.line.lowest
        return float(min(_NEAR * self.span, max(abs(waves - round(waves)) / waves, 1e-7)))


def has_a_uniform_rest(cell: Cell) -> bool:
    """Return whether some interior equilibrium is stable in space too."""
    states = cell.equilibria[cell.is_stable & cell.is_interior]
    if cell.is_turing_unstable:
        return len(states) > 1 and any(Uniform(cell, state).is_stable_in_space for state in states)
    return len(states) > 0


def neutral_modes(cell: Cell) -> Iterator[NeutralMode]:
    """Those of stable equilibria come first, and of each the stationary ones."""
    order = np.argsort(~cell.is_stable, kind="stable")
    for state in cell.equilibria[order[cell.is_interior[order]]]:
        uniform = Uniform(cell, state)
        modes = [_mode(uniform, wavenumber) for wavenumber in uniform.neutral_wavenumbers()]
        for mode in sorted(modes, key=lambda mode: (not mode.stands, -mode.wavenumber)):
            gaps = [abs(np.log(other.wavenumber / mode.wavenumber)) for other in modes if other is not mode]
            if mode.stands or cell.lets_patterns_travel:
                yield replace(mode, span=float(np.clip(min(gaps, default=1.0), 1e-6, 1.0)))


def _mode(uniform: Uniform, wavenumber: float) -> NeutralMode:
    cell = uniform.cell
    roots, vectors = np.linalg.eig(uniform.matrices(np.array([wavenumber]))[0])
    index = np.abs(roots.real).argmin()
    frequency = roots[index].imag
    if not cell.medium.flows and abs(frequency) < _STILL * np.abs(roots).max():
        frequency = 0.0
    relative = vectors[:, index] / np.where(uniform.state != 0, np.abs(uniform.state), cell.densities)
    shape = vectors[:, index] / relative[np.abs(relative).argmax()]
    return NeutralMode(cell, uniform.state, wavenumber, float(frequency), shape, 1.0)
