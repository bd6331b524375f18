"""The whole linear analysis of a batch of cells: their equilibria, the stability of those, and Turing instability."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from turingspace._algebra.eigenvalues import spectra
from turingspace._algebra.hashing import hashed
from turingspace._classes import NOT_COMPUTED, Possible, PredictedPattern, Regime, Stability, Status, Trouble, Turing
from turingspace._equilibria import found as notes
from turingspace._equilibria.assumed import AT_EQUILIBRIUM, Assumed, residuals
from turingspace._equilibria.found import CONTINUUM, FAILED, INTERIOR_CONTINUUM, MARGINAL, NO_ROOM, UNEXHAUSTED, Found
from turingspace._equilibria.solvers import Solver, choose_solver
from turingspace._expressions.numeric import Values
from turingspace._space.domain.domain import Domain
from turingspace._space.linear.amplitude import amplitudes
from turingspace._space.linear.turing import Instabilities, Movement, find_instabilities
from turingspace._spec.study import Study
from turingspace._stability.classification import Counts, classify
from turingspace._stability.leading import leading_eigenvalues
from turingspace._system.compilation import compiled
from turingspace._system.evaluation import on_the_level_set, velocities
from turingspace._system.ranges import Ranges
from turingspace._system.scenario import Scenario
from turingspace._system.system import System

_TROUBLES = {
    Trouble.SEARCH_INCOMPLETE: UNEXHAUSTED,
    Trouble.ON_A_THRESHOLD: MARGINAL,
    Trouble.TOO_RARE: notes.TOO_RARE,
    Trouble.NOT_ISOLATED: CONTINUUM,
    Trouble.UNDEFINED_DIFFUSION: notes.UNDEFINED_DIFFUSION,
    Trouble.UNDEFINED_JACOBIAN: notes.UNDEFINED_JACOBIAN,
    Trouble.TOO_LARGE: notes.TOO_LARGE,
    Trouble.NO_ROOM: NO_ROOM,
    Trouble.UNDEFINED_RATES: notes.UNDEFINED_RATES,
}
_MORE_ROOM = 4  # A batch that needs more room gets this many times as much.


@dataclass(frozen=True)
class LinearAnalysis:
    """Every array is by cell first."""

    system: System
    at_equilibrium: bool  # An assumed state need not be.
    parameters: np.ndarray
    ranges: Ranges
    found: Found
    stabilities: np.ndarray  # These are by equilibrium too, and NOT_COMPUTED past a cell's last one.
    counts: Counts
    instabilities: Instabilities
    on_network: bool  # Spots and stripes have no meaning there.
    # Where cells differ only in movement, this is the analysis of the distinct ones, and each cell's place in it.
    kinetics: "tuple[LinearAnalysis, np.ndarray] | None" = None

    def noted(self, any_of: int) -> np.ndarray:
        return (self.found.notes & any_of) != 0 if self._all_notes & any_of else np.zeros(len(self.parameters), bool)

    @cached_property
    def _all_notes(self) -> int:
        return int(np.bitwise_or.reduce(self.found.notes))

    def unless_failed(self, values: np.ndarray) -> np.ndarray:
        return np.where(self.noted(FAILED), NOT_COMPUTED, values) if self._all_notes & FAILED else values

    @property
    def exhaustive(self) -> np.ndarray:
        return ~self.noted(UNEXHAUSTED | notes.TOO_RARE)

    @property
    def status(self) -> np.ndarray:
        status = self.noted(MARGINAL | notes.TOO_RARE).astype(np.int8) * np.int8(Status.MARGINAL)
        status[self.noted(CONTINUUM)] = Status.DEGENERATE
        status[self.noted(FAILED)] = Status.FAILED
        return status

    @property
    def trouble(self) -> np.ndarray:
        trouble = np.zeros(len(self.parameters), np.int8)
        for kind, note in _TROUBLES.items() if self._all_notes else ():
            trouble[self.noted(note)] = kind
        return trouble

    @cached_property
    def regime(self) -> np.ndarray:
        counts, regime = self.counts, np.full(len(self.parameters), Regime.NO_COEXISTENCE, np.int8)
        for kind, applies in (  # Each class overrides those before it.
            (Regime.SADDLE, counts.interior > 0),
            (Regime.OSCILLATORY, counts.hopf > 0),
            (Regime.TURING_HOPF, self.instabilities.turing_hopf),
            (Regime.UNDECIDED, (counts.doubtful > 0) | self.noted(INTERIOR_CONTINUUM)),
            (Regime.STABLE, counts.stable == 1),
            (Regime.MULTISTABLE, counts.stable > 1),
            (Regime.TURING, self.instabilities.kind != Turing.NONE.value),
            (Regime.UNDECIDED, self.noted(FAILED | notes.TOO_RARE)),
        ):
            regime[applies] = kind
        return regime

    @property
    def turing_possible(self) -> np.ndarray:
        """A "no" counts only if every equilibrium that may be stable is known."""
        possible = self.counts.turing_possible.astype(np.int8)
        unclear = (self.counts.doubtful > 0) | self.noted(INTERIOR_CONTINUUM | FAILED | notes.TOO_RARE)
        possible[unclear & (possible == Possible.NO.value)] = Possible.UNDECIDED
        return possible

    @property
    def predicted_pattern(self) -> np.ndarray:
        modes = self.instabilities
        pattern = modes.stationary * np.int8(PredictedPattern.UNDECIDED)
        cells = np.flatnonzero(modes.kind == Turing.STATIONARY.value)
        if len(cells) and not self.on_network:
            states, growth = self.found.state[cells, modes.equilibrium[cells]], modes.growth[cells]
            found = amplitudes(self.system, self.parameters[cells], states, modes.wavenumber[cells] ** 2, growth)
            pattern[cells] = found.pattern(growth)
        return self.unless_failed(pattern)

    @property
    def signature(self) -> np.ndarray:
        """A code that differs between two cells if their equilibria differ in number, face or stability."""
        code = np.zeros(self.stabilities.shape, np.int64)
        for side in np.moveaxis(self.ranges.sides(self.found.state), 2, 0):
            code = 3 * code + side
        # On the boundary, the class also changes with eigenvalues whose directions are out of range.
        code = 4 * code + np.where(code == 0, self.stabilities, self.stabilities != Stability.STABLE.value)
        return np.asarray(np.sum(hashed(code), axis=1, where=self.stabilities != NOT_COMPUTED))

    @property
    def padded_states(self) -> np.ndarray:
        """The states, with NaN past each cell's last equilibrium."""
        notes.pad(self.found)
        return self.found.state

    @cached_property
    def leading_eigenvalues(self) -> np.ndarray:
        """Their real parts and then their imaginary ones, each by cell and equilibrium."""
        if self.kinetics:
            return self.kinetics[0].leading_eigenvalues.take(self.kinetics[1], axis=1)
        leading, system = np.full((2, *self.stabilities.shape), np.nan), self.system
        if not system.totals:
            arguments = self.parameters, self.ranges.ends, self.at_equilibrium, self.found
            leading_eigenvalues(compiled(system), *arguments, leading)
        elif len(system.totals) < system.n:
            cells, index = np.nonzero(self.stabilities != NOT_COMPUTED)
            jacobians = on_the_level_set(
                system, self.parameters[cells], self.found.state[cells, index], self.at_equilibrium
            )
            values = spectra(jacobians).values
            values = values[np.arange(len(values)), values.real.argmax(axis=1)]
            leading[:, cells, index] = values.real, np.abs(values.imag)
        return leading

    @cached_property
    def residuals(self) -> tuple[np.ndarray, np.ndarray]:
        """The largest rate at each cell's first state: as it is, and relative to its terms."""
        absolute, relative = np.empty((2, len(self.parameters)))
        residuals(compiled(self.system), self.parameters, self.found.state, absolute, relative)
        return absolute, relative

    @property
    def is_equilibrium(self) -> np.ndarray:
        return np.where(self.found.count > 0, self.residuals[1] < AT_EQUILIBRIUM, NOT_COMPUTED)


@dataclass(frozen=True, eq=False)
class LinearAnalyser:
    scenario: Scenario
    solver: Solver
    room: int  # A cell can hold this many equilibria.
    domain: Domain | None  # With None, diffusion is left out.
    stored: bool = False  # If the equilibria are stored, the room is fixed. Otherwise it grows where that is needed.

    @classmethod
    def solving(cls, study: Study, scenario: Scenario, spatial: bool, stored: bool = False) -> "LinearAnalyser":
        """Return one that finds the true equilibria, by the best method for this scenario."""
        solver = choose_solver(study, scenario)
        room = study.file.max_equilibria or solver.most
        return cls(scenario, solver, room, Domain.of(study) if spatial else None, stored)

    @classmethod
    def assuming(cls, study: Study, scenario: Scenario) -> "LinearAnalyser":
        """Return one that takes the study's assumed state."""
        assert study.assume is not None
        domain = None if scenario.system.diffusion is None else Domain.of(study)
        return cls(scenario, Assumed(scenario, study.assume), 1, domain)

    @cached_property
    def varied_in_kinetics(self) -> frozenset[str]:
        assumed = self.solver.formulas if isinstance(self.solver, Assumed) else ()
        return self.scenario.varied_in(assumed) | self.scenario.varied_without_space

    @cached_property
    def varied(self) -> frozenset[str]:
        """The varied parameters on which the analysis depends."""
        system = self.scenario.system
        moving = [*(system.diffusion or ()), *(system.advection or ()), *self.domain.lengths] if self.domain else []
        return self.scenario.varied_in(moving) | self.varied_in_kinetics

    def __call__(self, values: Values, count: int, alike: np.ndarray | None = None) -> LinearAnalysis:
        """Analyse the cells that have these values of the varied parameters.

        Cells that have the same number in `alike` differ only in movement, and share the rest of the work.
        """
        if alike is None:
            analysis = self._without_movement(values, count)
        else:
            _, first, places = np.unique(alike, return_index=True, return_inverse=True)
            distinct = self._without_movement({name: column[first] for name, column in values.items()}, len(first))
            analysis = _repeated(distinct, places, self.scenario.table(values, count))
        self._add_movement(analysis, values)
        return analysis

    def blank(self, values: Values, count: int, found: Found | None = None) -> LinearAnalysis:
        """Return an analysis in which nothing is classified yet."""
        system, parameters = self.scenario.system, self.scenario.table(values, count)
        found = found or Found.empty(count, self.room, system.n)
        stabilities = np.full(found.state.shape[:2], NOT_COMPUTED, np.int8)
        counts = Counts(*np.zeros((len(Counts._fields), count), np.int16))
        results = found, stabilities, counts, Instabilities.none(count), bool(self.domain and self.domain.network)
        at_equilibrium = not isinstance(self.solver, Assumed)
        return LinearAnalysis(system, at_equilibrium, parameters, Ranges(system, parameters), *results)

    def _add_movement(self, analysis: LinearAnalysis, values: Values) -> None:
        if self.domain:
            system, parameters = analysis.system, analysis.parameters
            flows, room = (velocities(system, parameters), np.empty(system.n)) if system.advection else (None, None)
            modes = self.domain.modes_by_cell(self.scenario, values, len(parameters))
            movement = Movement(modes, flows, room, len(system.totals))
            linear = analysis.at_equilibrium, analysis.found, analysis.stabilities, analysis.counts
            find_instabilities(compiled(system.local), parameters, movement, *linear, analysis.instabilities)

    def _without_movement(self, values: Values, count: int) -> LinearAnalysis:
        analysis, system = self.blank(values, count), self.scenario.system
        found = self._solve(values, analysis.parameters, analysis.found)
        analysis = analysis if found is analysis.found else self.blank(values, count, found)
        known = analysis.parameters, analysis.ranges.ends, analysis.at_equilibrium, found
        classify(compiled(system), compiled(system.local), *known, analysis.stabilities, analysis.counts)
        return analysis

    def _solve(self, values: Values, parameters: np.ndarray, found: Found) -> Found:
        """Return `found`, filled in, or a copy with more room."""
        _, room, n = found.state.shape
        self.solver.solve(values, parameters, found)
        crowded = np.flatnonzero(found.notes & NO_ROOM)
        if self.stored or not len(crowded) or room * _MORE_ROOM > np.iinfo(np.int16).max:
            return found
        again = Found.empty(len(crowded), room * _MORE_ROOM, n)
        again = self._solve({name: v[crowded] for name, v in values.items()}, parameters[crowded], again)
        state = np.empty((len(parameters), max(room, again.count.max()), n))
        state[:, :room], state[crowded] = found.state, again.state[:, : state.shape[1]]
        found.count[crowded], found.notes[crowded] = again.count, again.notes
        return found._replace(state=state)


def _repeated(distinct: LinearAnalysis, places: np.ndarray, parameters: np.ndarray) -> LinearAnalysis:
    return replace(
        distinct,
        parameters=parameters,
        ranges=Ranges(distinct.system, parameters),
        found=Found(*(array.take(places, axis=0) for array in distinct.found)),
        stabilities=distinct.stabilities.take(places, axis=0),
        counts=Counts(*(array.take(places) for array in distinct.counts)),
        instabilities=Instabilities.none(len(places)),
        kinetics=(distinct, places),
    )
