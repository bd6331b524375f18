"""A study's whole diagram: that of each of its panels, and the curves of its baseline."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd
import sympy as sp

from turingspace._analyses.bifurcations.diagram import find_diagram
from turingspace._analyses.bifurcations.result import Diagram, after_the_axes
from turingspace._analyses.bifurcations.tables import column_of
from turingspace._continuation.equilibria.seeds import NOT_ISOLATED, Grid
from turingspace._spec.cells import Cells
from turingspace._spec.formula import substitute, symbol
from turingspace._spec.panels import panel_settings
from turingspace._spec.study import Parameters, Study

_Tables = dict[str, pd.DataFrame]


def diagram_of(study: Study) -> tuple[Diagram, list[Grid]]:
    """Return the diagram, and for each panel the survey that seeded it."""
    settings, panels, grids = list(panel_settings(study.cells)), [], []
    for setting in settings:
        panel = _held_at(study, setting)
        tables, grid = find_diagram(panel)
        panels.append(_with_baseline(tables._asdict(), panel))
        grids.append(grid)
    joined = {name: _joined([panel[name] for panel in panels], settings, study) for name in panels[0]}
    if study.file.patterns and len(study.cells.values) == 1:
        from turingspace._analyses.bifurcations.patterns import pattern_tables

        more = pattern_tables(study)
        joined |= more | {"unfinished": _stacked([joined["unfinished"], more["unfinished"]])}
    return Diagram.of(joined, study), grids


def _held_at(study: Study, setting: Mapping[str, float]) -> Study:
    """Return the study with these of its axes turned into constants."""
    if not setting:
        return study
    numbers = {symbol(name): sp.Rational(repr(value)) for name, value in setting.items()}

    def held(parameters: Parameters) -> Parameters:
        return {name: substitute(formula, numbers, study.place) for name, formula in parameters.items()}

    values = {name: axis for name, axis in study.cells.values.items() if name not in setting}
    cells, baseline = Cells(values, study.cells.logarithmic), study.baseline and held(study.baseline)
    return replace(study, cells=cells, parameters=held(study.parameters), baseline=baseline)


def _with_baseline(own: _Tables, study: Study) -> _Tables:
    """A map's baseline has curves if it changes along some axis. What is unfinished there joins the study's own."""
    if study.baseline is None or len(study.cells.values) != 2:
        return own | {"baseline_curves": pd.DataFrame()}
    if not any(formula.free_symbols for formula in study.baseline.values()):
        return own | {"baseline_curves": own["curves"].iloc[:0]}
    theirs, _ = find_diagram(replace(study, parameters=study.baseline, baseline=None))
    # Switching a mechanism off often leaves a continuum of equilibria. That has no curves, so none is missing.
    reasons = theirs.unfinished["reason"].astype(str)
    gaps = theirs.unfinished.assign(reason="in the baseline, " + reasons)[~reasons.str.contains(NOT_ISOLATED)]
    return own | {"baseline_curves": theirs.curves, "unfinished": _stacked([own["unfinished"], gaps])}


def _joined(tables: Sequence[pd.DataFrame], settings: Sequence[Mapping[str, float]], study: Study) -> pd.DataFrame:
    """Put the panels' tables one below the other. Each row names its panel, and no two curves share a number."""
    if not settings[0] or tables[0].columns.empty:
        return tables[0]
    parts, numbered = [], 0
    for table, setting in zip(tables, settings, strict=True):
        part = table.copy()
        for offset, (name, value) in enumerate(setting.items()):
            part.insert(after_the_axes(table) + offset, column_of(name, study), value)
        if part.columns[0] == "curve" and len(part):
            part["curve"] += numbered
            numbered = part["curve"].max() + 1
        parts.append(part)
    return _stacked(parts)


def _stacked(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """An empty table has no types of its own, and would spoil those of the others."""
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
