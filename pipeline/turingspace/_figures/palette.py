"""The colours of a variable's values, and the legend or colour bar that explains them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize, to_hex, to_rgba_array

from turingspace._classes import NOT_COMPUTED
from turingspace._figures.inks import COUNTS, Fill, colour_map, fill, swatch
from turingspace._figures.key import CLASSES, Bar, Entries, Extend, Key
from turingspace._figures.look import look
from turingspace._store.tally import flags

_BLANK = "#ffffff"
_INFINITE_COLOUR, _INFINITE_GREY = Fill("#d55e00"), Fill("#fafafa", "xxxx", "X")
_NO_VALUE, _INFINITE = 0, 1  # These are the classes that a quantity has beside its numbers.
_DECADES_FOR_LOG = 2.5
_FEWEST_FOR_OUTLIERS = 50
_FAR_OUT = 3.0  # A scale is cut if some value lies so many times the range of the middle 80% beyond it.
_MOST_LOOKED_AT = 200_000


def classes(array: xr.DataArray) -> dict[int, tuple[str, str]]:
    """The colour and legend text of each code of a variable of classes or counts."""
    if kind := flags(array):
        known = {int(member): (member.colour, member.legend) for member in kind}
    else:
        counts = range(max(int(array.max()), np.iinfo(np.int8).max) + 1 if array.dtype != np.int8 else 128)
        known = {count: (COUNTS[count] if count < len(COUNTS) else _grey(count), str(count)) for count in counts}
    return known | {NOT_COMPUTED: (_BLANK, "not computed")}


def _grey(count: int) -> str:
    return to_hex(str(0.6 * len(COUNTS) / count))


class ColourRange(NamedTuple):
    low: float
    high: float
    logarithmic: bool
    extend: Extend  # At these ends some values lie beyond the range.


def colour_range(values: np.ndarray) -> ColourRange:
    """Return the range of the finite values, cut where a few far ones would leave all the others a single colour."""
    finite = values[np.isfinite(values)].astype(float)
    if not finite.size:
        return ColourRange(0.0, 1.0, False, "neither")
    some = finite if finite.size <= _MOST_LOOKED_AT else np.random.default_rng(0).choice(finite, _MOST_LOOKED_AT)
    least, most = float(finite.min()), float(finite.max())
    lower, upper, nearly_most = np.quantile(some, [0.1, 0.9, 0.98])
    has_outliers = finite.size >= _FEWEST_FOR_OUTLIERS and upper - lower > 1e-9 * max(abs(lower), abs(upper))
    logarithmic = bool(least > 0 and (nearly_most if has_outliers else most) > lower * 10**_DECADES_FOR_LOG)
    if not has_outliers:
        return ColourRange(least, most, logarithmic, "neither")
    onto, back = (np.log, np.exp) if logarithmic else (float, float)
    spread = onto(upper) - onto(lower)
    low = float(back(onto(lower) - spread)) if onto(lower) - onto(least) > _FAR_OUT * spread else least
    high = float(back(onto(upper) + spread)) if onto(most) - onto(upper) > _FAR_OUT * spread else most
    extends: tuple[Extend, ...] = ("neither", "min", "max", "both")
    return ColourRange(low, high, logarithmic, extends[(low > least) + 2 * (high < most)])


@dataclass(frozen=True)
class Palette:
    codes: dict[int, tuple[str, str]]  # empty for a real variable
    scale: ScalarMappable
    has_finite: bool = True
    extend: Extend = "neither"

    @classmethod
    def of(cls, array: xr.DataArray) -> "Palette":
        """`array` holds all the values that will be drawn."""
        if array.dtype.kind != "f":
            return cls(classes(array), ScalarMappable())
        low, high, logarithmic, extend = colour_range(array.values)
        margin = 0.05 * (abs(low) or 1.0) if low == high else 0.0  # A single value lies in the middle of its bar.
        norm = (LogNorm if logarithmic else Normalize)(low - margin, high + margin)
        scale = ScalarMappable(norm, colour_map().with_extremes(bad=_BLANK))
        return cls({}, scale, bool(np.isfinite(array.values).any()), extend)

    def kinds(self, values: np.ndarray) -> np.ndarray:
        """Return the code of each value. A quantity's numbers all have the code that is not in the legend."""
        return values if self.codes else np.select([values == np.inf, ~np.isfinite(values)], [_INFINITE, _NO_VALUE], 2)

    def fills(self, codes: Iterable[int]) -> dict[int, tuple[Fill, str]]:
        """Return the fill and the legend's text of each of these codes that has them."""
        if self.codes:
            return {code: (fill(self.codes[code][0]), self.codes[code][1]) for code in codes}
        infinite = _INFINITE_GREY if look().grey else _INFINITE_COLOUR
        known = {_NO_VALUE: (Fill(_BLANK), "no value"), _INFINITE: (infinite, "infinite")}
        return {code: known[code] for code in codes if code in known}

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Red, green, blue and alpha, as bytes. Infinity, as in a wavenumber, has a colour of its own."""
        if not self.codes:
            colours = self.scale.to_rgba(np.ma.masked_invalid(values), bytes=True)
            colours[values == np.inf] = self._bytes([_INFINITE])
            return colours
        table = np.zeros((max(self.codes) + 2, 4), np.uint8)
        table[list(self.codes)] = self._bytes(self.codes)
        return table[values]

    def _bytes(self, codes: Iterable[int]) -> np.ndarray:
        return np.round(255 * to_rgba_array([filled.colour for filled, _ in self.fills(codes).values()]))

    def key(self, present: Iterable[int], name: str) -> Key:
        entries: Entries = {(CLASSES, code): swatch(*entry) for code, entry in self.fills(present).items()}
        if self.codes:
            return Key(entries, name)
        return Key(entries, bar=Bar(self.scale, name, self.extend) if self.has_finite else None)
