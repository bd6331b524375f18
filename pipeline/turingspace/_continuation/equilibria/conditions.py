"""The equations of each kind of curve: the living species at rest, and on two axes one condition more."""

import functools

import numpy as np

from turingspace._continuation.coordinates.face import Face
from turingspace._continuation.ends import CORNER, LONG_WAVE
from turingspace._continuation.equilibria.local import Local, mode_margins

Equations = tuple[np.ndarray, np.ndarray]  # residuals, and their gradients in z

_STEP = 1e-30  # imaginary, so nothing cancels: the derivative of a determinant is exact to rounding
_AT_CORNER = 1e-3  # in the chart: continuation gets nearer than this before it steps over a corner
_LONG_WAVE = 1e-4  # a test function this small shows that a threshold has reached k = 0


class Rest:
    """A branch of equilibria. The axes that are not named stay as they are."""

    kind = "equilibrium"
    oriented = True  # the equations' signs are continuous, so a jump to another curve shows in their determinant

    def __init__(self, face: Face, axes: tuple[int, ...] = (0, 1)) -> None:
        self.face, self.kinked = face, bool(face.space.switches)
        self.free = np.array([*face.living, *(face.n + axis for axis in axes)])

    @property
    def key(self) -> tuple[object, ...]:
        """Equal for equal equations."""
        return type(self), self.face

    def __call__(self, z: np.ndarray) -> Equations:
        rates, gradients = self.face.flow(z[None], 1)
        return rates[0, self.face.living], gradients[0, self.face.living]

    def natural_end(self, z: np.ndarray) -> str | None:
        """Why the curve ceases to exist here, if that is in its nature."""
        return CORNER if self.face.space.switches and Corner.near(self.face, z) else None


class _Singular(Rest):
    """Equilibria at which a matrix that is made from the Jacobian is singular."""

    def __call__(self, z: np.ndarray) -> Equations:
        rates, gradients, hessians = self.face.flow(z[None], 2)
        n, living = self.face.n, self.face.living
        moved = gradients[:, :, :n] + 1j * _STEP * hessians[0, :, :n].transpose(2, 0, 1)
        determinant = np.linalg.det(self.matrix(moved, z))
        residuals = np.concatenate([rates[0, living], determinant.real[:1]])
        return residuals, np.concatenate([gradients[0, living], determinant.imag[None] / _STEP])

    def matrix(self, jacobians: np.ndarray, z: np.ndarray) -> np.ndarray:
        return jacobians if self.face.interior else jacobians[:, self.face.living[:, None], self.face.living]


class Fold(_Singular):
    kind = "fold"


class Hopf(_Singular):
    """Goes on through a Bogdanov-Takens point, as a curve of neutral saddles."""

    kind = "hopf"

    def matrix(self, jacobians: np.ndarray, z: np.ndarray) -> np.ndarray:
        return _bialternate(super().matrix(jacobians, z))


class Invasion(_Singular):
    kind = "transcritical"

    def __init__(self, face: Face, group: np.ndarray) -> None:
        super().__init__(face)
        self.group = group

    @property
    def key(self) -> tuple[object, ...]:
        return *super().key, *self.group

    def matrix(self, jacobians: np.ndarray, z: np.ndarray) -> np.ndarray:
        return jacobians[:, self.group[:, None], self.group]


class Threshold(_Singular):
    """Of Turing or wave instability. The critical mode is a minimum, so it may be held fixed in the gradient.

    In a bounded domain the curve has a corner wherever another mode becomes the critical one.
    """

    kind = "turing"

    def __init__(self, face: Face, wave: bool) -> None:
        super().__init__(face)
        self.wave, self.kinked = wave, True

    @property
    def key(self) -> tuple[object, ...]:
        return *super().key, self.wave

    def matrix(self, jacobians: np.ndarray, z: np.ndarray) -> np.ndarray:
        values, gradients = self.face.transport(z[None])
        _, q, share = mode_margins(jacobians[:1].real, values, self.wave)[0]
        moved = values + 1j * _STEP * gradients[0].T
        stretch = np.divide(moved[:, -2:], values[:, -2:], out=np.ones((len(z), 2), complex), where=values[:, -2:] > 0)
        modes = abs(q) * (stretch**2 @ [share, 1 - share])
        matrices = modes[:, None, None] * moved[:, :-2].reshape(jacobians.shape) - jacobians
        return _bialternate(matrices) if self.wave else matrices

    def natural_end(self, z: np.ndarray) -> str | None:
        local = Local(self.face, z[None])
        reached = abs((local.pair() if self.wave else local.determinant()).value[0]) < _LONG_WAVE
        return LONG_WAVE if reached else super().natural_end(z)


class Crossing(Rest):
    """Where two branches cross within a face, as symmetry makes them do.

    All but one combination of the rates vanish regularly. That one has a saddle there, so its gradient is 0.
    """

    oriented = False

    def __init__(self, face: Face, kind: str, axes: tuple[int, ...] = (0, 1)) -> None:
        super().__init__(face, axes)
        self.kind = kind

    def reduce(self, z: np.ndarray) -> tuple[Equations, np.ndarray, np.ndarray]:
        """The equations; a basis of the directions in which the regular rates stay 0; the last one's Hessian in it."""
        rates, gradients, hessians = (np.nan_to_num(t[0, self.face.living]) for t in self.face.flow(z[None], 2))
        free, hessians = self.free, hessians[:, self.free]
        sizes = np.abs(gradients[:, free]).max(axis=1) + np.abs(hessians[:, :, free]).max(axis=(1, 2))
        left, _, right = np.linalg.svd(gradients[:, free] / np.maximum(sizes, np.finfo(float).tiny)[:, None])
        regular, last, null = left.T[:-1] / sizes, left[:, -1] / sizes, right[len(rates) - 1 :]
        curvature = np.tensordot(last, hessians, 1)
        reduced = null @ curvature[:, free] @ null.T
        across = np.linalg.svd(np.nan_to_num(reduced))[2][:2] @ null
        residuals = np.concatenate([regular @ rates, across @ (last @ gradients[:, free])])
        return (residuals, np.concatenate([regular @ gradients, across @ curvature])), null, reduced

    def __call__(self, z: np.ndarray) -> Equations:
        return self.reduce(z)[0]


class Corner(Rest):
    """Equilibria on a corner of abs, min or max, where their eigenvalues jump."""

    kind = CORNER
    oriented = False

    def __init__(self, face: Face, switch: int) -> None:
        super().__init__(face)
        self.switch = switch

    @classmethod
    def near(cls, face: Face, z: np.ndarray) -> "Corner | None":
        values, gradients = face.switches(z[None])
        distances = np.nan_to_num(np.abs(values[0]) / np.linalg.norm(gradients[0], axis=1), nan=np.inf)
        return cls(face, int(distances.argmin())) if distances.min() < _AT_CORNER else None

    @property
    def key(self) -> tuple[object, ...]:
        return *super().key, self.switch

    def __call__(self, z: np.ndarray) -> Equations:
        (rates, gradients), (values, slopes) = super().__call__(z), self.face.switches(z[None])
        return np.append(rates, values[0, self.switch]), np.vstack([gradients, slopes[0, self.switch]])


class Exit(Rest):
    """Where a branch leaves the range or runs off to infinity, and meets no other.

    The species that leave are held, in sum, as near their limit as they are at `start`.
    """

    def __init__(self, face: Face, kind: str, start: np.ndarray, heading: np.ndarray) -> None:
        super().__init__(face)
        self.kind, self.start, self.heading = kind, start, heading

    @property
    def key(self) -> tuple[object, ...]:
        return *super().key, self.kind

    def __call__(self, z: np.ndarray) -> Equations:
        rates, gradients = super().__call__(z)
        gaps = np.abs(self.heading) * np.exp(self.heading * (self.start - z))
        residual = np.log(gaps.sum() / np.abs(self.heading).sum())
        return np.append(rates, residual), np.vstack([gradients, -self.heading * gaps / gaps.sum()])


def _bialternate(matrices: np.ndarray) -> np.ndarray:
    """2 A ⊙ I, whose eigenvalues are the sums of pairs of those of A."""
    n = matrices.shape[1]
    pairs = n * (n - 1) // 2
    return (matrices.reshape(-1, n * n) @ _bialternate_map(n)).reshape(-1, pairs, pairs)


@functools.cache
def _bialternate_map(n: int) -> np.ndarray:
    """A acts on an antisymmetric X as A X + X A^T."""
    first, second = np.triu_indices(n, 1)
    basis = np.zeros((len(first), n, n))
    basis[np.arange(len(first)), first, second] = 1.0
    basis -= basis.transpose(0, 2, 1)
    return np.einsum("pik,qjk->ijpq", basis, basis).reshape(n * n, -1).astype(complex)
