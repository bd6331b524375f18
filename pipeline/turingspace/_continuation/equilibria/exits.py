"""What becomes of a branch that ends inside the window."""

from collections.abc import Iterator

import numpy as np

from turingspace._continuation.ends import LIMIT, RANGE
from turingspace._continuation.equilibria.conditions import Exit, Invasion, Rest
from turingspace._continuation.equilibria.path import settle
from turingspace._continuation.equilibria.results import Curve

_LEAVING = 0.05  # of the fastest species' speed along a tail: slower ones are settling, not leaving
_SAME_LIMIT = 1e-3  # in the chart: rounding may stop a tail this far from its limit


def exits(branch: Curve) -> Iterator[tuple[Rest, np.ndarray]]:
    """For each such end, the equations of the curve on which it lies, and the end itself."""
    face = branch.equations.face
    charts, n = face.space.species, face.n
    for end, last, inner in zip(branch.ends, (0, -1), (1, -2), strict=True):
        if end not in (LIMIT, RANGE) or len(branch.z) < 2:
            continue
        z, heading = branch.z[last], np.zeros(branch.z.shape[1])
        step = (z - branch.z[inner])[:n]
        if end == RANGE:
            wall = np.argmin([np.abs(np.subtract(charts[i].walls, z[i])).min() for i in face.living])
            step = step * (np.arange(n) == face.living[wall])
        heading[:n] = np.sign(step) * (np.abs(step) > _LEAVING * np.abs(step).max())
        unbounded = [np.isinf(chart.bounds[int(sign > 0)]) for chart, sign in zip(charts, heading, strict=False)]
        if infinite := bool(np.any(heading[:n] * unbounded)):
            heading[:n] *= unbounded
        yield Exit(face, "infinity" if infinite else "boundary", z, heading), z


def as_invasion(equations: Rest, z: np.ndarray) -> tuple[Rest, np.ndarray] | None:
    """A branch that leaves the range where it meets one on the boundary does so in a transcritical bifurcation."""
    if not isinstance(equations, Exit) or equations.kind != "boundary":
        return None
    space, leaving = equations.face.space, np.flatnonzero(equations.heading)
    held, limit = list(equations.face.held), z.copy()
    for i in leaving:
        held[i], limit[i] = space.species[i].bounds[int(equations.heading[i] > 0)], 0.0
    face = space.face(tuple(held))
    for group in face.invaders if face.is_invariant else ():
        if set(group) & set(leaving):
            invasion = Invasion(face, group)
            if (node := settle(invasion, limit)) and np.abs(node.z - limit).max() < _SAME_LIMIT:
                return invasion, node.z
    return None
