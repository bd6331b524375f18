"""Newton's method for a point of the curve on which some equations are 0. Their Jacobian may be dense or sparse."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgesv
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

CONVERGED = 1e-8  # A Newton step this short leaves an error of about its square.
_ITERATIONS = 8


class Equations(Protocol):
    """There is one equation fewer than there are free unknowns."""

    free: np.ndarray  # These entries of z are the unknowns. The others stay fixed.

    def __call__(self, z: np.ndarray) -> tuple[np.ndarray, Any]:
        """Return the residuals, and their gradients by every entry of z."""


class Node(NamedTuple):
    z: np.ndarray
    tangent: np.ndarray  # This has the length 1.
    orientation: float  # This is the sign of the equations' determinant, bordered by the tangent.


class _Solved(NamedTuple):
    step: np.ndarray
    direction: np.ndarray  # This runs along the curve, to the side of the normal.
    orientation: float


def correct(equations: Equations, guess: np.ndarray, normal: np.ndarray, tolerance: float = CONVERGED) -> Node | None:
    """Return the curve's point in the plane through `guess` with this normal, or None.

    Its tangent points to the side of the normal.

    None means that the matrix was singular, or that Newton's steps did not keep shrinking to `tolerance`. After a step
    below CONVERGED only one more is taken, as rounding may put a finer tolerance out of reach.
    """
    free, z, previous = equations.free, guess.copy(), np.inf
    for _ in range(_ITERATIONS):
        residuals, gradients = equations(z)
        solved = _solve_bordered(residuals, gradients[:, free], normal[free])
        if solved is None or not (size := np.abs(solved.step).max()) < max(previous, CONVERGED):
            return None
        z[free] -= solved.step
        if size < tolerance or previous < CONVERGED:
            tangent = np.zeros_like(z)
            tangent[free] = solved.direction / np.sqrt(solved.direction @ solved.direction)
            return Node(z, tangent, solved.orientation)
        previous = size
    return None


def _solve_bordered(residuals: np.ndarray, gradients: Any, normal: np.ndarray) -> _Solved | None:
    """Solve with the gradients, each scaled to a largest entry of 1, and the normal as a last row.

    Two right-hand sides are solved at once. The residuals, followed by 0, give Newton's step within the plane. Zeros,
    followed by 1, give a direction in which no equation changes: the tangent. The orientation is the sign of the
    matrix's determinant. Return None if the matrix is singular.
    """
    is_dense = isinstance(gradients, np.ndarray)
    sizes = np.abs(gradients).max(axis=1) if is_dense else abs(gradients).max(axis=1).toarray().ravel()
    sides = np.zeros((len(normal), 2))
    sides[:-1, 0], sides[-1, 1] = residuals / sizes, 1.0
    if is_dense:
        matrix = np.empty((len(normal), len(normal)))
        matrix[:-1], matrix[-1] = gradients / sizes[:, None], normal
        factors, pivots, solution, is_singular = dgesv(matrix, sides)
        # In an LU factorisation, each exchange of rows and each negative pivot flips the determinant's sign.
        flips = np.count_nonzero(pivots != np.arange(len(normal))) + np.count_nonzero(factors.diagonal() < 0)
        return None if is_singular else _Solved(solution[:, 0], solution[:, 1], (-1.0) ** flips)
    try:
        lu = splu(sparse.vstack([sparse.diags_array(1 / sizes) @ gradients, normal[None]], format="csc"))
    except RuntimeError:  # It is singular.
        return None
    solution = lu.solve(sides)
    flips = _exchanges(lu.perm_r) + _exchanges(lu.perm_c) + np.count_nonzero(lu.U.diagonal() < 0)
    return _Solved(solution[:, 0], solution[:, 1], (-1.0) ** flips)


def _exchanges(order: np.ndarray) -> int:
    """Return how many exchanges make up a permutation: its length, less the number of its cycles."""
    links = sparse.coo_array((np.ones(len(order)), (np.arange(len(order)), order)))
    return int(len(order) - connected_components(links, directed=False)[0])


def null_direction(equations: Equations, z: np.ndarray) -> Node | None:
    """Return the tangent of positive orientation, at a point on or beside the curve.

    The node holds z unchanged. Its tangent is the direction in which no equation changes to first order, signed so that
    the Jacobian with it as a last row has a positive determinant. Return None if it cannot be computed.
    """
    residuals, gradients = equations(z)
    gradients, tangent = gradients[:, equations.free], np.zeros_like(z)
    if not isinstance(gradients, np.ndarray):  # Almost any normal will do, and this one is of no special kind.
        solved = _solve_bordered(residuals, gradients, np.random.default_rng(0).normal(size=len(equations.free)))
        if solved is None:
            return None
        tangent[equations.free] = solved.orientation * solved.direction / np.linalg.norm(solved.direction)
        return Node(z, tangent, 1.0)
    gradients = gradients / np.abs(gradients).max(axis=1, keepdims=True)
    if not np.isfinite(gradients).all():
        return None
    null = np.linalg.svd(gradients)[2][-1]
    tangent[equations.free] = np.copysign(1.0, np.linalg.det(np.vstack([gradients, null]))) * null
    return Node(z, tangent, 1.0)


def nearest_point(equations: Equations, z: np.ndarray) -> Node | None:
    """Return the point of the curve that is nearest to z, or None."""
    rough = null_direction(equations, z)
    return rough and correct(equations, z, rough.tangent)
