"""The system that is solved. `building.py` makes it from the model as written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import sympy as sp

from turingspace._expressions.calculus import derivative
from turingspace._expressions.numeric import tabulate
from turingspace._spec.document import Place
from turingspace._spec.totals import Total


@dataclass(frozen=True)
class Species:
    """One unknown of the system, and the range in which its equilibria are sought."""

    symbol: sp.Symbol
    low: sp.Expr  # The ends are numbers, infinities, or formulas in the parameters.
    high: sp.Expr

    @property
    def is_fixed(self) -> bool:
        return bool(self.low.is_number and self.high.is_number)


@dataclass(frozen=True, eq=False)
class System:
    """dx/dt = rates(x, p) + div(diffusion grad x) - advection dx/d(space_x), with the state x and the parameters p."""

    species: tuple[Species, ...]
    parameters: tuple[sp.Symbol, ...]
    rates: tuple[sp.Expr, ...]  # These are in forms that do not cancel in floating point.
    plain_rates: tuple[sp.Expr, ...]  # These are the same functions in their simplest form, for exact algebra.
    diffusion: sp.ImmutableMatrix | None
    places: tuple[Place, ...]  # A message about a rate points to this place in the model's file.
    advection: tuple[sp.Expr, ...] | None = None
    totals: tuple[Total, ...] = ()
    derived: Mapping[str, sp.Expr] = field(
        default_factory=dict
    )  # The last parameters are these formulas in the others.
    unconstrained: "System | None" = None
    has_clock: bool = False  # If so, the last species is the time.
    plain_diffusion: sp.ImmutableMatrix | None = None  # This is to `diffusion` as `plain_rates` are to `rates`.

    @property
    def n(self) -> int:
        return len(self.species)

    @property
    def state(self) -> tuple[sp.Symbol, ...]:
        return tuple(species.symbol for species in self.species)

    @property
    def local(self) -> "System":
        """The equations at one point of space, where no total is held to its level. See `totals.py`."""
        return self.unconstrained or self

    @cached_property
    def has_fixed_ranges(self) -> bool:
        return all(species.is_fixed for species in self.species)

    @cached_property
    def ranges(self) -> np.ndarray:
        """By species, the low and the high end of its range. They must be fixed; `ranges.py` serves for any."""
        return np.array([[float(species.low), float(species.high)] for species in self.species])

    @cached_property
    def nonnegative(self) -> int:
        """The set of species whose range starts at 0. Only they can die out."""
        return sum(1 << i for i, species in enumerate(self.species) if species.low == 0)

    def columns(self, formulas: Sequence[sp.Expr], parameters: np.ndarray) -> np.ndarray:
        """Evaluate formulas in the parameters, by cell and formula. `parameters` is a scenario's table."""
        values = {p.name: column for p, column in zip(self.parameters, parameters.T, strict=True)}
        return tabulate(list(formulas), values, len(parameters))

    @cached_property
    def jacobian(self) -> list[list[sp.Expr]]:
        return [[derivative(rate, x) for x in self.state] for rate in self.rates]
