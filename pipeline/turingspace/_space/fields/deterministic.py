"""A field without noise. Each step is a Chebyshev step or an exponential one, whichever covers time at less cost.

The fields here are padded: they are by species and point, with ghost points that impose the boundary condition. A
Chebyshev step is explicit, and takes more stages the stiffer the equations are. An exponential step takes diffusion
exactly, but exists only where movement acts on each Fourier mode by itself.
"""

import itertools
import math

import numpy as np

from turingspace._outcomes import Reason
from turingspace._space.fields.chebyshev import STABLE_REACH, chebyshev_step
from turingspace._space.fields.exponential import ExponentialSteps, rounded_step
from turingspace._space.fields.field import EXPLICIT_REACH, SHORTEST_STEP, STEPS_BETWEEN_REVIEWS, Field
from turingspace._space.fields.reaction_diffusion import ReactionDiffusion
from turingspace._space.fields.step_error import scaled_error

_CHEBYSHEV, _EXPONENTIAL = range(2)

_FIRST_STEP = 1e-6  # This is a share of the run.
_MOST_REJECTIONS = 60
_MOST_STAGES = 1000  # Rounding grows with their square.
_MARGIN = 1.2  # Rates that depend on the field may have grown by this factor since the last review,
_SAFE_REACH = STABLE_REACH / 1.02  # and all others are known this well.
_CACHE_LINE = 64  # This is in bytes.
_EXPONENTIAL_COST = 160  # An exponential step was measured to cost as much as so many Chebyshev stages,
_PYTHON_COST = 1e5  # and Python adds so many stages of a single point to that.
_IDLE_GROWTH = 1.1  # The step of the method that is not in use grows by this factor each time, so it gets another try.


class DeterministicField(Field):
    remembered: tuple[str, ...] = (*Field.remembered, "next_step", "fastest_reaction", "fastest_rate")
    fastest_reaction = fastest_rate = math.nan  # The first step measures them.

    def __init__(self, equations: ReactionDiffusion, start: np.ndarray, until: float, tolerance: float) -> None:
        """Prepare a run from `start`, by species and cell, to the time `until`, with steps of a relative `tolerance`.

        A trial step fills `new` and `error`, and a Chebyshev step works in the three fields of `scratch`.
        """
        super().__init__(equations, start, until)
        self.exponential = ExponentialSteps(equations) if equations.has_modes else None
        self.tolerance, self.next_step = tolerance, [_FIRST_STEP * until] * 2  # These are by method.
        # `real` marks the points that lie in the domain, as against the ghosts around it.
        self.stencil, self.real = equations.stencil, equations.stencil.points.real
        fields = _aligned_zeros((6, len(start), len(self.real)))
        (self.field, self.new, self.error), self.scratch = fields[:3], fields[3:]
        self.field[:] = equations.grid.padded(start)
        self.exponential_cost = _EXPONENTIAL_COST + _PYTHON_COST / self.field.size

    def values(self) -> np.ndarray:
        return self.equations.grid.unpadded(self.field)

    def step(self, target: float) -> None:
        """Advance `field` and `t` by one step towards the time `target`, or raise `Stopped`.

        A step is tried again, shorter, until its error is at most 1 in units of the tolerance. Each method keeps its
        own proposal in `next_step`. A step that was cut short and went well does not shorten that proposal.
        """
        for rejections in itertools.count():
            if rejections or self.steps % STEPS_BETWEEN_REVIEWS == 0:
                self._review()
            h, end, method = self._try_step(target)
            error = scaled_error(self.real, self.field, self.new, self.error, self.peak, self.tolerance)
            factor = min(5.0, max(0.1, 0.8 * (error + 1e-9) ** (-1 / 3)))  # The error grows with the cube of the step.
            if error <= 1:
                break
            self.next_step[method] = h * factor
            if rejections >= _MOST_REJECTIONS or max(self.next_step) <= SHORTEST_STEP * self.t:
                raise self._stalled(Reason.STEP_FAILED if error < math.inf else Reason.UNDEFINED)
        self.field, self.new, self.t = self.new, self.field, end
        self.next_step[method] = max(h * factor, self.next_step[method] if factor > 1 else 0.0)
        self.next_step[1 - method] = min(_IDLE_GROWTH * self.next_step[1 - method], self.until)
        self._finish_step(transformed=method == _EXPONENTIAL)
        if self.equations.grid.domain.absorbing:  # Its ghosts are negative, and have just been cleared.
            self.field[:] = self.equations.grid.padded(self.values())

    def _try_step(self, target: float) -> tuple[float, float, int]:
        """Fill `new` and `error`. Return the step's length, the time at its end, and its method.

        Each method gets the longest step that is accurate and stable. Their costs are then compared in Chebyshev stages
        per unit of time. A Chebyshev step of length h needs about sqrt(h fastest_rate / _SAFE_REACH) stages.
        """
        equations, grid, room = self.equations, self.equations.grid, min(target - self.t, self.equations.longest_step)
        chebyshev = min(self.next_step[_CHEBYSHEV], room, _SAFE_REACH * _MOST_STAGES**2 / self.fastest_rate)
        exponential = min(self.next_step[_EXPONENTIAL], room, EXPLICIT_REACH / self.fastest_reaction)
        cheaper = (
            self.exponential_cost / exponential < math.sqrt(chebyshev * self.fastest_rate / _SAFE_REACH) / chebyshev
        )
        if self.exponential and cheaper:
            h, end = self._step_towards(target, rounded_step(exponential) if exponential < room else exponential)
            self.new[:], self.error[:] = map(grid.padded, self.exponential.step(self.t, grid.unpadded(self.field), h))
            return h, end, _EXPONENTIAL
        h, end = self._step_towards(target, chebyshev)
        stages = 1 + int(math.sqrt(1 + h * self.fastest_rate / _SAFE_REACH))
        chebyshev_step(equations.p, self.t, self.stencil, self.field, h, stages, self.scratch, self.new, self.error)
        return h, end, _CHEBYSHEV

    def _review(self) -> None:
        """Measure the rates that limit a stable step: that of the reactions alone, and that with movement too.

        Both are raised by 1/until, so that they are never 0 and can be divided by.
        """
        radii = self.equations.spectral_radii(self.t, self.field)
        radii[radii * SHORTEST_STEP * self.until > _MOST_STAGES**2] = 0.0  # No step could meet that of sqrt(u) at 0.
        self.fastest_reaction = float(radii.max()) + 1 / self.until
        decay = self.equations.fastest_decay(self.t, self.field) * (1.0 if self.equations.has_modes else _MARGIN)
        self.fastest_rate = float((decay + radii).max() + (_MARGIN - 1) * radii.max()) + 1 / self.until


def _aligned_zeros(shape: tuple[int, ...]) -> np.ndarray:
    """Loops are a fifth quicker over an array that begins with a line of the cache."""
    memory = np.zeros(math.prod(shape) + _CACHE_LINE)
    return memory[-memory.ctypes.data % _CACHE_LINE // memory.itemsize :][: math.prod(shape)].reshape(shape)
