"""The Floquet multipliers of a cycle, beside the trivial one along the flow.

The variational equation is solved by the commutator-free Magnus method of order 4 (Blanes and Moan 2006), which
stays right on the long intervals near a saddle. The flow's own direction is projected out at every mesh point.

A multiplier is the factor by which a small displacement from the cycle grows in one period. A displacement along the
cycle comes back unchanged, which gives the *trivial* multiplier 1.
"""

from typing import NamedTuple

import numpy as np

from turingspace._cycles.collocation import PeriodicOrbit

_SUBSTEPS = 2
_OFFSETS = 0.5 + np.array([-1, 1]) * np.sqrt(3) / 6
_FRACTIONS = ((np.arange(_SUBSTEPS)[:, None] + _OFFSETS) / _SUBSTEPS).ravel()
_MIX = 0.25 + np.array([[1, -1], [-1, 1]]) * np.sqrt(3) / 6
_LEAST_ERROR = 1e-7  # The mesh leaves this error in an exponent.


class Multiplier(NamedTuple):
    exponent: float  # This is the logarithm of its modulus, so a cycle is stable where it is negative.
    angle: float
    error: float  # This is the exponent's, judged by how far the trivial multiplier is from 1.


def leading_multiplier(orbit: PeriodicOrbit) -> Multiplier:
    """Return the multiplier of largest modulus: the factor by which a displacement grows in one period."""
    exponents, angles, error = multipliers(orbit)
    return Multiplier(exponents.max(), abs(angles[np.argmax(exponents)]), error)


def multipliers(orbit: PeriodicOrbit) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the exponent and the angle of each multiplier but the trivial one, and the error of the largest.

    The exponent is the logarithm of the modulus. If the matrices are not finite, the first two results are NaN and the
    error is infinite.
    """
    face, mesh, n = orbit.face, orbit.mesh, orbit.face.n
    unknown = np.full(n - 1, np.nan), np.full(n - 1, np.nan), np.inf
    jacobians = face.derivatives(orbit.embed(mesh.at(orbit.w, mesh.subdivided(_FRACTIONS))), 1)[1][:, :, :n]
    steps = orbit.period * mesh.widths[:, None, None, None] / _SUBSTEPS
    # Each substep is a product of two matrix exponentials, of mixtures of the Jacobians at its two Gauss points.
    exponents = steps * (_MIX @ jacobians.reshape(-1, 2, n * n)).reshape(len(steps), -1, n, n)
    if n == 2:  # By Liouville's formula, the exponent is the integral of the trace.
        return np.einsum("ksii->", exponents)[None], np.zeros(1), _LEAST_ERROR
    if not np.isfinite(exponents).all():
        return unknown
    # Each transfer, times exp(scale), carries a small displacement across one interval.
    transfers, scales = _product(_exponential(exponents).swapaxes(0, 1))
    flow = face.derivatives(orbit.embed(mesh.pieces(orbit.w)[:, 0]), 1)[0]
    # Each frame is an orthonormal basis whose first vector lies along the flow. The flow is carried into itself, so in
    # these frames the entry [0, 0] gives the trivial multiplier, and the block [1:, 1:] gives the others.
    frames = np.linalg.qr(flow[..., None], mode="complete")[0]
    turned = np.roll(frames, -1, axis=0).mT @ transfers @ frames
    monodromy, scale = _product(turned[:, 1:, 1:])
    trivial = np.log(np.abs(turned[:, 0, 0])).sum() + scales.sum()
    if not np.isfinite(monodromy).all():
        return unknown
    values = np.linalg.eigvals(monodromy)
    sizes = np.maximum(np.abs(values), np.finfo(float).tiny)
    return np.log(sizes) + scale + scales.sum(), np.angle(values), abs(trivial) + _LEAST_ERROR


def _exponential(matrices: np.ndarray) -> np.ndarray:
    """Return each matrix's exponential, by scaling and squaring. SciPy's loop would take most of a cycle's time."""
    # exp(A) is exp(A / 2^k) squared k times. With a norm below 1/8, Taylor's series to the order 7 suffices.
    halvings = max(0, int(np.log2(np.abs(matrices).sum(axis=-1).max())) + 4)
    small, result = matrices / 2.0**halvings, np.eye(matrices.shape[-1])
    for order in range(7, 0, -1):
        result = np.eye(matrices.shape[-1]) + small @ result / order
    for _ in range(halvings):
        result = result @ result
    return result


def _product(factors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Multiply the matrices along the first axis, of which the first acts first.

    Return the product scaled to a size of 1, and the logarithm of the scale.
    """
    scale = np.zeros(factors.shape[1:-2])
    while len(factors) > 1:
        paired = len(factors) // 2 * 2
        factors = np.concatenate([factors[1:paired:2] @ factors[:paired:2], factors[paired:]])
        sizes = np.abs(factors).max(axis=(-2, -1))
        factors, scale = factors / sizes[..., None, None], scale + np.log(sizes).sum(axis=0)
    return factors[0], scale
