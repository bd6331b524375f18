"""The dispersion relation and the nullclines of one point, or of a few."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from turingspace._analyses.point import Point
from turingspace._figures.style import LINES, heading, new_figure, paper_style, save, symbol

_POINTS = 500
_MOST_PANELS = 6


def _name(point: Point) -> str:
    return ", ".join(f"{symbol(name)} = {value:g}" for name, value in point.setting.items())


@paper_style()
def draw_dispersion(points: Sequence[Point], title: str, folder: Path) -> list[Path]:
    curves = [(point, number, e) for point in points for number, e in enumerate(point.equilibria) if e.disperses]
    if not curves:
        return []
    figure = new_figure(6.2, 3.8)
    axes = figure.subplots()
    k = np.linspace(0, max(e.reach() for _, _, e in curves), _POINTS)
    heights = []
    for point, number, equilibrium in curves:
        several = sum(e.disperses for e in point.equilibria) > 1
        name = ", ".join(filter(None, [_name(point), f"equilibrium {number}" * several]))
        colour = LINES[list(map(id, points)).index(id(point)) % len(LINES)]
        growth = equilibrium.growth(k)
        axes.plot(k, growth, color=colour, linestyle=("-", "--", ":", "-.")[number % 4], label=name or None)
        heights += [growth[0], growth.max()]
    span = max(np.abs(heights)) or 1.0
    axes.axhline(0, color="0.5", linewidth=0.6)
    axes.set(
        xlabel="wavenumber $k$", ylabel="growth rate", xlim=(0, k[-1]), ylim=(-2 * span, max(*heights, 0) + 0.3 * span)
    )
    if len(curves) > 1:
        figure.legend(loc="outside right center")
    heading(figure, title)
    return save(figure, folder / "dispersion")


@paper_style()
def draw_nullclines(points: Sequence[Point], title: str, folder: Path) -> list[Path]:
    shown, names = points[:_MOST_PANELS], points[0].model.species_names
    if len(names) != 2:
        return []
    figure = new_figure(3.4 * len(shown) + 2.4, 3.9)
    for axes, point in zip(figure.subplots(1, len(shown), squeeze=False).flat, shown, strict=True):
        _phase_plane(axes, point)
    kinds = sorted({e.stability for point in shown for e in point.equilibria})
    handles = [
        Line2D([], [], color=colour, label=f"{symbol(name)}′ = 0")
        for name, colour in zip(names, LINES[1:], strict=False)
    ]
    handles += [Line2D([], [], ls="", marker="o", mfc=kind.colour, mec="k", label=kind.legend) for kind in kinds]
    figure.legend(handles=handles, loc="outside right center")
    heading(figure, title, f"The first {len(shown)} of {len(points)} points." if len(shown) < len(points) else "")
    return save(figure, folder / "nullclines")


def _phase_plane(axes: Axes, point: Point) -> None:
    states = np.array([e.state for e in point.equilibria]).reshape(-1, 2)
    sides = []
    for species, values in zip(point.model.species, states.T, strict=True):
        margin = np.abs(values).max(initial=0) or 1.0
        low, high = max(float(species.low), values.min(initial=0) - margin), values.max(initial=0) + margin
        sides.append(np.linspace(low, min(float(species.high), max(high, low + margin)), _POINTS))
    rates = np.ma.masked_invalid(point.rates(np.stack(np.meshgrid(*sides), axis=-1)))
    axes.streamplot(
        sides[0], sides[1], rates[..., 0], rates[..., 1], color="0.82", linewidth=0.5, density=0.8, arrowsize=0.7
    )
    for index, colour in enumerate(LINES[1:3]):
        rate = rates[..., index]
        if rate.min() < 0 < rate.max():
            axes.contour(*sides, rate, [0], colors=colour, linewidths=1.4)
        # A face on which a species stays is a nullcline too, though no sign changes there.
        if not np.take(rate, 0, axis=1 - index).any():
            (axes.axhline if index else axes.axvline)(sides[index][0], color=colour, linewidth=3)
    for equilibrium in point.equilibria:
        axes.plot(*equilibrium.state, "o", mfc=equilibrium.stability.colour, mec="k", clip_on=False, zorder=5)
    x, y = map(symbol, point.model.species_names)
    axes.set(xlabel=x, ylabel=y, xlim=sides[0][[0, -1]], ylim=sides[1][[0, -1]], title=_name(point))
