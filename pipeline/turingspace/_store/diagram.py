"""A bifurcation diagram's tables, as CSV files in a folder."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from turingspace._errors import InputError
from turingspace._paths import replacing
from turingspace._store.spreadsheet import write_csv

_ALWAYS = ("points", "curves")
# By table, these are some of the columns that it always has.
_COLUMNS = {
    "points": {"kind", "interior"},
    "curves": {"kind", "interior"},
    "cycles": {"family"},
    "unfinished": set(),
    "baseline_curves": {"kind", "interior"},
    "balloon": {"kind", "wavenumber"},
    "patterns": {"stability", "wavenumber"},
}
_WORDS = ("kind", "criticality", "stability", "point", "end")


def write_tables(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """No file is replaced until all are written. An empty table that is optional removes its file of an earlier run."""
    kept = {name: table for name, table in tables.items() if _is_written(name, table)}
    with ExitStack() as drafts:
        for name, table in kept.items():
            write_csv(table, drafts.enter_context(replacing(folder / f"{name}.csv")))
    for name in tables.keys() - kept.keys():
        (folder / f"{name}.csv").unlink(missing_ok=True)


def _is_written(name: str, table: pd.DataFrame) -> bool:
    """That a baseline has no curves is a result, and so is an empty balloon. One not asked for has no columns."""
    if name in ("baseline_curves", "balloon", "patterns"):
        return not table.columns.empty
    return name in _ALWAYS or len(table) > 0


def read_tables(folder: Path) -> dict[str, pd.DataFrame]:
    """Return all that `write_tables` was given. One that has no file has no columns either."""
    stored = (name for name in _COLUMNS if name in _ALWAYS or (folder / f"{name}.csv").is_file())
    return {name: pd.DataFrame() for name in _COLUMNS} | {name: read_table(folder, name) for name in stored}


def loops(table: pd.DataFrame) -> pd.Series:
    """Return the column `loop` of the curves or the cycles, with "" where a row has none.

    It is the last column, and has underscores if the user has taken its name. Older tables lack it.
    """
    if len(table.columns) and table.columns[-1].rstrip("_") == "loop":
        return table.iloc[:, -1].astype("string").fillna("").astype(str)
    return pd.Series("", table.index)


def read_table(folder: Path, name: str) -> pd.DataFrame:
    path = folder / f"{name}.csv"
    try:
        table = pd.read_csv(path, dtype=dict.fromkeys(_WORDS, str))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({error}). Run `turingspace bifurcations` again.") from None
    if not _COLUMNS[name] <= set(table):
        raise InputError(f"{path}: is no table of a bifurcation diagram. Run `turingspace bifurcations` again.")
    return table.fillna(dict.fromkeys(_WORDS, ""))
