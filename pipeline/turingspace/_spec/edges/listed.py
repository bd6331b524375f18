"""The edges as a file lists them, whatever its form."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from turingspace._errors import InputError
from turingspace._spec.table.numbers import DecimalMarks, numbers


class Listed(NamedTuple):
    first: list[str]  # These two are the names at either end of each edge.
    second: list[str]
    weights: np.ndarray
    lines: list[int]  # They are 0 where the line of an edge is not known.
    patches: Sequence[str] = ()  # A matrix or a graph names its patches, also those without an edge.
    is_directed: bool = False


def where(path: Path, line: int) -> str:
    return f"{path}:{line}" if line else str(path)


def warn(path: Path, line: int, message: str) -> None:
    warnings.warn(f"{where(path, line)}: {message}", stacklevel=2)


def read_weights(path: Path, lines: Sequence[int], cells: Sequence[str], delimiter: str) -> np.ndarray:
    weights, marks = numbers(cells), DecimalMarks()
    for row in np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))[:1]:
        cause = "is negative" if weights[row] < 0 else "is not a finite number"
        raise InputError(f"{where(path, lines[row])}: the weight '{cells[row]}' {cause}. Give 0 or above.")
    marks.add(lines, cells)
    marks.check(path, delimiter)
    return weights
