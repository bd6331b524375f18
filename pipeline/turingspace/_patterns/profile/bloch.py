"""The growth of small perturbations of a pattern, of any wavelength.

By Bloch's theorem, each is a sum of modes that repeat from one wavelength to the next but for a turn by some *phase*,
from 0 to pi. At the phase 0, the pattern's own slope is a mode with the eigenvalue 0, because a pattern may slide.
Each conserved total gives another.

A pattern that stands needs real numbers only. A mode then has an even part and an odd one, each on half a wavelength.
At the end of the mesh they have the values cos(phase/2) b and sin(phase/2) b, for one b.
"""

from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from turingspace._patterns.profile.balance import balance, joined
from turingspace._patterns.profile.medium import Medium
from turingspace._patterns.profile.pattern import Pattern

_ROUNDING = 20 * np.finfo(float).eps  # An eigenvalue is known to within this share of the matrix's largest rate,
_PINNING = 5.0  # and this multiple of the eigenvalue that the mesh gives to sliding.
_SMALL_PHASE = 0.02


class Bloch:
    def __init__(self, medium: Medium, pattern: Pattern) -> None:
        own, self.n, self.stands = balance(medium, pattern), pattern.values.shape[1], pattern.stands
        self.totals, n = len(medium.system.totals), self.n
        masses, units = pattern.masses.repeat(n), np.tile(pattern.sizes, len(pattern.values))
        if not self.stands:
            masses[:n] = masses[-n:] = masses[0] + masses[-1]
        self.closed = own.matrix * units / (masses * units)[:, None]  # Each species is measured by its own size.
        self.slope = own.by_speed.ravel() / (masses * units)
        self.rounding = _ROUNDING * float(np.abs(self.closed.diagonal()).max() + np.abs(self.closed[0]).max())

    @cached_property
    def _parts(self) -> np.ndarray:
        """The matrix of any phase is the first of these, plus a cosine times the second and a sine times the third."""
        closed, n = self.closed, self.n
        size = len(closed)
        if self.stands:
            parts = np.zeros((3, 2 * size - 2 * n, 2 * size - 2 * n))
            even, end, odd = slice(size - n), slice(size - n, size), slice(size, None)
            parts[0, end, end] = closed[end, end]
            for part, inner, own in ((1, even, even), (2, odd, slice(n, size - n))):
                parts[0, inner, inner] = closed[own, own]
                parts[part, inner, end], parts[part, end, inner] = closed[own, end], closed[end, own]
            return parts
        parts = np.zeros((3, size - n, size - n))
        parts[0] = closed[:-n, :-n]
        parts[0, :n, :n] += closed[-n:, -n:]
        parts[1:, :, :n] = closed[:-n, -n:]
        parts[1, :n] += closed[-n:, :-n]
        parts[2, :n] -= closed[-n:, :-n]
        return parts

    def _matrix(self, phase: float) -> np.ndarray:
        fixed, with_cosine, with_sine = self._parts
        if self.stands:
            return np.asarray(fixed + np.cos(phase / 2) * with_cosine + np.sin(phase / 2) * with_sine)
        matrix = fixed + np.cos(phase) * with_cosine
        return np.asarray(matrix if phase in (0, np.pi) else matrix + 1j * np.sin(phase) * with_sine)

    def eigenvalues(self, phase: float) -> np.ndarray:
        """The phase must not be 0."""
        if self.stands and phase == np.pi:
            return np.concatenate(self.alternating)
        return _eigenvalues(self._matrix(phase))

    @cached_property
    def alternating(self) -> tuple[np.ndarray, np.ndarray]:
        """Those of a standing pattern at the phase pi: the modes that are even about its start, and about its end."""
        return _eigenvalues(self.closed[: -self.n, : -self.n]), _eigenvalues(self.closed[self.n :, self.n :])

    @cached_property
    def keeping_shape(self) -> np.ndarray:
        """Those at the phase 0 that are not 0 of necessity. Of a standing pattern, they are those of the even modes."""
        if self.stands:
            return _without_zeros(_eigenvalues(self.closed), self.totals)
        return _without_zeros(_eigenvalues(self._matrix(0)), self.totals + 1)

    @cached_property
    def lopsided(self) -> np.ndarray:
        """Those of a standing pattern's odd modes at the phase 0, but for sliding."""
        return _without_zeros(_eigenvalues(self.closed[self.n : -self.n, self.n : -self.n]), 1)

    @cached_property
    def _sliding(self) -> tuple[float, np.ndarray, np.ndarray, tuple[np.ndarray, np.ndarray]]:
        """The eigenvalue of sliding, its right and left eigenvectors, and the factors of the matrix at the phase 0."""
        matrix, n = self._matrix(0), self.n
        right = np.append(np.zeros(len(self.closed)), self.slope[n:-n]) if self.stands else joined(self.slope, n)
        factors = dgetrf(matrix - self.rounding * np.eye(len(matrix)))[:2]
        left = right
        for _ in range(2):
            before, right, left = right, dgetrs(*factors, right)[0], dgetrs(*factors, left, trans=1)[0]
            eigenvalue = (left @ before) / (left @ right) + self.rounding
            right, left = right / np.abs(right).max(), left / np.abs(left).max()
        return float(eigenvalue), right, left / (left @ right), factors

    @property
    def noise(self) -> float:
        """An eigenvalue that is smaller than this cannot be told from 0."""
        return self.rounding + _PINNING * abs(self._sliding[0])

    @cached_property
    def sideband(self) -> float:
        """The growth of the longest modes, over the square of their phase.

        It is found by perturbing the mesh's own mode of sliding, so the mesh's hold on the pattern drops out.
        """
        eigenvalue, right, left, factors = self._sliding
        if self.totals:  # The totals' slow modes mix with sliding, so the eigenvalues themselves are needed.
            free = self._matrix(_SMALL_PHASE) - eigenvalue * np.outer(right, right) / (right @ right)
            values = _eigenvalues(free)
            slowest = values[np.argsort(np.abs(values))[: self.totals + 1]]
            return float((slowest.real.max() + self.rounding) / _SMALL_PHASE**2)
        _, with_cosine, with_sine = self._parts
        pushed = with_sine @ right
        response = dgetrs(*factors, pushed - (left @ pushed) * right)[0]
        second_order = left @ with_sine @ (response - (left @ response) * right)
        bending = -left @ with_cosine @ right / 2
        return float((bending - second_order) / 4 if self.stands else bending + second_order)


def _eigenvalues(matrix: np.ndarray) -> np.ndarray:
    if not np.isfinite(matrix).all():
        return np.full(len(matrix), np.inf, complex)
    return np.linalg.eigvals(matrix)


def _without_zeros(values: np.ndarray, count: int) -> np.ndarray:
    return values[np.argsort(np.abs(values))[count:]]
