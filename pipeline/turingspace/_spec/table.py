"""A CSV file of parameter values, as spreadsheets save it."""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from turingspace import _limits as limits
from turingspace._errors import InputError, suggest
from turingspace._spec.text import read_text
from turingspace._spec.tokens import canonical

Row = tuple[int, list[str]]  # line number and cells

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50  # rows; titles and notes may stand above it
_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_SPREADSHEET_ERROR = re.compile(r"#[^\sa-z#]+|#{3,}")  # such as #DIV/0!, which is no comment
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234: a decimal, or a thousand?


def read_table(path: Path, parameters: Sequence[str]) -> dict[str, np.ndarray]:
    """The table's columns, by parameter."""
    text = read_text(path, limits.TABLE_BYTES)
    spellings = {canonical(name): name for name in parameters}
    try:
        delimiter, (header_line, header) = _find_header(path, text, spellings)
        if sum(map(bool, header)) == 1 and delimiter == "," and "," not in text.split("\n")[header_line - 1]:
            delimiter = "\0"  # one column, so a comma can only be part of a number
        rows = [row for row in _rows(text, delimiter) if row[0] > header_line and row[1] != header]
    except csv.Error as error:
        raise InputError(f"{path}: is not a CSV file ({error}). Save it as CSV.") from None
    columns = _columns(f"{path}:{header_line}", header, spellings, rows)
    if not 1 <= len(rows) <= limits.SAMPLES:
        raise InputError(f"{path}:{header_line}: {len(rows)} rows follow the header. Give 1 to {limits.SAMPLES:,}.")
    cells = [cell for row in rows for cell in _cells(path, row, header, columns)]
    _check_decimal_marks(path, cells, delimiter)
    values = np.array([float(cell.replace(",", ".")) for _, cell in cells]).reshape(len(rows), len(columns))
    return dict(zip(columns.values(), values.T.copy(), strict=True))


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        cells = [cell.strip() for cell in row]
        if any(cells) and (not cells[0].startswith("#") or _SPREADSHEET_ERROR.fullmatch(cells[0])):
            yield reader.line_num, cells


def _find_header(path: Path, text: str, spellings: dict[str, str]) -> tuple[str, Row]:
    """The delimiter and the row that between them name the most parameters."""
    candidates = [(mark, row) for mark in _DELIMITERS for row in itertools.islice(_rows(text, mark), _HEADER_WITHIN)]

    def named(candidate: tuple[str, Row]) -> int:
        return sum(canonical(cell) in spellings for cell in candidate[1][1])

    best = max(candidates, key=named, default=None)
    if best is None or not named(best):
        raise InputError(
            f"{path}:1: no row names a parameter. Start with a header of parameters, separated by commas or "
            f"semicolons, from: {', '.join(spellings.values())}."
        )
    return best


def _columns(where: str, header: list[str], spellings: dict[str, str], rows: list[Row]) -> dict[int, str]:
    """A column of words, such as the names of sites, is passed over. One of numbers may be a misspelt parameter."""
    columns: dict[int, str] = {}
    for index, cell in enumerate(header):
        name = spellings.get(canonical(cell))
        below = (row[index].replace("−", "-") for _, row in rows if index < len(row))
        if cell and name is None and any(map(_NUMBER.fullmatch, below)):
            raise InputError(
                f"{where}: the column '{cell}' is not a parameter of the model. {suggest(cell, spellings.values())} "
                "Remove a column of numbers that is no parameter."
            )
        if name in columns.values():
            raise InputError(f"{where}: the column '{cell}' is given twice. Keep one.")
        if name:
            columns[index] = name
    return columns


def _cells(path: Path, row: Row, header: list[str], columns: dict[int, str]) -> Iterator[tuple[int, str]]:
    line, cells = row
    # R and pandas write row numbers in a first column with no name; any other nameless cell is a slip.
    if stray := [cell for index, cell in enumerate(cells) if cell and index and not any(header[index : index + 1])]:
        raise InputError(
            f"{path}:{line}: '{stray[0]}' stands under no column name. Remove it, or write decimals with a point."
        )
    for index, name in columns.items():
        cell = cells[index].replace("−", "-") if index < len(cells) else ""
        if not _NUMBER.fullmatch(cell) or not math.isfinite(float(cell.replace(",", "."))):
            cause = f"is '{cell}', which is not a finite number" if cell else "is empty"
            raise InputError(f"{path}:{line}: {name} {cause}. Write a plain number such as 0.25 or 1e-5.")
        yield line, cell


def _check_decimal_marks(path: Path, cells: list[tuple[int, str]], delimiter: str) -> None:
    commas = [(line, cell) for line, cell in cells if "," in cell]
    points = [(line, cell) for line, cell in cells if "." in cell]
    if commas and points:
        line, cell = min(commas, points, key=len)[0]
        raise InputError(f"{path}:{line}: '{cell}': the table has both decimal commas and points. Use one kind.")
    # Semicolons go with decimal commas, and commas with decimal points; the other mark may group thousands.
    unusual = points if delimiter == ";" else commas
    if unusual and all(_GROUPED.fullmatch(cell) for _, cell in unusual):
        line, cell = unusual[0]
        raise InputError(
            f"{path}:{line}: '{cell}' could be a decimal or a number of thousands. "
            f"Write {cell}0 or {re.sub('[.,]', '', cell)}."
        )
