"""`turingspace derive`."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import sympy as sp

from turingspace._derivation.result import Derived
from turingspace._execution.algebra import derivation
from turingspace._execution.apart import check_budget, run_apart
from turingspace._limits import ALGEBRA_GIGABYTES, DERIVATION_SECONDS
from turingspace._paths import require_folder
from turingspace._spec.study import Source, build_study, study_document
from turingspace._store.writings import write_derivation
from turingspace._typeset.display import Typesetter
from turingspace._typeset.document import Quoted, Text, as_html
from turingspace._typeset.model import state_model

_THRESHOLD_COLUMNS = ["kind", "present", "condition", "parameter", "value", "wavenumber_squared", "fixed"]
_MOST_SHOWN = 110  # The terminal shows so many characters of a formula.


@dataclass(frozen=True, repr=False)
class Derivation:
    symbols: tuple[str, ...]  # These parameters are symbols. The others have their values.
    jacobian: sp.ImmutableMatrix  # This holds at any state.
    equilibria: pd.DataFrame  # These two have the columns of their files, with SymPy objects for formulas.
    thresholds: pd.DataFrame
    jacobians: list[sp.ImmutableMatrix | None]  # For each row of `equilibria`, this is simplified by its equations.
    notes: list[str]  # These say what could not be derived.
    _summary: str = field(default="")
    _text: Text = field(default_factory=Text)

    def __repr__(self) -> str:
        return self._summary

    def _repr_html_(self) -> str:
        """A notebook shows the section for a paper."""
        return as_html(self._text)


def derive(
    study: Source,
    output: str | os.PathLike[str] | None = None,
    symbols: Sequence[str] | None = None,
    *,
    seconds: float = DERIVATION_SECONDS,
    gigabytes: float = ALGEBRA_GIGABYTES,
    progress: bool = True,
) -> Derivation:
    """Derive a model's equilibria, their stability and their thresholds, as formulas in its parameters.

    study: a path, a bundled name, or a mapping, of a study or of a model.
    output: a folder for derivation.tex, equilibria.csv and thresholds.csv.
    symbols: the parameters that stay symbols; by default every one that is a number.
    seconds, gigabytes: the time for the whole, and the memory for each step of the algebra.

    Return `jacobian`, `equilibria` and `thresholds` in SymPy. Its `notes` say what could not be derived.
    """
    check_budget(seconds, gigabytes)
    document, name = study_document(study, or_model=True)
    checked = build_study(document, name)
    folder = None if output is None else require_folder(Path(output).expanduser())
    asked = symbols if symbols is None or isinstance(symbols, str) else list(map(str, symbols))
    found: Derived = run_apart(name, progress, derivation, document, name, asked, seconds, gigabytes)
    columns = {"equilibria": found.columns, "thresholds": _THRESHOLD_COLUMNS}
    texts = {key: pd.DataFrame(rows, columns=columns[key]) for key, rows in found.texts.items()}
    introduction = Text()
    introduction.heading(1, "Analysis: ", Quoted(checked.model.title))
    state_model(introduction, Typesetter(checked.model), checked.model)
    if folder:
        write_derivation(folder, checked, texts, introduction, found.text)
    return Derivation(
        symbols=found.symbols,
        jacobian=found.jacobian,
        equilibria=pd.DataFrame(found.equilibria, columns=columns["equilibria"], dtype=object),
        thresholds=pd.DataFrame(found.thresholds, columns=_THRESHOLD_COLUMNS, dtype=object),
        jacobians=found.jacobians,
        notes=found.notes,
        _summary=_summary(texts["equilibria"], texts["thresholds"], found.notes),
        _text=Text(introduction.blocks + found.text.blocks),
    )


def _summary(equilibria: pd.DataFrame, thresholds: pd.DataFrame, notes: list[str]) -> str:
    def cut(formula: str) -> str:
        return formula if len(formula) <= _MOST_SHOWN else f"{formula[:_MOST_SHOWN]}..."

    lines = ["Equilibria:"]
    for row in equilibria.to_dict("records"):
        values = [f"{name} = {cut(row[name])}" for name in equilibria.columns[1:-2] if row[name] != name]
        values += [f"0 = {cut(row['polynomial'])}"] if row["polynomial"] else []
        lines.append(f"  {', '.join(values)}" + (f", where {cut(row['exists'])}" if row["exists"] else ""))
    lines += ["Thresholds:"] if len(thresholds) else []
    for row in thresholds.to_dict("records"):
        formula = f"{row['parameter']} = {cut(row['value'])}" if row["parameter"] else f"0 = {cut(row['condition'])}"
        lines.append(f"  {row['kind']}, with {row['present'] or 'no species'}: {formula}")
    return "\n".join([*lines, *notes])
