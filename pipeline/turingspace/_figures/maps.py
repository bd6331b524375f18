"""Region maps: one variable over one or two axes, with a panel for each value of any other dimension."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from turingspace._analyses.bifurcations.result import Diagram
from turingspace._figures.borders import at
from turingspace._figures.curves import lines_on_map, on_panel_of
from turingspace._figures.digits import on_axis
from turingspace._figures.inks import large, series, thick
from turingspace._figures.key import CLASSES, Key, inches
from turingspace._figures.layout import Shape, Sheet, name_axis
from turingspace._figures.marks import HALO, Line, draw_lines, unfinished_note
from turingspace._figures.painting import MOST_POINTS, cell_edges, hatch, is_logarithmic, on_scale, paint
from turingspace._figures.palette import Palette
from turingspace._figures.plane import plane
from turingspace._figures.projections import draw_projections
from turingspace._figures.style import paper_style, plain, symbol
from turingspace._figures.wording import Wording
from turingspace._figures.words import assumption_note, caveat, empty_note
from turingspace._spec.panels import MOST_PANELS
from turingspace._store.tally import tally

MAP = Shape(13, 9, 0.88)
_STRIP, _GRAPH = Shape(18, 14, 0.2), Shape(15, 14, 0.62)  # along one axis: classes, and a quantity


def map_into(
    axes: Axes,
    cube: xr.Dataset,
    panel: xr.DataArray,
    palette: Palette,
    lines: Sequence[Line] = (),
    is_final: bool = False,
) -> Key:
    """Draw one panel, which is one variable by y and x, with these curves."""
    wording = Wording.of(cube)
    if panel.ndim < 2 and not palette.codes:
        key = _graph(axes, panel, wording.variable(panel))
    else:
        paint(axes, panel, palette, is_final)
        key = palette.key(visible_codes(axes, panel, palette.kinds(panel.values), lines), wording.variable(panel))
        key.entries |= hatch(axes, cube, panel) | draw_lines(axes, lines, halo=True)
    for side, dim in zip("xy", map(str, panel.dims[::-1]), strict=False):
        wording.name_axis(axes, side, dim)
    return key


def _graph(axes: Axes, panel: xr.DataArray, name: str) -> Key:
    x = panel[panel.dims[0]] if panel.ndim else None
    axes.plot(0.5 if x is None else x, panel.values, ".-", color=series(0)["color"], ms=large(0.5 if panel.ndim else 2))
    if x is not None:
        axes.set(xscale="log" if is_logarithmic(x) else "linear", xlim=cell_edges(x)[[0, -1]])
    axes.xaxis.set_visible(x is not None)
    name_axis(axes, "y", name)
    return Key()


def visible_codes(axes: Axes, panel: xr.DataArray, codes: np.ndarray, lines: Sequence[Line]) -> list[int]:
    """Return the codes of which some cell is not wholly hidden beneath a curve."""
    hidden = np.zeros(panel.shape, bool)
    curves = [line for line in lines if not line.is_points and not line.is_baseline]
    if curves:
        sides = [panel[dim] for dim in panel.dims[::-1]]
        cell = 72 * np.array(inches(axes)) / panel.shape[::-1]  # points
        for line in curves:
            reach = np.floor((thick(line.style["lw"]) + HALO) / 2 / cell - 0.5).astype(int)
            if reach.min() >= 0:
                _cover(hidden.T, line, sides, reach)
    shown = codes[~hidden].ravel()
    return (np.flatnonzero(np.bincount(shown.astype(np.intp) + 1)) - 1).tolist()


def unseen_note(palette: Palette, codes: Iterable[int], key: Key) -> str:
    """Name the classes that some cells have, and that the legend leaves out because they cannot be seen."""
    unseen = [palette.codes[code][1] for code in codes if (CLASSES, code) not in key.entries]
    return f"In too few cells to show: {'; '.join(unseen)}." if unseen else ""


def _cover(hidden: np.ndarray, line: Line, sides: Sequence[xr.DataArray], reach: np.ndarray) -> None:
    """Mark the cells, by x and y, that a curve passes through, and so many on each side of them."""
    path = np.column_stack(
        [
            np.interp(on_scale(axis, values), on_scale(axis, axis.values), np.arange(axis.size))
            for axis, values in zip(sides, (line.x, line.y), strict=True)
        ]
    )
    lengths = np.concatenate([[0], np.abs(np.diff(path, axis=0)).max(axis=1).cumsum()])
    places = np.interp(np.arange(0, lengths[-1] + 1, 0.5), lengths, np.arange(len(path)))
    cells = np.rint(at(path, places)).astype(int)
    for shift in np.ndindex(*(2 * reach + 1)):
        hidden[tuple(np.clip(cells + shift - reach, 0, np.array(hidden.shape) - 1).T)] = True


@paper_style()
def draw_map(cube: xr.Dataset, variable: str, folder: Path, diagram: Diagram | None = None) -> list[Path]:
    """With a diagram, each panel gets the curves that border its classes."""
    if "sample" in cube.dims:
        return draw_projections(cube, variable, folder)
    return _draw(cube, variable, folder / variable, diagram, every_curve=False)


@paper_style()
def draw_regimes_with_every_curve(cube: xr.Dataset, diagram: Diagram, stem: Path) -> list[Path]:
    return _draw(cube, "regime", stem, diagram, every_curve=True)


def _draw(cube: xr.Dataset, variable: str, stem: Path, diagram: Diagram | None, every_curve: bool) -> list[Path]:
    view = plane(cube, variable, MOST_POINTS, MOST_PANELS // cube[variable].sizes.get("species", 1))
    palette, panels = Palette.of(view.array), [view.array.isel(index) for index in view.panels()]
    shape = MAP if len(view.axes) == 2 else _STRIP if palette.codes else _GRAPH
    facets = [*view.facets, *(["species"] if "species" in view.array.coords and "species" not in view.facets else [])]
    titles = [", ".join(_facet(cube, dim, panel) for dim in facets) for panel in panels]
    shared = "x" if shape is _GRAPH else "xy"
    sheet = Sheet.of(titles, shape, view.array.sizes[view.facets[-1]] if len(view.facets) > 1 else 0, shared)
    keys, notes = [], [view.note, unfinished_note(diagram.unfinished) if diagram and every_curve else ""]
    for axes, panel in zip(sheet.panels, panels, strict=True):
        lines = lines_on_map(cube, panel, diagram, every=every_curve) if diagram else []
        keys.append(map_into(axes, cube, panel, palette, lines, is_final=True))
    if diagram and view.facets and any(on_panel_of(cube, panel, diagram) is None for panel in panels):
        notes.append("The curves of some of these panels were not traced.")
    sheet.label_outer(shared)
    key, counts = Key.joined(keys), tally(cube[variable] if view.note else view.array) if palette.codes else {}
    notes.append(unseen_note(palette, counts, key))
    said = empty_note(cube, variable, counts, view.array), assumption_note(cube), caveat(variable)
    return sheet.finish(stem, cube.attrs["title"], key, *said, *notes)


@paper_style()
def draw_side_by_side(cubes: Mapping[str, xr.Dataset], variable: str, title: str, stem: Path) -> list[Path]:
    """One panel for each cube, under its caption: the first, where a cube has several."""
    notes = [empty_note(cube, variable, tally(cube[variable])) for cube in cubes.values()]
    titles = [plain("\n".join(filter(None, both))) for both in zip(cubes, notes, strict=True)]
    sheet, keys = Sheet.of(titles, MAP._replace(width=18)), []
    for axes, cube in zip(sheet.panels, cubes.values(), strict=True):
        view = plane(cube, variable, MOST_POINTS, 1)
        keys.append(map_into(axes, cube, view.array.isel(view.panels()[0]), Palette.of(view.array), is_final=True))
    return sheet.finish(stem, title, Key.joined(keys))


def _facet(cube: xr.Dataset, dim: str, panel: xr.DataArray) -> str:
    if dim == "species":
        return Wording.of(cube).species(panel[dim].item())
    return f"{symbol(dim)} = {on_axis(panel[dim].item(), cube[dim].values, 6)}"
