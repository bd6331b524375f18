"""A system together with the values of its parameters in each cell.

A *cell* is one combination of values of the varied parameters. The *kinetics* are the rates and the ranges of the
species, which are all that matters without space.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from turingspace._expressions.numeric import Values, evaluate, tabulate
from turingspace._spec.study import Parameters, Study, with_values
from turingspace._system.building import system_of
from turingspace._system.system import System


@dataclass(frozen=True, eq=False)
class Scenario:
    """Each parameter is a number, or a formula in those that vary. A study has one scenario, and its baseline one."""

    system: System
    parameters: Parameters

    def __post_init__(self) -> None:
        derived = {
            name: with_values(f, self.parameters, self.system.places[0]) for name, f in self.system.derived.items()
        }
        object.__setattr__(self, "parameters", self.parameters | derived)

    @classmethod
    def of(cls, study: Study) -> "Scenario":
        return cls(system_of(study.model), study.parameters)

    @cached_property
    def rates(self) -> tuple[sp.Expr, ...]:
        """The rates as formulas in the species and the varied parameters alone."""
        return self._with_values(self.system.rates)

    @cached_property
    def plain_rates(self) -> tuple[sp.Expr, ...]:
        return (
            self.rates if self.system.plain_rates == self.system.rates else self._with_values(self.system.plain_rates)
        )

    def _with_values(self, rates: tuple[sp.Expr, ...]) -> tuple[sp.Expr, ...]:
        placed = zip(rates, self.system.places, strict=True)
        return tuple(with_values(rate, self.parameters, place) for rate, place in placed)

    @cached_property
    def varied_without_space(self) -> frozenset[str]:
        """The varied parameters on which the equilibria and the orbits depend."""
        return frozenset(s.name for name in self.in_kinetics for s in self.parameters[name].free_symbols)

    @cached_property
    def in_kinetics(self) -> set[str]:
        """The parameters that the rates and the ranges hold."""
        return self._used_in([*self.system.rates, *(end for s in self.system.species for end in (s.low, s.high))])

    def _used_in(self, formulas: Iterable[sp.Expr]) -> set[str]:
        return {s.name for formula in formulas for s in formula.free_symbols if s.name in self.parameters}

    def has_kinetics_of(self, other: "Scenario", values: Values) -> np.ndarray:
        """Return, by cell or once for all, whether the equilibria and the orbits are the same in both scenarios."""
        same = np.array(True)
        for name in self.in_kinetics:
            if self.parameters[name] != other.parameters[name]:
                same = same & (evaluate(self.parameters[name], values) == evaluate(other.parameters[name], values))
        return same

    def varied_in(self, formulas: Iterable[sp.Expr]) -> frozenset[str]:
        """Return the varied parameters on which these formulas of the system depend."""
        return frozenset(s.name for name in self._used_in(formulas) for s in self.parameters[name].free_symbols)

    def columns(self, formulas: Iterable[sp.Expr], values: Values, count: int) -> np.ndarray:
        """Evaluate formulas in the system's parameters, by cell and formula. `values` are the varied ones, by cell."""
        formulas = list(formulas)
        used = {s.name for formula in formulas for s in formula.free_symbols}
        return tabulate(formulas, {name: evaluate(self.parameters[name], values) for name in used}, count)

    def table(self, values: Values, count: int) -> np.ndarray:
        """Return every parameter, by cell and parameter. A row of it is the `p` that kernels take."""
        return tabulate([self.parameters[p.name] for p in self.system.parameters], values, count)
