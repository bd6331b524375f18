"""Samples and tables, seen along each pair of parameters."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from turingspace._figures.hits import kept_note
from turingspace._figures.inks import large
from turingspace._figures.key import CLASSES, Key, inches
from turingspace._figures.layout import Shape, Sheet
from turingspace._figures.look import look
from turingspace._figures.painting import is_logarithmic
from turingspace._figures.palette import Palette
from turingspace._figures.style import paper_style
from turingspace._figures.wording import Wording
from turingspace._figures.words import assumption_note, caveat, empty_note
from turingspace._sensitivity.ranking import COLUMNS, MOST_SAMPLES, leading_parameters
from turingspace._store.sensitivity import sensitivity
from turingspace._store.tally import first_of_each, pieces, some_samples, tally, varied

_MOST_PARAMETERS = 4  # Their pairs fill six panels.
_PANEL = Shape(11, 0, 1.0)
_MARGIN = 0.03
_BACKGROUND = "#d7d7d7"  # on which the palest class shows, where dots are too small to have an edge
_CROWD = 1000  # More dots than this are drawn class by class and as an image, which is quicker.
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


def drawn_samples(array: xr.DataArray) -> xr.DataArray:
    """Return the samples to draw, in memory and in order, each with its number."""
    shown = shown_samples(array)
    drawn = some_samples(array.to_dataset(), shown)[array.name]
    return drawn if "sample" in drawn.coords else drawn.assign_coords(sample=shown)


def _limits(everyone: xr.DataArray, shown: np.ndarray) -> np.ndarray:
    onto, back = (np.log, np.exp) if is_logarithmic(everyone) else (np.asarray, np.asarray)
    first = np.append(everyone[:MOST_SAMPLES].values, shown)  # The first samples come close to the ends of the range.
    low, high = (onto(first.min()), onto(first.max())) if first.size else (0.0, 1.0)
    margin = _MARGIN * ((high - low) or abs(high) or 1.0)
    return back(np.array([low - margin, high + margin]))


def samples_into(axes: Axes, cube: xr.Dataset, drawn: xr.DataArray, names: Sequence[str]) -> Key:
    """Draw samples along two parameters. Beside a single one stands the number of each sample."""
    names, palette, wording = [*names, "sample"][:2], Palette.of(drawn), Wording.of(cube)
    (x, y), values = (drawn[name].values for name in names), drawn.values
    kinds, is_crowded = palette.kinds(values), drawn.size > _CROWD
    present = list(dict.fromkeys(kinds.tolist()))
    key, fills = palette.key(present, wording.variable(drawn)), palette.fills(present)
    side = np.clip(0.7 * 72 * min(inches(axes)) / np.sqrt(drawn.size + 1), large(0.5 if look().grey else 0.3), large(1))
    style: dict[str, Any] = {"s": side**2, "edgecolors": "0.3", "linewidths": 0.2, "rasterized": is_crowded}
    if is_crowded and not look().grey:
        style["linewidths"] = 0
        axes.set_facecolor(_BACKGROUND)
    if is_crowded or look().grey:
        for code in present:
            own = kinds == code
            if code in fills:
                (colour, _, marker), label = fills[code]
                axes.scatter(x[own], y[own], color=colour, marker=marker, **style)
                key.entries[CLASSES, code] = Line2D([], [], ls="", marker=marker, mfc=colour, mec="0.3", mew=0.4, c="k")
                key.entries[CLASSES, code].set_label(label)
            else:
                axes.scatter(x[own], y[own], c=palette(values[own]) / 255, **style)
    else:
        axes.scatter(x, y, c=palette(values) / 255, **style)
    for axis, name in zip("xy", names, strict=True):
        axes.set(**{f"{axis}scale": "log" if is_logarithmic(cube[name]) else "linear"})
        axes.set(**{f"{axis}lim": _limits(cube[name], drawn[name].values)})
        wording.name_axis(axes, axis, name)
    return key


def _draw(cube: xr.Dataset, array: xr.DataArray, ranking: pd.DataFrame, stem: Path, subject: str) -> list[Path]:
    names, left_out = shown_parameters(cube, stem.name, ranking, _MOST_PARAMETERS)
    drawn, count = drawn_samples(array), max(len(names) - 1, 1)
    sheet = Sheet.of([""] * count**2, _PANEL, count, shared="xy", reflows=False)
    for row, column in itertools.product(range(count), repeat=2):
        axes = sheet.panels[row * count + column]
        if column <= row:
            key = samples_into(axes, cube, drawn, [names[column], *names[row + 1 : row + 2]])
    sheet.label_outer()
    for axes in [axes for number, axes in enumerate(sheet.panels) if number % count > number // count]:
        sheet.panels.remove(axes)
        axes.remove()
    notes = [
        subject,
        kept_note(cube),
        empty_note(cube, str(array.name), tally(array) if array.dtype.kind != "f" else {}, drawn),
        assumption_note(cube),
        caveat(str(array.name)),
        left_out,
    ]
    if drawn.size < sum(int(array.isel(piece).count()) for piece in pieces(array)):
        notes.append(f"{drawn.size:,} of {array.size:,} samples are drawn, and at most {MOST_DOTS:,} of a kind.")
    return sheet.finish(stem, cube.attrs["title"], key, *notes)
