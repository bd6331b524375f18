"""Runs without space: time series and phase portraits."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from turingspace._figures.inks import ink, large, series, thick
from turingspace._figures.key import CURVES, Key, inches
from turingspace._figures.layout import Shape, name_axis
from turingspace._figures.panels import REPLICATE, Page, first_replicate, species_number
from turingspace._figures.style import em, paper_style, symbol
from turingspace._figures.wording import Wording

_MOST_PANELS, _MOST_REPLICATES = 9, 1000
_BAND = 5, 95  # per cent
_UNEQUAL = 100  # species whose highest densities differ by more than this need a logarithmic scale
_AROUND_A_BOX = 4.5  # ems
_SERIES, _FLAT, _SOLID = Shape(17, 15, 0.55, height=7), Shape(14, 14, 0.95), Shape(20, 19, 1.0)


def time_series_into(axes: Axes, run: xr.Dataset) -> Key:
    """A run in space is shown by its means."""
    trajectory, times, key = run["trajectory"], run["time"].values, Key()
    space = [dim for dim in trajectory.dims if dim not in (REPLICATE, "time", "species")]
    paths = (
        trajectory.isel({REPLICATE: slice(_MOST_REPLICATES)}, missing_dims="ignore").mean(space, skipna=False).values
    )
    paths = paths.reshape(-1, *paths.shape[-2:])
    for name, own in zip(run["species"].values, paths.transpose(2, 0, 1), strict=True):
        number = species_number(run, name)
        style = series(number, len(times))
        if len(times) == 1:
            style.update(marker=style.get("marker", "o"), markevery=None)
        (key.entries[CURVES, number],) = axes.plot(times, own[0], label=Wording.of(run).species(name), **style)
        if len(own) > 1 and len(whole := own[np.isfinite(own).all(axis=1)]):
            axes.fill_between(times, *np.percentile(whole, _BAND, axis=0), color=style["color"], alpha=0.2, lw=0)
            key.note = f"Lines: the first replicate. Bands: {_BAND[0]} to {_BAND[1]}% of the replicates."
    tops = np.fmax.reduce(paths[0], axis=0, initial=0.0)
    if not (paths < 0).any() and tops.min() > 0 and tops.max() > _UNEQUAL * tops.min():
        axes.set(yscale="log", ylim=(tops.min() / _UNEQUAL, 2 * tops.max()))
    axes.set(xlabel="time", ylabel="mean density" if space else "density")
    axes.set_xlim(times[0] if len(times) > 1 else 0, times[-1] or 1.0)
    return key


def present_species(runs: list[xr.Dataset]) -> list[str]:
    """Return those that are ever present in one of the runs."""
    present = np.any([(np.abs(run["trajectory"].values) > 0).any(axis=0) for run in runs], axis=0)
    return runs[0]["species"].values[present].tolist()


def phase_portrait_into(axes: Any, run: xr.Dataset, species: list[str]) -> Key:
    """Three species need axes of three dimensions."""
    path, half = run["trajectory"].sel(species=species).values, run.sizes["time"] // 2
    lines = [
        *axes.plot(*path[: half + 1].T, color="0.7", lw=thick(0.6), label="first half"),
        *axes.plot(*path[half:].T, color=series(0)["color"], lw=thick(0.8), label="second half"),
        *axes.plot(*path[:1].T, "o", color=ink(), mfc="white", ms=large(0.9), label="start"),
        *axes.plot(*path[-1:].T, "o", color=ink(), ms=large(0.9), label="end"),
    ]
    for side, name in zip("xyz", species, strict=False):
        name_axis(axes, side, Wording.of(run).species(name), symbol(name), 0.5 if len(species) == 3 else 1.0)
    axes.locator_params(nbins=4 if len(species) == 2 else 3)
    if len(species) == 3:
        # The layout makes no room for the labels of three dimensions, so the box shrinks instead.
        axes.set_box_aspect(None, zoom=float(np.clip(1 - _AROUND_A_BOX * em() / min(inches(axes)), 0.5, 0.85)))
        axes.zaxis.set_rotate_label(False)
        axes.zaxis.label.set_rotation(90)
        axes.tick_params(pad=-2)
        axes.zaxis.set_tick_params(pad=1)
        axes.xaxis.labelpad, axes.yaxis.labelpad, axes.zaxis.labelpad = -3, -1, 0
    return Key({(CURVES, number): line for number, line in enumerate(lines)})


@paper_style()
def draw_time_series(cube: xr.Dataset, folder: Path) -> list[Path]:
    return Page.of(cube, _MOST_PANELS).draw(time_series_into, _SERIES, folder / "time_series")


@paper_style()
def draw_phase_portraits(cube: xr.Dataset, folder: Path) -> list[Path]:
    """Of the first three species that are ever present."""
    page = Page.of(first_replicate(cube), _MOST_PANELS)
    shown = present_species(page.runs)[:3]
    if len(shown) < 2 or cube.sizes["time"] < 2:
        return []
    shape, projection = (_SOLID, "3d") if len(shown) == 3 else (_FLAT, None)
    return page.draw(
        lambda axes, run: phase_portrait_into(axes, run, shown), shape, folder / "phase_portrait", projection
    )
