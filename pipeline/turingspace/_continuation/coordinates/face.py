"""A model in the coordinates of `chart`. A point z holds every species, and then the axes."""

import functools
import itertools
from functools import cached_property

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components

from turingspace._continuation.coordinates.chart import AxisChart, SpeciesChart
from turingspace._expressions.program import Program, build_program
from turingspace._expressions.taylor import derivatives
from turingspace._spec.formula import symbol
from turingspace._spec.study import Study, with_values
from turingspace._system.scenario import System

Held = tuple[float | None, ...]  # by species, the bound at which it stays

_ROUNDED = 1e-12  # a rate this small beside its own derivatives is 0


class Space:
    """The charts of a study, and its faces."""

    def __init__(self, study: Study, system: System, axes: list[AxisChart], seen: np.ndarray) -> None:
        self.study, self.axes, self.n = study, axes, len(study.model.species)
        self.species = [SpeciesChart(*each) for each in zip(study.model.species, system.rates, seen.T, strict=True)]
        self.variables = [sp.Dummy(real=True) for _ in range(self.n + len(axes))]
        self.switches = _switches(system.rates)
        self.face = functools.cache(functools.partial(Face, self))

    def sort(self, states: np.ndarray, positions: np.ndarray) -> list[tuple["Face", np.ndarray, np.ndarray]]:
        """Equilibria by face: their indices, and their points."""
        low, high = np.array([chart.bounds for chart in self.species]).T
        sides, groups = np.unique((states >= high).astype(int) - (states <= low), axis=0, return_inverse=True)
        found = []
        for group in np.argsort(np.count_nonzero(sides, axis=1), kind="stable"):
            face = self.face(tuple((None, high[i], low[i])[side] for i, side in enumerate(sides[group])))
            members = np.flatnonzero(groups == group)
            z = np.hstack([np.zeros((len(members), self.n)), positions[members]])
            for i in face.living:
                z[:, i] = self.species[i].coordinate(states[members, i])
            if face.is_invariant:
                found.append((face, members, z))
        return found


class Face:
    """The flow where some species stay at a bound. Their coordinate is their distance from it, so 0."""

    def __init__(self, space: Space, held: Held) -> None:
        self.space, self.held, self.n = space, held, space.n
        self.living = np.array([i for i, bound in enumerate(held) if bound is None], int)
        self.absent = np.array([i for i, bound in enumerate(held) if bound is not None], int)
        self.interior = len(self.absent) == 0
        # Those that diffusion can cause: stationary (False), and with three species or cross-diffusion, waves (True).
        diffusion = space.study.model.diffusion if self.interior else None
        self.instabilities = (
            () if diffusion is None else (False, True)[: 1 + (self.n > 2 or not diffusion.is_diagonal())]
        )
        plane = zip(space.axes, space.variables[self.n :], strict=True)
        self._meanings = {symbol(axis.name): axis.formula(a) for axis, a in plane}
        rates = []
        for chart, w, bound in zip(space.species, space.variables, held, strict=False):
            self._meanings[chart.species.symbol] = chart.formula(w) if bound is None else bound + w
            rates.append(chart.velocity if bound is None else chart.rate)
        self._flow = self._program(rates)

    def _program(self, formulas: list[sp.Expr]) -> Program:
        return build_program(formulas, self.space.variables, self._meanings)

    def flow(self, z: np.ndarray, order: int) -> list[np.ndarray]:
        """dw/dt and its derivatives in z, by point."""
        return derivatives(self._flow, z, order)

    def state(self, z: np.ndarray) -> np.ndarray:
        columns = zip(self.space.species, self.held, z.T, strict=False)
        return np.stack([chart.value(w) if bound is None else bound + w for chart, bound, w in columns], axis=1)

    def slopes(self, z: np.ndarray) -> np.ndarray:
        """dx/dw, by point and living species."""
        return derivatives(self._slopes, z, 1)[0]

    def transport(self, z: np.ndarray) -> list[np.ndarray]:
        """The diffusion matrix, flattened, and then the lowest wavenumber of each side; and their gradients."""
        return derivatives(self._transport, z, 1)

    def switches(self, z: np.ndarray) -> list[np.ndarray]:
        """The formulas at whose zeros the rates have a corner, and their gradients."""
        return derivatives(self._switches, z, 1)

    @cached_property
    def _switches(self) -> Program:
        return self._program(self.space.switches)

    @cached_property
    def _slopes(self) -> Program:
        return self._program([self.space.species[i].slope for i in self.living])

    @cached_property
    def _transport(self) -> Program:
        study, charts = self.space.study, self.space.species
        assert study.model.diffusion is not None
        matrix = [
            [study.model.diffusion[i, j] * b.slope / a.slope for j, b in enumerate(charts)]
            for i, a in enumerate(charts)
        ]
        units = [sp.pi * (1 + study.domain.periodic) / side for side in study.domain.lengths] if study.domain else []
        formulas = [entry for row in matrix for entry in row] + [*units, sp.S.Zero, sp.S.Zero][:2]
        return self._program([with_values(formula, study.parameters, study.place) for formula in formulas])

    @cached_property
    def _probe(self) -> tuple[np.ndarray, np.ndarray]:
        """The absent species' rates and their gradients, at a few points of no special kind."""
        z = np.random.default_rng(0).uniform(0.05, 0.95, (8, len(self.space.variables)))
        z[:, self.absent] = 0.0
        rates, gradients = self.flow(z, 1)
        return np.nan_to_num(rates[:, self.absent]), np.nan_to_num(gradients[:, self.absent])

    @cached_property
    def is_invariant(self) -> bool:
        """If not, an equilibrium lies on it only in passing."""
        rates, gradients = self._probe
        return bool(np.all(np.abs(rates) <= _ROUNDED * np.minimum(np.abs(gradients).max(axis=2), 1.0)))

    @cached_property
    def invaders(self) -> list[np.ndarray]:
        """The groups of absent species that invade together, as the stages of one population do."""
        if self.interior:
            return []
        count, labels = connected_components(self._probe[1][:, :, self.absent].any(axis=0), connection="strong")
        return [self.absent[labels == label] for label in range(count)]


def _switches(rates: tuple[sp.Expr, ...]) -> list[sp.Expr]:
    corners = sp.ordered(sp.Tuple(*rates).atoms(sp.Abs, sp.Min, sp.Max))
    pairs = (itertools.combinations((*part.args, 0) if part.func is sp.Abs else part.args, 2) for part in corners)
    return list(dict.fromkeys(first - second for each in pairs for first, second in each))
