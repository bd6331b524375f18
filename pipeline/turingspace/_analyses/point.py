"""One cell in full: all eigenvalues, dispersion relations, attractors, and the rates over the phase plane."""

from dataclasses import dataclass, replace

import numpy as np

from turingspace._algebra.eigenvalues import spectra
from turingspace._analyses.sweep import Sweep
from turingspace._attractors.phase_portrait import PhasePortrait
from turingspace._classes import Stability
from turingspace._space.linear.by_eigenvalues import leading_roots
from turingspace._spec.model import Model
from turingspace._system.evaluation import matrices_at, rates_at
from turingspace._system.system import system_of

_SCAN_POINTS, _SCAN_MARGIN = 600, 30.0  # The scan for a peak passes every scale of k by this factor.


@dataclass(frozen=True)
class Equilibrium:
    state: np.ndarray
    stability: Stability
    interior: bool
    jacobian: np.ndarray
    diffusion: np.ndarray

    @property
    def eigenvalues(self) -> np.ndarray:
        """All of them, by falling real part."""
        return np.sort_complex(spectra(self.jacobian[None]).values[0])[::-1]

    @property
    def disperses(self) -> bool:
        return self.interior and bool(self.diffusion.any() and np.isfinite(self.jacobian + self.diffusion).all())

    def growth(self, k: np.ndarray) -> np.ndarray:
        return leading_roots(self.jacobian, self.diffusion, k**2).real

    def reach(self) -> float:
        """Return a wavenumber past which the dispersion relation has nothing more to show."""
        speeds, fastest = np.abs(self.diffusion[self.diffusion != 0]), np.abs(self.jacobian).max() or 1.0
        low, high = np.sqrt(fastest / speeds.max()), np.sqrt(fastest / speeds.min())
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
    setting: dict[str, float]  # These listed values tell this point from the others.
    equilibria: list[Equilibrium]
    portrait: PhasePortrait

    @classmethod
    def of(cls, sweep: Sweep, setting: dict[str, float]) -> "Point":
        """The sweep must ask for attractors, and `setting` must hold each parameter that it varies."""
        assert sweep.without_space is not None
        values = {name: np.array([value]) for name, value in setting.items()}
        analysis, equilibria = replace(sweep.here.reported, domain=None)(values, 1), []
        system, (parameters,), count = analysis.system, analysis.parameters, analysis.found.count[0]
        for state, kind in zip(analysis.found.state[0, :count], analysis.stabilities[0], strict=False):
            matrices = matrices_at(system, parameters, state, analysis.at_equilibrium)
            equilibria.append(Equilibrium(state, Stability(kind), bool(system.is_interior(state)), *matrices))
        return cls(sweep.study.model, parameters, setting, equilibria, PhasePortrait(sweep.without_space, values))

    def rates(self, states: np.ndarray) -> np.ndarray:
        """Return the rates. Species are the last dimension of both arrays."""
        return rates_at(system_of(self.model), self.parameters, states)
