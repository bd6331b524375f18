"""What a colour is drawn as. In grey, each colour has a stand-in of its own, which is the same in every figure."""

from typing import Any, NamedTuple

import matplotlib
from matplotlib.colors import Colormap, LinearSegmentedColormap, to_hex, to_rgb
from matplotlib.patches import Patch

from turingspace._figures.look import look

DASHED, DOTTED, DASH_DOT = (0, (3, 1.5)), (0, (1, 1.2)), (0, (4, 1, 1, 1))
COUNTS = ("#f2f2f2", "#88ccee", "#44aa99", "#332288", "#ddcc77", "#cc6677", "#882255", "#117733", "#999933")  # Tol


class Fill(NamedTuple):
    colour: str
    hatch: str = ""  # for an area
    marker: str = "o"  # for a dot


# Slanted hatches are left for the marks that a map lays over its classes.
_GREYS = {
    "#f2f2f2": Fill("#f2f2f2", "", "o"),
    "#56b4e9": Fill("#c8c8c8", "", "s"),
    "#0072b2": Fill("#8c8c8c", "", "D"),
    "#d55e00": Fill("#555555", "", "^"),
    "#f0e442": Fill("#e4e4e4", "....", "v"),
    "#e69f00": Fill("#ededed", "++++", "P"),
    "#009e73": Fill("#d4d4d4", "||||", "<"),
    "#cc79a7": Fill("#b6b6b6", "xxxx", "X"),
    "#999999": Fill("#dcdcdc", "----", ">"),
    "#882255": Fill("#767676", "ooo", "p"),
    "#000000": Fill("#000000", "", "*"),
    "#ffffff": Fill("#ffffff", "", "h"),
}
_IN_TURN = list(_GREYS.values())
_GREYS = dict(zip(COUNTS, _IN_TURN, strict=False)) | _GREYS
# By the colour of a curve, these marks along it say the same in grey. Curves of one colour differ in their dashes.
_ALONG_CURVES = {"#117733": ".", "#009e73": ".", "#882255": "x", "#d55e00": "x", "#332288": "+", "#cc3311": "2"}
_ALONG_CURVES |= {"#aa4499": "d"}
_SERIES_DASHES = ("-", DASHED, DOTTED, DASH_DOT, (0, (6, 1.5)), (0, (4, 1, 1, 1, 1, 1)), (0, (1, 3)), (0, (3, 4)))
_SERIES_MARKERS = "os^Dv<>p"
_MARKS_APART = 0.09  # of the diagonal of a panel


def toned(colour: Any) -> str:
    """Return a colour, or the grey that is as light."""
    if not look().grey:
        return colour
    red, green, blue = to_rgb(colour)
    return to_hex((0.299 * red + 0.587 * green + 0.114 * blue,) * 3)


def ink() -> str:
    """Return the colour of text, which is black in most styles."""
    return toned(matplotlib.rcParams["text.color"])


def thick(times: float) -> float:
    return times * matplotlib.rcParams["lines.linewidth"]


def large(times: float) -> float:
    return times * matplotlib.rcParams["lines.markersize"]


def fill(colour: str) -> Fill:
    """Return what the class of this colour is filled with."""
    return _GREYS.get(colour, Fill(toned(colour))) if look().grey else Fill(colour)


def swatch(filled: Fill, label: str = "") -> Patch:
    return Patch(fc=filled.colour, hatch=filled.hatch, ec="0.15" if filled.hatch else "0.4", lw=0.4, label=label)


def dot(colour: str, size: float = 1.0) -> dict[str, Any]:
    """Return the keywords of `plot` for the dots of a class."""
    filled = fill(colour)
    return {"ls": "none", "marker": filled.marker, "mfc": filled.colour, "mec": "0.1", "mew": 0.4, "ms": large(size)}


def stroke(style: dict[str, Any]) -> dict[str, Any]:
    """Return the keywords of `plot` for a curve, given those for colour with the width as a multiple of the usual."""
    drawn = style | {"lw": thick(style["lw"])}
    if not look().grey:
        return drawn
    if marker := _ALONG_CURVES.get(style["color"]):
        drawn |= {"marker": marker, "markevery": (_MARKS_APART / 2, _MARKS_APART), "mew": 0.7}
        drawn["ms"] = large({"d": 0.5, ".": 0.75}.get(marker, 1.0))
    is_grey_already = len(set(to_rgb(style["color"]))) == 1
    return drawn | {"color": style["color"] if is_grey_already else "#000000"}


def series(index: int, length: int = 1) -> dict[str, Any]:
    """Return the keywords of `plot` for one of several lines of so many values. In colour they are the style's."""
    if not look().grey:
        cycle = list(matplotlib.rcParams["axes.prop_cycle"])
        return {"color": ink()} | cycle[index % len(cycle)]
    index %= len(_SERIES_DASHES)
    marks = {"marker": _SERIES_MARKERS[index], "ms": large(0.7), "mfc": "w", "mew": 0.6}
    marks["markevery"] = ((index + 1) * length // 45, max(length // 5, 1))
    return {"color": ("#000000", "#777777")[index % 2], "ls": _SERIES_DASHES[index], **marks}


def colour_map() -> Colormap:
    """In grey it stops short of white, which means that there is no value."""
    if look().grey:
        return LinearSegmentedColormap.from_list("greys", ["0.1", "0.9"])
    return matplotlib.colormaps.get_cmap(matplotlib.rcParams["image.cmap"])
