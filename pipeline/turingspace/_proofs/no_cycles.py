"""No periodic orbit lies inside the range: by Dulac's criterion, or because it would have nothing to enclose."""

import itertools
import math

from turingspace._exact.factored import factored, tidiest
from turingspace._exact.floats import quotient_at
from turingspace._exact.logic import all_of, compare
from turingspace._exact.quotient import Quotient
from turingspace._exact.spectrum import whole
from turingspace._proofs.checks import Checks, is_never_positive
from turingspace._proofs.problem import Obligation, Proof
from turingspace._typeset.document import Text

_EXPONENTS = (0, -1, -2, 1)
_MOST_CHECKED = 4  # So many weights that pass the trial are checked exactly.


def no_cycles(checks: Checks) -> Proof | None:
    equations, text = checks.equations, Text()
    dimension = len(equations.free) - equations.totals
    if dimension > 2 or not _totals_are_independent(checks):
        return None
    if dimension < 2:
        reason = "The state moves along a line, where it cannot turn back."
        text.say(reason)
        return Proof("one dimension", reason, checks.problem.certificate([checks.problem.undefined]), text)
    inside = all_of(equations.is_inside, checks.on_level)
    smooth = "A rate is undefined inside the range.", all_of(inside, checks.at_a_pole)
    if not checks.is_impossible(smooth):
        return None
    return _by_dulac(checks, [checks.problem.undefined, smooth]) or _by_index(
        checks, [checks.problem.undefined, smooth]
    )


def _totals_are_independent(checks: Checks) -> bool:
    """Weights that are formulas might vanish together, and the level set would then have more dimensions."""
    shortfalls, ring = checks.equations.formulas.shortfalls, checks.ring
    weights = [ring(shortfall).derivative(species) for shortfall in shortfalls for species in ring.species]
    if len(shortfalls) == 1:
        return any(ring.known.sign(weight.top) for weight in weights)
    return not any(weight.generators for weight in weights)


def _by_dulac(checks: Checks, shown: list[Obligation]) -> Proof | None:
    """With a weight B, the divergence of B f over B is the trace of J plus the rate of change of log B."""
    equations, ring = checks.equations, checks.ring
    bases = [ring.generator(species) for species in ring.species if species in equations.known.positive]
    choices: list[tuple[int, ...]] = [_EXPONENTS] * len(bases)
    for pole in equations.poles:
        if len(pole) > 1 and equations.known.sign(pole) > 0 and Quotient.of(pole).generators & set(ring.species):
            bases.append(Quotient.of(pole))
            choices.append((0, 1))
    changes = [_rate_of(checks, base) / base for base in bases]
    diagonal = [equations.jacobian[species][species] for species in ring.species]
    at = checks.scattered(checks.parameters)
    own, added = ([quotient_at(value, at) for value in values] for values in (diagonal, changes))
    checked = 0
    for exponents in sorted(itertools.product(*choices), key=lambda each: sum(map(abs, each))):
        terms = [*own, *(exponent * change for exponent, change in zip(exponents, added, strict=True))]
        for sign in (-1, 1):
            if checked < _MOST_CHECKED and is_never_positive([-sign * term for term in terms]):
                divergence = sum([*diagonal, *(change * e for e, change in zip(exponents, changes, strict=True))])
                assert isinstance(divergence, Quotient)
                wrong = all_of(equations.is_inside, checks.on_level, compare(divergence * sign, "<="))
                obligation, checked = ("The divergence with Dulac's weight has not one sign.", wrong), checked + 1
                if checks.is_impossible(obligation):
                    weight = math.prod((base**e for base, e in zip(bases, exponents, strict=True)), start=ring(1))
                    return _dulac_proof(checks, weight, divergence, sign, [*shown, obligation])
    return None


def _rate_of(checks: Checks, value: Quotient) -> Quotient:
    terms = (value.derivative(species) * rate for species, rate in enumerate(checks.equations.rates))
    return sum(terms, start=checks.ring(0))


def _dulac_proof(checks: Checks, weight: Quotient, divergence: Quotient, sign: int, shown: list[Obligation]) -> Proof:
    problem, text, ring = checks.problem, Text(), checks.ring
    setter, formula = problem.setter, factored(ring, weight)
    letter, field = setter.notation.letter(r"\rho \varphi \psi"), setter.notation.letter("f F")
    word = "positive" if sign > 0 else "negative"
    text.say(f"Take Dulac's weight ${letter} = {setter.tex(formula)}$, and let ${field}$ be the rates.")
    shown_as = tidiest(ring, divergence * weight)
    if setter.is_printable(shown_as):
        setter.show(text, [setter.equation(rf"\nabla \cdot ({letter} {field})", shown_as)])
    how = "by the signs of its terms" if checks.is_evidently_impossible(shown[-1][1]) else "as Z3 shows"
    text.say(
        f"The divergence is {word} throughout the range, {how}. So by Dulac's criterion there is no periodic orbit."
    )
    reason = f"With the weight {setter.notation.text(formula)}, the divergence is {word} throughout the range."
    return Proof("Dulac's criterion", reason, problem.certificate(shown), text)


def _by_index(checks: Checks, shown: list[Obligation]) -> Proof | None:
    equations, text = checks.equations, Text()
    determinant = whole(equations.jacobian, equations.totals).coefficients[-1]
    enclosed = "An interior equilibrium is no saddle.", all_of(equations.is_equilibrium, compare(determinant, ">="))
    if not checks.is_impossible(enclosed):
        return None
    reason = "A periodic orbit in the plane encloses an equilibrium that is no saddle, and there is none."
    text.say("A periodic orbit in the plane encloses an equilibrium that is no saddle. Z3 shows that there is none.")
    return Proof("index", reason, checks.problem.certificate([*shown, enclosed]), text)
