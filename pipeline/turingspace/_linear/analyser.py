"""Solve a batch of cells for their equilibria, and ask the law of growth about each.

A cell is one combination of parameter values, and `values` gives each varied parameter's value by cell. The law of
growth is the object that judges stability. Movement is diffusion and advection. Room is the number of equilibria that
the arrays can hold for one cell.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from turingspace._classes import NOT_COMPUTED
from turingspace._equilibria.assumed import Assumed
from turingspace._equilibria.found import NO_ROOM, Found
from turingspace._equilibria.solvers import Solver, choose_solver
from turingspace._expressions.numeric import Values
from turingspace._linear.analysis import LinearAnalysis
from turingspace._linear.flows import ContinuousTime
from turingspace._linear.growth import GrowthLaw
from turingspace._space.domain.domain import Domain
from turingspace._space.linear.turing import Instabilities
from turingspace._spec.study import Study
from turingspace._stability.classification import Counts
from turingspace._system.ranges import Ranges
from turingspace._system.scenario import Scenario
from turingspace._system.system import System

_MORE_ROOM = 4  # A batch that needs more room gets this many times as much.


def growth_law(system: System) -> GrowthLaw:
    """A system of another kind, with a delay or in discrete time, would get its own here."""
    return ContinuousTime()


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
    def law(self) -> GrowthLaw:
        return growth_law(self.scenario.system)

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
        return self._with_movement(analysis, values)

    def blank(self, values: Values, count: int, found: Found | None = None) -> LinearAnalysis:
        """Return an analysis of `count` cells in which nothing is classified yet.

        It holds the equilibria in `found` if that is given, and otherwise empty room for them.
        """
        system, parameters = self.scenario.system, self.scenario.table(values, count)
        found = found or Found.empty(count, self.room, system.n)
        stabilities = np.full(found.state.shape[:2], NOT_COMPUTED, np.int8)
        counts = Counts(*np.zeros((len(Counts._fields), count), np.int16))
        results = found, stabilities, counts, Instabilities.none(count), bool(self.domain and self.domain.network)
        at_equilibrium = not isinstance(self.solver, Assumed)
        return LinearAnalysis(self.law, system, at_equilibrium, parameters, Ranges(system, parameters), *results)

    def _with_movement(self, analysis: LinearAnalysis, values: Values) -> LinearAnalysis:
        if not self.domain:
            return analysis
        modes = self.domain.modes_by_cell(self.scenario, values, len(analysis.parameters))
        without_movement = analysis.stabilities, analysis.counts
        self.law.find_instabilities(analysis.states, modes, *without_movement, analysis.instabilities)
        return replace(analysis, modes=modes)

    def _without_movement(self, values: Values, count: int) -> LinearAnalysis:
        analysis = self.blank(values, count)
        found = self._solve(values, analysis.parameters, analysis.found)
        analysis = analysis if found is analysis.found else self.blank(values, count, found)
        self.law.classify(analysis.states, analysis.stabilities, analysis.counts)
        return analysis

    def _solve(self, values: Values, parameters: np.ndarray, found: Found) -> Found:
        """Solve each cell for its equilibria. Return `found`, filled in, or a copy with more room.

        The `crowded` cells, whose equilibria did not fit, are solved again with more room. They keep the flag NO_ROOM
        instead if the room is fixed, or would outgrow the 16-bit integers that count equilibria.
        """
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
    """Return the analysis of all cells, from that of the `distinct` ones, which differ in more than movement.

    Cell i copies the results of the distinct cell `places[i]`, and has row i of `parameters`. The instabilities depend
    on movement, so they are left blank. `kinetics` lets the leading eigenvalues be computed for distinct cells alone.
    """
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
