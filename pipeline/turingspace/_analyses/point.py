"""One cell in full: all eigenvalues, dispersion relations, attractors, and the rates over the phase plane."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from turingspace._algebra.eigenvalues import spectra
from turingspace._analyses.sweep import Sweep
from turingspace._attractors.phase_portrait import PhasePortrait
from turingspace._classes import Stability
from turingspace._space.domain.domain import Domain
from turingspace._space.linear.by_eigenvalues import leading_roots, scales_of_wavenumber, scanned_wavenumbers
from turingspace._spec.model import Model
from turingspace._system.building import system_of
from turingspace._system.evaluation import matrices_at, on_the_level_set, rates_at, velocities

_SCAN_POINTS, _DRAWN_POINTS = 600, 500


@dataclass(frozen=True)
class Equilibrium:
    state: np.ndarray
    stability: Stability
    interior: bool
    jacobian: np.ndarray
    diffusion: np.ndarray
    velocity: np.ndarray
    free_jacobian: np.ndarray  # This is that of the species which conserved totals leave free.

    @property
    def eigenvalues(self) -> np.ndarray:
        """All of them, by falling real part."""
        return np.sort_complex(spectra(self.free_jacobian[None]).values[0])[::-1]

    @property
    def disperses(self) -> bool:
        moves = self.diffusion.any() or self.velocity.any()
        return self.interior and bool(moves and np.isfinite(self.jacobian + self.diffusion).all())

    def leading_root(self, k: np.ndarray) -> np.ndarray:
        return leading_roots(self.jacobian, self.diffusion, k**2, self.velocity)

    def growth(self, k: np.ndarray) -> np.ndarray:
        return self.leading_root(k).real

    def reach(self) -> float:
        """Return a wavenumber past which the dispersion relation has nothing more to show."""
        scales = scales_of_wavenumber(self.jacobian, self.diffusion, self.velocity)
        low, high, k = scales.min(), scales.max(), scanned_wavenumbers(scales, _SCAN_POINTS)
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
    ranges: np.ndarray  # These are by species and end.
    modes: np.ndarray  # A network admits only these wavenumbers.

    @classmethod
    def of(cls, sweep: Sweep, setting: dict[str, float]) -> "Point":
        """The sweep must ask for attractors, and `setting` must hold each parameter that it varies."""
        assert sweep.without_space is not None
        values = {name: np.array([value]) for name, value in setting.items()}
        analysis, equilibria = replace(sweep.here.reported, domain=None)(values, 1), []
        system, (parameters,), count = analysis.system, analysis.parameters, analysis.found.count[0]
        for state, kind in zip(analysis.found.state[0, :count], analysis.stabilities[0], strict=False):
            at = system, analysis.parameters, state[None], analysis.at_equilibrium
            matrices = (*matrices_at(*at), velocities(system, analysis.parameters), on_the_level_set(*at))
            interior = bool(analysis.ranges.is_interior(state[None])[0])
            equilibria.append(Equilibrium(state, Stability(kind), interior, *(each[0] for each in matrices)))
        portrait = PhasePortrait(sweep.without_space, values, sweep.scattered)
        modes = np.sqrt(Domain.of(sweep.study).listed_modes)
        return cls(sweep.study.model, parameters, setting, equilibria, portrait, analysis.ranges.ends[0], modes)

    def rates(self, states: np.ndarray) -> np.ndarray:
        """Return the rates. Species are the last dimension of both arrays."""
        return rates_at(system_of(self.model).local, self.parameters, states)


def wavenumbers(points: Sequence[Point]) -> np.ndarray:
    """Return those at which the dispersion relations of these points are drawn. There are none if nothing moves."""
    reaches = [equilibrium.reach() for point in points for equilibrium in point.equilibria if equilibrium.disperses]
    return np.linspace(0, max(reaches), _DRAWN_POINTS) if reaches else np.empty(0)
