"""What the proofs about orbits share: a trial at some points, and then an exact check of each claim."""

import numpy as np

from turingspace._exact.budget import attempt
from turingspace._exact.floats import Columns, columns, quotient_at
from turingspace._exact.logic import FALSE, Statement, all_of, compare, conjuncts, either
from turingspace._exact.quotient import Quotient
from turingspace._exact.solver import IMPOSSIBLE, POSSIBLE, solve
from turingspace._proofs.argument import refutation, with_positive
from turingspace._proofs.problem import HERE, Obligation, Problem
from turingspace._proofs.samples import Points, count_of

_ORDERS = 3  # The solver tries so many orders of the variables.
_SECONDS_FOR_SIGNS = 0.5
_ROUNDING = 1e-7  # A trial passes if a sum is positive by less than this share of its terms.


class Checks:
    def __init__(self, problem: Problem, points: Points, seconds: float) -> None:
        """The solver gets so many seconds for one claim."""
        self.problem, self.points, self.seconds = problem, points, seconds
        self.ring, self.equations = problem.ring, problem.equations[HERE]
        self.count, self.random = count_of(points), np.random.default_rng(0)
        self.parameters = {g: np.broadcast_to(column, self.count) for g, column in columns(self.ring, points).items()}

    def is_impossible(self, obligation: Obligation) -> bool:
        if obligation[1] == FALSE:
            return True
        script = self.problem.script([obligation])
        for order in range(_ORDERS):
            verdict = solve(script, self.seconds / _ORDERS, order).verdict
            if verdict in (POSSIBLE, IMPOSSIBLE):
                return verdict == IMPOSSIBLE
            if order == 0 and self.is_evidently_impossible(obligation[1]):
                return True
        return False

    def is_evidently_impossible(self, statement: Statement) -> bool:
        """Return whether the signs of coefficients rule out a statement about one state."""
        given, known = conjuncts(self.problem.premises), with_positive(statement, self.ring.known)
        return bool(attempt(_SECONDS_FOR_SIGNS, lambda: refutation(statement, given, known) is not None))

    def sign(self, value: Quotient, at: Columns | None = None) -> int:
        """Return the sign that a value has wherever it is not 0 in the trial, or 0 if it has both."""
        values = quotient_at(value, at or self.parameters)
        return int(np.any(values > 0)) - int(np.any(values < 0))

    def scattered(self, at: Columns) -> Columns:
        """Add to each point a state within the ranges. Where totals are conserved, it need not be on their level."""
        count, result = len(next(iter(at.values()))), dict(at)
        for species, (low, high) in enumerate(self.equations.formulas.ranges):
            ratio = 10 ** (self.random.choice([0.3, 1, 3], count) * self.random.normal(size=count))
            lower, upper = (None if end.is_infinite else quotient_at(self.ring(end), at) for end in (low, high))
            if lower is not None and upper is not None:
                result[species] = lower + (upper - lower) * ratio / (1 + ratio)
            elif lower is not None:
                result[species] = lower + ratio
            else:
                result[species] = ratio * self.random.choice([-1, 1], count) if upper is None else upper - ratio
        return result

    def closed(self, strictly_above: frozenset[int] = frozenset()) -> Statement:
        """The state is on its level set and in range, or on an end of that unless `strictly_above` forbids it."""
        parts = []
        for species in self.ring.species:
            for position, margin in enumerate(self.equations.margins(species)):
                parts.append(compare(margin, ">" if species in strictly_above and position == 0 else ">="))
        return all_of(*parts, self.on_level)

    @property
    def on_level(self) -> Statement:
        return all_of(*(compare(self.ring(shortfall), "=") for shortfall in self.equations.formulas.shortfalls))

    @property
    def at_a_pole(self) -> Statement:
        return either(*(compare(Quotient.of(pole), "=") for pole in self.equations.poles))

    @property
    def off_poles(self) -> Statement:
        return all_of(*(compare(Quotient.of(pole), "!=") for pole in self.equations.poles))

    def leaves_range(self, region: Statement) -> Obligation:
        equations, ways = self.equations, []
        for species in self.ring.species:
            for margin in equations.margins(species):
                inwards = margin.derivative(species) * equations.rates[species]
                ways.append(all_of(compare(margin, "="), compare(inwards, "<")))
        return "An orbit leaves the range of a species.", all_of(region, self.off_poles, either(*ways))


def is_never_positive(terms: list[np.ndarray]) -> bool:
    with np.errstate(all="ignore"):
        return not np.any(sum(terms) > _ROUNDING * sum(map(np.abs, terms)))
