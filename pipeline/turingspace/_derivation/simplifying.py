"""Values at an equilibrium, in the shortest form that its own equations give."""

from functools import cached_property

import sympy as sp

from turingspace._derivation.conditions import Given
from turingspace._derivation.solutions import Algebra
from turingspace._equilibria.elimination.rational import NotEliminableError
from turingspace._exact.equations import is_defined
from turingspace._exact.factored import letters_in, tidiest
from turingspace._exact.quotient import Quotient
from turingspace._exact.rewriting import Fact, Form, length, rewritings
from turingspace._spec.totals import terms_by_shape

_MOST_TERMS = 120  # A longer value would not become short enough to print.
_MUCH_SHORTER = 0.8  # A sum of terms is preferred to factors if it is shorter than this share of them.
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

    def solved(self, value: Quotient) -> Quotient | None:
        """Return it with the formulas of the family written in, or None if that is far too long to print."""
        if len(value.top) > _MOST_TERMS:
            return None
        try:
            solved = self.algebra.solve(value)
        except NotEliminableError:
            return None
        return solved if len(solved.top) <= 10 * _MOST_TERMS else None

    def plainest(self, value: Quotient) -> Quotient:
        """Return the form in the parameters alone if there is one and it is not much longer."""
        shortest = self.shortest(value)
        if not self.algebra.solution.is_explicit or (solved := self.solved(shortest)) is None:
            return shortest
        return solved if length(solved) <= length(shortest) + _PARAMETERS_ARE_WORTH else shortest

    def sign(self, value: Quotient) -> int:
        """Return the sign that it has wherever the equilibrium exists, or 0 if none is shown."""
        if value.is_zero:
            return 0
        evident = Form(value, (), self.known, {}).sign()[0]
        if evident or self.algebra.is_heavy or (solved := self.solved(value)) is None:
            return evident
        return self.given.sign(solved)

    def entry(self, row: int, column: int) -> sp.Expr:
        """Return an entry of the Jacobian as it is best read."""
        value = self.plainest(self.algebra.on_face.jacobian[row][column])
        formula, formulas = self.formula(value), self.algebra.symbols.formulas
        x, rate = formulas.state[column], formulas.rates[row]
        if not value.generators & set(self.ring.species) or not rate.is_rational_function(*rate.free_symbols):
            return formula
        # The growth per head of a species that is present is 0, so only its slope is left on the diagonal.
        head = x if row == column and row in self.known.positive else 1
        slopes = (
            size * sp.factor(head * sp.diff(shape / head, x))
            for shape, size in terms_by_shape(rate, formulas.state).items()
        )
        by_terms = sp.Add(*slopes).xreplace({formulas.state[i]: end for i, end in self.algebra.solution.face.items()})
        return (
            by_terms if is_defined(by_terms) and letters_in(by_terms) < _MUCH_SHORTER * letters_in(formula) else formula
        )

    def formula(self, value: Quotient) -> sp.Expr:
        return tidiest(self.ring, value)


def simplified_jacobian(algebra: Algebra) -> sp.ImmutableMatrix:
    simplifier = Simplifier(algebra)
    return sp.ImmutableMatrix(
        [[simplifier.formula(simplifier.shortest(e)) for e in row] for row in algebra.on_face.jacobian]
    )
