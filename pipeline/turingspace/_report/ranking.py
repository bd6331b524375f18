"""The parameters that matter most in a sampled study: its findings, and the table on its page."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from turingspace._figures.digits import percent
from turingspace._figures.sensitivity import shown_outputs, variable_of
from turingspace._figures.words import label
from turingspace._report.extent import RANKING, Extents, Finding, sentence
from turingspace._report.files import SIMULATION, is_current
from turingspace._report.glossary import species_in_words
from turingspace._spec.study import Study
from turingspace._store.identity import STORES
from turingspace._store.sensitivity import sensitivity
from turingspace._store.spreadsheet import read_csv_as_text
from turingspace._store.tally import flags
from turingspace._typeset.document import listed

_MOST_NAMED = 3
_LITTLE = 0.05  # of the variance
_NUMBERS = ["first_order", "low", "high", "prcc", "samples", "defined"]
_OF_ORBITS = "dynamics", "persistence", "lifeboat", "period", "cycle_minimum", "cycle_maximum"


def _stem(cube: xr.Dataset) -> str:
    """Return the path of the table and of its figure, from the study's folder."""
    return f"{SIMULATION}/{RANKING}" if cube.attrs["kind"] == "simulation" else RANKING


def ranking_of(cube: xr.Dataset, folder: Path) -> pd.DataFrame:
    """It is read if `plot` has written it for this cube, and has no rows for a grid."""
    path = folder / f"{_stem(cube)}.csv"
    if "sample" not in cube.dims or not is_current(path, folder / STORES[cube.attrs["kind"]]):
        return sensitivity(cube)
    table = read_csv_as_text(path)
    return table.assign(**{name: pd.to_numeric(table[name]) for name in _NUMBERS})


def _ranked(cube: xr.Dataset, row: pd.Series) -> str:
    """Name a class or a quantity."""
    name, species = variable_of(cube, row["variable"])
    words = label(cube[name]) + (f" of {species_in_words(cube, species)}" if species else "")
    classes = flags(cube[name])
    return f"{words}: {classes[row['class'].upper()].legend}" if classes and row["class"] else words


def ranking_findings(study: Study, cells: Extents, table: pd.DataFrame) -> Iterator[Finding]:
    """There is one for each panel of the figure. The names stop at the first parameter whose interval reaches 0."""
    cube, panels = cells.cube, shown_outputs(cells.cube, table)
    is_run = cube.attrs["kind"] == "simulation"
    for rows in panels:
        first, leading = rows.iloc[0], rows[(rows["low"] > 0).cummin()].head(_MOST_NAMED)
        what = f"“{_ranked(cube, first)}”" + (" in the runs" if is_run else "")
        parts = [f"{row.parameter} ({percent(float(str(row.first_order)))})" for row in leading.itertuples()]
        if rows["high"].max() < _LITTLE:
            claim = f"no parameter by itself explains as much as {percent(_LITTLE)} of the variance of {what}"
        elif not parts:
            claim = f"the samples do not show which parameter explains most of the variance of {what}"
        else:
            claim = f"the variance of {what} is explained most by {listed(parts)}"
        if first["defined"] < 1:
            claim = f"in the {percent(first['defined'])} of the samples where it has a value, {claim}"
        is_of_orbits = variable_of(cube, first["variable"])[0].rstrip("_") in _OF_ORBITS
        yield Finding(
            RANKING, sentence(cells, claim, still=is_of_orbits, linear=not is_of_orbits), variable=_stem(cube)
        )
    if panels and (study.file.samples is None or study.file.samples.where):
        text = "The parameters were not drawn independently, so each share includes what one says of the others."
        yield Finding(RANKING, text, variable=_stem(cube))
    elif any(rows["defined"].iloc[0] < 1 for rows in panels):
        text = "Where only some samples have a value, each share includes what one parameter says of the others."
        yield Finding(RANKING, text, variable=_stem(cube))


def ranking_rows(cube: xr.Dataset, table: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Yield the leading parameter of every class and quantity, or why it has none."""
    for _, rows in table.groupby(["variable", "class"], sort=False):
        first = rows.iloc[0]
        has_index = pd.notna(first["first_order"])
        yield {
            "ranked": _ranked(cube, first) + (", in the runs" if cube.attrs["kind"] == "simulation" else ""),
            "parameter": first["parameter"] if has_index else "",
            "index": "{first_order:.2g} ({low:.2g} to {high:.2g})".format(**first.to_dict()) if has_index else "",
            "prcc": f"{first['prcc']:+z.2f}" if pd.notna(first["prcc"]) else "",
            "note": first["note"],
        }
