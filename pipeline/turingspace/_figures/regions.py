"""The complete diagram of two species: the map of `dynamics`, and a phase portrait from each of its regions."""

import json
import math
import string
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from scipy.ndimage import distance_transform_edt

from turingspace._analyses.bifurcations.result import Diagram
from turingspace._analyses.point import Point
from turingspace._analyses.sweep import Sweep
from turingspace._analyses.variables import free_name
from turingspace._classes import Dynamics, Status
from turingspace._figures.curves import lines_on_map
from turingspace._figures.digits import on_axis
from turingspace._figures.fonts import wrapped
from turingspace._figures.inks import large
from turingspace._figures.key import Key, inches
from turingspace._figures.layout import LINE, Shape, Sheet, columns_for, finish
from turingspace._figures.maps import map_into, unseen_note
from turingspace._figures.marks import draw_marks
from turingspace._figures.palette import Palette
from turingspace._figures.phase_plane import PhasePlane, portrait_into
from turingspace._figures.plane import plane
from turingspace._figures.style import em, new_figure, page_width, paper_style, symbol
from turingspace._store.cube import stored_study
from turingspace._store.spreadsheet import write_csv
from turingspace._store.tally import varied

_POINTS = 512
_MOST_REGIONS, _COLUMNS = 12, 4
_FEWEST_CELLS = 10  # along each axis, and in a region
_TELLS_REGIONS_APART = "dynamics", "persistence", "n_interior", "n_stable", "n_stable_boundary"
_PORTRAIT = Shape(11, 10, 0.95)
_MAP_ASPECT, _TALLEST_MAP = 0.6, 24  # the second in ems


def regions_into(axes: Axes, cube: xr.Dataset, diagram: Diagram | None, is_final: bool = False) -> Key:
    """Draw the map of `dynamics` with a letter in each region, and the curves that border those."""
    panel, regions, centres = _regions(cube)
    lines = lines_on_map(cube, panel, diagram, regions) if diagram else []
    key = map_into(axes, cube, panel, Palette.of(panel), lines, is_final)
    key.note = unseen_note(Palette.of(panel), np.unique(panel).tolist(), key)
    for letter, centre in zip(string.ascii_uppercase, centres, strict=False):
        x, y = centre.values()
        draw_marks(axes, x, y, marker="o", color="k", mec="w", mew=0.4, ms=large(0.7), zorder=6)
        # A letter stands on the side of its dot that is towards the middle.
        right, up = (axes.transScale + axes.transLimits).transform((x, y)) < 0.9
        place = {"ha": "left" if right else "right", "va": "bottom" if up else "top", "textcoords": "offset points"}
        text = axes.annotate(letter, (x, y), (2 if right else -2, 1 if up else -2), **place)  # type: ignore[arg-type]
        text.set(color="k", weight="bold", zorder=6, path_effects=[withStroke(linewidth=1.5, foreground="w")])
    return key


@paper_style()
def draw_regions(cube: xr.Dataset, folder: Path, diagram: Diagram | None) -> list[Path]:
    """Nothing is drawn unless the cube has two axes that both change the rates, and more than one region."""
    names = varied(cube)
    if len(names) != 2 or cube["status"].ndim != 2 or min(cube["status"].shape) < _FEWEST_CELLS:
        return []
    if len(json.loads(cube.attrs["varied"])) != 2:  # This is a slice of a larger cube.
        return []
    study = stored_study(cube.attrs, cube)
    if study.model.totals:  # Two species that conserve a total have no phase plane.
        return []
    sweep, (*_, centres) = Sweep(replace(study, baseline=None, assume=None)), _regions(cube)
    if len(centres) < 2 or sweep.here.varied_in_rates != set(names):
        return []
    above, sheet = _lay_out(len(centres))
    letters, keys = string.ascii_uppercase[: len(centres)], []
    for axes, letter, centre in zip(sheet.panels, letters, centres, strict=True):
        values = ", ".join(f"{symbol(name)} = {on_axis(at, cube[name].values, 3)}" for name, at in centre.items())
        axes.set_title(wrapped(f"{letter}: {values}", inches(axes)[0] + 2 * em(), axes.title.get_fontsize()))
        keys.append(portrait_into(axes, PhasePlane.of(Point.of(sweep, centre))))
        axes.locator_params(nbins=3)
    sheet.name_outer()
    keys = [regions_into(above, cube, diagram, is_final=True), replace(Key.joined(keys), title="portraits")]
    write_csv(
        pd.DataFrame({free_name("region", names): list(letters)}).join(pd.DataFrame(centres)), folder / "portraits.csv"
    )
    return [*finish(sheet.figure, folder / "portraits", cube.attrs["title"], keys), folder / "portraits.csv"]


def _lay_out(count: int) -> tuple[Axes, Sheet]:
    """Return the axes of the map, and the portraits below it. Sizes are in ems."""
    usual = min(count, _COLUMNS if count not in (5, 6, 9) else 3)
    width = page_width(usual * _PORTRAIT.width)
    tall = min(_MAP_ASPECT * width / em(), _TALLEST_MAP)
    columns = columns_for(count, usual, _PORTRAIT, width, tall * em())
    rows, side = math.ceil(count / columns), (width / em() - 2) / columns - 3
    figure = new_figure(width, (tall + 6 + rows * (side + 2.8 + (1 if side > 9 else 2) * LINE)) * em())
    grid = figure.add_gridspec(rows + 1, columns, height_ratios=[tall, *[side] * rows])
    portraits = [figure.add_subplot(grid[columns + number]) for number in range(count)]
    return figure.add_subplot(grid[0, :]), Sheet(figure, portraits, columns)


def _regions(cube: xr.Dataset) -> tuple[xr.DataArray, np.ndarray, list[dict[str, float]]]:
    """Return `dynamics`, the code of each cell's region, and the cell that lies deepest in each of the largest.

    Those cells are in the order of the first axis.
    """
    layers = {
        name: plane(cube, name, _POINTS, 1).array
        for name in (*_TELLS_REGIONS_APART, "status")
        if name in cube.data_vars
    }
    first, names = layers["dynamics"], varied(cube)
    clear = (layers.pop("status").values == Status.OK.value) & (first.values != Dynamics.UNDECIDED.value)
    regions = np.zeros(first.shape, np.int64)
    for layer in np.concatenate([layer.values.reshape(-1, *first.shape) for layer in layers.values()]):
        regions = 256 * regions + layer
    codes, counts = np.unique(regions[clear], return_counts=True)
    centres = []
    for code in codes[np.argsort(-counts, kind="stable")][: min(_MOST_REGIONS, np.sum(counts >= _FEWEST_CELLS))]:
        depth = distance_transform_edt(np.pad((regions == code) & clear, 1))[1:-1, 1:-1]
        cell = first[np.unravel_index(depth.argmax(), depth.shape)]
        centres.append({name: float(cell[name]) for name in names})
    return first, regions, sorted(centres, key=lambda centre: tuple(centre.values()))
