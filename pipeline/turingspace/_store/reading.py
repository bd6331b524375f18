"""Open a finished cube."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from turingspace._errors import InputError
from turingspace._store.damage import require_sound
from turingspace._store.identity import (
    CREATOR,
    METADATA,
    STORES,
    has_lost_its_metadata,
    lost_metadata_error,
    read_attributes,
    require_attributes,
)
from turingspace._store.words import in_codes, is_in_words


def open_cube(path: Path) -> xr.Dataset:
    """Values are read when they are indexed, with no Dask graph."""
    if not require_attributes(path)["complete"]:
        raise InputError(f"{path}: is not finished. Run the command that started it again; it resumes.")
    require_sound(path)
    return xr.open_dataset(path, engine="zarr", cache=False)


def as_cube(cube: str | os.PathLike[str] | xr.Dataset) -> xr.Dataset:
    if not isinstance(cube, xr.Dataset):
        return open_cube(Path(cube).expanduser())
    if cube.attrs.get("creator") != CREATOR or not cube.attrs["complete"] or "status" not in cube:
        raise InputError("The Dataset is not a finished turingspace cube. Give what `sweep` or `simulate` returned.")
    source = Path(cube.encoding.get("source", ""))  # A Dataset reads from its store only when it is asked for values.
    if "source" in cube.encoding and read_attributes(source).get("fingerprint") == cube.attrs["fingerprint"]:
        require_sound(source)
    if worded := {name: in_codes(array) for name, array in cube.data_vars.items() if is_in_words(array)}:
        return cube.assign(worded)
    return cube


def _said(path: Path) -> tuple[str, str]:
    attributes = read_attributes(path)
    return attributes["model"], attributes["study"]


def _last_changed(path: Path) -> float:
    return (path / METADATA).stat().st_mtime if (path / METADATA).exists() else math.inf


def finished_studies(results: Path, names: Sequence[str] | None) -> dict[str, dict[str, xr.Dataset]]:
    """By study and kind, the cubes in a folder of results: of the named studies, or of all that are finished."""
    if not results.is_dir():
        raise InputError(f"{results}: is not a folder. Give the folder of results that the workflow wrote.")
    found = {}
    for name in names or sorted(path.name for path in results.iterdir()):
        paths = {kind: results / name / store for kind, store in STORES.items()}
        for path in filter(has_lost_its_metadata, paths.values()):
            raise lost_metadata_error(path)
        if finished := {kind: path for kind, path in paths.items() if read_attributes(path).get("complete")}:
            # A study that gained or lost its `simulate` section leaves a cube of its earlier self behind.
            latest = max(finished.values(), key=_last_changed)
            found[name] = {kind: open_cube(path) for kind, path in finished.items() if _said(path) == _said(latest)}
        elif names:
            raise InputError(f"{results / name}: holds no finished cube. Run the study first.")
    return found
