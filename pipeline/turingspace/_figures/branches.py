"""The diagram along one axis: a panel for each species, and one for the period of the cycles."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from turingspace._analyses.bifurcations.result import Diagram
from turingspace._continuation.ends import LIMIT
from turingspace._figures.balloon import draw_balloon, mean_densities
from turingspace._figures.inks import DASH_DOT, DASHED, DOTTED
from turingspace._figures.key import Key
from turingspace._figures.layout import Shape, Sheet, name_axis
from turingspace._figures.marks import Line, draw_lines, loose, runs, special_points, styled, unfinished_note
from turingspace._figures.style import paper_style, symbol
from turingspace._figures.window import Window
from turingspace._store.diagram import loops

_STYLES: dict[str, dict[str, Any]] = {
    "stable": {"color": "#0072b2", "lw": 1.5, "zorder": 3},
    "Turing unstable": {"color": "#d55e00", "lw": 1.5, "zorder": 3},
    "unstable focus or node": {"color": "#e69f00", "lw": 1.1, "ls": DASHED},
    "saddle": {"color": "#777777", "lw": 0.8, "ls": DASH_DOT},
    "not hyperbolic": {"color": "#000000", "lw": 0.8, "ls": DOTTED},
    "stable cycle": {"color": "#009e73", "lw": 1.1},
    "unstable cycle": {"color": "#009e73", "lw": 0.9, "ls": DASHED},
    "cycle, stability undecided": {"color": "#009e73", "lw": 0.9, "ls": DOTTED},
}
_BRANCHES = {"stable": "stable", "oscillatory": "unstable focus or node", "saddle": "saddle"}
_CYCLES = {"stable": "stable cycle", "unstable": "unstable cycle", "undecided": "cycle, stability undecided"}
_PANEL, _MOST_ROWS = Shape(20, 15, 0.26, height=9), 5
_WIDE = 30.0  # a species whose branches differ in height by more than this factor gets a logarithmic scale
_NARROW = 0.05  # of the axis: cycles that span less get a closer view of their period
_RUNAWAY = 3.0  # a branch that goes to infinity is shown up to this many times the rest of the panel


def draw_along_one_axis(window: Window, diagram: Diagram, title: str, folder: Path) -> list[Path]:
    """An earlier study's balloon must not pass for this one's."""
    files = draw_branches(window, diagram, title, folder / "diagram")
    if not diagram.balloon.columns.empty:
        return files + draw_balloon(window, diagram, title, folder / "balloon")
    for ending in ("png", "pdf"):
        (folder / f"balloon.{ending}").unlink(missing_ok=True)
    return files


@paper_style()
def draw_branches(window: Window, diagram: Diagram, title: str, stem: Path) -> list[Path]:
    count = len(window.species) + bool(len(diagram.cycles))
    is_enlarged = bool(len(diagram.cycles)) and _has_narrow_cycles(window, diagram)
    sheet = Sheet.of([""] * count, _PANEL, 1 if count <= _MOST_ROWS else 2, shared="" if is_enlarged else "x")
    keys = [
        branches_into(axes, window, diagram, name) for axes, name in zip(sheet.panels, window.species, strict=False)
    ]
    if len(diagram.cycles):
        keys.append(periods_into(sheet.panels[-1], window, diagram))
    if is_enlarged:
        Sheet(sheet.figure, sheet.panels[:-1], sheet.columns).label_outer("x")
    else:
        sheet.label_outer("x")
    sheet.figure.align_ylabels()
    key = Key.joined(keys)
    note = unfinished_note(diagram.unfinished) or ("" if key.entries else "No isolated equilibrium.")
    return sheet.finish(stem, title, key, note)


def branches_into(axes: Axes, window: Window, diagram: Diagram, species: str) -> Key:
    curves, points, cycles, index = diagram.curves, diagram.points, diagram.cycles, window.species.index(species)
    x, y = curves.columns[2], curves.columns[3 + index]
    lines = []
    for _, curve in curves.groupby("curve"):
        labels = curve["stability"].map(_BRANCHES).mask(curve["turing"].astype(bool), "Turing unstable")
        lines += _stretches(curve[x], curve[y], labels.mask(curve["point"] != ""), "not hyperbolic")
    extremes = list(cycles.columns[2 + 2 * index : 4 + 2 * index])
    for column in extremes:
        lines += _cycles(cycles, column)
    lines += special_points(points[x], points[y], points["kind"].mask(points["kind"] == "hopf", points["criticality"]))
    lines += special_points(curves[x], curves[y], loose(curves["end"]))
    patterns = mean_densities(diagram, species)
    window.frame(axes)
    _frame(
        axes,
        [_body(curve, x, y) for _, curve in curves.groupby("curve")],
        [points[y], *(_bodies(cycles, column) for column in extremes), np.concatenate([[], *(p.y for p in patterns)])],
    )
    name_axis(axes, "y", window.wording.species(species), symbol(species))
    return Key(draw_lines(axes, _in_view(axes, lines + patterns)))


def periods_into(axes: Axes, window: Window, diagram: Diagram) -> Key:
    cycles = diagram.cycles
    shown = _bodies(cycles, "period")
    window.frame(axes)
    axes.set_yscale("log" if shown.max() > _WIDE * shown.min() else "linear")
    entries = draw_lines(axes, _cycles(cycles, "period"))
    axes.autoscale(axis="y")
    if len(shown) < len(cycles):
        axes.set_ylim(0.9 * shown.min(), 1.05 * shown.max())
    if _has_narrow_cycles(window, diagram):
        axes.autoscale(axis="x")
        axes.set_title("enlarged", loc="right")
    axes.set_ylabel("period")
    return Key(entries)


def _in_view(axes: Axes, lines: list[Line]) -> list[Line]:
    """A cube's selection may show only a part of its diagram."""
    low, high = axes.get_xlim()
    margin = 1e-9 * (high - low)
    return [line for line in lines if line.x.max() >= low - margin and line.x.min() <= high + margin]


def _has_narrow_cycles(window: Window, diagram: Diagram) -> bool:
    ((name, ends),) = window.limits.items()
    both = diagram.cycles.iloc[:, 1].to_numpy(float), np.array(ends)
    part, whole = (np.ptp(np.log(values) if name in window.logarithmic else values) for values in both)
    return bool(_NARROW**4 * whole < part < _NARROW * whole)


def _stretches(x: pd.Series, y: pd.Series, labels: pd.Series, otherwise: str) -> list[Line]:
    found = runs(labels.fillna("").to_numpy(object))
    return [styled(label or otherwise, x.iloc[rows], y.iloc[rows], _STYLES) for label, rows in found]


def _cycles(cycles: pd.DataFrame, y: str) -> list[Line]:
    x, lines = cycles.columns[1], []
    for _, family in cycles.groupby("family"):
        lines += _stretches(family[x], family[y], family["stability"].map(_CYCLES), _CYCLES["undecided"])
    lines += special_points(cycles[x], cycles[y], "cycle " + cycles["point"].astype(str))
    ends = loose(cycles["end"]).mask(loops(cycles) == "heteroclinic", "heteroclinic")
    return lines + special_points(cycles[x], cycles[y], ends)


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
        axes.update_datalim([(axes.get_xlim()[0], value) for value in values[:1]])
        axes.autoscale(axis="y")
        return
    heights = [np.abs(part).max() for part in (*branches, *marks) if len(part) and np.abs(part).max() > 0]
    if values.min() >= 0 and max(heights) > _WIDE * min(heights):
        linear = 10 ** np.floor(np.log10(max(min(heights), max(heights) / _WIDE**4)))
        axes.set_yscale("symlog", linthresh=linear, linscale=0.5)
        axes.set_ylim(-0.1 * linear, 1.5 * values.max())
    else:
        axes.set_ylim(values.min() - 0.05 * np.ptp(values), values.max() + 0.05 * np.ptp(values))
