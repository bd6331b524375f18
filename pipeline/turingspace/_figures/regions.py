"""The complete diagram of two species: the map of `dynamics`, and a phase portrait from each of its regions."""

import json
import math
import string
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from scipy.ndimage import distance_transform_edt

from turingspace._analyses.point import Point
from turingspace._analyses.sweep import Sweep
from turingspace._classes import Dynamics, Status
from turingspace._figures.digits import on_axis
from turingspace._figures.maps import Overlay, paint
from turingspace._figures.palette import Palette
from turingspace._figures.phase_plane import Legend, draw_phase_plane, in_order
from turingspace._figures.plane import plane
from turingspace._figures.style import heading, new_figure, paper_style, save, symbol
from turingspace._store.cube import stored_study
from turingspace._store.tally import varied

_POINTS = 512
_MOST_REGIONS, _COLUMNS = 12, 4
_FEWEST_CELLS = 10  # along each axis, and in a region
_TELLS_REGIONS_APART = "dynamics", "persistence", "n_interior", "n_stable", "n_stable_boundary"


@paper_style()
def draw_regions(cube: xr.Dataset, folder: Path, overlay: Overlay | None) -> list[Path]:
    """Nothing is drawn unless the cube has two axes that both change the rates, and more than one region."""
    names = varied(cube)
    if len(names) != 2 or cube["status"].ndim != 2 or min(cube["status"].shape) < _FEWEST_CELLS:
        return []
    if len(json.loads(cube.attrs["varied"])) != 2:  # This is a slice of a larger cube.
        return []
    study = stored_study(cube.attrs, cube)
    if study.model.totals:  # Two species that conserve a total have no phase plane.
        return []
    sweep, centres = Sweep(replace(study, baseline=None, assume=None)), _centres(cube)
    if len(centres) < 2 or sweep.here.varied_in_rates != set(names):
        return []
    columns = min(len(centres), _COLUMNS if len(centres) not in (5, 6, 9) else 3)
    rows = math.ceil(len(centres) / columns)
    figure = new_figure(max(2.3 * columns + 2.2, 7.0), 4.4 + 2.4 * rows)
    above, below = figure.subfigures(2, height_ratios=[4.0, 2.4 * rows], squeeze=False)[:, 0]
    axes, view, legend = above.subplots(), plane(cube, "dynamics", _POINTS, 1), Legend()
    paint(axes, view.array, view, palette := Palette.of(view.array))
    handles: list[Artist] = palette.handles(np.unique(view.array).tolist()) + (overlay(axes) if overlay else [])
    above.legend(handles=handles, loc="outside right center", fontsize=9)
    for number, centre in enumerate(centres):
        letter, panel = string.ascii_uppercase[number], below.add_subplot(rows, columns, number + 1)
        axes.plot(*centre.values(), "k.", markersize=4, zorder=6, clip_on=False)
        axes.annotate(
            letter, (centre[names[0]], centre[names[1]]), (3, 3), textcoords="offset points", weight="bold", zorder=6
        )
        legend |= draw_phase_plane(panel, Point.of(sweep, centre))
        panel.set_title(
            f"{letter}: "
            + ", ".join(f"{symbol(name)} = {on_axis(value, cube[name].values, 4)}" for name, value in centre.items())
        )
    below.legend(handles=in_order(legend), loc="outside right center", fontsize=9)
    heading(figure, cube.attrs["title"])
    return save(figure, folder / "portraits")


def _centres(cube: xr.Dataset) -> list[dict[str, float]]:
    """Return the cell that lies deepest in each of the largest regions, in the order of the first axis."""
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
    return sorted(centres, key=lambda centre: tuple(centre.values()))
