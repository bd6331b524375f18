"""Open a finished cube."""

import os
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from turingspace._errors import InputError
from turingspace._store.identity import CREATOR, METADATA, STORES, read_attributes, require_attributes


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


def _said(path: Path) -> tuple[str, str]:
    attributes = read_attributes(path)
    return attributes["model"], attributes["study"]


def finished_studies(results: Path, names: Sequence[str] | None) -> dict[str, dict[str, xr.Dataset]]:
    """By study and kind, the cubes in a folder of results: of the named studies, or of all that are finished."""
    if not results.is_dir():
        raise InputError(f"{results}: is not a folder. Give the folder of results that the workflow wrote.")
    found = {}
    for name in names or sorted(path.name for path in results.iterdir()):
        paths = {kind: results / name / store for kind, store in STORES.items()}
        if finished := {kind: path for kind, path in paths.items() if read_attributes(path).get("complete")}:
            # A study that gained or lost its `simulate` section leaves a cube of its earlier self behind.
            latest = max(finished.values(), key=lambda path: (path / METADATA).stat().st_mtime)
            found[name] = {kind: open_cube(path) for kind, path in finished.items() if _said(path) == _said(latest)}
        elif names:
            raise InputError(f"{results / name}: holds no finished cube. Run the study first.")
    return found
