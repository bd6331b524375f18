"""What the runs of a block begin with: parameters, starts and random numbers."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import sympy as sp

from turingspace._analyses.simulation.variables import REPLICATE
from turingspace._classes import NOT_COMPUTED, Stability
from turingspace._compile.kernels import N
from turingspace._equilibria.solvers import choose_solver
from turingspace._expressions.numeric import evaluate
from turingspace._outcomes import Reason
from turingspace._space.linear.analysis import Survey, Surveyor
from turingspace._spec.cells import Region
from turingspace._spec.simulation import SPACE, Settings
from turingspace._spec.study import Study
from turingspace._system.compilation import formulas, ranges
from turingspace._system.evaluation import matrices_at
from turingspace._system.scenario import System

_START, _NOISE = range(2)  # a run's two streams of random numbers


class Batches:
    def __init__(self, study: Study, settings: Settings) -> None:
        self.study, self.settings, self.system = study, settings, System(study.model, study.parameters)
        self.sizes = dict(zip(study.cells.dims, study.cells.shape, strict=True))
        self.sizes |= {noise.dim: len(noise.levels) for noise in settings.noise if noise.levels is not None}
        if settings.replicates:
            self.sizes[REPLICATE] = settings.replicates
        self.from_equilibrium = any(formula.has(*study.model.state) for formula in settings.start)
        if self.from_equilibrium or settings.cells:
            solver = choose_solver(study, self.system)
            room = study.file.max_equilibria or solver.most
            self.surveyor = Surveyor(self.system, solver, room, bool(settings.cells), study.domain)

    def __call__(self, region: Region) -> "Batch":
        return Batch(self, region)


class Batch:
    """Arrays are by run, in C order."""

    def __init__(self, whole: Batches, region: Region) -> None:
        self.whole, self.settings, self.model = whole, whole.settings, whole.study.model
        shape, cells = [span.stop - span.start for span in region], whole.study.cells
        self.count = int(np.prod(shape))
        within = np.indices(shape).reshape(len(shape), self.count)
        self.index = {dim: span.start + row for dim, span, row in zip(whole.sizes, region, within, strict=True)}
        self.values = {name: values[self.index[cells.dim(name)]] for name, values in cells.values.items()}
        self.parameters = whole.system.table(self.values, self.count)
        self.intensities = self.columns(noise.intensity for noise in self.settings.noise)
        for column, noise in enumerate(self.settings.noise):
            if noise.levels is not None:
                self.intensities[:, column] *= noise.levels[self.index[noise.dim]]

    def columns(self, expressions: Iterable[sp.Expr]) -> np.ndarray:
        return self.whole.system.columns(expressions, self.values, self.count)

    def random(self, run: int, stream: int = _NOISE) -> np.random.Generator:
        """Seeded by the run's place in the cube, and so the same for any blocks and any number of cores."""
        key = (stream, *(int(index[run]) for index in self.index.values()))
        return np.random.default_rng(np.random.SeedSequence(self.settings.seed, spawn_key=key))

    @cached_property
    def survey(self) -> Survey:
        return self.whole.surveyor(self.values, self.count)

    @cached_property
    def equilibria(self) -> np.ndarray:
        """The first stable interior equilibrium, or else the first that is past a Hopf bifurcation, or any; or NaN."""
        state, kinds, (low, high) = self.survey.found.state, self.survey.kinds, ranges(self.model).T
        interior = (kinds != NOT_COMPUTED) & np.all((low < state) & (state < high), axis=2)
        merit = interior * (1 + (kinds == Stability.OSCILLATORY.value) + 2 * (kinds == Stability.STABLE.value))
        return np.where(interior.any(axis=1)[:, None], state[np.arange(self.count), merit.argmax(axis=1)], np.nan)

    def jacobian(self, run: int) -> np.ndarray:
        jacobian = np.empty((len(self.model.species),) * 2)
        matrices_at(formulas(self.model), self.parameters[run], self.equilibria[run], True, jacobian, np.empty((N, N)))
        return jacobian

    def starts(self) -> tuple[np.ndarray, np.ndarray]:
        """Without space; and for each run the reason, if any, why it cannot start."""
        return self._starts(slice(None), {}, ())

    def start_field(self, run: int, positions: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        starts, reasons = self._starts(
            slice(run, run + 1), dict(zip(SPACE, positions, strict=False)), positions[0].shape
        )
        return starts[0], reasons[0]

    def _starts(
        self, span: slice, space: dict[str, np.ndarray], cells: tuple[int, ...]
    ) -> tuple[np.ndarray, np.ndarray]:
        runs, model = range(self.count)[span], self.model
        known = dict(zip(model.parameters, self.parameters[span].T, strict=True))
        if self.whole.from_equilibrium:
            known |= dict(zip(model.species_names, self.equilibria[span].T, strict=True))
        starts = np.empty((len(runs), len(model.species), *cells))
        for i, formula in enumerate(self.settings.start):
            starts[:, i] = evaluate(formula, known | space)
        mortal = ranges(model)[:, 0] == 0
        sound = np.isfinite(starts).reshape(len(runs), -1).all(axis=1)
        sound &= (starts[:, mortal] >= 0).reshape(len(runs), -1).all(axis=1)
        reasons = np.where(sound, Reason.NONE, Reason.BAD_START)
        if self.whole.from_equilibrium:
            reasons[np.isnan(self.equilibria[span, 0])] = Reason.NO_EQUILIBRIUM
        if self.settings.perturb:
            starts += [self.random(run, _START).normal(0, self.settings.perturb, starts.shape[1:]) for run in runs]
            starts[:, mortal] = np.abs(starts[:, mortal])
        return starts, reasons
