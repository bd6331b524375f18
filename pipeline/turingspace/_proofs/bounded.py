"""Every orbit is bounded: a weighted sum of species falls wherever it is large.

The rate of the sum is bounded term by term by a polynomial in each of its species. If each of those has a negative
leading coefficient, the sum is bounded. Its species then have bounds, which serve for a sum of the others.
"""

import functools
import itertools
from typing import NamedTuple

import sympy as sp

from turingspace._equilibria.elimination.rational import Polynomial
from turingspace._exact.factored import factored
from turingspace._exact.logic import FALSE, all_of, compare, either
from turingspace._exact.quotient import Quotient, generators_in
from turingspace._proofs.checks import Checks
from turingspace._proofs.problem import Obligation, Proof
from turingspace._proofs.weights import cancelling_ratios, weightings
from turingspace._spec.totals import terms_by_shape
from turingspace._typeset.document import Text

_MOST_CHECKED = 3  # So many weightings of one set of species that pass the trial are checked exactly.


class Term(NamedTuple):
    """It is coefficient * (a product of powers of species) / denominator."""

    coefficient: Quotient
    powers: tuple[int, ...]
    denominator: Polynomial


class Stage(NamedTuple):
    weights: dict[int, Quotient]
    bound: Quotient  # The rate of the sum is at most this.
    obligations: list[Obligation]


def bounded(checks: Checks) -> Proof | None:
    ring, text = checks.ring, Text()
    shown = [checks.problem.undefined, checks.leaves_range(checks.closed())]
    if not checks.is_impossible(shown[-1]):
        return None
    known = _bounded_from_the_start(checks)
    if not ring.known.nonnegative.issuperset(set(ring.species) - known):
        return None
    setter, sums = checks.problem.setter, []
    text.say("No rate points out of the range of its species, so orbits stay in range.")
    if known:
        text.say(f"A finite range, or a conserved total, then bounds {setter.names(_symbols(checks, known))}.")
    while left := [species for species in ring.species if species not in known]:
        groups = (group for size in range(len(left), 0, -1) for group in itertools.combinations(left, size))
        stage = next(filter(None, (_stage(checks, group, known) for group in groups)), None)
        if stage is None:
            return None
        sums.append(_write(text, checks, stage, known))
        shown += stage.obligations
        known |= stage.weights.keys()
    falling = " and then ".join(map(setter.notation.text, sums))
    reason = (
        f"Where it is large, {falling} falls." if sums else "The ranges and the conserved totals bound every species."
    )
    return Proof("weighted sum", reason, checks.problem.certificate(shown), text)


def _symbols(checks: Checks, species: set[int]) -> list[sp.Expr]:
    return [checks.ring.symbols[index] for index in sorted(species)]


def _bounded_from_the_start(checks: Checks) -> set[int]:
    ring, equations = checks.ring, checks.equations
    found = {species for species in ring.species if len(equations.margins(species)) == 2}
    for shortfall in equations.formulas.shortfalls:
        weights = {species: -ring(shortfall).derivative(species) for species in ring.species}
        members = {species for species, weight in weights.items() if not weight.is_zero}
        is_positive = all(
            ring.known.sign(weights[each].top) * ring.known.sign(weights[each].bottom) > 0 for each in members
        )
        if is_positive and members <= ring.known.nonnegative:
            found |= members
    return found


def _stage(checks: Checks, members: tuple[int, ...], known: set[int]) -> Stage | None:
    checked = 0
    for weights in weightings(checks.equations, members, functools.partial(cancelling_ratios, checks.equations)):
        if all(checks.sign(weight) > 0 for weight in weights.values()) and (stage := _tried(checks, weights, known)):
            if all(map(checks.is_impossible, stage.obligations)):
                return stage
            if (checked := checked + 1) == _MOST_CHECKED:
                break
    return None


def _tried(checks: Checks, weights: dict[int, Quotient], known: set[int]) -> Stage | None:
    """Return the bound that these weights give, if it falls at the trial's points."""
    ring, terms = checks.ring, _terms(checks, weights)
    limits = {species: ring(checks.problem.twins[species]) for species in sorted(known)}
    bounds = [_bound(checks, term, set(weights), limits) for term in terms]
    if any(bound is None for bound in bounds):
        return None
    total = sum((bound for bound in bounds if bound is not None), start=ring(0))
    leading = [total.by_power(species) for species in weights]
    trial = checks.scattered(checks.parameters)
    trial |= {ring.index[checks.problem.twins[species]]: abs(trial[species]) for species in known}
    if any(len(parts) < 2 or checks.sign(parts[-1], trial) >= 0 for parts in leading):
        return None
    positive = all_of(*(compare(limit, ">") for limit in limits.values()))
    below = (compare(limit - ring.generator(species), ">=") for species, limit in limits.items())
    region = all_of(checks.closed(), positive, *below, checks.off_poles)
    values = [_value(checks, term) for term in terms]
    rate = sum((weight * checks.equations.rates[species] for species, weight in weights.items()), start=ring(0))
    assert (rate - sum(values, start=ring(0))).is_zero
    divisors = [Quotient.of(each.bottom) for each in (*weights.values(), *(term.coefficient for term in terms))]
    unfit = [*(compare(each, "=") for each in divisors), *(compare(weight, "<=") for weight in weights.values())]
    obligations = [
        ("A weight of a sum is undefined, or not positive.", either(*unfit)),
        (
            "The bound on the rate of a sum does not fall.",
            all_of(positive, either(*(compare(p[-1], ">=") for p in leading))),
        ),
    ]
    for value, bound in zip(values, bounds, strict=True):
        assert bound is not None
        obligations.append(("A term of that rate exceeds its bound.", all_of(region, compare(value - bound, ">"))))
    return Stage(weights, total, [each for each in obligations if each[1] != FALSE])


def rate_of_sum(checks: Checks, weights: dict[int, Quotient]) -> sp.Expr:
    """Return it term by term, so that a reader sees the sign of each."""
    ring = checks.ring
    terms = [
        factored(ring, term.coefficient) * factored(ring, _value(checks, term) / term.coefficient)
        for term in _terms(checks, weights)
    ]
    checks.problem.setter.notation.order.remember([(sp.Add(*terms), terms)])
    return sp.Add(*terms)


def _terms(checks: Checks, weights: dict[int, Quotient]) -> list[Term]:
    """Return the terms of the rate of the sum, after like terms have been added."""
    ring, formulas = checks.ring, checks.equations.formulas
    found: dict[tuple[tuple[int, ...], str], Term] = {}
    for species, weight in weights.items():
        for shape, scale in terms_by_shape(formulas.rates[species], formulas.state).items():
            value = ring(shape)
            for powers, part in _by_species(checks, value.top).items():
                coefficient, key = weight * ring(scale) * part, (powers, str(value.bottom))
                earlier = found[key].coefficient if key in found else 0
                found[key] = Term(coefficient + earlier, powers, value.bottom)
    return [term for term in found.values() if not term.coefficient.is_zero]


def _by_species(checks: Checks, polynomial: Polynomial) -> dict[tuple[int, ...], Quotient]:
    """Return, by the powers of the species, their coefficient."""
    count = len(checks.ring.species)
    found: dict[tuple[int, ...], Quotient] = {}
    for powers, number in polynomial.terms():
        key = tuple(map(int, powers[:count]))
        found[key] = Quotient.of(checks.ring.context.term(number, (0,) * count + powers[count:])) + found.get(key, 0)
    return found


def _monomial(checks: Checks, powers: tuple[int, ...]) -> Quotient:
    return Quotient.of(checks.ring.context.term(1, powers + (0,) * (len(checks.ring.symbols) - len(powers))))


def _value(checks: Checks, term: Term) -> Quotient:
    return term.coefficient * _monomial(checks, term.powers) / Quotient.of(term.denominator)


def _bound(checks: Checks, term: Term, members: set[int], limits: dict[int, Quotient]) -> Quotient | None:
    """Return an upper bound that is a polynomial in at most one of the members, or None if none is seen."""
    ring, known = checks.ring, checks.ring.known
    above = {species for species, power in enumerate(term.powers) if power}
    below = generators_in(term.denominator) & set(ring.species)
    if not below and len(above) <= 1 and above <= members:
        return _value(checks, term)
    if known.weak_sign(term.denominator) <= 0:
        return None
    sign = checks.sign(term.coefficient)
    if sign < 0:
        is_useful = len(above) == 1 and above <= members and below <= limits.keys()
        return _value(checks, term).at(limits) if is_useful else ring(0)
    coefficient = term.coefficient
    if sign == 0:
        gains = {powers: number for powers, number in coefficient.top.terms() if number > 0}
        coefficient = Quotient.of(ring.context.from_dict(gains), coefficient.bottom)
    # The denominator is at least any one of its terms.
    options = []
    for powers, part in _by_species(checks, term.denominator).items():
        rest = tuple(mine - theirs for mine, theirs in zip(term.powers, powers, strict=True))
        unbounded = {species for species, power in enumerate(rest) if power} - limits.keys()
        if min(rest) >= 0 and len(unbounded) <= 1 and unbounded <= members and known.sign(part.top) > 0:
            options.append((sum(rest[species] for species in unbounded), sum(rest), rest, part))
    if not options:
        return None
    *_, rest, part = min(options, key=lambda option: option[:3])
    return (coefficient * _monomial(checks, rest) / part).at(limits)


def _write(text: Text, checks: Checks, stage: Stage, known: set[int]) -> sp.Expr:
    """Return the sum."""
    ring, setter = checks.ring, checks.problem.setter
    terms = [factored(ring, weight) * ring.symbols[species] for species, weight in sorted(stage.weights.items())]
    total, name = sp.Add(*terms), setter.notation.letter("W V")
    setter.notation.order.remember([(total, terms)])
    twins = [checks.problem.twins[species] for species in sorted(known)]
    used = [twin for twin in twins if ring.index[twin] in stage.bound.generators]
    bounds = (
        f" Write {setter.names(used)} for an upper bound along the orbit, which the step before gives." if used else ""
    )
    text.say(f"Let ${name} = {setter.tex(total)}$.{bounds} Then, term by term,")
    parts = [
        factored(ring, part / Quotient.of(stage.bound.bottom)) * ring.expanded(_monomial(checks, powers).top)
        for powers, part in sorted(_by_species(checks, stage.bound.top).items(), key=lambda pair: pair[0][::-1])
    ]
    setter.notation.order.remember([(sp.Add(*parts), parts)])
    setter.show(text, [setter.equation(rf"\frac{{d{name}}}{{dt}}", sp.Add(*parts), relation="<=")])
    text.say(
        f"For each species in ${name}$, the highest power has a negative coefficient. So ${name}$ falls wherever it is "
        f"large, which bounds {setter.names(_symbols(checks, set(stage.weights)))}."
    )
    return total
