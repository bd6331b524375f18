"""What explains a panel: the entries of its legend, its colour bar, and any notes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import ScaledTranslation

from turingspace._figures.fonts import points, width_of, wrapped
from turingspace._figures.style import em

Rank = tuple[Any, ...]  # Entries are listed in this order, and those of equal rank are the same entry.
Entries = dict[Rank, Artist]
CLASSES, HATCHES, CURVES, BASELINE_CURVES, POINTS, BASINS = range(6)  # These start the ranks.
Extend = Literal["neither", "min", "max", "both"]

_MOST_COLUMNS, _WIDEST_BESIDE = 6, 17  # the second in ems
_LEAST_SMALL = 8  # points
_LINE_HEIGHT = 1.25  # of the font's size
_COST_OF_A_BREAK = 0.7  # A label is broken only if that lowers the legend by so much of the font's size.
_BAR_THICKNESS, _BAR_GAP = 0.8, 0.3  # ems


class Bar(NamedTuple):
    scale: ScalarMappable
    label: str
    extend: Extend = "neither"
    ends: tuple[str, ...] = ()  # These words stand in the place of numbers.


@dataclass
class Key:
    entries: Entries = field(default_factory=dict)
    title: str = ""
    bar: Bar | None = None
    note: str = ""

    @classmethod
    def joined(cls, keys: Iterable["Key"]) -> "Key":
        """Return one key for panels that show the same thing."""
        whole = cls()
        for key in keys:
            whole = cls(whole.entries | key.entries, key.title, key.bar or whole.bar, key.note or whole.note)
        return whole

    @property
    def handles(self) -> list[Artist]:
        return [self.entries[rank] for rank in sorted(self.entries)]


class _Columns(NamedTuple):
    labels: list[str]
    columns: int
    width: float  # inches
    height: float


def _in_columns(labels: Sequence[str], room: float, most: int = _MOST_COLUMNS) -> _Columns:
    """Return the lowest arrangement that fits in so many inches, with its labels wrapped if that helps."""
    settings = matplotlib.rcParams
    size = settings["legend.fontsize"]
    unit = points(size) / 72
    handle = unit * (settings["legend.handlelength"] + settings["legend.handletextpad"])
    gap, border = unit * settings["legend.columnspacing"], 2 * unit * settings["legend.borderpad"]
    longest_word = max(width_of(word, size) for label in labels for word in label.split() or [""])
    fitting = []
    for count in range(1, min(most, len(labels)) + 1):
        share = (room - border + gap) / count - gap - handle
        # A column may be wider than its share if another is narrower.
        limits = [times * share for times in (1.4, 1.2, 1.0) if count == 1 or times * share >= longest_word]
        choices = [list(labels), *([wrapped(label, limit, size) for label in labels] for limit in limits)]
        for texts in choices:
            columns = np.array_split(np.array(texts, object), count)
            width = border - gap + sum(gap + handle + max(width_of(text, size) for text in part) for part in columns)
            heights = [_LINE_HEIGHT * (text.count("\n") + 1) + settings["legend.labelspacing"] for text in texts]
            height = unit * max(part.sum() for part in np.array_split(np.array(heights), count))
            cost = height + _COST_OF_A_BREAK * unit * sum(text.count("\n") for text in texts)
            fitting.append(((max(width - room, 0), round(cost, 6)), _Columns(texts, count, width, height)))
    return min(fitting, key=lambda one: one[0])[1]


def _keywords(key: Key, columns: _Columns, room: float) -> dict[str, Any]:
    size = matplotlib.rcParams["legend.title_fontsize"] or "medium"
    title = wrapped(key.title, room - em(), size) or None
    # Older releases of Matplotlib leave out of a legend what starts with an underscore.
    labels = [f" {label}" if label.startswith("_") else label for label in columns.labels]
    return {"handles": key.handles, "labels": labels, "ncols": columns.columns, "title": title}


def _labels(key: Key) -> list[str]:
    return [str(handle.get_label()) for handle in key.handles]


def legend_on_page(figure: Figure, key: Key, bottom: float) -> Legend:
    """Put a legend across a page of our own, so many inches above its lower edge."""
    room = figure.get_figwidth() - em()
    return figure.legend(
        **_keywords(key, _in_columns(_labels(key), room), room),
        loc="lower center",
        bbox_to_anchor=(figure.get_figwidth() / 2, bottom),
        bbox_transform=figure.dpi_scale_trans,
        borderaxespad=0,
    )


def inches(axes: Axes) -> tuple[float, float]:
    """Return the width and the height of the place that a panel was given."""
    box = axes.get_position(original=True).transformed(axes.figure.transSubfigure)
    return box.width / axes.figure.dpi, box.height / axes.figure.dpi


def legend_of_axes(axes: Axes, key: Key) -> Legend:
    """Put a legend beside a user's axes or below them, whichever leaves their shorter side the longer.

    Its text is a size smaller than the rest, if the style does not say, and if it stays easy to read.
    """
    size = matplotlib.rcParams["legend.fontsize"]
    if size == "medium" and points("small") >= _LEAST_SMALL:
        size = "small"
    with matplotlib.rc_context({"legend.fontsize": size}):
        return _legend_of_axes(axes, key)


def _legend_of_axes(axes: Axes, key: Key) -> Legend:
    (width, height), labels = inches(axes), _labels(key)
    room = width + 2 * em()
    beside, below = _in_columns(labels, _WIDEST_BESIDE * em(), most=1), _in_columns(labels, room)
    fits_beside = key.bar is None and beside.height < height
    if fits_beside and min(width - beside.width, height) > min(width, height - below.height):
        keywords = _keywords(key, beside, max(beside.width, 12 * em()))
        return axes.legend(**keywords, loc="upper left", bbox_to_anchor=(1, 1))
    settings = matplotlib.rcParams
    ticks = (
        settings["xtick.major.size"] + settings["xtick.major.pad"] + _LINE_HEIGHT * points(settings["xtick.labelsize"])
    )
    lines = len(axes.get_xlabel().splitlines())
    label = settings["axes.labelpad"] + lines * _LINE_HEIGHT * points(axes.xaxis.label.get_fontsize())
    drop = ScaledTranslation(0, -(ticks + label) / 72 if axes.axison else 0, axes.figure.dpi_scale_trans)
    return axes.legend(
        **_keywords(key, below, room),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=axes.transAxes + drop,
        borderaxespad=0.3,
    )


def colour_bar(panels: Sequence[Axes], bar: Bar, below: bool = False) -> Colorbar:
    """Put a bar of the same thickness beside any number of panels, or below them."""
    figure = panels[0].figure
    corners = np.concatenate([axes.get_position(original=True).get_points() for axes in panels])
    width, height = np.ptp(figure.transSubfigure.transform(corners), axis=0) / figure.dpi
    length, across = (width, height) if below else (height, width)
    shrink = min(0.9 if below else 1.0, 30 * em() / length)
    drawn = figure.colorbar(
        bar.scale,
        ax=list(panels) if len(panels) > 1 else panels[0],
        location="bottom" if below else "right",
        extend=bar.extend,
        shrink=shrink,
        aspect=shrink * length / (_BAR_THICKNESS * em()),
        **({"pad": _BAR_GAP * em() / across} if figure.figure.get_constrained_layout() else {}),
    )
    drawn.set_label(wrapped(bar.label, length, matplotlib.rcParams["axes.labelsize"]))
    if bar.ends:
        drawn.set_ticks([drawn.norm.vmin or 0, drawn.norm.vmax or 1], labels=bar.ends)
    return drawn
