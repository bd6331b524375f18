"""A network as a list of its edges, under a header or without one."""

import itertools
import re

import numpy as np

from turingspace import _limits as limits
from turingspace._errors import InputError, suggest
from turingspace._spec.edges.listed import Listed, read_weights
from turingspace._spec.table.header import Header, Spellings, find_header
from turingspace._spec.table.numbers import is_number
from turingspace._spec.table.rows import Row, rows
from turingspace._spec.text import TextFile

_COLUMNS = "from", "to", "weight"
_OTHER_NAMES = {"source": "from", "target": "to"}  # networkx, igraph and Gephi write these.
_SPELLINGS = Spellings([*_COLUMNS, *_OTHER_NAMES], ())
_UNNAMED = re.compile(r",?[VX]1,[VX]2(,[VX]3)?")  # R heads the columns of a matrix so.
_IDENTIFIES = re.compile(r"|(edge[ _.]?)?id|index|key|label|name|row|timeset|x|unnamed: 0", re.IGNORECASE)
_MISSING = re.compile(r"[-–—?.]+|<?NA>?|#?N/A|n/a|[Nn]a[Nn]|NULL|null|None")
_UNIT = re.compile(r"[-–—]*|\[.*\]|\(.*\)")
_WEIGHT_IN_BRACES = re.compile(r"""['"]weight['"]: *(?:[\w.]+\()?['"]?([^,)}'"]*)""", re.IGNORECASE)
_LAYOUT = "Start with the header 'from,to' or 'from,to,weight', and give a row for each pair of linked patches."
_NO_HEADER = f"no row names the columns of an edge list, and it is no square matrix. {_LAYOUT}"


def has_named_ends(text: TextFile, delimiter: str) -> bool:
    """Return whether the first row names both ends of an edge."""
    _, cells = next(rows(text, delimiter), (0, []))
    return {"from", "to"} <= set(map(_column, cells))


def _column(cell: str) -> str | None:
    name = _SPELLINGS.parameter(cell)
    return name and _OTHER_NAMES.get(name, name)


def read_edge_list(text: TextFile, delimiter: str) -> Listed:
    header = _find_header(text, delimiter)
    listed = list(itertools.islice(header.rows_below() if header else rows(text, delimiter), limits.EDGES + 1))
    if header:
        columns, listed = _under_header(header, listed)
    else:
        columns = _without_header(text, delimiter, listed)
    lines = [line for line, _ in listed]
    for line, *ends in zip(lines, columns["from"], columns["to"], strict=True):
        if missing := next(filter(_MISSING.fullmatch, ends), None):
            raise InputError(
                f"{text.path}:{line}: '{missing}' means that an end of this edge is missing. "
                "Fill it in or remove the row; or if a patch has that name, give it another."
            )
    weights = np.ones(len(lines))
    if "weight" in columns:
        weights = read_weights(text.path, lines, columns["weight"], header.delimiter if header else delimiter)
    is_directed = any(cell.lower() in ("directed", "true") for cell in columns.get("type", ()))
    return Listed(columns["from"], columns["to"], weights, lines, is_directed=is_directed)


def _find_header(text: TextFile, delimiter: str) -> Header | None:
    line, cells = next(rows(text, delimiter), (0, []))
    if _UNNAMED.fullmatch(",".join(cells)):
        names = iter(_COLUMNS)
        return Header(text, delimiter, line, [next(names) if cell else "" for cell in cells])
    try:
        header = find_header(text, _SPELLINGS, _NO_HEADER)
    except InputError:
        return None
    # A patch may be called Source, and networkx writes the word weight in braces.
    is_an_edge = sum(bool(_column(cell)) for cell in header.cells) == 1 and header.line != line
    return None if is_an_edge or any("{" in cell for cell in header.cells) else header


def _under_header(header: Header, listed: list[Row]) -> tuple[dict[str, list[str]], list[Row]]:
    """Return the cells of each column that is used, and the rows that hold edges."""
    places = _places(header)
    if listed and _gives_units(listed[0][1], places):
        listed = listed[1:]
    if not listed:
        raise header.error("no edges follow the header. Give a row for each pair of linked patches.")
    if _has_row_names(header, listed, "weight" in places):
        listed = [(line, cells[1:]) for line, cells in listed]
    for index, (cell, first) in enumerate(zip(header.cells, listed[0][1], strict=False)):
        is_passed_over = index not in places.values() and not _IDENTIFIES.fullmatch(cell)
        if is_passed_over and "weight" not in places and is_number(first):
            remedy = suggest(cell, ["weight"]) if cell.lower().startswith("w") else "If they are weights, name it so."
            raise header.error(f"the numbers under '{cell}' would be ignored. {remedy} Otherwise remove the column.")
    for line, cells in listed:
        where = f"{header.text.path}:{line}"
        if any("\n" in cell for cell in cells):
            raise InputError(f"{where}: a quotation mark opens a cell that runs on over other rows. Close it.")
        if stray := next(filter(None, cells[len(header.cells) :]), None):
            raise InputError(
                f"{where}: '{stray}' stands under no column name. Remove it, or write decimals with a point."
            )
        for name, index in places.items():
            if name in _COLUMNS and (index >= len(cells) or not cells[index]):
                raise InputError(f"{where}: '{name}' is empty. Fill it in, or remove the row.")
    return {name: [(cells[index:] or [""])[0] for _, cells in listed] for name, index in places.items()}, listed


def _places(header: Header) -> dict[str, int]:
    places: dict[str, int] = {}
    for index, cell in enumerate(header.cells):
        name = "type" if cell.lower() in ("type", "directed") else _column(cell)
        if name and places.setdefault(name, index) != index and name in _COLUMNS:
            raise header.error(f"the column '{cell}' is given twice. Keep one.")
    if missing := [name for name in _COLUMNS[:2] if name not in places]:
        raise header.error(f"there is no column '{missing[0]}'. {_LAYOUT}")
    return places


def _gives_units(cells: list[str], places: dict[str, int]) -> bool:
    ends = [cell for index, cell in enumerate(cells) if index in (places["from"], places["to"])]
    return any(ends) and all(map(_UNIT.fullmatch, ends))


def _has_row_names(header: Header, listed: list[Row], has_weights: bool) -> bool:
    """R's write.table gives its row names no heading. That must not be mistaken for weights that have none."""
    if any(len(cells) != len(header.cells) + 1 or not cells[-1] for _, cells in listed):
        return False
    if len({cells[0] for _, cells in listed}) < len(listed):
        return False
    if not all(is_number(cells[-1]) for _, cells in listed):
        return all(cells[0].isdigit() for _, cells in listed)
    written = next(itertools.islice(header.text.lines(), listed[0][0] - 1, None))
    is_numbered = all(cells[0] == str(number) for number, (_, cells) in enumerate(listed, 1))
    is_quoted = written.startswith('"') and listed[0][1][0].isdigit()
    return (is_quoted and header.delimiter in " \t") or (is_numbered and has_weights and header.delimiter != ",")


def _without_header(text: TextFile, delimiter: str, listed: list[Row]) -> dict[str, list[str]]:
    """Each row has two names, and then perhaps a weight, or networkx's attributes in braces."""
    columns: dict[str, list[str]] = {name: [] for name in _COLUMNS}
    if not listed or _starts_with_a_header(listed):
        raise InputError(f"{text.path}:1: {_NO_HEADER}")
    for line, cells in listed:
        rest = delimiter.join(cells[2:]).strip(delimiter)
        if rest.startswith("{") and rest.endswith("}"):
            found = _WEIGHT_IN_BRACES.search(rest)
            rest = found[1] if found else ""
        elif len(cells) != len(listed[0][1]) or len(cells) < 2 or any(cells[3:]) or not all(cells[:2]):
            raise InputError(f"{text.path}:{line}: this row is not two patches and perhaps a weight. {_LAYOUT}")
        for name, cell in zip(_COLUMNS, (cells[0], cells[1], rest or "1"), strict=True):
            columns[name].append(cell)
    return columns


def _starts_with_a_header(listed: list[Row]) -> bool:
    """Return whether the first row may be a header of other words: then they are neither numbers nor patches."""
    first = listed[0][1]
    if len(first) > 2 and first[2]:
        return not (is_number(first[2]) or first[2].startswith("{"))
    others = {name for _, cells in listed[1:] for name in cells[:2]}
    return not any(is_number(name) or name in others for name in first[:2])
