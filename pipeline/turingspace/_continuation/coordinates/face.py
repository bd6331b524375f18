"""A system in the coordinates of `chart`, on each face of its state space.

Throughout continuation, a point z holds the coordinate of every species, and then those of the axes.

The *axes* are the parameters that vary. A *position* holds their coordinates, which run from 0 to 1 across the
*window*. A *chart* turns a density x into its coordinate w, mostly a logarithm. On a *face*, some species are *absent*,
or *held* at a bound of their range, and the others are its *residents*. An *interior* state has none absent. A *total*
is a conserved sum of species. An array "by point and species" has those dimensions, in that order.
"""

import functools
import itertools
from dataclasses import replace
from functools import cached_property

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components

from turingspace._continuation.coordinates.chart import AxisChart, SpeciesChart
from turingspace._continuation.coordinates.transport import Transport
from turingspace._expressions.taylor import Differentiable
from turingspace._space.domain.domain import Domain
from turingspace._space.domain.modes import Modes
from turingspace._space.linear.margin import Margins, margins
from turingspace._spec.formula import symbol
from turingspace._spec.study import Study
from turingspace._system.ranges import Ranges, with_fixed_ranges
from turingspace._system.scenario import Scenario

Held = tuple[float | None, ...]  # By species, this is the bound at which it stays, or None.

_NEGLIGIBLE_RATE = 1e-12  # A rate that is this share of its own derivatives is 0.
_FROZEN = 1e-10  # A special point lies within this share of the window from its true place.


class Charts:
    """The charts of a study. `face(held)` gives the one `Face` on which those species are held."""

    def __init__(self, study: Study, scenario: Scenario, axes: list[AxisChart], seen: np.ndarray) -> None:
        """`seen` holds some equilibria, by point and species, on which the species' charts are centred.

        They and the charts are in the units of `with_fixed_ranges`, in which no species' range depends on a parameter.
        `fixed` is the system in those units, and `variables` are the symbols for the entries of z.
        """
        self.study, self.scenario, self.system, self.axes = study, scenario, scenario.system, axes
        self.n, self.domain = scenario.system.n, Domain.of(study)
        if not self.system.has_fixed_ranges:
            scenario = replace(scenario, system=with_fixed_ranges(self.system))
        self.fixed = scenario.system
        # A velocity that all species share only carries a pattern along, so flow counts only if they differ.
        self.flows = len({study.with_values(velocity) for velocity in self.system.advection or ()}) > 1
        self.species = [SpeciesChart(*each) for each in zip(self.fixed.species, scenario.rates, seen.T, strict=True)]
        self.variables = [sp.Dummy(real=True) for _ in range(self.n + len(axes))]
        self.corners = _corners(scenario.rates)
        self.face = functools.cache(functools.partial(Face, self))

    def parameters(self, positions: np.ndarray) -> np.ndarray:
        """Return every parameter, by point of the window and parameter."""
        values = {axis.name: axis.value(a) for axis, a in zip(self.axes, positions.T, strict=True)}
        return self.scenario.table(values, len(positions))

    def ranges(self, positions: np.ndarray) -> Ranges:
        return Ranges(self.system, self.parameters(positions))

    def coordinates(self, states: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Return those of interior states. Both arguments are by point first."""
        states = self.ranges(positions).to_fixed(states)
        return np.stack([chart.coordinate(x) for chart, x in zip(self.species, states.T, strict=True)], axis=1)

    def sort(self, states: np.ndarray, positions: np.ndarray) -> list[tuple["Face", np.ndarray, np.ndarray]]:
        """Group equilibria by their face. Return each invariant face, with the indices and the points of its own.

        `states` are by point and species, and the indices are their rows. The points are given as z. Faces with fewer
        absent species come first.
        """
        low, high = np.array([chart.bounds for chart in self.species]).T
        states = self.ranges(positions).to_fixed(states)
        # A side is 0 inside the range, 1 at the upper bound and -1 at the lower. It indexes (None, high, low) below.
        sides, groups = np.unique((states >= high).astype(int) - (states <= low), axis=0, return_inverse=True)
        found = []
        for group in np.argsort(np.count_nonzero(sides, axis=1), kind="stable"):
            face = self.face(tuple((None, high[i], low[i])[side] for i, side in enumerate(sides[group])))
            members = np.flatnonzero(groups == group)
            z = np.hstack([np.zeros((len(members), self.n)), positions[members]])
            for i in face.residents:
                z[:, i] = self.species[i].coordinate(states[members, i])
            if face.is_invariant:
                found.append((face, members, z))
        return found


class Face:
    """The flow where some species stay at a bound. Their coordinate is their distance from it, and so is 0."""

    def __init__(self, charts: Charts, held: Held) -> None:
        """Write the rates in the variables z. `held` gives each species' bound, or None for a resident.

        `instabilities` lists the values of `wave` for which `margins` is worth asking. It is empty unless the face is
        interior and the system has diffusion.
        """
        self.charts, self.held, self.n = charts, held, charts.n
        self.residents = np.array([i for i, bound in enumerate(held) if bound is None], int)
        self.absent = np.array([i for i, bound in enumerate(held) if bound is not None], int)
        self.interior = len(self.absent) == 0
        # Diffusion can cause stationary modes (False). Three species, cross-diffusion or flow add waves (True).
        diffusion = charts.system.diffusion if self.interior else None
        self.instabilities = (
            ()
            if diffusion is None
            else (False, True)[: 1 + (self.n > 2 or charts.flows or not diffusion.is_diagonal())]
        )
        plane = zip(charts.axes, charts.variables[self.n :], strict=True)
        # This gives the formula in z that replaces the symbol of each axis and each species.
        self._meanings = {symbol(axis.name): axis.formula(a) for axis, a in plane}
        rates = []
        for chart, w, bound in zip(charts.species, charts.variables, held, strict=False):
            self._meanings[chart.species.symbol] = chart.formula(w) if bound is None else bound + w
            rates.append(chart.velocity if bound is None else chart.rate)
        self._flow = self._differentiable(rates)

    def _differentiable(self, formulas: list[sp.Expr]) -> Differentiable:
        return Differentiable(formulas, self.charts.variables, self._meanings)

    def derivatives(self, z: np.ndarray, order: int) -> list[np.ndarray]:
        """Return dw/dt and its derivatives in z up to this order, each by point first."""
        return self._flow(z, order)

    def state(self, z: np.ndarray) -> np.ndarray:
        """Return the densities, by point and species."""
        columns = zip(self.charts.species, self.held, z.T, strict=False)
        states = np.stack([chart.value(w) if bound is None else bound + w for chart, bound, w in columns], axis=1)
        return states if self.charts.system.has_fixed_ranges else self.charts.ranges(z[:, self.n :]).from_fixed(states)

    def slopes(self, z: np.ndarray) -> np.ndarray:
        """Return dx/dw, by point and resident."""
        slopes = self._slopes(z, 1)[0]
        if self.charts.system.has_fixed_ranges:
            return slopes
        return np.asarray(slopes * self.charts.ranges(z[:, self.n :]).scales(slopes)[:, self.residents])

    def transport(self, z: np.ndarray) -> tuple[Transport, Transport]:
        """Return the transport at each point, and its derivatives, which are by point and then by entry of z."""
        values, gradients = self._transport(z, 1)
        return Transport.split(values, self.n), Transport.split(gradients.swapaxes(1, 2), self.n)

    def margins(self, jacobians: np.ndarray, transport: Transport, wave: bool) -> Margins:
        """Return how far each point is from a spatial instability: to waves if `wave`, or else to stationary modes.

        `jacobians` are those of the flow, which serve in space too unless totals are conserved.
        """
        charts, totals = self.charts, len(self.charts.system.totals)
        modes = Modes(transport.lowest_wavenumbers, charts.domain.listed_modes)
        velocity = transport.velocity if charts.flows else None
        return margins(
            transport.local_jacobian if totals else jacobians, transport.diffusion, velocity, totals, modes, wave
        )

    def has_frozen_species(self, z: np.ndarray) -> bool:
        """Return whether a resident's rate is 0 in every state at this point's place, as where its rate constant is 0.

        The rates are read at a few states of no special kind around the point, and held against their change with the
        axes.
        """
        around = np.tile(z, (8, 1))
        around[:, self.residents] += np.random.default_rng(0).uniform(-1, 1, (8, len(self.residents)))
        rates, gradients = self.derivatives(around, 1)
        is_zero = np.abs(rates) < _FROZEN * np.abs(gradients[..., self.n :]).max(axis=2)
        return bool(is_zero[:, self.residents].all(axis=0).any())

    def corners(self, z: np.ndarray) -> list[np.ndarray]:
        """Return the formulas at whose zeros abs, min or max gives the rates a corner, and their gradients."""
        return self._corners(z, 1)

    @cached_property
    def _corners(self) -> Differentiable:
        return self._differentiable(self.charts.corners)

    @cached_property
    def _slopes(self) -> Differentiable:
        return self._differentiable([self.charts.species[i].slope for i in self.residents])

    @cached_property
    def _transport(self) -> Differentiable:
        charts = self.charts
        formulas = Transport.formulas(charts.fixed, charts.domain, [chart.slope for chart in charts.species])
        return self._differentiable([charts.study.with_values(formula) for formula in formulas])

    @cached_property
    def _probe(self) -> tuple[np.ndarray, np.ndarray]:
        """The absent species' rates and their gradients, at a few points of no special kind."""
        z = np.random.default_rng(0).uniform(0.05, 0.95, (8, len(self.charts.variables)))
        z[:, self.absent] = 0.0
        rates, gradients = self.derivatives(z, 1)
        return np.nan_to_num(rates[:, self.absent]), np.nan_to_num(gradients[:, self.absent])

    @cached_property
    def is_invariant(self) -> bool:
        """Whether orbits stay on the face. If not, an equilibrium lies on it only in passing."""
        rates, gradients = self._probe
        return bool(np.all(np.abs(rates) <= _NEGLIGIBLE_RATE * np.minimum(np.abs(gradients).max(axis=2), 1.0)))

    @cached_property
    def invaders(self) -> list[np.ndarray]:
        """The groups of absent species that invade together, as the stages of one population do."""
        if self.interior:
            return []
        # One absent species is linked to another if its rate depends on it. In a group, links lead from each to all.
        count, labels = connected_components(self._probe[1][:, :, self.absent].any(axis=0), connection="strong")
        return [self.absent[labels == label] for label in range(count)]


def _corners(rates: tuple[sp.Expr, ...]) -> list[sp.Expr]:
    """Return the formulas at whose zeros the rates may have a corner, each once.

    They are the argument of each abs, and the difference of each two arguments of a min or a max.
    """
    corners = sp.ordered(sp.Tuple(*rates).atoms(sp.Abs, sp.Min, sp.Max))
    pairs = (itertools.combinations((*part.args, 0) if part.func is sp.Abs else part.args, 2) for part in corners)
    return list(dict.fromkeys(first - second for each in pairs for first, second in each))
