"""Arguments that a reader can follow: a condition cannot hold, because the coefficients of its terms have one sign."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from turingspace._exact.factored import factored
from turingspace._exact.logic import SIGNS, All, Either, Sign, Statement, conjuncts
from turingspace._exact.quotient import Quotient
from turingspace._exact.rewriting import Fact, Form, length, mixed_terms, rewritings, with_solved_restored
from turingspace._exact.ring import Known, Ring
from turingspace._typeset.display import RELATIONS, Typesetter
from turingspace._typeset.document import Row, Text, listed

_MOST_STEPS = 5
_MOST_RESTORED = 8
_MOST_TERMS = 150  # A longer inequality is not used as a fact.


class Step(NamedTuple):
    """A comparison is false, because its value has this form."""

    denied: Sign
    form: Form
    assumed: tuple[Sign, ...]  # These are the named comparisons on which the form rests.


def as_facts(statements: Sequence[Statement], known: Known) -> list[Fact]:
    facts = []
    for each in statements:
        if isinstance(each, Sign) and each.relation != "!=" and len(each.value.top) <= _MOST_TERMS:
            value = -each.value if "<" in each.relation else each.value
            if each.relation == "=" or known.sign(value.top) * known.weak_sign(value.bottom) <= 0:
                facts.append(Fact(value, each.relation.replace("<", ">"), value))
    return facts


def denial(comparison: Sign, facts: Sequence[Fact], known: Known) -> Form | None:
    """Return the shortest form of the value whose evident sign contradicts the comparison."""

    def contradicts(form: Form) -> bool:
        sign, may_vanish = form.sign()
        possible = {0} if form.value.is_zero else {sign, 0} if may_vanish else {sign}
        return sign != 0 and not possible & SIGNS[comparison.relation]

    start = Form(comparison.value, tuple(facts), known, {})
    for with_slacks in (False, True):
        for forms in rewritings(start, lambda form: (mixed_terms(form), len(form.value.top)), _MOST_STEPS, with_slacks):
            if found := list(filter(contradicts, [*forms, *map(with_solved_restored, forms[:_MOST_RESTORED])])):
                return min(found, key=lambda form: length(form.value))
    return None


def refutation(statement: Statement, given: Sequence[Statement], known: Known) -> list[Step] | None:
    """Return the steps which show that a statement about one state cannot hold beside the given ones."""
    if isinstance(statement, Sign):
        # An argument from the premises alone is the easier to follow.
        supposed = tuple(each for each in given if isinstance(each, Sign) and each.name)
        if form := denial(statement, as_facts([each for each in given if each not in supposed], known), known):
            return [Step(statement, form, ())]
        form = denial(statement, as_facts(given, known), known) if supposed else None
        if form is None:
            return None
        return [Step(statement, form, tuple(each for each in supposed if _rests_on(form, each)) or supposed)]
    if isinstance(statement, Either):
        steps = []
        for part in statement.parts:
            if (more := refutation(part, given, known)) is None:
                return None
            steps += more
        return steps
    if not isinstance(statement, All):  # It speaks of several states.
        return None
    # What is to be denied comes last in a statement, after what makes the state an equilibrium.
    for part in reversed(statement.parts):
        if not isinstance(part, Sign) or part.name or part.relation not in ("=", "!="):
            others = [other for other in statement.parts if other is not part]
            if (found := refutation(part, [*given, *others], known)) is not None:
                return found
    return None


def with_positive(statement: Statement, known: Known) -> Known:
    """Add the generators of which the statement says that they are positive."""
    alone = (each.value for each in conjuncts(statement) if isinstance(each, Sign) and each.relation == ">")
    monomials = (
        value for value in alone if len(value.top) == 1 and value.bottom.is_one() and value.top.total_degree() == 1
    )
    return known.with_positive(
        g for value in monomials if value.top.leading_coefficient() > 0 for g in value.generators
    )


def write_steps(text: Text, setter: Typesetter, ring: Ring, steps: Sequence[Step]) -> bool:
    """Write the steps as one display, unless they are too long to print. Return whether they were written."""
    slacks: dict[sp.Expr, sp.Symbol] = {}
    stem = setter.notation.letter(r"\varepsilon \eta")

    def slack(original: Quotient) -> sp.Expr:
        formula = factored(ring, original)
        if formula.is_Symbol:
            return formula
        return slacks.setdefault(formula, setter.notation.own(f"{stem}_{{{len(slacks) + 1}}}"))

    formulas = [
        factored(ring, step.form.value).xreplace({ring.symbols[g]: slack(v) for g, v in step.form.slacks.items()})
        for step in steps
    ]
    if not setter.is_printable(*formulas, *slacks):
        return False
    equations: list[list[Row]] = []
    for step, formula in zip(steps, formulas, strict=True):
        name = step.denied.name or setter.tex(factored(ring, step.denied.value))
        equations.append(setter.equation(name, formula, f"{_shown_sign(step.form)} 0" if formula != 0 else ""))
    reasons = ["the equations of the equilibrium"] if any(step.form.solved for step in steps) else []
    if any(replace(step.form, facts=()).sign() != step.form.sign() for step in steps):
        reasons.append("the premises")
    text.say(f"By {listed(reasons)}," if reasons else "But")
    setter.show(text, equations)
    if slacks:
        text.say("Here the following cannot be negative, by the premises and by what was supposed:")
        setter.show(text, [setter.equation(setter.tex(name), formula) for formula, name in slacks.items()])
    supposed = {each.name: each for step in steps for each in step.assumed}
    if supposed:
        named = [f"${name} {RELATIONS[each.relation]} 0$" for name, each in supposed.items()]
        text.say(f"That uses {listed(named)}, which would hold there.")
    return True


def _shown_sign(form: Form) -> str:
    sign, may_vanish = form.sign()
    return RELATIONS[(">" if sign > 0 else "<") + ("=" if may_vanish else "")]


def _rests_on(form: Form, comparison: Sign) -> bool:
    """Return whether the sign of the form would be lost without this comparison."""

    def is_it(value: Quotient) -> bool:
        return (value - comparison.value).is_zero or (value + comparison.value).is_zero

    others = tuple(fact for fact in form.facts if not is_it(fact.original))
    return any(map(is_it, form.slacks.values())) or replace(form, facts=others).sign() != form.sign()
