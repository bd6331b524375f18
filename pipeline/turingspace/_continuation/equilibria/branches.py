"""Every branch of equilibria along one axis, and the bifurcations on it.

A *face* is a set of species, the residents, with all others absent. A point z holds the coordinates of the n species,
and then those of the axes, which run from 0 to 1 over the *window*. A *seed* is a known equilibrium to start from. A
*tail* is where a species runs towards 0 or infinity while the axes come to rest. A *crossing* is where two branches of
one face meet. A *mark* names the test function that is 0 at a point, or its kind of bifurcation, or is "".
"""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from turingspace._classes import Stability
from turingspace._continuation.arclength.newton import null_direction
from turingspace._continuation.arclength.path import SAME, Path
from turingspace._continuation.arclength.zeros import JUMP
from turingspace._continuation.coordinates.face import Face
from turingspace._continuation.equilibria.conditions import (
    BranchPoint,
    Corner,
    EquilibriumEquations,
    Fold,
    Hopf,
    Invasion,
    Threshold,
)
from turingspace._continuation.equilibria.local import LocalAnalysis
from turingspace._continuation.equilibria.results import Curve, Findings, Point, Unfinished
from turingspace._continuation.equilibria.tails import in_tail, tail
from turingspace._continuation.equilibria.tracer import Box, trace
from turingspace._continuation.equilibria.zeros import Test, mark_zeros

BAND = "band"  # This marks where stationary modes start to grow on an equilibrium that oscillates already.
Seeds = Iterable[tuple[Face, np.ndarray, np.ndarray]]

_PAST_THE_END = 1e-8  # A seed whose axis drifts by less than this lies beyond the point at which its tail is cut.
_SOLVED = 1e-10  # A singular point is a crossing, and no fold, if the equations of a crossing hold so well.
_SYMMETRIC = 1e-6  # A crossing is a pitchfork if its relative quadratic term is below this.
_BESIDE_CROSSING = 1e-3  # So near a crossing, in the chart, an eigenvalue may be smaller than a point's error.
_COINCIDENT = 1e-7  # Two zeros that are this near in the chart are at one point.
_MOST_STALLS = 8  # After so many on one face, more seeds would only fail in the same way.


def follow_branches(seeds: Seeds, axis: int, low: np.ndarray, high: np.ndarray) -> Findings:
    """Trace each branch once, between two corners of the window that differ in this axis alone.

    Each item of `seeds` is a face, the cells of its seeds (not used here), and their points. Seeds that lie on a traced
    branch are dropped. A *stall* is a seed from which no step could be taken.
    """
    found = Findings()
    for face, _, z in seeds:
        equations, stalls = EquilibriumEquations(face, (axis,)), 0
        box = Box.around(equations, low, high)
        while len(z) and stalls < _MOST_STALLS:
            seed, z = z[len(z) // 2], np.delete(z, len(z) // 2, axis=0)
            # With a tangent of 0, this cheap test asks only whether a species is far from its typical value.
            if in_tail(seed, 0 * seed, face.n, 1.0):
                node = null_direction(equations, seed)
                if node and in_tail(seed, node.tangent, face.n, _PAST_THE_END):
                    continue
            path = trace(equations, seed, box)
            z, stalls = z[~path.covers(z)], stalls + (len(path.z) < 2)
            _examine(path, axis, found)
    found.curves = [_clear_crossings(branch, found.points) for branch in found.curves]
    for branch in found.curves:
        found.unfinished += _unexplained_changes(branch)
    return found


def _examine(path: Path, axis: int, found: Findings) -> None:
    """Add a branch to the findings, with its bifurcations."""
    face = path.equations.face
    tests: dict[str, Test] = (
        {"determinant": LocalAnalysis.determinant, "pair": LocalAnalysis.pair} if len(face.residents) else {}
    )
    tests |= {f"invasion {i}": functools.partial(LocalAnalysis.invasion, group=g) for i, g in enumerate(face.invaders)}
    mark_zeros(path, tests)
    # `wave` is False for stationary spatial modes, and True for oscillating ones.
    for wave in face.instabilities:
        mark_zeros(path, {"wave" if wave else "stationary": functools.partial(LocalAnalysis.margin, wave=wave)})
    kinds = np.full(len(path.z), "", object)
    for index in np.flatnonzero(path.marks).tolist():
        if point := _identify(path, index, axis):
            found.add(point)
            kinds[index], path.z[index] = "" if point.kind == BAND else point.kind, point.z
    found.curves.append(Curve(path.equations, path.z, kinds, path.ends))


def _clear_crossings(branch: Curve, points: list[Point]) -> Curve:
    """Drop the points right beside a crossing, which are too inaccurate for their stability to be known.

    The side branch of a pitchfork has no test that changes sign there, so it gets its mark from the other branch.
    """
    z, marks = branch.z.copy(), branch.marks.copy()
    for point in points:
        if isinstance(point.equations, BranchPoint) and point.equations.face is branch.equations.face:
            distances = np.abs(z - point.z).max(axis=1)
            beside = distances < _BESIDE_CROSSING
            beside[[0, -1]] = False
            if beside.any() and not any(marks[beside]):
                nearest = np.flatnonzero(beside)[np.argmin(distances[beside])]
                z[nearest], marks[nearest] = point.z, point.kind
            z, marks = z[~beside | (marks != "")], marks[~beside | (marks != "")]
    return replace(branch, z=z, marks=marks)


def _unexplained_changes(branch: Curve) -> Iterator[Unfinished]:
    """Yield a report wherever stability changes between two points with no bifurcation marked between them.

    That can happen when several eigenvalues cross at once, so that no test function changes sign.
    """
    face, special = branch.equations.face, branch.marks != ""
    local = LocalAnalysis(face, branch.z)
    real, noise = local.real_parts
    plain = np.flatnonzero(~special & ~tail(branch.z, face.n) & np.isfinite(real).all(axis=1))
    # A point counts only if rounding leaves no doubt about the sign of any real part.
    hyperbolic = np.all((np.abs(real) > noise) | (real == 0), axis=1)[plain]
    # The running count of marks is equal at two points just if no mark lies between them.
    changes = (np.diff(local.directions()[plain]) != 0) & (np.diff(np.cumsum(special)[plain]) == 0)
    for index in plain[1:][changes & hyperbolic[1:] & hyperbolic[:-1]]:
        yield Unfinished("point", branch.z[index, face.n :], "stability changes at no simple bifurcation")


def _identify(path: Path, index: int, axis: int) -> Point | None:
    """Return the bifurcation at a zero of a test function, or None if it is none, as at a neutral saddle."""
    face, z, mark = path.equations.face, path.z[index].copy(), path.marks[index]
    local = LocalAnalysis(face, z[None])
    here = np.flatnonzero(np.abs(path.z - z).max(axis=1) < _COINCIDENT)
    here = here[np.abs(here - index) <= 2]  # A closed branch comes by a second time.
    # These are the axis's rates of change on either side. Opposite signs mean that the branch turns back: a fold.
    before, after = path.tangent[[max(here[0] - 1, 0), min(here[-1] + 1, len(path.z) - 1)], face.n + axis]
    # A test that changes sign without passing through 0 may have met a corner of abs, min or max in the rates.
    if mark.startswith(JUMP) and face.charts.corners and (corner := Corner.near(face, z)):
        z = _solve(corner, z, path.equations.free)
        kind = "fold" if before * after < 0 else corner.kind
        return Point(kind, corner, z) if _matters(path, index) else None
    if mark.removeprefix(JUMP) == "determinant":
        return _crossing(face, z, axis) or (Point("fold", Fold(face), z) if before * after < 0 else None)
    if mark == "pair":
        # Two eigenvalues sum to 0. Their product is positive for +-i omega, and negative for a neutral saddle's +-a.
        squared = local.omega_squared()
        kind = "zero_hopf" if "determinant" in path.marks[here] else "hopf"
        return Point(kind, Hopf(face), z) if squared.value > squared.noise else None
    if mark.startswith("invasion"):
        return Point("transcritical", Invasion(face, face.invaders[int(mark.split()[1])]), z)
    if mark in ("stationary", "wave") and local.has_threshold(mark == "wave")[0]:
        return Point("turing" if local.stability[0] == Stability.STABLE else BAND, Threshold(face, mark == "wave"), z)
    return None


def _matters(path: Path, index: int) -> bool:
    """Return whether the points on either side of this one differ in stability."""
    plain = np.flatnonzero(path.marks == "")
    sides = np.concatenate([plain[plain < index][-1:], plain[plain > index][:1]])
    return len(set(LocalAnalysis(path.equations.face, path.z[sides]).signature())) > 1


def _solve(equations: EquilibriumEquations, guess: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Return a solution, from a guess that is good to several digits. Only the entries `free` of z change.

    It takes three Newton steps by least squares, which allows a singular matrix. Convergence is not checked.
    """
    z = guess.copy()
    for _ in range(3):
        residuals, gradients = equations(z)
        if np.isfinite(gradients).all() and np.isfinite(residuals).all():
            z[free] -= np.linalg.lstsq(gradients[:, free], residuals)[0]
    return z


def _crossing(face: Face, guess: np.ndarray, axis: int) -> Point | None:
    """Return the pitchfork or transcritical point at which two branches cross near `guess`, or None.

    A branch's own equations are singular here, so the point is solved from those of the crossing. The two branches
    leave in the directions in which the quadratic form `hessian` is 0, within the plane spanned by the rows of `null`.
    In a pitchfork, one of them leaves at right angles to the axis.
    """
    equations = BranchPoint(face, "", (axis,))
    z = _solve(equations, guess, equations.free)
    (residuals, _), null, hessian = equations.reduce(z)
    solved = np.abs(residuals).max() < _SOLVED and LocalAnalysis(face, z[None]).is_equilibrium()[0]
    if not (solved and np.abs(z - guess).max() < np.sqrt(SAME)):
        return None
    upright = np.array([null[1, -1], -null[0, -1]])  # In this direction the axis does not move.
    symmetric = abs(upright @ hessian @ upright) < _SYMMETRIC * np.abs(hessian).max() * (upright @ upright)
    kind = "pitchfork" if symmetric else "transcritical"
    return Point(kind, BranchPoint(face, kind), z)
