"""The cube's variables for runs in space."""

from dataclasses import replace
from typing import Any

import numpy as np

from turingspace._algebra.sets import as_flags
from turingspace._analyses.simulation.batch import Batch
from turingspace._analyses.simulation.field_verdict import FieldJudge, Frames
from turingspace._checkpoint import Checkpoint
from turingspace._expressions.numeric import evaluate
from turingspace._outcomes import Outcome, Pattern, Reason
from turingspace._space.domain.domain import Domain
from turingspace._space.domain.modes import Modes
from turingspace._space.fields.collapse import WatchedField
from turingspace._space.fields.deterministic import DeterministicField
from turingspace._space.fields.field import Field, Stopped
from turingspace._space.fields.formulas import compile_for_fields
from turingspace._space.fields.fronts import front_speed
from turingspace._space.fields.grid import Grid
from turingspace._space.fields.noisy import NoisyField
from turingspace._space.fields.patches import Patches
from turingspace._space.fields.reaction_diffusion import ReactionDiffusion
from turingspace._space.fields.thresholds import Thresholds
from turingspace._space.linear.dispersion import Linearisation
from turingspace._space.linear.prediction import Prediction, predict
from turingspace._spec.formula import symbol
from turingspace._spec.simulation import Settings
from turingspace._system.evaluation import matrices_at, velocities
from turingspace._system.forcing import forced
from turingspace._system.noise import noise_terms
from turingspace._system.system import System

_STOPS = {Reason.BLOW_UP: Outcome.UNBOUNDED}


class SpatialRuns:
    def __init__(self, system: System, settings: Settings, domain: Domain) -> None:
        self.system, self.settings, self.domain, self.judge = system, settings, domain, FieldJudge(system, settings)
        local, positions = forced(system.local, settings.forcing), [*map(symbol, settings.space)]
        local = local if settings.flows else replace(local, advection=None)
        self.formulas = compile_for_fields(local, noise_terms(local, settings.noise), settings.by_fluxes, positions)

    def __call__(self, batch: Batch, run: int, checkpoint: Checkpoint) -> dict[str, Any]:
        settings, system, row = self.settings, self.system, batch.parameters[run : run + 1]
        lengths, velocity = system.columns(self.domain.lengths, row)[0], velocities(system, row)[0]
        diffusion = np.zeros(system.n)
        if not settings.by_fluxes:
            diffusion[:] = matrices_at(system, row, np.ones((1, system.n)), False)[1][0].diagonal()
        if not (
            np.all(lengths > 0) and np.all(diffusion >= 0) and np.isfinite([*lengths, *diffusion, *velocity]).all()
        ):
            return {"reason": Reason.UNDEFINED}
        grid, start, reason = self.start(batch, run)
        result: dict[str, Any] = {"reason": reason}
        if reason == Reason.NONE:
            p, longest = batch.parameters[run], batch.seasons.longest_step[run]
            landscape = self._landscape(grid, p)
            equations = ReactionDiffusion(
                grid, self.formulas, p, diffusion, system.nonnegative, landscape, bool(system.totals), longest
            )
            result |= self._follow(self._field(equations, start, batch, run), batch.seasons.period[run], checkpoint)
        return self._with_prediction(result, batch, run, grid, velocity)

    def start(self, batch: Batch, run: int) -> tuple[Grid | Patches, np.ndarray, np.ndarray]:
        """Return a run's cells, its first field, and the `Reason`, if any, why it cannot start."""
        domain, own = self.domain, self.settings
        sized = replace(domain, lengths=tuple(self.system.columns(domain.lengths, batch.parameters[run : run + 1])[0]))
        grid = Patches(domain, domain.network) if domain.network else Grid(own.cells, sized, own.space_order)
        return grid, *batch.start_field(run, grid.positions)

    def _landscape(self, grid: Grid | Patches, p: np.ndarray) -> np.ndarray:
        values = {parameter.name: value for parameter, value in zip(self.system.parameters, p, strict=True)}
        values |= dict(zip(self.settings.space, grid.positions, strict=True))
        rows = [evaluate(formula, values) for formula in self.formulas.landscape]
        return np.array(rows, float) if rows else np.empty((0, 1))

    def _field(self, equations: ReactionDiffusion, start: np.ndarray, batch: Batch, run: int) -> Field:
        own, intensity = self.settings, batch.intensities[run]
        if intensity.any():
            noise = intensity, own.correlation, own.step, batch.random(run)
            return NoisyField(equations, start, own.until, *noise, own.tolerance)
        can_collapse = own.by_fluxes and isinstance(equations.grid, Grid)
        return (WatchedField if can_collapse else DeterministicField)(equations, start, own.until, own.tolerance)

    def _follow(self, field: Field, forcing_period: float, checkpoint: Checkpoint) -> dict[str, Any]:
        times, shape = self.settings.times, (len(field.field), *field.equations.grid.cells)
        trajectory, frames = (
            np.full((len(times), *shape), np.nan),
            Frames.planned(field.until, shape, forcing_period, self.settings.flows),
        )
        stops = sorted([*zip(times, trajectory, strict=True), *frames.stops()], key=lambda stop: stop[0])
        try:
            with np.errstate(all="ignore"):
                _visit(field, stops, checkpoint)
        except Stopped as stop:
            outcome = _STOPS.get(stop.reason, Outcome.UNDECIDED)
            return {"trajectory": trajectory, "judged_at": field.t, "reason": stop.reason, "outcome": outcome}
        with np.errstate(all="ignore"):
            result = self.judge(field, frames) | {"trajectory": trajectory}
            if isinstance(grid := field.equations.grid, Grid) and len(grid.cells) == 1:
                history, spacing = trajectory[:, self.settings.pattern_of], grid.domain.lengths[0] / grid.cells[0]
                result["front_speed"] = front_speed(history, times, spacing, grid.domain.periodic)
        return result

    def _with_prediction(
        self, result: dict[str, Any], batch: Batch, run: int, grid: Grid | Patches, velocity: np.ndarray
    ) -> dict[str, Any]:
        """Within an absorbing rim, the one uniform state is the empty one, and its modes are the sines."""
        rest, modes, row = batch.equilibria[run], grid.domain.modes, batch.parameters[run : run + 1]
        if isinstance(grid, Grid) and grid.domain.absorbing:
            rest, modes = np.zeros(self.system.n), Modes(modes.lowest, np.unique(grid.magnitudes) ** 2)
        linear = self._predict(row, rest, np.ones(self.system.n, bool), velocity, modes)
        result |= {"linear_growth": linear.growth, "linear_wavenumber": linear.wavenumber}
        if linear.band_end and not grid.domain.absorbing and not grid.resolves(linear.wavenumber, linear.band_end):
            result["resolved"] = False
        # Noise on the start fades before its few unstable modes show, so such a flat field may not stay flat.
        is_free = not (self.settings.forcing or grid.domain.absorbing or batch.intensities[run].any())
        if is_free and result.get("pattern") == Pattern.HOMOGENEOUS:
            reached = result["maximum"]
            present = (reached != 0) | ~as_flags(self.system.nonnegative, self.system.n)
            has_ripple = np.any((result["amplitude"] > Thresholds.seed * np.abs(reached))[present])
            if has_ripple and self._predict(row, reached, present, velocity, modes).band_end > 0:
                result["pattern"] = Pattern.UNDECIDED
                result["outcome"] = Outcome.EXTINCTION if result["extinct"].any() else Outcome.UNDECIDED
        return result

    def _predict(
        self, row: np.ndarray, state: np.ndarray, present: np.ndarray, velocity: np.ndarray, modes: Modes
    ) -> Prediction:
        """Predict for a uniform equilibrium. A species that is not `present` cannot invade, so its modes only decay."""
        jacobian, diffusion = (each[0] for each in matrices_at(self.system, row, state[None], True))
        totals = len(self.system.totals)
        if not present.all():
            jacobian, diffusion = (np.where(np.outer(present, present), each, 0.0) for each in (jacobian, diffusion))
            jacobian, totals = jacobian - (np.abs(jacobian).max() or 1.0) * np.diag(~present), 0
        flow = velocity if velocity.any() else None
        return predict(Linearisation(self.system.n, jacobian, diffusion, flow, totals), modes)


def _visit(field: Field, stops: list[tuple[float, np.ndarray]], checkpoint: Checkpoint) -> None:
    """Carry the field to each of these times, and copy it into the array that goes with the time."""
    visited = {f"stop {number}": row for number, (_, row) in enumerate(stops) if f"stop {number}" in checkpoint.saved}
    if checkpoint.saved:
        field.restore(checkpoint.saved)
        checkpoint.restore(visited)
    for t, row in stops[len(visited) :]:
        while field.t < t:
            field.step(t)
            if checkpoint.is_due():
                checkpoint.save(field.t / field.until, field.state() | visited)
        row[:] = field.values()
        visited[f"stop {len(visited)}"] = row
