"""What the runs of a block begin with: parameters, starts and random numbers."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import sympy as sp

from turingspace._algebra.sets import as_flags
from turingspace._analyses.simulation.variables import REPLICATE
from turingspace._classes import NOT_COMPUTED, Stability
from turingspace._expressions.numeric import evaluate
from turingspace._linear.analyser import LinearAnalyser
from turingspace._linear.analysis import LinearAnalysis
from turingspace._outcomes import Reason
from turingspace._spec.cells import Region
from turingspace._spec.formula import symbol
from turingspace._spec.simulation import Settings
from turingspace._spec.study import Study
from turingspace._system.forcing import Seasons, seasons
from turingspace._system.scenario import Scenario
from turingspace._system.totals import level_name

_START, _NOISE = range(2)  # A run has these two streams of random numbers.
_SOME_PLACE = 0.7310585786  # The period of a forcing is sought at this position.
_MOST_CORRECTIONS = 50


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
        if not settings.start:  # These load libraries that no other simulation needs.
            from turingspace._analyses.simulation.starts import EarlierStart, PatternStart

            self.given = EarlierStart(study, settings) if study.earlier else PatternStart(self.analyser)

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
        interior = (kinds != NOT_COMPUTED) & self.linear.ranges.is_interior(state)
        preferred = [~interior, kinds == Stability.STABLE.value, kinds == Stability.OSCILLATORY.value]
        merit = np.select(preferred, [0, 3, 2], default=1)
        return np.where(interior.any(axis=1)[:, None], state[np.arange(self.count), merit.argmax(axis=1)], np.nan)

    @cached_property
    def seasons(self) -> Seasons:
        values = {p.name: column for p, column in zip(self.system.parameters, self.parameters.T, strict=True)}
        values |= dict.fromkeys(self.settings.space, np.array(_SOME_PLACE))
        return seasons(self.settings.forcing, values, self.count, self.settings.until)

    def starts(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the starts without space, and for each run the `Reason`, if any, why it cannot start."""
        return self._starts(slice(None), {}, ())

    def start_field(self, run: int, positions: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        starts, reasons = self._starts(
            slice(run, run + 1), dict(zip(self.settings.space, positions, strict=True)), positions[0].shape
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
        is_missing = np.zeros(len(runs), bool) if self.settings.start else self._fill_with_given(runs, starts)
        nonnegative = as_flags(system.nonnegative, system.n)
        sound = np.isfinite(starts).reshape(len(runs), -1).all(axis=1)
        sound &= (starts[:, nonnegative] >= 0).reshape(len(runs), -1).all(axis=1)
        reasons = np.where(sound, Reason.NONE, Reason.BAD_START)
        reasons[is_missing] = Reason.NO_PATTERN
        if self.whole.from_equilibrium:
            reasons[np.isnan(self.equilibria[span, 0])] = Reason.NO_EQUILIBRIUM
        means = starts.reshape(len(runs), system.n, -1).mean(axis=2)
        if self.settings.perturb:
            absent = starts[:, nonnegative] == 0
            starts += [self.random(run, _START).normal(0, self.settings.perturb, starts.shape[1:]) for run in runs]
            starts[:, nonnegative] = np.where(absent, 0.0, np.abs(starts[:, nonnegative]))
        if system.totals:
            self._keep_totals(span, starts, means, nonnegative)
        return starts, reasons

    def _fill_with_given(self, runs: range, starts: np.ndarray) -> np.ndarray:
        """Write the starts that no formula gives. Return, by run, whether there is none."""
        shares = list(np.meshgrid(*((np.arange(size) + 0.5) / size for size in starts.shape[2:]), indexing="ij"))
        is_missing = np.zeros(len(runs), bool)
        for number, run in enumerate(runs):
            values = {name: column[run : run + 1] for name, column in self.values.items()}
            field = self.whole.given(values, int(self.index[REPLICATE][run]) if REPLICATE in self.index else 0, shares)
            starts[number], is_missing[number] = np.nan if field is None else field, field is None
        return is_missing

    def _keep_totals(self, span: slice, starts: np.ndarray, means: np.ndarray, nonnegative: np.ndarray) -> None:
        """Make the totals of `means` the runs' levels, and give them back to the starts if `perturb` has moved them."""
        system, totals = self.system, self.system.totals
        weights = system.columns([w for total in totals for w in total.weights], self.parameters[span])
        weights = weights.reshape(len(starts), len(totals), system.n)
        levels = [system.parameters.index(symbol(level_name(total))) for total in totals]
        self.parameters[span, levels] = (weights @ means[..., None])[..., 0]
        if self.settings.perturb:
            for start, mean, own in zip(starts, means, weights, strict=True):
                points = start.reshape(system.n, -1)
                shares = np.where(nonnegative[:, None], points, 1.0)
                if np.isfinite(points).all():
                    for _ in range(_MOST_CORRECTIONS):
                        pulls = (
                            np.linalg.lstsq(own * shares.mean(axis=1) @ own.T, own @ (mean - points.mean(axis=1)))[0]
                            @ own
                        )
                        points += np.maximum(pulls[:, None], np.where(nonnegative, -0.9, -np.inf)[:, None]) * shares
                        shares = np.where(nonnegative[:, None], points, 1.0)
                        if pulls.min() > -0.9:  # No density had to be kept from turning negative.
                            break
