"""What `bifurcations` returns. This file loads no Numba, so that a figure can be drawn without it."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from turingspace._spec.study import Study

_BEFORE_THE_AXES = ("curve", "family", "kind")
_FURTHER = ("baseline_curves", "balloon", "patterns")
_SAME_VALUE = 1e-12  # This allows for a value that was written as text and read again.


class FourTables(NamedTuple):
    points: pd.DataFrame
    curves: pd.DataFrame
    cycles: pd.DataFrame
    unfinished: pd.DataFrame


class Diagram(FourTables):
    """The tables that docs/bifurcations.md describes. It unpacks into the first four, and the rest are attributes."""

    baseline_curves: pd.DataFrame = pd.DataFrame()
    balloon: pd.DataFrame = pd.DataFrame()
    patterns: pd.DataFrame = pd.DataFrame()
    _study: Study | None = None  # Figures take their labels and scales from this.

    @classmethod
    def of(cls, tables: Mapping[str, pd.DataFrame], study: Study | None = None) -> Self:
        diagram = cls(*(tables[name] for name in cls._fields))
        vars(diagram).update({name: tables.get(name, pd.DataFrame()) for name in _FURTHER}, _study=study)
        return diagram

    def _tables(self) -> dict[str, pd.DataFrame]:
        return self._asdict() | self.__getstate__()

    def _on_panel(self, setting: Mapping[str, float]) -> Self:
        """Return the diagram of one panel, as a study of its two axes alone would have it."""
        return self.of({name: on_panel(table, setting) for name, table in self._tables().items()}, self._study)

    def __getstate__(self) -> dict[str, pd.DataFrame]:
        """A pickle holds the tables alone."""
        return {name: getattr(self, name) for name in _FURTHER}


def after_the_axes(table: pd.DataFrame) -> int:
    """Return the place of the first column after the two axes of a map. The values of a panel stand there."""
    return 2 + sum(name in _BEFORE_THE_AXES for name in table.columns[:2])


def on_panel(table: pd.DataFrame, setting: Mapping[str, float]) -> pd.DataFrame:
    """Return one panel's rows, without the columns that name the panel. Values that name no column are ignored."""
    values, place = {name.rstrip("_"): value for name, value in setting.items()}, after_the_axes(table)
    while place < len(table.columns) and (column := table.columns[place]).rstrip("_") in values:
        is_here = np.isclose(table[column].to_numpy(float), values.pop(column.rstrip("_")), rtol=_SAME_VALUE, atol=0)
        table = table[is_here].drop(columns=column).reset_index(drop=True)
    return table
