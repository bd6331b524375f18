"""What both kinds of bifurcation diagram draw: lines that change their style, and special points."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from turingspace._continuation.ends import UNFINISHED

Legend = dict[str, Artist]  # by label
Styles = Mapping[str, Mapping[str, Any]]  # by label, in the order of the legend

POINTS = {  # label, marker, fill
    "fold": ("fold", "s", "#000000"),
    "supercritical": ("Hopf, supercritical", "o", "#009e73"),
    "subcritical": ("Hopf, subcritical", "o", "#ffffff"),
    "degenerate": ("Hopf, degenerate", "o", "#999999"),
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


def runs(labels: np.ndarray) -> Iterator[tuple[str, slice]]:
    """Stretches of rows with one label. A row with none, such as a special point, ends one and starts the next."""
    either = np.where(labels[:-1] != "", labels[:-1], labels[1:])
    start = 0
    for label, members in itertools.groupby(pd.Series(either).mask(either == "").ffill().bfill().fillna("")):
        stop = start + len(list(members))
        yield label, slice(start, stop + 1)
        start = stop


def draw_line(axes: Axes, x: pd.Series, y: pd.Series, labels: np.ndarray, styles: Styles, otherwise: str) -> Legend:
    drawn: Legend = {}
    for label, span in runs(labels):
        drawn[label or otherwise] = axes.plot(
            x.iloc[span], y.iloc[span], label=label or otherwise, **styles[label or otherwise]
        )[0]
    return drawn


def draw_points(axes: Axes, x: pd.Series, y: pd.Series, kinds: pd.Series) -> Legend:
    drawn: Legend = {}
    for kind, (label, marker, fill) in POINTS.items():
        if (chosen := kinds == kind).any():
            look: dict[str, Any] = {
                "mfc": fill,
                "mec": "black",
                "mew": 0.7,
                "ms": 8 if marker == "*" else 5,
                "zorder": 5,
            }
            drawn[label] = axes.plot(x[chosen], y[chosen], marker, label=label, clip_on=False, **look)[0]
    return drawn


def ordered(legend: Legend, styles: Styles) -> list[Artist]:
    return [legend[label] for label in (*styles, *(entry[0] for entry in POINTS.values())) if label in legend]


def unfinished_note(unfinished: pd.DataFrame) -> str:
    return "Incomplete: see unfinished.csv." if len(unfinished) else ""


def loose(ends: pd.Series) -> pd.Series:
    """The kind of point that each end is drawn as."""
    return ends.replace(dict.fromkeys(UNFINISHED, "unfinished"))
