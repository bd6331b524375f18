"""Open a finished cube."""

import os
from pathlib import Path

import xarray as xr

from turingspace._errors import InputError
from turingspace._store.identity import CREATOR, require_attributes


def open_cube(path: Path) -> xr.Dataset:
    """Values are read when they are indexed, with no Dask graph."""
    if not require_attributes(path)["complete"]:
        raise InputError(f"{path}: is not finished. Run the command that started it again; it resumes.")
    return xr.open_dataset(path, engine="zarr", cache=False)


def as_cube(cube: str | os.PathLike[str] | xr.Dataset) -> xr.Dataset:
    if not isinstance(cube, xr.Dataset):
        return open_cube(Path(cube).expanduser())
    if cube.attrs.get("creator") != CREATOR or not cube.attrs["complete"] or "status" not in cube:
        raise InputError("The Dataset is not a finished turingspace cube. Give what `sweep` or `simulate` returned.")
    return cube
