"""Ranges whose ends are formulas in the parameters.

Solvers and continuation need fixed ends. So such a species is measured from its end, in units of its range if that is
finite: x = offset + scale * y, where y runs from 0 to 1, or from 0 to an infinity.

A *cell* is one combination of parameter values.
"""

from dataclasses import replace

import numpy as np
import sympy as sp

from turingspace._system.system import Species, System


def _stretch(species: Species) -> tuple[sp.Expr, sp.Expr]:
    """Return the offset and the scale in x = offset + scale * y. A range whose ends are numbers is left as it is."""
    if species.is_fixed:
        return sp.S.Zero, sp.S.One
    if species.low.is_infinite or species.high.is_infinite:
        return species.high if species.low.is_infinite else species.low, sp.S.One
    return species.low, species.high - species.low


def with_fixed_ranges(system: System) -> System:
    """Return the system in y, under the species' own symbols.

    Since dy/dt = (dx/dt) / scale, each rate is divided by its scale. With the diagonal matrix S of the scales, the
    diffusion matrix D becomes S^-1 D S, and the weights w of a conserved sum become w S.
    """
    if system.has_fixed_ranges:
        return system
    offsets, scales = zip(*map(_stretch, system.species), strict=True)
    moved = {x: offset + scale * x for x, offset, scale in zip(system.state, offsets, scales, strict=True)}
    species = tuple(
        Species(s.symbol, *(end if end.is_infinite else sp.cancel((end - offset) / scale) for end in (s.low, s.high)))
        for s, offset, scale in zip(system.species, offsets, scales, strict=True)
    )
    rates, plain_rates = (
        tuple(rate.xreplace(moved) / scale for rate, scale in zip(each, scales, strict=True))
        for each in (system.rates, system.plain_rates)
    )
    stretch = sp.diag(*scales)
    diffusion, plain_diffusion = (
        each and sp.ImmutableMatrix(stretch.inv() * each.xreplace(moved) * stretch)
        for each in (system.diffusion, system.plain_diffusion)
    )
    return replace(
        system,
        species=species,
        rates=rates,
        plain_rates=plain_rates,
        diffusion=diffusion,
        plain_diffusion=plain_diffusion,
        totals=tuple(total._replace(weights=tuple(sp.Matrix([total.weights]) * stretch)) for total in system.totals),
        unconstrained=system.unconstrained and with_fixed_ranges(system.unconstrained),
    )


class Ranges:
    """The ranges of the species in some cells. States are by cell first and by species last."""

    def __init__(self, system: System, parameters: np.ndarray) -> None:
        self.system, self.parameters = system, parameters
        self._scaled = np.array([not (s.is_fixed or s.low.is_infinite or s.high.is_infinite) for s in system.species])
        formulas = [end for species in system.species for end in (species.low, species.high)]
        # This is by cell, species and end. If no range is a formula, one cell stands for all.
        self.ends = self._table(formulas).reshape(-1, system.n, 2)

    def _table(self, formulas: list[sp.Expr]) -> np.ndarray:
        if self.system.has_fixed_ranges:
            return np.array([formulas], float)
        return self.system.columns(formulas, self.parameters)

    def _spread(self, by_cell: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Reshape an array by cell and species so that it broadcasts against `states`."""
        return by_cell.reshape(len(by_cell), *[1] * (states.ndim - 2), self.system.n)

    def _offsets_and_scales(self, states: np.ndarray) -> list[np.ndarray]:
        parts = zip(*map(_stretch, self.system.species), strict=True)
        return [self._spread(self._table(list(part)), states) for part in parts]

    @property
    def are_empty(self) -> np.ndarray:
        return np.asarray(~np.all(self.ends[..., 0] < self.ends[..., 1], axis=1))

    def sides(self, states: np.ndarray) -> np.ndarray:
        """Return 0 for a species inside its range, 1 for one at its low end, and 2 for one at its high end."""
        low, high = (self._spread(self.ends[..., side], states) for side in range(2))
        return np.asarray((states <= low) + 2 * (states >= high))

    def is_interior(self, states: np.ndarray) -> np.ndarray:
        return np.asarray(np.all((self.sides(states) == 0) & ~np.isnan(states), axis=-1))

    def scales(self, states: np.ndarray) -> np.ndarray:
        return self._offsets_and_scales(states)[1]

    def to_fixed(self, states: np.ndarray) -> np.ndarray:
        """Return y for the states x. The high end of a finite range that is a formula gives exactly 1."""
        offset, scale = self._offsets_and_scales(states)
        return np.where(self._scaled & (self.sides(states) == 2), 1.0, (states - offset) / scale)

    def from_fixed(self, states: np.ndarray) -> np.ndarray:
        """Return x for the states y. A species at an end of its range lands exactly on it."""
        offset, scale = self._offsets_and_scales(states)
        return np.where(self._scaled & (states == 1), self._spread(self.ends[..., 1], states), offset + scale * states)
