"""Many runs in space: their fields as tiles on the parameter plane, and their wavenumbers."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from turingspace._classes import Answer
from turingspace._figures import fields
from turingspace._figures.digits import on_axis
from turingspace._figures.inks import dot, fill, ink, large, swatch, thick
from turingspace._figures.key import CLASSES, CURVES, POINTS, Entries, Key, inches
from turingspace._figures.layout import Shape, Sheet, name_axis
from turingspace._figures.look import look
from turingspace._figures.panels import parameter_label, prediction, run_dims
from turingspace._figures.style import em, paper_style
from turingspace._figures.wording import Wording
from turingspace._outcomes import Pattern
from turingspace._spec.panels import spread

_MOST_TILES = 12
_TILE, _LEAST_TILE = 5.5, 2.5  # ems
_FAINT = 0.15  # A pattern that spans less of the range of all the tiles would be lost on a scale that they share.
_UNIFORM = (Pattern.HOMOGENEOUS, Pattern.UNIFORM_OSCILLATION)
_COARSE: dict[str, Any] = {"marker": "X", "mfc": "w", "mec": "k", "label": "the grid is too coarse"}
_EXTINCT: dict[str, Any] = {"marker": "o", "mfc": "k", "mec": "w", "label": "extinct"}


def _plane(cube: xr.Dataset) -> list[str]:
    dims = run_dims(cube)
    return [dim for dim in dims if dim in sorted(dims, key=lambda dim: -cube.sizes[dim])[:2]]


def _shown(cube: xr.Dataset, width: float) -> tuple[xr.Dataset, str]:
    """Return the runs that axes of so many inches have room for, and a note on those that are left out."""
    plane, most = _plane(cube), int(np.clip(width / (_LEAST_TILE * em()), 2, _MOST_TILES))
    others = {dim: 0 for dim in run_dims(cube) if dim not in plane}
    shown = cube.isel(others | {dim: spread(cube.sizes[dim], most) for dim in plane})
    notes = [
        f"{shown.sizes[dim]} of {cube.sizes[dim]} values of {dim}."
        for dim in plane
        if shown.sizes[dim] < cube.sizes[dim]
    ]
    notes += [f"At {dim} = {on_axis(shown[dim].item(), cube[dim].values, 4)}." for dim in others]
    verdicts = shown.drop_vars("trajectory").compute()  # These are small, and each tile asks for several.
    return verdicts.assign(trajectory=shown["trajectory"]), " ".join(notes)


def _tile(run: xr.Dataset) -> np.ndarray:
    """Return the last field; or on a line the history if enough was stored, and otherwise the last profile."""
    values = fields.history(run, fields.pattern_species(run))
    if len(fields.space_dims(run)) == 2:
        return values[-1].T
    return values[-1] if fields.has_gaps_in_time(run) else fields.over_time(values, run["time"].values)


def _shared_limits(tiles: list[np.ndarray], classes: np.ndarray) -> tuple[float, float] | None:
    limits = fields.colour_limits(np.concatenate([tile.ravel() for tile in tiles]))
    patterned = [tile for tile, kind in zip(tiles, classes, strict=True) if kind not in _UNIFORM]
    ranges = [np.ptp(fields.colour_limits(tile)) for tile in patterned if np.isfinite(tile).any()]
    return limits if min(ranges, default=np.inf) >= _FAINT * np.ptp(limits) else None


def gallery_into(axes: Axes, whole: xr.Dataset) -> Key:
    """Each run's tile is framed in the colour of its class. Tiles are 1 apart."""
    (cube, note), plane, wording = _shown(whole, inches(axes)[0]), _plane(whole), Wording.of(whole)
    columns, rows = (*(cube.sizes[dim] for dim in plane), 1, 1)[:2]
    runs = {place: cube.isel(dict(zip(plane, place, strict=False))) for place in np.ndindex(columns, rows)}
    tiles, classes = [_tile(run) for run in runs.values()], cube["pattern"].values.ravel()
    shared, half = _shared_limits(tiles, classes), _half_sides(cube)
    mark_size = min(large(1.4), 72 * min(np.array(inches(axes)) / (columns, rows)) / 4)
    entries: Entries = {}
    for ((x, y), run), tile, kind in zip(runs.items(), tiles, map(Pattern, classes), strict=True):
        filled = fill(kind.colour)
        frame = Rectangle((x - 0.485, y - 0.485), 0.97, 0.97, fc=filled.colour, hatch=filled.hatch, ec="0.15", lw=0)
        axes.add_patch(frame).set_zorder(-1)
        entries[CLASSES, kind] = swatch(filled, kind.legend)
        if look().grey:  # A thin frame has little room for its hatch, so the shape of a dot says the same.
            style = dot(kind.colour)
            style.update(mec="w" if filled.colour == "#000000" else "k", ms=mark_size, color="k", label=kind.legend)
            (entries[CLASSES, kind],) = axes.plot(x + 0.3, y - 0.3, **style)
        _draw_tile(
            axes, tile, (x - half[0], x + half[0], y - half[1], y + half[1]), shared or fields.colour_limits(tile)
        )
        entries |= _marks(axes, run, x, y, mark_size)
    top = _scale_of_length(axes, cube, rows - 0.5, half[0], min(np.array(inches(axes)) / (columns, rows + 0.5)))
    axes.set(xlim=(-0.5, columns - 0.5), ylim=(-0.5, top), aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    for side, dim in zip("xy", plane, strict=False):
        labels = [on_axis(value, whole[dim].values, 3) for value in cube[dim].values]
        getattr(axes, f"set_{side}ticks")(range(cube.sizes[dim]), labels)
        wording.name_axis(axes, side, dim, parameter_label(dim, cube))
    name, bar = wording.species(fields.pattern_species(cube)), None
    if tiles[0].ndim == 1:
        scale = "on one scale" if shared else "each from its low to its high"
        note = f"Tiles: {fields.pattern_species(cube)} over space at the end, {scale}. {note}"
    elif np.any([np.nan_to_num(tile).any() for tile in tiles]):  # Where all is lost, there is nothing to scale.
        name += " at the end" if len(fields.space_dims(cube)) == 2 else " over space and, upwards, time"
        bar = fields.field_bar(shared or (0, 1), name if shared else f"{name}, within each tile")
        bar = bar if shared else bar._replace(ends=("lowest", "highest"))
    return Key(entries, "pattern (lower dot)" if look().grey else "pattern (frame)", bar, note.strip())


def _half_sides(cube: xr.Dataset) -> np.ndarray:
    """A rectangle keeps its shape. In grey the frame is wider, so that its hatch shows."""
    half, dims = 0.38 if look().grey else 0.42, fields.space_dims(cube)
    if len(dims) < 2:
        return np.array([half, half])
    lengths = np.array([np.ptp(fields.extent(cube, dim)) for dim in dims])
    return half * np.maximum(lengths / lengths.max(), 0.3)


def _draw_tile(
    axes: Axes, tile: np.ndarray, edges: tuple[float, float, float, float], limits: tuple[float, float]
) -> None:
    left, right, bottom, top = edges
    if look().grey:  # A grey tile would merge with its grey frame.
        axes.add_patch(Rectangle((left, bottom), right - left, top - bottom, fill=False, ec="w", lw=thick(0.5)))
    if tile.ndim == 2:
        fields.paint_field(axes, tile, edges, fields.field_bar(limits, ""))
    elif np.isfinite(tile).all():
        heights = np.interp(tile, limits, (0.9 * bottom + 0.1 * top, 0.1 * bottom + 0.9 * top))
        axes.add_patch(Rectangle((left, bottom), right - left, top - bottom, fc="w"))
        axes.plot(np.linspace(left, right, len(heights)), heights, color="k", lw=thick(0.6))


def _marks(axes: Axes, run: xr.Dataset, x: int, y: int, size: float) -> Entries:
    entries: Entries = {}
    if (predicted := prediction(run)) is not None:
        style, where = dot(predicted.colour), " (upper dot)" if look().grey else ""
        style.update(mec="k" if look().grey else "w", mew=0.6, ms=size, color="k")
        (entries[POINTS, 0, predicted],) = axes.plot(
            x + 0.3, y + 0.3, label=f"predicted{where}: {predicted.legend}", **style
        )
    common: dict[str, Any] = {"ls": "none", "color": "k", "mew": 0.6}
    if "resolved" in run.data_vars and run["resolved"] == Answer.NO.value:
        (entries[POINTS, 1],) = axes.plot(x - 0.28, y - 0.28, ms=1.3 * size, **common, **_COARSE)
    if fields.is_extinct(run, fields.pattern_species(run)):
        (entries[POINTS, 2],) = axes.plot(x, y, ms=1.3 * size, **common, **_EXTINCT)
    return entries


def _scale_of_length(axes: Axes, cube: xr.Dataset, above: float, half: float, tile: float) -> float:
    """Draw a bar as long as a tile, which is so many inches. Return the upper limit that leaves room for it."""
    line, length = 1.5 * em() / tile, np.ptp(fields.extent(cube, fields.space_dims(cube)[0]))
    text = "the domain's length" if cube.attrs["space_units"] == "fraction" else f"length {length:.4g}"
    height = above + line / 2
    axes.plot([-half, half], [height, height], color=ink(), lw=thick(0.8), marker="|", ms=large(0.8), mew=thick(0.8))
    axes.annotate(text, (half, height), (3, 0), textcoords="offset points", va="center")
    return above + line


@paper_style()
def draw_gallery(cube: xr.Dataset, folder: Path) -> list[Path]:
    columns, rows = (*(min(cube.sizes[dim], _MOST_TILES) for dim in _plane(cube)), 1)[:2]
    width = (look().width or 0) / em() or max(_TILE * columns + 10, 34)
    room = width - (11 if width >= 44 else 5.2)
    most = int(np.clip(room / _LEAST_TILE, 2, _MOST_TILES))
    tile = min(room / min(columns, most), 50 / min(rows, most), 16)
    sheet = Sheet.of([""], Shape(width, 0, 0, height=tile * min(rows, most) + 1.5))
    return sheet.finish(folder / "gallery", cube.attrs["title"], gallery_into(sheet.panels[0], cube))


def predicted_runs(cube: xr.Dataset) -> np.ndarray:
    """Return whether each run has a mode that grows, and a wavenumber at its end."""
    both = cube["linear_wavenumber"].values + cube["dominant_wavenumber"].values
    return ((cube["linear_growth"].values > 0) & np.isfinite(both)).ravel()


def wavenumbers_into(axes: Axes, cube: xr.Dataset) -> Key:
    """What formed, against what linear analysis predicts."""
    names, shown = ("linear_wavenumber", "dominant_wavenumber", "pattern"), predicted_runs(cube)
    linear, formed, classes = (cube[name].values.ravel()[shown] for name in names)
    key = Key()
    for kind in map(Pattern, np.unique(classes)):
        own = classes == kind
        (key.entries[CLASSES, kind],) = axes.plot(
            linear[own], formed[own], c="k", label=kind.legend, **dot(kind.colour)
        )
    key.entries[CURVES, 0] = axes.axline((linear.mean(),) * 2, slope=1, color="0.5", lw=thick(0.6), label="equal")
    axes.set(xlabel="fastest linear wavenumber")
    name_axis(axes, "y", "dominant wavenumber at the end")
    return key


@paper_style()
def draw_wavenumbers(cube: xr.Dataset, folder: Path) -> list[Path]:
    if predicted_runs(cube).sum() < 2:
        return []
    sheet = Sheet.of([""], Shape(23, 15, 0.75))
    return sheet.finish(folder / "wavenumbers", cube.attrs["title"], wavenumbers_into(sheet.panels[0], cube))
