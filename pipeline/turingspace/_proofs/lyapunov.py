"""One equilibrium attracts every start, by a function of Volterra's kind and by LaSalle's principle.

The function is a weighted sum. A species that is present adds x - x* - x* log(x/x*), or else (x - x*)^2/2, and one that
is absent adds its density. Each face is tried for the parameters at which it has an equilibrium that none can invade,
and those parameters must be all that the theorem names.
"""

import itertools
from typing import NamedTuple

import numpy as np
import sympy as sp

from turingspace._exact.equations import Equations
from turingspace._exact.factored import factored
from turingspace._exact.families import isolated_families
from turingspace._exact.floats import Columns, quotient_at, states
from turingspace._exact.logic import (
    FALSE,
    TRUE,
    Everywhere,
    Statement,
    all_of,
    at,
    compare,
    conjuncts,
    either,
    with_values,
)
from turingspace._exact.quotient import Quotient
from turingspace._exact.rewriting import Form, length, rewritings
from turingspace._exact.spectrum import blocks
from turingspace._proofs.argument import as_facts
from turingspace._proofs.bounded import rate_of_sum
from turingspace._proofs.checks import Checks, is_never_positive
from turingspace._proofs.encoding import too_few
from turingspace._proofs.listing import definitions
from turingspace._proofs.problem import Obligation, Proof
from turingspace._proofs.routh_hurwitz import RouthHurwitz
from turingspace._proofs.weights import cancelling_ratios, weightings
from turingspace._typeset.document import Text

_MOST_CHECKED = 3  # So many functions of one face that pass the trial are checked exactly.
_STATES_TRIED = 4  # beside each equilibrium of the trial


class Function(NamedTuple):
    face: Equations
    logarithmic: frozenset[int]  # These species have Volterra's term.
    weights: dict[int, Quotient]
    rate: Quotient
    obligations: list[Obligation]
    is_strict: bool


def global_stability(checks: Checks) -> Proof | None:
    problem, functions, regions = checks.problem, [], []
    for face in map(checks.equations.on, checks.equations.formulas.faces()):
        if face.is_equilibrium == FALSE:
            continue
        conditions = RouthHurwitz(problem.setter.notation)
        uninvaded = conditions.not_unstable(blocks(face.jacobian, face.totals)) if face.face else TRUE
        region = all_of(face.is_equilibrium, uninvaded)
        trial = _trial(checks, face)
        if trial is not None and (function := _Search(checks, face, region, trial).function()):
            functions.append(function)
            regions.append((face, region))
    if not functions or (covered := _coverage(checks, regions)) is None:
        return None
    text = Text()
    for function in functions:
        _write(text, checks, function)
    text.say(
        "It also shows that what was supposed holds at all these parameter values."
        if len(functions) == 1
        else "It also shows that one of these suppositions holds at each of these parameter values."
    )
    obligations = [problem.undefined, covered, *(each for function in functions for each in function.obligations)]
    targets = "; or else the one ".join(_described(checks, function.face) for function in functions)
    reason = f"A function of Volterra's kind falls towards the equilibrium {targets}."
    return Proof("Lyapunov function", reason, problem.certificate(obligations), text)


def _trial(checks: Checks, face: Equations) -> Columns | None:
    """Return equilibria of the face that none can invade, as twins, each with some states. None if there are none."""
    ring, parts = checks.ring, []
    tests = [value for block in blocks(face.jacobian, face.totals) for value in block.coefficients] if face.face else []
    for family in isolated_families(face):
        found = states(face, family, checks.points, checks.count).at
        kept = np.all([found[-1] >= 0, *(quotient_at(test, found) >= 0 for test in tests)], axis=0)
        parts.append({generator: np.repeat(column[kept], _STATES_TRIED) for generator, column in found.items()})
    if not sum(len(part[-1]) for part in parts):
        return None
    together = {generator: np.concatenate([part[generator] for part in parts]) for generator in parts[0]}
    twins = {ring.index[twin]: together[species] for species, twin in enumerate(checks.problem.twins)}
    return checks.scattered(together | twins)


class _Search:
    def __init__(self, checks: Checks, face: Equations, region: Statement, trial: Columns) -> None:
        self.checks, self.face, self.trial, self.ring = checks, face, trial, checks.ring
        self.rates, self.jacobian = checks.equations.rates, checks.equations.jacobian
        self.rest = {species: self.ring(twin) for species, twin in enumerate(checks.problem.twins)} | face.held
        self.at_rest = with_values(region, self.rest)
        self.offsets = {species: self.ring.generator(species) - value for species, value in self.rest.items()}

    def function(self) -> Function | None:
        formulas, checked = self.face.formulas, 0
        densities = frozenset(species for species in self.face.free if formulas.ranges[species][0] == 0)
        for logarithmic in dict.fromkeys([densities, *(densities - {each} for each in densities), frozenset()]):
            changes = [self._slope(species, logarithmic) * rate for species, rate in enumerate(self.rates)]
            tried = [quotient_at(change, self.trial) for change in changes]

            def ratios(first: int, second: int, logarithmic: frozenset[int] = logarithmic) -> list[Quotient]:
                return self._ratios(first, second, logarithmic)

            for weights in weightings(self.checks.equations, list(self.ring.species), ratios):
                values = {species: quotient_at(weight, self.trial) for species, weight in weights.items()}
                is_positive = all(np.all(value > 0) for value in values.values())
                if is_positive and is_never_positive([values[species] * tried[species] for species in weights]):
                    rate = sum((weights[species] * changes[species] for species in weights), start=self.ring(0))
                    if function := self._checked(logarithmic, weights, rate):
                        return function
                    if (checked := checked + 1) == _MOST_CHECKED:
                        return None
        return None

    def _slope(self, species: int, logarithmic: frozenset[int]) -> Quotient:
        """Return the derivative of the species' own term."""
        if species in self.face.held:
            return self.ring(1 if self.face.face[species] == self.face.formulas.ranges[species][0] else -1)
        return self.offsets[species] / self.ring.generator(species) if species in logarithmic else self.offsets[species]

    def _ratios(self, first: int, second: int, logarithmic: frozenset[int]) -> list[Quotient]:
        """The first of these cancels, or balances, the product of the two species' offsets near the equilibrium."""

        def coupling(own: int, other: int) -> Quotient:
            if own in self.face.held:
                return self.jacobian[own][own].derivative(other).at(self.rest)
            entry = self.jacobian[own][other].at(self.rest)
            return entry / self.rest[own] if own in logarithmic else entry

        mine, theirs = coupling(first, second), coupling(second, first)
        found = [] if mine.is_zero or theirs.is_zero else [mine / theirs]
        if first in self.face.held and second in self.face.held:  # These cancel the linear term of either.
            for column in (first, second):
                mine, theirs = (self.jacobian[row][column].at(self.rest) for row in (first, second))
                found += [] if mine.is_zero or theirs.is_zero else [mine / theirs]
        found += cancelling_ratios(self.checks.equations, first, second)
        return [ratio * sign for ratio in found if (sign := self.checks.sign(ratio, self.trial))]

    def _simplified(self, value: Quotient) -> Quotient:
        """Return the shortest form that the equations of the equilibrium give."""
        twins = (
            self.ring.index[self.checks.problem.twins[each]]
            for each in self.face.free
            if each in self.face.known.positive
        )
        known = self.ring.known.with_positive(twins)
        start = Form(value, tuple(as_facts(conjuncts(self.at_rest), known)), known, {})
        forms = rewritings(start, self._cost, len(self.rates), with_slacks=False)
        return min((each[0] for each in forms), key=self._cost).value

    def _cost(self, form: Form) -> int:
        return min(length(form.value), length(in_offsets(self.checks, self.face, form.value)))

    def _checked(self, logarithmic: frozenset[int], weights: dict[int, Quotient], rate: Quotient) -> Function | None:
        checks, rate = self.checks, self._simplified(rate)
        region = all_of(self.at_rest, checks.closed(logarithmic))
        unfit = (either(compare(Quotient.of(weight.bottom), "="), compare(weight, "<=")) for weight in weights.values())
        obligations = [
            ("A weight of the function is undefined, or not positive.", all_of(self.at_rest, either(*unfit))),
            ("A rate is undefined where an orbit may go.", all_of(checks.closed(logarithmic), checks.at_a_pole)),
            checks.leaves_range(checks.closed(logarithmic)),
            ("The function rises.", all_of(region, compare(rate, ">"))),
        ]
        if not all(map(checks.is_impossible, obligations)):
            return None
        # On an orbit along which the function is constant, a species that is pinned to its value has the rate 0 too.
        pinned: set[int] = set()
        rounds = 0
        while len(pinned) < len(self.rates):
            stays = [
                all_of(compare(self.offsets[each], "="), compare(self.rates[each], "=")) for each in sorted(pinned)
            ]
            more = set()
            for species in set(self.offsets) - pinned:
                if species in self.face.held:
                    is_away = compare(self.offsets[species] * self._slope(species, logarithmic), ">")
                else:
                    is_away = compare(self.offsets[species], "!=")
                moved = all_of(region, *stays, is_away, compare(rate, ">="))
                obligation = "The function is constant along an orbit that is not the equilibrium.", moved
                if checks.is_impossible(obligation):
                    obligations.append(obligation)
                    more.add(species)
            if not more:
                return None
            pinned, rounds = pinned | more, rounds + 1
        return Function(self.face, logarithmic, weights, rate, obligations, is_strict=rounds == 1)


def in_offsets(checks: Checks, face: Equations, value: Quotient) -> Quotient:
    """Return the numerator, with each species that is present standing for its offset from the equilibrium."""
    ring = checks.ring
    return Quotient.of(value.top).at(
        {each: ring.generator(each) + ring(checks.problem.twins[each]) for each in face.free}
    )


def _coverage(checks: Checks, regions: list[tuple[Equations, Statement]]) -> Obligation | None:
    names, parts = (f"e{number}" for number in itertools.count(1)), []
    for face, region in regions:
        listed = [(next(names), definition) for definition in definitions(face)]
        parts += [at(copy, definition) for copy, definition in listed]
        parts.append(too_few(checks.ring, region, 1, [copy for copy, _ in listed]))
    everywhere = Everywhere(("e0",), too_few(checks.ring, either(*(region for _, region in regions)), 1, ["e0"]))
    obligations = (("No equilibrium has such a function.", each) for each in (all_of(*parts), everywhere))
    return next(filter(checks.is_impossible, obligations), None)


def _described(checks: Checks, face: Equations) -> str:
    present = [checks.ring.symbols[species].name for species in face.free]
    if not face.held:
        return "that holds every species"
    return f"that holds only {' and '.join(present)}" if present else "that holds no species"


def _write(text: Text, checks: Checks, function: Function) -> None:
    ring, setter, face, twins = checks.ring, checks.problem.setter, function.face, checks.problem.twins
    name, terms = setter.notation.letter("V W"), []
    for species, weight in sorted(function.weights.items()):
        x, rest = ring.symbols[species], twins[species]
        if species in face.held:
            own = (
                x - face.face[species]
                if face.face[species] == face.formulas.ranges[species][0]
                else face.face[species] - x
            )
        elif species in function.logarithmic:
            own = x - rest - rest * sp.log(x / rest)
            setter.notation.order.remember([(own, [x, rest, rest * sp.log(x / rest)])])
        else:
            own = (x - rest) ** 2 / 2
        terms.append(factored(ring, weight) * own)
    setter.notation.order.remember([(sp.Add(*terms), terms)])
    present = [twins[species] for species in face.free]
    if not face.held:
        text.say(f"Suppose that there is an interior equilibrium, with the densities {setter.names(present)}. Let")
    elif present:
        text.say(f"Suppose that an equilibrium with only {setter.names(present)} cannot be invaded. Let")
    else:
        text.say("Suppose that the state without any species cannot be invaded. Let")
    setter.show(text, [setter.equation(name, sp.Add(*terms))])
    rate, shifted = factored(ring, function.rate), in_offsets(checks, face, function.rate)
    if all(face.face.get(species) == 0 for species in ring.species):
        rate = rate_of_sum(checks, function.weights)
    elif length(shifted) < length(Quotient.of(function.rate.top)):
        offsets = {ring.symbols[each]: ring.symbols[each] - twins[each] for each in face.free}
        rate = factored(ring, shifted).xreplace(offsets) / factored(ring, Quotient.of(function.rate.bottom))
    if setter.is_printable(rate):
        text.say("By the equations of the equilibrium," if present else "Then")
        setter.show(text, [setter.equation(rf"\frac{{d{name}}}{{dt}}", rate)])
    if function.is_strict:
        ending = "is negative except at the equilibrium, which therefore attracts every start."
    else:
        ending = (
            "is never positive, and that no other orbit stays where it is 0. By LaSalle's principle, the equilibrium "
            "attracts every start."
        )
    text.say(f"Z3 shows that $d{name}/dt$ {ending}")
