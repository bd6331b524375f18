"""The habitat: a line or a rectangle, with closed or periodic edges."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from turingspace._expressions.numeric import Values
from turingspace._spec.study import Study
from turingspace._system.scenario import Scenario


@dataclass(frozen=True)
class Domain:
    """Its lengths are formulas in the parameters, or the numbers of one run. With none, space has no bounds."""

    lengths: tuple[Any, ...] = ()
    periodic: bool = False

    @classmethod
    def of(cls, study: Study) -> "Domain":
        return cls(study.lengths, study.file.domain is not None and study.file.domain.boundary == "periodic")

    @property
    def lowest_wavenumbers(self) -> tuple[Any, Any]:
        """Along each of two sides, the wavenumber of which every admitted one is a multiple; 0 if there is no such
        side.

        A closed side of length L admits cos(m pi x / L). A periodic one must hold whole waves, so m is even.
        """
        pi, zero = (sp.pi, sp.S.Zero) if all(isinstance(side, sp.Expr) for side in self.lengths) else (np.pi, 0.0)
        first, second, *_ = *(pi * (1 + self.periodic) / side for side in self.lengths), zero, zero
        return first, second

    def modes_by_cell(self, scenario: Scenario, values: Values, count: int) -> np.ndarray:
        """Return the lowest wavenumbers by cell. A row is what `modes.modes_around` takes."""
        return scenario.columns(self.lowest_wavenumbers, values, count)
