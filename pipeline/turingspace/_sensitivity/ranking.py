"""The table that ranks the parameters, for each class and each quantity of some samples."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from turingspace._classes import NOT_COMPUTED, Flag, Stability
from turingspace._sensitivity.indices import Design

Arrays = dict[str, np.ndarray]

FEWEST_SAMPLES = 32
MOST_SAMPLES = 2**17  # These give each index to about 0.005, and bound the memory.
COLUMNS = ["variable", "class", "parameter", "first_order", "low", "high", "prcc", "samples", "defined", "note"]
_OF_AN_EQUILIBRIUM = ("state", "eigenvalue_real", "eigenvalue_imag")

_OF_THE_METHOD = ("status", "reason", "exhaustive", "resolved", "judged_at")  # These say nothing of the populations.
_FEWEST_CASES = 8  # A class needs so many samples inside it, and outside.
_SAME = 1e-9  # Values that differ by a smaller share than this differ by rounding.


class Output(NamedTuple):
    """A variable of the samples, or one species' part of it."""

    name: str
    values: np.ndarray
    classes: type[Flag] | None


def of_coexistence(arrays: Mapping[str, np.ndarray]) -> Arrays:
    """Return the arrays of a sweep's samples, with one equilibrium in place of all.

    That is the only interior one, or else the only stable one among them. Where there is neither, its values are NaN.
    """
    reduced = {name: array for name, array in arrays.items() if name != "stability"}
    if "stability" not in arrays:
        return reduced
    stability, count = arrays["stability"], arrays["n_interior"]
    is_interior = np.arange(stability.shape[1]) < count[:, None]  # The interior equilibria come first.
    is_candidate = is_interior & ((count == 1)[:, None] | (stability == Stability.STABLE.value))
    for name in _OF_AN_EQUILIBRIUM:
        reduced[name] = arrays[name][np.arange(len(count)), is_candidate.argmax(axis=1)]
        reduced[name][is_candidate.sum(axis=1) != 1] = np.nan
    return reduced


def outputs(arrays: Arrays, classes: Mapping[str, type[Flag] | None], species: Sequence[str]) -> Iterator[Output]:
    """`classes` names the variables to rank. An array with a second dimension has the species there."""
    for name in classes:
        if name not in arrays or name in _OF_THE_METHOD:
            continue
        if arrays[name].ndim == 1:
            yield Output(name, arrays[name], classes[name])
        else:
            for one, values in zip(species, arrays[name].T, strict=True):
                yield Output(f"{name}_{one}", values, classes[name])


def ranking(parameters: Arrays, ranked: Iterator[Output], weights: np.ndarray) -> pd.DataFrame:
    """Within each class or quantity, the parameter with the highest index comes first."""
    ranker, rows = _Ranker(parameters, weights), []
    for name, values, classes in ranked:
        is_defined = np.isfinite(values) if values.dtype.kind == "f" else values != NOT_COMPUTED
        values = values[is_defined]
        ranker.keep_to(is_defined)
        if classes is None:
            rows += [{"variable": name, "class": ""} | row for row in ranker.rows(values.astype(float))]
            continue
        for member in classes:
            if (is_member := values == member.value).any():
                rows += [{"variable": name, "class": member.meaning} | row for row in ranker.rows(is_member)]
    return pd.DataFrame(rows, columns=COLUMNS)


class _Ranker:
    """Most outputs are defined in the same samples as the one before, and then share its design."""

    def __init__(self, parameters: Arrays, weights: np.ndarray) -> None:
        self.parameters, self.weights = parameters, weights
        self.is_defined = np.ones(len(weights), bool)
        self.design: Design | None = None

    def keep_to(self, is_defined: np.ndarray) -> None:
        if not np.array_equal(is_defined, self.is_defined):
            self.is_defined, self.design = is_defined, None

    def rows(self, values: np.ndarray) -> list[dict[str, Any]]:
        weights = self.weights[self.is_defined]
        common: dict[str, Any] = {"samples": len(values), "defined": float(weights.sum() / self.weights.sum())}
        if obstacle := _obstacle(values):
            return [{"parameter": name, "note": obstacle} | common for name in self.parameters]
        if self.design is None:
            self.design = Design([column[self.is_defined] for column in self.parameters.values()], weights)
        common["note"] = "" if self.is_defined.all() else "among the samples in which it has a finite value"
        found = self.design.first_order(values.astype(float)), self.design.partial_correlations(values)
        rows = [
            {"parameter": name, "first_order": index.estimate, "low": index.low, "high": index.high, "prcc": prcc}
            | common
            for name, index, prcc in zip(self.parameters, *found, strict=True)
        ]
        return sorted(rows, key=lambda row: -row["first_order"])


def _obstacle(values: np.ndarray) -> str:
    """Return why these values cannot be ranked, or nothing."""
    if len(values) == 0:
        return "it has a finite value in no sample"
    if len(values) < FEWEST_SAMPLES:
        return "it has a finite value in too few samples"
    if values.dtype == bool:
        cases = min(np.count_nonzero(values), np.count_nonzero(~values))
        if cases == 0:
            return "every sample has this class"
        return "too few samples differ from the rest" if cases < _FEWEST_CASES else ""
    if values.max() - values.min() <= _SAME * np.abs(values).max():
        return "it does not vary"
    return ""


def leading_parameters(table: pd.DataFrame, most: int) -> list[str]:
    """Return those that matter most to the outputs of these rows. A rare class counts as much as a common one."""
    shown = table["first_order"].where(table["low"] > 0, 0.0)
    relative = (shown / shown.groupby([table["variable"], table["class"]]).transform("max")).fillna(0.0)
    scores = pd.DataFrame({"relative": relative, "index": table["first_order"], "prcc": table["prcc"].abs()})
    by_parameter = scores.groupby(table["parameter"], sort=False).agg(
        {"relative": "max", "index": "sum", "prcc": "sum"}
    )
    return list(by_parameter.sort_values(list(by_parameter), ascending=False, kind="stable").index[:most])
