"""Samples and tables, seen along each pair of parameters."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from turingspace._figures.hits import kept_note
from turingspace._figures.palette import Palette
from turingspace._figures.style import fill_axes, heading, new_figure, paper_style, save, symbol
from turingspace._figures.words import assumption_note, caveat, empty_note, label
from turingspace._sensitivity.ranking import COLUMNS, MOST_SAMPLES, leading_parameters
from turingspace._store.sensitivity import sensitivity
from turingspace._store.tally import first_of_each, pieces, some_samples, tally, varied

_MOST_PARAMETERS = 4  # Their pairs fill six panels.
_PIXELS, _MARGIN = 280, 0.03
_BACKGROUND = np.array([215, 215, 215, 255], np.uint8)  # on which the palest class still shows
MOST_DOTS = 3000  # of each class, so that a rare one is never thinned away


def dots(values: np.ndarray, most: int) -> np.ndarray:
    """The samples to draw, in order: a rare class comes late, and so lies on top."""
    if values.dtype.kind == "f":
        return np.flatnonzero(~np.isnan(values))[:most]
    codes, counts = np.unique(values, return_counts=True)
    return np.concatenate([np.flatnonzero(values == code)[:most] for code in codes[np.argsort(-counts, kind="stable")]])


def shown_samples(array: xr.DataArray) -> np.ndarray:
    """The same for a cube's variable, which is read in bounded memory."""
    places = sorted(first_of_each(array, MOST_DOTS).values(), key=len, reverse=True)
    return np.concatenate([np.empty(0, np.intp), *places])


def shown_parameters(cube: xr.Dataset, output: str, ranking: pd.DataFrame, most: int) -> tuple[list[str], str]:
    """Return those that matter most to a variable, in the study's order, and a sentence if others are left out."""
    names, rows = varied(cube), ranking[ranking["variable"] == output]
    if len(names) <= most:
        return names, ""
    if rows["first_order"].isna().all():
        return names[:most], f"The first {most} of {len(names)} parameters are shown."
    leading = leading_parameters(rows, most)
    return [name for name in names if name in leading], f"The {most} of {len(names)} parameters that matter most."


@paper_style()
def draw_projections(cube: xr.Dataset, variable: str, folder: Path) -> list[Path]:
    array = cube[variable]
    array = array.isel({dim: 0 for dim in array.dims if dim not in ("sample", "species")})
    ranking = sensitivity(cube, [variable]) if len(varied(cube)) > _MOST_PARAMETERS else pd.DataFrame(columns=COLUMNS)
    if "species" not in array.dims:
        return _draw(cube, array, ranking, folder / variable, "")
    return [
        path
        for name in array["species"].values
        for path in _draw(cube, array.sel(species=name), ranking, folder / f"{variable}_{name}", f"Species {name}.")
    ]


def _span(everyone: xr.DataArray, shown: np.ndarray, logarithmic: bool) -> tuple[np.ndarray, np.ndarray]:
    """The limits of a parameter's axis, and the pixel of each sample along it."""
    onto, back = (np.log, np.exp) if logarithmic else (np.asarray, np.asarray)
    first = np.append(everyone[:MOST_SAMPLES].values, shown)  # The first samples come close to the ends of the range.
    low, high = onto(first.min()), onto(first.max())
    margin = _MARGIN * ((high - low) or abs(high) or 1.0)
    low, high = low - margin, high + margin
    return back([low, high]), ((onto(shown) - low) / (high - low) * _PIXELS).astype(int)


def _dot_image(x: np.ndarray, y: np.ndarray, colours: np.ndarray, radius: int) -> np.ndarray:
    """Matplotlib's own scatter takes several seconds for a matrix of panels."""
    top = np.full((_PIXELS, _PIXELS), -1)
    for up, right in itertools.product(range(-radius, radius + 1), repeat=2):
        if up**2 + right**2 <= radius**2 + 1:
            np.maximum.at(top, (y + up, x + right), np.arange(len(x)))
    return np.vstack([colours, _BACKGROUND])[top]


def _draw(cube: xr.Dataset, array: xr.DataArray, ranking: pd.DataFrame, stem: Path, subject: str) -> list[Path]:
    names, left_out = shown_parameters(cube, stem.name, ranking, _MOST_PARAMETERS)
    shown = shown_samples(array)
    drawn = some_samples(array.to_dataset(), shown)[array.name]
    palette, columns = Palette.of(drawn), {name: drawn[name].values for name in names}
    if len(names) == 1:
        names, columns = [*names, "sample"], columns | {"sample": shown}
    count = len(names) - 1
    side = max(3.6 / count, 1.35)
    figure = new_figure(count * side + 2.4, count * side + 0.9)
    grid = figure.add_gridspec(count, count)
    colours, radius = palette(drawn.values), round(np.clip(_PIXELS / np.sqrt(len(shown) + 1) / 4, 1, 5))
    scales = {name: cube[name].attrs.get("scale", "linear") for name in names}
    spans = {name: _span(cube[name], columns[name], scales[name] == "log") for name in names}
    for (column, x), (row, y) in itertools.combinations(enumerate(names), 2):
        axes = figure.add_subplot(grid[row - 1, column])
        fill_axes(axes, _dot_image(spans[x][1], spans[y][1], colours, radius))
        axes.set(xlim=spans[x][0], ylim=spans[y][0], xlabel=symbol(x), ylabel=symbol(y))
        axes.set(xscale=scales[x], yscale=scales[y])
        axes.xaxis.set_visible(row == count)
        axes.yaxis.set_visible(column == 0)
    counts = tally(array) if palette.codes else {}
    if palette.codes:
        figure.legend(handles=palette.handles(list(counts)), title=label(array, 22), loc="outside right center")
    else:
        figure.colorbar(palette.scale, ax=figure.axes, label=label(array))
    notes = [
        subject,
        kept_note(cube),
        empty_note(cube, str(array.name), counts, drawn),
        assumption_note(cube),
        caveat(str(array.name)),
        left_out,
    ]
    if len(shown) < sum(int(array.isel(piece).count()) for piece in pieces(array)):
        notes.append(f"{len(shown):,} of {array.size:,} samples are drawn, and at most {MOST_DOTS:,} of a kind.")
    heading(figure, cube.attrs["title"], " ".join(filter(None, notes)))
    return save(figure, stem)
