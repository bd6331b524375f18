"""Region maps: one variable over one or two axes, with a panel for each value of any other dimension."""

import json
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from turingspace._classes import Answer, Regime
from turingspace._figures.digits import on_axis
from turingspace._figures.palette import Palette
from turingspace._figures.plane import Plane, plane
from turingspace._figures.projections import draw_projections
from turingspace._figures.style import (
    fill_axes,
    heading,
    make_room_for_legend,
    new_figure,
    paper_style,
    plain,
    save,
    symbol,
)
from turingspace._figures.words import assumption_note, caveat, empty_note, label
from turingspace._spec.panels import MOST_PANELS
from turingspace._store.tally import tally

Overlay = Callable[[Axes], list[Artist]]

MOST_POINTS = 1024
_EVEN = 0.6  # of a step: an axis that strays less from even spacing is drawn as an image, which is quick
_HATCH_POINTS, _BACKSLASHES = 256, "\\" * 3


@paper_style()
def draw_map(cube: xr.Dataset, variable: str, folder: Path, overlay: Overlay | None = None) -> list[Path]:
    if "sample" in cube.dims:
        return draw_projections(cube, variable, folder)
    view = plane(cube, variable, MOST_POINTS, MOST_PANELS // cube[variable].sizes.get("species", 1))
    palette, panels = Palette.of(view.array), view.panels()
    columns = view.array.sizes[view.facets[-1]] if len(view.facets) > 1 else _columns(len(panels))
    rows = math.ceil(len(panels) / columns)
    side = 3.7 if len(panels) == 1 else 2.5
    height = side * (0.92 if len(view.axes) == 2 or not palette.codes else 0.35)
    figure = new_figure(columns * side + 2.3, max(rows * height + 0.7, 2.2))
    grid = list(figure.subplots(rows, columns, squeeze=False).flat)
    for unused in grid[len(panels) :]:
        unused.remove()
    extras: dict[object, Artist] = {}
    for number, (axes, index) in enumerate(zip(grid, panels, strict=False)):
        panel = view.array.isel(index)
        paint(axes, panel, view, palette)
        axes.set_title(", ".join(_facet(cube, dim, panel[dim].item()) for dim in view.facets))
        if number + columns < len(panels):
            axes.set_xlabel("")
        if number % columns:
            axes.set_ylabel("")
        extras |= {handle.get_label(): handle for handle in hatch(axes, cube, view, panel)}
        extras |= {handle.get_label(): handle for handle in (overlay(axes) if overlay else ())}
    counts = tally(cube[variable] if view.note else view.array) if palette.codes else {}
    if not palette.codes and len(view.axes) == 2:
        colour_bar(grid[: len(panels)], palette, cube[variable])
    if handles := palette.handles(list(counts)) + list(extras.values()):
        title = label(cube[variable], 22) if palette.codes else None
        make_room_for_legend(figure, len(handles))
        figure.legend(handles=handles, title=title, loc="outside right center", alignment="left")
    notes = empty_note(cube, variable, counts, view.array), assumption_note(cube), caveat(variable), view.note
    heading(figure, cube.attrs["title"], " ".join(filter(None, notes)))
    return save(figure, folder / variable)


@paper_style()
def draw_side_by_side(cubes: Mapping[str, xr.Dataset], variable: str, title: str, stem: Path) -> list[Path]:
    """One panel for each cube, under its caption: the first, where a cube has several."""
    figure = new_figure(3.0 * len(cubes) + 1.6, 3.6)
    handles: dict[object, Artist] = {}
    for axes, (caption, cube) in zip(figure.subplots(1, len(cubes), squeeze=False).flat, cubes.items(), strict=True):
        view = plane(cube, variable, MOST_POINTS, 1)
        palette, panel, counts = Palette.of(view.array), view.array.isel(view.panels()[0]), tally(cube[variable])
        paint(axes, panel, view, palette)
        hatched = hatch(axes, cube, view, panel)
        handles |= {handle.get_label(): handle for handle in palette.handles(list(counts)) + hatched}
        axes.set_title(plain("\n".join(filter(None, [caption, empty_note(cube, variable, counts)]))))
    figure.legend(handles=list(handles.values()), title=label(panel, 22), loc="outside right center", alignment="left")
    heading(figure, title)
    return save(figure, stem)


def colour_bar(panels: list[Axes], palette: Palette, array: xr.DataArray) -> None:
    if palette.has_finite:
        remark, extend = (" (arrow: infinite)", "max") if palette.has_infinite else ("", "neither")
        panels[0].figure.colorbar(palette.scale, ax=panels, label=label(array) + remark, extend=extend)


def _columns(panels: int) -> int:
    return panels if panels <= 3 else math.ceil(math.sqrt(panels))


def _facet(cube: xr.Dataset, dim: str, value: Any) -> str:
    if dim != "species":
        return f"{symbol(dim)} = {on_axis(value, cube[dim].values, 6)}"
    entry = json.loads(cube.attrs["model"])["species"][value]
    return plain((entry.get("label") if isinstance(entry, dict) else entry) or str(value))


def _edges(axis: xr.DataArray) -> tuple[np.ndarray, bool]:
    """Of the cells, and whether they are evenly spaced on the axis's own scale."""
    logarithmic = axis.attrs.get("scale") == "log"
    centres = np.log(axis.values) if logarithmic else axis.values
    steps = np.diff(centres) if len(centres) > 1 else np.array([0.1 * abs(centres[0]) or 1.0])
    edges = np.concatenate(
        [[centres[0] - steps[0] / 2], (centres[1:] + centres[:-1]) / 2, [centres[-1] + steps[-1] / 2]]
    )
    stray = np.abs(centres - np.linspace(centres[0], centres[-1], len(centres))).max() / steps.mean()
    return np.exp(edges) if logarithmic else edges, stray < _EVEN * min(1.0, len(centres) / MOST_POINTS)


def paint(axes: Axes, panel: xr.DataArray, view: Plane, palette: Palette, follows_limits: bool = False) -> None:
    """With `follows_limits`, the map stays true if the limits or the scales of the axes are changed afterwards."""
    spans = [_edges(panel[name]) for name in view.axes] + [(np.array([0.0, 1.0]), True)] * (2 - len(view.axes))
    (x, evenly_x), (y, evenly_y) = spans
    line = not palette.codes and len(view.axes) < 2
    if line:
        axes.plot(panel[view.axes[0]] if view.axes else 0.5, panel.values, ".-", color="#0072b2", markersize=2)
        axes.set_ylabel(label(panel, 30), fontsize=9)
    elif evenly_x and evenly_y and not follows_limits:
        fill_axes(axes, palette(np.atleast_2d(panel.values)))
    else:
        axes.pcolormesh(x, y, palette(np.atleast_2d(panel.values)), rasterized=True)
    for side, name, edges in zip("xy", view.axes, (x, y), strict=False):
        axes.set(**{f"{side}lim": edges[[0, -1]], f"{side}label": symbol(name)})
        axes.set(**{f"{side}scale": panel[name].attrs.get("scale", "linear")})
    axes.xaxis.set_visible(bool(view.axes))
    axes.yaxis.set_visible(line or len(view.axes) == 2)


def hatch(axes: Axes, cube: xr.Dataset, view: Plane, panel: xr.DataArray) -> list[Artist]:
    """Mark where an assumed state is no equilibrium, and on a regime map where the populations may also be lost."""
    if not view.axes or min(panel.shape) < 2 or (len(view.axes) < 2 and panel.dtype.kind == "f"):
        return []
    here = cube.sel({dim: panel[dim].item() for dim in view.facets if dim in cube["status"].dims})
    marks = {}
    if "is_equilibrium" in cube:
        marks["//", "no equilibrium"] = plane(here, "is_equilibrium", _HATCH_POINTS, 1).array == Answer.NO.value
    if panel.name == "regime" and "n_stable_boundary" in cube.data_vars:
        regime, boundary = (plane(here, name, _HATCH_POINTS, 1).array for name in ("regime", "n_stable_boundary"))
        marks[_BACKSLASHES, "a boundary state is stable too"] = (boundary > 0) & (regime != Regime.NO_COEXISTENCE.value)
    handles: list[Artist] = []
    for (lines, meaning), marked in marks.items():
        if marked.values.any():
            x, y = (*(marked[name].values for name in view.axes), np.array([0.0, 1.0]))[:2]
            heights = np.broadcast_to(marked.values, (len(y), len(x))).astype(float)
            shading = axes.contourf(x, y, heights, [0.5, 1.5], colors="none", hatches=[lines])
            shading.set(edgecolor=(0, 0, 0, 0.35), linewidth=0)
            handles.append(Patch(fill=False, hatch=lines * 2, ec="0.4", lw=0.4, label=meaning))
    return handles
