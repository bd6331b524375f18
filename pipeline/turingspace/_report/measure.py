"""The value that a claim speaks of, read from a run's results."""

import itertools
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import sympy as sp
import xarray as xr

from turingspace._analyses.layout import study_coordinates
from turingspace._expressions.numeric import evaluate
from turingspace._figures.hits import kept_note
from turingspace._report.classes import require_class
from turingspace._report.selection import Selection, numbers_of
from turingspace._report.verdict import Computed, Several, statement
from turingspace._spec.claims import Claim
from turingspace._spec.document import Document, Place
from turingspace._spec.formula import parse
from turingspace._spec.point import at_point
from turingspace._spec.study import Study
from turingspace._store.cube import cube_attributes, describe, stored_document, stored_study
from turingspace._store.diagram import read_table
from turingspace._store.tables import frames


def measure(claim: Claim, place: Place, cubes: Mapping[str, xr.Dataset], folder: Path) -> Computed:
    """None if no row is left to give a value."""
    cube = _cube(claim, place, cubes)
    tables = iter(_tables(claim, cube, folder))
    first = next(tables)
    selection = Selection(claim, place, cube, stored_study(cube.attrs, cube), first)
    if claim.value in selection.classes:
        if claim.take != "only":
            raise (place / "take").error(f"classes have no {claim.take}. Use `take: only` or `take: count`.")
        stated, stated_at = statement(claim, place)
        require_class(stated, claim.value, selection.classes[claim.value], stated_at)
    count, values = 0, []
    for table in itertools.chain([first], tables):
        numbers = numbers_of(table)
        kept = selection.keep(table, numbers)
        count += int(kept.sum())
        if claim.value is not None:
            values.append(pd.unique(_values(claim.value, table, numbers, selection.names, place / "value")[kept]))
    selection.finish()
    return count if claim.take == "count" else _take(claim, np.concatenate(values))


def point_of(claim: Claim, place: Place, cubes: Mapping[str, xr.Dataset]) -> Study:
    """Return the study of the one point that a claim gives under `at`."""
    attributes = next(iter(cubes.values())).attrs
    return at_point(stored_document(attributes), claim.study, Document(claim.at or {}, place / "at", Path()))


def _cube(claim: Claim, place: Place, cubes: Mapping[str, xr.Dataset]) -> xr.Dataset:
    if claim.at is not None:
        return _solved(point_of(claim, place, cubes))
    kind = "simulation" if claim.result == "simulation" else "sweep"
    if kind not in cubes:
        raise (place / "in").error(f"the study '{claim.study}' has no {kind}. Name a result that it has.")
    if kept_note(cubes[kind]):
        raise (place / "study").error("keeps only some of its samples, so it cannot test a claim. Remove its `keep`.")
    return cubes[kind]


def _solved(point: Study) -> xr.Dataset:
    """As its cube would be, with no store."""
    from turingspace._analyses.sweep import Sweep  # Numba is slow to load, and many claims need none

    sweep = Sweep(point)
    arrays = sweep(point.cells)
    variables = {v.name: (v.dims, arrays[v.name], describe(v)) for v in sweep.variables}
    return xr.Dataset(variables, dict(study_coordinates(point)), cube_attributes(point, sweep.layout))


def _tables(claim: Claim, cube: xr.Dataset, folder: Path) -> Iterable[pd.DataFrame]:
    """Of a cube, only the variables that the claim may name are read."""
    if claim.result == "points":
        table = read_table(folder, "points")
        if "kind" not in claim.select:  # A criticality is then that of a Hopf point.
            table["criticality"] = table["criticality"].where(table["kind"] == "hopf", "")
        # A table with no rows does not show which of its columns hold numbers.
        numeric = dict.fromkeys(table.columns.difference(["kind", "criticality"]), float)
        return [table.astype(numeric | {"interior": int})]
    words = re.findall(r"\w+", " ".join([*claim.select, claim.where or "", claim.value or ""]))
    offered = [str(name) for name in cube.data_vars if name != "trajectory"]
    return frames(cube, [name for name in offered if any(f"{word}_".startswith(f"{name}_") for word in words)])


def _values(
    text: str, table: pd.DataFrame, numbers: dict[str, np.ndarray], names: dict[str, sp.Expr], place: Place
) -> np.ndarray:
    if text in table and text not in numbers:
        return table[text].to_numpy(object)
    return np.broadcast_to(evaluate(parse(text, names, place), numbers), len(table))


def _take(claim: Claim, values: np.ndarray) -> Computed:
    values = np.sort(pd.unique(values[pd.notna(values)]))
    if not len(values):
        return None
    if claim.take != "only":
        return float(getattr(values, claim.take)())
    if len(values) == 1:
        return values[0]
    shown = [value if isinstance(value, str) else f"{value:.6g}" for value in values[:4]]
    text = ", ".join(shown) + (", ..." if len(values) > 4 else "")
    return text if values.dtype == object else Several(values[0], values[-1], text)
