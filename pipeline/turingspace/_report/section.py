"""What a study's own page says."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from markupsafe import Markup

from turingspace._figures.hits import kept_note
from turingspace._figures.words import assumption_note, cell_count, empty_note
from turingspace._report.exhibits import exhibits
from turingspace._report.explorer import explorer
from turingspace._report.files import SIMULATION, Picture, listing, picture, written_in
from turingspace._report.findings import findings
from turingspace._report.formulas import setting
from turingspace._report.glossary import COLUMNS, KINDS, file_in_words, variable_of
from turingspace._report.methods import methods
from turingspace._report.ranking import ranking_of, ranking_rows
from turingspace._report.sets import fixed_values
from turingspace._report.shares import counted_shares, share_groups
from turingspace._report.thresholds import is_traced
from turingspace._spec.study import Study
from turingspace._store.cube import stored_study
from turingspace._store.diagram import read_table
from turingspace._store.identity import STORES
from turingspace._store.tally import flags
from turingspace._store.writings import DERIVATION, THEOREMS, certificates_in, read_text
from turingspace._typeset.document import as_html

Section = dict[str, Any]

_MOST_ROWS = 60
_MOST_WRITTEN = 30_000  # A text of so many characters fills about ten pages.


def section(folder: Path, cubes: Mapping[str, xr.Dataset]) -> Section:
    sweep, cube = cubes.get("sweep"), next(iter(cubes.values()))
    study = stored_study(cube.attrs, cube)
    tables = {kind: counted_shares(own) for kind, own in cubes.items()}
    rankings = {kind: ranking_of(own, folder) for kind, own in cubes.items()}
    found = findings(study, cubes, tables, rankings, folder)
    traced = sweep is not None and is_traced(sweep, folder)
    shown, files = exhibits(found.sentences, cubes, folder), list(written_in(folder))
    further = _further_figures(folder, cubes, files, [exhibit.picture for exhibit in shown])
    return setting(study) | {
        "name": folder.name,
        "title": study.title,
        "lead": study.file.lead,
        "model": study.model.title,
        "source": study.model.source,
        "species": {species.name: species.label or species.name for species in study.model.species},
        "mechanism": study.mechanism,
        "has_baseline": sweep is not None and "lifeboat" in sweep.data_vars,
        "has_patterns": sweep is not None and study.file.patterns,
        "fixed": fixed_values(study),
        "findings": found,
        "exhibits": shown,
        "cells": cell_count(cube),
        "completeness": cube.attrs.get("completeness"),
        "has_failed": sweep is not None and bool(tables["sweep"].query("`class` == 'failed'")["cells"].sum()),
        "notes": _notes(sweep, tables["sweep"]) if sweep is not None else [],
        "shares": [group for kind, table in tables.items() for group in share_groups(cubes[kind], table)],
        "explorer": explorer(cubes, folder, traced, next(iter(rankings.values()))),
        "ranking": [row for kind, table in rankings.items() for row in ranking_rows(cubes[kind], table)],
        "points": _points(read_table(folder, "points"), study) if traced else None,
        "further": further,
        "theorems": _writing(
            folder, study, THEOREMS, ["theorems.csv", *(path.name for path in certificates_in(folder))]
        ),
        "derivation": _writing(folder, study, DERIVATION, ["equilibria.csv", "thresholds.csv"]),
        "files": listing(folder, files, lambda path: file_in_words(path.name, _cube_of(path, folder, cubes))),
        "loads": {
            kind: json.dumps(f"{folder.parent.resolve().name}/{folder.name}/{STORES[kind]}", ensure_ascii=False)
            for kind in cubes
        },
        "methods": methods(study, cubes, tables, rankings, folder),
    }


def _cube_of(path: Path, folder: Path, cubes: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Return the cube from which a file was most likely made."""
    kind = "simulation" if path.parent == folder / SIMULATION else "sweep"
    return cubes.get(kind, next(iter(cubes.values())))


def _further_figures(
    folder: Path, cubes: Mapping[str, xr.Dataset], files: Sequence[Path], shown: Sequence[Picture | None]
) -> list[tuple[str, Picture]]:
    """Return, with their captions, the figures that are not shown yet and that the explorer cannot draw."""
    further = []
    for path in files:
        if path.suffix != ".png" or (figure := picture(path)) is None or figure in shown:
            continue
        cube = _cube_of(path, folder, cubes)
        if variable_of(cube, path.stem) is None:
            further.append((file_in_words(path.stem, cube) or path.stem.replace("_", " "), figure))
    return further


def _writing(folder: Path, study: Study, kind: str, files: list[str]) -> dict[str, Any] | None:
    """Return the files of a derivation or of the theorems, and the text too unless that is long."""
    if (text := read_text(folder, kind, study)) is None:
        return None
    is_short = len(json.dumps(text.blocks)) <= _MOST_WRITTEN
    present = [name for name in (f"{kind}.tex", *files) if (folder / name).is_file()]
    return {"text": Markup(as_html(text)) if is_short else "", "files": present}


def _notes(cube: xr.Dataset, table: pd.DataFrame) -> list[str]:
    notes = [assumption_note(cube), kept_note(cube)]
    for name in (name for name in ("turing", "lifeboat") if name in cube.data_vars):
        present = set(table.loc[(table["variable"] == name) & (table["cells"] > 0), "class"])
        notes.append(empty_note(cube, name, {int(m): 1 for m in flags(cube[name]) or () if m.meaning in present}))
    return list(filter(None, notes))


def _points(table: pd.DataFrame, study: Study) -> dict[str, Any]:
    """After `kind` come the axes and the species. One of those may have the name of a later column."""
    own = {name: study.model.labels.get(name, "a parameter") for name in study.cells.values}
    own |= {s.name: f"density of {s.label or s.name} at the equilibrium" for s in study.model.species}
    meanings = {}
    for place, column in enumerate(table):
        known = own if 1 <= place <= len(own) else COLUMNS
        meanings[column] = known.get(column) or known.get(column.rstrip("_"), "")
    table = table.replace("", None).dropna(axis=1, how="all")
    text = table.head(_MOST_ROWS).map(lambda v: "" if pd.isna(v) else f"{v:.9g}" if isinstance(v, float) else str(v))
    kinds = {kind: KINDS[kind] for kind in table.get("kind", ()) if kind in KINDS}
    return {
        "columns": list(table),
        "rows": text.to_numpy().tolist(),
        "more": max(0, len(table) - _MOST_ROWS),
        "meanings": [*((column, meanings[column]) for column in table), *kinds.items()],
    }
