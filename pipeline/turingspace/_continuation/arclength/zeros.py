"""The zeros of test functions along a path, solved to rounding and inserted as marked points.

A *test function* changes sign at a special point, as a determinant does at a fold. A *position* counts the path's
points from 0, and its fractional part says how far it lies towards the next one.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from turingspace._continuation.arclength.newton import Node
from turingspace._continuation.arclength.path import Path

Reading = tuple[np.ndarray, np.ndarray | float]  # By point, these are a test's values and bounds on their rounding.
Test = Callable[[np.ndarray, np.ndarray], Reading]  # It is given some points and their tangents.

JUMP = "jump "  # This starts the mark of a point at which a test function changes sign without passing through 0.

_CONTINUOUS = 1e-3  # At a true zero, a test function is below this share of its values at the points around.
_DIP = 0.5  # A value below this share of its higher neighbour may hide two zeros in one step.
_ROUNDING = 8 * np.finfo(float).eps  # A solved point errs by this share of the size of each coordinate.


def insert_zeros(
    path: Path, tests: Mapping[str, Test], trusted: np.ndarray | bool = True, sizes: np.ndarray | float = 1.0
) -> None:
    """Insert a point into the path at each change of sign of a test, marked with the name of that test.

    The tests count only at the points that are `trusted`. A value within its rounding error has no sign. `sizes`
    gives, by coordinate, the least size to which its own rounding error is proportional.
    """
    found = []
    for name, test in tests.items():
        value, noise = test(path.z, path.tangent)
        value = np.where(trusted, np.where(np.abs(value) <= noise, 0.0, value), np.nan)
        if (value > 0).any() and (value < 0).any():
            value[_is_lost_in_rounding(test, path.z, path.tangent, sizes) & ~np.isnan(value)] = 0.0
        for position, node, continuous in _zeros(path, test, value, sizes):
            found.append((position, node, name if continuous else JUMP + name))
    path.insert(found)


def _is_lost_in_rounding(test: Test, z: np.ndarray, tangent: np.ndarray, sizes: np.ndarray | float) -> np.ndarray:
    """Return, by point, whether the rounding of its own coordinates could change the sign of the test.

    A test's own bound covers only its arithmetic. Beside a place where the equations are singular, the last digit of a
    coordinate can matter far more. So each one is moved by its rounding error, and the test is read again.
    """
    value, _ = test(z, tangent)
    rounding, error = _ROUNDING * np.maximum(np.abs(z), sizes), np.zeros(len(z))
    for coordinate in np.flatnonzero(rounding.any(axis=0)):
        moved = z.copy()
        moved[:, coordinate] += rounding[:, coordinate]
        error += np.abs(test(moved, tangent)[0] - value)
    return np.asarray(np.abs(value) <= error)


def _zeros(path: Path, test: Test, values: np.ndarray, sizes: np.ndarray | float) -> Iterator[tuple[float, Node, bool]]:
    """Yield the position and the point of each change of sign, and whether the test passes through 0 there.

    `values` is 0 where its sign is lost in rounding, and NaN where the test does not apply.
    """

    def read(position: float) -> Reading:
        node = path.at(position)
        return test(node.z[None], node.tangent[None])

    def value_of(position: float) -> float:
        values, _ = read(position)
        return values[0]

    signed = np.flatnonzero(values != 0)
    # This maps a position to the test's value. Brent's method later searches between neighbours of opposite sign.
    known = dict(zip(signed.astype(float).tolist(), values[signed].tolist(), strict=True))
    # Two zeros in one step show no change of sign, only a dip towards 0 among three values of one sign. The bottom of
    # each such dip is added to `known`: if it has the other sign, both zeros are bracketed.
    before, here, after = values[:-2], values[1:-1], values[2:]
    lowest = (here / before < 1) & (here / after <= 1) & (np.minimum(here / before, here / after) < _DIP)
    for k in np.flatnonzero(lowest & (here / before > 0) & (here / after > 0)):
        if not any(path.marks[k : k + 3]):
            bottom = minimize_scalar(
                lambda s, scale=here[k]: np.nan_to_num(value_of(s) / scale, nan=1.0),
                bounds=(k, k + 2),
                method="bounded",
                options={"xatol": 1e-3, "maxiter": 12},
            ).x
            node = path.at(bottom)
            value, noise = test(node.z[None], node.tangent[None])
            if np.abs(value) > noise and not _is_lost_in_rounding(test, node.z[None], node.tangent[None], sizes):
                known[bottom] = value[0]

    def value_at(position: float) -> float:
        return known[position] if position in known else float(np.nan_to_num(value_of(position)))

    positions = sorted(known)
    for start, stop in itertools.pairwise(positions):
        if known[start] / known[stop] < 0:
            root = brentq(value_at, start, stop, xtol=1e-12, disp=False)
            size = max(abs(known[start]), abs(known[stop]))
            value, noise = read(root)
            yield root, path.at(root), bool(np.abs(value) <= np.maximum(_CONTINUOUS * size, noise))
