"""The reactions and the movement of one cell, at any states."""

import functools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from turingspace._expressions.calculus import derivative
from turingspace._expressions.numeric import tabulate
from turingspace._patterns.profile import elements
from turingspace._space.fields.formulas import LEAST_DENSITY
from turingspace._spec.formula import symbol
from turingspace._system.evaluation import matrices_at, rates_at, velocities
from turingspace._system.ranges import Ranges
from turingspace._system.system import System


@functools.lru_cache(maxsize=64)
def _diffusion_slopes(system: System) -> list[sp.Expr]:
    """Return the slope of each entry of the diffusion matrix by each species, or nothing if all are 0."""
    assert system.diffusion is not None
    if not system.diffusion.has(*system.state):
        return []
    return [derivative(entry, x) for entry in system.diffusion for x in system.state]


@dataclass(frozen=True, eq=False)
class Medium:
    system: System
    parameters: np.ndarray
    position: float = np.nan  # Along a branch, this is the cell's place on the axis.

    @cached_property
    def velocity(self) -> np.ndarray:
        return np.asarray(velocities(self.system, self.parameters[None])[0])

    @cached_property
    def flows(self) -> bool:
        return bool(self.velocity.any())

    @cached_property
    def totals(self) -> tuple[np.ndarray, np.ndarray]:
        """The weights of each conserved total, by species, and the mean over space that it must have."""
        formulas = [part for total in self.system.totals for part in (*total.weights, symbol(total.name))]
        table = self.system.columns(formulas, self.parameters[None]).reshape(-1, self.system.n + 1)
        return table[:, :-1], table[:, -1]

    @cached_property
    def ranges(self) -> np.ndarray:
        """By species, the two ends of its range."""
        return np.asarray(Ranges(self.system, self.parameters[None]).ends[0])

    @cached_property
    def is_density(self) -> np.ndarray:
        """By species, whether its range starts at 0."""
        return np.array([species.low == 0 for species in self.system.species])

    @cached_property
    def _floors(self) -> np.ndarray:
        return np.where(self.is_density, LEAST_DENSITY, -np.inf)

    @cached_property
    def diffuses_evenly(self) -> bool:
        """Whether the diffusion is the same at every state."""
        return not _diffusion_slopes(self.system)

    def local_terms(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the rates, their Jacobians and the diffusion matrices, each by state.

        A polynomial may dip just below 0 where a species is all but absent. The rates go on there as a straight line.
        """
        seen = np.maximum(states, self._floors)
        jacobians, diffusions = matrices_at(self.system, self.parameters[None].repeat(len(states), 0), seen, False)
        rates = rates_at(self.system.local, self.parameters, seen)
        return rates + (jacobians @ (states - seen)[..., None])[..., 0], jacobians, diffusions

    def diffusion_slopes(self, states: np.ndarray) -> np.ndarray:
        """Return them by state, by row and column of the matrix, and by species."""
        system = self.system
        values = {p.name: value for p, value in zip(system.parameters, self.parameters, strict=True)}
        values |= {x.name: own for x, own in zip(system.state, np.maximum(states, self._floors).T, strict=True)}
        return tabulate(_diffusion_slopes(system), values, len(states)).reshape(-1, system.n, system.n, system.n)

    @cached_property
    def even_diffusion_block(self) -> np.ndarray:
        """What an even diffusion adds to the matrix of an element of length 1."""
        diffusion = self.local_terms(np.ones((1, self.system.n)))[2][0]
        return np.kron(elements.AGAINST_SLOPES @ elements.SLOPES, diffusion)
