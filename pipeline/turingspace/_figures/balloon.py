"""Patterns along one axis: the Busse balloon, and their mean densities beside the uniform branches."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from turingspace._analyses.bifurcations.result import Diagram
from turingspace._figures.inks import DASH_DOT, DASHED, DOTTED, toned
from turingspace._figures.key import CLASSES, CURVES, Key
from turingspace._figures.layout import Shape, Sheet
from turingspace._figures.marks import Line, draw_lines, runs, styled, unfinished_note
from turingspace._figures.style import paper_style
from turingspace._figures.window import Window

_STABLE, _UNSTABLE, _AT_A_BORDER = "stable pattern, mean", "unstable pattern, mean", "last stable pattern, mean"
_ON_THE_LINE = "stable on this line"
_BORDERS = {
    "sideband": "sideband instability",
    "period_doubling": "period doubling",
    "hopf": "Hopf instability",
    "fold": "fold",
    "other": "other instability",
}
_STYLES: dict[str, dict[str, Any]] = {
    _BORDERS["sideband"]: {"color": "#332288", "lw": 1.2},
    _BORDERS["period_doubling"]: {"color": "#aa4499", "lw": 1.2, "ls": DASHED},
    _BORDERS["hopf"]: {"color": "#117733", "lw": 1.2, "ls": DASH_DOT},
    _BORDERS["fold"]: {"color": "#000000", "lw": 1.2, "ls": DASHED},
    _BORDERS["other"]: {"color": "#777777", "lw": 1.2, "ls": DOTTED},
    _ON_THE_LINE: {"color": "#882255", "lw": 1.2},
    _STABLE: {"color": "#882255", "lw": 1.4, "zorder": 3.5},
    _UNSTABLE: {"color": "#882255", "lw": 0.6, "ls": DOTTED},
    _AT_A_BORDER: {"color": "#882255", "lw": 1.0},
}
_INSIDE, _PANEL = "#f6dcc8", Shape(27, 15, 0.7)
_AFTER_THE_UNIFORM = 100  # In a legend, the patterns follow the equilibria and the cycles.


def _own(table: pd.DataFrame, name: str) -> pd.Series:
    """Return one of the table's own columns. It has an underscore if the axis has taken its name."""
    return table[f"{name}_" if table.columns[0] == name else name]


def _stretches(table: pd.DataFrame, group: str, y: str, labels: pd.Series) -> list[Line]:
    lines = []
    for _, rows in table.groupby(_own(table, group)):
        for label, span in runs(labels[rows.index].fillna("").to_numpy(object)):
            if label in _STYLES:
                line = styled(label, rows.iloc[span, 0], _own(rows, y).iloc[span], _STYLES)
                lines.append(line._replace(rank=(CURVES, _AFTER_THE_UNIFORM + line.rank[1])))
    return lines


def mean_densities(diagram: Diagram, species: str) -> list[Line]:
    """Return the branches of a finite line, or else the patterns on the two borders of the balloon."""
    if len(patterns := diagram.patterns):
        labels = _own(patterns, "stability").map({"stable": _STABLE, "unstable": _UNSTABLE})
        return _stretches(patterns, "branch", f"{species}_mean", labels)
    if diagram.patterns.columns.empty and len(balloon := diagram.balloon):
        balloon = balloon[_own(balloon, "wavenumber") > 0]
        return _stretches(balloon, "curve", f"{species}_mean", pd.Series(_AT_A_BORDER, balloon.index))
    return []


@paper_style()
def draw_balloon(window: Window, diagram: Diagram, title: str, stem: Path) -> list[Path]:
    sheet = Sheet.of([""], _PANEL)
    key = balloon_into(sheet.panels[0], window, diagram)
    return sheet.finish(stem, title, key, unfinished_note(diagram.unfinished))


def balloon_into(axes: Axes, window: Window, diagram: Diagram) -> Key:
    balloon, patterns = diagram.balloon, diagram.patterns
    lines = _stretches(balloon, "curve", "wavenumber", _own(balloon, "kind").map(_BORDERS))
    if len(patterns):
        labels = _own(patterns, "stability").map({"stable": _ON_THE_LINE, "unstable": "left out"})
        lines += _stretches(patterns, "branch", "wavenumber", labels)
    key = Key(draw_lines(axes, lines), note="" if lines else "No stable pattern was found.")
    is_whole = "pattern" not in set(diagram.unfinished.get("kind", ()))
    for _, band in balloon.groupby(_own(balloon, "band")):
        axes.fill_between(*_inside(band, is_whole), color=toned(_INSIDE), lw=0, zorder=0)
        label = "stable on a line without end" if len(patterns) else "stable patterns"
        key.entries[CLASSES, 0] = Patch(fc=toned(_INSIDE), ec="0.4", lw=0.4, label=label)
    window.frame(axes)
    axes.set(ylim=(0, 1.08 * max((line.y.max() for line in lines), default=1.0)), ylabel="wavenumber $k$")
    return key


def _inside(band: pd.DataFrame, is_whole: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the axis, and the low and the high border. A low one that is missing is 0, unless it may be unknown."""
    band = band[_own(band, "wavenumber") > 0]
    sides = _own(band, "wavenumber").groupby([band.iloc[:, 0], _own(band, "side")]).first().unstack()
    low, high = sides.reindex(columns=["low", "high"]).to_numpy().T
    return sides.index.to_numpy(), np.nan_to_num(low) if is_whole else low, high
