"""The tables of patterns along one axis."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from turingspace._analyses.bifurcations.tables import column_of
from turingspace._analyses.variables import free_name
from turingspace._continuation.coordinates.chart import AxisChart
from turingspace._linear.analyser import LinearAnalyser
from turingspace._patterns.arithmetic import small_matrices
from turingspace._patterns.diagram.axis import Axis
from turingspace._patterns.diagram.balloon import Section, borders, sections
from turingspace._patterns.diagram.branches import MOST_BRANCHES, Branch, branches
from turingspace._patterns.profile.stability import KINDS, OTHER
from turingspace._space.domain.domain import Domain
from turingspace._spec.study import Study
from turingspace._system.scenario import Scenario

_STABILITIES = {True: "stable", False: "unstable", None: "nonhyperbolic"}
_Gap = tuple[float, str]  # This is a position on the axis, and what is missing there.


def pattern_tables(study: Study) -> dict[str, pd.DataFrame]:
    """Return `balloon`, on a finite line `patterns` too, and the rows that they add to `unfinished`."""
    ((name, values),) = study.cells.values.items()
    chart = AxisChart(name, values.min().item(), values.max().item(), name in study.cells.logarithmic)
    analyser = LinearAnalyser.solving(study, Scenario.of(study), spatial=True)
    with small_matrices():
        found = sections(Axis(replace(analyser, domain=Domain()), chart))
        tables, gaps = {"balloon": _balloon(study, chart, found)}, list(_gaps_in_the_balloon(found))
        if study.lengths:
            followed, has_more = branches(Axis(analyser, chart))
            tables["patterns"] = _branches(study, chart, followed)
            gaps += _gaps_in_the_branches(followed, has_more)
    rows = [("pattern", float(chart.value(np.array(position))), reason) for position, reason in gaps]
    return tables | {"unfinished": pd.DataFrame(rows, columns=["kind", column_of(name, study), "reason"])}


def _table(study: Study, chart: AxisChart, rows: list[list[Any]], columns: list[str]) -> pd.DataFrame:
    """Each row starts with its position. The table's own columns give way to the axis."""
    axis = column_of(chart.name, study)
    table = pd.DataFrame(rows, columns=[axis, *(free_name(name, [axis]) for name in columns)])
    return table.assign(**{axis: chart.value(table[axis].to_numpy(float))})


def _balloon(study: Study, chart: AxisChart, found: list[Section]) -> pd.DataFrame:
    species, rows = study.model.species_names, []
    for number, border in enumerate(borders(found)):
        for position, edge in zip(border.positions, border.edges, strict=True):
            kind, means = edge.kind if edge.kind in KINDS else OTHER, edge.means or [np.nan] * len(species)
            rows.append([position, edge.wavenumber, number, kind, border.band, border.side, *means])
    columns = ["wavenumber", "curve", "kind", "band", "side", *(f"{name}_mean" for name in species)]
    return _table(study, chart, rows, columns)


def _branches(study: Study, chart: AxisChart, followed: list[Branch]) -> pd.DataFrame:
    rows = []
    for number, branch in enumerate(sorted(followed, key=lambda branch: branch.waves)):
        for position, pattern, is_stable in branch.points:
            densities = np.ravel([pattern.means, pattern.values.min(axis=0), pattern.values.max(axis=0)], "F")
            rows.append([position, number, pattern.wavenumber, _STABILITIES[is_stable], *densities, pattern.speed])
    summaries = [f"{name}_{word}" for name in study.model.species_names for word in ("mean", "min", "max")]
    return _table(study, chart, rows, ["branch", "wavenumber", "stability", *summaries, "speed"])


def _gaps_in_the_balloon(found: list[Section]) -> Iterator[_Gap]:
    """Yield the first position of each stretch that is in doubt."""
    was_in_doubt = False
    for position, known in found:
        if known.is_in_doubt and not was_in_doubt:
            yield position, "from here on, a pattern that may be stable could not be resolved or followed"
        was_in_doubt = known.is_in_doubt


def _gaps_in_the_branches(followed: list[Branch], has_more: bool) -> Iterator[_Gap]:
    for branch in followed:
        for position, _ in branch.loose_ends:
            yield position, f"a branch of mode {branch.waves} could not be resolved or followed any farther"
    if has_more:
        yield 0.0, f"there are more than {MOST_BRANCHES} branches of patterns; those that are stable were taken first"
