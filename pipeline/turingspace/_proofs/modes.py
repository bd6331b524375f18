"""The properties of an equilibrium that concern movement. `properties.py` explains `may` and `surely`."""

import itertools
from functools import cached_property

from turingspace._exact.equations import SQUARED_WAVENUMBER
from turingspace._exact.logic import FALSE, TRUE, Statement, all_of, compare, either
from turingspace._exact.quotient import Quotient, factors_of
from turingspace._exact.spectrum import (
    MOST_IN_CLOSED_FORM,
    Block,
    by_wavenumber,
    discriminant,
    mode_matrix,
    signed_minor,
    wave_test_under_flow,
    whole,
)
from turingspace._proofs import cases
from turingspace._proofs.problem import Problem
from turingspace._proofs.routh_hurwitz import RouthHurwitz
from turingspace._typeset.conventions import index

Named = list[tuple[Quotient, str]]


class Modes:
    PROPERTIES = (cases.EXCITABLE, cases.TURING, cases.WAVE, cases.BANDED)

    def __init__(self, problem: Problem, scenario: str, conditions: RouthHurwitz) -> None:
        self.problem, self.conditions, self.equations = problem, conditions, problem.equations[scenario]
        self.lowest_wavenumbers = problem.lowest_wavenumbers[scenario]
        self.species = len(self.equations.formulas.state)
        self.moves, self.flows = self.equations.formulas.diffusion is not None, bool(self.equations.formulas.advection)
        self.is_unbounded = not (problem.domain.lengths or problem.domain.network)
        self._of = f"({conditions.letters.wavenumber})"

    def statement(self, property: str, surely: bool) -> Statement:
        """The equilibrium is known to be stable, or for a band to be an unstable focus or node."""
        if property == cases.EXCITABLE:
            by_its_own = FALSE if self.equations.has_plain_diffusion else self.statement(cases.TURING, surely)
            return either(self._some_diffusion(surely), by_its_own)
        if not self.moves:
            return FALSE
        if not self._is_within_reach or (self.flows and property == cases.BANDED):
            return FALSE if surely else TRUE
        if surely:
            tests = self._tests(property) if self.is_unbounded and property != cases.WAVE else []
            return either(*(dips(by_wavenumber(self.equations, test)) for test, _ in tests))
        relation = "<" if self._relation.degree <= MOST_IN_CLOSED_FORM else "<="
        return all_of(self._admitted, either(*(compare(test, relation, name) for test, name in self._tests(property))))

    def necessary(self, property: str) -> Statement:
        """Return something that follows from the property, and has no unknown such as the wavenumber."""
        if property == cases.EXCITABLE and self.species > MOST_IN_CLOSED_FORM:
            return TRUE
        if property == cases.EXCITABLE:
            by_its_own = FALSE if self.equations.has_plain_diffusion else self.necessary(cases.TURING)
            return either(self._some_diffusion(surely=True), by_its_own)
        if not self.moves:
            return FALSE
        if self.species > MOST_IN_CLOSED_FORM or self.flows or not self._is_within_reach:
            return TRUE
        return either(*(dips(by_wavenumber(self.equations, test)) for test, _ in self._tests(property)))

    @cached_property
    def _is_within_reach(self) -> bool:
        entries = [entry for row in self.equations.diffusion for entry in row]
        return self.equations.ring.is_rational(entries) and (not self.flows or self.species == 2)

    @cached_property
    def is_undefined(self) -> Statement:
        """A coefficient of diffusion divides by 0, or may do so."""
        if not self.moves:
            return FALSE
        equations = self.equations
        poles = [pole for row in equations.diffusion for entry in row for pole in factors_of(entry.bottom)]
        doubtful = [pole for pole in poles if not equations.known.sign(pole) and pole not in equations.poles]
        return either(*(compare(Quotient.of(pole), "=") for pole in doubtful))

    @cached_property
    def _relation(self) -> Block:
        return whole(mode_matrix(self.equations), self.equations.totals)

    def _tests(self, property: str) -> Named:
        """A mode grows where one of these is negative. With over three species, one is at least not positive."""
        named, degree = self.conditions.named(self._relation, of=self._of), self._relation.degree
        if property == cases.BANDED:
            return named[degree - 1 : degree]
        if self.flows:
            along = [(wave_test_under_flow(self.equations), f"{self.conditions.letters.wave}{self._of}")]
            # On a rectangle the test is linear in the share of k^2 that lies along the flow, so its two ends decide.
            return along + (named if len(self.lowest_wavenumbers) > 1 else named[:1])
        if property == cases.WAVE and degree <= MOST_IN_CLOSED_FORM:
            return {2: named[:1], 3: named[-1:]}.get(degree, [])
        return named

    @cached_property
    def _admitted(self) -> Statement:
        ring = self.equations.ring
        q = ring(SQUARED_WAVENUMBER)
        lowest = [ring(k) for k in self.lowest_wavenumbers]
        fits = [either(compare(Quotient.of(k.bottom), "="), compare(q - k**2, ">=")) for k in lowest]
        return all_of(compare(q, ">"), either(*fits) if fits else TRUE)

    def _some_diffusion(self, surely: bool) -> Statement:
        """Up to three species, a negative signed minor is both sufficient and necessary (Cross 1978)."""
        jacobian, letters = self.equations.jacobian, self.conditions.letters
        if surely or self.species <= MOST_IN_CLOSED_FORM:
            activators = [
                compare(jacobian[i][i], ">", f"{letters.jacobian}_{index(i, i)}") for i in range(self.species)
            ]
            for size in range(2, self.species):
                for members in itertools.combinations(range(self.species), size):
                    name = f"{letters.minor}_{index(*members)}"
                    activators.append(compare(signed_minor(jacobian, members), "<", name))
            return either(*activators)
        # The twins stand for k^2 times any coefficients of diffusion.
        losses = [self.equations.ring(twin) for twin in self.problem.twins]
        damped = [
            [entry - losses[i] if i == j else entry for j, entry in enumerate(row)] for i, row in enumerate(jacobian)
        ]
        unstable = either(
            *(compare(value, "<=", name) for value, name in self.conditions.named(whole(damped, 0), of="(D)"))
        )
        return all_of(*(compare(loss, ">") for loss in losses), unstable)


def dips(parts: list[Quotient]) -> Statement:
    """The polynomial with these coefficients is negative for some positive argument. Up to degree 3, this is exact."""
    if not parts:
        return FALSE
    at_an_end = either(compare(parts[0], "<"), compare(parts[-1], "<"))
    if len(parts) not in (3, 4):
        return at_an_end
    falls = either(*(compare(part, "<") for part in parts[1:-1]))
    if len(parts) == 3:
        return either(at_an_end, all_of(falls, compare(discriminant(parts), ">")))
    lower = [all_of(compare(parts[0], "="), dips(parts[1:])), all_of(compare(parts[-1], "="), dips(parts[:-1]))]
    return either(at_an_end, all_of(falls, compare(discriminant(parts), ">")), *lower)
