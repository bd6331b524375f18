"""Coordinates in which every model is well scaled. A *chart* gives one axis or one species its coordinate.

An axis runs from 0 to 1 across the window. A species is measured by the logarithm of its distance from a *barrier*: a
bound that it cannot cross. So a branch that dies out, falls into a singular origin or runs off to infinity ends in a
straight and regular *tail*, along which the axes hardly move.

The *window* is the range of the parameters that are varied, which are the *axes*. The letter a is an axis' coordinate,
w is a species' coordinate, and x is its density.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp
from scipy.special import expit

from turingspace._expressions.calculus import per_capita
from turingspace._system.system import Species

_LEAST_SPREAD = 1e-6  # A species whose equilibria vary by less than this share gets its scale from its size.


@dataclass(frozen=True)
class AxisChart:
    name: str
    low: float
    high: float
    logarithmic: bool

    @property
    def size(self) -> float:
        """The coordinate is known only to rounding times this. It is large if the window is narrow for its values."""
        if self.logarithmic:
            return max(1.0, 1 / np.log(self.high / self.low))
        return max(1.0, max(abs(self.low), abs(self.high)) / (self.high - self.low))

    def formula(self, a: sp.Symbol) -> sp.Expr:
        if self.logarithmic:
            return self.low * sp.exp(np.log(self.high / self.low) * a)
        return self.low + (self.high - self.low) * a

    def value(self, a: np.ndarray) -> np.ndarray:
        inner = self.low * (self.high / self.low) ** a if self.logarithmic else self.low + (self.high - self.low) * a
        return np.where(a >= 1, self.high, np.maximum(inner, self.low))

    def coordinate(self, value: np.ndarray) -> np.ndarray:
        if self.logarithmic:
            return np.log(value / self.low) / np.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


class SpeciesChart:
    """The density x as a function of the coordinate w, with w = 0 at a typical equilibrium.

    `low` and `high` are the barriers, which lie at w = ±infinity, or None. `seen` holds densities at some equilibria.
    """

    def __init__(self, species: Species, rate: sp.Expr, seen: np.ndarray) -> None:
        """`rate` is the formula for dx/dt. The centre is the median of the densities `seen` inside the range.

        With a barrier, `centre` is a shift of w. Without one it is a density, and `unit` is the densities' spread.
        """
        self.species, self.rate = species, rate
        self.bounds = float(species.low), float(species.high)
        self.low, self.high = (float(b) if _is_barrier(species, rate, b) else None for b in (species.low, species.high))
        self.centre, self.unit = 0.0, 1.0
        seen = seen[(self.bounds[0] < seen) & (seen < self.bounds[1])]
        if len(seen) and self.has_barrier:
            self.centre = float(np.median(self.coordinate(seen)))
        elif len(seen):
            lower, self.centre, upper = np.quantile(seen, [0.1, 0.5, 0.9]).tolist()
            self.unit = upper - lower if upper - lower > _LEAST_SPREAD * abs(self.centre) else abs(self.centre) or 1.0

    @property
    def has_barrier(self) -> bool:
        return self.low is not None or self.high is not None

    @cached_property
    def range_ends(self) -> tuple[float, float]:
        """The ends of the species' range, in w."""
        low, high = self.coordinate(np.array(self.bounds))
        return low, high

    def formula(self, w: sp.Symbol) -> sp.Expr:
        """Return the formula for x in w: logistic between two barriers, exponential beside one, and else a sinh."""
        # SymPy must not evaluate these, or it would split the exponential, and the centre's factor could underflow.
        if self.low is not None and self.high is not None:
            return self.low + (self.high - self.low) / (1 + sp.exp(-w - self.centre, evaluate=False))
        if self.low is not None:
            return self.low + sp.exp(w + self.centre, evaluate=False)
        if self.high is not None:
            return self.high - sp.exp(-w - self.centre, evaluate=False)
        return self.centre + self.unit * sp.sinh(w)

    def value(self, w: np.ndarray) -> np.ndarray:
        """Return the densities at these coordinates. It is `formula` for numbers."""
        if self.low is not None and self.high is not None:
            return self.low + (self.high - self.low) * expit(w + self.centre)
        if self.low is not None:
            return self.low + np.exp(w + self.centre)
        if self.high is not None:
            return self.high - np.exp(-w - self.centre)
        return self.centre + self.unit * np.sinh(w)

    def coordinate(self, x: np.ndarray) -> np.ndarray:
        if not self.has_barrier:
            return np.arcsinh((x - self.centre) / self.unit)
        above = 0.0 if self.low is None else np.log(x - self.low)
        below = 0.0 if self.high is None else np.log(self.high - x)
        return np.asarray(above - below - self.centre)

    @cached_property
    def slope(self) -> sp.Expr:
        """The formula for dx/dw, in terms of x."""
        x, low, high = self.species.symbol, self.species.low, self.species.high
        if self.low is not None and self.high is not None:
            return (x - low) * (high - x) / (high - low)
        if self.has_barrier:
            return high - x if self.low is None else x - low
        return sp.sqrt(self.unit**2 + (x - self.centre) ** 2)

    @cached_property
    def velocity(self) -> sp.Expr:
        """The formula for dw/dt. The distance from a barrier is cancelled wherever it is a factor of the rate."""
        if self.slope == self.species.symbol:
            return per_capita(self.rate, self.slope)
        return sp.factor(self.rate) / sp.factor(self.slope) if self.has_barrier else self.rate / self.slope


def _is_barrier(species: Species, rate: sp.Expr, bound: sp.Expr) -> bool:
    """Return whether a bound is 0, which always counts, or is finite and makes the species' rate vanish."""
    return bool(bound == 0 or (bound.is_finite and rate.xreplace({species.symbol: bound}).expand() == 0))
