"""Where a claim was computed, and what was measured there. These are the later columns of the replication table."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from turingspace._report.glossary import COLUMNS, in_words, variable_of
from turingspace._report.measure import point_of
from turingspace._report.sets import as_settings, fixed_values, nearest_set
from turingspace._spec.claims import Claim
from turingspace._spec.document import Place
from turingspace._spec.formula import parse
from turingspace._spec.study import Study
from turingspace._store.cube import stored_study

_COUNTED = {"cube": "number of cells", "simulation": "number of runs", "points": "number of points"}


def circumstances(
    claim: Claim, place: Place, cubes: Mapping[str, xr.Dataset], sets: Mapping[str, Mapping[str, float]]
) -> dict[str, str]:
    """The claim must have been measured, so that what it says is known to be sound."""
    if claim.theorem is not None:
        return {}
    cube = cubes.get("simulation" if claim.result == "simulation" else "sweep", next(iter(cubes.values())))
    study = stored_study(cube.attrs, cube) if claim.at is None else point_of(claim, place, cubes)
    selected = {
        name: float(parse(text, {}, place)) for name, text in claim.select.items() if name in study.cells.values
    }
    fixed = fixed_values(study) | selected | _rest_of_the_row(study, selected)
    assumed = " at the assumed state" if study.assume else ""
    return {
        "quantity": _quantity(claim, cube).removesuffix(assumed) + assumed,
        "set": nearest_set(sets, fixed)[1],
        "point": "" if claim.at is None else as_settings(fixed),
        "selected": as_settings(selected),
    }


def _rest_of_the_row(study: Study, selected: Mapping[str, float]) -> dict[str, float]:
    """Return the values of the one row of a table that is selected, if there is just one."""
    if not (study.file.table and selected):
        return {}
    columns = study.cells.values
    rows = np.flatnonzero(np.all([np.isclose(columns[name], value, 1e-9, 0) for name, value in selected.items()], 0))
    return {name: float(column[rows[0]]) for name, column in columns.items()} if len(rows) == 1 else {}


def _quantity(claim: Claim, cube: xr.Dataset) -> str:
    if claim.value is None:
        return _COUNTED[claim.result]
    if claim.result == "points":
        return COLUMNS.get(claim.value, claim.value).partition(";")[0]
    variable = variable_of(cube, claim.value) if claim.value.isidentifier() else None
    return claim.value if variable is None else in_words(cube, variable)
