"""What every field that is carried through time has in common: its clock, its peaks, and the reasons to stop.

A field is the density of each species in each cell of a grid, or in each patch of a network. A padded field also has
ghost points, which copy real ones to impose the boundary condition.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from turingspace._algebra.sets import as_flags, has
from turingspace._checkpoint import State
from turingspace._compile.kernels import Array, vectorised
from turingspace._limits import AT_PEAK, RUNAWAY_GROWTH, UNBOUNDED_DENSITY
from turingspace._outcomes import Reason
from turingspace._space.fields.reaction_diffusion import ReactionDiffusion

SHORTEST_STEP = 1e-13  # The clock can hardly count a step that is this share of the time so far.
STEPS_BETWEEN_REVIEWS = 8  # The pace of the reactions is measured again after so many.
EXPLICIT_REACH = 2.0  # Explicit reactions are stable while the step times their spectral radius is below this.

_ABSENT_BELOW = 1e-80  # What the least density that the rates see can breed in one step is far below this.
_TRANSFORM_ROUNDING = 1e-14  # A transform errs by this share of a species' highest value, which would seed empty cells.
_TRUE_OUTFLOW = 1e-30  # A rate this far below 0, at a density of 0, is not the doing of that least density.
# Progress is checked at intervals of so many steps. A run that would need too many more of them is given up at once.
_STEPS_BETWEEN_CHECKS, _MOST_CHECKS = 2**12, 2**12


class Stopped(Exception):
    def __init__(self, reason: Reason) -> None:
        self.reason = reason


class Field(ABC):
    field: np.ndarray  # This is by species first.
    remembered: tuple[str, ...] = ("field", "t", "steps", "last_check", "peak")  # These change from step to step.

    def __init__(self, equations: ReactionDiffusion, start: np.ndarray, until: float) -> None:
        """Set the clock of a run from the field `start` to the time `until`.

        By species, `self.start` is the largest magnitude at the start, and `peak` is the largest so far. By point,
        `real` is 1, or 0 for a ghost. `last_check` is the time at which progress was last checked.
        """
        self.equations, self.until, self.t, self.steps, self.last_check = equations, until, 0.0, 0, 0.0
        self.start = _largest_magnitudes(start)
        self.peak, self.real = (
            self.start.copy(),
            np.ones(start[0].size),
        )  # A padded field has ghosts, which are not real.
        self.nonnegative = as_flags(equations.nonnegative, len(start))

    @abstractmethod
    def step(self, target: float) -> None:
        """Take one step towards a later time."""

    def at(self, target: float) -> np.ndarray:
        """Go on to a later time, and return the field there."""
        while self.t < target:
            self.step(target)
        return self.values()

    def values(self) -> np.ndarray:
        return self.field

    def state(self) -> State:
        """Return all that the next steps depend on."""
        return {name: np.asarray(getattr(self, name)) for name in self.remembered}

    def restore(self, saved: Mapping[str, np.ndarray]) -> None:
        for name in self.remembered:
            if isinstance(own := getattr(self, name), np.ndarray):
                own[...] = saved[name]
            else:
                setattr(self, name, saved[name].tolist())

    def _step_towards(self, target: float, longest: float) -> tuple[float, float]:
        """Cut the way to the target into equal steps. Return their length, and the time at which the first ends."""
        if not longest > SHORTEST_STEP * self.t:
            raise self._stalled(Reason.STEP_FAILED)
        parts = max(1, math.ceil((target - self.t) / longest * (1 - 1e-9)))
        return (target - self.t) / parts, self.t + (target - self.t) / parts if parts > 1 else target

    def _stalled(self, otherwise: Reason) -> Stopped:
        """It is a blow-up if the steps fail while a species is at its peak and far above its start."""
        runaway = (self.peak > RUNAWAY_GROWTH * self.start) & (self.start > 0)
        at_peak = _largest_magnitudes(self.field) > AT_PEAK * self.peak
        return Stopped(Reason.BLOW_UP if np.any(runaway & at_peak) else otherwise)

    def _finish_step(self, transformed: bool) -> None:
        """Clear what is only rounding from the new field, and stop the run if it cannot go on.

        `transformed` says that the step went through a Fourier transform, whose rounding reaches every cell. Where
        totals are conserved or movement goes by fluxes, each species is then scaled back to its sum before the
        clearing.

        The run stops if it advances too slowly, if a density is unbounded, or if a rate is negative at a density of 0.
        The last shows that the equations themselves lead below 0, and not an error of the step.
        """
        flat, floors = self.field.reshape(len(self.field), -1), np.full(len(self.field), _ABSENT_BELOW)
        if transformed:
            floors = np.maximum(_TRANSFORM_ROUNDING * flat.max(axis=1), floors)
        self.steps += 1
        if self.steps % _STEPS_BETWEEN_CHECKS == 0:
            if self.until - self.t > _MOST_CHECKS * (self.t - self.last_check):
                raise Stopped(Reason.STEP_FAILED)
            self.last_check = self.t
        equations = self.equations
        before = flat @ self.real if equations.has_totals or not equations.has_modes else None
        went_negative = _clear_below_floors(flat, equations.nonnegative, floors, self.peak)
        if before is not None and (went_negative or transformed):  # What clearing has added is taken from everywhere.
            flat *= np.where(self.nonnegative & (before > 0), before / (flat @ self.real), 1.0)[:, None]
        if went_negative and self.steps % STEPS_BETWEEN_REVIEWS == 0:
            outflow = (flat == 0) & (self.equations.rates(self.t, flat) < -_TRUE_OUTFLOW)
            if outflow[self.nonnegative].any():
                raise Stopped(Reason.LEFT_RANGE)
        if self.peak.max() > UNBOUNDED_DENSITY:
            raise Stopped(Reason.BLOW_UP)


def _largest_magnitudes(field: np.ndarray) -> np.ndarray:
    return np.abs(field).reshape(len(field), -1).max(axis=1)


@vectorised
def _clear_below_floors(field: Array, nonnegative: int, floors: Array, peak: Array) -> bool:
    """Set each of these species to 0 where it is below its floor, and raise `peak`. Return whether one was negative.

    `nonnegative` is the set of those species, with one bit for each. `floors` and `peak` are by species, and `peak` is
    the largest magnitude so far. The field is by species and point, and is changed in place.
    """
    negative = False
    for i in range(len(field)):
        u, floor, top, unusual = field[i], floors[i] if has(nonnegative, i) else -math.inf, peak[i], False
        for c in range(len(u)):  # LLVM can vectorise this loop, and it mostly spares the next.
            unusual |= (u[c] < floor) | (abs(u[c]) > top)
        if unusual:
            for c in range(len(u)):
                negative |= u[c] < min(floor, 0.0)
                u[c] = 0.0 if u[c] < floor else u[c]
                top = max(top, abs(u[c]))
        peak[i] = top
    return negative
