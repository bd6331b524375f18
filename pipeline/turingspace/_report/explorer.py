"""The data behind a page's interactive map: thinned, packed, and with its colours."""

import base64
import gzip
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turingspace._figures.curves import stored_diagram
from turingspace._figures.palette import classes, colour_range
from turingspace._figures.plane import map_axes, plane
from turingspace._figures.projections import shown_parameters
from turingspace._figures.words import labels_of
from turingspace._report.glossary import in_words, species_in_words, what_a_blank_has
from turingspace._report.traces import Traces
from turingspace._store.tables import cell_variables
from turingspace._store.tally import first_of_each, some_samples, varied

Layer = dict[str, Any]

_MOST_POINTS, _MOST_CELLS, _MOST_SLICES = 512, 2**20, 64
_MOST_DOTS, _MOST_VALUES = 1000, 4000  # So many samples are drawn of each class, and of a quantity.


def _packed(values: np.ndarray, dtype: str) -> str:
    return base64.b64encode(gzip.compress(np.ascontiguousarray(values, dtype).tobytes(), 5, mtime=0)).decode()


def explorer(
    cubes: Mapping[str, xr.Dataset], folder: Path, is_traced: bool, ranking: pd.DataFrame
) -> dict[str, Any] | None:
    """A grid's layers have the dimensions (*sliders, y, x). There is nothing to explore if no parameter varies."""
    sources = list(_sources(cubes))
    first = sources[0][0]
    if not (varied(first) and first["status"].size):
        return None
    traces = Traces(stored_diagram(folder) if is_traced and len(varied(first)) > 1 else None)
    coordinates: xr.Dataset | xr.DataArray
    if "sample" in first.dims:
        axes, note = shown_parameters(first, cell_variables(first)[0], ranking, 2)[0], ""
        layers, coordinates = _samples(sources)
    else:
        axes = list(map_axes(first))
        layers, coordinates, note = _grid(sources, traces)
    order = [*(name for name in varied(first) if name not in axes), *axes[::-1]]
    return {
        "sampled": "sample" in first.dims,
        "axes": axes,
        "parameters": [
            {
                "name": name,
                "label": labels_of(first).get(name, ""),
                "values": coordinates[name].values.tolist(),
                "log": first[name].attrs.get("scale") == "log",
            }
            for name in order
        ],
        "layers": layers,
        "curves": traces.curves,
        "note": note,
    }


def _sources(cubes: Mapping[str, xr.Dataset]) -> Iterator[tuple[xr.Dataset, list[str], str]]:
    """Yield each cube with one run for each cell, the variables to offer, and words for the run that was chosen."""
    sweep = cubes.get("sweep")
    if sweep is not None:
        yield sweep, cell_variables(sweep), ""
    if (runs := cubes.get("simulation")) is None:
        return
    if sweep is not None and sweep.sizes.get("sample") != runs.sizes.get("sample"):  # A screen has dropped some.
        return
    further = [str(dim) for dim in runs["status"].dims if dim != "sample" and dim not in varied(runs)]
    chosen = [
        "the first replicate" if dim == "replicate" else f"noise of {runs[dim].values[-1]:g} on {dim.partition('_')[2]}"
        for dim in further
    ]
    one = runs.isel({dim: 0 if dim == "replicate" else -1 for dim in further}, drop=True)
    # The linear analysis of a simulation repeats that of its sweep.
    names = [name for name in cell_variables(one) if sweep is None or name not in ("regime", "predicted_pattern")]
    names.sort(key=lambda name: (name != "pattern", name != "outcome"))
    yield one, names, f"Each cell shows one of its runs: {', '.join(chosen)}." if chosen else ""


def _by_species(array: xr.DataArray) -> Iterator[xr.DataArray]:
    if "species" not in array.dims:
        yield array
        return
    for species in array["species"].values:
        yield array.sel(species=species)


def _layer(cube: xr.Dataset, array: xr.DataArray, notes: list[str]) -> Layer:
    variable, values = str(array.name), array.values
    name, words = variable, in_words(cube, variable)
    if "species" in array.coords:
        species = array["species"].item()
        name, words = f"{name} of {species}", f"{words} of {species_in_words(cube, species)}"
    is_run = cube.attrs["kind"] == "simulation"
    layer: Layer = {"name": name, "label": words, "simulated": is_run}
    if values.dtype.kind != "f":
        known = classes(array)
        present = [[code, *known[code]] for code in np.unique(values).tolist()]
        return layer | {"codes": _packed(values, "<i2"), "classes": present, "notes": list(filter(None, notes))}
    scale = colour_range(values)
    if scale.extend != "neither":
        notes = [*notes, "A few values lie far beyond the colour scale, and have the colour of its end."]
    if np.isinf(values).any():
        notes = [*notes, "Infinite values have the colour of the scale's end."]
    return layer | {
        "numbers": _packed(values, "<f4"),
        "scale": {"low": float(scale.low), "high": float(scale.high), "log": scale.logarithmic},
        "blank": what_a_blank_has(cube, variable),
        "notes": list(filter(None, notes)),
    }


def _grid(sources: list[tuple[xr.Dataset, list[str], str]], traces: Traces) -> tuple[list[Layer], xr.DataArray, str]:
    """Return the layers, an array with their coordinates, and a note if they were thinned."""
    first = sources[0][0]
    slices = min(_MOST_SLICES, math.prod(first.sizes[name] for name in varied(first) if name not in map_axes(first)))
    points = min(_MOST_POINTS, math.isqrt(_MOST_CELLS // slices)) if len(varied(first)) > 1 else _MOST_POINTS**2 // 64
    layers = []
    for cube, names, which in sources:
        for name in names:
            view = plane(cube, name, points, slices)
            layers += [_layer(cube, own, [which]) | {"curves": traces.on(cube, own)} for own in _by_species(view.array)]
    return layers, view.array, view.note


def _samples(sources: list[tuple[xr.Dataset, list[str], str]]) -> tuple[list[Layer], xr.Dataset]:
    """Each variable draws the first samples of each of its own classes, so none of them loses a rare one."""
    drawn = {
        (number, name, index): first_of_each(array, _MOST_VALUES if array.dtype.kind == "f" else _MOST_DOTS)
        for number, (cube, names, _) in enumerate(sources)
        for name in names
        for index, array in enumerate(_by_species(cube[name]))
    }
    places = np.unique(np.concatenate([own for by_code in drawn.values() for own in by_code.values()]))
    layers = []
    for number, (cube, names, which) in enumerate(sources):
        some = some_samples(cube[names], places)
        for name in names:
            for index, array in enumerate(_by_species(some[name])):
                # A rare class comes late, and so lies on top.
                by_class = sorted(drawn[number, name, index].values(), key=len, reverse=True)
                own = np.searchsorted(places, np.concatenate([np.empty(0, int), *by_class]))
                note = _thinning(array, by_class, cube.sizes["sample"])
                layers.append(_layer(cube, array, [which, note]) | {"dots": _packed(own, "<i4")})
    return layers, some


def _thinning(array: xr.DataArray, by_class: list[np.ndarray], samples: int) -> str:
    drawn = sum(map(len, by_class))
    if array.dtype.kind == "f":
        return f"The first {drawn:,} samples that have a value are drawn." if _MOST_VALUES == drawn < samples else ""
    if drawn == samples:
        return ""
    return (
        f"{drawn:,} of {samples:,} samples are drawn: the first {_MOST_DOTS:,} of each class, and all of a rarer one."
    )
