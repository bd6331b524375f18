"""The linear algebra of a batch of points on a face, and the test functions whose zeros are bifurcations."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from turingspace._classes import Stability
from turingspace._continuation.coordinates.face import Face
from turingspace._space.linear.margin import margins

NOISE = 1e-12  # of a quantity relative to its terms: within this, its sign is not known
_EIGENVALUE_NOISE = 1e-14  # relative to the largest eigenvalue


class Reading(NamedTuple):
    """A test function, by point."""

    value: np.ndarray
    noise: np.ndarray | float = NOISE


def eigenvalues(matrices: np.ndarray) -> np.ndarray:
    """NaN where a matrix is not finite."""
    finite = np.isfinite(matrices).all(axis=(1, 2))
    values = np.full(matrices.shape[:2], np.nan, complex)
    values[finite] = np.linalg.eigvals(matrices[finite])
    return values


def pair_test(values: np.ndarray) -> Reading:
    """Changes sign where two eigenvalues sum to 0: at a Hopf point, and at a neutral saddle."""
    if values.shape[1] < 2:
        return Reading(np.ones(len(values)))
    sums, sizes = _pair_sums(values)
    nearest = np.arange(len(values)), np.argmin(np.abs(sums) / sizes, axis=1)
    sign = np.sign(np.prod(sums / np.maximum(np.abs(sums), np.finfo(float).tiny), axis=1).real)
    return Reading(sign * np.abs(sums[nearest]) / sizes[nearest], NOISE * np.abs(values).max(axis=1) / sizes[nearest])


def split_pair(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The product of the two eigenvalues whose sum is nearest 0, which is omega^2 at a Hopf point; and the others."""
    first, second = np.nonzero(np.tri(values.shape[1], k=-1))
    sums, sizes = _pair_sums(values)
    # At a double zero the pair is small, not opposite; the floor lets it win there too.
    nearest = np.argmin(np.abs(sums) / (sizes + 1e-3 * np.abs(values).max(axis=1, keepdims=True)), axis=1)
    rows, others = np.arange(len(values)), np.ones(values.shape, bool)
    others[rows, first[nearest]] = others[rows, second[nearest]] = False
    product = values[rows, first[nearest]] * values[rows, second[nearest]]
    return product.real, values[others].reshape(len(values), values.shape[1] - 2)


def _pair_sums(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    first, second = np.nonzero(np.tri(values.shape[1], k=-1))
    return values[:, first] + values[:, second], np.abs(values[:, first]) + np.abs(values[:, second])


def mode_margins(jacobians: np.ndarray, transport: np.ndarray, wave: bool) -> np.ndarray:
    """See `margins`."""
    out, diffusion = np.empty((len(jacobians), 3)), transport[:, :-2].reshape(jacobians.shape)
    margins(jacobians.copy(), diffusion.copy(), transport[:, -2:].copy(), wave, out)
    return out


class Local:
    def __init__(self, face: Face, z: np.ndarray, tangent: np.ndarray | None = None) -> None:
        self.face, self.z, self.tangent = face, z, np.zeros_like(z) if tangent is None else tangent
        self.gradients = face.flow(z, 1)[1]

    def block(self, species: np.ndarray) -> np.ndarray:
        return self.gradients[:, species[:, None], species]

    @cached_property
    def spectrum(self) -> np.ndarray:
        """Within the face."""
        return eigenvalues(self.block(self.face.living))

    @cached_property
    def whole_spectrum(self) -> np.ndarray:
        return np.hstack([self.spectrum, *(eigenvalues(self.block(group)) for group in self.face.invaders)])

    @cached_property
    def rounding(self) -> np.ndarray:
        """Of an eigenvalue."""
        return _EIGENVALUE_NOISE * np.nan_to_num(np.abs(self.whole_spectrum)).max(axis=1)

    @cached_property
    def unstable(self) -> np.ndarray:
        return np.count_nonzero(self.whole_spectrum.real > self.rounding[:, None], axis=1)

    @cached_property
    def stability(self) -> np.ndarray:
        stable = np.all(self.whole_spectrum.real < -self.rounding[:, None], axis=1)
        kinds = [Stability.STABLE, Stability.SADDLE, Stability.OSCILLATORY]
        return np.select([stable, self.unstable % 2 == 1, self.unstable > 0], kinds, Stability.NONHYPERBOLIC)

    def directions(self) -> np.ndarray:
        """A code for the unstable ones. A group of invaders counts once, as only its leading one is in range."""
        code = np.count_nonzero(self.spectrum.real > self.rounding[:, None], axis=1)
        for group in self.face.invaders:
            code = 2 * code + (self.invasion(group).value > self.rounding)
        return np.asarray(code)

    def signature(self) -> np.ndarray:
        """A code that changes at every bifurcation that the equilibrium lives through."""
        code = self.directions()
        for wave in self.face.instabilities:
            code = 2 * code + ((self.margin(wave).value < 0) & self.has_threshold(wave))
        return np.asarray(code)

    def has_threshold(self, wave: bool) -> np.ndarray:
        """Whether a margin of 0 would part two regimes here."""
        if wave:
            return np.asarray((self.stability == Stability.STABLE) & (self.margin(False).value > 0))
        return np.isin(self.stability, (Stability.STABLE, Stability.OSCILLATORY))

    def at_rest(self) -> np.ndarray:
        """For equations that solve for something else, and so may have no equilibrium as their solution."""
        rates, gradients, hessians = self.face.flow(self.z, 2)
        sizes = np.abs(gradients).max(axis=2) + np.abs(hessians).max(axis=(2, 3))
        return np.asarray(np.all((np.abs(rates) <= NOISE * sizes)[:, self.face.living], axis=1))

    def determinant(self) -> Reading:
        living = self.face.living
        rows = np.abs(np.delete(self.gradients[:, living], self.face.absent, axis=2)).max(axis=2, keepdims=True)
        return Reading(np.linalg.det(self.block(living) / np.maximum(rows, np.finfo(float).tiny)))

    def pair(self) -> Reading:
        return pair_test(self.spectrum)

    def omega_squared(self) -> Reading:
        return Reading(split_pair(self.spectrum)[0], self.rounding**2 / _EIGENVALUE_NOISE)

    def double_zero(self) -> Reading:
        """At a fold, the product of the other eigenvalues. As a symmetric function, it is exact where two meet."""
        others = np.where(np.eye(self.spectrum.shape[1], dtype=bool), 1.0, self.spectrum[:, None, :]).prod(axis=2)
        return Reading(others.sum(axis=1).real, NOISE * np.abs(others).sum(axis=1))

    def invasion(self, group: np.ndarray) -> Reading:
        return Reading(eigenvalues(self.block(group)).real.max(axis=1), self.rounding)

    def modes(self, wave: bool) -> np.ndarray:
        return mode_margins(self.block(self.face.living), self.face.transport(self.z)[0], wave)

    def margin(self, wave: bool) -> Reading:
        return Reading(self.modes(wave)[:, 0])
