"""The range of each species, which SBML does not give. It is judged from the rates in many trial states."""

from collections.abc import Mapping

import numpy as np
import sympy as sp

from turingspace._expressions.numeric import Values, evaluate
from turingspace._spec.sbml.mathml import TIME

Formulas = Mapping[sp.Symbol, sp.Expr]

_TRIALS, _TRIAL_DECADES = 200, 3.0  # So many states are tried, down to so many decades below the start.


def ranges(rates: Formulas, starts: Formulas, values: Values, until: float) -> dict[sp.Symbol, tuple[sp.Expr, sp.Expr]]:
    """A species may be negative if it starts so, or if it still falls at 0."""
    first = {own: float(evaluate(start, values)) for own, start in starts.items()}
    signed, random = {own for own, start in first.items() if start < 0}, np.random.default_rng(0)
    ceilings = {own: _ceiling(own, rates, first[own], values) for own in rates}
    highest = {own: np.inf if top == sp.oo else float(evaluate(top, values)) for own, top in ceilings.items()}
    typical = max(map(abs, first.values())) or 1.0
    for _ in rates:  # One that turns negative may take others with it.
        trials = {**values, TIME.name: random.uniform(0, until, _TRIALS)}
        for own, start in first.items():
            sizes = min(abs(start) or typical, highest[own]) * 10 ** random.uniform(-_TRIAL_DECADES, 0, _TRIALS)
            trials[own.name] = sizes * random.choice([-1, 1], _TRIALS) if own in signed else sizes
        for own, rate in rates.items():
            if np.any(evaluate(rate, trials | {own.name: np.zeros(_TRIALS)}) < 0):
                signed.add(own)
            if ceilings[own] != sp.oo and np.any(evaluate(rate.xreplace({own: ceilings[own]}), trials) > 0):
                ceilings[own] = sp.oo
    return {own: (-sp.oo if own in signed else sp.S.Zero, ceilings[own]) for own in rates}


def _ceiling(own: sp.Symbol, rates: Formulas, start: float, values: Values) -> sp.Expr:
    """Return the likely ceiling of a fraction M whose rate holds (1 - M)/(K + 1 - M), or else infinity.

    Beyond the pole of such a term there are equilibria that no orbit can reach.
    """
    denominators = {power.base for power in rates[own].atoms(sp.Pow) if power.exp.is_negative}
    zeros, poles = {}, []
    for term in (term for term in rates[own].atoms(sp.Add) if term.is_polynomial(own)):
        slope = sp.diff(term, own)
        if slope != 0 and not slope.has(own) and not term.has(TIME, *(other for other in rates if other != own)):
            zero = -term.xreplace({own: sp.S.Zero}) / slope
            if (value := float(evaluate(zero, values))) > 0 and value >= start:
                poles += [value] if term in denominators else []
                zeros[value] = zero
    return zeros[min(zeros)] if poles and min(zeros) < min(poles) else sp.oo
