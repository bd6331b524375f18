"""A traced curve on two axes: its special points, and the parts of it that are true bifurcations.

A point z holds the coordinates of the n species, and then those of the axes. A *test* is a function that changes sign
at a special point, and a *mark* is its name at that point, or "" elsewhere. A *neutral saddle* has real eigenvalues
+-a, which sum to 0 as those of a Hopf point do, though nothing bifurcates.
"""

import functools
from collections.abc import Callable

import numpy as np

from turingspace._continuation.arclength.path import SAME, Path, hermite
from turingspace._continuation.ends import MEETS
from turingspace._continuation.equilibria.conditions import BranchPoint, Fold, Hopf, Invasion, Threshold
from turingspace._continuation.equilibria.hopf import normal_form
from turingspace._continuation.equilibria.local import EIGENVALUE_NOISE, LocalAnalysis, TestValue, pair_test, split_pair
from turingspace._continuation.equilibria.results import Curve, Findings, Point
from turingspace._continuation.equilibria.tails import nearest_outside_tails
from turingspace._continuation.equilibria.zeros import Test, mark_zeros

_NAMED = ("bogdanov_takens", "cusp", "generalised_hopf", "turing_hopf", "zero_hopf", "double_hopf")


def examine(path: Path, found: Findings) -> None:
    """Add the true parts of a curve to the findings, with its points of codimension two.

    A curve's equations can hold where nothing bifurcates, as a Hopf curve's do at neutral saddles. So each kind of
    curve has a function `valid`, which says by point whether it is a true bifurcation. The zeros of its tests are
    inserted into `path`. Those not in `_NAMED` serve only as exact places at which a valid part may end.
    """
    equations, face = path.equations, path.equations.face
    valid: Callable[[LocalAnalysis], np.ndarray] = lambda local: np.ones(len(local.z), bool)  # noqa: E731
    if isinstance(equations, Fold):
        mark_zeros(path, {"bogdanov_takens": LocalAnalysis.double_zero, "cusp": _cusp_test(path)})
    elif isinstance(equations, Hopf):
        mark_zeros(path, {"bogdanov_takens": LocalAnalysis.omega_squared})
        mark_zeros(path, {"generalised_hopf": _l1, "zero_hopf": _third_zero, "double_hopf": _second_pair})
        valid = lambda local: local.omega_squared().value > 0  # noqa: E731
    elif isinstance(equations, Threshold):
        tests: dict[str, Test] = {"turing_hopf": LocalAnalysis.pair, "fold": LocalAnalysis.determinant}
        mark_zeros(
            path,
            tests | ({"stationary": functools.partial(LocalAnalysis.margin, wave=False)} if equations.wave else {}),
        )
        valid = functools.partial(LocalAnalysis.has_threshold, wave=equations.wave)
    elif isinstance(equations, Invasion):
        valid = functools.partial(_is_leading, group=equations.group)
    elif isinstance(equations, BranchPoint):
        valid = LocalAnalysis.is_equilibrium  # a crossing that holds only for special values comes apart
    for span in _spans(path, valid):
        marks = path.marks[span].copy()
        for index, (mark, z) in enumerate(zip(marks, path.z[span], strict=True)):
            if mark in _NAMED and _is_genuine(mark, LocalAnalysis(face, z[None])):
                found.add(Point(mark, equations, z))
            else:
                marks[index] = ""
        first = path.ends[0] if span.start == 0 else marks[0] or MEETS
        last = path.ends[1] if span.stop == len(path.z) else marks[-1] or MEETS
        found.curves.append(Curve(equations, path.z[span], marks, (first, last)))


def _spans(path: Path, valid: Callable[[LocalAnalysis], np.ndarray]) -> list[slice]:
    """Return the stretches of a path on which it is a valid bifurcation.

    A marked point may be the very border of validity, so it counts as valid, and its neighbour decides for the segment
    between them. A segment between two marked points is judged at its middle. In a *tail*, where a species runs towards
    0 or infinity and rounding swamps the tests, the last point before the tail decides.
    """
    if len(path.z) < 2:
        return [slice(0, 1)]
    face, marked = path.equations.face, path.marks != ""
    good = (valid(LocalAnalysis(face, path.z)) | marked)[nearest_outside_tails(path.z, face.n)]
    segments = good[:-1] & good[1:]
    if len(between := np.flatnonzero(marked[:-1] & marked[1:])):
        segments[between] = valid(
            LocalAnalysis(face, hermite(path.z, path.tangent, between, np.full(len(between), 0.5)))
        )
    # These come in pairs: the first and the last point of each run of valid segments.
    changes = np.flatnonzero(np.diff(segments, prepend=False, append=False))
    return [slice(start, stop + 1) for start, stop in changes.reshape(-1, 2)]


def _cusp_test(path: Path) -> Test:
    """Return a test for the signed speed of a fold curve in the window. At a cusp the curve stops and turns back."""
    n = path.equations.face.n
    motion = path.tangent[:, n:]
    moving = np.abs(motion).max(axis=1) > SAME**2
    z, motion = path.z[moving], motion[moving] / np.linalg.norm(motion[moving], axis=1, keepdims=True)
    # Undo each reversal, so that `motion` keeps its sense through a cusp. The tangent's part along it then changes
    # sign.
    motion[1:] *= np.cumprod(np.where(np.sum(motion[1:] * motion[:-1], axis=1) < 0, -1, 1))[:, None]

    def speed(local: LocalAnalysis) -> TestValue:
        if len(z) == 0:
            return TestValue(np.zeros(len(local.z)))
        # This finds the path's nearest point: it is the squared distance, less a term that is the same for all.
        nearest = np.argmin(np.sum(z**2, axis=1) - 2 * local.z @ z.T, axis=1)
        return TestValue(np.sum(local.tangent[:, n:] * motion[nearest], axis=1))

    return speed


def _l1(local: LocalAnalysis) -> TestValue:
    return normal_form(local).l1


def _third_zero(local: LocalAnalysis) -> TestValue:
    """On a Hopf curve, this test is 0 where a third eigenvalue is.

    It is the smallest magnitude among the eigenvalues outside the Hopf pair, with the sign of their product. It is NaN
    where the pair is real.
    """
    squared, (values, scales) = split_pair(local.spectrum)
    if values.shape[1] == 0:
        return TestValue(np.ones(len(values)))
    smallest = np.arange(len(values)), np.argmin(np.abs(values), axis=1)
    signed = np.sign(values.prod(axis=1).real) * np.abs(values[smallest])
    return TestValue(np.where(squared.value > 0, signed, np.nan), EIGENVALUE_NOISE * scales[smallest])


def _second_pair(local: LocalAnalysis) -> TestValue:
    """On a Hopf curve, this test is 0 where two more eigenvalues sum to 0."""
    squared, others = split_pair(local.spectrum)
    value, noise = pair_test(others)
    return TestValue(np.where(squared.value > 0, value, np.nan), noise)


def _is_genuine(mark: str, local: LocalAnalysis) -> bool:
    """Return whether a marked point is what its name says.

    Where a species is frozen, the equilibria are not isolated, and their eigenvalue 0 marks no special point. A pair of
    eigenvalues that sums to 0 must be imaginary, and not a neutral saddle, so its product must be positive. A
    Turing-Hopf point also needs all other eigenvalues stable, and a double Hopf point a second such pair.
    """
    if local.face.has_frozen_species(local.z[0]):
        return False
    if mark not in ("turing_hopf", "double_hopf"):
        return True
    squared, others = split_pair(local.spectrum)
    if not squared.value > 0:
        return False
    return bool(np.all(others.values.real < 0) if mark == "turing_hopf" else split_pair(others)[0].value > 0)


def _is_leading(local: LocalAnalysis, group: np.ndarray) -> np.ndarray:
    """Only the leading eigenvalue of a group of invaders has a branch in range."""
    growth = local.invasion(group)
    return (len(group) == 1) | (growth.value <= SAME / EIGENVALUE_NOISE * growth.noise)
