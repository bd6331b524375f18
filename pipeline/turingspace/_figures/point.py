"""The dispersion relation of one point, or of a few."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes

from turingspace._analyses.point import Point
from turingspace._analyses.point_tables import wavenumbers
from turingspace._figures.inks import large, series, thick
from turingspace._figures.key import CURVES, Key
from turingspace._figures.layout import Shape, Sheet
from turingspace._figures.look import look
from turingspace._figures.style import paper_style, symbol

_PANEL = Shape(23, 15, 0.62)


def point_name(point: Point) -> str:
    return ", ".join(f"{symbol(name)} = {value:g}" for name, value in point.setting.items())


def disperses(points: Sequence[Point]) -> bool:
    return any(equilibrium.disperses for point in points for equilibrium in point.equilibria)


def dispersion_into(axes: Axes, points: Sequence[Point]) -> Key:
    """Each point has a colour, and each of its equilibria a dash. In grey each curve has a style of its own."""
    k, key, heights = wavenumbers(points), Key(), []
    for index, point in enumerate(points):
        moving = [(number, each) for number, each in enumerate(point.equilibria) if each.disperses]
        for number, equilibrium in moving:
            name = ", ".join(filter(None, [point_name(point), f"equilibrium {number}" if len(moving) > 1 else ""]))
            style = series(len(key.entries) if look().grey else index, len(k))
            if len(moving) > 1 and not look().grey:
                style["linestyle"] = ("-", "--", ":", "-.")[number % 4]
            growth, admitted = equilibrium.growth(k), point.modes[point.modes <= k[-1]]
            (key.entries[CURVES, index, number],) = axes.plot(k, growth, label=name, **style)
            if len(admitted):
                axes.plot(admitted, equilibrium.growth(admitted), ".", color=style["color"], ms=large(0.9))
                key.note = "Dots mark the modes of the network."
            heights += [growth[0], growth.max()]
    span = max(map(abs, heights)) or 1.0
    axes.axhline(0, color="0.5", linewidth=thick(0.6))
    axes.set(xlabel="wavenumber $k$", ylabel="growth rate")
    axes.set(xlim=(0, k[-1]), ylim=(-2 * span, max(*heights, 0) + 0.3 * span))
    return key if len(key.entries) > 1 else Key(note=key.note)


@paper_style()
def draw_dispersion(points: Sequence[Point], title: str, folder: Path) -> list[Path]:
    if not disperses(points):
        return []
    sheet = Sheet.of([""], _PANEL)
    return sheet.finish(folder / "dispersion", title, dispersion_into(sheet.panels[0], points))
