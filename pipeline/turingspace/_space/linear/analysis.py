"""The linear analysis of one system in a batch of cells."""

from dataclasses import dataclass

import numpy as np
import sympy as sp

from turingspace._classes import NOT_COMPUTED, Regime, Status, Turing
from turingspace._equilibria import found as notes
from turingspace._equilibria.found import Found
from turingspace._equilibria.solvers import Assumed, Solver
from turingspace._expressions.numeric import Values
from turingspace._space.linear.turing import Modes, find_modes
from turingspace._spec.study import Domain
from turingspace._stability.classification import Counts, classify
from turingspace._system.compilation import formulas, ranges
from turingspace._system.scenario import System


@dataclass(frozen=True)
class Survey:
    parameters: np.ndarray
    found: Found
    kinds: np.ndarray  # by cell and equilibrium
    counts: Counts
    modes: Modes

    def noted(self, bits: int) -> np.ndarray:
        return (self.found.notes & bits) != 0

    def status(self) -> np.ndarray:
        status = self.noted(notes.MARGINAL).astype(np.int8) * np.int8(Status.MARGINAL)
        status[self.noted(notes.CONTINUUM)] = Status.DEGENERATE
        status[self.noted(notes.FAILED)] = Status.FAILED
        return status

    def regime(self) -> np.ndarray:
        """Each class overrides those before it."""
        counts = self.counts
        regime = np.full(len(self.kinds), Regime.NO_COEXISTENCE, np.int8)
        for kind, applies in (
            (Regime.SADDLE, counts.interior > 0),
            (Regime.OSCILLATORY, counts.hopf > 0),
            (Regime.TURING_HOPF, self.modes.turing_hopf),
            (Regime.UNDECIDED, (counts.doubtful > 0) | self.noted(notes.INTERIOR_CONTINUUM)),
            (Regime.STABLE, counts.stable == 1),
            (Regime.MULTISTABLE, counts.stable > 1),
            (Regime.TURING, self.modes.kind != Turing.NONE.value),
            (Regime.UNDECIDED, self.noted(notes.FAILED)),
        ):
            regime[applies] = kind
        return regime


@dataclass(frozen=True, eq=False)
class Surveyor:
    system: System
    solver: Solver
    room: int  # for a cell's equilibria
    spatial: bool
    domain: Domain | None

    @property
    def at_rest(self) -> bool:
        return not isinstance(self.solver, Assumed)

    @property
    def varied(self) -> frozenset[str]:
        """The varied parameters on which a survey depends."""
        model = self.system.model
        used = [*model.rates, *getattr(self.solver, "formulas", ())]
        if self.spatial:
            used += [*(model.diffusion or ()), *(self.domain.lengths if self.domain else ())]
        return self.system.varied_in(used)

    def __call__(self, values: Values, count: int) -> Survey:
        model = self.system.model
        compiled, parameters = formulas(model), self.system.table(values, count)
        found = Found.empty(count, self.room, compiled.n)
        self.solver.solve(values, parameters, found)
        kinds = np.full((count, self.room), NOT_COMPUTED, np.int8)
        counts = Counts(*np.zeros((len(Counts._fields), count), np.int16))
        classify(compiled, parameters, ranges(model), self.at_rest, found, kinds, counts)
        modes = Modes(np.zeros(count, np.int8), np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, bool))
        if self.spatial:
            find_modes(compiled, parameters, self._units(values, count), self.at_rest, found, kinds, counts, modes)
        return Survey(parameters, found, kinds, counts, modes)

    def _units(self, values: Values, count: int) -> np.ndarray:
        """The lowest wavenumber along each side of the domain; 0 where there is no such side."""
        units = [sp.S.Zero, sp.S.Zero]
        if self.domain:
            units[: len(self.domain.lengths)] = (
                sp.pi * (1 + self.domain.periodic) / side for side in self.domain.lengths
            )
        return self.system.columns(units, values, count)
