"""The system that is solved, and the one step that makes it from the model as written.

A `Model` is what a file says. A `System` is what the numerical core works on, and the core never sees a `Model`. So
whatever changes the equations before they are solved belongs in `system_of`, and every analysis then gets it.
"""

import functools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from turingspace._expressions.calculus import derivative
from turingspace._expressions.stable_forms import StableForms
from turingspace._spec.document import Place
from turingspace._spec.model import Model


@dataclass(frozen=True)
class Species:
    """One unknown of the system, and the range in which its equilibria are sought."""

    symbol: sp.Symbol
    low: sp.Expr
    high: sp.Expr


@dataclass(frozen=True, eq=False)
class System:
    """dx/dt = rates(x, p) + div(diffusion grad x), where x is the state and p holds the parameters."""

    species: tuple[Species, ...]
    parameters: tuple[sp.Symbol, ...]
    rates: tuple[sp.Expr, ...]  # These are in forms that do not cancel in floating point.
    plain_rates: tuple[sp.Expr, ...]  # These are the same functions in their simplest form, for exact algebra.
    diffusion: sp.ImmutableMatrix | None
    places: tuple[Place, ...]  # A message about a rate points to this place in the model's file.

    @property
    def n(self) -> int:
        return len(self.species)

    @property
    def state(self) -> tuple[sp.Symbol, ...]:
        return tuple(species.symbol for species in self.species)

    @cached_property
    def ranges(self) -> np.ndarray:
        """By species, the low and the high end of its range."""
        return np.array([[float(species.low), float(species.high)] for species in self.species])

    @cached_property
    def nonnegative(self) -> int:
        """The set of species whose range starts at 0. Only they can die out."""
        return sum(1 << i for i, species in enumerate(self.species) if species.low == 0)

    @cached_property
    def jacobian(self) -> list[list[sp.Expr]]:
        return [[derivative(rate, x) for x in self.state] for rate in self.rates]

    def is_interior(self, states: np.ndarray) -> np.ndarray:
        """Return whether every species is strictly inside its range. Species are the last dimension of `states`."""
        low, high = self.ranges.T
        return np.asarray(np.all((low < states) & (states < high), axis=-1))


@functools.lru_cache(maxsize=64)
def system_of(model: Model) -> System:
    stable = StableForms(model.state, [species.symbol for species in model.species if species.low >= 0])
    return System(
        species=tuple(Species(species.symbol, species.low, species.high) for species in model.species),
        parameters=tuple(model.parameter_symbols.values()),
        rates=tuple(map(stable, model.rates)),
        plain_rates=model.rates,
        diffusion=model.diffusion and model.diffusion.applyfunc(stable),
        places=tuple(equation.place for equation in model.equations),
    )
