"""A system's equations with some parameters left as symbols: first in SymPy, and then in a ring."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from turingspace._equilibria.elimination.rational import Polynomial
from turingspace._exact.logic import FALSE, Statement, all_of, compare
from turingspace._exact.quotient import Quotient, distinct, factors_of
from turingspace._exact.ring import Known, Ring
from turingspace._expressions.calculus import derivative
from turingspace._spec.formula import symbol
from turingspace._spec.study import Parameters, with_values
from turingspace._system.system import System

Face = dict[int, sp.Expr]  # By the index of each species that is held at an end of its range, that end.
Matrix = list[list[Quotient]]

SQUARED_WAVENUMBER = symbol("squared wavenumber")  # No user's name can hold a space.


@dataclass(frozen=True)
class Formulas:
    """Those at one point of space, where no total is held to its level."""

    state: tuple[sp.Symbol, ...]
    ranges: tuple[tuple[sp.Expr, sp.Expr], ...]
    rates: tuple[sp.Expr, ...]
    jacobian: sp.ImmutableMatrix
    diffusion: sp.ImmutableMatrix | None
    advection: tuple[sp.Expr, ...]  # This is empty if nothing flows.
    shortfalls: tuple[sp.Expr, ...]  # For each conserved total, its value less its sum.

    @classmethod
    def of(cls, system: System, parameters: Parameters) -> "Formulas":
        def valued(formula: sp.Expr) -> sp.Expr:
            return formula if formula.is_infinite else with_values(formula, parameters, system.places[0])

        rates = tuple(map(valued, system.local.plain_rates))
        advection = tuple(map(valued, system.advection or ()))
        return cls(
            state=system.state,
            ranges=tuple((valued(species.low), valued(species.high)) for species in system.species),
            rates=rates,
            jacobian=sp.ImmutableMatrix([[derivative(rate, x) for x in system.state] for rate in rates]),
            diffusion=system.plain_diffusion and system.plain_diffusion.applyfunc(valued),
            advection=advection if any(velocity != 0 for velocity in advection) else (),
            shortfalls=tuple(valued(symbol(total.name) - total.of(system.state)) for total in system.totals),
        )

    @property
    def ends(self) -> list[sp.Expr]:
        return [end for pair in self.ranges for end in pair if not end.is_infinite]

    @property
    def every(self) -> list[sp.Expr]:
        return [*self.ends, *self.rates, *self.jacobian, *(self.diffusion or ()), *self.advection, *self.shortfalls]

    def at(self, values: Mapping[sp.Symbol, sp.Expr], positive: Iterable[sp.Symbol]) -> "Formulas":
        """Write values for species into the formulas that are not rational. An undefined one becomes NaN."""
        write = functools.partial(written_in, values=values, positive=tuple(positive))
        return replace(
            self,
            rates=tuple(map(write, self.rates)),
            jacobian=self.jacobian.applyfunc(write),
            diffusion=self.diffusion and self.diffusion.applyfunc(write),
            shortfalls=tuple(map(write, self.shortfalls)),
        )

    def faces(self) -> Iterator[Face]:
        """Yield every way to hold species at the ends of their ranges. The interior, which holds none, is first."""
        choices = [[None, *(end for end in pair if not end.is_infinite)] for pair in self.ranges]
        for choice in itertools.product(*choices):
            yield {index: end for index, end in enumerate(choice) if end is not None}

    def nonnegative(self, positive: Iterable[sp.Symbol]) -> list[sp.Symbol]:
        """Return the species that cannot be negative if these parameters are positive."""
        signed = {parameter: sp.Dummy(positive=True) for parameter in positive}
        return [x for x, (low, _) in zip(self.state, self.ranges, strict=True) if low.xreplace(signed).is_nonnegative]


def written_in(formula: sp.Expr, values: Mapping[sp.Symbol, sp.Expr], positive: Iterable[sp.Symbol]) -> sp.Expr:
    """A rational formula is left as it is, because a ring can cancel in it first."""
    if formula.is_rational_function(*values):
        return formula
    signed = {parameter: sp.Dummy(positive=True) for parameter in positive}
    own, result = {x: value.xreplace(signed) for x, value in values.items()}, sp.powsimp(formula.xreplace(signed))
    for x, value in own.items():
        if not is_defined(moved := result.xreplace({x: value})) and value == 0:
            with suppress(NotImplementedError, ValueError, sp.PoleError):
                moved = sp.limit(result, x, 0, "+")
        result = moved
    if result.has(sp.Limit, sp.AccumBounds):
        return sp.nan
    return result.xreplace({dummy: parameter for parameter, dummy in signed.items()})


def is_defined(*formulas: sp.Expr) -> bool:
    return not sp.Tuple(*formulas).has(sp.nan, sp.zoo, sp.oo, -sp.oo)


class Equations:
    """The formulas as quotients, on one face."""

    def __init__(self, ring: Ring, formulas: Formulas, face: Face | None = None) -> None:
        self.ring, self.formulas, self.face = ring, formulas, face or {}
        self.free = [index for index in ring.species if index not in self.face]
        self.held = {index: ring(end) for index, end in self.face.items()}
        self.totals = len(formulas.shortfalls)

    def on(self, face: Face) -> "Equations":
        return Equations(self.ring, self.formulas, face)

    def value(self, formula: sp.Expr) -> Quotient:
        return self.ring(formula).at(self.held)

    @cached_property
    def rates(self) -> list[Quotient]:
        return list(map(self.value, self.formulas.rates))

    @cached_property
    def jacobian(self) -> Matrix:
        return [list(map(self.value, row)) for row in self.formulas.jacobian.tolist()]

    @cached_property
    def diffusion(self) -> Matrix:
        assert self.formulas.diffusion is not None
        return [list(map(self.value, row)) for row in self.formulas.diffusion.tolist()]

    @cached_property
    def velocities(self) -> list[Quotient]:
        return list(map(self.value, self.formulas.advection))

    @cached_property
    def known(self) -> Known:
        """The species that are not held are strictly inside their ranges."""
        return self.ring.known.with_positive(self.ring.known.nonnegative.intersection(self.free))

    @cached_property
    def has_plain_diffusion(self) -> bool:
        """If so, the model's own movement is just one choice of self-diffusion, or there is none."""
        if self.formulas.diffusion is None:
            return True
        for i, j in itertools.product(self.ring.species, repeat=2):
            entry = self.diffusion[i][j]
            if not entry.is_zero and (
                i != j or self.known.weak_sign(entry.top) * self.known.weak_sign(entry.bottom) <= 0
            ):
                return False
        return not self.formulas.advection

    def margins(self, species: int) -> list[Quotient]:
        """Return its distance from each finite end of its range."""
        x, (low, high) = self.formulas.state[species], self.formulas.ranges[species]
        return [self.ring(margin) for margin, end in ((x - low, low), (high - x, high)) if not end.is_infinite]

    @cached_property
    def _denominators(self) -> list[Quotient]:
        return [Quotient.of(self.ring(rate).bottom).at(self.held) for rate in self.formulas.rates]

    @property
    def is_defined(self) -> bool:
        """A face such as the origin of u*v/(u + v) holds no equilibrium, and its other values have no meaning."""
        return not any(bottom.is_zero for bottom in self._denominators)

    @cached_property
    def poles(self) -> list[Polynomial]:
        """These are the factors of the rates' denominators, including any that cancel on the face alone."""
        return distinct([factor for bottom in self._denominators for factor in factors_of(bottom.top)])

    @cached_property
    def balances(self) -> list[Polynomial]:
        """These are 0 at an equilibrium. Factors that cannot be 0 on the face are left out."""
        edges = [
            factor for species in self.free for margin in self.margins(species) for factor in factors_of(margin.top)
        ]
        balances = []
        for value in (*self.rates, *map(self.value, self.formulas.shortfalls)):
            if not value.is_zero:
                product = self.ring.context.constant(1)
                for factor in factors_of(value.top):
                    if factor not in edges and not self.known.sign(factor):
                        product *= factor
                balances.append(product)
        return distinct(balances)

    @cached_property
    def is_inside(self) -> Statement:
        """The species that are not held are strictly inside their ranges."""
        return all_of(*(compare(margin, ">") for species in self.free for margin in self.margins(species)))

    @cached_property
    def is_equilibrium(self) -> Statement:
        """The state is an equilibrium on this face. A point at which a denominator is 0 is none."""
        if not self.is_defined:
            return FALSE
        balances = [compare(Quotient.of(balance), "=") for balance in self.balances]
        held = [compare(self.ring.generator(species) - end, "=") for species, end in self.held.items()]
        defined = [compare(Quotient.of(pole), "!=") for pole in self.poles if not self.known.sign(pole)]
        return all_of(self.is_inside, *held, *defined, *balances)
