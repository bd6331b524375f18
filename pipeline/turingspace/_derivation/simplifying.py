"""Values at an equilibrium, in the shortest form that its own equations give."""

from functools import cached_property

import sympy as sp

from turingspace._derivation.conditions import Given
from turingspace._derivation.solutions import Algebra
from turingspace._exact.factored import tidiest
from turingspace._exact.quotient import Quotient
from turingspace._exact.rewriting import Fact, Form, length, rewritings

_MOST_TERMS = 120  # A longer value would not become short enough to print.
_SIGN_IS_WORTH = 6  # A form that shows its sign is preferred to one that is shorter by so much.
_PARAMETERS_ARE_WORTH = 5  # So is a form in the parameters alone.


class Simplifier:
    def __init__(self, algebra: Algebra) -> None:
        self.algebra, self.ring, self.known = algebra, algebra.ring, algebra.on_face.known
        balances = list(map(Quotient.of, algebra.on_face.balances))
        self._facts = tuple(Fact(balance, "=", balance) for balance in balances)

    @cached_property
    def given(self) -> Given:
        return Given(self.ring, self.known, self.algebra.exists)

    def _cost(self, form: Form) -> int:
        return length(form.value) + (0 if form.sign()[0] else _SIGN_IS_WORTH)

    def shortest(self, value: Quotient) -> Quotient:
        """It may hold the densities of the equilibrium."""
        if len(value.top) > _MOST_TERMS:
            return value
        forms = rewritings(Form(value, self._facts, self.known, {}), self._cost, len(self._facts), with_slacks=False)
        return min((each[0] for each in forms), key=self._cost).value

    def plainest(self, value: Quotient) -> Quotient:
        """Return the form in the parameters alone if there is one and it is not much longer."""
        shortest = self.shortest(value)
        if not self.algebra.solution.is_explicit or len(shortest.top) > _MOST_TERMS:
            return shortest
        solved = self.algebra.solve(value)
        return solved if length(solved) <= length(shortest) + _PARAMETERS_ARE_WORTH else shortest

    def sign(self, value: Quotient) -> int:
        """Return the sign that it has wherever the equilibrium exists, or 0 if none is shown."""
        if value.is_zero:
            return 0
        evident = Form(value, (), self.known, {}).sign()[0]
        if evident or len(value.top) > _MOST_TERMS or self.algebra.is_heavy:
            return evident
        return self.given.sign(self.algebra.solve(value))

    def formula(self, value: Quotient) -> sp.Expr:
        return tidiest(self.ring, value)


def simplified_jacobian(algebra: Algebra) -> sp.ImmutableMatrix:
    simplifier = Simplifier(algebra)
    return sp.ImmutableMatrix(
        [[simplifier.formula(simplifier.shortest(e)) for e in row] for row in algebra.on_face.jacobian]
    )
