"""Conserved totals: those that a model declares, whether its equations keep them, and those that it leaves out."""

import itertools
import random
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from turingspace._spec.document import Place
from turingspace._spec.formula import Names, symbol
from turingspace._spec.names import entries

_DIGITS, _CANCELLED = 60, 1e-40  # A sum is 0 if it cancels so far, when it is computed to so many digits.
_TRIALS, _MOST_TRIALS = 6, 60  # So many random points must agree, among so many of which some may be undefined.
_MOST_TERMS = 2000


class Total(NamedTuple):
    """The sum of weights[i] * species[i] equals the parameter of this name."""

    name: str
    weights: tuple[sp.Expr, ...]  # These are formulas in the parameters.
    place: Place

    def of(self, values: Sequence[sp.Expr]) -> sp.Expr:
        return sp.Add(*(weight * value for weight, value in zip(self.weights, values, strict=True)))


def declared_totals(
    texts: Mapping[str, str], state: Sequence[sp.Symbol], parameters: Names, names: Names, place: Place
) -> tuple[Total, ...]:
    totals: list[Total] = []
    for name, (formula, at) in entries(texts, parameters, "parameter", names, place).items():
        weights = tuple(sp.diff(formula, x) for x in state)
        total = Total(name, weights, at)
        if sp.Tuple(*weights).has(*state, symbol(name)) or not any(weights) or not _is_zero(formula - total.of(state)):
            raise at.error("is not a sum of species. Write it as 'a + b', or with weights as 'a + 2*b + q*c'.")
        totals.append(total)
        if sp.Matrix([each.weights for each in totals]).rank() < len(totals):
            raise at.error("follows from the totals above it. Remove it.")
    return tuple(totals)


def is_conserved(weights: Sequence[sp.Expr], rates: Sequence[sp.Expr]) -> bool:
    return _is_zero(*(weight * rate for weight, rate in zip(weights, rates, strict=True)))


def _is_zero(*terms: sp.Expr) -> bool:
    """Try the sum at random points. Unlike simplification, that takes no time and never fails to decide."""
    if sp.Add(*terms) == 0:
        return True
    draws, agreed = random.Random(0), 0
    names = sorted(sp.Tuple(*terms).free_symbols, key=str)
    for _ in range(_MOST_TRIALS):
        point = {name: sp.Float(10 ** draws.uniform(-1.5, 1), _DIGITS) for name in names}
        parts = [part.xreplace(point).evalf(_DIGITS) for term in terms for part in sp.Add.make_args(term)]
        if all(part.is_real for part in parts):
            if abs(sum(parts)) > _CANCELLED * sum(map(abs, parts)):
                return False
            if (agreed := agreed + 1) >= (_MOST_TRIALS if sp.Tuple(*terms).has(sp.Abs, sp.Min, sp.Max) else _TRIALS):
                break
    return agreed > 0


def conserved_sums(
    state: Sequence[sp.Symbol], rates: Sequence[sp.Expr], known: Sequence[Sequence[sp.Expr]] = ()
) -> list[tuple[sp.Expr, ...]]:
    """Return the weights of independent sums that the rates conserve, beyond the `known` ones.

    Sums without a minus sign come first, and among them those of the fewest species.
    """
    terms = [terms_by_shape(rate, tuple(state)) for rate in rates]
    kinds = list(dict.fromkeys(kind for each in terms for kind in each)) or [sp.S.One]
    table = sp.Matrix([[each.get(kind, 0) for each in terms] for kind in kinds])
    point = {name: 1 + np.sqrt(2 + i) % 1 for i, name in enumerate(sorted(table.free_symbols, key=str))}
    numbers = np.array(table.xreplace(point), complex).real
    numbers /= np.maximum(np.abs(numbers).max(axis=1, keepdims=True), np.finfo(float).tiny)
    if not np.isfinite(numbers).all() or np.linalg.matrix_rank(numbers) + len(known) >= len(state):
        return []
    candidates = []
    for size in range(1, len(state) + 1):
        for members in map(list, itertools.combinations(range(len(state)), size)):
            if np.linalg.matrix_rank(numbers[:, members]) == size - 1:
                vectors = table[:, members].nullspace(simplify=sp.cancel)
                if len(vectors) == 1 and all(vectors[0]):
                    candidates.append(_tidy(dict(zip(members, vectors[0], strict=True)), len(state)))
    found: list[tuple[sp.Expr, ...]] = []
    for weights in sorted(candidates, key=lambda each: any(w.could_extract_minus_sign() for w in each)):
        rows = [*known, *found, weights]
        if sp.Matrix(rows).rank() == len(rows) and is_conserved(weights, rates):
            found.append(weights)
    return found


def _tidy(weights: Mapping[int, sp.Expr], count: int) -> tuple[sp.Expr, ...]:
    """Scale the weights so that they have no denominators, and the first is positive."""
    first = next(iter(weights.values()))
    scale = sp.lcm([sp.denom(sp.cancel(weight / first)) for weight in weights.values()]) / first
    return tuple(sp.cancel(weights.get(i, 0) * scale) for i in range(count))


def terms_by_shape(formula: sp.Expr, state: tuple[sp.Symbol, ...]) -> dict[sp.Expr, sp.Expr]:
    """Multiply out a formula, but not its denominators. Return, by function of the species, its coefficient."""
    if not formula.has(*state):
        return {sp.S.One: formula}
    pairs = [(formula, sp.S.One)]
    if formula.is_Add:
        pairs = [pair for part in formula.args for pair in terms_by_shape(part, state).items()]
    elif formula.is_Mul:
        factors = [terms_by_shape(part, state).items() for part in formula.args]
        if np.prod([float(len(factor)) for factor in factors]) <= _MOST_TERMS:
            pairs = [tuple(map(sp.prod, zip(*choice, strict=True))) for choice in itertools.product(*factors)]
    terms: dict[sp.Expr, sp.Expr] = {}
    for kind, coefficient in pairs:
        terms[kind] = terms.get(kind, 0) + coefficient
    return terms
