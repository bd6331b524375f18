"""Bifurcation curves and points over a region map."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from turingspace._classes import Regime
from turingspace._figures.marks import Legend, draw_line, draw_points, loose, ordered, unfinished_note
from turingspace._figures.style import fill_axes, heading, make_room_for_legend, new_figure, paper_style, save, symbol
from turingspace._spec.study import Study
from turingspace._store.diagram import loops, read_table

if TYPE_CHECKING:  # these load Numba, which a map does not need
    from turingspace._analyses.bifurcations.result import Diagram
    from turingspace._continuation.equilibria.seeds import Grid

_PIXELS = 1024
_HALO = {"path_effects": [withStroke(linewidth=2.2, foreground="white")], "lw": 1.2}  # to show on every region
_GLOBAL = _HALO | {"zorder": 1.8}  # Such a curve may run right beside a Hopf curve, and must not hide it.
_FAINT = "on a boundary equilibrium"
_STYLES = {
    "fold curve": _HALO | {"color": "#000000"},
    "Hopf curve, supercritical": _HALO | {"color": "#117733"},
    "Hopf curve, subcritical": _HALO | {"color": "#117733", "ls": (0, (3, 1.5))},
    "Hopf curve, degenerate": _HALO | {"color": "#117733", "ls": (0, (1, 1))},
    "Turing threshold": _HALO | {"color": "#882255", "ls": (0, (4, 1, 1, 1))},
    "Turing threshold, supercritical": _HALO | {"color": "#882255"},
    "Turing threshold, subcritical": _HALO | {"color": "#882255", "ls": (0, (3, 1.5))},
    "Turing band opens, already unstable": _HALO | {"color": "#882255", "ls": (0, (1, 1))},
    "homoclinic curve": _GLOBAL | {"color": "#cc3311"},
    "heteroclinic curve": _GLOBAL | {"color": "#cc3311", "ls": (0, (4, 1, 1, 1))},
    "curve of infinite period": _GLOBAL | {"color": "#cc3311", "ls": (0, (1, 1))},
    "curve of folds of cycles": _GLOBAL | {"color": "#aa4499"},
    "period-doubling curve": _GLOBAL | {"color": "#aa4499", "ls": (0, (3, 1.5))},
    "torus curve": _GLOBAL | {"color": "#aa4499", "ls": (0, (1, 1))},
    "a species invades a cycle": _HALO | {"color": "#332288", "ls": (0, (1, 1))},
    "transcritical curve": _HALO | {"color": "#332288"},
    "pitchfork curve": _HALO | {"color": "#332288", "ls": (0, (3, 1.5))},
    "equilibrium leaves the range": _HALO | {"color": "#000000", "ls": (0, (1, 1))},
    "equilibrium goes to infinity": _HALO | {"color": "#000000", "ls": (0, (4, 1, 1, 1))},
    "corner of the equations": _HALO | {"color": "#777777"},
    _FAINT: {"color": "#555555", "lw": 0.5, "zorder": 1.5},
}
_PLAIN = {
    "fold": "fold curve",
    "hopf": "Hopf curve, degenerate",
    "turing": "Turing threshold",
    "transcritical": "transcritical curve",
    "pitchfork": "pitchfork curve",
    "corner": "corner of the equations",
    "boundary": "equilibrium leaves the range",
    "infinity": "equilibrium goes to infinity",
    "homoclinic": "homoclinic curve",
    "cycle_fold": "curve of folds of cycles",
    "period_doubling": "period-doubling curve",
    "torus": "torus curve",
    "cycle_invasion": "a species invades a cycle",
}


def overlay(axes: Axes, folder: Path) -> list[Artist]:
    """Draw the diagram that is stored in a folder, with its first axis as x. Return the legend's handles."""
    return draw_tables(axes, read_table(folder, "curves"), read_table(folder, "points"))


@paper_style()
def draw_curves(study: Study, diagram: "Diagram", grid: "Grid", stem: Path) -> list[Path]:
    figure = new_figure(6.3, 4.1)
    axes, nearest = figure.subplots(), []
    for side, name, line in zip("xy", study.cells.values, grid.lines, strict=True):
        logarithmic = name in study.cells.logarithmic
        axes.set(**{f"{side}scale": "log" if logarithmic else "linear"})
        axes.set(**{f"{side}lim": line[[0, -1]], f"{side}label": symbol(name)})
        pixels = (np.geomspace if logarithmic else np.linspace)(line[0], line[-1], _PIXELS)
        nearest.append(np.searchsorted((line[1:] + line[:-1]) / 2, pixels))
    colours = np.round(255 * to_rgba_array([kind.colour for kind in Regime])).astype(np.uint8)
    fill_axes(axes, colours[grid.regime[np.ix_(*nearest)].T])
    regions = [
        Patch(fc=kind.colour, ec="0.4", lw=0.4, label=kind.legend) for kind in map(Regime, np.unique(grid.regime))
    ]
    handles = regions + draw_tables(axes, diagram.curves, diagram.points)
    make_room_for_legend(figure, len(handles))
    figure.legend(handles=handles, loc="outside right center")
    heading(figure, study.title, unfinished_note(diagram.unfinished))
    return save(figure, stem)


def draw_tables(axes: Axes, curves: pd.DataFrame, points: pd.DataFrame) -> list[Artist]:
    x, y = curves.columns[2:4]
    legend: Legend = {}
    for _, curve in curves.groupby("curve"):
        kind = curve["kind"].iloc[0]
        otherwise = _PLAIN.get(kind, _FAINT) if curve["interior"].iloc[0] or kind == "transcritical" else _FAINT
        legend |= draw_line(axes, curve[x], curve[y], _labels(curve), _STYLES, otherwise)
    legend |= draw_points(axes, points.iloc[:, 1], points.iloc[:, 2], points["kind"])
    unfinished = loose(curves["end"])
    legend |= draw_points(axes, curves[x], curves[y], unfinished.where(unfinished == "unfinished"))
    return ordered(legend, _STYLES)


def _labels(curve: pd.DataFrame) -> np.ndarray:
    """By row; empty where the curve's kind says all."""
    kind, l1, stability = curve["kind"].iloc[0], curve["l1"].to_numpy(float), curve["stability"].to_numpy(object)
    threshold, criticality = (stability == "stable") & (kind == "turing"), np.asarray(curve.get("criticality", ""))
    choices = {
        **{f"Turing threshold, {word}": threshold & (criticality == word) for word in ("supercritical", "subcritical")},
        "Hopf curve, supercritical": (l1 < 0) & curve["interior"],
        "Hopf curve, subcritical": (l1 > 0) & curve["interior"],
        "Turing threshold": threshold,
        "Turing band opens, already unstable": (stability == "oscillatory") & (kind == "turing"),
        "homoclinic curve": loops(curve) == "homoclinic",
        "heteroclinic curve": loops(curve) == "heteroclinic",
        "curve of infinite period": loops(curve) == "undecided",
    }
    return np.select(list(choices.values()), list(choices), "")
