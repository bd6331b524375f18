"""`turingspace inspect`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from turingspace._analyses.point import Point
from turingspace._analyses.sweep import Sweep
from turingspace._classes import Status
from turingspace._errors import CONSERVED
from turingspace._execution.run import run
from turingspace._execution.where import Where
from turingspace._spec.document import from_mapping
from turingspace._spec.point import MOST_POINTS, at_point
from turingspace._spec.study import Source, study_document
from turingspace._store.spreadsheet import write_csv
from turingspace._store.tables import cell_variables, frame
from turingspace._system.scenario import Scenario


@dataclass(frozen=True)
class Inspection:
    equilibria: pd.DataFrame  # a row for each equilibrium of each point
    cube: xr.Dataset  # what `sweep` gives for these points
    figures: list[Path]
    text: str

    def __str__(self) -> str:
        return self.text


def inspect(
    study: Source, at: Mapping[str, Any] | None = None, output: str | os.PathLike[str] | None = None
) -> Inspection:
    """One point in full: its equilibria, their eigenvalues, and every verdict.

    at: values by parameter; a list gives one point for each value. A parameter that the study varies, and that
        is not given here, has the model's value.
    output: a folder for equilibria.csv, the dispersion relation, and the nullclines of two species.
    """
    pointed = at_point(*study_document(study, or_model=True), from_mapping(at or {}, "--at"))
    cube = run(Sweep(pointed), None, Where(cores=1, block_size=MOST_POINTS, progress=False))
    model, values, count = pointed.model, pointed.cells.flat(), pointed.cells.count
    parameters = Scenario.of(pointed).table(values, count)
    states, kinds = (
        cube[name].values.reshape(count, *cube[name].shape[len(values) :]) for name in ("state", "stability")
    )
    points = [
        Point.of(
            model, parameters[i], {k: float(v[i]) for k, v in values.items()}, states[i], kinds[i], not pointed.assume
        )
        for i in range(count)
    ]
    verdicts = frame(cube, cell_variables(cube)).drop(columns=list(values))
    text = "\n\n".join([pointed.title, *(_describe(point, verdicts.iloc[i]) for i, point in enumerate(points))])
    table, figures = pd.concat([_table(point, True) for point in points], ignore_index=True), []
    if output is not None:
        from turingspace._figures.point import draw_dispersion, draw_nullclines

        Path(output).mkdir(parents=True, exist_ok=True)
        write_csv(table, Path(output, "equilibria.csv"))
        figures = draw_dispersion(points, pointed.title, Path(output)) + draw_nullclines(
            points, pointed.title, Path(output)
        )
    return Inspection(table, cube, figures, text)


def _table(point: Point, with_setting: bool) -> pd.DataFrame:
    names, setting = point.model.species_names, point.setting if with_setting else {}
    columns = [*setting, *names, "interior", "stability", *(f"eigenvalue_{i + 1}" for i in range(len(names)))]
    rows = [[*setting.values(), *e.state, e.interior, e.stability.meaning, *e.eigenvalues] for e in point.equilibria]
    return pd.DataFrame(rows, columns=columns)


def _number(value: Any) -> str:
    if isinstance(value, complex):
        return f"{value.real:.8g}" + f"{value.imag:+.8g}i" * bool(value.imag)
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def _describe(point: Point, verdicts: pd.Series) -> str:
    values = ", ".join(
        f"{name} = {value:.8g}" for name, value in zip(point.model.parameters, point.parameters, strict=True)
    )
    table = (
        _table(point, False).map(_number).to_string() if point.equilibria else "No isolated equilibrium is in range."
    )
    if verdicts["status"] == Status.DEGENERATE.meaning:
        table += f"\nSome equilibria form a continuum. {CONSERVED}"
    return "\n".join([values, table, *(f"{name}: {_number(value)}" for name, value in verdicts.dropna().items())])
