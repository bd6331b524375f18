"""Other forms of a value, which the equations and the inequalities that are known make equal to it.

An equation is solved for a parameter or a species that enters it linearly. So is an inequality, after it has been given
a *slack*: with 1 - E > 0, E is 1 less something positive. A condition then often has coefficients of one sign.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from turingspace._equilibria.elimination.rational import Polynomial, coefficients
from turingspace._exact.logic import Sign, Statement, comparisons, conjuncts, with_values
from turingspace._exact.quotient import Quotient
from turingspace._exact.ring import Known

_WIDTH = 8  # So many of the best forms are rewritten further.
_MOST_TERMS = 400


class Fact(NamedTuple):
    value: Quotient
    relation: str  # The value is "=", ">" or ">=" 0.
    original: Quotient  # This is the value before anything was written into it.
    is_given: bool = True  # If not, it says that a generator which was solved for is positive.


@dataclass(frozen=True, eq=False)
class Form:
    value: Quotient
    facts: tuple[Fact, ...]  # These are not yet used.
    known: Known
    slacks: dict[int, Quotient]  # These generators now stand for these values of the original ones.
    solved: tuple[int, ...] = ()  # The equations were solved for these generators.

    def sign(self) -> tuple[int, bool]:
        """Return the sign that the factors show, or 0 if they show none, and whether the value may also be 0."""
        (above, top), (below, bottom) = self.value.top.factor(), self.value.bottom.factor()
        sign, may_vanish = 1 if above * below >= 0 else -1, self.value.is_zero
        for factor, power in top:
            own, vanishes = self._sign_of(factor)
            sign, may_vanish = sign * (own if power % 2 else 1), may_vanish or vanishes
        for factor, power in bottom:
            sign *= self._sign_of(factor)[0] if power % 2 else 1
        return sign, may_vanish

    def _sign_of(self, factor: Polynomial) -> tuple[int, bool]:
        if sign := self.known.weak_sign(factor):
            return sign, not self.known.sign(factor)
        for fact in self.facts:
            if fact.is_given and fact.relation != "=" and len(fact.value.top) >= len(factor):
                rest, remainder = divmod(fact.value.top, factor)
                if remainder.is_zero() and (sign := self.known.sign(rest) * self.known.weak_sign(fact.value.bottom)):
                    return sign, fact.relation == ">="
        return 0, True


def rewritings(start: Form, cost: Callable[[Form], Any], most_steps: int, with_slacks: bool) -> Iterator[list[Form]]:
    """Yield the forms that take no step, then those that take one, and so on. Each list is sorted by cost."""
    forms, seen = [start], set()
    yield forms
    for _ in range(most_steps):
        following = []
        for form in forms[:_WIDTH]:
            for other in _steps(form, with_slacks):
                key = str(other.value.top), frozenset(other.solved), frozenset(other.slacks), len(other.facts)
                if key not in seen and len(other.value.top) <= _MOST_TERMS:
                    seen.add(key)
                    following.append(other)
        if not (forms := sorted(following, key=cost)):
            return
        yield forms


def _steps(form: Form, with_slacks: bool) -> Iterator[Form]:
    used = form.value.generators
    for position, fact in enumerate(form.facts):
        if fact.relation != "=" and not with_slacks:
            continue
        others = form.facts[:position] + form.facts[position + 1 :]
        for generator, offset, slope in _linear(fact.value, used - form.slacks.keys(), form.known):
            with suppress(ZeroDivisionError):
                yield _solved(form, others, fact, generator, offset, slope)


def _linear(value: Quotient, generators: set[int], known: Known) -> Iterator[tuple[int, Polynomial, Polynomial]]:
    """Yield each generator that enters linearly with a slope that cannot be 0, with the offset and that slope."""
    for generator in sorted(generators):
        if value.top.degrees()[generator] == 1 and value.bottom.degrees()[generator] <= 0:
            offset, slope = coefficients(value.top, generator)
            if known.sign(slope):
                yield generator, offset, slope


def _solved(
    form: Form, others: Sequence[Fact], fact: Fact, generator: int, offset: Polynomial, slope: Polynomial
) -> Form:
    known, slacks, solved, own = form.known, form.slacks, form.solved, slope.context().gen(generator)
    if fact.relation == "=":
        solution, solved = Quotient.of(-offset, slope), (*solved, generator)
    else:  # The generator's place is taken by the slack.
        solution, slacks = Quotient.of(own * fact.value.bottom - offset, slope), slacks | {generator: fact.original}
        positive = known.positive | {generator} if fact.relation == ">" else known.positive - {generator}
        known = Known(positive, known.nonnegative | {generator})
    facts = [_reduced(other._replace(value=other.value.at({generator: solution})), known) for other in others]
    if generator in form.known.nonnegative:
        facts.append(Fact(solution, ">" if generator in form.known.positive else ">=", Quotient.of(own), False))
    informative = tuple(each for each in facts if each.relation == "=" or not _is_evident(each.value, known))
    return Form(form.value.at({generator: solution}), informative, known, slacks, solved)


def _reduced(fact: Fact, known: Known) -> Fact:
    """An equation loses the positive powers that all its terms share, and may then be linear again."""
    if fact.relation != "=" or fact.value.is_zero or not known.sign(common := fact.value.top.term_content()):
        return fact
    return fact._replace(value=Quotient.of(fact.value.top / common))


def _is_evident(value: Quotient, known: Known) -> bool:
    return known.sign(value.top) * known.weak_sign(value.bottom) > 0


def with_solved_restored(form: Form) -> Form:
    """Where a factor is just the formula for something that was solved for, and is positive, write that again."""
    for fact in form.facts:
        is_solved_for = not fact.is_given and not fact.original.generators & form.slacks.keys()
        if is_solved_for and fact.relation == ">" and not fact.value.is_zero:
            other = replace(form, value=form.value / fact.value * fact.original)
            form = min(form, other, key=mixed_terms)
    return form


def mixed_terms(form: Form) -> int:
    """Count the terms that keep the coefficients of its factors from having one sign."""
    count = 0
    for polynomial in (form.value.top, form.value.bottom):
        signs = [coefficient > 0 for coefficient in polynomial.coeffs()]
        count += min(signs.count(True), signs.count(False))
    return count


def length(value: Quotient) -> int:
    """Return about the number of signs and letters that it takes to print the value in factors."""
    factors = [factor for polynomial in (value.top, value.bottom) for factor, _ in polynomial.factor()[1]]
    return sum(len(factor) - 1 + sum(power > 0 for powers in factor.monoms() for power in powers) for factor in factors)


def without_equations(statement: Statement, known: Known, unknowns: set[int]) -> tuple[Statement, set[int]]:
    """Return a statement that has a solution if this one has, with each equation that allows it solved and written in.

    The solver is far quicker where only inequalities are left. The statement must say all that is `known`. Only the
    `unknowns` are solved for, and those that are left come back too.
    """
    while True:
        degrees = np.sum(
            [list(map(int, each.value.top.degrees())) for each in comparisons(statement)] or [[0]], axis=0, dtype=float
        )
        options = []
        for each in conjuncts(statement):
            if isinstance(each, Sign) and each.relation == "=":
                for generator, offset, slope in _linear(each.value, unknowns, known):
                    growth = degrees[generator] * max(1, int(max(offset.total_degree(), slope.total_degree())))
                    options.append((growth * (len(offset) + len(slope)), generator, Quotient.of(-offset, slope)))
        if not options:
            return statement, unknowns
        _, generator, solution = min(options, key=lambda option: option[:2])
        statement, unknowns = with_values(statement, {generator: solution}), unknowns - {generator}
