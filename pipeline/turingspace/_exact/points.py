"""The equilibria at one point of parameter space, as algebraic numbers whose signs are decided exactly.

This shares nothing with the solver, so it is a check of the solver's counterexamples.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from flint import arb, ctx, fmpq, fmpq_poly

from turingspace._equilibria.elimination.rational import NotEliminableError, Polynomial, coefficients
from turingspace._exact.equations import Equations
from turingspace._exact.families import Family, families
from turingspace._exact.logic import holds
from turingspace._exact.quotient import Quotient, factors_of, generators_in

_BITS = 2048


class UndecidedError(Exception):
    """The equilibria may form a continuum, or a sign cannot be told."""


@dataclass(frozen=True, eq=False)
class State:
    formulas: dict[int, Quotient]  # These species are given in terms of the others,
    roots: dict[int, tuple[Polynomial, arb]]  # and each of those is the root of an irreducible polynomial in this ball.

    def sign(self, value: Quotient) -> int:
        value = value.at(self.formulas)
        below = self._sign(value.bottom)
        if below == 0:
            raise UndecidedError
        return self._sign(value.top) * below

    def _sign(self, polynomial: Polynomial) -> int:
        if generators_in(polynomial) - self.roots.keys():  # It holds an irrational constant.
            raise UndecidedError
        with ctx.workprec(_BITS):
            ball = arb(0)
            for powers, coefficient in polynomial.terms():
                term = arb(coefficient)
                for species, (_, root) in self.roots.items():
                    for _ in range(powers[species]):
                        term *= root
                ball += term
            if not ball.contains(0):
                return 1 if ball > 0 else -1
            if abs(ball) < arb(self._gap(polynomial)):
                return 0
        raise UndecidedError

    def _gap(self, polynomial: Polynomial) -> fmpq:
        """Return a distance from 0 within which the polynomial can take no other value at the roots.

        Its values are roots of a resultant, and Cauchy's bound keeps those that are not 0 away from 0.
        """
        context = polynomial.context().append_gens("value")
        last = context.nvars() - 1
        vanishing = context.gen(last) - polynomial.project_to_context(context)
        for species, (minimal, _) in self.roots.items():
            if vanishing.degrees()[species] > 0:
                vanishing = vanishing.resultant(minimal.project_to_context(context), species)
        sizes = [abs(coefficient) for coefficient in vanishing.coeffs()]
        return sizes[-1] / (sizes[-1] + max(sizes))


def equilibria(equations: Equations) -> list[State]:
    """Return all those of a face. Every parameter must be a rational number."""
    if any(
        generators_in(equations.ring(rate).top) & set(equations.ring.stand_ins) for rate in equations.formulas.rates
    ):
        raise UndecidedError
    try:
        found = families(equations)
    except NotEliminableError:
        raise UndecidedError from None
    if found.guards or any(family.loose for family in found.members):
        raise UndecidedError
    states = (state for family in found.members for state in _states(equations, family))
    return [state for state in states if holds(equations.is_equilibrium, state.sign)]


def _states(equations: Equations, family: Family) -> Iterator[State]:
    candidates: list[dict[int, tuple[Polynomial, arb]]] = [{}]
    earlier: dict[int, Polynomial] = {}
    for species, polynomial in family.roots.items():
        alone = polynomial
        for other, divisor in reversed(earlier.items()):
            alone = alone.resultant(divisor, other) if alone.degrees()[other] > 0 else alone
        if alone.is_zero():
            raise UndecidedError
        candidates = [known | {species: root} for known in candidates for root in _real_roots(alone, species)]
        candidates = [roots for roots in candidates if State({}, roots).sign(Quotient.of(polynomial)) == 0]
        earlier[species] = polynomial
    leads = [coefficients(p, species)[-1] for species, p in family.levels if p is not None]
    for roots in candidates:
        state = State(equations.held | family.formulas, roots)
        # Where a leading coefficient is 0, the state belongs to another family.
        if all(state.sign(Quotient.of(lead)) for lead in leads):
            yield state


def _real_roots(polynomial: Polynomial, species: int) -> list[tuple[Polynomial, arb]]:
    found = []
    for factor in factors_of(polynomial):
        if generators_in(factor) != {species}:
            raise UndecidedError
        univariate = fmpq_poly([(part.coeffs() or [0])[0] for part in coefficients(factor, species)])
        with ctx.workprec(_BITS):
            found += [(factor, root.real) for root, _ in univariate.complex_roots() if root.imag.is_zero()]
    return found
