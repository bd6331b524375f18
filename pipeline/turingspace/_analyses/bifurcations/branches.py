"""Every branch of equilibria along one axis, and the bifurcations on it."""

import functools
from collections.abc import Iterable

import numpy as np

from turingspace._analyses.bifurcations.conditions import Crossing, Fold, Hopf, Invasion, Rest, Threshold
from turingspace._analyses.bifurcations.face import Face
from turingspace._analyses.bifurcations.local import Local
from turingspace._analyses.bifurcations.path import SAME, Path, in_tail, null_direction
from turingspace._analyses.bifurcations.results import Curve, Findings, Gap, Point
from turingspace._analyses.bifurcations.tracer import Box, trace
from turingspace._analyses.bifurcations.zeros import JUMP, Test, mark_zeros, tail
from turingspace._classes import Stability

BAND = "band"  # stationary modes start to grow on an equilibrium that oscillates already
Seeds = Iterable[tuple[Face, np.ndarray, np.ndarray]]

_PAST_THE_END = 1e-8  # a seed whose axis drifts less than this lies beyond the point at which its tail is cut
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
    if face.spatial:
        mark_zeros(path, {"stationary": functools.partial(Local.margin, wave=False)})
        if face.n > 2 or face.space.study.model.diffusion.is_diagonal() is not True:  # type: ignore[union-attr]
            mark_zeros(path, {"wave": functools.partial(Local.margin, wave=True)})
    kinds = np.full(len(path.z), "", object)
    for index in np.flatnonzero(path.marks):
        if point := _identify(path, index, axis):
            found.add(point)
            kinds[index], path.z[index] = "" if point.kind == BAND else point.kind, point.z
    found.curves.append(Curve(path.equations, path.z, kinds, path.ends))
    # Stability can also change unseen: at a corner of the equations, or by several eigenvalues at once.
    local = Local(face, path.z)
    plain = np.flatnonzero((kinds == "") & ~tail(path) & np.isfinite(local.whole_spectrum).all(axis=1))
    specials = np.cumsum(kinds != "")[plain]
    for index in plain[1:][(np.diff(local.unstable[plain]) != 0) & (np.diff(specials) == 0)]:
        if _is_hyperbolic(local, index) and _is_hyperbolic(local, plain[plain < index][-1]):
            found.gaps.append(Gap("point", path.z[index, face.n :], "stability changes at no simple bifurcation"))


def _is_hyperbolic(local: Local, index: int) -> bool:
    real = np.abs(local.whole_spectrum[index].real)
    return bool(np.all((real > local.rounding[index]) | (real == 0)))


def _identify(path: Path, index: int, axis: int) -> Point | None:
    face, z, mark = path.equations.face, path.z[index].copy(), path.marks[index]
    local = Local(face, z[None])
    if mark.removeprefix(JUMP) == "determinant":
        before, after = path.tangent[[max(index - 1, 0), min(index + 1, len(path.z) - 1)], face.n + axis]
        return Point("fold", Fold(face), z) if before * after < 0 else _crossing(face, z, axis)
    if mark == "pair":
        squared = local.omega_squared()
        return Point("hopf", Hopf(face), z) if squared.value > squared.noise else None
    if mark.startswith("invasion"):
        return Point("transcritical", Invasion(face, face.invaders[int(mark.split()[1])]), z)
    if mark in ("stationary", "wave") and is_threshold(local, mark == "wave")[0]:
        return Point("turing" if local.stability[0] == Stability.STABLE else BAND, Threshold(face, mark == "wave"), z)
    return None


def is_threshold(local: Local, wave: bool) -> np.ndarray:
    """Whether a margin of 0 parts two regimes here."""
    if wave:
        return (local.stability == Stability.STABLE) & (local.margin(False).value > 0)
    return (local.stability == Stability.STABLE) | (local.stability == Stability.OSCILLATORY)


def _crossing(face: Face, guess: np.ndarray, axis: int) -> Point | None:
    """A branch's own equations are singular here, so the point is solved from those of the crossing."""
    equations, z = Crossing(face, "", (axis,)), guess.copy()
    for _ in range(4):
        (residuals, gradients), null, hessian = equations.reduce(z)
        if not np.isfinite(gradients).all():
            return None
        z[equations.free] -= np.linalg.lstsq(gradients[:, equations.free], residuals)[0]
    if not np.abs(z - guess).max() < np.sqrt(SAME):
        return None
    upright = np.array([null[1, -1], -null[0, -1]])  # the direction in which the axis does not move
    symmetric = abs(upright @ hessian @ upright) < _SYMMETRIC * np.abs(hessian).max() * (upright @ upright)
    kind = "pitchfork" if symmetric else "transcritical"
    return Point(kind, Crossing(face, kind), z)
