"""CSV files in which text stays text: a spreadsheet would run a cell that starts like a formula."""

import csv
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from turingspace._paths import replacing

# Text that has apostrophes of its own before the sign gets one more, so that reading gives back what was written.
_FORMULA = re.compile(r"'*[-=+@\t\r]")
_NUMBER = re.compile(r"[-+]((\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?|inf)", re.ASCII)


def write_csv(table: pd.DataFrame | Iterable[pd.DataFrame], path: Path) -> None:
    """Write a table, or its parts one below the other. Readers see the old file or the whole new one."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        for number, part in enumerate([table] if isinstance(table, pd.DataFrame) else table):
            # Older Pythons do not quote a lone carriage return, so what follows it would start a cell.
            breaks = any("\r" in text for texts in _texts(part).values() for text in texts)
            quoting: Literal[0, 2] = csv.QUOTE_NONNUMERIC if breaks else csv.QUOTE_MINIMAL
            _with_text(part, _escaped).to_csv(file, header=number == 0, index=False, quoting=quoting)


def read_csv_as_text(path: Path) -> pd.DataFrame:
    """Return every cell as the text that `write_csv` was given."""
    return _with_text(pd.read_csv(path, dtype=str, keep_default_na=False), _unescaped)


def _escaped(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def _unescaped(cell: Any) -> Any:
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and _FORMULA.match(cell) else cell


def _texts(table: pd.DataFrame) -> dict[int, list[str]]:
    """Return the distinct texts of each column, by position."""
    return {
        position: [cell for cell in column.unique() if isinstance(cell, str)]
        for position, (_, column) in enumerate(table.items())
        if not pd.api.types.is_numeric_dtype(column)
    }


def _with_text(table: pd.DataFrame, change: Callable[[Any], Any]) -> pd.DataFrame:
    changed = table.rename(columns=change)
    for position, texts in _texts(table).items():
        if any(change(text) != text for text in texts):
            changed.isetitem(position, table.iloc[:, position].astype(object).map(change).to_numpy())
    return changed
