"""A study with its own cells replaced by one point, or by a few."""

import math
from dataclasses import replace

from turingspace._spec.cells import Cells
from turingspace._spec.document import Document
from turingspace._spec.names import match
from turingspace._spec.study import Study, build_study

MOST_POINTS = 64

_NOT_FOR_A_POINT = ("samples", "table", "simulate", "store", "theorems")


def at_point(document: Document, name: str, given: Document, **keys: object) -> Study:
    """`given` has a value, or a list of them, by parameter. One that the study varied falls back to the model's.

    `keys` replace those of the study's file.
    """
    whole = build_study(document, name, Cells())
    names = match(given.data, whole.parameters, given.place, "parameter")
    chosen = {parameter: given.data[key] for parameter, key in names.items()}
    axes = {parameter: value for parameter, value in chosen.items() if isinstance(value, list)}
    if math.prod(map(len, axes.values())) > MOST_POINTS:
        raise given.place.error(f"gives over {MOST_POINTS} points. Give fewer, or use `sweep`.")
    names = match(whole.file.set, whole.parameters, whole.place, "parameter")
    values = {parameter: whole.file.set[key] for parameter, key in names.items()} | chosen
    data = {key: value for key, value in document.data.items() if key not in _NOT_FOR_A_POINT}
    data |= keys | {
        "axes": axes,
        "set": {parameter: value for parameter, value in values.items() if parameter not in axes},
    }
    # The study's own entries are known to be sound, so what goes wrong now is due to the given values.
    return build_study(replace(document, data=data, place=given.place), name, network=whole.network)
