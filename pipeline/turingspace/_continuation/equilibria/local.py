"""The linear algebra of a batch of points on a face, and the test functions whose zeros are bifurcations.

A *face* is a set of species, the *residents*, with all others absent. Absent species that can only invade together, as
the stages of one population, form a *group* of *invaders*. A point z holds the coordinates of all species, and then
those of the axes. A spectrum holds eigenvalues, and for each a *scale* to which its rounding error is proportional. A
*margin* is positive while no spatial mode grows: an oscillating one if `wave` is true, or else a stationary one.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from turingspace._algebra.eigenvalues import Spectra, spectra
from turingspace._classes import Stability
from turingspace._continuation.coordinates.face import Face
from turingspace._space.linear.margin import Margins

NOISE = 1e-12  # The sign of a quantity is not known if it is below this share of its terms.
EIGENVALUE_NOISE = 1e-14  # An eigenvalue errs by this share of its scale.
_PAIR_FLOOR = 1e-3  # This share of the largest eigenvalue is added to the size of a pair, when pairs are compared.


class TestValue(NamedTuple):
    """The value of a test function at each point, and the size below which its sign is not known."""

    value: np.ndarray
    noise: np.ndarray | float = NOISE


def pair_test(spectrum: Spectra) -> TestValue:
    """Return a test that changes sign where two eigenvalues sum to 0: at a Hopf point, and at a neutral saddle.

    Its sign is that of the product of the sums of all pairs, which is real and flips when one sum passes through 0. Its
    magnitude is that of the relatively smallest sum, which neither overflows nor underflows as the product may.
    """
    if spectrum.values.shape[1] < 2:
        return TestValue(np.ones(len(spectrum.values)))
    sums, sizes, scales = _pair_sums(spectrum)
    nearest = np.arange(len(sums)), np.argmin(np.abs(sums) / sizes, axis=1)
    sign = np.sign(np.prod(sums / np.maximum(np.abs(sums), np.finfo(float).tiny), axis=1).real)
    return TestValue(sign * np.abs(sums[nearest]) / sizes[nearest], NOISE * scales[nearest] / sizes[nearest])


def split_pair(spectrum: Spectra) -> tuple[TestValue, Spectra]:
    """Find the two eigenvalues at each point whose sum is nearest 0, relative to their size.

    Return their product, which is omega^2 at a Hopf point, and the other eigenvalues.
    """
    values = spectrum.values
    first, second = np.nonzero(np.tri(values.shape[1], k=-1))  # These list every pair, in the order of `_pair_sums`.
    sums, sizes, scales = _pair_sums(spectrum)
    # At a double zero the pair is small, not opposite; the floor lets it win there too.
    floor = _PAIR_FLOOR * np.abs(values).max(axis=1, keepdims=True)
    nearest = np.argmin(np.abs(sums) / (sizes + floor), axis=1)
    rows, others = np.arange(len(values)), np.ones(values.shape, bool)
    others[rows, first[nearest]] = others[rows, second[nearest]] = False
    product = values[rows, first[nearest]] * values[rows, second[nearest]]
    rest = Spectra(*(field[others].reshape(len(values), values.shape[1] - 2) for field in spectrum))
    return TestValue(product.real, EIGENVALUE_NOISE * scales[rows, nearest] ** 2), rest


def _pair_sums(spectrum: Spectra) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return, by point and pair, the sum, the sum of the magnitudes, and the scale of their rounding."""
    values, scales = spectrum
    first, second = np.nonzero(np.tri(values.shape[1], k=-1))
    one, other = values[:, first], values[:, second]
    return one + other, np.abs(one) + np.abs(other), np.maximum(scales[:, first], scales[:, second])


class LocalAnalysis:
    """The Jacobian at each of several points z, and what follows from it. Every result is by point first."""

    def __init__(self, face: Face, z: np.ndarray, tangent: np.ndarray | None = None) -> None:
        self.face, self.z, self.tangent = face, z, np.zeros_like(z) if tangent is None else tangent
        self.gradients = face.derivatives(z, 1)[1]

    def block(self, species: np.ndarray) -> np.ndarray:
        return self.gradients[:, species[:, None], species]

    @cached_property
    def spectrum(self) -> Spectra:
        """The eigenvalues within the face."""
        return spectra(self.block(self.face.residents))

    @cached_property
    def _second_derivatives(self) -> np.ndarray:
        return self.face.derivatives(self.z, 2)[2]

    def _invaders_spectrum(self, group: np.ndarray) -> Spectra:
        """An invader's gains and losses cancel. Their size shows in how its growth responds to the residents."""
        values, scales = spectra(self.block(group))
        responses = np.abs(self._second_derivatives[np.ix_(np.arange(len(values)), group, group, self.face.residents)])
        slowest = np.nan_to_num(responses).max(axis=(2, 3), initial=0.0).min(axis=1, keepdims=True)
        return Spectra(values, np.maximum(scales, slowest))

    @cached_property
    def real_parts(self) -> TestValue:
        """Those of the eigenvalues within the face, followed by those of each group of invaders."""
        parts = [self.spectrum, *map(self._invaders_spectrum, self.face.invaders)]
        values, scales = (np.hstack(field) for field in zip(*parts, strict=True))
        return TestValue(values.real, EIGENVALUE_NOISE * scales)

    @cached_property
    def unstable(self) -> np.ndarray:
        return np.count_nonzero(self.real_parts.value > self.real_parts.noise, axis=1)

    @cached_property
    def stability(self) -> np.ndarray:
        stable = np.all(self.real_parts.value < -self.real_parts.noise, axis=1)
        kinds = [Stability.STABLE, Stability.SADDLE, Stability.OSCILLATORY]
        return np.select([stable, self.unstable % 2 == 1, self.unstable > 0], kinds, Stability.NONHYPERBOLIC)

    def directions(self) -> np.ndarray:
        """Return a code for the unstable directions.

        A group of invaders counts once: only its leading one is in range.

        It starts as the number of unstable eigenvalues within the face. Each group appends a bit, which is 1 if it
        grows.
        """
        code = np.count_nonzero(self.spectrum.values.real > EIGENVALUE_NOISE * self.spectrum.scales, axis=1)
        for group in self.face.invaders:
            growth = self.invasion(group)
            code = 2 * code + (growth.value > growth.noise)
        return np.asarray(code)

    def signature(self) -> np.ndarray:
        """Return a code that changes at every bifurcation through which the equilibrium goes on."""
        code = self.directions()
        for wave in self.face.instabilities:
            code = 2 * code + ((self.margin(wave).value < 0) & self.has_threshold(wave))
        return np.asarray(code)

    def has_threshold(self, wave: bool) -> np.ndarray:
        """Return whether a margin of 0 would part two regimes here."""
        if wave:
            return np.asarray((self.stability == Stability.STABLE) & (self.margin(False).value > 0))
        return np.isin(self.stability, (Stability.STABLE, Stability.OSCILLATORY))

    def is_equilibrium(self) -> np.ndarray:
        """Return whether the rates are 0. Equations that solve for something else need not make them so."""
        rates, gradients, hessians = self.face.derivatives(self.z, 2)
        sizes = np.abs(gradients).max(axis=2) + np.abs(hessians).max(axis=(2, 3))
        return np.asarray(np.all((np.abs(rates) <= NOISE * sizes)[:, self.face.residents], axis=1))

    def determinant(self) -> TestValue:
        """This test is 0 at a fold, and where two branches cross."""
        residents = self.face.residents
        rows = np.abs(np.delete(self.gradients[:, residents], self.face.absent, axis=2)).max(axis=2, keepdims=True)
        return TestValue(np.linalg.det(self.block(residents) / np.maximum(rows, np.finfo(float).tiny)))

    def pair(self) -> TestValue:
        return pair_test(self.spectrum)

    def omega_squared(self) -> TestValue:
        return split_pair(self.spectrum)[0]

    def double_zero(self) -> TestValue:
        """At a fold, this is the product of the other eigenvalues. Being symmetric, it is exact where two meet."""
        values = self.spectrum.values
        others = np.where(np.eye(values.shape[1], dtype=bool), 1.0, values[:, None, :]).prod(axis=2)
        return TestValue(others.sum(axis=1).real, NOISE * np.abs(others).sum(axis=1))

    def invasion(self, group: np.ndarray) -> TestValue:
        """This test is the growth rate of a group of absent species when they are rare."""
        values, scales = self._invaders_spectrum(group)
        leading = np.arange(len(values)), np.argmax(values.real, axis=1)
        return TestValue(values.real[leading], EIGENVALUE_NOISE * scales[leading])

    def margins(self, wave: bool) -> Margins:
        return self.face.margins(self.block(self.face.residents), self.face.transport(self.z)[0], wave)

    def margin(self, wave: bool) -> TestValue:
        """This test is negative past a Turing threshold, or past a wave threshold."""
        return TestValue(self.margins(wave).margin)
