"""A quotient as an author would write it: in factors, with common parts drawn out of each sum."""

from collections import Counter

import sympy as sp

from turingspace._equilibria.elimination.rational import Polynomial, coefficients
from turingspace._exact.quotient import Quotient, generators_in
from turingspace._exact.ring import Known, Ring, rational

MOST_FOR_A_READER = 40  # A sum of more terms is not printed in a paper.

_DEPTH = 2  # Brackets are nested so deep.
_MOST_TRIED = 2  # A sum is collected by each of so many symbols.
_BRACKETS = 0.9


def factored(ring: Ring, value: Quotient) -> sp.Expr:
    if value.is_zero:
        return sp.S.Zero
    (above, top), (below, bottom) = value.top.factor(), value.bottom.factor()
    return _product(ring, rational(above / below), [*top, *((factor, -power) for factor, power in bottom)])


def tidiest(ring: Ring, value: Quotient) -> sp.Expr:
    """Return it in factors, or as a sum of two or three such terms if their denominators then cancel enough."""
    best = factored(ring, value)
    if len(value.top) > MOST_FOR_A_READER or value.bottom.is_one():
        return best
    for generator in sorted(generators_in(value.top) - generators_in(value.bottom)):
        parts = [part * ring.generator(generator) ** power for power, part in enumerate(value.by_power(generator))]
        if 1 < len(parts := [part for part in parts if not part.is_zero]) <= 3:
            best = min(best, sp.Add(*(factored(ring, part) for part in parts)), key=letters_in)
    return best


def _product(ring: Ring, number: sp.Rational, powers: list[tuple[Polynomial, int]], depth: int = _DEPTH) -> sp.Expr:
    """A sum is turned round if most of its terms are negative, and one more if that spares a minus sign in front."""
    factors: list[tuple[sp.Expr, int]] = []
    settled = set()
    for factor, power in powers:
        formula = grouped(ring, factor, depth)
        if way := _usual_way(ring, formula, is_free=depth < _DEPTH or power % 2 == 0):
            settled.add(len(factors))
        if (way or _balance(formula)) < 0:
            formula, number = -formula, -number if power % 2 else number
        factors.append((formula, int(power)))
    if number < 0:
        for position, (formula, power) in enumerate(factors):
            if power % 2 and position not in settled and _balance(formula) == 0:
                factors[position], number = (-formula, power), -number
                break
    return sp.Mul(number, *(formula**power for formula, power in factors))


def _usual_way(ring: Ring, formula: sp.Expr, is_free: bool) -> int:
    """Return 1 to keep a sum as it is, -1 to turn it round, and 0 if neither is usual."""
    if formula in ring.typed or -formula in ring.typed:
        return 1 if formula in ring.typed else -1
    typical = formula.xreplace(ring.typical) if is_free and formula.is_Add else formula
    return int(sp.sign(typical)) if typical.is_Float else 0


def _balance(formula: sp.Expr) -> int:
    return sum(1 if term.as_coeff_Mul()[0] > 0 else -1 for term in sp.Add.make_args(formula))


def grouped(ring: Ring, polynomial: Polynomial, depth: int = _DEPTH) -> sp.Expr:
    """Return a sum with its terms collected by the powers of one symbol, where that is shorter."""
    if len(polynomial) > MOST_FOR_A_READER:
        return _nested(ring, polynomial)
    options = [ring.expanded(polynomial)]
    if depth:
        for generator in _shared(polynomial)[:_MOST_TRIED]:
            terms = []
            for power, part in enumerate(coefficients(polynomial, generator)):
                number, factors = part.factor()
                # A coefficient of the power 0 that does not factor needs no brackets of its own.
                is_bare = power == 0 and len(factors) == 1 and factors[0][1] == 1
                if is_bare:
                    terms.append(grouped(ring, part, depth))
                else:
                    terms.append(
                        _product(ring, rational(number), [*factors, (ring.context.gen(generator), power)], depth - 1)
                    )
            options.append(sp.Add(*terms))
    return min(options, key=letters_in)


def _shared(polynomial: Polynomial) -> list[int]:
    """Return the generators that several terms hold, the commonest first."""
    uses = Counter(index for powers in polynomial.monoms() for index, power in enumerate(powers) if power)
    return [generator for generator, count in uses.most_common() if count > 1]


def letters_in(formula: sp.Expr) -> float:
    """A pair of brackets costs a reader a little less than one letter more."""
    if formula.is_Atom:
        return 0.0 if formula == -1 else 1.0
    if formula.is_Pow:
        return letters_in(formula.base)
    return sum(map(letters_in, formula.args)) + (_BRACKETS if formula.is_Add else 0.0)


def _nested(ring: Ring, polynomial: Polynomial) -> sp.Expr:
    """Nobody reads a sum so long, and Horner's form is the shortest to paste and the quickest to compute."""
    groups = []
    while shared := _shared(polynomial):
        _, rest = divmod(polynomial, ring.context.gen(shared[0]))
        common = (polynomial - rest).term_content()
        groups.append(ring.expanded(common) * _nested(ring, (polynomial - rest) / common))
        polynomial = rest
    return sp.Add(*groups, ring.expanded(polynomial))


def quadratic_root(ring: Ring, parts: list[Quotient], sign: int) -> sp.Expr:
    """The coefficients are by rising power, and `sign` is the one in front of the square root."""
    last, middle, first = parts
    if all(number.q == 1 and number.p % 2 == 0 for number in middle.top.coeffs()):
        middle = middle / 2
    else:
        first, last = first * 2, last * 2
    return (factored(ring, -middle) + sign * square_root(ring, middle**2 - first * last)) / factored(ring, first)


def square_root(ring: Ring, value: Quotient, known: Known | None = None) -> sp.Expr:
    """Return the root that is not negative, with the positive factors that are squares taken out of it."""
    outside, inside = ring(1), value
    for polynomial, direction in ((value.top, 1), (value.bottom, -1)):
        for factor, power in polynomial.factor()[1]:
            if sign := (known or ring.known).sign(factor):
                taken = Quotient.of(sign * factor) ** (direction * int(power // 2))
                outside, inside = outside * taken, inside / taken**2
    number, rest = factored(ring, inside).as_content_primitive()
    whole, radical = sp.sqrt(number).as_coeff_Mul()
    return whole * factored(ring, outside) * sp.sqrt(radical**2 * rest)
