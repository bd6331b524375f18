"""A network as an adjacency matrix, with or without the names of its rows and columns."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from turingspace._errors import InputError
from turingspace._spec.edges.listed import Listed, read_weights, warn
from turingspace._spec.table.numbers import is_number, numbers
from turingspace._spec.table.rows import Row, rows
from turingspace._spec.text import TextFile

_AS_NARROW_AS_A_LIST = 3  # columns


class _Frame(NamedTuple):
    order: int
    has_header: bool
    has_row_names: bool


def read_matrix(text: TextFile, delimiter: str) -> Listed | None:
    """Return None if the file holds no square matrix."""
    first = list(itertools.islice(rows(text, delimiter), _AS_NARROW_AS_A_LIST + 1))
    frame = _frame(text, delimiter, first)
    if frame is None or (frame.order <= _AS_NARROW_AS_A_LIST and not _looks_like_a_matrix(first, frame)):
        return None
    if frame.order <= _AS_NARROW_AS_A_LIST and not (frame.has_header and frame.has_row_names):
        warn(text.path, 0, "is read as an adjacency matrix. If it is a list of edges, add the header 'from,to'.")
    row_names, sources, targets, lines, cells = [], [], [], [], []
    for number, (line, row) in enumerate(itertools.islice(rows(text, delimiter), frame.has_header, None)):
        if len(row) != frame.order + frame.has_row_names:
            raise InputError(
                f"{text.path}:{line}: this row of the matrix does not have {frame.order} entries. Mend it."
            )
        row_names.append(row[0] if frame.has_row_names else str(number))
        entries = row[frame.has_row_names :]
        linked = [column for column in np.flatnonzero(numbers(entries) != 0).tolist() if entries[column]]
        sources += [number] * len(linked)
        targets += linked
        lines += [line] * len(linked)
        cells += [entries[column] for column in linked]
    names, columns = _names(text, frame, row_names, first[0][1][-frame.order :])
    links = [entry for entry, (row, column) in enumerate(zip(sources, targets, strict=True)) if row != columns[column]]
    lines, cells = [lines[entry] for entry in links], [cells[entry] for entry in links]
    ends = [names[sources[entry]] for entry in links], [names[columns[targets[entry]]] for entry in links]
    return Listed(*ends, read_weights(text.path, lines, cells, delimiter), lines, names, is_directed=True)


def _frame(text: TextFile, delimiter: str, first: list[Row]) -> _Frame | None:
    if len(first) < 2 or any("{" in cell for cell in first[1][1]):
        return None
    top, width = first[0][1], len(first[1][1])
    count = sum(1 for _ in itertools.islice(rows(text, delimiter), width + 2))
    if count == width + 1:
        return _Frame(width, True, False)
    if count == width - 1:
        return _Frame(count, False, True)
    if count != width:
        return None
    is_bare = len(top) == width and is_number(top[0])
    return _Frame(width, False, False) if is_bare else _Frame(width - 1, True, True)


def _looks_like_a_matrix(first: list[Row], frame: _Frame) -> bool:
    """A short list of edges may be square too, but hardly with zeros down its diagonal."""
    body = [cells[frame.has_row_names :] for _, cells in first[frame.has_header :]]
    if frame.order < 2 or any(len(cells) != frame.order for cells in body):
        return False
    has_the_same_names = set(first[0][1][-frame.order :]) == {cells[0] for _, cells in first[1:]}
    if frame.has_header and frame.has_row_names and has_the_same_names:
        return True
    matrix = np.array([numbers(cells) for cells in body])
    return not matrix.diagonal().any() and (frame.order > 2 or matrix[0, 1] == matrix[1, 0])


def _names(text: TextFile, frame: _Frame, rows: list[str], header: list[str]) -> tuple[list[str], list[int]]:
    """Return the name of each patch, and for each column the row of the same patch."""
    names, in_order = (rows if frame.has_row_names or not frame.has_header else header), list(range(frame.order))
    if len(set(names)) < frame.order or not all(names):
        raise InputError(f"{text.path}: a name in the matrix is empty, or is given twice. Give each patch its own.")
    if not (frame.has_header and frame.has_row_names):
        return names, in_order
    if set(header) == set(rows):
        row_of = {name: number for number, name in enumerate(rows)}
        return names, [row_of[name] for name in header]
    is_unnamed = header in ([f"{letter}{number + 1}" for number in in_order] for letter in "VX")
    if not (is_unnamed or list(map(_as_r_spells_it, header)) == list(map(_as_r_spells_it, rows))):
        raise InputError(
            f"{text.path}: the rows and the columns of the matrix have different names. "
            "Give each patch a row and a column, or list the edges under the header 'from,to'."
        )
    return names, in_order


def _as_r_spells_it(name: str) -> str:
    return re.sub(r"\W", ".", name).removeprefix("X")
