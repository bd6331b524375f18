"""How many cells each class has, counted block by block."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

import turingspace._outcomes  # noqa: F401 (its classes must exist for `flags` to find them)
from turingspace._classes import Flag
from turingspace._spec.panels import longest_two
from turingspace._store.identity import screen_of
from turingspace._store.intervals import wilson

_READ_AT_ONCE = 2**24  # values
_SAMPLES_AT_ONCE = 2**17
_MOST_PANELS_COUNTED = 10_000
_COLUMNS = ["variable", "species", "class", "cells", "share", "low", "high"]


def varied(cube: xr.Dataset) -> list[str]:
    """The parameters that vary, without those of which a user has selected one value."""
    return [name for name in json.loads(cube.attrs["varied"]) if name in cube.coords and cube[name].ndim]


def flags(array: xr.DataArray) -> type[Flag] | None:
    """The classes of a variable. They are only ever added to, so an older cube has the first few."""
    stored = array.attrs.get("flag_meanings", "").removesuffix(" not_computed").split()  # NetCDF has that too.
    fitting = [kind for kind in Flag.__subclasses__() if [member.meaning for member in kind][: len(stored)] == stored]
    return min(fitting, key=len) if stored and fitting else None


def pieces(array: xr.DataArray, values: int = _READ_AT_ONCE) -> Iterator[dict[str, slice]]:
    """Indexers that cover the array in whole files, and in bounded memory."""
    stored = array.encoding.get("shards") or array.encoding.get("chunks") or ()
    if not array.size:
        return
    extents = list(stored if len(stored) == array.ndim else [1] * array.ndim)
    for axis in reversed(range(array.ndim)):
        extents[axis] = min(array.shape[axis], extents[axis] * max(1, values // math.prod(extents)))
    corners = itertools.product(*(range(0, size, extent) for size, extent in zip(array.shape, extents, strict=True)))
    for corner in corners:
        yield {
            str(d): slice(start, start + extent) for d, start, extent in zip(array.dims, corner, extents, strict=True)
        }


def first_of_each(array: xr.DataArray, most: int) -> dict[int, np.ndarray]:
    """Return, by code, the places of the first samples that have it. A quantity has the code 0 where it is not NaN."""
    found: dict[int, np.ndarray] = {}
    for piece in pieces(array, _SAMPLES_AT_ONCE):
        values = array.isel(piece).values
        codes = np.where(np.isnan(values), np.nan, 0) if values.dtype.kind == "f" else values
        for code in (int(code) for code in np.unique(codes) if not np.isnan(code)):
            earlier = found.get(code, np.empty(0, np.intp))
            found[code] = np.append(
                earlier, piece["sample"].start + np.flatnonzero(codes == code)[: most - len(earlier)]
            )
    return dict(sorted(found.items()))


def some_samples(cube: xr.Dataset, places: np.ndarray) -> xr.Dataset:
    """Return these samples in this order, read in bounded memory."""
    rising, order = np.unique(places, return_inverse=True)
    parts = []
    for start in np.unique(rising // _SAMPLES_AT_ONCE) * _SAMPLES_AT_ONCE:
        within = rising[(start <= rising) & (rising < start + _SAMPLES_AT_ONCE)]
        parts.append(cube.isel(sample=slice(within[0], within[-1] + 1)).compute().isel(sample=within - within[0]))
    if not parts:
        return cube.isel(sample=slice(0)).compute()
    return xr.concat(parts, "sample", data_vars="minimal", coords="minimal", compat="override").isel(sample=order)


def tally(array: xr.DataArray) -> dict[int, int]:
    """By code, for the codes that occur in a variable of classes or counts."""
    counts = Counter[int]()
    for piece in pieces(array):
        values = array.isel(piece).values.ravel()
        for code in range(int(values.min()), int(values.max()) + 1):
            counts[code] += int(np.count_nonzero(values == code))
    return {code: count for code, count in sorted(counts.items()) if count}


def shares(cube: xr.Dataset) -> pd.DataFrame:
    """A row for each class of each variable of the cells.

    Only samples that were drawn have a confidence interval: the rows of a table were chosen, and repeated runs of one
    sample are not independent. A screen's rows count all its samples, and not only those that it kept.
    """
    rows, screen = [], screen_of(cube.attrs)
    is_drawn = bool(json.loads(cube.attrs["study"]).get("samples"))
    for name, species, array, kind in _classified(cube):
        if screen:
            index = list(json.loads(cube.attrs["model"])["species"]).index(species) if species else ()
            counts, total = dict(enumerate(np.array(screen["counts"][name])[index].tolist())), screen["samples"]
        else:
            counts = tally(array)
            total = sum(counts.values())
        for member in kind:
            count = counts.get(member, 0)
            interval = wilson(count, total) if is_drawn and _is_one_for_each_sample(array) else (math.nan, math.nan)
            rows.append((name, species, member.meaning, count, count / total, *interval))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _is_one_for_each_sample(array: xr.DataArray) -> bool:
    return "sample" in array.dims and array.size == array.sizes["sample"]


def _classified(cube: xr.Dataset) -> Iterator[tuple[str, str, xr.DataArray, type[Flag]]]:
    """Yield each variable that gives a cell a class: its name, its species if it has one, its codes and its classes."""
    for name, array in cube.data_vars.items():
        kind = flags(array)
        if kind is None or "equilibrium" in array.dims:
            continue
        for species in array["species"].values if "species" in array.dims else [""]:
            yield str(name), species, array.sel(species=species) if species else array, kind


def panel_axes(cube: xr.Dataset) -> list[str]:
    """Return the axes of a grid that its maps lay out as panels."""
    if "sample" in cube.dims:
        return []
    sizes = {name: cube.sizes[name] for name in varied(cube)}
    return [name for name in sizes if name not in longest_two(sizes)]


def shares_by_panel(cube: xr.Dataset) -> pd.DataFrame:
    """The same as `shares`, for each combination of the axes beyond a map's two. Their values are the last columns."""
    further = panel_axes(cube)
    shape = [cube.sizes[name] for name in further]
    if not further or math.prod(shape) > _MOST_PANELS_COUNTED:
        return shares(cube)
    mesh = np.meshgrid(*(cube[name].values for name in further), indexing="ij")
    places = {f"{name}_" if name in _COLUMNS else name: at.ravel() for name, at in zip(further, mesh, strict=True)}
    parts = []
    for name, species, array, kind in _classified(cube):
        counts = _counts_by_panel(array, further, kind)
        total = array.size // math.prod(shape)
        for member, cells in zip(kind, counts.reshape(len(kind), -1), strict=True):
            row = name, species, member.meaning, cells, cells / total, math.nan, math.nan
            parts.append(pd.DataFrame(dict(zip(_COLUMNS, row, strict=True)) | places))
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def _counts_by_panel(array: xr.DataArray, further: list[str], kind: type[Flag]) -> np.ndarray:
    """The result is by class, and then by each further axis."""
    counts = np.zeros((len(kind), *(array.sizes[name] for name in further)), np.int64)
    for piece in pieces(array):
        values = array.isel(piece).transpose(*further, ...).values
        values = values.reshape(*values.shape[: len(further)], -1)
        for row, member in zip(counts, kind, strict=True):
            row[tuple(piece[name] for name in further)] += np.count_nonzero(values == member.value, axis=-1)
    return counts
