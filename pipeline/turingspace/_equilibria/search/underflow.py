"""Equilibria at which a species is present, but too rare for floating point, as in the off state of a steep switch.

The search finds such a state with that species at 0. It is told from a true absence by the form of the rate: what
feeds the species there is tiny, but has no factor that is 0.
"""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from turingspace._equilibria.found import TOO_RARE, Found
from turingspace._expressions.numeric import Values, evaluate
from turingspace._expressions.special import logistic

_CANCELS = 1e-9  # Terms of both signs that sum to under this share of their size cancel, and do not just underflow.


def note_underflow(
    state: Sequence[sp.Symbol], rates: Sequence[sp.Expr], stay_absent: np.ndarray, values: Values, found: Found
) -> None:
    """Note the cells in which such an equilibrium may be interior. `stay_absent` has a flag for each species.

    The flag says that the species' rate is 0 whenever it is absent, so that its 0 is a true absence. An equilibrium
    with such a 0 is not interior. In the others, a species at 0 whose rate is not truly 0 earns the note TOO_RARE.
    """
    if stay_absent.all():
        return
    zero = found.state == 0.0
    known = np.arange(zero.shape[1]) < found.count[:, None]
    cells, indices = np.nonzero(known & zero.any(axis=2) & ~(zero & stay_absent).any(axis=2))
    states = found.state[cells, indices]
    at = {name: column[cells] for name, column in values.items()} | dict(zip(map(str, state), states.T, strict=True))
    if len(cells):
        for rate, densities in zip(rates, states.T, strict=True):
            found.notes[cells[(densities == 0.0) & ~_vanishes(rate, at)]] |= TOO_RARE


def _vanishes(formula: sp.Expr, at: Values) -> np.ndarray:
    """Return where a formula is truly 0, and does not only underflow.

    `at` has the values of the symbols, by name. A product is 0 if a factor is, and a sum if its terms cancel or are all
    0. An exponential or a logistic function is never 0, whatever its computed value.
    """
    if formula.is_Mul:
        return np.any(np.broadcast_arrays(*(_vanishes(factor, at) for factor in formula.args)), axis=0)
    if formula.is_Pow:
        return _vanishes(formula.base, at) & (evaluate(formula.exp, at) > 0)
    if formula.is_Add:
        terms = np.array(np.broadcast_arrays(*(evaluate(term, at) for term in formula.args)))
        has_both_signs = (terms.max(axis=0) > 0) & (terms.min(axis=0) < 0)
        cancels = has_both_signs & (abs(terms.sum(axis=0)) < _CANCELS * abs(terms).sum(axis=0))
        return cancels | np.all(np.broadcast_arrays(*(_vanishes(term, at) for term in formula.args)), axis=0)
    return np.asarray(evaluate(formula, at) == 0) & (formula.func not in (sp.exp, logistic))
