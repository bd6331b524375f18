"""How an equilibrium responds to each parameter: the relative change of a density, per relative change of that one."""

from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp

from turingspace._expressions.calculus import derivative
from turingspace._expressions.numeric import evaluate
from turingspace._spec.formula import symbol
from turingspace._spec.study import Study

_SINGULAR = 1e-12  # This is the least ratio of the smallest singular value to the largest, after scaling.
_UNMET = 1e-6  # A response that leaves this share of some equation's terms unbalanced is none.


class Elasticities:
    """A parameter that is a formula in another follows it, as it would along an axis."""

    def __init__(self, study: Study) -> None:
        model = self.model = study.model
        self.symbols = [symbol(name) for name in model.parameters]
        self.totals = [total.of(model.state) - symbol(total.name) for total in model.totals]
        self.formulas = [
            sp.S.Zero if name in study.cells.values else study.settings[name].formula for name in model.parameters
        ]

    def __call__(self, parameters: np.ndarray, state: np.ndarray, jacobian: np.ndarray) -> np.ndarray:
        """The result is by species and parameter. It is NaN for a density of 0, and for all on a fold."""
        model = self.model
        values = dict(zip(model.parameters, parameters, strict=False)) | dict(
            zip(model.species_names, state, strict=True)
        )
        following = np.linalg.inv(np.eye(len(self.symbols)) - _slopes(self.formulas, self.symbols, values))
        # The equilibrium keeps its rates at 0, and its totals at their levels.
        by_state = np.vstack([jacobian, _slopes(self.totals, model.state, values)])
        by_parameter = _slopes([*model.rates, *self.totals], self.symbols, values)
        # An absent species stays absent, so neither its density nor its rate takes part.
        is_absent = np.array([x == 0 and species.low == 0 for x, species in zip(state, model.species, strict=True)])
        equations = np.append(~is_absent, np.ones(len(self.totals), bool))
        result = np.full((len(state), len(self.symbols)), np.nan)
        with np.errstate(all="ignore"):
            pushes = _through(by_parameter[equations], following) * parameters[: len(self.symbols)]
            result[~is_absent] = _responses(by_state[np.ix_(equations, ~is_absent)], pushes)
            return np.where(state[:, None] != 0, result / state[:, None], np.nan) + 0.0


def _slopes(formulas: Sequence[sp.Expr], symbols: Sequence[sp.Symbol], values: Mapping[str, np.ndarray]) -> np.ndarray:
    slopes = np.zeros((len(formulas), len(symbols)))
    for row, formula in zip(slopes, formulas, strict=True):
        used = formula.free_symbols
        for column, one in enumerate(symbols):
            if one in used:
                row[column] = evaluate(derivative(formula, one), values)
    return slopes


def _through(slopes: np.ndarray, following: np.ndarray) -> np.ndarray:
    """Return the product of two matrices. An undefined slope spoils only the columns that it takes part in."""
    is_undefined = ~np.isfinite(slopes)
    return np.where(is_undefined @ (following != 0), np.nan, np.where(is_undefined, 0.0, slopes) @ following)


def _responses(matrix: np.ndarray, pushes: np.ndarray) -> np.ndarray:
    """Solve matrix @ responses = -pushes, with NaN where that has no single solution.

    With totals there are more equations than species, and a change that breaks a conservation law meets only some.
    """
    responses = np.full((matrix.shape[1], pushes.shape[1]), np.nan)
    if not matrix.size or not np.isfinite(matrix).all():
        return responses
    rows = np.abs(matrix).max(axis=1, keepdims=True)
    rows[rows == 0] = 1.0
    columns = np.abs(matrix / rows).max(axis=0)
    if not columns.all():
        return responses
    scaled, is_finite = matrix / rows / columns, np.isfinite(pushes).all(axis=0)
    right = -pushes[:, is_finite] / rows
    solved, _, rank, _ = np.linalg.lstsq(scaled, right, _SINGULAR)
    if rank == matrix.shape[1]:
        is_met = np.abs(scaled @ solved - right).max(axis=0) <= _UNMET * np.abs(np.vstack([solved, right])).max(axis=0)
        responses[:, is_finite] = np.where(is_met, solved / columns[:, None], np.nan)
    return responses
