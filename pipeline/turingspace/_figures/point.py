"""The dispersion relation of one point, or of a few."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from turingspace._analyses.point import Point
from turingspace._figures.style import LINES, heading, new_figure, paper_style, save, symbol

_POINTS = 500


def point_name(point: Point) -> str:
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
        name = ", ".join(filter(None, [point_name(point), f"equilibrium {number}" * several]))
        colour = LINES[list(map(id, points)).index(id(point)) % len(LINES)]
        growth = equilibrium.growth(k)
        axes.plot(k, growth, color=colour, linestyle=("-", "--", ":", "-.")[number % 4], label=name or None)
        admitted = point.modes[point.modes <= k[-1]]
        if len(admitted):
            axes.plot(admitted, equilibrium.growth(admitted), ".", color=colour, markersize=4)
        heights += [growth[0], growth.max()]
    span = max(np.abs(heights)) or 1.0
    axes.axhline(0, color="0.5", linewidth=0.6)
    axes.set(
        xlabel="wavenumber $k$", ylabel="growth rate", xlim=(0, k[-1]), ylim=(-2 * span, max(*heights, 0) + 0.3 * span)
    )
    if len(curves) > 1:
        figure.legend(loc="outside right center")
    heading(figure, title, "Dots mark the modes of the network." if len(points[0].modes) else "")
    return save(figure, folder / "dispersion")
