"""What becomes of a branch that ends inside the window.

A point z holds the coordinates of the n species, and then those of the axes. A *face* is a set of species, the
residents, with all others held at a bound. A *heading* is by entry of z: 1 or -1 for a species that leaves upwards or
downwards, and otherwise 0.
"""

from collections.abc import Iterator

import numpy as np

from turingspace._continuation.arclength.newton import nearest_point
from turingspace._continuation.ends import LIMIT, RANGE
from turingspace._continuation.equilibria.conditions import EquilibriumEquations, Exit, Invasion
from turingspace._continuation.equilibria.results import Curve

_LEAVING = 0.05  # Along a tail, a species that moves at under this share of the fastest one's speed is not leaving.
_SAME_LIMIT = 1e-3  # Rounding may stop a tail so far from its limit, in the chart.


def exits(branch: Curve) -> Iterator[tuple[EquilibriumEquations, np.ndarray]]:
    """Yield, for each such end, the equations of the curve on which it lies, and the end itself.

    At the end RANGE, the species nearest to an end of its range leaves. At LIMIT, all that still move in the last step
    do. If some of them head for an infinite bound, only those count, and the kind is "infinity".
    """
    face = branch.equations.face
    charts, n = face.charts.species, face.n
    for end, last, inner in zip(branch.ends, (0, -1), (1, -2), strict=True):
        if end not in (LIMIT, RANGE) or len(branch.z) < 2:
            continue
        z, heading = branch.z[last], np.zeros(branch.z.shape[1])
        step = (z - branch.z[inner])[:n]
        if end == RANGE:
            wall = np.argmin([np.abs(np.subtract(charts[i].range_ends, z[i])).min() for i in face.residents])
            step = np.where(np.arange(n) == face.residents[wall], step, 0.0)
        heading[:n] = np.where(np.abs(step) > _LEAVING * np.abs(step).max(), np.sign(step), 0.0)
        unbounded = [np.isinf(chart.bounds[int(sign > 0)]) for chart, sign in zip(charts, heading, strict=False)]
        if infinite := bool(np.any(heading[:n] * unbounded)):
            heading[:n] *= unbounded
        yield Exit(face, "infinity" if infinite else "boundary", z, heading), z


def as_invasion(equations: EquilibriumEquations, z: np.ndarray) -> tuple[EquilibriumEquations, np.ndarray] | None:
    """Return the equations and the point of the transcritical bifurcation that an exit really is, or None.

    The leaving species are put at their bounds, which gives a smaller face. If their growth rate when rare is 0 at an
    equilibrium of that face right there, the branch meets one on the boundary, and that is such a bifurcation.
    """
    if not isinstance(equations, Exit) or equations.kind != "boundary":
        return None
    charts, leaving = equations.face.charts, np.flatnonzero(equations.heading)
    held, limit = list(equations.face.held), z.copy()
    for i in leaving:
        held[i], limit[i] = charts.species[i].bounds[int(equations.heading[i] > 0)], 0.0
    face = charts.face(tuple(held))
    if face.is_invariant:
        for group in face.invaders:
            if set(group) & set(leaving):
                invasion = Invasion(face, group)
                if (node := nearest_point(invasion, limit)) and np.abs(node.z - limit).max() < _SAME_LIMIT:
                    return invasion, node.z
    return None
