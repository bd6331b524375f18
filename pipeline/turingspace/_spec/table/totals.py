"""The rows of totals or means that a spreadsheet has below its data."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from turingspace._spec.table.numbers import is_number, numbers, plain
from turingspace._spec.table.rows import Row

MOST_ROWS = 12

_TOTAL = (
    r"(?:sub)?total(?:s|e|es|t)?|totaux|totaal|totaali|tot|sums?|summe|somme|somma|soma|suma|summa|som|σ|∑"
    r"|(?:ins)?gesamt(?:summe|ergebnis)?|zwischensumme|ergebnis|razem|celkem|összesen|yhteensä|toplam|i alt"
    r"|итого|всего|сумма|合计|总计|合計|総計|합계"
)
_MEAN = (
    r"means?|averages?|avg|mittel(?:wert)?|durchschnitt|moyenne|m[eé]dia|promedio|gemiddelde?|medel(?:värde)?"
    r"|średnia|среднее|平均值?|평균"
)
_OTHER = r"median|min(?:imum)?|max(?:imum)?|range|n|count|s\.?[de]|sem|cv|var(?:iance)?|std|(?:std?|standard)\W*\w+"


def _label(words: str) -> re.Pattern[str]:
    """Match 'Total', 'Grand total:' and 'Total (n = 5)', but not a treatment such as 'total removal'."""
    before, after = r"(?:grand|overall|column)\W+", r"\W+(?:g[eé]n[eé]ral|geral|values?|(?:of |over )?all\b.*)|\s*\(.*"
    return re.compile(rf"\W*(?:{before})?(?:{words})(?:{after})?\W*", re.IGNORECASE)


TOTAL, SUMMARY, _STATISTIC = _label(_TOTAL), _label(f"{_TOTAL}|{_MEAN}"), _label(_OTHER)
_MENTION = re.compile(rf"(?<![^\W_])(?:{_MEAN})(?![^\W_])", re.IGNORECASE)
_FEWEST_SUMMED = 3  # rows; with fewer, a sample is too often their sum by chance
_EXACT, _ROUNDED = 1e-9, 1e-3  # These bound the relative error of a sum, as computed and as a spreadsheet shows it.


def summary_rows(last: Sequence[Row], above: Mapping[int, np.ndarray], labels: Mapping[str, int]) -> dict[int, str]:
    """Return the rows at the end that are no samples: by line number, how each is known.

    above: by position, the values of each parameter in the rows before `last`.
    labels: the first line of each `SUMMARY` label in those rows.
    """
    start = len(last)
    while start and _find(last[start - 1], SUMMARY, _STATISTIC):
        start -= 1
    # A label that samples have too, such as the treatment 'total', says nothing.
    used = {*labels, *(cell for _, cells in last[:start] for cell in cells)}
    before = len(next(iter(above.values())))
    for first in range(start, len(last)):
        found = [_find(row, SUMMARY, _STATISTIC) for row in last[first:]]
        own = used.isdisjoint(found) and len(set(found)) == len(found)
        # Scenarios are often called min, mean and max, so a mean needs two samples above it.
        enough = before + start >= (1 if TOTAL.fullmatch(found[0]) else 2)
        if own and enough and any(map(SUMMARY.fullmatch, found)):
            return {line: f"is labelled '{label}'" for (line, _), label in zip(last[first:], found, strict=True)}
        used.add(found[0])
    if holds_sums(last, above):
        return {last[-1][0]: "holds the sums of the rows above it"}
    if holds_sums(last, above, averaged=True) and _is_set_apart(last):
        return {last[-1][0]: "holds the means of the rows above it"}
    return {}


def _is_set_apart(last: Sequence[Row]) -> bool:
    """The centre of a design is a mean too. But it has a name if the other samples do, and not 'mean of plots'."""
    return any(
        bool(_MENTION.search(cell)) or (not cell and all(others))
        for *others, cell in zip(*(cells for _, cells in last), strict=True)
    )


def _find(row: Row, *patterns: re.Pattern[str]) -> str:
    return next((cell for pattern in patterns for cell in row[1] if pattern.fullmatch(cell)), "")


def holds_sums(last: Sequence[Row], above: Mapping[int, np.ndarray], averaged: bool = False) -> bool:
    """Tell whether the last row has the sum, or the mean, of every parameter. Zeros and constants prove nothing."""
    telling = False
    for index, earlier in above.items():
        if len(earlier) + len(last) <= _FEWEST_SUMMED:
            return False
        *cells, total = (row[index] for _, row in last)
        terms = np.concatenate([earlier, numbers(cells)])
        if not is_number(total) or not _is_sum(plain(total), terms, len(terms) if averaged else 1):
            return False
        telling |= bool(np.ptp(terms) > 0 if averaged else np.count_nonzero(terms) > 1 and float(plain(total)) != 0)
    return telling


def _is_sum(text: str, terms: np.ndarray, divisor: int) -> bool:
    total = float(text)
    with np.errstate(all="ignore"):
        error, size = abs(terms.sum() / divisor - total), np.abs(terms).sum() / divisor
    if not np.isfinite(error):
        return False
    if error <= _EXACT * size:
        return True
    # In a series that doubles, each value is nearly the sum of those before it.
    if "." not in text or error > _ROUNDED * size or np.isclose(total, 2 * terms[-1], _ROUNDED, 0):
        return False
    digits, _, exponent = text.lower().partition("e")
    last_digit = float(f"1e{int(float(exponent or 0)) - len(digits.partition('.')[2])}")
    return bool(error <= last_digit * (len(terms) / divisor + 1) / 2)
