"""Every variable of a sweep, for a block of cells."""

import math
from collections.abc import Container, Iterator
from functools import cached_property

import numpy as np

from turingspace._analyses.layout import Arrays, Layout, block_shape, study_coordinates
from turingspace._analyses.variables import EQUILIBRIUM, SPECIES, check_names, sweep_variables
from turingspace._attractors.lifeboats import EFFECTS, fates, lifeboats, mortal_species
from turingspace._attractors.persistence.cells import Fates
from turingspace._classes import NOT_COMPUTED, Possible
from turingspace._equilibria.found import FAILED, INTERIOR_CONTINUUM, UNEXHAUSTED
from turingspace._equilibria.solvers import Assumed, choose_solver
from turingspace._space.linear.analysis import Survey, Surveyor
from turingspace._spec.cells import Cells, Region
from turingspace._spec.study import Parameters, Study
from turingspace._stability.classification import leading_eigenvalues, residuals
from turingspace._system.compilation import formulas, ranges
from turingspace._system.scenario import System

_BATCH = 16384  # cells; their equilibria then stay in the processor's cache from one kernel to the next
_BATCH_EQUILIBRIA = 2**19
_PROBES = 64
# A study is cut into about 16 blocks to share among cores, and a huge one into about 1,024 to spare the file system.
_FEW_BLOCKS, _MANY_BLOCKS = 16, 1024
_SMALL_BLOCK, _USUAL_BLOCK, _LARGE_BLOCK = 2**15, 2**18, 2**21  # cells
_SLOWER = 32  # by this factor the smallest block shrinks where each cell needs a search or its own baseline
_BLOCK_BYTES = 2**27
_ROUNDED = 1e-8  # an assumed state with a smaller residual, relative to the terms of its rates, is an equilibrium


class _Side:
    """The study's own system, or its baseline. Fates concern the dynamics, so they ignore `assume`."""

    def __init__(self, study: Study, parameters: Parameters) -> None:
        system, spatial = System(study.model, parameters), study.model.diffusion is not None
        self.kinetic = system.varied_in(study.model.rates)
        if study.assume is None or study.baseline is not None:
            solver = choose_solver(study, system)
            room = study.file.max_equilibria or solver.most
            self.reported = self.solved = Surveyor(system, solver, room, spatial and not study.assume, study.domain)
        if study.assume is not None:
            self.reported = Surveyor(system, Assumed(system, study.assume), 1, spatial, study.domain)


class Sweep:
    def __init__(self, study: Study) -> None:
        check_names(study)
        self.study, self.model = study, study.model
        self.here = _Side(study, study.parameters)
        self.baseline = _Side(study, study.baseline) if study.baseline else None
        self.completeness = self.here.reported.solver.completeness
        if self.completeness == "exact" and self.baseline:
            self.completeness = self.baseline.solved.solver.completeness
        self.variables = sweep_variables(study, searched=self.completeness == "searched")
        self.sizes = {SPECIES: len(self.model.species), EQUILIBRIUM: self.here.reported.room}

    @cached_property
    def layout(self) -> Layout:
        cells = self.study.cells
        probe = next(_surveys(self.here.reported, cells.probe(_PROBES)))[2]
        equilibria = float(probe.found.count.mean() / self.sizes[EQUILIBRIUM])
        filled = {v.name: equilibria for v in self.variables if EQUILIBRIUM in v.dims}
        filled |= dict.fromkeys(("growth", "wavenumber"), float(np.isfinite(probe.modes.growth).mean()))
        outer, attributes = dict(zip(cells.dims, cells.shape, strict=True)), {"completeness": self.completeness}
        coordinates = study_coordinates(self.study)
        return Layout("sweep", outer, self.sizes, coordinates, self.variables, self._block(outer), attributes, filled)

    def _block(self, outer: dict[str, int]) -> tuple[int, ...]:
        """A block first spans the axes that the baseline ignores, so that each baseline is computed few times."""
        cells = self.study.cells
        shared = [dim for dim in outer if self.baseline and dim not in map(cells.dim, self.baseline.kinetic)]
        slow = self.completeness == "searched" or (self.baseline is not None and not shared)
        size = min(max(cells.count // _FEW_BLOCKS, _SMALL_BLOCK // (_SLOWER if slow else 1)), _USUAL_BLOCK)
        size = min(max(size, cells.count // _MANY_BLOCKS), _LARGE_BLOCK)
        cell_bytes = sum(
            np.dtype(v.dtype).itemsize * math.prod(map(self.sizes.__getitem__, v.dims)) for v in self.variables
        )
        return block_shape(outer, min(size, _BLOCK_BYTES // cell_bytes), shared)

    def compute(self, region: Region) -> Arrays:
        return self(self.study.cells.within(region))

    def __call__(self, cells: Cells) -> Arrays:
        """Each array has the shape of the cells, followed by its own dimensions."""
        out = {v.name: np.empty((cells.count, *(self.sizes[dim] for dim in v.dims)), v.dtype) for v in self.variables}
        baseline = self._baseline(self.baseline, cells) if self.baseline else {}
        twins = _first_twin(cells, self.here.kinetic) if self.baseline else None
        own = Fates(*np.zeros((3, cells.count if baseline else 0), np.int64))
        for span, values, survey in _surveys(self.here.reported, cells):
            for name, array in self._report(survey, out).items():
                out[name][span] = array
            if baseline and twins is not None:
                out["effect"][span] = EFFECTS[baseline["regime"][span], out["regime"][span]]
                # A species is at stake in a set of twins if it is in any of them.
                if span.start == 0:
                    wanted = np.zeros(cells.count, np.int64)
                    np.bitwise_or.at(wanted, twins, baseline["at_stake"])
                if len(needed := np.flatnonzero(wanted[span])):
                    solved = survey if self.study.assume is None else self.here.solved(values, len(survey.kinds))
                    for whole, part in zip(
                        own, fates(self.model, solved, needed, wanted[span][needed], True), strict=True
                    ):
                        whole[span][needed] = part
        if baseline:
            here = Fates(*(array[twins] for array in own))
            out["lifeboat"] = lifeboats(baseline["at_stake"], baseline["in_doubt"], here, self.sizes[SPECIES])
        return {name: array.reshape(cells.shape + array.shape[1:]) for name, array in out.items()}

    def _baseline(self, side: _Side, cells: Cells) -> Arrays:
        """Computed once for each distinct baseline, and then spread over the cells."""
        distinct, kinetic = cells.only(side.reported.varied), cells.only(side.kinetic)
        regime = np.concatenate([survey.regime() for _, _, survey in _surveys(side.reported, distinct)])
        mortal = mortal_species(self.model)
        parts = [
            fates(self.model, survey, np.arange(len(survey.kinds)), np.full(len(survey.kinds), mortal), False)
            for _, _, survey in _surveys(side.solved, kinetic)
        ]
        kept, _, undecided = map(np.concatenate, zip(*parts, strict=True))
        return {
            "regime": _spread(regime, distinct, cells),
            "at_stake": _spread(mortal & ~kept, kinetic, cells),
            "in_doubt": _spread(undecided, kinetic, cells),
        }

    def _report(self, survey: Survey, wanted: Container[str]) -> Arrays:
        counts, modes, found = survey.counts, survey.modes, survey.found
        failed = survey.noted(FAILED)
        possible = counts.possible.astype(np.int8)
        unclear = (counts.doubtful > 0) | survey.noted(INTERIOR_CONTINUUM | FAILED)
        possible[unclear & (possible == Possible.NO.value)] = Possible.UNDECIDED
        arrays = {"regime": survey.regime(), "turing_possible": possible, "status": survey.status()}
        for name, count in (("n_interior", counts.interior), ("n_stable", counts.stable), ("n_hopf", counts.hopf)):
            arrays[name] = np.where(failed, NOT_COMPUTED, np.minimum(count, np.iinfo(np.int8).max))
        if "turing" in wanted:
            arrays["turing"] = np.where(failed, NOT_COMPUTED, modes.kind)
            arrays |= {"growth": modes.growth, "wavenumber": modes.wavenumber}
        if "exhaustive" in wanted:
            arrays["exhaustive"] = ~survey.noted(UNEXHAUSTED)
        if "residual" in wanted:
            absolute, relative = np.empty((2, len(failed)))
            residuals(formulas(self.model), survey.parameters, found.state, absolute, relative)
            arrays["residual"] = absolute
            arrays["is_equilibrium"] = np.where(found.count > 0, relative < _ROUNDED, NOT_COMPUTED)
        if "state" in wanted:
            real, imaginary = np.full((2, *survey.kinds.shape), np.nan)
            at_rest = self.here.reported.at_rest
            leading_eigenvalues(
                formulas(self.model), survey.parameters, ranges(self.model), at_rest, found, real, imaginary
            )
            found.state[survey.kinds == NOT_COMPUTED] = np.nan
            arrays |= {
                "state": found.state,
                "eigenvalue_real": real,
                "eigenvalue_imag": imaginary,
                "stability": survey.kinds,
            }
        return arrays


def _surveys(surveyor: Surveyor, cells: Cells) -> Iterator[tuple[slice, Arrays, Survey]]:
    flat, size = cells.flat(), min(_BATCH, _BATCH_EQUILIBRIA // surveyor.room)
    for start in range(0, cells.count, size):
        span = slice(start, min(start + size, cells.count))
        values = {name: column[span] for name, column in flat.items()}
        yield span, values, surveyor(values, span.stop - start)


def _spread(array: np.ndarray, distinct: Cells, cells: Cells) -> np.ndarray:
    return np.broadcast_to(array.reshape(distinct.shape), cells.shape).ravel()


def _first_twin(cells: Cells, parameters: frozenset[str]) -> np.ndarray:
    """For each cell, the first one that agrees with it in these parameters."""
    distinct = cells.only(parameters)
    first = np.arange(cells.count).reshape(cells.shape)[tuple(map(slice, distinct.shape))]
    return _spread(first, distinct, cells)
