"""The first Lyapunov coefficient, by the projection formula of Kuznetsov (2004).

    l1 = Re <p, C(q, q, q*) - 2 B(q, J^-1 B(q, q*)) + B(q*, (2 i omega - J)^-1 B(q, q))> / 2

with <q, q> = <p, q> = 1 in the model's own units. A change of coordinates alters only that normalisation.
"""

from typing import NamedTuple

import numpy as np

from turingspace._continuation.equilibria.local import NOISE, Local, Reading


class NormalForm(NamedTuple):
    """By point; NaN where no pair of eigenvalues is imaginary."""

    omega: np.ndarray
    l1: Reading
    eigenvector: np.ndarray  # in the chart's coordinates


def normal_form(local: Local) -> NormalForm:
    face, living, squared = local.face, local.face.living, local.omega_squared()
    hopf = squared.value > squared.noise
    omega = np.sqrt(np.where(hopf, squared.value, np.nan))
    l1, noise = np.full((2, len(omega)), np.nan)
    eigenvector = np.full((len(omega), len(living)), np.nan, complex)
    tensors = face.flow(local.z[hopf], 3)[1:]
    jacobian, b, c = (t[np.ix_(np.arange(len(t)), *[living] * (t.ndim - 1))] for t in tensors)
    turn = 1j * omega[hopf, None, None] * np.eye(len(living))
    left, _, right = np.linalg.svd(jacobian - turn)
    q, p = right[:, -1].conj(), left[:, :, -1].conj()
    q /= np.linalg.norm(q * face.slopes(local.z[hopf]), axis=1, keepdims=True)
    p /= np.sum(p * q, axis=1, keepdims=True)
    mean = _solve(-jacobian, _apply(b, q, q.conj()))
    harmonic = _solve(2 * turn - jacobian, _apply(b, q, q))
    terms = (c, q, q, q.conj()), (2 * b, q, mean), (b, q.conj(), harmonic)
    l1[hopf] = 0.5 * np.sum(p * sum(_apply(*term) for term in terms), axis=1).real
    noise[hopf] = NOISE * np.sum(np.abs(p) * sum(_apply(*map(np.abs, term)) for term in terms), axis=1)
    eigenvector[hopf] = q
    return NormalForm(omega, Reading(l1, noise), eigenvector)


def _apply(tensor: np.ndarray, *vectors: np.ndarray) -> np.ndarray:
    for vector in vectors:
        tensor = np.einsum("p...i,pi->p...", tensor, vector)
    return tensor


def _solve(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """NaN where a matrix is singular, as at a zero-Hopf point."""
    regular = np.abs(np.linalg.det(matrices)) > 0
    solutions = np.full(vectors.shape, np.nan, complex)
    solutions[regular] = np.linalg.solve(matrices[regular], vectors[regular, :, None])[..., 0]
    return solutions
