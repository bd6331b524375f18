"""One run's reactions and diffusion on its grid, and the exponential steps over them."""

import math
from typing import NamedTuple

import numpy as np

from turingspace._space.fields.chebyshev import over_grid
from turingspace._space.fields.grid import Grid

_SERIES_BELOW, _SERIES_TERMS = 0.5, 14  # the closed forms of phi cancel near 0
_KEPT_STEPS = 8


class Weights(NamedTuple):
    """Functions of z = -h D k^2, by species and mode. phi_1 is (e^z - 1)/z, and phi_(j+1) is (phi_j - 1/j!)/z."""

    exp: np.ndarray
    phi1: np.ndarray
    phi2: np.ndarray
    phi3: np.ndarray

    @classmethod
    def of(cls, z: np.ndarray) -> "Weights":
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


class Medium:
    def __init__(
        self, grid: Grid, functions: dict[str, int], p: np.ndarray, diffusion: np.ndarray, mortal: int
    ) -> None:
        self.grid, self.functions, self.p, self.diffusion, self.mortal = grid, functions, p, diffusion, mortal
        self.decay = np.multiply.outer(diffusion, grid.decay)
        self._weights: dict[float, Weights] = {}

    def local(self, name: str, field: np.ndarray, copies: int = 1) -> np.ndarray:
        """One of the model's formulas in every cell: rates, paces, or for each noise its terms or slopes."""
        out = np.empty((copies * len(field), *field.shape[1:]))
        flat = np.ascontiguousarray(field).reshape(len(field), -1)
        over_grid(self.functions[name], self.p, flat, out.reshape(len(out), -1))
        return out

    def paces(self, field: np.ndarray) -> np.ndarray:
        """By species, the fastest local rate of response."""
        return np.fmax.reduce(self.local("paces", field).reshape(len(field), -1), axis=1, initial=0.0)

    def weights(self, h: float) -> Weights:
        h = float(f"{h:.11e}")  # equal parts of an interval differ by rounding
        if h not in self._weights:
            if len(self._weights) >= _KEPT_STEPS:
                del self._weights[next(iter(self._weights))]
            self._weights[h] = Weights.of(-h * self.decay)
        return self._weights[h]

    def reaction(self, field: np.ndarray) -> np.ndarray:
        return self.grid.forward(self.local("rates", field))

    def exponential_step(self, field: np.ndarray, h: float) -> tuple[np.ndarray, np.ndarray]:
        """ETD3RK (Cox and Matthews 2002), which is exact for diffusion; and its difference from a step of order 2."""
        grid, half, whole = self.grid, self.weights(h / 2), self.weights(h)
        modes, first = grid.forward(field), self.reaction(field)
        middle = self.reaction(grid.backward(half.exp * modes + h / 2 * half.phi1 * first))
        euler = whole.exp * modes + h * whole.phi1 * first
        last = self.reaction(grid.backward(euler + 2 * h * whole.phi1 * (middle - first)))
        error = h * (4 * whole.phi2 - 8 * whole.phi3) * (middle - (first + last) / 2)
        return grid.backward(euler + h * whole.phi2 * (last - first) + error), grid.backward(error)
