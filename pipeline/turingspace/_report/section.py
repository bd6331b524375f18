"""What a study's own page says."""

import base64
import io
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp
import xarray as xr
from markupsafe import Markup
from PIL import Image
from sympy.printing.mathml import MathMLPresentationPrinter

from turingspace._analyses.variables import free_name
from turingspace._figures.digits import percent, span
from turingspace._figures.hits import kept_note
from turingspace._figures.palette import classes
from turingspace._figures.words import assumption_note, cell_count, empty_note
from turingspace._report.explorer import explorer
from turingspace._report.findings import findings
from turingspace._spec.formula import symbol, with_decimals
from turingspace._spec.study import Study
from turingspace._store.cube import stored_study
from turingspace._store.diagram import read_table
from turingspace._store.identity import STORES
from turingspace._store.tally import flags, shares, varied
from turingspace._store.writings import DERIVATION, THEOREMS, certificates_in, read_text
from turingspace._typeset.document import as_html

Section = dict[str, Any]

_PICTURE_WIDTH = 1400
_MOST_ROWS = 60
_MOST_WRITTEN = 30_000  # A text of so many characters fills about ten pages.
_SHARED = "regime dynamics persistence turing turing_possible predicted_pattern lifeboat effect outcome pattern status"


class _Printer(MathMLPresentationPrinter):
    def _print_Float(self, number: sp.Float) -> Any:
        element = self.dom.createElement("mn")
        element.appendChild(self.dom.createTextNode(f"{float(number):.12g}"))
        return element


def typeset(formula: sp.Expr) -> Markup:
    """MathML. Its only text is numbers and declared names, which hold no markup."""
    text = _Printer({"mul_symbol": "*"}).doprint(with_decimals(formula))
    return Markup(text.replace("<mo>*</mo>", '<mspace width="0.17em"/>').replace("<mo>-</mo>", "<mo>−</mo>"))


def as_webp(path: Path, width: int) -> tuple[bytes, float]:
    """Return a smaller copy of a figure, and its width over its height."""
    with Image.open(path) as image:
        image.thumbnail((width, 4 * width))
        image.convert("RGB").save(packed := io.BytesIO(), "WEBP", quality=85, method=0)
    return packed.getvalue(), round(image.width / image.height, 4)


def pictures(paths: Iterable[Path]) -> list[dict[str, Any]]:
    """These go inside a page."""
    copies = {path.stem: as_webp(path, _PICTURE_WIDTH) for path in sorted(paths)}
    return [
        {"name": name, "data": base64.b64encode(data).decode(), "aspect": aspect}
        for name, (data, aspect) in copies.items()
    ]


def section(folder: Path, cubes: Mapping[str, xr.Dataset]) -> Section:
    sweep, cube = cubes.get("sweep"), next(iter(cubes.values()))
    study = stored_study(cube.attrs, cube)
    model, values = study.model, study.cells.values
    counted = [free_name(name, values) for name in (*_SHARED.split(), "reason")]  # Only findings speak of the last.
    tables = {kind: shares(own[[name for name in counted if name in own.data_vars]]) for kind, own in cubes.items()}
    diagram = sweep is not None and (folder / "points.csv").is_file() and 1 <= len(sweep["status"].dims) <= 2
    return {
        "name": folder.name,
        "title": study.title,
        "lead": study.file.lead,
        "findings": findings(study, cubes, tables, folder),
        "figures": sorted(path.name for path in folder.glob("*.pdf")),
        "model": model.title,
        "source": model.source,
        "cells": cell_count(cube),
        "completeness": cube.attrs.get("completeness"),
        "has_failed": sweep is not None and bool(tables["sweep"].query("`class` == 'failed'")["cells"].sum()),
        "equations": [
            (typeset(s.symbol), typeset(rate), s.label) for s, rate in zip(model.species, model.rates, strict=True)
        ],
        "diffusion": [
            (typeset(s.symbol), typeset(other.symbol) if i != j else "", typeset(model.diffusion[i, j]))
            for i, s in enumerate(model.species)
            for j, other in enumerate(model.species)
            if model.diffusion is not None and (i == j or model.diffusion[i, j] != 0)
        ],
        "advection": [
            (typeset(x), typeset(v)) for x, v in zip(model.state, model.advection or (), strict=False) if v != 0
        ],
        "conserved": [(typeset(symbol(total.name)), typeset(total.of(model.state))) for total in model.totals],
        "network": study.network and (len(study.network.names), len(study.network.weights)),
        "vary": study.file.simulate.vary if study.file.simulate else {},
        "assumed": [(typeset(s.symbol), typeset(f)) for s, f in zip(model.species, study.assume or (), strict=False)],
        "parameters": [
            (typeset(symbol(name)), typeset(f)) for name, f in study.parameters.items() if name not in values
        ],
        "varied": [
            (
                typeset(symbol(name)),
                _extent(np.array(study.screen.sampler.ends[name]) if study.screen else v),
                study.count if study.screen else len(v),
            )
            for name, v in values.items()
        ],
        "baseline": [
            (typeset(symbol(name)), typeset(f))
            for name, f in (study.baseline or {}).items()
            if f != study.parameters[name]
        ],
        "notes": _notes(sweep, tables["sweep"]) if sweep is not None else [],
        "shares": [group for kind, table in tables.items() for group in _grouped(cubes[kind], table, kind)],
        "explorer": explorer(sweep, folder) if sweep is not None and varied(sweep) and sweep["status"].size else None,
        "points": _rows(read_table(folder, "points")) if diagram else None,
        "diagram": pictures(folder.glob("diagram.png" if diagram and len(values) == 1 else "portraits.png")),
        "hits": pictures(folder.glob("hits.png")) if study.screen else [],
        "simulations": pictures(folder.glob("simulation/*.png")) if "simulation" in cubes else [],
        "theorems": _writing(
            folder, study, THEOREMS, ["theorems.csv", *(path.name for path in certificates_in(folder))]
        ),
        "derivation": _writing(folder, study, DERIVATION, ["equilibria.csv", "thresholds.csv"]),
        "loads": {
            kind: json.dumps(f"{folder.parent.resolve().name}/{folder.name}/{STORES[kind]}", ensure_ascii=False)
            for kind in cubes
        },
    }


def _extent(values: np.ndarray) -> str:
    """The ends get the digits that tell hundredths of the range apart."""
    low, high = values.min(), values.max()
    return span(low, high, np.linspace(low, high, 101), least_digits=4)


def _writing(folder: Path, study: Study, kind: str, files: list[str]) -> dict[str, Any] | None:
    """Return the files of a derivation or of the theorems, and the text too unless that is long."""
    if (text := read_text(folder, kind, study)) is None:
        return None
    is_short = len(json.dumps(text.blocks)) <= _MOST_WRITTEN
    return {"text": Markup(as_html(text)) if is_short else "", "files": [f"{kind}.tex", *files]}


def _notes(cube: xr.Dataset, table: pd.DataFrame) -> list[str]:
    notes = [assumption_note(cube), kept_note(cube)]
    for name in (name for name in ("turing", "lifeboat") if name in cube.data_vars):
        present = set(table.loc[(table["variable"] == name) & (table["cells"] > 0), "class"])
        notes.append(empty_note(cube, name, {int(m): 1 for m in flags(cube[name]) or () if m.meaning in present}))
    return list(filter(None, notes))


def _grouped(cube: xr.Dataset, table: pd.DataFrame, kind: str) -> Iterable[dict[str, Any]]:
    for (name, species), rows in table[table["variable"] != "reason"].groupby(["variable", "species"], sort=False):
        looks = classes(cube[name])
        yield {
            "name": ("simulated " if kind == "simulation" and name == "status" else "")
            + name
            + (f" of {species}" if species else ""),
            "classes": [
                row | dict(zip(("colour", "legend"), looks[code], strict=True)) | _percentages(row)
                for code, row in enumerate(rows.to_dict("records"))
                if row["cells"] and not (kind == "simulation" and name == "regime")
            ],
        }


def _percentages(row: Mapping[Any, Any]) -> dict[str, str]:
    """Only samples have the ends of a confidence interval."""
    return {key: "" if pd.isna(row[key]) else percent(row[key], 3) for key in ("share", "low", "high")}


def _rows(table: pd.DataFrame) -> dict[str, Any]:
    table = table.replace("", None).dropna(axis=1, how="all")
    text = table.head(_MOST_ROWS).map(lambda v: "" if pd.isna(v) else f"{v:.9g}" if isinstance(v, float) else str(v))
    return {"columns": list(table), "rows": text.to_numpy().tolist(), "more": max(0, len(table) - _MOST_ROWS)}
