"""Conserved totals: those that a model declares, whether its equations keep them, and those that it leaves out."""

import functools
import itertools
import math
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import flint
import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from turingspace._expressions.numeric import evaluate
from turingspace._spec.document import Place
from turingspace._spec.formula import Names, size_of, symbol
from turingspace._spec.names import entries

_DIGITS, _CANCELLED = 60, 1e-40  # A sum is 0 if it cancels so far, when it is computed to so many digits.
_TRIALS, _MOST_TRIALS = 6, 60  # So many random points must agree, among so many of which some may be undefined.
_MOST_TERMS = 2000
_ROUNDING = 1e-9
_SIMPLE = 1000  # A weight is first tried as a fraction with no larger a denominator.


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
        if len(independent_rows(sp.Matrix([each.weights for each in totals]))) < len(totals):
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

    Sums without a minus sign come first, and among them those with plain numbers and with the fewest species.
    """
    terms = [terms_by_shape(rate, tuple(state)) for rate in rates]
    kinds = list(dict.fromkeys(kind for each in terms for kind in each)) or [sp.S.One]
    table = sp.Matrix([[each.get(kind, 0) for each in terms] for kind in kinds])
    everything = sp.Tuple(*table, *(weight for weights in known for weight in weights))
    numbers = _at_a_general_point(table, everything)
    if not np.isfinite(numbers).all() or np.linalg.matrix_rank(numbers) + len(known) >= len(state):
        return []
    found: list[tuple[sp.Expr, ...]] = []
    spanned = list(_at_a_general_point(sp.Matrix(known), everything)) if known else []
    # A sum that is conserved at many points at once has plain numbers for weights.
    everywhere = np.vstack([_at_a_general_point(table, everything, turn) for turn in range(len(state))])
    candidates = [*_smallest_sums(everywhere[np.isfinite(everywhere).all(axis=1)]), *_smallest_sums(numbers)]
    for rough in sorted(candidates, key=lambda weights: bool(weights.min() < 0)):
        if np.linalg.matrix_rank(np.array([*spanned, rough]), _ROUNDING) > len(spanned):
            weights = next((each for each in _exactly(rough, table, numbers) if is_conserved(each, rates)), None)
            if weights:
                found.append(weights)
                spanned.append(rough)
    return found


def _at_a_general_point(matrix: sp.Matrix, everything: sp.Basic, turn: int = 0) -> np.ndarray:
    """A rank there is the rank for almost all parameters. Each row is scaled to a largest entry of 1."""
    names, draws = sorted(each.name for each in everything.free_symbols), random.Random(turn)
    point = {name: np.array(draws.uniform(1, 2)) for name in names}
    numbers = np.array([float(evaluate(entry, point)) for entry in matrix]).reshape(matrix.shape)
    return np.asarray(numbers / np.maximum(np.abs(numbers).max(axis=1, keepdims=True), np.finfo(float).tiny))


def independent_rows(matrix: sp.Matrix) -> list[int]:
    """Return the rows that do not follow from those above them. SymPy's exact rank can take hours."""
    return _independent(np.nan_to_num(_at_a_general_point(matrix, matrix), nan=1.0), range(matrix.rows))


def _independent(numbers: np.ndarray, order: Iterable[int]) -> list[int]:
    rows: list[int] = []
    for row in order:
        if np.linalg.matrix_rank(numbers[[*rows, row]]) > len(rows):
            rows.append(row)
    return rows


def _smallest_sums(numbers: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the weights of each conserved sum from which no species can be left out. The first weight is positive."""
    count, smaller = numbers.shape[1], list[set[int]]()
    for size in range(1, count + 1):
        for members in map(list, itertools.combinations(range(count), size)):
            is_new = not any(other <= set(members) for other in smaller)
            if is_new and np.linalg.matrix_rank(numbers[:, members]) < size:
                smaller.append(set(members))
                weights = np.zeros(count)
                weights[members] = np.linalg.svd(np.linalg.qr(numbers[:, members], "r"))[2][-1]
                yield weights * np.copysign(1, weights[members[0]])


def _exactly(rough: np.ndarray, table: sp.Matrix, numbers: np.ndarray) -> Iterator[tuple[sp.Expr, ...]]:
    """Yield exact weights without denominators: first whole numbers near the rough ones, and then formulas."""
    members = np.flatnonzero(rough).tolist()
    ratios = [Fraction(weight / rough[members[0]]).limit_denominator(_SIMPLE) for weight in rough]
    scale = math.lcm(*(ratio.denominator for ratio in ratios))
    yield tuple(sp.Integer(int(ratio * scale)) for ratio in ratios)
    shortest_first = sorted(range(table.rows), key=lambda row: sum(map(size_of, table[row, members])))
    rows = _independent(numbers[:, members], shortest_first)
    if not rows or sum(map(size_of, table[rows, members])) > _MOST_TERMS:
        return
    field, entries = sp.sfield([*table[rows, members], sp.Dummy()], domain=sp.QQ)
    matrix = DomainMatrix.from_list_flat(entries[:-1], (len(rows), len(members)), field.to_domain())
    for vector in matrix.clear_denoms_rowwise(convert=True)[1].nullspace().to_list()[:1]:
        weights = dict(zip(members, _without_common_factors(vector, field.symbols), strict=True))
        yield tuple(weights.get(index, sp.S.Zero) for index in range(len(rough)))


def _without_common_factors(polynomials: Sequence[Any], names: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Return SymPy's polynomials factored, with whole coefficients and no minus sign on the first. FLINT is quicker."""
    ring = flint.fmpq_mpoly_ctx.get(("x", len(names)))
    given = [
        ring.from_dict({powers: flint.fmpq(int(c.numerator), int(c.denominator)) for powers, c in each.items()})
        for each in polynomials
    ]
    common = functools.reduce(lambda first, second: first.gcd(second), given)
    factored = [(each / common).factor() for each in given]
    contents = [sp.Rational(int(content.p), int(content.q)) for content, _ in factored]
    scale = sp.Rational(math.lcm(*(each.q for each in contents)), math.gcd(*(each.p for each in contents)))
    scale *= -1 if contents[0] < 0 else 1

    def formula(polynomial: Any) -> sp.Expr:
        terms = ((sp.Rational(int(c.p), int(c.q)), map(int, powers)) for powers, c in polynomial.terms())
        return sp.Add(*(sp.Mul(c, *map(sp.Pow, names, powers)) for c, powers in terms))

    return [
        sp.Mul(content * scale, *(formula(factor) ** int(power) for factor, power in factors))
        for content, (_, factors) in zip(contents, factored, strict=True)
    ]


@functools.lru_cache(maxsize=256)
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
