"""Parameter formulas over NumPy arrays."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy as sp

Values = Mapping[str, np.ndarray]

_FOLDED: dict[type, Callable[[Any, Any], Any]] = {
    sp.Add: np.add,
    sp.Mul: np.multiply,
    sp.Pow: np.power,
    sp.Min: np.minimum,
    sp.Max: np.maximum,
    sp.And: np.logical_and,
    sp.Or: np.logical_or,
    sp.Lt: np.less,
    sp.Le: np.less_equal,
    sp.Gt: np.greater,
    sp.Ge: np.greater_equal,
}


def evaluate(formula: sp.Basic, values: Values) -> np.ndarray:
    """NaN or infinite where the formula is undefined."""
    with np.errstate(all="ignore"):
        return np.asarray(_compiled(formula)(values))


@functools.lru_cache(maxsize=4096)
def _compiled(formula: sp.Basic) -> Callable[[Values], Any]:
    if formula.is_Symbol:
        return lambda values: values[formula.name]
    if not formula.free_symbols:
        constant = bool(formula) if formula.is_Boolean else float(formula)
        return lambda values: constant
    parts = [_compiled(part) for part in formula.args]
    if operation := _FOLDED.get(formula.func):
        return lambda values: functools.reduce(operation, (part(values) for part in parts))
    function = getattr(np, formula.func.__name__.lower())
    return lambda values: function(parts[0](values))
