"""What the runs of a block begin with: parameters, starts and random numbers."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import sympy as sp

from turingspace._analyses.simulation.variables import REPLICATE
from turingspace._classes import NOT_COMPUTED, Stability
from turingspace._expressions.numeric import evaluate
from turingspace._outcomes import Reason
from turingspace._space.linear.analysis import LinearAnalyser, LinearAnalysis
from turingspace._spec.cells import Region
from turingspace._spec.simulation import SPACE, Settings
from turingspace._spec.study import Study
from turingspace._system.evaluation import matrices_at
from turingspace._system.scenario import Scenario

_START, _NOISE = range(2)  # A run has these two streams of random numbers.


class Batches:
    """What the batches of one study share. Calling it gives the batch of a region."""

    def __init__(self, study: Study, settings: Settings) -> None:
        self.study, self.settings, self.scenario = study, settings, Scenario.of(study)
        self.sizes = dict(zip(study.cells.dims, study.cells.shape, strict=True))
        self.sizes |= {noise.dim: len(noise.levels) for noise in settings.noise if noise.levels is not None}
        if settings.replicates:
            self.sizes[REPLICATE] = settings.replicates
        self.from_equilibrium = any(formula.has(*study.model.state) for formula in settings.start)
        if self.from_equilibrium or settings.cells:
            self.analyser = LinearAnalyser.solving(study, self.scenario, spatial=bool(settings.cells))

    def __call__(self, region: Region) -> "Batch":
        return Batch(self, region)


class Batch:
    """The runs of one block. Its arrays are by run, in C order."""

    def __init__(self, whole: Batches, region: Region) -> None:
        self.whole, self.settings, self.system = whole, whole.settings, whole.scenario.system
        shape, cells = [span.stop - span.start for span in region], whole.study.cells
        self.count = int(np.prod(shape))
        within = np.indices(shape).reshape(len(shape), self.count)
        self.index = {dim: span.start + row for dim, span, row in zip(whole.sizes, region, within, strict=True)}
        self.values = {name: values[self.index[cells.dim(name)]] for name, values in cells.values.items()}
        self.parameters = whole.scenario.table(self.values, self.count)
        self.intensities = self.columns(noise.intensity for noise in self.settings.noise)
        for column, noise in enumerate(self.settings.noise):
            if noise.levels is not None:
                self.intensities[:, column] *= noise.levels[self.index[noise.dim]]

    def columns(self, expressions: Iterable[sp.Expr]) -> np.ndarray:
        return self.whole.scenario.columns(expressions, self.values, self.count)

    def random(self, run: int, stream: int = _NOISE) -> np.random.Generator:
        """The seed is the run's place in the cube, so the numbers are the same for any blocks and any cores."""
        key = (stream, *(int(index[run]) for index in self.index.values()))
        return np.random.default_rng(np.random.SeedSequence(self.settings.seed, spawn_key=key))

    @cached_property
    def linear(self) -> LinearAnalysis:
        return self.whole.analyser(self.values, self.count)

    @cached_property
    def equilibria(self) -> np.ndarray:
        """The first stable interior equilibrium, or else the first unstable focus or node, or any; or NaN."""
        state, kinds = self.linear.found.state, self.linear.stabilities
        interior = (kinds != NOT_COMPUTED) & self.system.is_interior(state)
        merit = interior * (1 + (kinds == Stability.OSCILLATORY.value) + 2 * (kinds == Stability.STABLE.value))
        return np.where(interior.any(axis=1)[:, None], state[np.arange(self.count), merit.argmax(axis=1)], np.nan)

    def jacobian(self, run: int) -> np.ndarray:
        return matrices_at(self.system, self.parameters[run], self.equilibria[run], at_equilibrium=True)[0]

    def starts(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the starts without space, and for each run the `Reason`, if any, why it cannot start."""
        return self._starts(slice(None), {}, ())

    def start_field(self, run: int, positions: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        starts, reasons = self._starts(
            slice(run, run + 1), dict(zip(SPACE, positions, strict=False)), positions[0].shape
        )
        return starts[0], reasons[0]

    def _starts(
        self, span: slice, space: dict[str, np.ndarray], cells: tuple[int, ...]
    ) -> tuple[np.ndarray, np.ndarray]:
        runs, system = range(self.count)[span], self.system
        known = {p.name: column for p, column in zip(system.parameters, self.parameters[span].T, strict=True)}
        if self.whole.from_equilibrium:
            known |= {x.name: column for x, column in zip(system.state, self.equilibria[span].T, strict=True)}
        starts = np.empty((len(runs), system.n, *cells))
        for i, formula in enumerate(self.settings.start):
            starts[:, i] = evaluate(formula, known | space)
        nonnegative = system.ranges[:, 0] == 0
        sound = np.isfinite(starts).reshape(len(runs), -1).all(axis=1)
        sound &= (starts[:, nonnegative] >= 0).reshape(len(runs), -1).all(axis=1)
        reasons = np.where(sound, Reason.NONE, Reason.BAD_START)
        if self.whole.from_equilibrium:
            reasons[np.isnan(self.equilibria[span, 0])] = Reason.NO_EQUILIBRIUM
        if self.settings.perturb:
            absent = starts[:, nonnegative] == 0
            starts += [self.random(run, _START).normal(0, self.settings.perturb, starts.shape[1:]) for run in runs]
            starts[:, nonnegative] = np.where(absent, 0.0, np.abs(starts[:, nonnegative]))
        return starts, reasons
