"""The rows that a claim speaks of.

A selection that no row could meet, whatever was computed, is refused. Otherwise any claim that something never happens
would hold.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import sympy as sp
import xarray as xr

from turingspace._errors import suggest
from turingspace._expressions.numeric import evaluate
from turingspace._report.classes import cube_classes, point_classes, require_class
from turingspace._spec.claims import Claim
from turingspace._spec.document import Place
from turingspace._spec.formula import parse, parse_condition, symbol
from turingspace._spec.study import Study
from turingspace._store.tally import varied

_SAME = 1e-9  # relative; a selected number and a stored one


def numbers_of(table: pd.DataFrame) -> dict[str, np.ndarray]:
    return {name: table[name].to_numpy(float, na_value=np.nan) for name in table.select_dtypes("number")}


class Selection:
    """It is built from the first part of a result, is applied to every part, and is then asked to `finish`."""

    def __init__(self, claim: Claim, place: Place, cube: xr.Dataset, study: Study, table: pd.DataFrame) -> None:
        self.claim, self.place, self.study = claim, place, study
        self.of_points = claim.result == "points"
        self.classes = point_classes(cube, table) if self.of_points else cube_classes(cube, table)
        self.names = study.parameters | {name: symbol(name) for name in table.select_dtypes("number")}
        self.inputs = {*varied(cube), *map(str, cube["status"].dims)}
        self.numbers: dict[str, float] = {}
        self.nearest: dict[str, float] = {}  # These are kept for the selected columns that are not counts.
        for name, wanted in claim.select.items():
            self._select(name, wanted, table, place / "select" / name)
        self.condition = parse_condition(claim.where, self.names, place / "where") if claim.where else sp.true
        self.on_inputs = self._on_inputs(self.condition)
        self.selects_cells = self.of_points  # A point may lie anywhere between the cells.
        self.reaches_cells = self.of_points and self.on_inputs is not sp.false

    def _select(self, name: str, wanted: str, table: pd.DataFrame, place: Place) -> None:
        if name not in table:
            raise place.error(f"is not a column of this result. {suggest(name, table)}")
        if name in self.classes:
            require_class(wanted, name, self.classes[name], place)
            self._require_possible(name, wanted, place)
            return
        number = self.numbers[name] = float(parse(wanted, {}, place))
        if name in self.inputs or not pd.api.types.is_integer_dtype(table[name]):
            self.nearest[name] = np.nan
        elif self.of_points and number not in (0, 1):
            raise place.error(f"is never {wanted}. Select 1 for yes, or 0 for no.")
        elif number < 0 or not number.is_integer():
            raise place.error(f"is a count, so it is never {wanted}. Select a whole number, 0 or above.")

    def _require_possible(self, name: str, wanted: str, place: Place) -> None:
        if "turing" in wanted and self.study.model.diffusion is None:
            raise place.error(
                f"is never '{wanted}', because the model has no `diffusion`. Add that, or select on turing_possible."
            )
        if self.of_points and name == "criticality" and wanted:
            kinds = [self.claim.select["kind"]] if "kind" in self.claim.select else self.classes["kind"]
            if not {"hopf", "turing", "turing_hopf"} & set(kinds):
                raise place.error("belongs only to hopf and turing points. Select those, or remove it.")

    def _on_inputs(self, condition: sp.Basic) -> sp.Basic:
        """Return what the condition asks of the parameters, if every comparison of computed values were to hold."""
        if isinstance(condition, sp.And | sp.Or):
            return condition.func(*map(self._on_inputs, condition.args))
        used = {str(name) for name in condition.free_symbols}
        if not used <= self.inputs:
            return sp.true
        if self.of_points:
            values = self.study.cells.only(frozenset(used)).flat()
            return sp.true if evaluate(condition, values).any() else sp.false
        return condition

    def keep(self, table: pd.DataFrame, numbers: Mapping[str, np.ndarray]) -> np.ndarray:
        cells, kept = np.ones((2, len(table)), bool)
        for name, wanted in self.claim.select.items():
            if name in self.classes:
                kept &= table[name].to_numpy() == wanted
            else:
                mask = cells if name in self.inputs else kept
                mask &= np.isclose(numbers[name], self.numbers[name], _SAME, 0)
        for name, nearest in self.nearest.items():
            values = np.append(numbers[name], nearest)
            self.nearest[name] = values[np.nan_to_num(np.abs(values - self.numbers[name]), nan=np.inf).argmin()]
        self.selects_cells |= bool(cells.any())
        self.reaches_cells |= bool((cells & evaluate(self.on_inputs, numbers)).any())
        return cells & kept & evaluate(self.condition, numbers)

    def finish(self) -> None:
        for name, nearest in self.nearest.items():
            if not np.isclose(nearest, self.numbers[name], _SAME, 0):
                offer = "Use" if np.isnan(nearest) else f"Select the nearest, {nearest:.12g}, or use"
                row, keys = ("point", "`where`") if self.of_points else ("cell", "`where` or `at`")
                raise (self.place / "select" / name).error(f"no {row} has this value. {offer} {keys}.")
        if not self.selects_cells:
            raise (self.place / "select").error("no cell has these values together. Select those of one sample.")
        if not self.reaches_cells:
            raise (self.place / "where").error(
                "no selected cell has parameters that meet this, so it tests nothing. Correct it, or widen the study."
            )
