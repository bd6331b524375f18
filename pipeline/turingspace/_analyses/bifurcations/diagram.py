"""The bifurcation diagram over one axis or two."""

from collections.abc import Iterator

import numpy as np

from turingspace._analyses.bifurcations.result import FourTables
from turingspace._analyses.bifurcations.tables import Tables
from turingspace._continuation.cycles.families import Family, follow_cycles
from turingspace._continuation.cycles.plane import follow_global_curves
from turingspace._continuation.cycles.tracer import GlobalCurve
from turingspace._continuation.ends import UNFINISHED
from turingspace._continuation.equilibria.branches import BAND, follow_branches
from turingspace._continuation.equilibria.plane import follow_curves
from turingspace._continuation.equilibria.results import Curve, Unfinished
from turingspace._continuation.equilibria.seeds import Grid, Seeder, mesh, thinned
from turingspace._spec.study import Study

_MOST_STOPS = 129  # Every family of cycles is solved at up to so many values of the axis.


def find_diagram(study: Study) -> tuple[FourTables, Grid]:
    """Return the diagram, and the survey that seeded it."""
    # A trial step may land where the model is undefined. The NaN that it gets there is tested for.
    with np.errstate(all="ignore"):
        seeder, families, global_curves = Seeder(study), [], []
        grid = seeder.grid(seeder.lines)
        if len(grid.lines) == 2:
            found = follow_curves(seeder, grid)
            global_curves = follow_global_curves(seeder, found)
        else:
            seeds = seeder.equilibria(mesh(grid.lines)[grid.usable])
            found = follow_branches(seeds, 0, np.zeros(1), np.ones(1))
            found.points = sorted((p for p in found.points if p.kind != BAND), key=lambda point: point.z[-1])
            (axis,), (values,) = seeder.axes, study.cells.values.values()
            stops = axis.coordinate(thinned(np.sort(values), _MOST_STOPS)).clip(0, 1)
            families = list(follow_cycles(found.points, stops))
        tables = Tables(seeder.charts)
        curves: list[Curve | GlobalCurve] = [*found.curves, *global_curves]
        gaps = [*_loose_ends(curves, families), *found.unfinished, *seeder.unfinished(grid)]
        parts = (
            tables.points(found.points),
            tables.curves(curves),
            tables.cycles(families),
            tables.unfinished(gaps),
        )
        return FourTables(*parts), grid


def _loose_ends(curves: list[Curve | GlobalCurve], families: list[Family]) -> Iterator[Unfinished]:
    for number, curve in enumerate(curves):
        for end, z in list(zip(curve.ends, curve.z[[0, -1]], strict=True))[: len(curve.z)]:
            if end in UNFINISHED:
                reason = f"curve {number} stops here: {UNFINISHED[end]}"
                yield Unfinished(curve.kind, z[curve.face.n :], reason)
    for number, family in enumerate(families):
        if family.end in UNFINISHED:
            reason = f"family {number} stops here: {UNFINISHED[family.end]}"
            yield Unfinished("cycle", family.cycles[-1].extremes[0, -1:], reason)
