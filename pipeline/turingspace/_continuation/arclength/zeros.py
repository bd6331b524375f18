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


def insert_zeros(path: Path, tests: Mapping[str, Test], trusted: np.ndarray | bool = True) -> None:
    """Insert a point into the path at each change of sign of a test, marked with the name of that test.

    The tests count only at the points that are `trusted`. A value within its rounding error has no sign.
    """
    found = []
    for name, test in tests.items():
        value, noise = test(path.z, path.tangent)
        value = np.where(trusted, value, np.nan)
        for position, node, continuous in _zeros(path, test, np.where(np.abs(value) <= noise, 0.0, value)):
            found.append((position, node, name if continuous else JUMP + name))
    path.insert(found)


def _zeros(path: Path, test: Test, values: np.ndarray) -> Iterator[tuple[float, Node, bool]]:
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
            value, noise = read(bottom)
            if np.abs(value) > noise:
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
