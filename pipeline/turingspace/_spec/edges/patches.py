"""Which names stand for the same patch."""

import re
import unicodedata
from pathlib import Path

import numpy as np

from turingspace._spec.edges.listed import Listed, warn
from turingspace._spec.table.numbers import is_number, plain

# This is how programs write a number. Without its sign an exponent is more likely a well of a plate, such as 1E1.
_WRITTEN_NUMBER = re.compile(r"[-−+]?([0-9]+)(?:[.,][0-9]*)?(?:[eE][-+][0-9]+)?")


def number_patches(path: Path, listed: Listed) -> tuple[np.ndarray, np.ndarray]:
    """Return the names of the patches, and two rows with the index of either patch of each edge."""
    ends = [name for pair in zip(listed.first, listed.second, strict=True) for name in pair]
    spellings = {name: unicodedata.normalize("NFC", name) for name in dict.fromkeys([*listed.patches, *ends])}
    meanings: dict = _as_whole_numbers(spellings) or spellings
    names = list(dict.fromkeys(meanings.values()))
    if meanings is spellings:
        _warn_of_likeness(path, names)
    else:
        names.sort()
    index = {name: number for number, name in enumerate(names)}
    places = np.array([index[meanings[name]] for name in ends], np.int64)
    return np.array(names, object if meanings is spellings else np.int64), places.reshape(-1, 2).T


def _as_whole_numbers(spellings: dict[str, str]) -> dict[str, int]:
    """Return nothing unless all are whole numbers. 1 and 1.0 are the same, but 01 beside 1 is a name of its own."""
    values: dict[str, int] = {}
    zeros_before: dict[float, int] = {}
    for name in spellings:
        parts = _WRITTEN_NUMBER.fullmatch(name)
        if not parts or not (value := float(plain(name))).is_integer() or abs(value) >= 2**53:
            return {}
        zeros = len(parts[1]) - len(parts[1].lstrip("0") or "0")
        if zeros_before.setdefault(value, zeros) != zeros:
            return {}
        values[name] = int(value)
    return values


def _warn_of_likeness(path: Path, names: list[str]) -> None:
    seen: dict[object, str] = {}
    alike = []
    for name in names:
        look = (
            float(plain(name)) if is_number(name) else "".join(unicodedata.normalize("NFKC", name).casefold().split())
        )
        if seen.setdefault(look, name) != name:
            alike.append((seen[look], name))
    if alike:
        more = f" (there are {len(alike):,} such pairs)" if len(alike) > 1 else ""
        warn(
            path,
            0,
            f"'{alike[0][0]}' and '{alike[0][1]}' are read as two patches{more}. If they are one, spell them the same.",
        )
