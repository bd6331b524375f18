"""Inequalities in their simplest form: without factors whose sign is known, and without those that others imply.

These are said of open regions. On a border, where a factor is 0, a threshold takes over.
"""

from collections.abc import Sequence

from turingspace._exact.logic import Statement, all_of, compare
from turingspace._exact.quotient import Quotient, distinct
from turingspace._exact.ring import Known, Ring
from turingspace._exact.solver import is_impossible

_SECONDS = 0.15  # for one question. One that is not answered only leaves a formula longer.
_MOST_TERMS = 120  # A longer value is not put to the solver.


class Given:
    """What is known while conditions are simplified."""

    def __init__(self, ring: Ring, known: Known, statement: Statement) -> None:
        self.ring, self.known, self.statement = ring, known, statement

    def also(self, values: Sequence[Quotient]) -> "Given":
        return Given(self.ring, self.known, all_of(self.statement, *(compare(value, ">") for value in values)))

    def rules_out(self, statement: Statement) -> bool:
        return is_impossible(self.ring, all_of(self.statement, statement), _SECONDS)

    def sign(self, value: Quotient) -> int:
        """Return 1 if the value is never negative, -1 if it is never positive, and 0 if neither is shown."""
        essential = self.essential(value)
        if not essential.generators:
            return 0 if essential.is_zero else self.known.sign(essential.top)
        if len(essential.top) <= _MOST_TERMS:
            for sign in (1, -1):
                if self.rules_out(compare(essential * sign, "<")):
                    return sign
        return 0

    def essential(self, value: Quotient) -> Quotient:
        """Return a polynomial of the same sign, with the factors whose sign is evident left out."""
        sign, factors = self._factors(value)
        result = self.ring(sign)
        for factor in factors:
            result = result * factor
        return result

    def _factors(self, value: Quotient) -> tuple[int, list[Quotient]]:
        if value.is_zero:
            return 0, []
        (above, top), (below, bottom) = value.top.factor(), value.bottom.factor()
        sign, factors = 1 if above * below > 0 else -1, []
        for factor, power in (*top, *bottom):
            if power % 2 and (evident := self.known.weak_sign(factor)):
                sign *= evident
            elif power % 2:
                factors.append(Quotient.of(factor))
        return sign, factors

    def simplest(self, values: Sequence[Quotient]) -> list[Quotient] | None:
        """Return polynomials that are all positive where the values all are, or None if that is nowhere."""
        conditions = [self.essential(value) for value in values]
        if any(len(condition.top) > _MOST_TERMS for condition in conditions):
            return [each for each in conditions if each.generators or self.known.sign(each.top) <= 0]
        if self.rules_out(all_of(*(compare(condition, ">") for condition in conditions))):
            return None
        together, split = self.also(conditions), []
        for condition in conditions:
            sign, factors = self._factors(condition)
            rest = self.ring(sign)
            for factor in factors:
                if len(factors) > 1 and (own := together.sign(factor)):
                    split.append(factor * own)
                    rest = rest * own
                else:
                    rest = rest * factor
            split.append(rest)
        kept = [Quotient.of(top) for top in distinct([each.top for each in split if each.generators])]
        for condition in sorted(kept, key=lambda each: -len(each.top)):
            others = [other for other in kept if other is not condition]
            if self.also(others).rules_out(compare(condition, "<")):
                kept = others
        return kept
