"""Samples and tables, seen along each pair of parameters."""

import itertools
from pathlib import Path

import numpy as np
import xarray as xr

from turingspace._figures.palette import Palette
from turingspace._figures.style import heading, new_figure, save, symbol
from turingspace._figures.words import assumption_note, empty_note, label
from turingspace._store.tally import tally, varied

_MOST_PARAMETERS = 8
_MOST_DOTS = 3000  # of each class, so that a rare one is never thinned away


def dots(values: np.ndarray, most: int) -> np.ndarray:
    """The samples to draw, in order: a rare class comes late, and so lies on top."""
    if values.dtype.kind == "f":
        return np.flatnonzero(~np.isnan(values))[:most]
    codes, counts = np.unique(values, return_counts=True)
    return np.concatenate([np.flatnonzero(values == code)[:most] for code in codes[np.argsort(-counts, kind="stable")]])


def draw_projections(cube: xr.Dataset, variable: str, folder: Path) -> list[Path]:
    array = cube[variable]
    array = array.isel({dim: 0 for dim in array.dims if dim not in ("sample", "species")})
    if "species" not in array.dims:
        return _draw(cube, array.compute(), folder / variable, "")
    return [
        path
        for name in array["species"].values
        for path in _draw(cube, array.sel(species=name).compute(), folder / f"{variable}_{name}", f"Species {name}.")
    ]


def _draw(cube: xr.Dataset, array: xr.DataArray, stem: Path, subject: str) -> list[Path]:
    names = varied(cube)[:_MOST_PARAMETERS]
    shown, palette = dots(array.values, _MOST_DOTS), Palette.of(array)
    columns = {name: cube[name].values[shown] for name in names}
    if len(names) == 1:
        names, columns = [*names, "sample"], columns | {"sample": shown}
    count = len(names) - 1
    side = max(3.6 / count, 1.35)
    figure = new_figure(count * side + 2.4, count * side + 0.9)
    grid = figure.add_gridspec(count, count)
    colours, size = palette(array.values[shown]) / 255, float(np.clip(3000 / max(len(shown), 1), 2, 30))
    for (column, x), (row, y) in itertools.combinations(enumerate(names), 2):
        axes = figure.add_subplot(grid[row - 1, column], facecolor="#dcdcdc")
        axes.scatter(columns[x], columns[y], size, colours, linewidths=0, rasterized=True)
        axes.set(xlabel=symbol(x), ylabel=symbol(y), xscale=cube[x].attrs.get("scale", "linear"))
        axes.set(yscale=cube[y].attrs.get("scale", "linear"))
        axes.label_outer()
    counts = tally(array) if palette.codes else {}
    if palette.codes:
        figure.legend(handles=palette.handles(list(counts)), title=label(array, 22), loc="outside right center")
    else:
        figure.colorbar(palette.scale, ax=figure.axes, label=label(array))
    notes = [subject, empty_note(cube, str(array.name), counts, array), assumption_note(cube)]
    if len(shown) < int(array.count()):
        notes.append(f"{len(shown):,} of {array.size:,} samples are drawn, and at most {_MOST_DOTS:,} of a kind.")
    if len(varied(cube)) > _MOST_PARAMETERS:
        notes.append(f"Only the first {_MOST_PARAMETERS} parameters are shown.")
    heading(figure, cube.attrs["title"], " ".join(filter(None, notes)))
    return save(figure, stem)
