"""Every variable of a sweep, for a block of cells."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from turingspace._analyses import blocks
from turingspace._analyses.bifurcations.scope import needs_uniform_states
from turingspace._analyses.effect import EFFECTS
from turingspace._analyses.lasting import lifeboats_in_space, pattern_variables
from turingspace._analyses.layout import Arrays, Layout, study_coordinates
from turingspace._analyses.variables import EQUILIBRIUM, SPECIES, check_names, free_name, sweep_variables
from turingspace._attractors.grid.finder import AttractorFinder
from turingspace._attractors.grid.joining import Shelf, ShelfInMemory, TiledSearch
from turingspace._attractors.lifeboats import Stakes, lifeboats, stakes
from turingspace._attractors.search.cells import Persistence, persistence
from turingspace._attractors.search.starts import usual_scattered_starts
from turingspace._classes import Regime
from turingspace._linear.analyser import LinearAnalyser
from turingspace._linear.analysis import LinearAnalysis
from turingspace._linear.invasion import invasion_speeds
from turingspace._spec.cells import Cells, Region
from turingspace._spec.study import Parameters, Study
from turingspace._system.building import system_of
from turingspace._system.scenario import Scenario

if TYPE_CHECKING:
    from turingspace._patterns.grid import PatternFinder

_BATCH_CELLS = 16384  # The equilibria of so many cells stay in the processor's cache from one kernel to the next.
_BATCH_EQUILIBRIA = 2**19
_PROBED_CELLS = 64
_NUMBERS_A_SEARCH = 10**12  # Each search has so many numbers on a shelf to itself.
# Once glibc has freed an array of this size, it keeps smaller ones for reuse. Fresh pages would cost a fifth more time.
_KEPT_BYTES = 30 * 2**20


class _Analysers:
    """Those of one scenario. `reported` gives the cube's values, and `solved` the true equilibria, for orbits.

    The two differ only under `assume`.
    """

    def __init__(self, study: Study, parameters: Parameters, stored: bool) -> None:
        scenario = Scenario(system_of(study.model), parameters)
        spatial, stored = scenario.system.diffusion is not None, stored and not study.assume
        self.varied_in_rates = scenario.varied_without_space
        if study.assume is None or study.baseline is not None or study.attractors:
            self.reported = self.solved = LinearAnalyser.solving(study, scenario, spatial and not study.assume, stored)
        if study.assume is not None:
            self.reported = LinearAnalyser.assuming(study, scenario)


class Sweep:
    def __init__(self, study: Study) -> None:
        check_names(study)
        if error := needs_uniform_states(study):
            raise error
        self.study = study
        np.empty(_KEPT_BYTES, np.uint8)
        self.here = _Analysers(study, study.parameters, stored=study.file.store == "full")
        self.baseline = _Analysers(study, study.baseline, stored=False) if study.baseline else None
        self.completeness = self.here.reported.solver.completeness
        if self.completeness == "exact" and self.baseline:
            self.completeness = self.baseline.solved.solver.completeness
        own = self.here.reported
        # A search has no bound on the number of equilibria, unless the room for storing them gives one.
        most = own.room if own.stored else math.inf if own.solver.completeness == "searched" else own.solver.most
        self.variables = sweep_variables(study, searched=self.completeness == "searched", most_equilibria=most)
        self.without_space = replace(self.here.solved, domain=None, stored=False) if study.attractors else None
        asked = study.attractors
        self.scattered = usual_scattered_starts(own.scenario.system) if isinstance(asked, bool) else asked.starts
        self.shelf = ShelfInMemory()
        self.sizes = {SPECIES: len(study.model.species), EQUILIBRIUM: self.here.reported.room}

    @cached_property
    def layout(self) -> Layout:
        cells = self.study.cells
        probe = next(_in_batches(self.here.reported, cells.probe(_PROBED_CELLS)))[2]
        equilibria = float(probe.found.count.mean() / self.sizes[EQUILIBRIUM])
        filled = {v.name: equilibria for v in self.variables if EQUILIBRIUM in v.dims}
        filled |= dict.fromkeys(
            ("growth", "wavenumber", "speed"), float(np.isfinite(probe.instabilities.growth).mean())
        )
        banded = float(np.isin(probe.regime, (Regime.TURING, Regime.TURING_HOPF)).mean())
        filled |= dict.fromkeys(("band_growth", "band_wavenumber"), banded)
        outer, attributes = dict(zip(cells.dims, cells.shape, strict=True)), {"completeness": self.completeness}
        coordinates = study_coordinates(self.study)
        return Layout("sweep", outer, self.sizes, coordinates, self.variables, self._block(outer), attributes, filled)

    def _block(self, outer: dict[str, int]) -> tuple[int, ...]:
        """A block first spans the axes that the baseline ignores, so that each baseline is computed few times."""
        cells = self.study.cells
        shared = [dim for dim in outer if self.baseline and dim not in map(cells.dim, self.baseline.varied_in_rates)]
        slow = self.completeness == "searched" or (self.baseline is not None and not shared)
        cell_bytes = sum(
            np.dtype(v.dtype).itemsize * math.prod(map(self.sizes.__getitem__, v.dims)) for v in self.variables
        )
        if self.without_space:
            return blocks.of_attractors(cells.shape, self.finder().tiles, cell_bytes)
        return blocks.of_sweep(outer, cell_bytes, slow, shared)

    def finder(self, shelf: Shelf | None = None) -> AttractorFinder:
        """The study must ask for attractors. Without a shelf, what is found stays in this object."""
        assert self.without_space is not None
        return AttractorFinder(self.without_space, self.study.cells, self.scattered, shelf or self.shelf)

    def _pattern_finders(self, cells: Cells, shelf: Shelf) -> "list[PatternFinder]":
        """Return the study's own, and then the baseline's."""
        if not self.study.file.patterns:
            return []
        from turingspace._patterns.grid import PatternFinder  # No other study should wait for its libraries.

        scenarios = [own for own in (self.here, self.baseline) if own]
        return [
            PatternFinder(replace(own.solved, stored=False), cells, shelf, number * _NUMBERS_A_SEARCH)
            for number, own in enumerate(scenarios, 1)
        ]

    def searches(self, shelf: Shelf) -> list[TiledSearch[Any]]:
        """Return those that a run surveys and joins before it computes any block."""
        attractors = [self.finder(shelf)] if self.without_space and self.finder(shelf).tiles.plane else []
        return [*attractors, *self._pattern_finders(self.study.cells, shelf)]

    def compute(self, region: Region, shelf: Shelf | None = None) -> Arrays:
        return self._compute(self.study.cells, region, shelf or self.shelf)

    def __call__(self, cells: Cells) -> Arrays:
        """Each array has the shape of the cells, followed by its own dimensions."""
        return self._compute(cells, (slice(None),) * len(cells.shape), ShelfInMemory())

    def _compute(self, whole: Cells, region: Region, shelf: Shelf) -> Arrays:
        cells = whole.within(region)
        out = {v.name: np.empty((cells.count, *(self.sizes[dim] for dim in v.dims)), v.dtype) for v in self.variables}
        comparison = self.baseline and _Comparison(self.here, self.baseline, cells)
        if self.without_space:
            attractors, picks = AttractorFinder(self.without_space, whole, self.scattered, shelf)(region)
            out |= {v.name: v.compute(attractors)[picks] for v in self.variables if v.compute and v.of_attractors}
            if comparison:
                comparison.adopt(Persistence(*(members[picks] for members in attractors.fates)))
        for span, values, analysis in _in_batches(self.here.reported, cells):
            for variable in self.variables:
                if variable.compute and not variable.of_attractors:
                    out[variable.name][span] = variable.compute(analysis)
            if self.study.file.invasion:
                out[free_name("invasion_speed", whole.values)][span] = invasion_speeds(analysis)
            if comparison:
                comparison.judge_persistence(span, values, analysis)
        more: Arrays = {}
        if comparison:
            more = {"effect": comparison.effect(out["regime"]), "baseline_regime": comparison.baseline_regime}
            more["lifeboat"] = lifeboats(comparison.stakes, comparison.fates, len(self.study.model.species))
        if lasting := [finder(region) for finder in self._pattern_finders(whole, shelf)]:
            uniform = (out[free_name(name, whole.values)] for name in ("dynamics", "status", "reason"))
            more |= pattern_variables(lasting[0], *uniform)
            if comparison:
                system = self.here.solved.scenario.system
                more["lifeboat_in_space"] = lifeboats_in_space(system, comparison.stakes, comparison.fates, *lasting)
        out |= {free_name(name, whole.values): array for name, array in more.items()}
        return {name: array.reshape(cells.shape + array.shape[1:]) for name, array in out.items()}


class _Comparison:
    """A block's cells against their baselines. Each distinct baseline is computed once.

    Cells that differ only in diffusion have the same dynamics, so the first of them represents the rest.
    """

    def __init__(self, here: _Analysers, baseline: _Analysers, cells: Cells) -> None:
        self.here, self.baseline = here, baseline
        distinct = cells.only(baseline.reported.varied)
        regimes = [analysis.regime for _, _, analysis in _in_batches(baseline.reported, distinct)]
        self.baseline_regime = _spread(np.concatenate(regimes), distinct, cells)
        distinct = cells.only(baseline.varied_in_rates)
        parts = [stakes(analysis) for _, _, analysis in _in_batches(baseline.solved, distinct)]
        self.stakes = Stakes(*(_spread(np.concatenate(part), distinct, cells) for part in zip(*parts, strict=True)))
        distinct = cells.only(here.varied_in_rates)
        self.representative: np.ndarray | slice = slice(None)
        self.asked = self.stakes.at_stake
        if distinct.count < cells.count:
            first = np.arange(cells.count).reshape(cells.shape)[tuple(map(slice, distinct.shape))]
            self.representative, self.asked = _spread(first, distinct, cells), np.zeros(cells.count, np.int64)
            np.bitwise_or.at(self.asked, self.representative, self.stakes.at_stake)
        self.persistence = Persistence(*np.zeros((3, cells.count), np.int64))

    def adopt(self, known: Persistence) -> None:
        """Take what the search for attractors has found, so that life boats agree with it. Doubts are asked again."""
        self.persistence, self.asked = known, np.where(known.undecided & self.asked, self.asked, 0)

    def judge_persistence(self, span: slice, values: Arrays, analysis: LinearAnalysis) -> None:
        """In a cell that is its own baseline, the species at stake have been followed already."""
        if not self.asked[span].any():
            return
        same = self.here.solved.scenario.has_kinetics_of(self.baseline.solved.scenario, values)
        known = np.where(same, self.stakes.at_stake[span], 0)
        asked = self.asked[span] & ~known
        if len(needed := np.flatnonzero(asked)):
            solved = analysis if self.here.solved is self.here.reported else self.here.solved(values, len(asked))
            judged = persistence(solved, needed, asked[needed], from_every_start=True)
            for whole, part in zip(self.persistence, judged, strict=True):
                whole[span][needed] = part
        self.persistence.undecided[span] |= self.stakes.in_doubt[span] & self.asked[span] & known

    def effect(self, regime: np.ndarray) -> np.ndarray:
        return EFFECTS[self.baseline_regime, regime]

    @property
    def fates(self) -> Persistence:
        return Persistence(*(array[self.representative] for array in self.persistence))


def _in_batches(analyser: LinearAnalyser, cells: Cells) -> Iterator[tuple[slice, Arrays, LinearAnalysis]]:
    """Yield, for each batch, its place among the cells, its varied parameters, and its analysis."""
    flat, size = cells.flat(), min(_BATCH_CELLS, _BATCH_EQUILIBRIA // analyser.room)
    distinct = cells.only(analyser.varied_in_kinetics)
    alike = _spread(np.arange(distinct.count), distinct, cells) if distinct.count < cells.count else None
    for start in range(0, cells.count, size):
        span = slice(start, min(start + size, cells.count))
        values = {name: column[span] for name, column in flat.items()}
        yield span, values, analyser(values, span.stop - start, None if alike is None else alike[span])


def _spread(array: np.ndarray, distinct: Cells, cells: Cells) -> np.ndarray:
    """Repeat the values of the distinct cells over all the cells."""
    return np.broadcast_to(array.reshape(distinct.shape), cells.shape).ravel()
