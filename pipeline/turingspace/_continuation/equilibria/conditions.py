"""The defining equations of each kind of curve. The residents' rates are 0, and on two axes one more condition holds.

There is always one more unknown than there are equations. Calling an object gives its residuals and their gradients.

A *face* is a set of species, the *residents*, with all others absent. A point z holds the coordinates of the n species,
and then those of the axes. J is the Jacobian, D the diffusion matrix, and q the square of a mode's wavenumber k. A
*total* is a conserved sum of species.
"""

import functools

import numpy as np

from turingspace._continuation.coordinates.face import Face
from turingspace._continuation.coordinates.transport import Transport
from turingspace._continuation.ends import CORNER, LONG_WAVE
from turingspace._continuation.equilibria.local import LocalAnalysis
from turingspace._system.totals import pivots

Equations = tuple[np.ndarray, np.ndarray]  # These are the residuals, and their gradients in z.

_COMPLEX_STEP = 1e-30  # An imaginary step cancels nothing, so it gives a determinant's derivative to rounding.
_AT_CORNER = 1e-3  # Continuation gets nearer to a corner than this, in the chart, before it steps over it.
_LONG_WAVE = 1e-4  # A test function this small shows that a threshold has reached k = 0.


class EquilibriumEquations:
    """Those of a branch of equilibria. `free` lists the unknowns, and the axes that are not among them stay fixed."""

    kind = "equilibrium"
    oriented = True  # The equations' signs are continuous, so a jump to another curve shows in their determinant.

    def __init__(self, face: Face, axes: tuple[int, ...] = (0, 1)) -> None:
        self.face, self.has_corners = face, bool(face.charts.corners)
        self.free = np.array([*face.residents, *(face.n + axis for axis in axes)])

    @property
    def key(self) -> tuple[object, ...]:
        """A value that is equal for equal equations."""
        return type(self), self.face

    def __call__(self, z: np.ndarray) -> Equations:
        rates, gradients = self.face.derivatives(z[None], 1)
        return rates[0, self.face.residents], gradients[0, self.face.residents]

    def natural_end(self, z: np.ndarray) -> str | None:
        """Return why the curve ceases to exist here, if that is in its nature and no failure."""
        return CORNER if self.face.charts.corners and Corner.near(self.face, z) else None


class _Singular(EquilibriumEquations):
    """Equilibria at which a matrix that is made from the Jacobian is singular."""

    def __call__(self, z: np.ndarray) -> Equations:
        """Return the residents' rates followed by the determinant of `matrix`, and the gradients of them all in z."""
        rates, gradients, hessians = self.face.derivatives(z[None], 2)
        n, residents = self.face.n, self.face.residents
        # There is one Jacobian for each entry of z, moved by an imaginary step in that entry. Each determinant then has
        # the value as its real part, and the step times the derivative by that entry as its imaginary part.
        moved = gradients[:, :, :n] + 1j * _COMPLEX_STEP * hessians[0, :, :n].transpose(2, 0, 1)
        determinant = np.linalg.det(self.matrix(moved, z))
        residuals = np.concatenate([rates[0, residents], determinant.real[:1]])
        return residuals, np.concatenate([gradients[0, residents], determinant.imag[None] / _COMPLEX_STEP])

    def matrix(self, jacobians: np.ndarray, z: np.ndarray) -> np.ndarray:
        return jacobians if self.face.interior else jacobians[:, self.face.residents[:, None], self.face.residents]


class Fold(_Singular):
    """The Jacobian is singular, so two equilibria meet."""

    kind = "fold"


class Hopf(_Singular):
    """Two eigenvalues sum to 0. Past a Bogdanov-Takens point they are real, and the curve is one of neutral saddles."""

    kind = "hopf"

    def matrix(self, jacobians: np.ndarray, z: np.ndarray) -> np.ndarray:
        return _bialternate(super().matrix(jacobians, z))


class Invasion(_Singular):
    """A group of absent species has a growth rate of 0: a transcritical bifurcation."""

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
    """A stationary mode, or a wave, is neutral. That mode is a minimum, so it may be held fixed in the gradient.

    In a bounded domain the curve has a corner wherever another mode becomes the critical one.
    """

    kind = "turing"

    def __init__(self, face: Face, wave: bool) -> None:
        super().__init__(face)
        self.wave, self.has_corners = wave, True

    @property
    def key(self) -> tuple[object, ...]:
        return *super().key, self.wave

    def matrix(self, jacobians: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Return matrices, made from q D - J at the critical mode, that are singular where that mode is neutral.

        `jacobians` holds one J for each entry of z, moved by an imaginary step in that entry. Diffusion, flow and the
        domain's size are moved likewise. A stationary mode has an eigenvalue 0, so q D - J itself is singular. A wave
        has an imaginary one, which `_bialternate` detects, or `_lyapunov` if flow makes the matrix complex.
        """
        transport, slopes = self.face.transport(z[None])
        # `share` is the part of q that comes from the first side of a rectangle. The rest comes from the second.
        _, (q,), _, (share,) = self.face.margins(jacobians[:1].real, transport, self.wave)
        moved = Transport(
            *(value + 1j * _COMPLEX_STEP * slope[0] for value, slope in zip(transport, slopes, strict=True))
        )
        unmoved = transport.lowest_wavenumbers
        # A mode's wavenumber along each side changes by this factor when an axis changes the domain's size.
        stretch = np.divide(moved.lowest_wavenumbers, unmoved, out=np.ones((len(z), 2), complex), where=unmoved > 0)
        jacobians = moved.local_jacobian if self.face.charts.system.totals else jacobians
        matrices = (q * (stretch**2 @ [share, 1 - share]))[:, None, None] * moved.diffusion - jacobians
        if not self.wave:
            return self._without_totals(matrices, moved)
        if self.face.charts.flows:
            return _lyapunov(matrices, np.sqrt(q * share) * stretch[:, :1] * moved.velocity)
        return _bialternate(matrices)

    def _without_totals(self, matrices: np.ndarray, transport: Transport) -> np.ndarray:
        """A total with the weights c has c (q D - J) = q c D. So c D stands in for one row, which takes out a factor q.

        If its species are immobile, the total is conserved at each point, and c itself stands in.
        """
        if self.face.charts.system.totals:
            moved = transport.weights @ transport.diffusion
            rows = np.where(moved.real.any(axis=2, keepdims=True), moved, transport.weights)
            matrices[:, pivots(self.face.charts.system)] = rows
        return matrices

    def natural_end(self, z: np.ndarray) -> str | None:
        local = LocalAnalysis(self.face, z[None])
        reached = abs((local.pair() if self.wave else local.determinant()).value[0]) < _LONG_WAVE
        return LONG_WAVE if reached else super().natural_end(z)


class BranchPoint(EquilibriumEquations):
    """Two branches cross within a face, as symmetry makes them do.

    All but one combination of the rates vanish regularly. That one has a saddle there, so its gradient is 0.
    """

    oriented = False

    def __init__(self, face: Face, kind: str, axes: tuple[int, ...] = (0, 1)) -> None:
        super().__init__(face, axes)
        self.kind = kind

    def reduce(self, z: np.ndarray) -> tuple[Equations, np.ndarray, np.ndarray]:
        """Return the equations of a crossing at z, a basis `null`, and the last rate's Hessian in that basis.

        At a crossing, the rates' gradients are linearly dependent. A singular value decomposition splits the rates into
        *regular* combinations, and a *last* one whose gradient is nearly 0. The rows of `null` span the directions that
        keep the regular ones 0. The equations ask that those be 0, and that the last have no slope in the two
        directions, `across`, in which it curves most. They do not ask that the last itself be 0.
        """
        rates, gradients, hessians = (
            np.nan_to_num(t[0, self.face.residents]) for t in self.face.derivatives(z[None], 2)
        )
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


class Corner(EquilibriumEquations):
    """Equilibria on a corner of abs, min or max, where their eigenvalues jump."""

    kind = CORNER
    oriented = False

    def __init__(self, face: Face, corner: int) -> None:
        super().__init__(face)
        self.corner = corner

    @classmethod
    def near(cls, face: Face, z: np.ndarray) -> "Corner | None":
        values, gradients = face.corners(z[None])
        distances = np.nan_to_num(np.abs(values[0]) / np.linalg.norm(gradients[0], axis=1), nan=np.inf)
        return cls(face, int(distances.argmin())) if distances.min() < _AT_CORNER else None

    @property
    def key(self) -> tuple[object, ...]:
        return *super().key, self.corner

    def __call__(self, z: np.ndarray) -> Equations:
        (rates, gradients), (values, slopes) = super().__call__(z), self.face.corners(z[None])
        return np.append(rates, values[0, self.corner]), np.vstack([gradients, slopes[0, self.corner]])


class Exit(EquilibriumEquations):
    """A branch leaves the range or runs off to infinity, and meets no other.

    The species that leave are held, in sum, as near their limit as they are at `start`.
    """

    def __init__(self, face: Face, kind: str, start: np.ndarray, heading: np.ndarray) -> None:
        """`heading` is by entry of z: 1 or -1 for a species that leaves upwards or downwards, and otherwise 0."""
        super().__init__(face)
        self.kind, self.start, self.heading = kind, start, heading

    @property
    def key(self) -> tuple[object, ...]:
        return *super().key, self.kind

    def __call__(self, z: np.ndarray) -> Equations:
        rates, gradients = super().__call__(z)
        # In log coordinates, this is each leaving species' distance from its limit, relative to that at `start`.
        gaps = np.abs(self.heading) * np.exp(self.heading * (self.start - z))
        residual = np.log(gaps.sum() / np.abs(self.heading).sum())
        return np.append(rates, residual), np.vstack([gradients, -self.heading * gaps / gaps.sum()])


def _lyapunov(real: np.ndarray, imaginary_diagonal: np.ndarray) -> np.ndarray:
    """Return a real matrix that is singular where M = real + i diagonal has an eigenvalue on the imaginary axis.

    It is the map from a Hermitian H to M H + H M*, written for the sum of the real and imaginary parts of H.
    """
    n, one = real.shape[1], np.eye(real.shape[1])
    gaps = imaginary_diagonal[:, :, None] - imaginary_diagonal[:, None, :]
    operator = np.einsum("pik,jl->pijkl", real, one) + np.einsum("ik,pjl->pijkl", one, real)
    return (operator + np.einsum("pij,il,jk->pijkl", gaps, one, one)).reshape(-1, n * n, n * n)


def _bialternate(matrices: np.ndarray) -> np.ndarray:
    """Return the bialternate product 2 A ⊙ I of each matrix, whose eigenvalues are the sums of pairs of those of A."""
    n = matrices.shape[1]
    pairs = n * (n - 1) // 2
    return (matrices.reshape(-1, n * n) @ _bialternate_map(n)).reshape(-1, pairs, pairs)


@functools.cache
def _bialternate_map(n: int) -> np.ndarray:
    """Return the linear map from A to that product, which acts on an antisymmetric X as A X + X A^T."""
    first, second = np.triu_indices(n, 1)
    basis = np.zeros((len(first), n, n))
    basis[np.arange(len(first)), first, second] = 1.0
    basis -= basis.transpose(0, 2, 1)
    return np.einsum("pik,qjk->ijpq", basis, basis).reshape(n * n, -1).astype(complex)
