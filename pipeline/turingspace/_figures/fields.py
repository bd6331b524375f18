"""One run in space: its history on a line, its last profiles, and snapshots of a rectangle."""

import json
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from turingspace._figures.fonts import wrapped
from turingspace._figures.inks import colour_map, series
from turingspace._figures.key import CURVES, Bar, Key, colour_bar
from turingspace._figures.layout import LINE, Shape, finish, name_axis
from turingspace._figures.panels import Page, species_number
from turingspace._figures.style import em, new_figure, page_width, paper_style
from turingspace._figures.wording import Wording
from turingspace._outcomes import LOST_SHARE_OF_PEAK, Extinct
from turingspace._spec.panels import spread

_MOST_PANELS, _MOST_ROWS, _MOMENTS = 9, 4, 4
_HISTORY, _PROFILE = Shape(20, 16, 0.8, beside=4.5), Shape(17, 15, 0.55)
_SNAPSHOT, _LEAST_SNAPSHOT, _AROUND_SNAPSHOTS = 10, 9, 10  # ems
_LEAST_RANGE = 0.02  # of a colour scale or an axis, relative to the field; rounding must not look like a pattern
_ROWS_OF_TIME = 512
_REACH_IN_TIME = 0.02  # A stored field stands for the times within this share of the run, and for no others.


def space_dims(cube: xr.Dataset) -> list[str]:
    return [dim for dim in ("space_x", "space_y") if dim in cube.dims]


def history(run: xr.Dataset, species: str) -> np.ndarray:
    """Return a species' field by time. What is left of an extinct one is rounding, and is smoothed away."""
    values = run["trajectory"].sel(species=species).values.copy()
    if is_extinct(run, species) and np.isfinite(values).all():
        if _reaches_the_end(run):
            values[-1] = values[-1].mean()
        values[values < LOST_SHARE_OF_PEAK * values.max()] = 0.0
    return values


def _reaches_the_end(run: xr.Dataset) -> bool:
    """A selection may stop at an earlier time."""
    try:
        return bool(np.isclose(run["time"][-1], float(json.loads(run.attrs["study"])["simulate"]["until"])))
    except ValueError:  # It is a formula. A run is judged no earlier than at its end.
        return bool(run["time"][-1] >= run["judged_at"])


def is_extinct(run: xr.Dataset, species: str) -> bool:
    return bool(run["extinct"].sel(species=species) == Extinct.YES)


def pattern_species(cube: xr.Dataset) -> str:
    """Return the species whose pattern was classified, unless another has been selected."""
    names = cube["species"].values.tolist()
    return cube.attrs["pattern_of"] if cube.attrs["pattern_of"] in names else names[0]


def shown_species(run: xr.Dataset) -> tuple[np.ndarray, str]:
    species = pattern_species(run)
    return history(run, species), Wording.of(run).species(species) + (" (extinct)" if is_extinct(run, species) else "")


def colour_limits(values: np.ndarray) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    margin = max(_LEAST_RANGE * max(-low, high) - (high - low), 0.0) / 2
    return (low - margin, high + margin) if low or high else (0.0, 1.0)


def padded(limits: tuple[float, float]) -> tuple[float, float]:
    low, high = limits
    return low - 0.05 * (high - low), high + 0.05 * (high - low)


def field_bar(limits: tuple[float, float], name: str) -> Bar:
    return Bar(ScalarMappable(Normalize(*limits), colour_map()), name)


def time_note(run: xr.Dataset) -> str:
    return f"At time {float(run['time'][-1]):g}."


def extent(cube: xr.Dataset, dim: str) -> tuple[float, float]:
    """Return the outer edges of the grid's cells along one side."""
    centres = cube[dim].values
    half = (centres[1] - centres[0]) / 2 if len(centres) > 1 else centres[0]
    return float(centres[0] - half), float(centres[-1] + half)


def _name_side(axes: Axes, side: str, cube: xr.Dataset, dim: str) -> None:
    name = "position" + (f" ${dim[-1]}$" if "space_y" in cube.coords else "")
    name_axis(axes, side, name + (" / length" if cube.attrs["space_units"] == "fraction" else ""))


def paint_field(axes: Axes, values: np.ndarray, edges: tuple[float, float, float, float], bar: Bar) -> None:
    axes.imshow(values, origin="lower", extent=edges, aspect="auto", cmap=bar.scale.cmap).set_norm(bar.scale.norm)
    axes.grid(False)


def over_time(values: np.ndarray, times: np.ndarray, least_rows: int = 0) -> np.ndarray:
    """Return the rows of an image of the whole run. Each is the nearest stored field, or NaN if none is near."""
    rows = max(least_rows, _ROWS_OF_TIME)
    moments = times[0] + (np.arange(rows) + 0.5) / rows * np.ptp(times)
    nearest = np.searchsorted((times[1:] + times[:-1]) / 2, moments)
    is_near = np.abs(moments - times[nearest]) <= _REACH_IN_TIME * np.ptp(times)
    return np.where(is_near[:, None], values[nearest], np.nan)


def has_gaps_in_time(cube: xr.Dataset) -> bool:
    return 2 * _REACH_IN_TIME * (cube.sizes["time"] - 1) < 1


def space_time_into(axes: Axes, run: xr.Dataset) -> Key:
    (values, name), (dim,), times = shown_species(run), space_dims(run), run["time"].values
    bar = field_bar(colour_limits(values), name)
    paint_field(axes, over_time(values, times, len(times)), (*extent(run, dim), times[0], times[-1]), bar)
    _name_side(axes, "x", run, dim)
    axes.set_ylabel("time")
    return Key(bar=bar, note=f"Only {len(times)} times were stored." if has_gaps_in_time(run) else "")


def profile_into(axes: Axes, run: xr.Dataset) -> Key:
    names, (dim,), key = run["species"].values, space_dims(run), Key(note=time_note(run))
    last = np.array([history(run, name)[-1] for name in names])
    for name, values in zip(names, last, strict=True):
        number, label = species_number(run, name), Wording.of(run).species(name)
        (key.entries[CURVES, number],) = axes.plot(run[dim].values, values, label=label, **series(number, len(values)))
    axes.set(ylabel="density", xlim=extent(run, dim), ylim=padded(colour_limits(last)))
    _name_side(axes, "x", run, dim)
    return key


def _aspect(cube: xr.Dataset) -> float:
    return float(np.clip(np.ptp(extent(cube, "space_y")) / np.ptp(extent(cube, "space_x")), 0.3, 2))


def snapshot_into(axes: Axes, run: xr.Dataset, moment: int = -1, limits: tuple[float, float] | None = None) -> Key:
    values, name = shown_species(run)
    bar = field_bar(limits or colour_limits(values[moment]), name)
    paint_field(axes, values[moment].T, (*extent(run, "space_x"), *extent(run, "space_y")), bar)
    axes.set_box_aspect(_aspect(run))
    _name_side(axes, "x", run, "space_x")
    _name_side(axes, "y", run, "space_y")
    return Key(bar=bar)


@paper_style()
def draw_space_time(cube: xr.Dataset, folder: Path) -> list[Path]:
    return Page.of(cube, _MOST_PANELS).draw(space_time_into, _HISTORY, folder / "space_time")


@paper_style()
def draw_profiles(cube: xr.Dataset, folder: Path) -> list[Path]:
    return Page.of(cube, _MOST_PANELS).draw(profile_into, _PROFILE, folder / "snapshots")


@paper_style()
def draw_snapshots(cube: xr.Dataset, folder: Path) -> list[Path]:
    """A row for each run, and a column for each of a few times: as many as the page has room for."""
    page, most = Page.of(cube, _MOST_ROWS), min(_MOMENTS, cube.sizes["time"])
    width = page_width(most * _SNAPSHOT + _AROUND_SNAPSHOTS)
    room = width / em() - _AROUND_SNAPSHOTS
    count = int(np.clip(room // _LEAST_SNAPSHOT, 1, most))
    moments = spread(cube.sizes["time"], count + 1)[-count:]
    titles = [wrapped(title.replace("\n", ": "), width - em(), "medium") for title in page.titles]
    height = _aspect(cube) * (room / count - 0.8) + 6.5 + LINE * max(len(title.splitlines()) for title in titles)
    figure = new_figure(width, len(titles) * height * em())
    for row, run, title in zip(figure.subfigures(len(titles), squeeze=False)[:, 0], page.runs, titles, strict=True):
        run, panels = run.isel(time=moments).compute(), row.subplots(1, count, sharey=True, squeeze=False)[0]
        limits = colour_limits(shown_species(run)[0])
        for moment, axes in enumerate(panels):
            bar = snapshot_into(axes, run, moment, limits).bar
            axes.set(title=f"$t$ = {float(run['time'][moment]):g}", ylabel="" if moment else axes.get_ylabel())
        if bar:
            colour_bar(panels, bar)
        row.suptitle(title)
        row.set_facecolor("none")
    return finish(figure, folder / "snapshots", page.title, [], page.note)
