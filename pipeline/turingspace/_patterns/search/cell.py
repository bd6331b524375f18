"""What the search for patterns knows of a cell before it begins."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from turingspace._attractors.scales import SCALES, measure_scales
from turingspace._classes import Regime, Stability
from turingspace._compile.kernels import Array, entry
from turingspace._equilibria.found import FAILED
from turingspace._expressions.numeric import Values
from turingspace._linear.analyser import LinearAnalyser
from turingspace._patterns.profile.medium import Medium
from turingspace._patterns.profile.stability import Line
from turingspace._space.domain.domain import Domain
from turingspace._system.compilation import compiled
from turingspace._system.compiled import CompiledSystem

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Cell:
    medium: Medium
    line: Line | None
    equilibria: np.ndarray  # These are by equilibrium and species.
    is_stable: np.ndarray  # This is without movement.
    regime: Regime  # This is on the study's own domain.
    fastest: np.ndarray  # On a line without end, the linear analysis has found growth at these wavenumbers.
    is_analysed: bool  # If not, the analysis failed, or found that the shortest waves grow infinitely fast.

    @cached_property
    def is_sound(self) -> bool:
        """Diffusion must not run backwards at any interior equilibrium, be that stable or not."""
        states = self.equilibria[self.is_interior]
        if not (self.is_analysed and len(states)):
            return self.is_analysed
        roots = np.linalg.eigvals(np.nan_to_num(self.medium.local_terms(states)[2]))
        return not np.any(roots.real < -_ROUNDING * np.abs(roots).max(axis=1, keepdims=True))

    @cached_property
    def is_interior(self) -> np.ndarray:
        low, high = self.medium.ranges.T
        return np.asarray(np.all((low < self.equilibria) & (self.equilibria < high), axis=1))

    @property
    def is_turing_unstable(self) -> bool:
        return self.regime == Regime.TURING

    @property
    def has_no_shortest_wave(self) -> bool:
        """If so, a pattern may have jumps, which no mesh resolves."""
        return bool(np.isinf(self.fastest).any())

    @property
    def lets_patterns_travel(self) -> bool:
        return self.line is None or not self.line.is_closed

    @cached_property
    def densities(self) -> np.ndarray:
        """Each species' own scale of density."""
        scales = np.zeros(1, SCALES)
        _measure(compiled(self.medium.system), self.medium.parameters, np.ascontiguousarray(self.equilibria), scales)
        return np.asarray(scales["density"][0, : self.medium.system.n])


def cells_of(analyser: LinearAnalyser, values: Values, count: int) -> list[Cell]:
    """The analyser's domain must be a line, with or without an end."""
    domain, analysis = analyser.domain, analyser(values, count)
    assert domain is not None
    assert analysis.modes is not None
    endless = replace(analyser, domain=Domain())(values, count) if domain.lengths else analysis
    fastest = np.stack([endless.instabilities.wavenumber, endless.band_peaks[1]], axis=1)
    is_analysed = ~analysis.noted(FAILED) & ~np.isinf(endless.instabilities.growth)
    return [
        Cell(
            medium=Medium(analysis.system, analysis.parameters[index]),
            line=Line(float(analysis.modes.lowest[index, 0]), not domain.periodic) if domain.lengths else None,
            equilibria=analysis.found.state[index, :found],
            is_stable=analysis.stabilities[index, :found] == Stability.STABLE.value,
            regime=Regime(analysis.regime[index]),
            fastest=fastest[index][~np.isnan(fastest[index])],
            is_analysed=bool(is_analysed[index]),
        )
        for index, found in enumerate(analysis.found.count)
    ]


@entry
def _measure(system: CompiledSystem, p: Array, equilibria: Array, scales: Array) -> None:
    measure_scales(system, p, equilibria, scales[0])
