"""One map, drawn into axes that belong to a user's own figure. It takes the user's style, and not ours."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend

from turingspace._errors import InputError
from turingspace._figures.curves import draw_tables
from turingspace._figures.maps import MOST_POINTS, colour_bar, hatch, paint
from turingspace._figures.palette import Palette
from turingspace._figures.plane import map_axes, plane
from turingspace._figures.projections import MOST_DOTS, dots
from turingspace._figures.style import symbol
from turingspace._figures.words import label
from turingspace._store.tally import tally, varied


def draw_into(
    axes: Axes, cube: xr.Dataset, variable: str, curves: tuple[pd.DataFrame, pd.DataFrame] | None, legend: bool
) -> None:
    """`curves` are the tables of curves and of points. What another legend of the figure explains is left out."""
    own = ("sample",) if "sample" in cube.dims else map_axes(cube)
    for dim in (dim for dim, size in cube[variable].sizes.items() if dim not in own and size > 1):
        raise InputError(
            f"'{variable}' also varies with {dim}, and one panel cannot show that. "
            f"Choose a value first, as in cube.sel({dim}={cube[dim].values.tolist()[0]!r})."
        )
    names = varied(cube)[:2] if "sample" in cube.dims else list(own)
    if curves and (len(names) != 2 or list(curves[0].columns[2:4]) != names):
        raise InputError("curves: are not those of this map's two axes. Give what `bifurcations` found for its study.")
    cube = cube.assign_coords(
        {name: cube[name].assign_attrs(scale="log") for name in names if _is_geometric(cube[name])}
    )
    palette, handles = _scatter(axes, cube, variable) if "sample" in cube.dims else _regions(axes, cube, variable)
    if curves:
        explained = {text.get_text() for key in axes.figure.findobj(Legend) for text in key.get_texts()}
        handles += [handle for handle in draw_tables(axes, *curves) if handle.get_label() not in explained]
    if legend and not palette.codes and len(names) == 2:
        colour_bar([axes], palette, cube[variable])
    if legend and handles:
        # Beside a colour bar there is no room, so the legend then goes below.
        place: Any = "upper left" if palette.codes else "upper center"
        anchor = (1.0, 1.0) if palette.codes else (0.5, -0.15)
        title = label(cube[variable], 22) if palette.codes else None
        axes.legend(handles=handles, title=title, loc=place, bbox_to_anchor=anchor, fontsize="small", frameon=False)


def _is_geometric(axis: xr.DataArray) -> bool:
    """Such are the values of `numpy.geomspace`."""
    values = axis.values
    return len(values) > 3 and bool(
        values.min() > 0 and np.allclose(values[1:] / values[:-1], values[1] / values[0], 1e-9)
    )


def _regions(axes: Axes, cube: xr.Dataset, variable: str) -> tuple[Palette, list[Artist]]:
    view = plane(cube, variable, MOST_POINTS, 1)
    palette, panel = Palette.of(view.array), view.array.isel(view.panels()[0])
    paint(axes, panel, view, palette, follows_limits=True)
    return palette, palette.handles(list(tally(panel)) if palette.codes else []) + hatch(axes, cube, view, panel)


def _scatter(axes: Axes, cube: xr.Dataset, variable: str) -> tuple[Palette, list[Artist]]:
    """Samples are seen along their first two parameters."""
    array, names = cube[variable].compute(), varied(cube)[:2]
    values, palette = array.values.ravel(), Palette.of(array)
    shown = dots(values, MOST_DOTS) if values.size else np.empty(0, int)
    x, y = (*(cube[name].values[shown] for name in names), shown)[:2]
    axes.scatter(x, y, s=9, c=palette(values[shown]) / 255, edgecolors="0.6", linewidths=0.2)
    for side, name in zip("xy", [*names, "sample"], strict=False):
        axes.set(**{f"{side}label": symbol(name), f"{side}scale": cube[name].attrs.get("scale", "linear")})
    return palette, palette.handles(list(tally(array)) if palette.codes else [])
