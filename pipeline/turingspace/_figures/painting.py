"""The cells of one panel as areas of colour, and the hatches over them. A panel is one variable by y and x."""

import json

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation

from turingspace._classes import Answer, Regime
from turingspace._figures.key import HATCHES, Entries
from turingspace._figures.look import look
from turingspace._figures.palette import Palette
from turingspace._figures.plane import plane
from turingspace._figures.style import fill_axes

MOST_POINTS = 1024
_EVEN = 0.6  # of a step: an axis that strays less from even spacing is drawn as an image, which is quick
_OUTWARDS = {"left": (-1, 0), "right": (1, 0), "bottom": (0, -1), "top": (0, 1)}
_NO_EQUILIBRIUM, _BOUNDARY_TOO = ("///", "the formula is no equilibrium"), ("\\" * 3, "a boundary state is stable too")


def is_logarithmic(axis: xr.DataArray) -> bool:
    return axis.attrs.get("scale") == "log"


def on_scale(axis: xr.DataArray, values: np.ndarray) -> np.ndarray:
    """Return values as they are spaced along this axis."""
    return np.log(np.maximum(values, np.finfo(float).tiny)) if is_logarithmic(axis) else values


def cell_edges(axis: xr.DataArray) -> np.ndarray:
    centres = on_scale(axis, axis.values)
    steps = np.diff(centres) if len(centres) > 1 else np.array([0.1 * abs(centres[0]) or 1.0])
    edges = np.concatenate(
        [[centres[0] - steps[0] / 2], (centres[1:] + centres[:-1]) / 2, [centres[-1] + steps[-1] / 2]]
    )
    return np.exp(edges) if is_logarithmic(axis) else edges


def _is_even(axis: xr.DataArray) -> bool:
    centres = on_scale(axis, axis.values)
    if len(centres) < 2:
        return True
    stray = np.abs(centres - np.linspace(centres[0], centres[-1], len(centres))).max() / np.diff(centres).mean()
    return bool(stray < _EVEN * min(1.0, len(centres) / MOST_POINTS))


def _sides(panel: xr.DataArray) -> list[np.ndarray]:
    """Return the edges of the cells along x and y. A side without an axis is one cell."""
    return [cell_edges(panel[dim]) for dim in panel.dims[::-1]] + [np.array([0.0, 1.0])] * (2 - panel.ndim)


def paint(axes: Axes, panel: xr.DataArray, palette: Palette, is_final: bool) -> None:
    """Fill the axes with the cells. Unless it `is_final`, the map stays true if its limits are changed afterwards."""
    (x, y), values = _sides(panel), np.atleast_2d(panel.values)
    if is_final and all(_is_even(panel[dim]) for dim in panel.dims):
        fill_axes(axes, palette(values))
    else:
        axes.pcolormesh(x, y, palette(values), rasterized=True)
    if is_final:  # The frame would hide the outermost cells of a fine map.
        for side, outwards in _OUTWARDS.items():
            spine = axes.spines[side]
            right, up = np.multiply(outwards, spine.get_linewidth() / 2 / 72)
            spine.set_transform(spine.get_spine_transform() + ScaledTranslation(right, up, axes.figure.dpi_scale_trans))
    if look().grey:
        kinds = palette.kinds(values)
        for code, (filled, _) in palette.fills(np.unique(kinds).tolist()).items():
            hatch_cells(axes, x, y, kinds == code, filled.hatch)
    for side, dim in zip("xy", panel.dims[::-1], strict=False):
        axes.set(**{f"{side}scale": "log" if is_logarithmic(panel[dim]) else "linear"})
    axes.set(xlim=x[[0, -1]], ylim=y[[0, -1]])
    axes.grid(False)
    axes.xaxis.set_visible(panel.ndim > 0)
    axes.yaxis.set_visible(panel.ndim > 1)


def hatch_cells(axes: Axes, x: np.ndarray, y: np.ndarray, chosen: np.ndarray, hatch: str, ink: str = "0.15") -> None:
    """Hatch the chosen cells, by y and x, between these edges."""
    if not hatch or not chosen.any():
        return
    rows, columns = np.nonzero(np.diff(chosen, axis=1, prepend=False, append=False))
    left, right, bottom, top = x[columns[::2]], x[columns[1::2]], y[rows[::2]], y[rows[::2] + 1]
    corners = np.array([[left, right, right, left], [bottom, bottom, top, top]]).T
    axes.add_artist(PathPatch(Path.make_compound_path_from_polys(corners), fill=False, hatch=hatch, ec=ink, lw=0))


def _remarks(cube: xr.Dataset, panel: xr.DataArray) -> dict[tuple[str, str], np.ndarray]:
    """Return where an assumed state is no equilibrium, and on a regime map where the populations may also be lost."""
    if not panel.ndim or (panel.ndim < 2 and panel.dtype.kind == "f"):
        return {}

    def on_panel(name: str) -> np.ndarray:
        facets = [dim for dim in json.loads(cube.attrs["varied"]) if dim in cube.dims and dim not in panel.dims]
        here = cube.isel({dim: [np.argmax(cube[dim].values == panel[dim].item())] for dim in facets})
        return plane(here, name, max(*panel.shape, 2), 1).array.values.reshape(panel.shape)

    remarks = {}
    if "is_equilibrium" in cube.data_vars:
        remarks[_NO_EQUILIBRIUM] = on_panel("is_equilibrium") == Answer.NO.value
    if panel.name == "regime" and "n_stable_boundary" in cube.data_vars:
        remarks[_BOUNDARY_TOO] = (on_panel("n_stable_boundary") > 0) & (panel.values != Regime.NO_COEXISTENCE.value)
    return remarks


def hatch(axes: Axes, cube: xr.Dataset, panel: xr.DataArray) -> Entries:
    entries: Entries = {}
    for (lines, meaning), marked in _remarks(cube, panel).items():
        if marked.any():
            x, y = _sides(panel)
            hatch_cells(axes, x, y, np.atleast_2d(marked), lines, "#00000099")
            entries[HATCHES, meaning] = Patch(fill=False, hatch=lines * 2, ec="0.3", lw=0.4, label=meaning)
    return entries


def distinctions(cube: xr.Dataset, panel: xr.DataArray) -> np.ndarray:
    """Return a code for each cell, which differs between two cells if the map sets them apart.

    For a quantity these are its sign, and whether it has a value.
    """
    values = panel.values
    codes = np.where(np.isnan(values), 2, np.sign(values)) if values.dtype.kind == "f" else values
    codes = codes.astype(np.int32)
    for marked in _remarks(cube, panel).values():
        codes = 2 * codes + marked
    return codes
