"""Runs in space: space-time plots, snapshots, and a gallery on the parameter plane."""

from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.patches import Patch, Rectangle

from turingspace._figures.panels import Page, parameter_label, prediction, run_dims, species_label
from turingspace._figures.style import LINES, heading, new_figure, paper_style, save
from turingspace._outcomes import LOST_SHARE_OF_PEAK, Extinct, Pattern
from turingspace._spec.panels import spread

_MOST_PANELS, _MOST_ROWS, _MOMENTS, _MOST_TILES = 9, 4, 4, 12
_LEAST_RANGE = 0.02  # of a colour scale or an axis, relative to the field; rounding must not look like a pattern
_TILE = 0.43  # half the side of a tile, where tiles are 1 apart
_ROWS_OF_TIME = 512
_REACH_IN_TIME = 0.02  # A stored field stands for the times within this share of the run, and for no others.


def _history(run: xr.Dataset, species: str) -> np.ndarray:
    """Return a species' field by time. What is left of an extinct one is rounding, and is smoothed away."""
    values = run["trajectory"].sel(species=species).values.copy()
    if _is_extinct(run, species) and np.isfinite(values).all():
        values[-1] = values[-1].mean()
        values[values < LOST_SHARE_OF_PEAK * values.max()] = 0.0
    return values


def _is_extinct(run: xr.Dataset, species: str) -> bool:
    return bool(run["extinct"].sel(species=species) == Extinct.YES)


def shown_species(run: xr.Dataset) -> tuple[np.ndarray, str]:
    species = run.attrs["pattern_of"]
    return _history(run, species), species_label(run, species) + (" (extinct)" if _is_extinct(run, species) else "")


def colour_limits(values: np.ndarray) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    margin = max(_LEAST_RANGE * max(-low, high) - (high - low), 0.0) / 2
    return (low - margin, high + margin) if low or high else (0.0, 1.0)


def _side(cube: xr.Dataset, dim: str) -> tuple[float, str]:
    """Its length and its label."""
    label = "position" + (f" ${dim[-1]}$" if "space_y" in cube.dims else "")
    label += " / length" if cube.attrs["space_units"] == "fraction" else ""
    return float(cube[dim][0] + cube[dim][-1]), label


def _paint(
    axes: Axes, values: np.ndarray, extent: tuple[float, float, float, float], limits: tuple[float, float]
) -> AxesImage:
    return axes.imshow(values, origin="lower", extent=extent, aspect="auto", vmin=limits[0], vmax=limits[1])


def _over_time(values: np.ndarray, least_rows: int) -> np.ndarray:
    """Return the rows of an image of the whole run. Each is the nearest stored field, or NaN if none is near."""
    rows, gaps = max(least_rows, _ROWS_OF_TIME), len(values) - 1
    shares = (np.arange(rows) + 0.5) / rows
    nearest = np.rint(shares * gaps).astype(int)
    is_near = np.abs(shares - nearest / gaps) <= _REACH_IN_TIME
    return np.where(is_near[:, None], values[nearest], np.nan)


def _has_gaps_in_time(cube: xr.Dataset) -> bool:
    return 2 * _REACH_IN_TIME * (cube.sizes["time"] - 1) < 1


def _draw_tile(axes: Axes, run: xr.Dataset, x: int, y: int) -> None:
    history = _history(run, run.attrs["pattern_of"])
    left, right, bottom, top = extent = x - _TILE, x + _TILE, y - _TILE, y + _TILE
    if "space_y" in run.dims:
        _paint(axes, history[-1].T, extent, colour_limits(history[-1]))
    elif not _has_gaps_in_time(run):
        _paint(axes, _over_time(history, _ROWS_OF_TIME), extent, colour_limits(history))
    elif np.isfinite(history[-1]).all():
        heights = np.interp(history[-1], colour_limits(history[-1]), (bottom + _TILE / 5, top - _TILE / 5))
        axes.add_patch(Rectangle((left, bottom), 2 * _TILE, 2 * _TILE, fc="w"))
        axes.plot(np.linspace(left, right, len(heights)), heights, color="k", lw=0.6)


@paper_style()
def draw_space_time(cube: xr.Dataset, folder: Path) -> list[Path]:
    page, (length, label) = Page.of(cube, _MOST_PANELS), _side(cube, "space_x")
    note = f"Only {cube.sizes['time']} times were stored." if _has_gaps_in_time(cube) else ""
    figure, panels = page.lay_out(3.4, 2.7, note)
    for axes, run in zip(panels, page.runs, strict=True):
        values, name = shown_species(run)
        rows, extent = _over_time(values, len(values)), (0, length, 0, float(cube["time"][-1]))
        figure.colorbar(_paint(axes, rows, extent, colour_limits(values)), label=name)
        axes.set(xlabel=label, ylabel="time")
    return save(figure, folder / "space_time")


@paper_style()
def draw_profiles(cube: xr.Dataset, folder: Path) -> list[Path]:
    page, (length, label) = Page.of(cube, _MOST_PANELS), _side(cube, "space_x")
    figure, panels = page.lay_out(3.4, 2.3, f"At time {float(cube['time'][-1]):g}.")
    for axes, run in zip(panels, page.runs, strict=True):
        last = np.array([_history(run, name)[-1] for name in cube["species"].values])
        for name, values, colour in zip(
            cube["species"].values, last, (*LINES[3:0:-1], *LINES[4:], "k", "0.6"), strict=False
        ):
            axes.plot(cube["space_x"], values, color=colour, lw=0.9, label=species_label(cube, name))
        low, high = colour_limits(last)
        axes.set(
            xlabel=label,
            ylabel="density",
            xlim=(0, length),
            ylim=(low - 0.05 * (high - low), high + 0.05 * (high - low)),
        )
    figure.legend(handles=list(panels[0].lines), loc="outside lower center", ncols=min(4, cube.sizes["species"]))
    return save(figure, folder / "snapshots")


@paper_style()
def draw_snapshots(cube: xr.Dataset, folder: Path) -> list[Path]:
    """A row for each run, and a column for each of a few times."""
    page, moments = Page.of(cube, _MOST_ROWS), spread(cube.sizes["time"], _MOMENTS + 1)[-_MOMENTS:]
    (width, x_label), (height, y_label) = _side(cube, "space_x"), _side(cube, "space_y")
    aspect = float(np.clip(height / width, 0.3, 2))
    figure = new_figure(max(1.9 * len(moments) + 1.4, 4.2), (1.9 * aspect + 0.75) * len(page.runs) + 0.6)
    rows = figure.subfigures(len(page.runs), squeeze=False)[:, 0]
    for row, run, title in zip(rows, page.runs, page.titles, strict=True):
        field, name = shown_species(run)
        frames, panels = field[moments], row.subplots(1, len(moments), sharey=True, squeeze=False)[0]
        for axes, frame, time in zip(panels, frames, cube["time"].values[moments], strict=True):
            image = _paint(axes, frame.T, (0, width, 0, height), colour_limits(frames))
            axes.set(title=f"$t$ = {time:g}", xlabel=x_label, box_aspect=aspect)
        panels[0].set_ylabel(y_label)
        row.colorbar(image, ax=panels, label=name, pad=0.02)
        row.suptitle(title.replace("\n", ": "), fontsize=9)
    heading(figure, page.title, page.note)
    return save(figure, folder / "snapshots")


@paper_style()
def draw_gallery(cube: xr.Dataset, folder: Path) -> list[Path]:
    """Each run's last field, or on a line its history if enough was stored, framed in the colour of its class."""
    dims = run_dims(cube)
    plane = [dim for dim in dims if dim in sorted(dims, key=lambda dim: -cube.sizes[dim])[:2]]
    others = {dim: 0 for dim in dims if dim not in plane}
    whole, cube = cube.isel(others), cube.isel(others | {dim: spread(cube.sizes[dim], _MOST_TILES) for dim in plane})
    species, flat = cube.attrs["pattern_of"], "space_y" in cube.dims
    columns, rows = (*(cube.sizes[dim] for dim in plane), 1)[:2]
    side = min(1.3, 7.5 / max(columns, rows))
    figure = new_figure(side * columns + 2.9, side * rows + 1.3)
    axes, classes = figure.subplots(), cube["pattern"].values.reshape(columns, rows)
    marks = {}
    for x, y in np.ndindex(columns, rows):
        run = cube.isel(dict(zip(plane, (x, y), strict=False)))
        _draw_tile(axes, run, x, y)
        if _is_extinct(run, species):
            axes.text(x, y, "extinct", ha="center", va="center", fontsize=7, bbox={"fc": "w", "ec": "none", "pad": 1})
        if (predicted := prediction(run)) is not None:
            marks[predicted] = axes.plot(x + 0.33, y + 0.33, "o", mfc=predicted.colour, mec="w", ms=7)[0]
        frame = Rectangle((x - 0.49, y - 0.49), 0.98, 0.98, fc=Pattern(int(classes[x, y])).colour, zorder=-1)
        axes.add_patch(frame)
    axes.set(xlim=(-0.5, columns - 0.5), ylim=(-0.5, rows - 0.5), aspect="equal", yticks=[])
    for axis, dim in zip((axes.xaxis, axes.yaxis), plane, strict=False):
        axis.set_ticks(range(cube.sizes[dim]), [f"{value:.4g}" for value in cube[dim].values])
        axis.set_label_text(parameter_label(dim, cube))
    handles = [Patch(fc=kind.colour, ec="0.4", lw=0.4, label=kind.legend) for kind in Pattern if kind in classes]
    figure.legend(handles=handles, title="pattern (frame)", loc="outside right center", alignment="left")
    if marks:
        kinds, title = sorted(marks), "predicted near the\nthreshold (dot)"
        labels = [kind.legend for kind in kinds]
        figure.legend([marks[k] for k in kinds], labels, title=title, loc="outside right lower", alignment="left")
    name = species_label(cube, species)
    if not flat and _has_gaps_in_time(cube):
        notes = [f"Tiles: {name} over space at the end, each from its low to its high."]
    else:
        when = "at the end" if flat else "over space and time"
        notes = [f"Tiles: {name} {when}, each from its low (dark) to its high."]
    notes += [
        f"{cube.sizes[dim]} of {whole.sizes[dim]} values of {dim}."
        for dim in plane
        if cube.sizes[dim] < whole.sizes[dim]
    ]
    notes += [f"At {dim} = {cube[dim].item():.4g}." for dim in others]
    heading(figure, cube.attrs["title"], " ".join(notes))
    return save(figure, folder / "gallery")


@paper_style()
def draw_wavenumbers(cube: xr.Dataset, folder: Path) -> list[Path]:
    """What formed, against what linear analysis predicts."""
    linear, formed, classes = (
        cube[name].values.ravel() for name in ("linear_wavenumber", "dominant_wavenumber", "pattern")
    )
    shown = (cube["linear_growth"].values.ravel() > 0) & np.isfinite(formed + linear)
    if shown.sum() < 2:
        return []
    figure = new_figure(5.8, 3.9)
    axes = figure.subplots()
    for kind in Pattern:
        if (own := shown & (classes == kind)).any():
            axes.plot(linear[own], formed[own], "o", color=kind.colour, mec="0.3", mew=0.3, ms=4, label=kind.legend)
    axes.axline((linear[shown].mean(),) * 2, slope=1, color="0.5", lw=0.6, label="equal")
    axes.set(xlabel="fastest linear wavenumber", ylabel="dominant wavenumber at the end")
    figure.legend(loc="outside right center")
    heading(figure, cube.attrs["title"])
    return save(figure, folder / "wavenumbers")
