"""The first Lyapunov coefficient of a Hopf point, by the projection formula of Kuznetsov (2004).

    l1 = Re <p, C(q, q, q*) - 2 B(q, J^-1 B(q, q*)) + B(q*, (2 i omega - J)^-1 B(q, q))> / 2

Here J, B and C are the first, second and third derivatives of the rates, J q = i omega q, p is the matching left
eigenvector, and <q, q> = <p, q> = 1. If l1 < 0 the bifurcation is supercritical, and a small stable cycle is born.
"""

from typing import NamedTuple

import numpy as np


class HopfCoefficient(NamedTuple):
    """Each field is an array by point."""

    l1: np.ndarray
    size: np.ndarray  # This is the sum of the magnitudes of the terms of l1, which bounds its rounding.
    eigenvector: np.ndarray


def first_lyapunov_coefficient(
    jacobian: np.ndarray, b: np.ndarray, c: np.ndarray, omega: np.ndarray, units: np.ndarray
) -> HopfCoefficient:
    """Return l1, the size of its terms and the eigenvector q at each Hopf point. Every argument is by point first.

    `b` and `c` are the tensors B and C, by rate and then by the variables of differentiation, and `omega` is the
    angular frequency. The length of q is that of q * `units`, so that any coordinates can be used.
    """
    rotation = 1j * omega[:, None, None] * np.eye(jacobian.shape[-1])
    # Each equation is divided by its own speed, or the rounding of a fast one would swamp the slow ones.
    speeds = np.abs(jacobian).max(axis=2) + omega[:, None]
    # J - i omega is singular, so its last singular vectors are the eigenvectors. p is kept conjugated.
    left, _, right = np.linalg.svd((jacobian - rotation) / speeds[..., None])
    q, p = right[:, -1].conj(), left[:, :, -1].conj() / speeds
    q /= np.linalg.norm(q * units, axis=1, keepdims=True)
    p /= np.sum(p * q, axis=1, keepdims=True)
    # The quadratic terms shift the mean of the oscillation, and add a wave of twice its frequency.
    mean_shift = _solve(-jacobian / speeds[..., None], _apply(b, q, q.conj()) / speeds)
    second_harmonic = _solve((2 * rotation - jacobian) / speeds[..., None], _apply(b, q, q) / speeds)
    terms = (c, q, q, q.conj()), (2 * b, q, mean_shift), (b, q.conj(), second_harmonic)
    l1 = 0.5 * np.sum(p * sum(_apply(*term) for term in terms), axis=1).real
    return HopfCoefficient(l1, np.sum(np.abs(p) * sum(_apply(*map(np.abs, term)) for term in terms), axis=1), q)


def _apply(tensor: np.ndarray, *vectors: np.ndarray) -> np.ndarray:
    for vector in vectors:
        tensor = np.einsum("p...i,pi->p...", tensor, vector)
    return tensor


def _solve(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The solution is NaN where a matrix is singular, as at a zero-Hopf point."""
    regular = np.abs(np.linalg.slogdet(matrices)[0]) > 0
    solutions = np.full(vectors.shape, np.nan, complex)
    solutions[regular] = np.linalg.solve(matrices[regular], vectors[regular, :, None])[..., 0]
    return solutions
