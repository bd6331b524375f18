"""Runs without space: time series and phase portraits."""

import itertools
from pathlib import Path

import numpy as np
import xarray as xr

from turingspace._figures.panels import REPLICATE, Page, first_replicate, species_label
from turingspace._figures.style import LINES, paper_style, save

_MOST_PANELS, _MOST_REPLICATES = 9, 1000
_BAND = 5, 95  # per cent
_COLOURS = (*LINES[3:4], *LINES[2:0:-1], *LINES[4:], LINES[0], "#999999")
_UNEQUAL = 100  # species whose highest densities differ by more than this need a logarithmic scale


@paper_style()
def draw_time_series(cube: xr.Dataset, folder: Path) -> list[Path]:
    page, ensemble = Page.of(cube, _MOST_PANELS), cube.sizes.get(REPLICATE, 1) > 1
    note = f"Lines: the first replicate. Bands: {_BAND[0]} to {_BAND[1]}% of the replicates." * ensemble
    figure, panels = page.lay_out(3.3, 2.4, note)
    times = cube["time"].values
    for axes, run in zip(panels, page.runs, strict=True):
        paths = run["trajectory"].isel({REPLICATE: slice(_MOST_REPLICATES)}, missing_dims="ignore").values
        paths = paths.reshape(-1, *paths.shape[-2:])
        for name, own, colour in zip(cube["species"].values, paths.transpose(2, 0, 1), _COLOURS, strict=False):
            axes.plot(
                times,
                own[0],
                color=colour,
                lw=0.9,
                label=species_label(cube, name),
                marker="o" if len(times) == 1 else "",
            )
            if ensemble and len(whole := own[np.isfinite(own).all(axis=1)]):
                axes.fill_between(times, *np.percentile(whole, _BAND, axis=0), color=colour, alpha=0.2, lw=0)
        tops = np.fmax.reduce(paths[0], axis=0, initial=0.0)
        if not (paths < 0).any() and tops.min() > 0 and tops.max() > _UNEQUAL * tops.min():
            axes.set(yscale="log", ylim=(tops.min() / _UNEQUAL, 2 * tops.max()))
        axes.set(xlabel="time", ylabel="density", xlim=(0, times[-1]))
    figure.legend(handles=list(panels[0].lines), loc="outside lower center", ncols=min(4, cube.sizes["species"]))
    return save(figure, folder / "time_series")


@paper_style()
def draw_phase_portraits(cube: xr.Dataset, folder: Path) -> list[Path]:
    """Of the first three species that are ever present."""
    page = Page.of(first_replicate(cube), _MOST_PANELS)
    paths = np.array([run["trajectory"].values for run in page.runs])
    shown = list(itertools.islice(np.flatnonzero((np.abs(paths) > 0).any(axis=(0, 1))), 3))
    if len(shown) < 2 or cube.sizes["time"] < 2:
        return []
    solid = len(shown) == 3
    figure, panels = page.lay_out(3.3 if solid else 2.9, 3.1 if solid else 2.8, projection="3d" if solid else None)
    for axes, path in zip(panels, paths[:, :, shown], strict=True):
        half = len(path) // 2
        axes.plot(*path[: half + 1].T, color="0.7", lw=0.6, label="first half")
        axes.plot(*path[half:].T, color=_COLOURS[0], lw=0.8, label="second half")
        axes.plot(*path[:1].T, "o", color="black", mfc="white", ms=4, label="start")
        axes.plot(*path[-1:].T, "o", color="black", ms=4, label="end")
        for side, index in zip("xyz", shown, strict=False):
            getattr(axes, f"set_{side}label")(species_label(cube, cube["species"].values[index]), fontsize=9)
        axes.locator_params(nbins=4)
        if solid:
            axes.set_box_aspect(None, zoom=0.8)  # type: ignore[call-arg]
            axes.tick_params(labelsize=7, pad=0)
    figure.legend(handles=list(panels[0].lines), loc="outside lower center", ncols=4)
    return save(figure, folder / "phase_portrait")
