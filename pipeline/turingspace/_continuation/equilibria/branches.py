"""Every branch of equilibria along one axis, and the bifurcations on it."""

import functools
from collections.abc import Iterable

import numpy as np

from turingspace._classes import Stability
from turingspace._continuation.coordinates.face import Face
from turingspace._continuation.equilibria.conditions import Corner, Crossing, Fold, Hopf, Invasion, Rest, Threshold
from turingspace._continuation.equilibria.local import Local
from turingspace._continuation.equilibria.path import SAME, Path, in_tail, null_direction
from turingspace._continuation.equilibria.results import Curve, Findings, Gap, Point
from turingspace._continuation.equilibria.tracer import Box, trace
from turingspace._continuation.equilibria.zeros import JUMP, Test, mark_zeros, tail

BAND = "band"  # stationary modes start to grow on an equilibrium that oscillates already
Seeds = Iterable[tuple[Face, np.ndarray, np.ndarray]]

_PAST_THE_END = 1e-8  # a seed whose axis drifts less than this lies beyond the point at which its tail is cut
_SOLVED = 1e-10  # relative slope along the axis below which a singular point is a crossing, and no fold
_SYMMETRIC = 1e-6  # relative quadratic term below which a crossing is a pitchfork
_MOST_STALLS = 8  # on one face; more seeds would only fail in the same way


def follow_branches(seeds: Seeds, axis: int, low: np.ndarray, high: np.ndarray) -> Findings:
    """Each branch once, between two corners that differ in this axis alone."""
    found = Findings()
    for face, _, z in seeds:
        equations, stalls = Rest(face, (axis,)), 0
        box = Box.around(equations, low, high)
        while len(z) and stalls < _MOST_STALLS:
            seed, z = z[len(z) // 2], np.delete(z, len(z) // 2, axis=0)
            if in_tail(seed, 0 * seed, face.n, 1.0):
                node = null_direction(equations, seed)
                if node and in_tail(seed, node.tangent, face.n, _PAST_THE_END):
                    continue
            path = trace(equations, seed, box)
            z, stalls = z[~path.covers(z)], stalls + (len(path.z) < 2)
            _examine(path, axis, found)
    return found


def _examine(path: Path, axis: int, found: Findings) -> None:
    face = path.equations.face
    tests: dict[str, Test] = {"determinant": Local.determinant, "pair": Local.pair} if len(face.living) else {}
    tests |= {f"invasion {i}": functools.partial(Local.invasion, group=g) for i, g in enumerate(face.invaders)}
    mark_zeros(path, tests)
    for wave in face.instabilities:
        mark_zeros(path, {"wave" if wave else "stationary": functools.partial(Local.margin, wave=wave)})
    kinds = np.full(len(path.z), "", object)
    for index in np.flatnonzero(path.marks).tolist():
        if point := _identify(path, index, axis):
            found.add(point)
            kinds[index], path.z[index] = "" if point.kind == BAND else point.kind, point.z
    found.curves.append(Curve(path.equations, path.z, kinds, path.ends))
    # Stability can also change unseen, when several eigenvalues cross at once.
    local = Local(face, path.z)
    plain = np.flatnonzero((kinds == "") & ~tail(path) & np.isfinite(local.whole_spectrum).all(axis=1))
    specials = np.cumsum(kinds != "")[plain]
    for index in plain[1:][(np.diff(local.directions()[plain]) != 0) & (np.diff(specials) == 0)]:
        if _is_hyperbolic(local, index) and _is_hyperbolic(local, plain[plain < index][-1]):
            found.gaps.append(Gap("point", path.z[index, face.n :], "stability changes at no simple bifurcation"))


def _is_hyperbolic(local: Local, index: int) -> bool:
    real = np.abs(local.whole_spectrum[index].real)
    return bool(np.all((real > local.rounding[index]) | (real == 0)))


def _identify(path: Path, index: int, axis: int) -> Point | None:
    face, z, mark = path.equations.face, path.z[index].copy(), path.marks[index]
    local = Local(face, z[None])
    before, after = path.tangent[[max(index - 1, 0), min(index + 1, len(path.z) - 1)], face.n + axis]
    if mark.startswith(JUMP) and face.space.switches and (corner := Corner.near(face, z)):
        z = _solve(corner, z, path.equations.free)
        kind = "fold" if before * after < 0 else corner.kind
        return Point(kind, corner, z) if _matters(path, index) else None
    if mark.removeprefix(JUMP) == "determinant":
        return _crossing(face, z, axis) or (Point("fold", Fold(face), z) if before * after < 0 else None)
    if mark == "pair":
        squared = local.omega_squared()
        return Point("hopf", Hopf(face), z) if squared.value > squared.noise else None
    if mark.startswith("invasion"):
        return Point("transcritical", Invasion(face, face.invaders[int(mark.split()[1])]), z)
    if mark in ("stationary", "wave") and local.has_threshold(mark == "wave")[0]:
        return Point("turing" if local.stability[0] == Stability.STABLE else BAND, Threshold(face, mark == "wave"), z)
    return None


def _matters(path: Path, index: int) -> bool:
    """Whether the points on either side of this one differ in stability."""
    plain = np.flatnonzero(path.marks == "")
    sides = np.concatenate([plain[plain < index][-1:], plain[plain > index][:1]])
    return len(set(Local(path.equations.face, path.z[sides]).signature())) > 1


def _solve(equations: Rest, guess: np.ndarray, free: np.ndarray) -> np.ndarray:
    """For a point, from a guess that is good to several digits."""
    z = guess.copy()
    for _ in range(3):
        residuals, gradients = equations(z)
        if np.isfinite(gradients).all() and np.isfinite(residuals).all():
            z[free] -= np.linalg.lstsq(gradients[:, free], residuals)[0]
    return z


def _crossing(face: Face, guess: np.ndarray, axis: int) -> Point | None:
    """A branch's own equations are singular here, so the point is solved from those of the crossing."""
    equations = Crossing(face, "", (axis,))
    z = _solve(equations, guess, equations.free)
    (residuals, _), null, hessian = equations.reduce(z)
    solved = np.abs(residuals).max() < _SOLVED and Local(face, z[None]).at_rest()[0]
    if not (solved and np.abs(z - guess).max() < np.sqrt(SAME)):
        return None
    upright = np.array([null[1, -1], -null[0, -1]])  # the direction in which the axis does not move
    symmetric = abs(upright @ hessian @ upright) < _SYMMETRIC * np.abs(hessian).max() * (upright @ upright)
    kind = "pitchfork" if symmetric else "transcritical"
    return Point(kind, Crossing(face, kind), z)
