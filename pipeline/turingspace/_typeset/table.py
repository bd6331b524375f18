"""A table for a paper, as a LaTeX `tabular` that needs no package."""

import numbers
import re
from typing import Any

import numpy as np
import pandas as pd

from turingspace._typeset.letters import as_symbol, as_text

_DIGITS = 6
_OF_CLASSES = ("kind", "class", "variable", "stability", "criticality", "point", "end")  # Their words are ours.
_NAMES = {
    "bogdanov_takens": "Bogdanov–Takens",
    "turing_hopf": "Turing–Hopf",
    "zero_hopf": "zero-Hopf",
    "prcc": "PRCC",
}


def in_prose(name: str) -> str:
    """Return one of our names for a class or a kind of point, as a paper would write it."""
    return _NAMES.get(name) or name.replace("_", " ").replace("hopf", "Hopf").replace("turing", "Turing")


def as_tabular(table: pd.DataFrame) -> str:
    """Numbers stand at the right of their columns. A column with no entry is left out, unless the table is empty."""
    columns = {}
    for name, values in table.items():
        cells = [_cell(value, str(name)) for value in values]
        if any(cells) or table.empty:
            is_numeric = all(cell.startswith("$") for cell in cells if cell)
            columns[name] = "r" if is_numeric else "l", [_heading(str(name)), *cells]
    rows = [" & ".join(row) + r" \\" for row in zip(*(cells for _, cells in columns.values()), strict=True)]
    opening = rf"\begin{{tabular}}{{{''.join(side for side, _ in columns.values()) or 'l'}}}"
    return "\n".join([opening, r"\hline", *rows[:1], r"\hline", *rows[1:], r"\hline", r"\end{tabular}", ""])


def _heading(name: str) -> str:
    """A name of one letter, with or without a subscript, is a symbol."""
    symbol = as_symbol(re.sub(r"^eigenvalue_(\d)$", r"lambda_\1", name))
    return as_text(_NAMES.get(name) or name.replace("_", " ")) if symbol.startswith(r"\mathit") else f"${symbol}$"


def _cell(value: Any, column: str) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, str) and re.fullmatch(r"\(?[-+.\de]+j\)?", value):  # A CSV file holds a complex number so.
        value = complex(value)
    if isinstance(value, numbers.Integral):
        return f"${value}$"
    if isinstance(value, float | np.floating | complex | np.complexfloating):
        number = complex(value)
        imaginary = f" {'-' if number.imag < 0 else '+'} {_number(abs(number.imag))}\\,\\mathrm{{i}}"
        return f"${_number(number.real)}{imaginary if number.imag else ''}$"
    text = as_text(in_prose(value) if column in _OF_CLASSES and isinstance(value, str) else str(value))
    return f"{{}}{text}" if text.startswith(("*", "$")) else text  # The end of the row before would take a star.


def _number(value: float) -> str:
    if np.isinf(value):
        return r"\infty" if value > 0 else r"-\infty"
    digits, _, exponent = f"{value + 0.0:.{_DIGITS}g}".partition("e")
    return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits
