"""The value that a claim speaks of, read from a run's results."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import sympy as sp
import xarray as xr

from turingspace._analyses.layout import study_coordinates
from turingspace._errors import suggest
from turingspace._expressions.numeric import evaluate
from turingspace._spec.claims import Claim
from turingspace._spec.document import Document, Place
from turingspace._spec.formula import parse, parse_condition, symbol
from turingspace._spec.point import at_point
from turingspace._spec.study import Study
from turingspace._store.cube import cube_attributes, describe, stored_document, stored_study
from turingspace._store.diagram import read_table
from turingspace._store.tables import frames
from turingspace._store.tally import flags, varied

_SAME = 1e-9  # relative; a selected number and a coordinate


def measure(claim: Claim, place: Place, cubes: Mapping[str, xr.Dataset], folder: Path) -> str | float | None:
    """None if no row is left to give a value."""
    cube = _cube(claim, place, cubes)
    parameters = stored_study(cube.attrs, cube).parameters if claim.where or claim.value else {}
    classes = {member.meaning for array in cube.data_vars.values() for member in flags(array) or ()}
    for name in claim.select.keys() & varied(cube) if claim.result != "points" else ():
        _require_value(cube[name].values, claim.select[name], place / "select" / name)
    count, values = 0, []
    for table in _tables(claim, cube, folder):
        numbers = {name: table[name].to_numpy(float, na_value=np.nan) for name in table.select_dtypes("number")}
        names = parameters | {name: symbol(name) for name in numbers}
        kept = np.ones(len(table), bool)
        for name, wanted in claim.select.items():
            if name not in table:
                raise (place / "select" / name).error(f"is not a column of this result. {suggest(name, table)}")
            if name in numbers:
                kept &= np.isclose(numbers[name], float(parse(wanted, {}, place / "select" / name)), _SAME, 0)
            elif wanted not in classes and claim.result != "points":
                raise (place / "select" / name).error(f"'{wanted}' is no class. {suggest(wanted, sorted(classes))}")
            else:
                kept &= table[name].to_numpy() == wanted
        if claim.where:
            kept &= evaluate(parse_condition(claim.where, names, place / "where"), numbers)
        count += int(kept.sum())
        if claim.value is not None:
            values.append(pd.unique(_values(claim.value, table, numbers, names, place / "value")[kept]))
    return count if claim.take == "count" else _take(claim, np.concatenate(values), place)


def _require_value(coordinate: np.ndarray, text: str, place: Place) -> None:
    """Otherwise no cell is selected, and any claim that something never happens would hold."""
    wanted = float(parse(text, {}, place))
    nearest = coordinate[np.abs(coordinate - wanted).argmin()]
    if not np.isclose(nearest, wanted, _SAME, 0):
        raise place.error(f"no cell has this value. Select the nearest, {nearest:.12g}, or use `where` or `at`.")


def _cube(claim: Claim, place: Place, cubes: Mapping[str, xr.Dataset]) -> xr.Dataset:
    if claim.at is not None:
        attributes = next(iter(cubes.values())).attrs
        point = at_point(stored_document(attributes), claim.study, Document(claim.at, place / "at", Path()))
        return _solved(point)
    kind = "simulation" if claim.result == "simulation" else "sweep"
    if kind not in cubes:
        raise (place / "in").error(f"the study '{claim.study}' has no {kind}. Name a result that it has.")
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
        return [table.assign(interior=table["interior"].astype(int))]
    words = re.findall(r"\w+", " ".join([*claim.select, claim.where or "", claim.value or ""]))
    offered = [str(name) for name in cube.data_vars if name != "trajectory"]
    return frames(cube, [name for name in offered if any(f"{word}_".startswith(f"{name}_") for word in words)])


def _values(
    text: str, table: pd.DataFrame, numbers: dict[str, np.ndarray], names: dict[str, sp.Expr], place: Place
) -> np.ndarray:
    if text in table and text not in numbers:
        return table[text].to_numpy(object)
    return np.broadcast_to(evaluate(parse(text, names, place), numbers), len(table))


def _take(claim: Claim, values: np.ndarray, place: Place) -> str | float | None:
    values = pd.unique(values[pd.notna(values)])
    if not len(values):
        return None
    if claim.take == "only":  # several different values agree with no single one
        shown = [value if isinstance(value, str) else f"{value:.6g}" for value in sorted(values)[:4]]
        return values[0] if len(values) == 1 else ", ".join(shown) + ", ..." * (len(values) > 4)
    if values.dtype == object:
        raise (place / "take").error(f"classes have no {claim.take}. Use `take: only` or `take: count`.")
    return float(getattr(values, claim.take)())
