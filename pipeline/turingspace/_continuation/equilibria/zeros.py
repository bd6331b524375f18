"""The test functions of equilibria, along a branch or a curve."""

import functools
from collections.abc import Callable, Mapping

import numpy as np

from turingspace._continuation.arclength.path import Path
from turingspace._continuation.arclength.zeros import insert_zeros
from turingspace._continuation.equilibria.conditions import EquilibriumEquations
from turingspace._continuation.equilibria.local import LocalAnalysis, TestValue
from turingspace._continuation.equilibria.tails import tail

Test = Callable[[LocalAnalysis], TestValue]


def mark_zeros(path: Path[EquilibriumEquations], tests: Mapping[str, Test]) -> None:
    """Insert a point into the path wherever a test changes sign, marked with that test's name.

    The path's *tails* are left out. There a species runs towards 0 or infinity, and the tests are mostly rounding.
    """
    if len(path.z) < 2:
        return
    face = path.equations.face
    whole = LocalAnalysis(face, path.z, path.tangent)  # The tests share this, which is most of their work.

    def read(test: Test, z: np.ndarray, tangent: np.ndarray) -> TestValue:
        return test(whole if z is path.z else LocalAnalysis(face, z, tangent))

    readers = {name: functools.partial(read, test) for name, test in tests.items()}
    species_sizes = [1.0 if bound is None else 0.0 for bound in face.held]  # An absent species is exactly at its bound.
    sizes = np.array([*species_sizes, *(axis.size for axis in face.charts.axes)])
    insert_zeros(path, readers, ~tail(path.z, face.n), sizes)
