"""One cell in full: all eigenvalues, dispersion relations, and the rates over the phase plane."""

from dataclasses import dataclass

import numpy as np

from turingspace._classes import Stability
from turingspace._compile.kernels import N
from turingspace._spec.model import Model
from turingspace._system.compilation import formulas, ranges
from turingspace._system.evaluation import matrices_at, rates_at

_SCAN_POINTS, _SCAN_MARGIN = 600, 30.0  # the scan for a peak passes every scale of k by this factor


@dataclass(frozen=True)
class Equilibrium:
    state: np.ndarray
    stability: Stability
    interior: bool
    jacobian: np.ndarray
    diffusion: np.ndarray

    @property
    def eigenvalues(self) -> np.ndarray:
        """By falling real part."""
        if not np.isfinite(self.jacobian).all():
            return np.full(len(self.state), complex(np.nan))
        return np.sort_complex(np.linalg.eigvals(self.jacobian))[::-1]

    @property
    def disperses(self) -> bool:
        return self.interior and bool(self.diffusion.any() and np.isfinite(self.jacobian + self.diffusion).all())

    def growth(self, k: np.ndarray) -> np.ndarray:
        return np.linalg.eigvals(self.jacobian - k[:, None, None] ** 2 * self.diffusion).real.max(axis=1)

    def reach(self) -> float:
        """A wavenumber past which the dispersion relation has nothing more to show."""
        speeds, pace = np.abs(self.diffusion[self.diffusion != 0]), np.abs(self.jacobian).max() or 1.0
        low, high = np.sqrt(pace / speeds.max()), np.sqrt(pace / speeds.min())
        k = np.geomspace(low / _SCAN_MARGIN, high * _SCAN_MARGIN, _SCAN_POINTS)
        growth = self.growth(k)
        peaks = k[1:-1][(growth[1:-1] > growth[:-2]) & (growth[1:-1] >= growth[2:])]
        if growth[-1] > 0:
            return float(3 * high)
        return float(max([*2.5 * peaks, *1.25 * k[growth > 0]], default=2 * low))


@dataclass(frozen=True)
class Point:
    model: Model
    parameters: np.ndarray
    setting: dict[str, float]  # the listed values that tell this point from the others
    equilibria: list[Equilibrium]

    @classmethod
    def of(
        cls,
        model: Model,
        parameters: np.ndarray,
        setting: dict[str, float],
        states: np.ndarray,
        kinds: np.ndarray,
        at_rest: bool,
    ) -> "Point":
        n, (low, high), equilibria = len(model.species), ranges(model).T, []
        for state, kind in zip(states[kinds >= 0], kinds[kinds >= 0], strict=True):
            jacobian, diffusion = np.empty((n, n)), np.zeros((N, N))
            matrices_at(formulas(model), parameters, state, at_rest, jacobian, diffusion)
            interior = bool(np.all((low < state) & (state < high)))
            equilibria.append(Equilibrium(state, Stability(kind), interior, jacobian, diffusion[:n, :n]))
        return cls(model, parameters, setting, equilibria)

    def rates(self, states: np.ndarray) -> np.ndarray:
        """Species are the last dimension of both."""
        flat = np.ascontiguousarray(states.reshape(-1, states.shape[-1]))
        rates = np.empty_like(flat)
        rates_at(formulas(self.model), self.parameters, flat, rates)
        return rates.reshape(states.shape)
