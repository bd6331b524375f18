"""`turingspace export`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from turingspace._classes import NOT_COMPUTED
from turingspace._commands.export_table import table_of
from turingspace._errors import InputError, suggest
from turingspace._paths import replacing, write_atomically
from turingspace._store.reading import as_cube
from turingspace._store.spreadsheet import write_csv
from turingspace._store.tables import cell_variables, frames
from turingspace._typeset.table import as_tabular

if TYPE_CHECKING:
    import pandas as pd

    from turingspace._analyses.bifurcations.result import Diagram
    from turingspace._commands.inspect import Inspection

_MOST_ROWS = 10**8


def export(
    cube: "str | os.PathLike[str] | xr.Dataset | pd.DataFrame | Diagram | Inspection",
    output: str | os.PathLike[str],
    *,
    variables: Sequence[str] | None = None,
) -> Path:
    """Write a cube, or some of its maps, as NetCDF (.nc) or CSV (.csv); or a table for LaTeX (.tex). Return the file.

    cube: for LaTeX, also what `bifurcations` or `inspect` returned or wrote, a DataFrame, or a CSV file.
    variables: by default all for NetCDF, and for CSV those with one value for each cell or species. For LaTeX, a cube
        gives the shares of its classes, or with `state` its equilibria; of another table, these are the columns.
    """
    path = Path(output)
    chosen = [variables] if isinstance(variables, str) else list(variables or ())
    if path.suffix.lower() == ".tex":
        write_atomically(path, as_tabular(table_of(cube, chosen)))
        return path
    if not isinstance(cube, str | os.PathLike | xr.Dataset):
        raise InputError(f"{path}: only a cube is exported in this format. Give a file that ends in .tex.")
    dataset = as_cube(cube)
    for name in chosen:
        if name not in dataset.data_vars:
            raise InputError(f"'{name}' is not a variable of this cube. {suggest(name, map(str, dataset.data_vars))}")
    writer = {".nc": _netcdf, ".csv": _csv}.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path}: the ending does not say which format to write. Use .nc, .csv or .tex.")
    with replacing(path) as draft:
        writer(dataset, chosen, draft)
    return path


def _netcdf(cube: xr.Dataset, names: list[str], path: Path) -> None:
    cube = cube[names] if names else cube.copy()
    cube.attrs = cube.attrs | {"Conventions": "CF-1.11"}
    encoding = {}
    for name, array in list(cube.data_vars.items()):
        array = array.chunk(array.encoding.get("preferred_chunks", {}))
        cube[name] = _with_every_flag(array) if "flag_values" in array.attrs else array
        encoding[name] = {"zlib": True, "complevel": 1} if array.ndim else {}
    texts = {name: array.astype(object) for name, array in cube.coords.items() if array.dtype.kind == "T"}
    cube.assign_coords(texts).drop_encoding().to_netcdf(path, engine="h5netcdf", encoding=encoding)


def _with_every_flag(array: xr.DataArray) -> xr.DataArray:
    """CF wants a flag for each value, in the variable's own type. With a _FillValue, xarray would give floats.

    The flag for -1 comes last, so that a class's code is still its place among the meanings.
    """
    values, meanings = list(array.attrs["flag_values"]), array.attrs["flag_meanings"]
    if NOT_COMPUTED not in values and (array == NOT_COMPUTED).any():
        values, meanings = [*values, NOT_COMPUTED], f"{meanings} not_computed"
    return array.assign_attrs(flag_values=np.array(values, array.dtype), flag_meanings=meanings)


def _csv(cube: xr.Dataset, names: list[str], path: Path) -> None:
    if cube["status"].size > _MOST_ROWS:
        raise InputError(f"The cube has over {_MOST_ROWS:,} cells, too many for CSV. Export it as NetCDF (.nc).")
    write_csv(frames(cube, names or cell_variables(cube)), path)
