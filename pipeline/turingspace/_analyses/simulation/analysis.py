"""Every variable of a simulation, for a block of runs."""

import json
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from turingspace._analyses import blocks
from turingspace._analyses.layout import Arrays, Coordinates, Layout, study_coordinates
from turingspace._analyses.simulation.batch import Batch, Batches
from turingspace._analyses.simulation.ode import deterministic
from turingspace._analyses.simulation.variables import REPLICATE, TIME, simulation_variables
from turingspace._analyses.variables import SPECIES, free_name
from turingspace._checkpoint import NO_CHECKPOINT, Checkpoint
from turingspace._classes import Answer, Status
from turingspace._outcomes import Extinct, Outcome, Pattern, Reason
from turingspace._space.domain.domain import Domain
from turingspace._spec.cells import Region
from turingspace._spec.earlier import STARTED_FROM
from turingspace._spec.formula import symbol
from turingspace._spec.simulation import SPACE, settings
from turingspace._spec.study import Study
from turingspace._system.forcing import Seasons, forced, with_clock
from turingspace._system.totals import level_name

_SAME_TOTAL = 1e-3
_DEFAULTS = {"outcome": Outcome.UNDECIDED, "reason": Reason.NONE, "extinct": Extinct.NO}
_DEFAULTS |= {"pattern": Pattern.UNDECIDED, "resolved": Answer.YES}


class Simulation:
    def __init__(self, study: Study) -> None:
        self.study, self.settings = study, settings(study)
        self.batches, self.domain = Batches(study, self.settings), Domain.of(study)
        self.system = self.batches.scenario.system
        self.variables = simulation_variables(self.settings, study.cells.values, bool(study.model.advection))
        self.inner = {TIME: len(self.settings.times), SPECIES: len(study.model.species)}
        self.inner |= dict(zip(self.settings.space, self.settings.cells, strict=True))
        self.without_space = with_clock(forced(self.system, self.settings.forcing))
        # Each kind of run imports its own kernels, which are slow to load.
        if self.settings.cells:
            from turingspace._analyses.simulation.pde import SpatialRuns

            self.spatial = SpatialRuns(self.system, self.settings, self.domain)
        elif self.settings.noise:
            from turingspace._analyses.simulation.sde import NoisyRuns

            self.noisy = NoisyRuns(self.without_space, self.settings)

    @cached_property
    def layout(self) -> Layout:
        own, outer = self.settings, self.batches.sizes
        kinds = {(False, False): "ode", (True, False): "sde", (False, True): "pde", (True, True): "spde"}
        kind = kinds[bool(own.noise), bool(own.cells)]
        block = blocks.of_simulation(outer, kind, math.prod(own.cells), math.prod(self.inner.values()))
        coordinates = study_coordinates(self.study) | {TIME: (TIME, own.times)} | self._space()
        coordinates |= {noise.dim: (noise.dim, noise.levels) for noise in own.noise if noise.levels is not None}
        if own.replicates:
            coordinates[REPLICATE] = REPLICATE, np.arange(own.replicates)
        attributes = {"equations": kind, "pattern_of": self.study.model.species_names[own.pattern_of]}
        attributes["space_units"] = "length" if all(side.is_number for side in self._sides()) else "fraction"
        attributes = attributes if own.cells else {"equations": kind}
        attributes |= {STARTED_FROM: json.dumps(self.study.earlier)} if self.study.earlier else {}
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

    def compute(self, region: Region, checkpoint: Checkpoint = NO_CHECKPOINT) -> Arrays:
        batch = self.batches(region)
        out = {
            v.name: np.full((batch.count, *map(self.inner.__getitem__, v.dims)), _DEFAULTS.get(v.name, v.fill), v.dtype)
            for v in self.variables
        }
        (self._in_space if self.settings.cells else self._in_time)(batch, out, checkpoint)
        if "resolved" in out:
            out["status"][:] = np.where(out["resolved"] == Answer.NO.value, Status.MARGINAL, Status.OK)
        else:
            out["status"][:] = Status.OK
        out["status"][out["reason"] != Reason.NONE.value] = Status.FAILED
        shape = tuple(span.stop - span.start for span in region)
        return {name: array.reshape(shape + array.shape[1:]) for name, array in out.items()}

    def _in_time(self, batch: Batch, out: Arrays, checkpoint: Checkpoint) -> None:
        """The runs without noise are one stage of the work, and each noisy run is another."""
        own = self.settings
        starts, out["reason"][:] = batch.starts()
        sound, noisy = out["reason"] == Reason.NONE.value, batch.intensities.any(axis=1)
        runs, noisy_runs = np.flatnonzero(sound & ~noisy), np.flatnonzero(sound & noisy).tolist()
        first_stage = checkpoint.resume_stages(out)
        if len(runs) and first_stage == 0:
            control = own.times, own.tolerance, own.look_ahead, Seasons(*(each[runs] for each in batch.seasons))
            stage = checkpoint.begin_stage(0, (0.0, len(runs) / batch.count), out)
            results = deterministic(self.without_space, batch.parameters[runs], starts[runs], *control, 0.0, stage)
            self._put(out, runs, results)
        for number, run in enumerate(noisy_runs, 1):
            if number >= first_stage:
                done = len(runs) + number
                stage = checkpoint.begin_stage(number, ((done - 1) / batch.count, done / batch.count), out)
                start = batch.parameters[run], batch.intensities[run], starts[run], batch.random(run)
                self._put(out, run, self.noisy(*start, batch.seasons.longest_step[run], stage))

    def _in_space(self, batch: Batch, out: Arrays, checkpoint: Checkpoint) -> None:
        for variable in self.variables:
            if variable.compute:
                out[variable.name][:] = variable.compute(batch.linear)
        for run in range(checkpoint.resume_stages(out), batch.count):
            stage = checkpoint.begin_stage(run, (run / batch.count, (run + 1) / batch.count), out)
            self._put(out, run, self.spatial(batch, run, stage))

    def _put(self, out: Arrays, runs: int | np.ndarray, results: Mapping[str, Any]) -> None:
        """A result that this study has no variable for is left out."""
        for name, value in results.items():
            if (name := free_name(name, self.study.cells.values)) in out:
                out[name][runs] = value

    def totals_notice(self) -> str:
        """Return a warning if the first or the last run starts with a total that is not its parameter's value."""
        sizes = self.batches.sizes.values()
        if self.system.totals:
            for corner in ([0] * len(sizes), [size - 1 for size in sizes]):
                batch = self.batches(tuple(slice(index, index + 1) for index in corner))
                self.spatial.start(batch, 0) if self.settings.cells else batch.starts()
                for total in self.system.totals:
                    declared, held = self.system.columns(
                        [symbol(total.name), symbol(level_name(total))], batch.parameters
                    )[0]
                    if abs(held - declared) > _SAME_TOTAL * abs(declared):
                        return (
                            f"the start holds the total {held:.6g} where {total.name} is {declared:.6g}, and a run "
                            f"keeps the total of its start. Write one species' `start` as {total.name} less the others."
                        )
        return ""
