"""Read a table's values. Rows are checked in batches, and only their numbers are kept."""

import csv
import itertools
import warnings
from array import array
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import numpy as np

from turingspace import _limits as limits
from turingspace._errors import InputError, suggest
from turingspace._spec.table import totals
from turingspace._spec.table.header import Header, Spellings, find_header
from turingspace._spec.table.numbers import DecimalMarks, is_number, numbers
from turingspace._spec.table.rows import Row
from turingspace._spec.text import open_text

_BATCH_CELLS = 2**12


def read_table(path: Path, parameters: Sequence[str], species: Collection[str]) -> dict[str, np.ndarray]:
    """Return the table's columns, by parameter."""
    # Any word that matters must be the name of a parameter, so a wrong guess at the encoding cannot pass unseen.
    text = open_text(path, limits.TABLE_BYTES, "CSV", words_matter=False)
    spellings = Spellings(parameters, species)
    if_none = "no row names a parameter. Start with a header of parameters, separated by commas or semicolons, from: "
    try:
        return _Reader(find_header(text, spellings, f"{if_none}{', '.join(parameters)}."), spellings).read()
    except csv.Error as error:
        raise InputError(f"{path}: is not a CSV file ({error}). Close any open quote, or save it as CSV.") from None


class _Reader:
    def __init__(self, header: Header, spellings: Spellings) -> None:
        self.header, self.spellings, self.path = header, spellings, header.text.path
        self.columns = header.columns(spellings)
        self.width = max(index for index, cell in enumerate(header.cells) if cell) + 1
        self.values = {index: array("d") for index in self.columns}
        self.count = 0
        self.marks = DecimalMarks()
        self.labels: dict[str, int] = {}  # This holds the first line of each label such as 'Total' among the samples.

    def read(self) -> dict[str, np.ndarray]:
        rows, last = self._rows(), list[Row]()
        while batch := list(itertools.islice(rows, _BATCH_CELLS // self.width + 1)):
            last += batch
            self._add(last[: -totals.MOST_ROWS])
            del last[: -totals.MOST_ROWS]
        left_out = totals.summary_rows(last, self._arrays(), self.labels)
        doubtful = {}
        if not left_out and totals.holds_sums(last, self._arrays(), averaged=True):
            doubtful[last[-1][0]] = "holds the means of the rows above it"
        self._add([row for row in last if row[0] not in left_out])
        if not self.count:
            raise self._wrong_count("0")
        self.marks.check(self.path, self.header.delimiter)
        self._give_notice(left_out, doubtful)
        return {self.columns[index]: values for index, values in self._arrays().items()}

    def _arrays(self) -> dict[int, np.ndarray]:
        return {index: np.frombuffer(values) for index, values in self.values.items()}

    def _wrong_count(self, count: str) -> InputError:
        return self.header.error(f"{count} rows follow the header. Give 1 to {limits.SAMPLES:,}.")

    def _rows(self) -> Iterator[Row]:
        """Yield rows that are as wide as the header."""
        width = self.width
        for line, cells in self.header.rows_below(self._refuse_open_quote):
            if len(cells) != width:
                if any(cells[width:]):
                    raise self._stray(line, next(filter(None, cells[width:])))
                cells = cells[:width] + [""] * (width - len(cells))
            yield line, cells

    def _refuse_open_quote(self, row: Row) -> None:
        """A note may run over several lines. A lone quotation mark does too, and swallows the samples on them."""
        line, cells = row
        for part in (part for cell in cells if "\n" in cell for part in cell.split("\n")):
            inner = [cell.strip() for cell in part.split(self.header.delimiter)]
            if len(inner) > 1 and all(index < len(inner) and is_number(inner[index]) for index in self.columns):
                raise InputError(
                    f"{self.path}:{line}: a quotation mark opens a cell that runs on over other rows. "
                    "Close it, or remove it."
                )

    def _stray(self, line: int, cell: str) -> InputError:
        return InputError(
            f"{self.path}:{line}: '{cell}' stands under no column name. Remove it, or write decimals with a point. "
            "From R, write the table with row.names = FALSE."
        )

    def _add(self, rows: list[Row]) -> None:
        if not rows:
            return
        self.count += len(rows)
        if self.count > limits.SAMPLES:
            raise self._wrong_count(f"over {limits.SAMPLES:,}")
        lines, cells = zip(*rows, strict=True)
        columns = list(zip(*cells, strict=True))
        for index, column in enumerate(columns):
            if index not in self.columns:
                self._pass_over(index, lines, column)
        values = {index: numbers(columns[index]) for index in self.columns}
        faults = ~np.isfinite(list(values.values()))
        if faults.any():
            row, position = np.argwhere(faults.T)[0]
            raise self._no_number(rows[row], list(self.columns)[position])
        for index, column_values in values.items():
            self.values[index].frombytes(column_values.tobytes())
            self.marks.add(lines, columns[index])

    def _pass_over(self, index: int, lines: Sequence[int], column: Sequence[str]) -> None:
        """A column of words, such as the names of sites, is ignored. One of numbers may be a misspelt parameter."""
        name, distinct = self.header.cells[index], dict.fromkeys(filter(None, column))
        if name and any(map(is_number, distinct)):
            raise self.header.error(
                f"the column '{name}' is not a parameter of the model. {suggest(name, self.spellings.exact.values())} "
                "Remove a column of numbers that is no parameter."
            )
        # R and pandas write row numbers in a first column with no name; any other nameless cell is a slip.
        if distinct and index and not name:
            cell = next(iter(distinct))
            raise self._stray(lines[column.index(cell)], cell)
        for label in filter(totals.SUMMARY.fullmatch, distinct):
            if label not in self.labels and len(self.labels) < _BATCH_CELLS:
                self.labels[label] = lines[column.index(label)]

    def _no_number(self, row: Row, index: int) -> InputError:
        line, cells = row
        cause = f"is '{cells[index]}', which is not a finite number" if cells[index] else "is empty"
        other = "" if any(map(is_number, cells)) else ", or remove the row if it holds units or a note"
        return InputError(
            f"{self.path}:{line}: {self.columns[index]} {cause}. Write a plain number such as 0.25 or 1e-5{other}."
        )

    def _give_notice(self, left_out: dict[int, str], doubtful: dict[int, str]) -> None:
        for label in itertools.islice(filter(totals.TOTAL.fullmatch, self.labels), 1):
            doubtful[self.labels[label]] = f"is labelled '{label}'"
        for line, sign in sorted((left_out | doubtful).items()):
            outcome = (
                "so it is left out as a summary. If it is a sample, move it further up"
                if line in left_out
                else "but is kept as a sample. Remove it if it is a summary"
            )
            warnings.warn(f"{self.path}:{line}: this row {sign}, {outcome}.", stacklevel=2)
