"""The files of `derive` and `prove`. Beside each LaTeX file, a hidden one holds the same text for the report."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from turingspace._paths import replacing
from turingspace._spec.study import Study
from turingspace._store.spreadsheet import read_csv_as_text, write_csv
from turingspace._typeset.document import Text, as_latex

DERIVATION, THEOREMS = "derivation", "theorems"
THEOREM_COLUMNS = ["name", "verdict", "method", "reason", "counterexample"]


def certificate_name(number: int) -> str:
    return f"theorem_{number}.smt2"


def certificates_in(folder: Path) -> list[Path]:
    found = (path for path in folder.glob("theorem_*.smt2") if re.fullmatch(r"theorem_[0-9]+", path.stem))
    return sorted(found, key=lambda path: int(path.stem.partition("_")[2]))


def write_theorems(
    folder: Path, study: Study, table: pd.DataFrame, introduction: Text, theorems: Text, certificates: Sequence[str]
) -> None:
    proofs = {certificate_name(number): text for number, text in enumerate(certificates, 1) if text}
    _write(folder, {THEOREMS: table}, _texts(THEOREMS, study, introduction, theorems) | proofs)
    for stale in certificates_in(folder):
        if stale.name not in proofs:
            stale.unlink()


def write_derivation(
    folder: Path, study: Study, tables: Mapping[str, pd.DataFrame], introduction: Text, analysis: Text
) -> None:
    _write(folder, tables, _texts(DERIVATION, study, introduction, analysis))


def _texts(kind: str, study: Study, introduction: Text, body: Text) -> dict[str, str]:
    for_report = json.dumps({"model": study.model.written, "blocks": body.blocks})
    return {f"{kind}.tex": as_latex(Text(introduction.blocks + body.blocks)), f".{kind}.json": for_report}


def _write(folder: Path, tables: Mapping[str, pd.DataFrame], texts: Mapping[str, str]) -> None:
    """No file is replaced until all are written."""
    with ExitStack() as drafts:
        for name, table in tables.items():
            write_csv(table, drafts.enter_context(replacing(folder / f"{name}.csv")))
        for name, text in texts.items():
            drafts.enter_context(replacing(folder / name)).write_text(text, encoding="utf-8")


def read_text(folder: Path, kind: str, study: Study) -> Text | None:
    """Return the text without its statement of the model, unless it is missing or is about another model."""
    try:
        stored = json.loads((folder / f".{kind}.json").read_bytes())
        return Text(stored["blocks"]) if stored["model"] == study.model.written else None
    except (OSError, ValueError, KeyError):
        return None


def read_theorems(folder: Path, study: Study) -> pd.DataFrame:
    """The table has no rows unless theorems about this model were tried."""
    if read_text(folder, THEOREMS, study) is None or not (folder / f"{THEOREMS}.csv").is_file():
        return pd.DataFrame(columns=THEOREM_COLUMNS)
    return read_csv_as_text(folder / f"{THEOREMS}.csv")


def remove_theorems(folder: Path) -> None:
    """Remove the files that `prove` wrote. Without the hidden one, files of those names are the user's own."""
    if (hidden := folder / f".{THEOREMS}.json").is_file():
        for path in (folder / f"{THEOREMS}.csv", folder / f"{THEOREMS}.tex", *certificates_in(folder), hidden):
            path.unlink(missing_ok=True)
