"""Formulas and conditions, evaluated over NumPy arrays.

`Values` maps the name of each symbol to its array. A *cell* is one combination of parameter values.
"""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy as sp

from turingspace._expressions.operations import BY_SYMPY_CLASS, FOLDED

Values = Mapping[str, np.ndarray]

_FOLDED: dict[type, Callable[[Any, Any], Any]] = {
    **{kind: ufunc for kind, (_, ufunc) in FOLDED.items()},
    sp.And: np.logical_and,
    sp.Or: np.logical_or,
    sp.Lt: np.less,
    sp.Le: np.less_equal,
    sp.Gt: np.greater,
    sp.Ge: np.greater_equal,
}
# The table's texts use the functions of `math`. NumPy has most of them by the same name, and those are quicker.
_NAMES = {name: getattr(np, name, None) or np.vectorize(f) for name, f in vars(math).items() if callable(f)}


def evaluate(formula: sp.Basic, values: Values) -> np.ndarray:
    """Return the formula's values, which are NaN or infinite where it is undefined."""
    with np.errstate(all="ignore"):
        return np.asarray(_as_function(formula)(values))


def tabulate(formulas: list[sp.Expr], values: Values, count: int) -> np.ndarray:
    """Return the values of several formulas, by cell and formula.

    `count` is the number of cells. A formula that gives a single number has it repeated for all of them.
    """
    with np.errstate(all="ignore"):
        results = [np.asarray(_as_function(formula)(values)) for formula in formulas]
    constants = np.array([[0.0 if result.ndim else result for result in results]], float)
    table = constants.repeat(count, axis=0)  # Broadcasting is slow over such short rows.
    for column, result in enumerate(results):
        if result.ndim:
            table[:, column] = result
    return table


@functools.lru_cache(maxsize=4096)
def _as_function(formula: sp.Basic) -> Callable[[Values], Any]:
    """Return a Python function that takes the arrays by name and evaluates the formula, part by part."""
    if formula.is_Symbol:
        return lambda values: values[formula.name]
    if not formula.free_symbols:
        constant = bool(formula) if formula.is_Boolean else float(formula)
        return lambda values: constant
    parts = [_as_function(part) for part in formula.args]
    if operation := _FOLDED.get(formula.func):
        return lambda values: functools.reduce(operation, (part(values) for part in parts))
    function = eval(f"lambda u: {BY_SYMPY_CLASS[formula.func].value}", dict(_NAMES))  # The text is our table's own.
    return lambda values: function(parts[0](values))
