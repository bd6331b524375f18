"""What `turingspace export` puts into a table for LaTeX."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turingspace._analyses.variables import free_name
from turingspace._errors import InputError, suggest
from turingspace._store.identity import METADATA
from turingspace._store.reading import as_cube
from turingspace._store.spreadsheet import read_csv_as_text
from turingspace._store.tables import frame
from turingspace._store.tally import flags, shares_by_panel

_MOST_ROWS = 2000
_OF_EQUILIBRIA = ("state", "stability", "eigenvalue_real", "eigenvalue_imag")


def table_of(source: Any, names: Sequence[str]) -> pd.DataFrame:
    """`names` are variables of a cube, and columns of any other table."""
    table = _given_table(source)
    if table is None:
        table = _of_cube(as_cube(source), names)
    elif names:
        for name in names:
            if name not in table:
                raise InputError(f"'{name}' is not a column of this table. {suggest(name, map(str, table))}")
        table = table[list(names)]
    _require_few(len(table))
    return table


def _require_few(rows: int) -> None:
    if rows > _MOST_ROWS:
        raise InputError(
            f"The table would have over {_MOST_ROWS:,} rows, too many for a paper. Select fewer, or export it as CSV."
        )


def _given_table(source: Any) -> pd.DataFrame | None:
    """Return None for what should be a cube."""
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, xr.Dataset):
        return None
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if path.suffix.lower() == ".csv":
            return _read(path)
        tables = [path / name for name in ("points.csv", "equilibria.csv") if (path / name).is_file()]
        return _read(tables[0]) if tables and not (path / METADATA).exists() else None
    for name in ("points", "equilibria"):  # These belong to what `bifurcations` and `inspect` return.
        if isinstance(table := getattr(source, name, None), pd.DataFrame):
            return table
    raise InputError(f"A {type(source).__name__} holds no table. Give a cube, a diagram, an inspection or a CSV file.")


def _read(path: Path) -> pd.DataFrame:
    try:
        table = read_csv_as_text(path)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({error}). Give a table that turingspace wrote.") from None
    return table.apply(_typed)


def _typed(texts: pd.Series) -> pd.Series:
    """Return a column as truth values or as numbers, if all its entries are such."""
    if set(texts) <= {"True", "False"}:
        return texts == "True"
    try:
        return pd.to_numeric(texts)
    except ValueError:
        return texts


def _of_cube(cube: xr.Dataset, names: Sequence[str]) -> pd.DataFrame:
    for name in names:
        if name not in cube.data_vars:
            raise InputError(f"'{name}' is not a variable of this cube. {suggest(name, map(str, cube.data_vars))}")
    if "state" in cube.data_vars and any(name in _OF_EQUILIBRIA for name in names):
        return _equilibria(cube)
    if not all(flags(cube[name]) for name in names):
        _require_few(cube["status"].size)
        return frame(cube, names)
    table = shares_by_panel(cube[list(names)] if names else cube)
    return table[table["cells"] > 0]


def _equilibria(cube: xr.Dataset) -> pd.DataFrame:
    """Return a row for each equilibrium of each cell, with its leading eigenvalue."""
    _require_few(cube["status"].size)
    cells, states = frame(cube, []), cube["state"].values.reshape(cube["status"].size, -1, cube["species"].size)
    cell, number = np.nonzero(~np.isnan(states[..., 0]))
    stability, real, imaginary = (
        cube[name].values.reshape(len(states), -1)[cell, number] for name in _OF_EQUILIBRIA[1:]
    )
    columns: dict[str, Any] = {str(name): values.to_numpy()[cell] for name, values in cells.items()}
    columns |= dict(zip(cube["species"].values.ravel().tolist(), states[cell, number].T, strict=True))
    words = np.array([*cube["stability"].attrs["flag_meanings"].split(), ""])
    columns[free_name("stability", columns)] = words[stability]
    columns[free_name("leading_eigenvalue", columns)] = real + 1j * imaginary
    return pd.DataFrame(columns)
