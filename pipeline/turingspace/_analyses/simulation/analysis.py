"""Every variable of a simulation, for a block of runs."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from turingspace._analyses.layout import Arrays, Coordinates, Layout, block_shape, study_coordinates
from turingspace._analyses.simulation.batch import Batch, Batches
from turingspace._analyses.simulation.ode import deterministic
from turingspace._analyses.simulation.variables import REPLICATE, TIME, simulation_variables
from turingspace._analyses.variables import SPECIES
from turingspace._classes import Answer, Status
from turingspace._outcomes import Extinct, Outcome, Pattern, Reason
from turingspace._space.domain.domain import Domain
from turingspace._spec.cells import Region
from turingspace._spec.simulation import SPACE, settings
from turingspace._spec.study import Study

_FEW_BLOCKS = 64  # So many are enough to balance a cluster.
_SMALL_BLOCK = {"ode": 1024, "sde": 32}  # Fewer runs would cost less than starting workers and writing files.
# The first counts the cells of all the runs' grids. A block holds at most so many small ones.
_SMALL_SPATIAL_BLOCK, _LARGE_BLOCK = 2**13, 16
_AT_REST = 1e-6  # A field this near its equilibrium is at rest, and a ripple below the square of this is rounding.
_BLOCK_VALUES = 2**24
_DEFAULTS = {"outcome": Outcome.UNDECIDED, "reason": Reason.NONE, "extinct": Extinct.NO}
_DEFAULTS |= {"pattern": Pattern.UNDECIDED, "resolved": Answer.YES}


class Simulation:
    def __init__(self, study: Study) -> None:
        self.study, self.settings = study, settings(study)
        self.batches, self.domain = Batches(study, self.settings), Domain.of(study)
        self.system = self.batches.scenario.system
        self.variables = simulation_variables(self.settings, study.cells.values)
        self.inner = {TIME: len(self.settings.times), SPECIES: len(study.model.species)}
        self.inner |= dict(zip(SPACE, self.settings.cells, strict=False))
        # Each kind of run imports its own kernels, which are slow to load.
        if self.settings.cells:
            from turingspace._analyses.simulation.pde import SpatialRuns

            self.spatial = SpatialRuns(self.system, self.settings)
        elif self.settings.noise:
            from turingspace._analyses.simulation.sde import NoisyRuns

            self.noisy = NoisyRuns(self.system, self.settings)

    @cached_property
    def layout(self) -> Layout:
        own, outer = self.settings, self.batches.sizes
        kind = ("s" if own.noise else "" if own.cells else "o") + ("pde" if own.cells else "de")
        small = _SMALL_BLOCK.get(kind) or max(1, _SMALL_SPATIAL_BLOCK // math.prod(own.cells))
        runs = min(max(small, math.prod(outer.values()) // _FEW_BLOCKS), _LARGE_BLOCK * small)
        block = block_shape(outer, min(runs, max(1, _BLOCK_VALUES // math.prod(self.inner.values()))))
        coordinates = study_coordinates(self.study) | {TIME: (TIME, own.times)} | self._space()
        coordinates |= {noise.dim: (noise.dim, noise.levels) for noise in own.noise if noise.levels is not None}
        if own.replicates:
            coordinates[REPLICATE] = REPLICATE, np.arange(own.replicates)
        attributes = {"equations": kind, "pattern_of": self.study.model.species_names[own.pattern_of]}
        attributes["space_units"] = "length" if all(side.is_number for side in self._sides()) else "fraction"
        attributes = attributes if own.cells else {"equations": kind}
        return Layout("simulation", outer, self.inner, coordinates, self.variables, block, attributes)

    def _sides(self) -> list[sp.Expr]:
        values = {self.study.model.parameter_symbols[name]: value for name, value in self.study.parameters.items()}
        return [side.xreplace(values) for side in self.domain.lengths]

    def _space(self) -> Coordinates:
        """Return the centres of the cells, as fractions of the sides if one of those varies."""
        fixed = all(side.is_number for side in self._sides())
        return {
            name: (name, (np.arange(cells) + 0.5) * ((float(side) if fixed else 1.0) / cells))
            for name, cells, side in zip(SPACE, self.settings.cells, self._sides(), strict=False)
        }

    def compute(self, region: Region) -> Arrays:
        batch = self.batches(region)
        out = {
            v.name: np.full((batch.count, *map(self.inner.__getitem__, v.dims)), _DEFAULTS.get(v.name, v.fill), v.dtype)
            for v in self.variables
        }
        (self._in_space if self.settings.cells else self._in_time)(batch, out)
        if "resolved" in out:
            out["status"][:] = np.where(out["resolved"] == Answer.NO.value, Status.MARGINAL, Status.OK)
        else:
            out["status"][:] = Status.OK
        out["status"][out["reason"] != Reason.NONE.value] = Status.FAILED
        shape = tuple(span.stop - span.start for span in region)
        return {name: array.reshape(shape + array.shape[1:]) for name, array in out.items()}

    def _in_time(self, batch: Batch, out: Arrays) -> None:
        own = self.settings
        starts, out["reason"][:] = batch.starts()
        sound, noisy = out["reason"] == Reason.NONE.value, batch.intensities.any(axis=1)
        if len(runs := np.flatnonzero(sound & ~noisy)):
            control = own.times, own.tolerance, own.look_ahead
            _put(out, runs, deterministic(self.system, batch.parameters[runs], starts[runs], *control))
        for run in np.flatnonzero(sound & noisy).tolist():
            _put(out, run, self.noisy(batch.parameters[run], batch.intensities[run], starts[run], batch.random(run)))

    def _in_space(self, batch: Batch, out: Arrays) -> None:
        from turingspace._space.fields.grid import Grid
        from turingspace._space.linear.prediction import predict

        own, domain = self.settings, self.domain
        assert self.system.diffusion is not None
        lengths, diffusion = batch.columns(domain.lengths), batch.columns(self.system.diffusion.diagonal())
        for variable in self.variables:
            if variable.compute:
                out[variable.name][:] = variable.compute(batch.linear)
        for run in range(batch.count):
            if not (
                np.all(lengths[run] > 0)
                and np.all(diffusion[run] >= 0)
                and np.isfinite([*lengths[run], *diffusion[run]]).all()
            ):
                out["reason"][run] = Reason.UNDEFINED
                continue
            grid = Grid(own.cells, Domain(tuple(lengths[run]), domain.periodic), own.space_order)
            start, out["reason"][run] = batch.start_field(run, grid.positions)
            if out["reason"][run] == Reason.NONE:
                p, intensity = batch.parameters[run], batch.intensities[run]
                _put(out, run, self.spatial(grid, p, diffusion[run], intensity, start, batch.random(run)))
            linear = predict(batch.jacobian(run), np.diag(diffusion[run]), grid.domain)
            _put(out, run, {"linear_growth": linear.growth, "linear_wavenumber": linear.wavenumber})
            out["resolved"][run] &= not linear.band_end or grid.resolves(linear.wavenumber, linear.band_end)
            # Noise on the start fades before its few unstable modes show, so such a flat field may not stay flat.
            rest, ripple = batch.equilibria[run], out["amplitude"][run]
            unstable = linear.growth > 0 and np.allclose(out["maximum"][run], rest, rtol=_AT_REST, atol=0)
            if unstable and out["pattern"][run] == Pattern.HOMOGENEOUS and np.any(ripple > _AT_REST**2 * np.abs(rest)):
                out["pattern"][run], out["outcome"][run] = Pattern.UNDECIDED, Outcome.UNDECIDED


def _put(out: Arrays, runs: int | np.ndarray, results: Mapping[str, Any]) -> None:
    for name, value in results.items():
        out[name][runs] = value
