"""`turingspace inspect`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turingspace._analyses.point import Equilibrium, Point
from turingspace._analyses.point_tables import dispersion, elasticities, jacobians
from turingspace._analyses.sweep import Sweep
from turingspace._analyses.variables import free_name
from turingspace._classes import Regime, Stability, Status
from turingspace._execution.run import run
from turingspace._execution.where import Where
from turingspace._spec.document import from_mapping
from turingspace._spec.point import MOST_POINTS, at_point
from turingspace._spec.study import Source, study_document
from turingspace._stability.leading import LEAST_ROTATION
from turingspace._store.spreadsheet import write_csv
from turingspace._store.tables import cell_variables, frame

_TURING_HOPF = (
    "In the regime turing_hopf a band of stationary modes grows, with its peak at band_wavenumber, so a pattern may "
    "form.\nturing, turing_possible and predicted_pattern concern only stable equilibria, and it has none."
)
_WITHOUT_MOVEMENT = "The stabilities, attractors, dynamics, persistence and any life boats are those without movement."


@dataclass(frozen=True)
class Inspection:
    equilibria: pd.DataFrame  # a row for each equilibrium of each point
    cube: xr.Dataset  # what `sweep` gives for these points
    figures: list[Path]
    text: str
    attractors: pd.DataFrame = field(default_factory=pd.DataFrame)  # a row for each attractor of each point
    # In these, `equilibrium` is the number of a row of `equilibria`.
    jacobian: xr.DataArray = field(default_factory=xr.DataArray)  # by equilibrium, species and `by`
    elasticities: xr.DataArray = field(default_factory=xr.DataArray)  # by equilibrium, species and parameter
    dispersion: pd.DataFrame = field(default_factory=pd.DataFrame)  # a row for each wavenumber of each equilibrium
    _points: tuple[Point, ...] = field(default=(), repr=False, compare=False)  # Figures are drawn from these.

    def __getstate__(self) -> dict[str, Any]:
        """The points hold machine code, which cannot go into a pickle."""
        return self.__dict__ | {"_points": ()}

    def __str__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        """A notebook shows the tables. Pandas escapes their text."""
        verdicts = frame(self.cube, cell_variables(self.cube)).dropna(axis=1, how="all").T
        tables = {"Equilibria": self.equilibria, "Attractors": self.attractors, "Verdicts": verdicts}
        tables |= {"Jacobian": _wide(self.jacobian), "Elasticities": _wide(self.elasticities)}
        is_banded = (self.cube["regime"] == Regime.TURING_HOPF.value).any()
        note = f"<p>{_TURING_HOPF}</p>" if is_banded else ""
        return note + "".join(
            f"<p><b>{title}</b></p>" + table.map(_number).replace("nan", "").to_html(header=table is not verdicts)
            for title, table in tables.items()
            if len(table)
        )


def inspect(
    study: Source, at: Mapping[str, Any] | None = None, output: str | os.PathLike[str] | None = None
) -> Inspection:
    """One point in full: its equilibria, their Jacobians and elasticities, its attractors, and every verdict.

    at: values by parameter; a list gives one point for each value. A parameter that the study varies, and that
        is not given here, has the model's value.
    output: a folder for the tables as CSV, the dispersion relation, and the phase portrait of two species.
    """
    document, name = study_document(study, or_model=True)
    pointed = at_point(
        document, name, from_mapping(at or {}, "--at"), attractors=document.data.get("attractors") or True
    )
    sweep, values = Sweep(pointed), pointed.cells.flat()
    cube = run(sweep, None, Where(cores=1, block_size=MOST_POINTS, progress=False))
    points = [Point.of(sweep, {k: float(v[i]) for k, v in values.items()}) for i in range(pointed.cells.count)]
    verdicts = frame(cube, cell_variables(cube)).drop(columns=list(values))
    jacobian, responses = jacobians(pointed, points), elasticities(pointed, points)
    relation, firsts = dispersion(points), np.cumsum([0, *(len(point.equilibria) for point in points)])
    described = (
        _describe(point, verdicts.iloc[i], jacobian[firsts[i] :], responses[firsts[i] :])
        for i, point in enumerate(points)
    )
    text = "\n\n".join([pointed.title, *described])
    if (verdicts["status"] == Status.DEGENERATE.meaning).any():
        text = f"{text}\n{pointed.undeclared_totals()}".strip()
    table, figures = pd.concat([_table(point, True) for point in points], ignore_index=True), []
    attractors = pd.concat([_attractors(point, True) for point in points], ignore_index=True)
    if output is not None:
        from turingspace._figures.phase_plane import draw_nullclines
        from turingspace._figures.point import draw_dispersion

        Path(output).mkdir(parents=True, exist_ok=True)
        write_csv(table, Path(output, "equilibria.csv"))
        write_csv(attractors, Path(output, "attractors.csv"))
        write_csv(relation, Path(output, "dispersion.csv"))
        for name, array in (("jacobian", jacobian), ("elasticities", responses)):
            write_csv(array.to_dataframe().reset_index(), Path(output, f"{name}.csv"))
        figures = draw_dispersion(points, pointed.title, Path(output)) + draw_nullclines(
            points, pointed.title, Path(output)
        )
    return Inspection(table, cube, figures, text, attractors, jacobian, responses, relation, tuple(points))


def _wide(array: xr.DataArray) -> pd.DataFrame:
    """Return the matrices one below the other, without the rows that hold no value."""
    rows = pd.MultiIndex.from_product([array[dim].values for dim in array.dims[:2]], names=array.dims[:2])
    values = array.values.reshape(len(rows), array.shape[2])
    return pd.DataFrame(values, rows, array[array.dims[2]].values).dropna(how="all")


def _table(point: Point, with_setting: bool) -> pd.DataFrame:
    names, setting = point.model.species_names, point.setting if with_setting else {}
    columns = [
        *setting,
        *names,
        "interior",
        "stability",
        *(f"eigenvalue_{i + 1}" for i in range(len(names) - len(point.model.totals))),
    ]
    rows = [[*setting.values(), *e.state, e.interior, e.stability.meaning, *e.eigenvalues] for e in point.equilibria]
    return pd.DataFrame(rows, columns=columns)


def _attractors(point: Point, with_setting: bool) -> pd.DataFrame:
    names, setting = np.array(point.model.species_names), point.setting if with_setting else {}
    own = ["kind", "lost", "period", "multiplier", *(f"{name}_{side}" for name in names for side in ("min", "max"))]
    columns = [*setting, *(free_name(name, setting) for name in own)]
    rows = [
        [*setting.values(), a.kind, " ".join(names[a.lost]), a.period, a.multiplier, *np.ravel([a.low, a.high], "F")]
        for a in point.portrait.attractors
    ]
    return pd.DataFrame(rows, columns=columns)


def _number(value: Any) -> str:
    if isinstance(value, complex):
        return f"{value.real:.8g}" + (f"{value.imag:+.8g}i" if value.imag else "")
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def _describe(point: Point, verdicts: pd.Series, jacobian: xr.DataArray, responses: xr.DataArray) -> str:
    """The arrays start with this point's equilibria."""
    values = ", ".join(
        f"{name} = {value:.8g}" for name, value in zip(point.model.parameters, point.parameters, strict=False)
    )
    equilibria = _table(point, False).map(_number).assign(stability=list(map(_stability, point.equilibria)))
    table = equilibria.to_string() if point.equilibria else "No isolated equilibrium is in range."
    if verdicts["status"] == Status.DEGENERATE.meaning:
        table += "\nSome equilibria form a continuum."
    for number, equilibrium in enumerate(point.equilibria):
        if equilibrium.interior:
            table += _matrices(number, jacobian[number], responses[number])
    if point.portrait.attractors:
        table += "\nAttractors:\n" + _attractors(point, False).map(_number).replace("nan", "").to_string()
    lines = [values, table, *(f"{name}: {_number(value)}" for name, value in verdicts.dropna().items())]
    if verdicts["regime"] == Regime.TURING_HOPF.meaning:
        lines.append(_TURING_HOPF)
    if "turing" in verdicts:
        lines.append(_WITHOUT_MOVEMENT)
    return "\n".join(lines)


def _matrices(number: int, jacobian: xr.DataArray, responses: xr.DataArray) -> str:
    """Parameters that do not move the equilibrium are left out."""
    moving = responses.isel(parameter=(responses.fillna(0) != 0).any("species"))
    text = ""
    for title, matrix in (("Jacobian", jacobian), ("Elasticities", moving.T)):
        if matrix.size:
            table = pd.DataFrame(matrix.values, *(matrix[dim].values for dim in matrix.dims))
            text += f"\n{title} of equilibrium {number}:\n{table.to_string(float_format='{:.6g}'.format, na_rep='')}"
    return text


def _stability(equilibrium: Equilibrium) -> str:
    """Despite its name, the class `oscillatory` also holds nodes, around which nothing turns."""
    if equilibrium.stability != Stability.OSCILLATORY:
        return equilibrium.stability.meaning
    unstable = equilibrium.eigenvalues[equilibrium.eigenvalues.real > 0]
    return "oscillatory" if (unstable.imag > LEAST_ROTATION * unstable.real).any() else "unstable node"
