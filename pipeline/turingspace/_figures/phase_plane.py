"""The phase portrait of two species: nullclines, equilibria, cycles and basins."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from turingspace._analyses.point import Point
from turingspace._analyses.variables import free_name
from turingspace._attractors.phase_portrait import Attractor
from turingspace._figures.inks import DASH_DOT, DASHED, DOTTED, Fill, dot, ink, swatch, thick
from turingspace._figures.key import BASINS, CURVES, POINTS, Entries, Key
from turingspace._figures.layout import Shape, Sheet
from turingspace._figures.look import look
from turingspace._figures.marks import draw_marks
from turingspace._figures.painting import hatch_cells
from turingspace._figures.point import point_name
from turingspace._figures.style import paper_style, symbol
from turingspace._figures.wording import Wording
from turingspace._store.spreadsheet import write_csv

_PORTRAIT = Shape(14, 10.5, 0.95)
_POINTS, _BASIN_POINTS = 500, 257
_MOST_PANELS = 6
_PAST_A_CYCLE = 0.15  # The panel reaches this share of a cycle's range beyond it.
# Each further basin of one kind in a panel gets the next shade.
_SHADES = {"steady": ("#d6ecf9", "#a9d3ef", "#d5f0e6"), "cycle": ("#fbf8cf", "#f3e99a"), "": ("#f3dce8", "#e3bcd1")}
_LOSSES = {(True, True): "#d9d9d9", (False, True): "#f4f4f4", (True, False): "#e8ddd0"}  # by the species that are lost
_IN_GREY = {  # Basins stay light, because lines are drawn over them.
    "#d6ecf9": Fill("#dddddd"),
    "#a9d3ef": Fill("#dddddd", "++"),
    "#d5f0e6": Fill("#dddddd", "xx"),
    "#fbf8cf": Fill("#eeeeee", "..."),
    "#f3e99a": Fill("#eeeeee", "oo"),
    "#f3dce8": Fill("#e6e6e6", "**"),
    "#e3bcd1": Fill("#e6e6e6", "OO"),
    "#d9d9d9": Fill("#bbbbbb"),
    "#f4f4f4": Fill("#f6f6f6", "///"),
    "#e8ddd0": Fill("#f6f6f6", "\\" * 3),
}
_NULLCLINES: Sequence[dict[str, Any]] = ({"color": "#009e73"}, {"color": "#d55e00"})
_GREY_NULLCLINES: Sequence[dict[str, Any]] = ({"color": "#000000", "ls": DOTTED}, {"color": "#555555", "ls": DASH_DOT})


@dataclass(frozen=True)
class PhasePlane:
    """All that is computed for one portrait."""

    point: Point
    sides: list[np.ndarray]  # by species, the densities at which `rates` are given
    rates: np.ndarray  # by y, x and species
    edges: list[np.ndarray]  # by species, those of the cells of `basins`
    basins: np.ndarray  # by y and x, the code of the attractor

    @classmethod
    def of(cls, point: Point) -> "PhasePlane":
        sides = _sides(point)
        edges = [np.linspace(side[0], side[-1], _BASIN_POINTS + 1) for side in sides]
        basins = point.portrait.basins(*((each[1:] + each[:-1]) / 2 for each in edges)).T
        return cls(point, sides, np.ma.masked_invalid(point.rates(np.stack(np.meshgrid(*sides), -1))), edges, basins)

    def nullclines(self, species: int) -> Iterator[tuple[np.ndarray, bool]]:
        """Yield each line on which a species' rate is 0, and whether it is an edge of the panel."""
        rate = self.rates[..., species]
        if rate.min() < 0 < rate.max():
            for path in Figure().add_subplot().contour(*self.sides, rate, [0]).allsegs[0]:
                yield np.asarray(path), False
        # A face on which a species stays is a nullcline too, though no sign changes there.
        if not np.take(rate, 0, axis=1 - species).any():
            ends = np.column_stack([side[[0, -1]] for side in self.sides])
            ends[:, species] = self.sides[species][0]
            yield ends, True

    def cycles(self) -> dict[str, Sequence[np.ndarray]]:
        return {"stable cycle": self.point.portrait.paths, "unstable cycle": self.point.portrait.repelling_paths}


def has_plane(point: Point) -> bool:
    """Two species that conserve a total have none."""
    return len(point.model.species) == 2 and not point.model.totals


@paper_style()
def draw_nullclines(points: Sequence[Point], title: str, folder: Path) -> list[Path]:
    """Its numbers are written to nullclines.csv and basins.csv."""
    if not has_plane(points[0]):
        return []
    planes = [PhasePlane.of(point) for point in points[:_MOST_PANELS]]
    sheet = Sheet.of([point_name(plane.point) for plane in planes], _PORTRAIT)
    key = Key.joined(portrait_into(axes, plane) for axes, plane in zip(sheet.panels, planes, strict=True))
    write_csv(map(_table_of_lines, planes), folder / "nullclines.csv")
    write_csv(map(_table_of_basins, planes), folder / "basins.csv")
    note = f"The first {len(planes)} of {len(points)} points." if len(planes) < len(points) else ""
    return sheet.finish(folder / "nullclines", title, key, note)


def portrait_into(axes: Axes, plane: PhasePlane) -> Key:
    point, sides, names = plane.point, plane.sides, plane.point.model.species_names
    entries = _basins(axes, plane)
    flow = plane.rates[..., 0], plane.rates[..., 1]
    axes.streamplot(sides[0], sides[1], *flow, color="0.62", linewidth=thick(0.35), density=0.6, arrowsize=0.5)
    for index, style in enumerate(_GREY_NULLCLINES if look().grey else _NULLCLINES):
        for path, is_edge in plane.nullclines(index):
            (line,) = axes.plot(*path.T, lw=thick(1.1), label=f"{symbol(names[index])}′ = 0", **style)
            entries.setdefault((CURVES, index), line)
            if is_edge:  # Half of it lies outside.
                line.set_linewidth(thick(2.2))
    for name, paths in plane.cycles().items():
        style = {"lw": thick(1.4)} if name == "stable cycle" else {"lw": thick(1), "ls": DASHED}
        for path in paths:
            (entries[CURVES, len(names), name],) = axes.plot(*path.T, color=ink(), label=name, **style)
    for equilibrium in point.equilibria:
        kind = equilibrium.stability
        style = dot(kind.colour, 1.15) | {"color": "k", "mew": 0.7, "label": kind.legend}
        entries[POINTS, kind] = draw_marks(axes, *equilibrium.state, **style)
    axes.set(xlim=sides[0][[0, -1]], ylim=sides[1][[0, -1]])
    for side, name in zip("xy", names, strict=True):
        Wording.of_model(point.model).name_axis(axes, side, name)
    return Key(entries)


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


def _basins(axes: Axes, plane: PhasePlane) -> Entries:
    """An orbit whose end is not known leaves its start white."""
    (x, y), entries, used = plane.edges, Entries(), list[str]()
    image = np.ones((*plane.basins.shape, 4))
    for attractor in plane.point.portrait.attractors:
        if (basin := plane.basins == attractor.code).any():
            name, shades = _basin_name(plane.point, attractor), _SHADES.get(attractor.kind, _SHADES[""])
            colour = _LOSSES.get(tuple(attractor.lost), shades[used.count(name) % len(shades)])
            filled = _IN_GREY[colour] if look().grey else Fill(colour)
            image[basin] = to_rgba(filled.colour)
            hatch_cells(axes, x, y, basin, filled.hatch, "0.65")
            label = name + (f" ({used.count(name) + 1})" if name in used and not attractor.lost.any() else "")
            entries[BASINS, label] = swatch(filled, label)
            used.append(name)
    axes.imshow(image, origin="lower", extent=(x[0], x[-1], y[0], y[-1]), aspect="auto", interpolation="none")
    return entries


def _basin_name(point: Point, attractor: Attractor) -> str:
    lost = [symbol(name) for name, gone in zip(point.model.species_names, attractor.lost, strict=True) if gone]
    return f"basin: {' and '.join(lost)} lost" if lost else f"basin: {attractor.kind}"


def _table_of_lines(plane: PhasePlane) -> pd.DataFrame:
    """A row for each point of each nullcline and cycle."""
    names, setting = plane.point.model.species_names, plane.point.setting
    lines = [(f"nullcline of {name}", path) for index, name in enumerate(names) for path, _ in plane.nullclines(index)]
    lines += [(kind, path) for kind, paths in plane.cycles().items() for path in paths]
    rows = [[*setting.values(), number, kind, *state] for number, (kind, path) in enumerate(lines) for state in path]
    own = [free_name(name, [*setting, *names]) for name in ("line", "kind")]
    return pd.DataFrame(rows, columns=[*setting, *own, *names])


def _table_of_basins(plane: PhasePlane) -> pd.DataFrame:
    """A row for each stretch of the first species whose orbits have one end, at each density of the second."""
    (first, second), setting, (x, y) = plane.point.model.species_names, plane.point.setting, plane.edges
    rows = []
    for number, attractor in enumerate(plane.point.portrait.attractors):
        row, column = np.nonzero(np.diff(plane.basins == attractor.code, axis=1, prepend=False, append=False))
        stretches = zip((y[row[::2]] + y[row[::2] + 1]) / 2, x[column[::2]], x[column[1::2]], strict=True)
        rows += [[*setting.values(), number, attractor.kind, *stretch] for stretch in stretches]
    own = [free_name(name, [*setting, second]) for name in ("attractor", "kind", f"{first}_from", f"{first}_to")]
    return pd.DataFrame(rows, columns=[*setting, *own[:2], second, *own[2:]])
