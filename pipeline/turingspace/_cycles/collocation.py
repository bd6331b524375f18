"""A periodic orbit as a piecewise quartic, solved by collocation at Gauss points on a mesh that adapts to it.

Time is scaled by the period T to run from 0 to 1, so the orbit solves dw/dt = T f(w) and w(0) = w(1). Each quartic is
stored by its values at evenly spaced *knots*, and must satisfy the equation at the four Gauss points of its interval.
The method is that of Doedel, Keller and Kernevez (1991).

The *residents* are the species that take part in the cycle, w holds their coordinates, and `face` gives their
equations. The *axes* are the one or two parameters that vary, and `positions` are the places on them. A point z holds
the coordinates of all species and then the positions. The cycles form a *family* as the axes vary.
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
_SHALLOW = 3.0  # A trough begins so far below a species' peak.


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
        """Return a mesh that spreads the error of these values evenly.

        `values` is by knot and species. A quartic errs by about its width to the fifth power times the orbit's fifth
        derivative, so the intervals per unit of time should go as the fifth root of that derivative.
        """
        # A quartic's fourth derivative is constant, and its jumps between intervals estimate the fifth.
        fourth = 24 * (_MONOMIALS[-1] @ self.pieces(values)) / self.widths[:, None] ** DEGREE
        jumps = np.abs(fourth - np.roll(fourth, 1, axis=0)).max(axis=1) / (self.widths + np.roll(self.widths, 1))
        density = ((jumps + np.roll(jumps, -1)) / min(np.ptp(values, axis=0).max() / 2, 1.0)) ** (1 / (DEGREE + 1))
        # Some intervals are spread evenly in time, or the long passage past a saddle would get none.
        total = np.append(0.0, np.cumsum((density / _RESOLUTION + _FEWEST_INTERVALS / 2) * self.widths))
        count = int(np.clip(total[-1], _FEWEST_INTERVALS, _MOST_INTERVALS))
        return Mesh(np.interp(np.linspace(0, total[-1], count + 1), total, self.times))


@dataclass(frozen=True, eq=False)
class PeriodicOrbit:
    """An orbit, or a change of one. `y` holds the residents at each knot, then log(period), and then the axes."""

    face: Flow
    mesh: Mesh
    y: np.ndarray
    reach: float = 1.0  # This stretch of the axis counts as much as a doubling of the amplitude.

    @property
    def period_index(self) -> int:
        """The place of log(period) in `y`."""
        return len(self.mesh.knots) * len(self.face.residents)

    @property
    def w(self) -> np.ndarray:
        return self.y[: self.period_index].reshape(len(self.mesh.knots), -1)

    @property
    def period(self) -> float:
        return float(np.exp(self.y[self.period_index]))

    @property
    def positions(self) -> np.ndarray:
        return self.y[self.period_index + 1 :]

    @property
    def position(self) -> float:
        """The place on the axis, where there is only one."""
        return float(self.y[-1])

    @cached_property
    def mean(self) -> np.ndarray:
        return np.asarray(self.mesh.weights @ self.w)

    @cached_property
    def amplitude(self) -> float:
        return float(np.sqrt(self.mesh.weights @ np.sum((self.w - self.mean) ** 2, axis=1)))

    @cached_property
    def prominence(self) -> np.ndarray:
        """By knot and species, a weight that falls in deep troughs. An orbit's phase is told by its sharp peaks."""
        return np.asarray(1.0 / np.maximum(self.w.max(axis=0) - self.w - _SHALLOW, 1.0))

    def like(self, y: np.ndarray) -> "PeriodicOrbit":
        return replace(self, y=y)

    def on(self, mesh: Mesh) -> "PeriodicOrbit":
        return replace(self, mesh=mesh, y=np.append(self.mesh.at(self.w, mesh.knots), self.y[self.period_index :]))

    def embed(self, w: np.ndarray) -> np.ndarray:
        """Return states of the residents as points z of the flow."""
        z = np.zeros((len(w), self.face.n + len(self.positions)))
        z[:, self.face.residents], z[:, self.face.n :] = w, self.positions
        return z

    def dual(self, change: np.ndarray) -> np.ndarray:
        """Return the vector that gives the inner product with `change`.

        A change of shape counts relative to the amplitude. A shift of the whole orbit does so only if that is large.

        `change` is laid out like `y`. The inner product of another change with it is `dual(change) @ other_change`.
        """
        other = self.like(change)
        shape = (other.w - other.mean) / self.amplitude**2 + other.mean / max(self.amplitude, 1.0) ** 2
        return np.append(
            self.mesh.weights[:, None] * shape, [change[self.period_index], *other.positions / self.reach**2]
        )

    def norm(self, change: np.ndarray) -> float:
        return float(np.sqrt(self.dual(change) @ change))

    def speeds(self) -> np.ndarray:
        """Return the speed at each knot, in ranges a period. A species is at rest far below its peak."""
        heights = np.exp(self.w - self.w.max(axis=0))
        changes = np.abs(heights - np.roll(heights, 1, axis=0)).sum(axis=1) / np.ptp(heights, axis=0).max()
        return np.asarray(changes / ((self.mesh.knots - np.roll(self.mesh.knots, 1)) % 1))

    def extremes(self) -> np.ndarray:
        """Return the lowest and the highest value of each species, as two points z.

        The best knot of each is refined by sampling the quartics finely between that knot's two neighbours.
        """
        times, columns = self.mesh.knots, np.tile(np.arange(self.w.shape[1]), 2)
        # Each species is listed twice: with the sign -1 its minimum becomes a maximum, and with 1 its maximum stays.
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
    across: np.ndarray = np.empty(0)  # On two axes cycles form a surface, and this is a second direction in it.

    def remeshed(self, reach: float = 1.0) -> "Solution":
        """Return it on a mesh that is fitted to its orbit, and with this `reach`."""
        mesh = self.orbit.mesh.fitted(self.orbit.w)
        orbit, tangent = replace(self.orbit.on(mesh), reach=reach), self.orbit.like(self.tangent).on(mesh).y
        across = self.orbit.like(self.across).on(mesh).y if len(self.across) else self.across
        return Solution(orbit, tangent / orbit.norm(tangent), self.iterations, across)


def solve(guess: PeriodicOrbit, normals: np.ndarray, tolerance: float = _CONVERGED) -> Solution | None:
    """Return the orbit that is in phase with the guess, and lies in the planes through it with these normals; or None.

    There is one normal for each axis. `tangent` stays in the second plane, and `across` in the first. The product of
    `across` with the second normal is 1. Both err by about the tolerance.

    Each row of `normals` is laid out like `y`. None says that Newton's method met a singular matrix, diverged, or ran
    out of iterations.
    """
    # A cycle shifted in time is the same cycle. The phase condition picks one: the correction must be orthogonal to the
    # guess's own velocity, weighted towards its peaks.
    phase = guess.mesh.weights[:, None] * guess.prominence**2 * np.gradient(guess.w, guess.mesh.knots, axis=0)
    borders = np.vstack([np.append(phase / np.abs(phase).sum(), np.zeros(1 + len(guess.positions))), normals])
    orbit, previous, shape = guess, np.inf, guess.period_index
    for iteration in range(1, _ITERATIONS + 1):
        try:
            step, tangent, *across = _newton(orbit, borders)
        except (np.linalg.LinAlgError, RuntimeError):  # SuperLU raises the second for a singular matrix.
            return None
        size = max(np.abs(step[:shape]).max() / min(guess.amplitude, 1.0), np.abs(step[shape:]).max())
        if not size < 2 * previous:
            return None
        orbit, previous = orbit.like(orbit.y + step), size
        if size < tolerance:
            return Solution(orbit, tangent / orbit.norm(tangent), iteration, *across)
    return None


def _newton(orbit: PeriodicOrbit, borders: np.ndarray) -> np.ndarray:
    """Return Newton's step and a tangent for each normal. `borders` holds the phase condition and the normals.

    Each interval is first solved for its own knots, in terms of the one before them. That leaves a small sparse system.

    The results are rows laid out like `orbit.y`. The step is orthogonal to every row of `borders`. Each tangent keeps
    the linearised equations satisfied, and has the product 1 with its own normal and 0 with the other rows.

    There are `count` intervals and n residents. The `extra` unknowns are log(period) and the axes, one for each border.
    """
    residents, count, extra = orbit.face.residents, len(orbit.mesh.widths), len(borders)
    n, pieces, spans = len(residents), orbit.mesh.pieces(orbit.w), orbit.period * orbit.mesh.widths[:, None, None]
    rates, gradients = orbit.face.derivatives(orbit.embed((_VALUES @ pieces).reshape(-1, n)), 1)
    # In an interval's own time, from 0 to 1, the equation at each Gauss point is: slope = span * f(w).
    rates = spans * rates[:, residents].reshape(count, DEGREE, n)
    gradients = spans[..., None] * gradients[:, residents].reshape(count, DEGREE, n, -1)
    blocks = (
        _SLOPES[:, None, :, None] * np.eye(n)[:, None] - _VALUES[:, None, :, None] * gradients[:, :, :, None, residents]
    )
    # By interval, this is the derivative of slope - span * f(w) by the values at its five knots.
    blocks = blocks.reshape(count, DEGREE * n, -1)
    # These are the derivatives of span * f(w) by log(period) and by the axes, and then the residual.
    columns = rates[..., None], gradients[..., orbit.face.n :], (rates - _SLOPES @ pieces)[..., None]
    sides = np.concatenate(columns, axis=3).reshape(count, -1, extra + 1)
    # By interval and unknown: its response to the knot before, log(period) and the axes; and its own correction.
    response = np.linalg.solve(blocks[:, :, n:], np.concatenate([-blocks[:, :, :n], sides], axis=2))
    # Substituting the responses leaves as unknowns each interval's last knot and the extra ones. `summed` is what the
    # borders become, and `corner` holds their coefficients of the extra unknowns.
    summed = np.einsum("bku,kuc->bkc", borders[:, :-extra].reshape(extra, count, -1), response)
    corner = summed[..., n:-1].sum(axis=1) + borders[:, -extra:]
    parts = np.ones(count * n), -response[:, -n:, :n], -response[:, -n:, n:-1], summed[..., :n], corner
    values, (before, order, rows, starts) = np.concatenate([part.ravel() for part in parts]), _pattern(count, n, extra)
    # The first right side gives Newton's step. Each other has a 1 in one normal's row, and gives a tangent.
    right = np.eye(count * n + extra, extra, -count * n)
    right[:, 0] = np.append(response[:, -n:, -1], -summed[..., -1].sum(axis=1))
    if not np.isfinite(values).all():
        raise np.linalg.LinAlgError
    solved = splu(csc_array((values[order], rows, starts))).solve(right)
    # The responses now give back the values at all knots.
    knots = response[..., :n] @ solved[before] + response[..., n:-1] @ solved[-extra:]
    knots[..., 0] += response[..., -1]
    return np.vstack([knots.reshape(-1, extra), solved[-extra:]]).T


@cache
def _pattern(count: int, n: int, extra: int) -> tuple[np.ndarray, ...]:
    """Lay out the matrix that couples the intervals: the unknowns before each, and its compressed columns.

    There are `count` intervals of n unknowns each, and `extra` further unknowns. Return the indices of the unknowns of
    the interval before each; the order that sorts the entries of `_newton`'s `parts` by column; the row of each sorted
    entry; and the place at which each column starts. `blocks` holds (rows, columns) in the order of `parts`.
    """
    own = np.arange(count * n).reshape(count, n)
    before, last = np.roll(own, 1, axis=0), count * n + np.arange(extra)
    blocks = (own, own), (own[..., None], before[:, None]), (own[..., None], last), (last[:, None, None], before)
    rows, columns = np.hstack([np.reshape(np.broadcast_arrays(*b), (2, -1)) for b in (*blocks, (last[:, None], last))])
    order = np.lexsort((rows, columns))
    return before, order, rows[order].astype(np.int32), np.append(0, np.bincount(columns).cumsum()).astype(np.int32)
