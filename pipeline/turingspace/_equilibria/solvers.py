"""The ways to get a cell's equilibria, and the choice between them."""

from typing import Protocol

import numpy as np
import sympy as sp

from turingspace._equilibria.elimination.rational import NotEliminableError, UndefinedError
from turingspace._equilibria.elimination.solver import Elimination
from turingspace._equilibria.found import Found
from turingspace._equilibria.search.solver import Search
from turingspace._expressions.numeric import Values
from turingspace._spec.study import Study
from turingspace._system.compilation import ranges
from turingspace._system.scenario import System

_PROBES = 128
_MOST_EXACT_SHARE = 0.25  # of the probed cells; beyond it elimination is too ill-conditioned to be quick
_FEW_CELLS = 4096  # which exact arithmetic solves in seconds, however ill-conditioned they are


class Solver(Protocol):
    completeness: str
    most: int  # equilibria in a cell

    def solve(self, values: Values, parameters: np.ndarray, found: Found) -> None: ...


class Assumed:
    """An author's closed form, wherever it is real and in range."""

    completeness = "assumed"
    most = 1

    def __init__(self, system: System, formulas: tuple[sp.Expr, ...]) -> None:
        self.system, self.formulas = system, formulas

    def solve(self, values: Values, parameters: np.ndarray, found: Found) -> None:
        state = self.system.columns(self.formulas, values, len(parameters))
        low, high = ranges(self.system.model).T
        found.state[:, 0] = state
        found.count[:] = np.all(np.isfinite(state) & (low <= state) & (state <= high), axis=1)


def choose_solver(study: Study, system: System) -> Solver:
    cells = study.cells.only(system.varied_in(system.model.rates))
    if study.file.method == "auto":
        try:
            elimination = Elimination(system, cells)
            if cells.count <= _FEW_CELLS or elimination.exact_share(cells.probe(_PROBES)) <= _MOST_EXACT_SHARE:
                return elimination
        except (NotEliminableError, UndefinedError):
            pass
    return Search(system, cells)
