"""A model with one set of parameter formulas: the study's own, or its baseline's."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from turingspace._expressions.numeric import Values, evaluate
from turingspace._spec.model import Model
from turingspace._spec.study import Parameters, with_values

Face = dict[int, sp.Expr]  # the species that are held at a value, by index


@dataclass(frozen=True, eq=False)
class System:
    model: Model
    parameters: Parameters

    @cached_property
    def rates(self) -> tuple[sp.Expr, ...]:
        """In the species and the varied parameters alone."""
        return tuple(with_values(entry.formula, self.parameters, entry.place) for entry in self.model.equations)

    def varied_in(self, formulas: Iterable[sp.Expr]) -> frozenset[str]:
        """The varied parameters on which these formulas of the model depend."""
        used = {s.name for formula in formulas for s in formula.free_symbols if s.name in self.parameters}
        return frozenset(s.name for name in used for s in self.parameters[name].free_symbols)

    def columns(self, formulas: Iterable[sp.Expr], values: Values, count: int) -> np.ndarray:
        """Formulas in the model's parameters, by cell and formula."""
        formulas = list(formulas)
        used = {s.name for formula in formulas for s in formula.free_symbols}
        return tabulate(formulas, {name: evaluate(self.parameters[name], values) for name in used}, count)

    def table(self, values: Values, count: int) -> np.ndarray:
        """The argument of the compiled formulas: every parameter, by cell and parameter."""
        return tabulate([self.parameters[name] for name in self.model.parameters], values, count)


def tabulate(formulas: list[sp.Expr], values: Values, count: int) -> np.ndarray:
    results = [evaluate(formula, values) for formula in formulas]
    table = np.empty((count, len(results)))
    table[:] = [0.0 if result.ndim else result for result in results]
    for column, result in enumerate(results):
        if result.ndim:
            table[:, column] = result
    return table


def special_values(model: Model) -> list[list[sp.Expr]]:
    """By species, its finite bounds and 0: where equilibria sit exactly, and floating point cannot tell a side."""
    return [
        sorted(value for value in {s.low, sp.S.Zero, s.high} if value.is_finite and s.low <= value <= s.high)
        for s in model.species
    ]


def faces(model: Model) -> Iterator[Face]:
    """Every way to hold some species at special values. With the others kept off theirs, they tile the range."""
    for choice in itertools.product(*([None, *values] for values in special_values(model))):
        yield {index: value for index, value in enumerate(choice) if value is not None}


def per_capita(rate: sp.Expr, species: sp.Symbol) -> sp.Expr:
    """rate / species, divided term by term so that the species cancels wherever it is a factor."""
    if rate.is_Add:
        return sp.Add(*(per_capita(term, species) for term in rate.args))
    if rate.is_Mul and not any(factor.as_base_exp()[0] == species for factor in rate.args):
        for factor in rate.args:
            if factor.is_Add and all(term.has(species) for term in factor.args):
                return sp.Mul(*(other for other in rate.args if other != factor), per_capita(factor, species))
    return rate / species
