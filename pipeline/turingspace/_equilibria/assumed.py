"""An author's closed form in place of the solved equilibria, and whether it is one."""

import math

import numpy as np
import sympy as sp

from turingspace._compile.kernels import Array, entry
from turingspace._compile.native import call
from turingspace._compile.stack import N, vector
from turingspace._equilibria.found import Found
from turingspace._expressions.numeric import Values
from turingspace._system.compiled import CompiledSystem
from turingspace._system.ranges import Ranges
from turingspace._system.scenario import Scenario

AT_EQUILIBRIUM = 1e-8  # An assumed state counts as an equilibrium if its rates cancel to this share of their terms.


class Assumed:
    """The formulas give a cell's one state, wherever that is real and in range."""

    completeness = "assumed"
    most = 1

    def __init__(self, scenario: Scenario, formulas: tuple[sp.Expr, ...]) -> None:
        self.scenario, self.formulas = scenario, formulas

    def solve(self, values: Values, parameters: Array, found: Found) -> None:
        state = self.scenario.columns(self.formulas, values, len(parameters))
        low, high = Ranges(self.scenario.system, parameters).ends.transpose(2, 0, 1)
        found.state[:, 0] = state
        found.count[:] = np.all(np.isfinite(state) & (low <= state) & (state <= high), axis=1)


@entry
def residuals(system: CompiledSystem, parameters: Array, state: Array, absolute: Array, relative: Array) -> None:
    """Write the largest rate at each cell's first state: as it is, and relative to the terms of that rate."""
    rate, size = vector(N), vector(N)
    for cell in range(len(parameters)):
        call(system.sized_rates, (state[cell, 0], parameters[cell], rate, size))
        absolute[cell], relative[cell] = 0.0, 0.0
        for i in range(system.n):
            if math.isnan(rate[i]):
                absolute[cell], relative[cell] = math.nan, math.nan
                break
            if rate[i] != 0.0:
                absolute[cell] = max(absolute[cell], abs(rate[i]))
                relative[cell] = max(relative[cell], abs(rate[i]) / size[i])
