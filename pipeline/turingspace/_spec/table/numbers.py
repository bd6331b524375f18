"""A table's cells as numbers, with a decimal point or a decimal comma."""

import contextlib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from turingspace._errors import InputError

_NUMBER = re.compile(r"[-−+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-−+]?[0-9]+)?")
_GROUPED = re.compile(r"[-−+]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234: a decimal, or a thousand?
_IN_NUMBERS = str.maketrans("", "", "0123456789+-.eE\0")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def plain(cell: str) -> str:
    return cell.replace("−", "-").replace(",", ".")


def numbers(cells: Sequence[str]) -> np.ndarray:
    """Return the correctly rounded values, with NaN for a cell that holds no number."""
    text = plain("\0".join(cells))
    if not text.translate(_IN_NUMBERS):  # Of these characters, `float` accepts just what `is_number` does.
        with contextlib.suppress(ValueError):
            if len(parts := text.split("\0")) == len(cells):
                return np.fromiter(map(float, parts), float, len(cells))
    return np.array([float(plain(cell)) if is_number(cell) else math.nan for cell in cells])


@dataclass
class _Use:
    """How one decimal mark is used."""

    first: tuple[int, str]  # line number and cell
    count: int = 0
    may_group: bool = True


class DecimalMarks:
    """The marks that a table's numbers have. They can be judged only when all have been seen."""

    def __init__(self) -> None:
        self._uses: dict[str, _Use] = {}

    def add(self, lines: Sequence[int], cells: Sequence[str]) -> None:
        text = "".join(cells)
        for mark in ",.":
            if count := text.count(mark):
                first = next((line, cell) for line, cell in zip(lines, cells, strict=True) if mark in cell)
                use = self._uses.setdefault(mark, _Use(first))
                use.first = first if first[0] < use.first[0] else use.first
                use.count += count
                use.may_group = use.may_group and all(_GROUPED.fullmatch(cell) for cell in cells if mark in cell)

    def check(self, path: Path, delimiter: str) -> None:
        if len(self._uses) > 1:
            line, cell = min(self._uses[","], self._uses["."], key=lambda use: use.count).first
            raise InputError(f"{path}:{line}: '{cell}': the table has both decimal commas and points. Use one kind.")
        # Semicolons go with decimal commas, and commas with decimal points; the other mark may group thousands.
        unusual = self._uses.get("." if delimiter == ";" else ",")
        if unusual and unusual.may_group:
            line, cell = unusual.first
            raise InputError(
                f"{path}:{line}: '{cell}' could be a decimal or a number of thousands. "
                f"Write {cell}0 or {re.sub('[.,]', '', cell)}."
            )
