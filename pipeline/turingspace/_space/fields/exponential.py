"""Exponential steps, which take diffusion exactly, mode by mode, and only the reactions explicitly."""

import math
from typing import NamedTuple

import numpy as np

from turingspace._space.fields.grid import Grid
from turingspace._space.fields.reaction_diffusion import ReactionDiffusion

_SERIES_BELOW, _SERIES_TERMS = 0.5, 14  # The closed forms of phi cancel near z = 0, so a series serves there.
_REMEMBERED_LENGTHS = 8
_LENGTHS_A_DOUBLING = 4  # Steps are rounded to so many lengths in each factor of 2, so that they share their weights.


class Weights(NamedTuple):
    """Functions of z = -h D k^2, by species and mode. phi_1 is (e^z - 1)/z, and phi_(j+1) is (phi_j - 1/j!)/z."""

    exp: np.ndarray
    phi1: np.ndarray
    phi2: np.ndarray
    phi3: np.ndarray

    @classmethod
    def of(cls, z: np.ndarray) -> "Weights":
        """Return the weights at z <= 0. Near 0, phi_3 comes from its series, and the recurrence is run backwards.

        There `far` holds -1 in place of z, only to avoid a division by 0. Those results are overwritten.
        """
        small = z > -_SERIES_BELOW
        far = np.where(small, -1.0, z)
        phi1 = np.expm1(far) / far
        phi2 = (phi1 - 1) / far
        phi3 = (phi2 - 0.5) / far
        near = z[small]
        phi3[small] = np.polyval([1 / math.factorial(j + 3) for j in reversed(range(_SERIES_TERMS))], near)
        phi2[small] = 0.5 + near * phi3[small]
        phi1[small] = 1 + near * phi2[small]
        return cls(np.exp(z), phi1, phi2, phi3)


def rounded_step(h: float) -> float:
    """Return the longest of the standard lengths that is at most h."""
    return 2.0 ** (math.floor(_LENGTHS_A_DOUBLING * math.log2(h)) / _LENGTHS_A_DOUBLING)


class ExponentialSteps:
    def __init__(self, equations: ReactionDiffusion) -> None:
        assert isinstance(equations.grid, Grid)
        self.equations, self.grid = equations, equations.grid
        self.decay = np.multiply.outer(equations.diffusion, self.grid.decay)
        self._weights: dict[float, Weights] = {}

    def weights(self, h: float) -> Weights:
        h = float(f"{h:.11e}")  # Equal parts of an interval differ by rounding.
        if h not in self._weights:
            if len(self._weights) >= _REMEMBERED_LENGTHS:
                del self._weights[next(iter(self._weights))]
            self._weights[h] = Weights.of(-h * self.decay)
        return self._weights[h]

    def reaction_modes(self, t: float, field: np.ndarray) -> np.ndarray:
        return self.grid.forward(self.equations.rates(t, field))

    def step(self, t: float, field: np.ndarray, h: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the field after a step of ETD3RK (Cox and Matthews 2002), and its difference from one of order 2.

        `first`, `middle` and `last` are the modes of the reaction rates at the start, the middle and the end of the
        step. `euler` is the step with the rates held at `first`. The difference serves as the estimate of the error.
        """
        grid, half, whole = self.grid, self.weights(h / 2), self.weights(h)
        modes, first = grid.forward(field), self.reaction_modes(t, field)
        middle = self.reaction_modes(t + h / 2, grid.backward(half.exp * modes + h / 2 * half.phi1 * first))
        euler = whole.exp * modes + h * whole.phi1 * first
        last = self.reaction_modes(t + h, grid.backward(euler + 2 * h * whole.phi1 * (middle - first)))
        error = h * (4 * whole.phi2 - 8 * whole.phi3) * (middle - (first + last) / 2)
        return grid.backward(euler + h * whole.phi2 * (last - first) + error), grid.backward(error)
