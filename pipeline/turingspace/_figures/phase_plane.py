"""The phase portrait of two species: nullclines, equilibria, cycles and basins."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from turingspace._analyses.point import Point
from turingspace._attractors.phase_portrait import Attractor
from turingspace._figures.point import point_name
from turingspace._figures.style import LINES, fill_axes, heading, new_figure, paper_style, save, symbol

_POINTS, _BASIN_POINTS = 500, 257
_MOST_PANELS = 6
_PAST_A_CYCLE = 0.15  # The panel reaches this share of a cycle's range beyond it.
# Each further basin of one kind in a panel gets the next shade.
_SHADES = {"steady": ("#d6ecf9", "#a9d3ef", "#d5f0e6"), "cycle": ("#fbf8cf", "#f3e99a"), "": ("#f3dce8", "#e3bcd1")}
_LOSSES = {(True, True): "#d9d9d9", (False, True): "#f4f4f4", (True, False): "#e8ddd0"}  # by the species that are lost

Legend = dict[str, Artist]


@paper_style()
def draw_nullclines(points: Sequence[Point], title: str, folder: Path) -> list[Path]:
    shown, legend = points[:_MOST_PANELS], Legend()
    if len(points[0].model.species) != 2 or points[0].model.totals:
        return []
    figure = new_figure(3.4 * len(shown) + 2.4, 3.9)
    for axes, point in zip(figure.subplots(1, len(shown), squeeze=False).flat, shown, strict=True):
        legend |= draw_phase_plane(axes, point)
        axes.set_title(point_name(point))
    figure.legend(handles=in_order(legend), loc="outside right center")
    heading(figure, title, f"The first {len(shown)} of {len(points)} points." if len(shown) < len(points) else "")
    return save(figure, folder / "nullclines")


def in_order(legend: Legend) -> list[Artist]:
    """Lines come first, then the marks of equilibria, and then basins."""
    return sorted(legend.values(), key=lambda each: 2 if not isinstance(each, Line2D) else each.get_marker() == "o")


def draw_phase_plane(axes: Axes, point: Point) -> Legend:
    sides, names = _sides(point), point.model.species_names
    handles = _basins(axes, point, sides)
    rates = np.ma.masked_invalid(point.rates(np.stack(np.meshgrid(*sides), axis=-1)))
    axes.streamplot(
        sides[0], sides[1], rates[..., 0], rates[..., 1], color="0.7", linewidth=0.4, density=0.7, arrowsize=0.6
    )
    for index, colour in enumerate(LINES[1:3]):
        rate = rates[..., index]
        if rate.min() < 0 < rate.max():
            axes.contour(*sides, rate, [0], colors=colour, linewidths=1.2)
        # A face on which a species stays is a nullcline too, though no sign changes there.
        if not np.take(rate, 0, axis=1 - index).any():
            (axes.axhline if index else axes.axvline)(sides[index][0], color=colour, linewidth=3)
        handles.append(Line2D([], [], color=colour, label=f"{symbol(names[index])}′ = 0"))
    for path in point.portrait.paths:
        handles += axes.plot(*path.T, color="k", linewidth=1.5, label="stable cycle")
    for path in point.portrait.repelling_paths:
        handles += axes.plot(*path.T, color="k", linewidth=1.0, linestyle="--", label="unstable cycle")
    for equilibrium in point.equilibria:
        kind = equilibrium.stability
        handles += axes.plot(
            *equilibrium.state, "o", mfc=kind.colour, mec="k", clip_on=False, zorder=5, label=kind.legend
        )
    axes.set(xlabel=symbol(names[0]), ylabel=symbol(names[1]), xlim=sides[0][[0, -1]], ylim=sides[1][[0, -1]])
    return {str(handle.get_label()): handle for handle in handles}


def _sides(point: Point) -> list[np.ndarray]:
    states, sides = np.array([e.state for e in point.equilibria]).reshape(-1, 2), []
    for index, ((least, most), values) in enumerate(zip(point.ranges, states.T, strict=True)):
        margin = np.abs(values).max(initial=0) or 1.0
        low, high = values.min(initial=0) - margin, values.max(initial=0) + margin
        for path in (*point.portrait.paths, *point.portrait.repelling_paths):
            beyond = _PAST_A_CYCLE * np.ptp(path[:, index])
            low, high = min(low, path[:, index].min() - beyond), max(high, path[:, index].max() + beyond)
        low = max(least, low)
        sides.append(np.linspace(low, min(most, max(high, low + margin)), _POINTS))
    return sides


def _basins(axes: Axes, point: Point, sides: list[np.ndarray]) -> list[Artist]:
    """An orbit whose end is not known leaves its start white."""
    shares = (np.arange(_BASIN_POINTS) + 0.5) / _BASIN_POINTS
    codes = point.portrait.basins(*(side[0] + shares * (side[-1] - side[0]) for side in sides))
    image, handles, used = np.ones((*codes.shape, 4)), list[Artist](), list[str]()
    for attractor in point.portrait.attractors:
        if (basin := codes == attractor.code).any():
            name, shades = _basin_name(point, attractor), _SHADES.get(attractor.kind, _SHADES[""])
            colour = _LOSSES.get(tuple(attractor.lost), shades[used.count(name) % len(shades)])
            image[basin], number = (
                to_rgba(colour),
                f" ({used.count(name) + 1})" if name in used and not attractor.lost.any() else "",
            )
            handles.append(Patch(fc=colour, ec="0.4", lw=0.4, label=name + number))
            used.append(name)
    fill_axes(axes, image.swapaxes(0, 1))
    return handles


def _basin_name(point: Point, attractor: Attractor) -> str:
    lost = [symbol(name) for name, gone in zip(point.model.species_names, attractor.lost, strict=True) if gone]
    return f"basin: {' and '.join(lost)} lost" if lost else f"basin: {attractor.kind}"
