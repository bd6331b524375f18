"""Each threshold as a condition on the parameters alone."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import fmpq

from turingspace._derivation.lines import lines, lines_through
from turingspace._derivation.scan import Crossing, Scan
from turingspace._derivation.solutions import Algebra
from turingspace._derivation.tests import (
    DOUBLE_ROOT,
    FOLD,
    HOPF,
    LONG_WAVES,
    PITCHFORK,
    TRANSCRITICAL,
    TURING,
    Test,
    Tests,
)
from turingspace._equilibria.elimination.rational import NotEliminableError, Polynomial, coefficients
from turingspace._exact.factored import factored, grouped, quadratic_root, square_root
from turingspace._exact.floats import columns
from turingspace._exact.logic import TRUE, Statement, all_of, compare
from turingspace._exact.quotient import Quotient, distinct, factors_of, generators_in
from turingspace._exact.resultant import resultant
from turingspace._exact.rewriting import length
from turingspace._exact.smtlib import script, variable
from turingspace._exact.solver import IMPOSSIBLE, POSSIBLE, solve
from turingspace._exact.spectrum import MOST_IN_CLOSED_FORM, by_wavenumber
from turingspace._expressions.numeric import evaluate
from turingspace._spec.formula import symbol

MOST_TERMS = 3000  # A longer condition is given with fewer symbols.

_MOST_TERMS_IN_TWO = 10_000  # With two symbols, there are no fewer to turn to.
_SHORT = 40  # A condition of so many terms is solved for a parameter that enters it as a square.
_SECONDS_TO_ASK = 0.25
_NEAR = 1e-3  # A parameter's formula must give its value at a crossing within this relative error.


@dataclass
class Threshold:
    kind: str
    condition: sp.Expr
    terms: int
    members: tuple[int, ...]  # These species' eigenvalue, or pair of them, crosses.
    degree: int  # This is that of their characteristic polynomial.
    how: str = ""
    numbers: list[float] = field(default_factory=list)  # With only one symbol, these are its values on the threshold.
    is_wave: bool = False
    is_ever_stable: bool = True
    parameter: str = ""
    value: sp.Expr | None = None
    squared_wavenumber: sp.Expr | None = None
    fixed: dict[str, sp.Expr] = field(default_factory=dict)  # These values are written in, for it to be short enough.


class Survey(NamedTuple):
    crossings: list[Crossing]
    impossible: set[str]  # The family is shown never to have these kinds of threshold.
    unsettled: set[str]  # These were neither found nor ruled out.


def survey(algebra: Algebra) -> Survey:
    """Scan for crossings. The solver then looks for those kinds that the lines have missed, or rules them out."""
    tests, symbols, ring = Tests(algebra), algebra.symbols, algebra.ring
    if not symbols.used:
        return Survey([], set(), set())
    scan, names = Scan(algebra, tests), {name: variable(ring, ring.index[symbol(name)]) for name in symbols.used}
    crossings, verdicts = scan.crossings(lines(symbols)), {}
    for index, test in enumerate(tests.all):
        if test.of_modes or any(crossing.test == index for crossing in crossings):
            continue
        turns: Statement = TRUE
        if test.kind == HOPF and test.block.degree <= MOST_IN_CLOSED_FORM:
            turns = compare(test.block.coefficients[1], ">")
        text = script(ring, algebra.exists_with_species, [("", all_of(turns, compare(test.value, "=")))])
        answer = solve(text, _SECONDS_TO_ASK, wanted=list(names.values()))
        verdicts[index] = answer.verdict
        if answer.verdict == POSSIBLE:
            seed = {name: float(answer.values[own]) for name, own in names.items()}
            crossings += scan.crossings(lines_through(seed))
    found, impossible, unsettled = {crossing.test for crossing in crossings}, set(), set()
    for kind in (TRANSCRITICAL, HOPF):
        own = [index for index, test in enumerate(tests.all) if test.kind == kind]
        is_whole = len(own) == len(tests.blocks) if kind == TRANSCRITICAL else bool(own)
        if is_whole and all(verdicts.get(index) == IMPOSSIBLE for index in own):
            impossible.add(kind)
        elif any(index not in found and verdicts[index] != IMPOSSIBLE for index in own):
            unsettled.add(kind)
    return Survey(crossings, impossible, unsettled)


def thresholds(algebra: Algebra, crossings: Sequence[Crossing]) -> list[Threshold]:
    """The crossings are all of one test and kind. Raise NotEliminableError if there is no short enough answer."""
    ring, first = algebra.ring, crossings[0]
    tests = Tests(algebra)
    test, found = tests.all[first.test], []
    factors = _eliminated(algebra, _vanishing(algebra, tests, test, first.how))
    changed = [[factor for factor in factors if _changes_sign(algebra, factor, crossing)] for crossing in crossings]
    for factor in distinct([each[0] for each in changed if len(each) == 1]):
        if len(factor) > (MOST_TERMS if len(generators_in(factor)) > 2 else _MOST_TERMS_IN_TWO):
            raise NotEliminableError
        own = [crossing for crossing, each in zip(crossings, changed, strict=True) if each == [factor]]
        threshold = Threshold(
            first.kind, grouped(ring, _scaled(factor)), len(factor), test.block.members, test.block.degree, first.how
        )
        if len(algebra.symbols.used) == 1:
            shown = [each for each in own if each.is_stable or first.kind != TURING] or own
            middles = ((each.before[name] + each.after[name]) / 2 for each in shown for name in each.before)
            threshold.numbers = sorted({float(f"{middle:.4g}"): middle for middle in middles}.values())
        threshold.is_wave, threshold.is_ever_stable = test.is_wave, any(crossing.is_stable for crossing in own)
        threshold.parameter, threshold.value = _solved(algebra, factor, own)
        if first.kind == TURING:
            threshold.squared_wavenumber = _squared_wavenumber(algebra, test, first.how)
        found.append(threshold)
    if not found or any(each.condition.has(sp.sign, sp.Heaviside) for each in found):
        raise NotEliminableError
    return found


def _vanishing(algebra: Algebra, tests: Tests, test: Test, how: str) -> Polynomial:
    if not test.of_modes:
        value = test.value
    elif how == DOUBLE_ROOT:
        polynomial = algebra.solve(Quotient.of(test.value.top)).top
        parts = coefficients(polynomial, tests.wavenumber)
        common = functools.reduce(lambda first, second: first.gcd(second), parts)
        lowest = next(power for power, part in enumerate(parts) if not part.is_zero())
        reduced = polynomial / (common * algebra.ring.context.gen(tests.wavenumber) ** lowest)
        return reduced.discriminant(tests.wavenumber)
    else:
        value = by_wavenumber(algebra.on_face, test.value)[0 if how == LONG_WAVES else -1]
    return algebra.solve(Quotient.of(value.top)).top


def _eliminated(algebra: Algebra, vanishing: Polynomial) -> list[Polynomial]:
    """Return the factors of its resultant with the family's polynomials, but not those that evidently have one sign."""
    ring, known = algebra.ring, algebra.on_face.known
    factors = [factor for factor in factors_of(vanishing) if not known.sign(factor)]
    if not ring.is_rational(map(Quotient.of, factors)):
        raise NotEliminableError
    for species, polynomial in reversed(algebra.family.roots.items()):
        results = [resultant(polynomial, each, species) if species in generators_in(each) else each for each in factors]
        factors = distinct([factor for result in results for factor in factors_of(result) if not known.sign(factor)])
    return factors


def _changes_sign(algebra: Algebra, factor: Polynomial, crossing: Crossing) -> bool:
    signs = []
    for point in (crossing.before, crossing.after):
        at = columns(algebra.ring, {name: np.array(value) for name, value in point.items()})
        if not all(np.isfinite(at[generator]) for generator in generators_in(factor)):
            return False
        values = [float(at[g]) if g in generators_in(factor) else 0.0 for g in range(len(algebra.ring.symbols))]
        signs.append(factor(*(fmpq(*value.as_integer_ratio()) for value in values)) > 0)
    return signs[0] != signs[1]


def _scaled(factor: Polynomial) -> Polynomial:
    """Whole numbers beyond the range of a double could not be pasted into a model file."""
    digits = max(len(str(abs(number.p))) for number in factor.coeffs())
    return factor / fmpq(10) ** digits if digits > 100 else factor


def _solved(algebra: Algebra, factor: Polynomial, crossings: Sequence[Crossing]) -> tuple[str, sp.Expr | None]:
    """Return a parameter and its value on the threshold. A varied one is preferred, and then one of the mechanism."""
    ring, symbols, options = algebra.ring, algebra.symbols, []
    hidden = sp.Tuple(*(ring.symbols[generator] for generator in generators_in(factor) if generator in ring.stand_ins))
    for name in symbols.used:
        parts = Quotient.of(factor).by_power(ring.index[symbol(name)])
        if not hidden.has(symbol(name)) and (len(parts) == 2 or (len(parts) == 3 and len(factor) <= _SHORT)):
            is_plain = len(parts) == 2 and bool(ring.known.sign(parts[1].top))
            rank = (
                name not in symbols.windows,
                len(parts),
                name not in symbols.mechanism,
                not is_plain,
                len(parts[-1].top),
            )
            options.append((rank, name, parts))
    for _, name, parts in sorted(options, key=lambda option: option[0]):
        if len(parts) == 2:
            return name, factored(ring, -parts[0] / parts[1])
        for value in (quadratic_root(ring, parts, sign) for sign in (1, -1)):
            at = {each: np.array([crossing.before[each] for crossing in crossings]) for each in symbols.used}
            if np.allclose(evaluate(value, at), at[name], rtol=_NEAR, atol=0):
                return name, _with_roots_as_symbols(value, symbols.with_sign(1))
    return "", None


def _with_roots_as_symbols(value: sp.Expr, positive: Sequence[sp.Symbol]) -> sp.Expr:
    """A formula such as a^2 + 2*a*sqrt(d) + d is a square in sqrt(d)."""
    radicals = [power for power in value.atoms(sp.Pow) if not power.exp.is_Integer]
    bases = {factor for power in radicals for factor in sp.Mul.make_args(power.base)}
    if not bases <= set(positive):
        return value
    roots = {base: sp.Dummy(positive=True) for base in bases}
    tidied = sp.factor(value.xreplace({base: root**2 for base, root in roots.items()}))
    tidied = tidied.xreplace({root: sp.sqrt(base) for base, root in roots.items()})
    return min(tidied, value, key=sp.count_ops)


def _squared_wavenumber(algebra: Algebra, test: Test, how: str) -> sp.Expr | None:
    if how != DOUBLE_ROOT:
        return sp.S.Zero if how == LONG_WAVES else None
    parts = (
        [algebra.solve(part) for part in by_wavenumber(algebra.on_face, test.value)]
        if algebra.solution.is_explicit
        else []
    )
    if len(parts) != 3 or length(parts[0] / parts[2]) > 4 * _SHORT:
        return None
    return square_root(algebra.ring, parts[0] / parts[2])


def kind_among_others(threshold: Threshold, others: Sequence[Threshold]) -> str:
    """A fold on a branch that another crosses there is a pitchfork."""
    kinds = {other.kind for other in others if other.condition == threshold.condition}
    return PITCHFORK if {FOLD, TRANSCRITICAL} <= kinds and threshold.kind in kinds - {HOPF, TURING} else threshold.kind
