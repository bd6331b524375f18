"""The ways to get a cell's equilibria, and the choice between them."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from turingspace._equilibria.elimination.rational import NotEliminableError, UndefinedError
from turingspace._equilibria.elimination.solver import Elimination
from turingspace._equilibria.found import UNDEFINED_RATES, Found
from turingspace._equilibria.search.solver import Search
from turingspace._expressions.numeric import Values
from turingspace._spec.cells import Cells
from turingspace._spec.study import Study
from turingspace._system.ranges import Ranges, with_fixed_ranges
from turingspace._system.scenario import Scenario
from turingspace._system.system import System
from turingspace._system.totals import balances

_PROBED_CELLS = 128
_MOST_EXACT_SHARE = 0.25  # If more of the probed cells need exact arithmetic, the search is quicker.
_FEW_CELLS = 4096  # Exact arithmetic solves so many in seconds, however ill-conditioned they are.


class Solver(Protocol):
    completeness: str  # It is "exact", "searched" or "assumed", and the cube records it.
    most: int  # A cell needs room for this many equilibria.

    def solve(self, values: Values, parameters: np.ndarray, found: Found) -> None:
        """Fill `found`. `values` are the varied parameters, and `parameters` is the scenario's table of them all."""


def choose_solver(study: Study, scenario: Scenario) -> Solver:
    """Return elimination if the rates are rational and it is quick, and the search otherwise."""
    system, cells = scenario.system, study.cells.only(scenario.varied_without_space)
    solver = _for_fixed_ranges(study, replace(scenario, system=with_fixed_ranges(balances(system))), cells)
    return solver if system.has_fixed_ranges else _Stretched(solver, system)


class _Stretched:
    """A solver for ranges that are formulas, by way of one for fixed ranges."""

    def __init__(self, solver: Solver, system: System) -> None:
        self.solver, self.system, self.completeness, self.most = solver, system, solver.completeness, solver.most

    def solve(self, values: Values, parameters: np.ndarray, found: Found) -> None:
        self.solver.solve(values, parameters, found)
        ranges = Ranges(self.system, parameters)
        with np.errstate(all="ignore"):
            found.state[:] = ranges.from_fixed(found.state)
        found.count[ranges.are_empty], found.notes[ranges.are_empty] = 0, UNDEFINED_RATES


def _for_fixed_ranges(study: Study, scenario: Scenario, cells: Cells) -> Solver:
    """Return elimination if the study allows it, it applies, and few cells need exact arithmetic; else the search."""
    if study.file.method == "auto":
        try:
            elimination = Elimination(scenario, {name for name in cells.values if study.least(name) >= 0})
            if cells.count <= _FEW_CELLS or elimination.exact_share(cells.probe(_PROBED_CELLS)) <= _MOST_EXACT_SHARE:
                return elimination
        except (NotEliminableError, UndefinedError):
            pass
    return Search(scenario, cells)
