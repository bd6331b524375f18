"""The classes that a claim may name, for each column of a result."""

from collections.abc import Iterable

import pandas as pd
import xarray as xr

from turingspace._errors import suggest
from turingspace._report.glossary import variable_of
from turingspace._spec.document import Place
from turingspace._store.tally import flags, varied

# These are the kinds of special point, by the number of axes.
POINT_KINDS = {
    1: ("fold", "hopf", "transcritical", "pitchfork", "turing", "corner"),
    2: ("bogdanov_takens", "cusp", "generalised_hopf", "turing_hopf", "zero_hopf", "double_hopf"),
}
_CRITICALITIES = ("supercritical", "subcritical", "degenerate")


def cube_classes(cube: xr.Dataset, columns: Iterable[str]) -> dict[str, list[str]]:
    """A column such as `lifeboat_x` has the classes of the variable with the longest name that it starts with."""
    classes = {}
    for column in columns:
        variable = variable_of(cube, column)
        if variable and column not in cube.coords and (kind := flags(cube[variable])):
            classes[column] = [member.meaning for member in kind]
    return classes


def point_classes(cube: xr.Dataset, points: pd.DataFrame) -> dict[str, list[str]]:
    kinds = dict.fromkeys([*POINT_KINDS.get(len(varied(cube)), ()), *points["kind"]])
    return {"kind": list(kinds), "criticality": [*_CRITICALITIES, ""]}


def require_class(wanted: str, column: str, classes: list[str], place: Place) -> None:
    if wanted not in classes:
        named = list(filter(None, classes))
        hint = suggest(wanted, named)
        guess = f"{hint} " if hint.endswith("?") else ""
        raise place.error(f"'{wanted}' is no class of {column} in this result. {guess}Use one of: {', '.join(named)}.")
