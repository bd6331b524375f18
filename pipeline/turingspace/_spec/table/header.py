"""Which row of a table is its header, and which parameter each column holds."""

import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

from turingspace._errors import InputError
from turingspace._spec.table.numbers import is_number
from turingspace._spec.table.rows import Row, rows
from turingspace._spec.text import TextFile
from turingspace._spec.tokens import canonical

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50  # rows; titles and notes may stand above it


class Spellings:
    """A parameter may be written in another letter case, if nothing else in the model can then be meant."""

    def __init__(self, parameters: Sequence[str], species: Collection[str]) -> None:
        self.exact = {canonical(name): name for name in parameters}
        self._species = set(map(canonical, species))
        self._folded: dict[str, list[str]] = {}
        for spelling, name in self.exact.items():
            self._folded.setdefault(spelling.casefold(), []).append(name)

    def parameter(self, cell: str) -> str | None:
        spelling = canonical(cell)
        alike = self._folded.get(spelling.casefold(), [])
        return self.exact.get(spelling) or (alike[0] if len(alike) == 1 and spelling not in self._species else None)

    def named(self, cells: list[str]) -> tuple[int, int]:
        """Count the cells that name a parameter, and those that do so exactly. Among numbers, only the latter do."""
        exactly = sum(canonical(cell) in self.exact for cell in cells)
        return exactly if any(map(is_number, cells)) else sum(bool(self.parameter(cell)) for cell in cells), exactly


@dataclass(frozen=True)
class Header:
    text: TextFile
    delimiter: str
    line: int
    cells: list[str]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.text.path}:{self.line}: {message}")

    def rows_below(self, check_long: Callable[[Row], None] | None = None) -> Iterator[Row]:
        """Tables that were pasted together repeat their header, and that is passed over."""
        every = rows(self.text, self.delimiter, check_long=check_long)
        return (row for row in every if row[0] > self.line and row[1] != self.cells)

    def columns(self, spellings: Spellings) -> dict[int, str]:
        """Return the parameters by position. A name in another letter case counts only above numbers."""
        columns: dict[int, str] = {}
        for index, cell in enumerate(self.cells):
            name = spellings.parameter(cell)
            if name and (canonical(cell) in spellings.exact or self._has_number(index)):
                if name in columns.values():
                    raise self.error(f"the column '{cell}' is given twice. Keep one.")
                columns[index] = name
        if not columns:
            raise self.error("no numbers stand under the names of parameters. Give a row for each sample.")
        return columns

    def _has_number(self, index: int) -> bool:
        return any(is_number(cells[index]) for _, cells in self.rows_below() if index < len(cells))


def find_header(text: TextFile, spellings: Spellings, if_none: str) -> Header:
    """Return the delimiter and the row that between them name the most parameters. `if_none` is a message."""
    for candidates in (_usual(text), _of_scripts(text, spellings)):
        best = max(candidates, key=lambda header: spellings.named(header.cells), default=None)
        if best and any(spellings.named(best.cells)):
            written = next(itertools.islice(text.lines(), best.line - 1, None))
            if sum(map(bool, best.cells)) == 1 and best.delimiter == "," and "," not in written:
                return Header(text, "\0", best.line, best.cells)  # In a lone column, a comma is part of a number.
            return best
    raise InputError(f"{text.path}:1: {if_none}")


def _usual(text: TextFile) -> Iterator[Header]:
    for delimiter in _DELIMITERS:
        for line, cells in itertools.islice(rows(text, delimiter), _HEADER_WITHIN):
            yield Header(text, delimiter, line, cells)


def _of_scripts(text: TextFile, spellings: Spellings) -> Iterator[Header]:
    """R and NumPy separate by spaces, and NumPy puts # before the header. Prose does both, so most cells must fit."""
    for delimiter in f"{_DELIMITERS} ":
        for line, (first, *others) in itertools.islice(rows(text, delimiter, comments=True), _HEADER_WITHIN):
            cells = others if first == "#" and delimiter == " " else [first.removeprefix("#").strip(), *others]
            if 2 * spellings.named(cells)[0] > sum(map(bool, cells)):
                yield Header(text, delimiter, line, cells)
