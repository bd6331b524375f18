"""A field carried through time: with error control, or under noise."""

import math
from abc import ABC, abstractmethod

import numpy as np

from turingspace._analyses.simulation.ode import bits
from turingspace._integrate.step import HUGE
from turingspace._outcomes import Reason
from turingspace._space.fields.chebyshev import chebyshev_step, misfit, tidy
from turingspace._space.fields.reaction_diffusion import Medium

_ABSENT = 1e-80  # what the least density that the rates see can breed in a step is far below this
_TRANSFORM_ROUNDING = 1e-14  # of a species' highest value; left alone it would seed every empty cell
_OUTFLOW = 1e-30  # a rate this far below 0 at a density of 0 is not the doing of that least density
_SHORTEST = 1e-13  # step, relative to the time so far
_LAP, _MOST_LAPS = 2**12, 2**12  # steps; a run that would need more laps at its present rate is given up at once
_MOST_REJECTIONS = 60
_FINEST = 1e-7  # of the run: the shortest step that noise can ask for
_RUNAWAY = 30.0  # times its start: a species that stalls the steps up there is blowing up
_REVIEW = 8  # steps between two looks at the pace of the reactions
_MOST_STAGES = 1000  # rounding grows with their square
_STABLE = 0.65 / 1.2  # Chebyshev's reach over stages^2, with a margin for a pace that has risen
_EXPONENTIAL_COST = 100  # of a step, in Chebyshev stages, as measured
_CALL_COST = 1e5  # what Python adds to that, in stages times points
_EXPLICIT_REACH = 2.0  # the longest step times pace for which explicit reactions are stable
_HOPE = 1.1  # the growth, in each step, of the step that the idle method is credited with; so it gets another try
_RUNGS = 4  # of step lengths in a factor of 2; exponential steps of one length share their weights
_DRIFT_SHARE, _NOISE_SHARE, _FEWEST_STEPS = 0.2, 0.02, 200  # as without space, for a drift of order 2


class Stopped(Exception):
    def __init__(self, reason: Reason) -> None:
        self.reason = reason


def _tops(field: np.ndarray) -> np.ndarray:
    return np.abs(field).reshape(len(field), -1).max(axis=1)


def _rung(h: float) -> float:
    return 2.0 ** (math.floor(_RUNGS * math.log2(h)) / _RUNGS)


class Field(ABC):
    field: np.ndarray  # by species first

    def __init__(self, medium: Medium, start: np.ndarray, until: float) -> None:
        self.medium, self.until, self.t, self.steps, self.lap_start = medium, until, 0.0, 0, 0.0
        self.start = _tops(start)
        self.peak = self.start.copy()
        self.mortal = bits(medium.mortal, len(start))

    @abstractmethod
    def at(self, target: float) -> np.ndarray:
        """Go on to a later time, and return the field there."""

    def _part(self, h: float, target: float) -> tuple[float, float]:
        """An equal part of the way to the target that is at most h, and the time at its end."""
        if not h > _SHORTEST * self.t:
            raise self._stall(Reason.STEP_FAILED)
        parts = max(1, math.ceil((target - self.t) / h * (1 - 1e-9)))
        return (target - self.t) / parts, self.t + (target - self.t) / parts if parts > 1 else target

    def _stall(self, otherwise: Reason) -> Stopped:
        runaway = (self.peak > _RUNAWAY * self.start) & (self.start > 0)
        return Stopped(Reason.BLOW_UP if np.any(runaway & (_tops(self.field) > 0.99 * self.peak)) else otherwise)

    def _accept(self, field: np.ndarray, transformed: bool) -> None:
        flat = field.reshape(len(field), -1)
        floors = (
            np.maximum(_TRANSFORM_ROUNDING * flat.max(axis=1), _ABSENT) if transformed else np.full(len(field), _ABSENT)
        )
        self.steps += 1
        if self.steps % _LAP == 0:
            if self.until - self.t > _MOST_LAPS * (self.t - self.lap_start):
                raise Stopped(Reason.STEP_FAILED)
            self.lap_start = self.t
        if tidy(flat, self.medium.mortal, floors, self.peak) and self.steps % _REVIEW == 0:
            outflow = (flat == 0) & (self.medium.local("rates", flat) < -_OUTFLOW)
            if outflow[self.mortal].any():
                raise Stopped(Reason.LEFT_RANGE)
        if self.peak.max() > HUGE:
            raise Stopped(Reason.BLOW_UP)


class SmoothField(Field):
    """Each step is a Chebyshev step or an exponential one, whichever covers time at less cost."""

    def __init__(self, medium: Medium, start: np.ndarray, until: float, tolerance: float) -> None:
        super().__init__(medium, start, until)
        self.tolerance, self.h = tolerance, dict.fromkeys((False, True), 1e-6 * until)  # by whether it is exponential
        self.stencil, self.fastest = medium.grid.stencil(medium.diffusion), medium.diffusion * medium.grid.decay.max()
        self.field = medium.grid.padded(start)
        self.new, self.error = np.empty_like(self.field), np.empty_like(self.field)
        self.scratch = np.empty((3, *self.field.shape))
        self.exponential_cost = _EXPONENTIAL_COST + _CALL_COST / self.field.size

    def at(self, target: float) -> np.ndarray:
        rejections = 0
        while self.t < target:
            if rejections or self.steps % _REVIEW == 0:
                self._review()
            h, end, exponential = self._attempt(target)
            error = misfit(self.stencil.real, self.field, self.new, self.error, self.peak, self.tolerance)
            factor = min(5.0, max(0.1, 0.8 * (error + 1e-9) ** (-1 / 3)))
            if error <= 1:
                self.field, self.new, self.t, rejections = self.new, self.field, end, 0
                self.h[exponential] = max(h * factor, self.h[exponential] if factor > 1 else 0.0)
                self.h[not exponential] = min(_HOPE * self.h[not exponential], self.until)
                self._accept(self.field, exponential)
            else:
                self.h[exponential], rejections = h * factor, rejections + 1
                if rejections > _MOST_REJECTIONS or max(self.h.values()) <= _SHORTEST * self.t:
                    raise self._stall(Reason.STEP_FAILED if error < math.inf else Reason.UNDEFINED)
        return self.medium.grid.unpadded(self.field)

    def _attempt(self, target: float) -> tuple[float, float, bool]:
        """Fill `new` and `error`. Return the step, its end, and whether it was exponential."""
        medium, grid, room = self.medium, self.medium.grid, target - self.t
        h = min(self.h[False], room, _STABLE * _MOST_STAGES**2 / self.stiffness)
        reach = min(self.h[True], room, _EXPLICIT_REACH / self.pace)
        exponential = self.exponential_cost / reach < math.sqrt(h * self.stiffness / _STABLE) / h
        h, end = self._part((_rung(reach) if reach < room else reach) if exponential else h, target)
        if exponential:
            self.new[:], self.error[:] = map(grid.padded, medium.exponential_step(grid.unpadded(self.field), h))
        else:
            stages = 1 + int(math.sqrt(1 + h * self.stiffness / _STABLE))
            arguments = medium.functions["rates"], medium.p, self.stencil, self.field, h, stages
            chebyshev_step(*arguments, self.scratch, self.new, self.error)
        return h, end, exponential

    def _review(self) -> None:
        paces = self.medium.paces(self.field)
        paces[paces * _SHORTEST * self.until > _MOST_STAGES**2] = 0.0  # as of sqrt(u) at 0, which no step could meet
        self.pace, self.stiffness = (float(rates.max()) + 1 / self.until for rates in (paces, self.fastest + paces))


class NoisyField(Field):
    """Exponential steps of order 2 in the drift. Each mode gets the noise that diffusion would leave it at the end
    of the step (Jentzen and Kloeden 2009), so its variance is right however long the step is."""

    def __init__(
        self,
        medium: Medium,
        start: np.ndarray,
        until: float,
        intensity: np.ndarray,
        correlation: float | None,
        step: float | None,
        random: np.random.Generator,
    ) -> None:
        super().__init__(medium, start, until)
        self.field, self.step, self.random, grid = start.copy(), step, random, medium.grid
        self.colour, self.h = None, until
        if correlation is None:  # white: a cell sees the mean of the noise over its length
            intensity = intensity / math.sqrt(grid.spacing.prod())
        else:
            colour = np.exp(-((grid.magnitudes * correlation) ** 2) / 4)
            self.colour = colour / math.sqrt(np.average(colour**2, weights=grid.multiplicity))
        self.intensity = intensity.reshape(-1, *[1] * len(grid.cells))

    def _by_noise(self, name: str) -> np.ndarray:
        """By species, noise and cell."""
        count = len(self.intensity)
        return self.medium.local(name, self.field, count).reshape(count, *self.field.shape).swapaxes(0, 1)

    def _choose_step(self) -> float:
        roughness = np.where(self.field != 0, ((self.intensity * self._by_noise("slopes")) ** 2).sum(axis=1), 0).max()
        paces, touched = self.medium.paces(self.field), self._by_noise("terms").reshape(len(self.field), -1).any(axis=1)
        rates = paces / np.where(touched, _DRIFT_SHARE, _EXPLICIT_REACH / 2)
        fastest = max(_FEWEST_STEPS / self.until, rates.max(), roughness / _NOISE_SHARE)
        return _rung(max(1 / fastest, _FINEST * self.until))

    def at(self, target: float) -> np.ndarray:
        medium, grid = self.medium, self.medium.grid
        while self.t < target:
            if self.steps % _REVIEW == 0:
                self.h = self.step or self._choose_step()
            h, end = self._part(self.h, target)
            noise = self.random.standard_normal((len(self.intensity), *grid.cells))
            if self.colour is not None:
                noise = grid.backward(self.colour * grid.forward(noise))
            kick = (self._by_noise("terms") * (self.intensity * noise)).sum(axis=1)
            weights = medium.weights(h)
            modes, first, kick = grid.forward(np.array([self.field, medium.local("rates", self.field), kick]))
            spread = np.sqrt(h / 2 * weights.phi1 * (1 + weights.exp))
            euler = weights.exp * modes + h * weights.phi1 * first + spread * kick
            new = grid.backward(euler + h * weights.phi2 * (medium.reaction(grid.backward(euler)) - first))
            if not math.isfinite(new.sum()):
                raise self._stall(Reason.UNDEFINED)
            self.field, self.t = new, end
            self._accept(new, transformed=True)
        return self.field
