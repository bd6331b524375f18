"""A periodic orbit as a piecewise quartic, solved by collocation at Gauss points on a mesh that adapts to it.

Time is scaled by the period T to run from 0 to 1, so the orbit solves dw/dt = T f(w) and w(0) = w(1). Each quartic is
stored by its values at evenly spaced *knots*, and must satisfy the equation at the four Gauss points of its interval.
The method is that of Doedel, Keller and Kernevez (1991).
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from turingspace._cycles.flow import Flow

DEGREE = 4
_KNOTS = np.linspace(0, 1, DEGREE + 1)
# This takes the values at the knots to the coefficients of the quartic.
_MONOMIALS = np.linalg.inv(np.vander(_KNOTS, increasing=True))
_GAUSS = np.vander((np.polynomial.legendre.leggauss(DEGREE)[0] + 1) / 2, DEGREE + 1, increasing=True)
_VALUES, _SLOPES = _GAUSS @ _MONOMIALS, (_GAUSS[:, :-1] * np.arange(1, DEGREE + 1)) @ _MONOMIALS[1:]
_WEIGHTS = 1 / np.arange(1, DEGREE + 2) @ _MONOMIALS

_RESOLUTION = 0.2  # An interval's length times the fifth root of the fifth derivative is this, for an error near 1e-7.
_FEWEST_INTERVALS, _MOST_INTERVALS = 24, 400
_CONVERGED = 1e-4  # A Newton step this short leaves an error below that of the mesh.
_ITERATIONS = 7


class Mesh:
    """The intervals of one period. The `weights` integrate values at the knots over it."""

    def __init__(self, times: np.ndarray) -> None:
        self.times, self.widths = times, np.diff(times)
        # An interval shares its first knot with the last one.
        self.knots = (times[:-1, None] + self.widths[:, None] * _KNOTS[1:]).ravel()
        weights = self.widths[:, None] * _WEIGHTS[1:]
        weights[:, -1] += np.roll(self.widths, -1) * _WEIGHTS[0]
        self.weights = weights.ravel()

    def pieces(self, values: np.ndarray) -> np.ndarray:
        """Rearrange values at the knots by interval, knot and species."""
        own = values.reshape(len(self.widths), DEGREE, -1)
        return np.concatenate([own[np.arange(-1, len(own) - 1), -1:], own], axis=1)

    def at(self, values: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Interpolate values at the knots to these times."""
        interval = np.searchsorted(self.times, times % 1, side="right").clip(1, len(self.widths)) - 1
        local = (times % 1 - self.times[interval]) / self.widths[interval]
        basis = np.vander(local, DEGREE + 1, increasing=True) @ _MONOMIALS
        return np.einsum("tk,tks->ts", basis, self.pieces(values)[interval])

    def subdivided(self, fractions: np.ndarray) -> np.ndarray:
        return (self.times[:-1, None] + self.widths[:, None] * fractions).ravel()

    def fitted(self, values: np.ndarray) -> "Mesh":
        """Return a mesh that spreads the error of these values evenly."""
        fourth = 24 * (_MONOMIALS[-1] @ self.pieces(values)) / self.widths[:, None] ** DEGREE
        jumps = np.abs(fourth - np.roll(fourth, 1, axis=0)).max(axis=1) / (self.widths + np.roll(self.widths, 1))
        density = ((jumps + np.roll(jumps, -1)) / min(np.ptp(values, axis=0).max() / 2, 1.0)) ** (1 / (DEGREE + 1))
        # Some intervals are spread evenly in time, or the long passage past a saddle would get none.
        total = np.append(0.0, np.cumsum((density / _RESOLUTION + _FEWEST_INTERVALS / 2) * self.widths))
        count = int(np.clip(total[-1], _FEWEST_INTERVALS, _MOST_INTERVALS))
        return Mesh(np.interp(np.linspace(0, total[-1], count + 1), total, self.times))


@dataclass(frozen=True, eq=False)
class PeriodicOrbit:
    """An orbit, or a change of one. `y` holds the residents at each knot, then log(period), and then the axis."""

    face: Flow
    mesh: Mesh
    y: np.ndarray
    reach: float = 1.0  # This stretch of the axis counts as much as a doubling of the amplitude.

    @property
    def w(self) -> np.ndarray:
        return self.y[:-2].reshape(len(self.mesh.knots), -1)

    @property
    def period(self) -> float:
        return float(np.exp(self.y[-2]))

    @property
    def position(self) -> float:
        return float(self.y[-1])

    @cached_property
    def mean(self) -> np.ndarray:
        return np.asarray(self.mesh.weights @ self.w)

    @cached_property
    def amplitude(self) -> float:
        return float(np.sqrt(self.mesh.weights @ np.sum((self.w - self.mean) ** 2, axis=1)))

    def like(self, y: np.ndarray) -> "PeriodicOrbit":
        return replace(self, y=y)

    def on(self, mesh: Mesh) -> "PeriodicOrbit":
        return replace(self, mesh=mesh, y=np.append(self.mesh.at(self.w, mesh.knots), self.y[-2:]))

    def embed(self, w: np.ndarray) -> np.ndarray:
        """Return states of the residents as points z of the flow."""
        z = np.zeros((len(w), self.face.n + 1))
        z[:, self.face.residents], z[:, -1] = w, self.position
        return z

    def dual(self, change: np.ndarray) -> np.ndarray:
        """Return the vector that gives the inner product with `change`.

        A change of shape counts relative to the amplitude. A shift of the whole orbit does so only if that is large.
        """
        other = self.like(change)
        shape = (other.w - other.mean) / self.amplitude**2 + other.mean / max(self.amplitude, 1.0) ** 2
        return np.append(self.mesh.weights[:, None] * shape, change[-2:] / [1.0, self.reach**2])

    def norm(self, change: np.ndarray) -> float:
        return float(np.sqrt(self.dual(change) @ change))

    def extremes(self) -> np.ndarray:
        """Return the lowest and the highest value of each species, as two points z."""
        times, columns = self.mesh.knots, np.tile(np.arange(self.w.shape[1]), 2)
        signs = np.repeat([-1.0, 1.0], self.w.shape[1])
        padded = np.concatenate([times[-1:] - 1, times, times[:1] + 1])
        best = np.argmax(self.w[:, columns] * signs, axis=0)
        fine = np.linspace(padded[best], padded[best + 2], 129)
        values = self.mesh.at(self.w, fine.ravel()).reshape(*fine.shape, -1)[:, np.arange(len(signs)), columns]
        return self.embed((signs * np.max(values * signs, axis=0)).reshape(2, -1))


class Solution(NamedTuple):
    orbit: PeriodicOrbit
    tangent: np.ndarray  # This is the direction of the family of cycles, and has the length 1.
    iterations: int = 0


def solve(guess: PeriodicOrbit, normal: np.ndarray, tolerance: float = _CONVERGED) -> Solution | None:
    """Return the orbit that is in phase with the guess, and lies in the plane through it with this normal; or None.

    The tangent errs by about the tolerance.
    """
    phase = guess.mesh.weights[:, None] * np.gradient(guess.w, guess.mesh.knots, axis=0)
    borders = np.stack([np.append(phase / np.abs(phase).sum(), [0.0, 0.0]), normal])
    orbit, previous = guess, np.inf
    for iteration in range(1, _ITERATIONS + 1):
        try:
            step, tangent = _newton(orbit, borders)
        except (np.linalg.LinAlgError, RuntimeError):  # SuperLU raises the second for a singular matrix.
            return None
        size = max(np.abs(step[:-2]).max() / min(guess.amplitude, 1.0), np.abs(step[-2:]).max())
        if not size < 2 * previous:
            return None
        orbit, previous = orbit.like(orbit.y + step), size
        if size < tolerance:
            return Solution(orbit, tangent / orbit.norm(tangent), iteration)
    return None


def _newton(orbit: PeriodicOrbit, borders: np.ndarray) -> np.ndarray:
    """Return Newton's step and the tangent. `borders` holds the phase condition and the normal.

    Each interval is first solved for its own knots, in terms of the one before them. That leaves a small sparse system.
    """
    residents, count = orbit.face.residents, len(orbit.mesh.widths)
    n, pieces, spans = len(residents), orbit.mesh.pieces(orbit.w), orbit.period * orbit.mesh.widths[:, None, None]
    rates, gradients = orbit.face.derivatives(orbit.embed((_VALUES @ pieces).reshape(-1, n)), 1)
    rates = spans * rates[:, residents].reshape(count, DEGREE, n)
    gradients = spans[..., None] * gradients[:, residents].reshape(count, DEGREE, n, -1)
    blocks = (
        _SLOPES[:, None, :, None] * np.eye(n)[:, None] - _VALUES[:, None, :, None] * gradients[:, :, :, None, residents]
    )
    blocks = blocks.reshape(count, DEGREE * n, -1)
    sides = np.stack([rates, gradients[..., -1], rates - _SLOPES @ pieces], axis=3).reshape(count, -1, 3)
    # By interval and unknown: its response to the knot before, log(period) and the axis; and its own correction.
    response = np.linalg.solve(blocks[:, :, n:], np.concatenate([-blocks[:, :, :n], sides], axis=2))
    summed = np.einsum("bku,kuc->bkc", borders[:, :-2].reshape(2, count, -1), response)
    corner = summed[..., n:-1].sum(axis=1) + borders[:, -2:]
    parts = np.ones(count * n), -response[:, -n:, :n], -response[:, -n:, n:-1], summed[..., :n], corner
    values, (before, order, rows, starts) = np.concatenate([part.ravel() for part in parts]), _pattern(count, n)
    right = np.zeros((count * n + 2, 2))
    right[:, 0], right[-1, 1] = np.append(response[:, -n:, -1], -summed[..., -1].sum(axis=1)), 1.0
    if not np.isfinite(values).all():
        raise np.linalg.LinAlgError
    solved = splu(csc_array((values[order], rows, starts))).solve(right)
    knots = response[..., :n] @ solved[before] + response[..., n:-1] @ solved[-2:]
    knots[..., 0] += response[..., -1]
    return np.vstack([knots.reshape(-1, 2), solved[-2:]]).T


@cache
def _pattern(count: int, n: int) -> tuple[np.ndarray, ...]:
    """Lay out the matrix that couples the intervals: the unknowns before each, and its compressed columns."""
    own = np.arange(count * n).reshape(count, n)
    before, last = np.roll(own, 1, axis=0), count * n + np.arange(2)
    blocks = (own, own), (own[..., None], before[:, None]), (own[..., None], last), (last[:, None, None], before)
    rows, columns = np.hstack([np.reshape(np.broadcast_arrays(*b), (2, -1)) for b in (*blocks, (last[:, None], last))])
    order = np.lexsort((rows, columns))
    return before, order, rows[order].astype(np.int32), np.append(0, np.bincount(columns).cumsum()).astype(np.int32)
