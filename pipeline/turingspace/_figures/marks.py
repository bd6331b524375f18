"""What both kinds of bifurcation diagram draw: lines that change their style, and special points."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.patheffects import Normal, Stroke

from turingspace._continuation.ends import UNFINISHED
from turingspace._figures import key
from turingspace._figures.inks import large, stroke, toned
from turingspace._figures.style import plain

Styles = Mapping[str, dict[str, Any]]  # by label, in the order of the legend

HALO = 1.0  # points that a white edge adds to the width of a curve, so that it shows on every region
POINTS = {  # label, marker, fill
    "fold": ("fold", "s", "#000000"),
    "supercritical": ("Hopf, supercritical", "o", "#009e73"),
    "subcritical": ("Hopf, subcritical", "o", "#ffffff"),
    "degenerate": ("Hopf, degenerate", "o", "#bbbbbb"),
    "transcritical": ("transcritical", "D", "#ffffff"),
    "pitchfork": ("pitchfork", "P", "#ffffff"),
    "corner": ("corner", "h", "#ffffff"),
    "turing": ("Turing", "^", "#d55e00"),
    "bogdanov_takens": ("Bogdanov–Takens", "s", "#ffffff"),
    "cusp": ("cusp", "^", "#000000"),
    "generalised_hopf": ("generalised Hopf", "o", "#ffffff"),
    "turing_hopf": ("Turing–Hopf point", "D", "#ffffff"),
    "zero_hopf": ("zero-Hopf", "v", "#ffffff"),
    "double_hopf": ("double Hopf", "p", "#ffffff"),
    "cycle fold": ("fold of cycles", "s", "#009e73"),
    "cycle period_doubling": ("period doubling", "v", "#009e73"),
    "cycle torus": ("torus", "p", "#009e73"),
    "cycle branch_point": ("branch point of cycles", "D", "#009e73"),
    "infinite_period": ("infinite period", "*", "#e69f00"),
    "heteroclinic": ("infinite period, heteroclinic loop", "*", "#cc3311"),
    "unfinished": ("unfinished", "X", "#cc79a7"),
}


class Line(NamedTuple):
    """A stretch of a curve in one style, or the special points of one kind."""

    rank: key.Rank
    label: str
    x: np.ndarray
    y: np.ndarray
    style: dict[str, Any]  # Matplotlib's keywords for colour, with the width as a multiple of the usual

    @property
    def is_points(self) -> bool:
        return self.rank[0] == key.POINTS

    @property
    def is_baseline(self) -> bool:
        return self.rank[0] == key.BASELINE_CURVES


class Marks(Line2D):
    """Markers that stay whole on the edge of their axes, and vanish beyond it, whenever the limits change."""

    def draw(self, renderer: RendererBase) -> None:
        if self.axes is not None:
            pixels, frame = self.get_transform().transform(self.get_xydata()), self.axes.bbox.padded(0.5)
            self.set_markevery(np.flatnonzero(((frame.min <= pixels) & (pixels <= frame.max)).all(axis=1)).tolist())
        super().draw(renderer)


def draw_marks(axes: Axes, x: Any, y: Any, **style: Any) -> Line2D:
    style.setdefault("zorder", 5)
    marks = Marks(np.atleast_1d(x), np.atleast_1d(y), **style)
    marks.set_linestyle("none")
    axes.add_line(marks)
    marks.set(clip_on=False, in_layout=False)
    return marks


def runs(labels: np.ndarray) -> Iterator[tuple[str, slice]]:
    """Stretches of rows with one label. A row with none, such as a special point, ends one and starts the next."""
    either = np.where(labels[:-1] != "", labels[:-1], labels[1:])
    start = 0
    for label, members in itertools.groupby(pd.Series(either).mask(either == "").ffill().bfill().fillna("")):
        stop = start + len(list(members))
        yield label, slice(start, stop + 1)
        start = stop


def styled(label: str, x: Any, y: Any, styles: Styles) -> Line:
    rank = key.CURVES, list(styles).index(label)
    return Line(rank, label, np.asarray(x, float), np.asarray(y, float), styles[label])


def special_points(x: pd.Series, y: pd.Series, kinds: pd.Series) -> list[Line]:
    found = []
    for number, (kind, (label, marker, fill)) in enumerate(POINTS.items()):
        if (chosen := kinds == kind).any():
            place = x[chosen].to_numpy(float), y[chosen].to_numpy(float)
            found.append(Line((key.POINTS, number), label, *place, {"marker": marker, "mfc": fill}))
    return found


def draw_lines(axes: Axes, lines: Iterable[Line], halo: bool = False) -> key.Entries:
    """The limits of the axes stay as they are."""
    entries: key.Entries = {}
    for line in lines:
        if line.is_points:
            marker, fill = line.style["marker"], toned(line.style["mfc"])
            look = {"marker": marker, "mfc": fill, "mec": "k", "mew": 0.7, "ms": large(1.6 if marker == "*" else 1.0)}
            entries[line.rank] = draw_marks(axes, line.x, line.y, color="k", label=line.label, **look)
            continue
        style = stroke(line.style)
        if halo and not line.is_baseline:
            unbroken = {"dash_offset": 0, "dash_list": None}
            style["path_effects"] = [Stroke(linewidth=style["lw"] + HALO, foreground="w", dashes=unbroken), Normal()]
        entries[line.rank] = axes.add_line(Line2D(line.x, line.y, label=plain(line.label), **style))
        if "path_effects" in style and "marker" in style:  # The white edges of its marks would cut it into dashes.
            style.update(marker="", path_effects=[])
            axes.add_line(Line2D(line.x, line.y, **style))
    return entries


def unfinished_note(unfinished: pd.DataFrame) -> str:
    return "Incomplete: see unfinished.csv." if len(unfinished) else ""


def loose(ends: pd.Series) -> pd.Series:
    """The kind of point that each end is drawn as."""
    return ends.replace(dict.fromkeys(UNFINISHED, "unfinished"))
