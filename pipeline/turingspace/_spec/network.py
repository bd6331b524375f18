"""A network of patches, read from a list of its edges."""

import csv
import functools
import hashlib
import itertools
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from turingspace import _limits as limits
from turingspace._errors import InputError, suggest
from turingspace._spec.table.header import Header, Spellings, find_header
from turingspace._spec.table.numbers import DecimalMarks, numbers
from turingspace._spec.table.rows import Row
from turingspace._spec.text import open_text

NODE, EDGE, MODE = "node", "edge", "network_mode"  # These are dimensions of a cube,
_FROM, _TO, _WEIGHT, EIGENVALUE = "edge_from", "edge_to", "edge_weight", "network_eigenvalue"  # and its coordinates.
RESERVED = {NODE, EDGE, MODE, _FROM, _TO, _WEIGHT, EIGENVALUE}

_COLUMNS = "from", "to", "weight"
_OTHER_NAMES = {"source": "from", "target": "to"}  # NetworkX and Gephi write these.
_LAYOUT = "Start with the header 'from,to' or 'from,to,weight', and give a row for each pair of linked patches."


@dataclass(frozen=True, eq=False)
class Network:
    names: np.ndarray  # The patches' names are whole numbers in rising order, or else text in the order of the file.
    ends: np.ndarray  # This has two rows, with the index of either patch of each edge.
    weights: np.ndarray
    eigenvalues: np.ndarray | None = field(default=None, repr=False)  # A cube keeps them, for they take long to find.

    @functools.cached_property
    def digest(self) -> str:
        said = json.dumps(self.names.tolist()).encode() + self.ends.astype("<i8").tobytes() + self.weights.tobytes()
        return hashlib.sha256(said).hexdigest()

    @property
    def numbers(self) -> np.ndarray:
        """What `node` means in a formula: each patch's name if those are numbers, and otherwise its place from 0."""
        return (self.names if self.names.dtype.kind == "i" else np.arange(len(self.names))).astype(float)

    def coordinates(self, eigenvalues: np.ndarray) -> dict[str, tuple[str, np.ndarray]]:
        """Return what a cube stores, so that the study can be rebuilt from it."""
        edges = {_FROM: self.names[self.ends[0]], _TO: self.names[self.ends[1]], _WEIGHT: self.weights}
        return {NODE: (NODE, self.names), EIGENVALUE: (MODE, eigenvalues)} | {k: (EDGE, v) for k, v in edges.items()}

    @classmethod
    def stored(cls, coordinates: Any) -> "Network":
        names, first, second, weights, eigenvalues = (
            np.asarray(coordinates[name][:]) for name in (NODE, _FROM, _TO, _WEIGHT, EIGENVALUE)
        )
        names = names if names.dtype.kind == "i" else names.astype(object)
        index = {name: i for i, name in enumerate(names.tolist())}
        ends = np.array([[index[name] for name in column.tolist()] for column in (first, second)])
        return cls(names, ends, weights, eigenvalues)


def read_network(path: Path) -> Network:
    text = open_text(path, limits.TABLE_BYTES, "CSV")
    spellings = Spellings([*_COLUMNS, *_OTHER_NAMES], ())
    try:
        header = find_header(text, spellings, f"no row names the columns of an edge list. {_LAYOUT}")
        rows = list(itertools.islice(header.rows_below(), limits.EDGES + 1))
    except csv.Error as error:
        raise InputError(f"{path}: is not a CSV file ({error}). Close any open quote, or save it as CSV.") from None
    if not 1 <= len(rows) <= limits.EDGES:
        count = f"over {limits.EDGES:,}" if rows else "no"
        raise header.error(f"{count} edges follow the header. Give a row for each pair of linked patches.")
    lines, columns = [line for line, _ in rows], _columns(header, spellings, rows)
    names, ends = _patches(columns["from"], columns["to"])
    if len(names) > limits.NODES:
        raise header.error(f"there are {len(names):,} patches. Give at most {limits.NODES:,}.")
    weights = _weights(header, lines, columns["weight"]) if "weight" in columns else np.ones(len(rows))
    return _undirected(header, lines, Network(names, ends, weights))


def _columns(header: Header, spellings: Spellings, rows: list[Row]) -> dict[str, list[str]]:
    """Return the cells of each column that is used. Other columns are passed over, unless they look misspelt."""
    places: dict[str, int] = {}
    for index, cell in enumerate(header.cells):
        name = spellings.parameter(cell)
        if name and places.setdefault(_OTHER_NAMES.get(name, name), index) != index:
            raise header.error(f"the column '{cell}' is given twice. Keep one.")
    if missing := [name for name in _COLUMNS[:2] if name not in places]:
        raise header.error(f"there is no column '{missing[0]}'. {_LAYOUT}")
    for cell, first in zip(header.cells, rows[0][1], strict=False):
        if cell and "weight" not in places and not spellings.parameter(cell) and np.isfinite(numbers([first])[0]):
            raise header.error(f"the numbers under '{cell}' would be ignored. {suggest(cell, ['weight'], 0)}")
    for line, cells in rows:
        where = f"{header.text.path}:{line}"
        if any("\n" in cell for cell in cells):
            raise InputError(f"{where}: a quotation mark opens a cell that runs on over other rows. Close it.")
        if stray := next(filter(None, cells[len(header.cells) :]), None):
            raise InputError(
                f"{where}: '{stray}' stands under no column name. Remove it, or write decimals with a point."
            )
        for name, index in places.items():
            if index >= len(cells) or not cells[index]:
                raise InputError(f"{where}: '{name}' is empty. Fill it in, or remove the row.")
    return {name: [cells[index] for _, cells in rows] for name, index in places.items()}


def _patches(first: list[str], second: list[str]) -> tuple[np.ndarray, np.ndarray]:
    cells = [cell for pair in zip(first, second, strict=True) for cell in pair]
    values = numbers(cells)
    if np.all((values == np.rint(values)) & (np.abs(values) < 2**53)):
        names, places = np.unique(values.astype(np.int64), return_inverse=True)
    else:
        index = {name: i for i, name in enumerate(dict.fromkeys(cells))}
        names, places = np.array(list(index), object), np.array([index[cell] for cell in cells])
    return names, places.reshape(-1, 2).T


def _weights(header: Header, lines: list[int], cells: list[str]) -> np.ndarray:
    weights, marks = numbers(cells), DecimalMarks()
    for row in np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))[:1]:
        cause = "is negative" if weights[row] < 0 else "is not a finite number"
        raise InputError(f"{header.text.path}:{lines[row]}: the weight '{cells[row]}' {cause}. Give 0 or above.")
    marks.add(lines, cells)
    marks.check(header.text.path, header.delimiter)
    return weights


def _undirected(header: Header, lines: list[int], listed: Network) -> Network:
    """An edge that is listed twice, as from either end, counts once. One from a patch to itself moves nothing."""
    ends, weights = np.sort(listed.ends, axis=0), listed.weights
    _, first, same = np.unique(ends, axis=1, return_index=True, return_inverse=True)
    for row in np.flatnonzero(weights != weights[first[same]])[:1]:
        raise InputError(
            f"{header.text.path}:{lines[row]}: this edge has another weight on line {lines[first[same[row]]]}. "
            "Edges have no direction, so keep one of the two rows."
        )
    kept = first[(ends[0, first] != ends[1, first]) & (weights[first] > 0)]
    if not len(kept):
        raise header.error("no edge links two different patches with a weight above 0. Add one.")
    return Network(listed.names, ends[:, kept], weights[kept])
