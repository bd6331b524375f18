"""The findings that come from a study's bifurcation diagram."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import xarray as xr

from turingspace._figures.digits import on_axis
from turingspace._report.extent import THRESHOLDS, UNDECIDED, Extents, Finding
from turingspace._spec.study import Study
from turingspace._store.diagram import loops, read_table
from turingspace._store.tally import varied
from turingspace._typeset.table import in_prose

_MOST_POINTS = 6
# In a list of curves, these kinds need more than their names.
_NAMES = {
    "cycle_fold": "fold of cycles",
    "cycle_invasion": "invasion of a cycle",
    "infinity": "an equilibrium goes to infinity",
    "boundary": "an equilibrium leaves the range",
}


def is_traced(cube: xr.Dataset, folder: Path) -> bool:
    """Return whether the folder holds a bifurcation diagram along the cube's axes."""
    has_axes = bool(varied(cube)) and "sample" not in cube.dims
    return has_axes and all((folder / f"{name}.csv").is_file() for name in ("points", "curves"))


def thresholds(study: Study, cells: Extents, folder: Path) -> Iterator[Finding]:
    cube = cells.cube
    if not is_traced(cube, folder):
        return
    if (folder / "unfinished.csv").is_file():
        yield Finding(UNDECIDED, "Some curves could not be finished; unfinished.csv lists them.")
    if len(varied(cube)) > 2:  # Each panel has thresholds of its own, which the page lists.
        return
    points, axes = read_table(folder, "points"), varied(cube)
    if len(axes) == 2:
        curves = read_table(folder, "curves")
        named = curves["kind"].mask(loops(curves) != "", loops(curves).replace("undecided", "infinite_period"))
        kinds = named[curves["interior"] | (curves["kind"] == "transcritical")].unique()
        if len(kinds):
            yield Finding(
                THRESHOLDS, f"The map has these curves of coexistence and invasion: {', '.join(map(_named, kinds))}."
            )
    heading = "Special points" if len(axes) == 2 else "Thresholds"
    several = len(points) > 0 and cells.extremes("n_interior")[1] > 1
    by_owner: dict[str, list[str]] = {}
    for _, row in points.sort_values("interior", ascending=False, kind="stable").head(_MOST_POINTS).iterrows():
        # A row has the kind, the axes and the species, in this order.
        values, state = row.iloc[1 : 1 + len(axes)], row.iloc[1 + len(axes) :]
        place = ", ".join(f"{name} = {on_axis(v, cube[name].values, 6)}" for name, v in zip(axes, values, strict=True))
        if several and row["interior"]:
            place += f" (where {study.model.species[0].name} = {state.iloc[0]:.3g})"
        by_owner.setdefault(_owner(study, row["interior"], state), []).append(f"{_named(row.iloc[0])} at {place}")
    for owner, places in by_owner.items():
        yield Finding(THRESHOLDS, f"{heading} of {owner}: {'; '.join(places)}.")
    if len(points) > _MOST_POINTS:
        yield Finding(THRESHOLDS, f"The file points.csv has {len(points) - _MOST_POINTS} more.")


def _owner(study: Study, is_interior: bool, state: pd.Series) -> str:
    """Say to which equilibria a special point belongs. `state` starts with its densities."""
    if is_interior:
        return "coexistence"
    absent = [s.label or s.name for s, x in zip(study.model.species, state, strict=False) if x == 0 and s.low == 0]
    return f"equilibria without {' and '.join(absent)}" if absent else "equilibria at the end of a species' range"


def _named(kind: str) -> str:
    return _NAMES.get(kind) or in_prose(kind)
