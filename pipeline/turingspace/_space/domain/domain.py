"""The habitat: a line or a rectangle with closed, periodic or absorbing edges, or a network of patches."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from turingspace._expressions.numeric import Values
from turingspace._space.domain.laplacian import eigenvalues
from turingspace._space.domain.modes import Modes
from turingspace._spec.network import Network
from turingspace._spec.study import Study
from turingspace._system.scenario import Scenario


@dataclass(frozen=True)
class Domain:
    """Its lengths are formulas in the parameters, or the numbers of one run.

    With no lengths and no network, space has no bounds.
    """

    lengths: tuple[Any, ...] = ()
    periodic: bool = False
    absorbing: bool = False
    network: Network | None = None

    @classmethod
    def of(cls, study: Study) -> "Domain":
        return cls(study.lengths, study.boundary == "periodic", study.boundary == "absorbing", study.network)

    @property
    def lowest_wavenumbers(self) -> tuple[Any, Any]:
        """Along each of two sides, the wavenumber of which every admitted one is a multiple; 0 if there is no such
        side.

        A closed side of length L admits cos(m pi x / L), and an absorbing one sin(m pi x / L). A periodic one must hold
        whole waves, so m is even.
        """
        pi, zero = (sp.pi, sp.S.Zero) if all(isinstance(side, sp.Expr) for side in self.lengths) else (np.pi, 0.0)
        first, second, *_ = *(pi * (1 + self.periodic) / side for side in self.lengths), zero, zero
        return first, second

    @cached_property
    def listed_modes(self) -> np.ndarray:
        """A network's values of k^2. Other domains list none."""
        return np.empty(0) if self.network is None else eigenvalues(self.network)

    @property
    def modes(self) -> Modes:
        """The lengths must be numbers."""
        return Modes(np.array(self.lowest_wavenumbers, float), self.listed_modes)

    def modes_by_cell(self, scenario: Scenario, values: Values, count: int) -> Modes:
        """Here the lowest wavenumbers are by cell first."""
        return Modes(scenario.columns(self.lowest_wavenumbers, values, count), self.listed_modes)
