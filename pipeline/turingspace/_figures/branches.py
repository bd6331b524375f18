"""The diagram along one axis: a panel for each species, and one for the period of the cycles."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from turingspace._analyses.bifurcations.result import Diagram
from turingspace._continuation.ends import LIMIT
from turingspace._figures.marks import Legend, draw_line, draw_points, loose, ordered, unfinished_note
from turingspace._figures.style import heading, new_figure, paper_style, plain, save, symbol
from turingspace._spec.study import Study
from turingspace._store.diagram import loops

_DASHED, _DOTTED = (0, (3, 1.5)), (0, (1, 1.5))
_STYLES = {
    "stable": {"color": "#0072b2", "lw": 1.8, "zorder": 3},
    "Turing unstable": {"color": "#d55e00", "lw": 1.8, "zorder": 3},
    "unstable focus or node": {"color": "#e69f00", "lw": 1.2, "ls": _DASHED},
    "saddle": {"color": "#777777", "lw": 0.9, "ls": _DASHED},
    "not hyperbolic": {"color": "#000000", "lw": 0.9, "ls": _DOTTED},
    "stable cycle": {"color": "#009e73", "lw": 1.4},
    "unstable cycle": {"color": "#009e73", "lw": 1.0, "ls": _DASHED},
    "cycle, stability undecided": {"color": "#009e73", "lw": 1.0, "ls": _DOTTED},
}
_BRANCHES = {"stable": "stable", "oscillatory": "unstable focus or node", "saddle": "saddle"}
_CYCLES = {"stable": "stable cycle", "unstable": "unstable cycle", "undecided": "cycle, stability undecided"}
_MOST_ROWS = 4
_WIDE = 30.0  # a species whose branches differ in height by more than this factor gets a logarithmic scale
_NARROW = 0.05  # of the axis: cycles that span less get a closer view of their period
_RUNAWAY = 3.0  # a branch that goes to infinity is shown up to this many times the rest of the panel


@paper_style()
def draw_branches(study: Study, diagram: Diagram, stem: Path) -> list[Path]:
    ((name, values),), species = study.cells.values.items(), study.model.species
    count = len(species) + bool(len(diagram.cycles))
    columns = math.ceil(count / _MOST_ROWS)
    rows = math.ceil(count / columns)
    figure = new_figure(2.0 + 4.3 * columns**0.7, max(0.9 + 1.6 * rows, 3.4))
    panels = list(figure.subplots(rows, columns, squeeze=False).T.flat)
    for unused in panels[count:]:
        unused.remove()
    legend: Legend = {}
    narrow = bool(len(diagram.cycles)) and _is_narrow(
        diagram.cycles.iloc[:, 1], values, name in study.cells.logarithmic
    )
    for index, axes in enumerate(panels[:count]):
        axes.set_xscale("log" if name in study.cells.logarithmic else "linear")
        if index < len(species) or not narrow:
            axes.set_xlim(values.min(), values.max())
        if index < len(species):
            one = species[index]
            axes.set_ylabel(symbol(one.name) if one.label == one.name else plain(one.label), fontsize=9)
            legend |= _species(axes, diagram, index)
        else:
            axes.set_ylabel("period", fontsize=9)
            axes.set_title("enlarged" if narrow else "", loc="right")
            legend |= _periods(axes, diagram.cycles)
        if index % rows == rows - 1 or index >= count - 1 - narrow:
            axes.set_xlabel(symbol(name))
        else:
            axes.tick_params(labelbottom=False)
    figure.align_ylabels()
    if legend:
        figure.legend(handles=ordered(legend, _STYLES), loc="outside right center")
    heading(figure, study.title, unfinished_note(diagram.unfinished) or ("" if legend else "No isolated equilibrium."))
    return save(figure, stem)


def _is_narrow(part: pd.Series, whole: np.ndarray, logarithmic: bool) -> bool:
    spans = [np.ptp(np.log(values) if logarithmic else values) for values in (part.to_numpy(float), whole)]
    return bool(_NARROW**4 < spans[0] / spans[1] < _NARROW)


def _species(axes: Axes, diagram: Diagram, index: int) -> Legend:
    curves, points, cycles = diagram.curves, diagram.points, diagram.cycles
    x, y = curves.columns[2], curves.columns[3 + index]
    legend: Legend = {}
    for _, curve in curves.groupby("curve"):
        labels = curve["stability"].map(_BRANCHES).mask(curve["turing"].astype(bool), "Turing unstable")
        labels = labels.mask(curve["point"] != "").fillna("").to_numpy(object)
        legend |= draw_line(axes, curve[x], curve[y], labels, _STYLES, "not hyperbolic")
    extremes = list(cycles.columns[2 + 2 * index : 4 + 2 * index])
    for column in extremes:
        legend |= _cycles(axes, cycles, column)
    kinds = points["kind"].mask(points["kind"] == "hopf", points["criticality"])
    legend |= draw_points(axes, points[x], points[y], kinds)
    legend |= draw_points(axes, curves[x], curves[y], loose(curves["end"]))
    _frame(
        axes,
        [_body(curve, x, y) for _, curve in curves.groupby("curve")],
        [points[y], *(_bodies(cycles, column) for column in extremes)],
    )
    return legend


def _cycles(axes: Axes, cycles: pd.DataFrame, y: str) -> Legend:
    x = cycles.columns[1]
    legend: Legend = {}
    for _, family in cycles.groupby("family"):
        labels = family["stability"].map(_CYCLES).fillna("").to_numpy(object)
        legend |= draw_line(axes, family[x], family[y], labels, _STYLES, _CYCLES["undecided"])
    legend |= draw_points(axes, cycles[x], cycles[y], "cycle " + cycles["point"].astype(str))
    ends = loose(cycles["end"]).mask(loops(cycles) == "heteroclinic", "heteroclinic")
    return legend | draw_points(axes, cycles[x], cycles[y], ends)


def _periods(axes: Axes, cycles: pd.DataFrame) -> Legend:
    shown = _bodies(cycles, "period")
    axes.set_yscale("log" if shown.max() > _WIDE * shown.min() else "linear")
    legend = _cycles(axes, cycles, "period")
    if len(shown) < len(cycles):
        axes.set_ylim(0.9 * shown.min(), 1.05 * shown.max())
    return legend


def _bodies(cycles: pd.DataFrame, y: str) -> np.ndarray:
    return np.concatenate([[], *(_body(family, cycles.columns[1], y) for _, family in cycles.groupby("family"))])


def _body(curve: pd.DataFrame, x: str, y: str) -> np.ndarray:
    """Return the values of a branch or a family of cycles, without a tail that runs off to infinity."""
    values = curve[y].to_numpy(float)
    if LIMIT not in set(curve["end"]) or len(values) < 2:
        return values
    order, widths = np.argsort(np.abs(values)), np.abs(np.gradient(curve[x].to_numpy(float)))
    usual = np.abs(values)[order][np.searchsorted(widths[order].cumsum(), 0.8 * widths.sum())]
    return values[np.abs(values) <= _RUNAWAY * usual]


def _frame(axes: Axes, branches: list[np.ndarray], marks: list[pd.Series | np.ndarray]) -> None:
    values = np.concatenate([[], *branches, *(np.asarray(mark, float) for mark in marks)])
    if not len(values) or values.min() == values.max():
        return
    heights = [np.abs(part).max() for part in (*branches, *marks) if len(part) and np.abs(part).max() > 0]
    if values.min() >= 0 and max(heights) > _WIDE * min(heights):
        linear = 10 ** np.floor(np.log10(max(min(heights), max(heights) / _WIDE**4)))
        axes.set_yscale("symlog", linthresh=linear, linscale=0.5)
        axes.set_ylim(-0.1 * linear, 1.5 * values.max())
    else:
        axes.set_ylim(values.min() - 0.05 * np.ptp(values), values.max() + 0.05 * np.ptp(values))
