"""The colours of a variable's values, and the legend or colour bar that explains them."""

from collections.abc import Sequence
from dataclasses import dataclass

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize, to_hex, to_rgba_array
from matplotlib.patches import Patch

from turingspace._classes import NOT_COMPUTED
from turingspace._store.tally import flags

_BLANK = "#ffffff"
_COUNTS = ("#f2f2f2", "#88ccee", "#44aa99", "#332288", "#ddcc77", "#cc6677", "#882255", "#117733", "#999933")  # Tol
_DECADES_FOR_LOG = 2.5


def classes(array: xr.DataArray) -> dict[int, tuple[str, str]]:
    """The colour and legend text of each code of a variable of classes or counts."""
    if kind := flags(array):
        known = {int(member): (member.colour, member.legend) for member in kind}
    else:
        counts = range(max(int(array.max()), np.iinfo(np.int8).max) + 1 if array.dtype != np.int8 else 128)
        known = {count: (_COUNTS[count] if count < len(_COUNTS) else _grey(count), str(count)) for count in counts}
    return known | {NOT_COMPUTED: (_BLANK, "not computed")}


def _grey(count: int) -> str:
    return to_hex(str(0.6 * len(_COUNTS) / count))


@dataclass(frozen=True)
class Palette:
    codes: dict[int, tuple[str, str]]  # empty for a real variable
    scale: ScalarMappable
    has_finite: bool = True
    has_infinite: bool = False

    @classmethod
    def of(cls, array: xr.DataArray) -> "Palette":
        """`array` holds all the values that will be drawn."""
        if array.dtype.kind != "f":
            return cls(classes(array), ScalarMappable())
        finite = array.values[np.isfinite(array.values)]
        norm = Normalize(*((finite.min(), finite.max()) if finite.size else (0, 1)))
        if finite.size and finite.min() > 0:
            low, high = np.quantile(finite, [0.1, 1])
            norm = LogNorm(finite.min(), high) if high > low * 10**_DECADES_FOR_LOG else norm
        colours = matplotlib.colormaps["viridis"].with_extremes(bad=_BLANK, over="#d55e00")
        return cls({}, ScalarMappable(norm, colours), bool(finite.size), bool(np.isposinf(array.values).any()))

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Red, green, blue and alpha, as bytes. Infinity, as in a wavenumber, has a colour of its own."""
        if not self.codes:
            above = np.where(values == np.inf, np.finfo(np.float32).max, values)
            return self.scale.to_rgba(np.ma.masked_invalid(above), bytes=True)
        table = np.zeros((max(self.codes) + 2, 4), np.uint8)
        table[list(self.codes)] = np.round(255 * to_rgba_array([colour for colour, _ in self.codes.values()]))
        return table[values]

    def handles(self, present: Sequence[int]) -> list[Artist]:
        return [Patch(fc=self.codes[code][0], ec="0.4", lw=0.4, label=self.codes[code][1]) for code in present]
