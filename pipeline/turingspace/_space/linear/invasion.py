"""The speed at which rare species spread into an equilibrium that lacks them.

While they are rare, the invaders obey u_t = J u + D u_xx - V u_x. A front exp(-s (x - c t)) moves at
c = (the leading eigenvalue of J + s^2 D + s V) / s, and a start of finite extent spreads at the least of these speeds.
Invaders that produce each other, as stages do, form a *group* and share one speed.
"""

from collections.abc import Callable

import numpy as np

_BEYOND = np.log(1e4)  # The steepness s is sought this far past its scales, in the logarithm.
_SECTIONS = 45
_GOLDEN = (np.sqrt(5) - 1) / 2
_ROUNDING = 1e-12


def spreading_speeds(jacobians: np.ndarray, diffusions: np.ndarray, velocities: np.ndarray) -> np.ndarray:
    """Return each invader's speed in the faster direction, or NaN if it does not grow. All is by case first.

    The arrays hold the invaders alone. One that a spreading group produces spreads at least as fast as that group.
    """
    count, n = velocities.shape
    speeds = np.full((count, n), np.nan)
    links, kinds = np.unique(np.packbits(jacobians.reshape(count, -1) != 0, axis=1), axis=0, return_inverse=True)
    for kind, packed in enumerate(links):
        cases = np.flatnonzero(kinds.ravel() == kind)
        is_linked = np.unpackbits(packed)[: n * n].reshape(n, n)
        comes_from: np.ndarray = np.linalg.matrix_power(is_linked + np.eye(n), n) > 0
        for group in map(np.flatnonzero, np.unique(comes_from & comes_from.T, axis=0)):
            own = np.ix_(cases, group, group)
            speed = _speed_of_a_group(jacobians[own], diffusions[own], velocities[np.ix_(cases, group)])
            produced = np.ix_(cases, comes_from[:, group[0]])
            speeds[produced] = np.fmax(speeds[produced], speed[:, None])
    return speeds


def _leading(matrices: np.ndarray) -> np.ndarray:
    """No entry off the diagonal is negative, so the leading eigenvalue is real."""
    if matrices.shape[1] == 1:
        return matrices[:, 0, 0]
    if matrices.shape[1] > 2:
        return np.asarray(np.linalg.eigvals(matrices).real.max(axis=1))
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    half_gap, coupling = np.abs(a - d) / 2, b * c
    root = np.sqrt(np.maximum(half_gap**2 + coupling, 0))
    return np.asarray(np.maximum(a, d) + np.divide(coupling, half_gap + root, np.zeros_like(a), where=coupling > 0))


def _speed_of_a_group(jacobians: np.ndarray, diffusions: np.ndarray, velocities: np.ndarray) -> np.ndarray:
    speeds, growth = np.full(len(jacobians), np.nan), _leading(jacobians)
    grows = growth > _ROUNDING * np.abs(jacobians.diagonal(axis1=1, axis2=2)).max(axis=1)
    fastest = np.abs(diffusions).max(axis=(1, 2))
    speeds[grows] = np.abs(velocities[grows]).max(axis=1, initial=0)  # This holds where nothing diffuses.
    cases = np.flatnonzero(grows & (fastest > 0))
    if not len(cases):
        return speeds
    jacobians, diffusions, velocities = jacobians[cases], diffusions[cases], velocities[cases]
    slowest = np.where(diffusions != 0, np.abs(diffusions), np.inf).min(axis=(1, 2))
    low = np.log(growth[cases] / np.maximum(np.sqrt(growth[cases] * fastest[cases]), np.ptp(velocities, axis=1)))
    high = np.log(np.abs(jacobians).max(axis=(1, 2)) / slowest) / 2
    speeds[cases] = -np.inf
    for direction in (1, -1) if velocities.any() else (1,):
        flows = direction * velocities[:, :, None] * np.eye(velocities.shape[1])

        def speed(log_steepness: np.ndarray, flows: np.ndarray = flows) -> np.ndarray:
            steepness = np.exp(log_steepness)[:, None, None]
            return _leading(jacobians / steepness + steepness * diffusions + flows)

        speeds[cases] = np.maximum(speeds[cases], _least(speed, low - _BEYOND, high + _BEYOND))
    return speeds


def _least(function: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Return the minimum of each of many functions that fall and then rise, by golden sections."""
    best = low + _GOLDEN * (high - low)
    least = function(best)
    for _ in range(_SECTIONS):
        # The best point lies nearer to `high`, which may be on either side of `low`.
        other = high + _GOLDEN * (low - high)
        value = function(other)
        is_better = value < least
        low, high = np.where(is_better, low, high), np.where(is_better, best, other)
        best, least = np.where(is_better, other, best), np.where(is_better, value, least)
    return least
