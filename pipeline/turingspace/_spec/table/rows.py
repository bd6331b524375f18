"""A table's lines as rows of cells."""

import csv
import re
from collections.abc import Callable, Iterator

from turingspace._spec.text import TextFile

Row = tuple[int, list[str]]  # line number and cells

_SPREADSHEET_ERROR = re.compile(r"#[^\sa-z#]+|#{3,}")  # such as #DIV/0!, which is no comment


def rows(
    text: TextFile, delimiter: str, comments: bool = False, check_long: Callable[[Row], None] | None = None
) -> Iterator[Row]:
    """Empty rows are passed over, and so are comments unless they are asked for.

    check_long: is shown each row that runs over several lines, as it was written and with its first line.
    """
    reader, line = csv.reader(text.lines(), delimiter=delimiter, skipinitialspace=True), 0
    for row in reader:
        if reader.line_num > line + 1 and check_long:
            check_long((line + 1, row))
        line = reader.line_num
        cells = list(map(str.strip, row))
        if any(cells) and (cells[0][:1] != "#" or comments or _SPREADSHEET_ERROR.fullmatch(cells[0])):
            yield line, cells
