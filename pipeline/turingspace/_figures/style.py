"""The style that all figures share, and how they are saved."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import is_color_like, to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.rcsetup import cycler
from matplotlib.text import Text

from turingspace._figures.fonts import find_fonts
from turingspace._figures.inks import toned
from turingspace._figures.look import Look, look, using
from turingspace._paths import replacing

_SCREEN_DPI, _PRINT_DPI, _MOST_PIXELS = 300, 600, 6000
_LINE_SPACING = 1.15
_SINGLE_WIDTH = 34  # ems; shrunk to a column of 85 mm, our letters are then still 7 pt high

_OKABE_AND_ITO = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
_FONTS = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # the first is also several times quicker to embed in a PDF
    "mathtext.fontset": "stix",
}
# Every other size of text is relative to font.size, and the width of every line to lines.linewidth.
_STYLE: dict[str, Any] = {
    "font.size": 8,
    "axes.titlesize": "medium",
    "figure.titlesize": "medium",
    "axes.titlepad": 4,
    "axes.labelpad": 3,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=_OKABE_AND_ITO),
    "axes.formatter.limits": (-4, 6),
    "lines.linewidth": 1.0,
    "lines.markersize": 4.5,
    "hatch.linewidth": 0.4,
    "legend.frameon": False,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 2.0,
    "legend.handletextpad": 0.5,
    "legend.borderpad": 0.2,
    **{f"{side}tick.major.{key}": value for side in "xy" for key, value in (("size", 2.5), ("width", 0.6), ("pad", 2))},
    **{f"{side}tick.minor.{key}": value for side in "xy" for key, value in (("size", 1.5), ("width", 0.4), ("pad", 3))},
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}
# No style may change these: the page keeps its width, and a user's text is never run as LaTeX.
_FIXED = {"savefig.bbox": "standard", "text.usetex": False, "text.parse_math": True}
_FIXED |= {"figure.autolayout": False, "figure.constrained_layout.use": False}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
    "omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)


@contextmanager
def paper_style() -> Iterator[None]:
    """Draw in our style, and then give the user's own settings back. It decorates each function that makes a figure.

    Matplotlib reads its settings both when an artist is made and when the figure is saved, so both happen inside.
    """
    font_logger, chosen = logging.getLogger("fontTools"), look()
    users_level = font_logger.level
    font_logger.setLevel(logging.ERROR)  # It remarks on the dates in Matplotlib's own fonts.
    try:
        with using(chosen), matplotlib.style.context("default"):
            _apply(chosen)
            yield
    finally:
        font_logger.setLevel(users_level)


def _apply(chosen: Look) -> None:
    settings: Any = matplotlib.rcParams
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Style includes a parameter")  # Such as the backend, which does not apply.
        matplotlib.style.use(_STYLE | ({} if chosen.chooses_font else _FONTS) | dict(chosen.style) | _FIXED)
    if chosen.chooses_font and "mathtext.fontset" not in chosen.style:
        family = get_font(findfont(FontProperties())).family_name.replace("-", r"\-")
        faces = {"rm": family, "cal": family, "it": f"{family}:italic", "bf": f"{family}:bold", "fontset": "custom"}
        settings.update({f"mathtext.{face}": pattern for face, pattern in faces.items()})
    if chosen.grey:
        colours = [key for key in settings if key.endswith("color") and is_color_like(settings[key])]
        settings.update({key: toned(settings[key]) for key in colours if to_rgba(settings[key])[3] > 0})


def em() -> float:
    """Return the size of the font in inches. Figures are measured in it, so that they follow a style."""
    return matplotlib.rcParams["font.size"] / 72


def page_width(natural: float = 0.0) -> float:
    """Return the width in inches that the user asked for, or else the natural one, which is in ems."""
    return look().width or max(natural, _SINGLE_WIDTH) * em()


def new_figure(width: float | None = None, height: float | None = None) -> Figure:
    """Sizes are in inches. No window and no global state of pyplot are involved."""
    return Figure(figsize=(width or page_width(), height or page_width()), layout="constrained")


def plain(text: str) -> str:
    """A user's text, which Matplotlib would read as mathematics between two dollar signs."""
    return text.replace("$", r"\$")


def symbol(name: str) -> str:
    """A declared name, typeset: alpha1 as a Greek letter with a subscript, and a whole word as it is."""
    parts = re.fullmatch(r"([A-Za-z]+?|[α-ωΑ-Ω])(?:_?([0-9]+)|_([A-Za-z0-9]+))?", name)
    if not parts or (len(parts[1]) > 1 and parts[1] not in _GREEK.split()):
        return plain(name)
    subscript = parts[2] or parts[3]
    letter = parts[1] if len(parts[1]) == 1 else "\\" + parts[1]
    return rf"${letter}_{{\mathrm{{{subscript}}}}}$" if subscript else f"${letter}$"


def fill_axes(axes: Axes, image: np.ndarray) -> None:
    """The image covers the axes, whatever limits and scales are set afterwards."""
    axes.imshow(
        image, origin="lower", extent=(0, 1, 0, 1), transform=axes.transAxes, aspect="auto", interpolation="none"
    )


def set_texts(panels: list[Axes], *others: Text) -> None:
    """Find fonts for the words on these panels and for the other texts, and space their lines alike in any font."""
    texts = list(others)
    for axes in panels:
        sides = [getattr(axes, f"{side}axis") for side in "xyz" if hasattr(axes, f"{side}axis")]
        texts += [axes.title, *axes.texts, *(side.label for side in sides)]
        texts += legend.findobj(Text) if (legend := axes.get_legend()) else []
    for text in texts:
        if "\n" in text.get_text():
            text.set_linespacing(_LINE_SPACING)
    look().lacking.update(find_fonts(texts))


def save(figure: Figure, stem: Path) -> list[Path]:
    """As PNG and PDF. The stem may hold dots."""
    png, pdf = (stem.with_name(f"{stem.name}.{kind}") for kind in ("png", "pdf"))
    dpi = _resolution(figure.get_figwidth())
    figure.set_dpi(dpi)
    FigureCanvasAgg(figure)
    set_texts(figure.axes, *(text for part in (figure, *figure.subfigs) for text in part.texts))
    if engine := figure.get_layout_engine():  # once, and not again for each format
        engine.execute(figure)
        if any(axes.images and (axes.get_box_aspect() or axes.get_aspect() != "auto") for axes in figure.axes):
            engine.execute(figure)  # Around panels of a fixed shape, the margins take longer to settle.
        figure.set_layout_engine(None)
    for axes in figure.axes:
        if axes.axison and axes.name != "3d":
            _thin_labels(axes.xaxis)
            _thin_labels(axes.yaxis)
    with replacing(png) as draft:
        figure.savefig(draft, format="png", dpi=dpi, pil_kwargs={"compress_level": 3})
    # Matplotlib's PDF writer hides a full disk behind errors of its own.
    figure.savefig(drawn := io.BytesIO(), format="pdf", dpi=dpi, metadata={"CreationDate": None})
    with replacing(pdf) as draft:
        draft.write_bytes(drawn.getvalue())
    return [png, pdf]


def _resolution(width: float) -> float:
    """Return dots per inch at which the width is a whole number of pixels."""
    asked = matplotlib.rcParams["savefig.dpi"]
    usual = _PRINT_DPI if look().width else _SCREEN_DPI
    pixels = min(round(width * usual), _MOST_PIXELS) if asked == "figure" else round(width * asked)
    return (pixels + 1e-6) / width  # Matplotlib rounds the product down.


def _thin_labels(axis: Axis) -> None:
    """Where the labels of ticks would touch, keep every second or third. Minor ones fill the room that is left."""
    if not axis.get_visible():
        return
    low, high = sorted(axis.get_view_interval())
    margin = 1e-9 * (high - low)
    major, minor = (
        [label for label in labels if label.get_text() and low - margin <= place(label) <= high + margin]
        for place in [lambda label: label.get_position()[axis is axis.axes.yaxis]]
        for labels in (axis.get_majorticklabels(), axis.get_minorticklabels())
    )
    gap = (0.15 if axis is axis.axes.xaxis else 0.0) * em() * axis.axes.figure.dpi
    boxes = {label: label.get_window_extent().padded(gap) for label in major + minor}
    stride = 1
    while any(boxes[one].overlaps(boxes[other]) for one, other in zip(major, major[stride:], strict=False)):
        stride += 1
    kept = major[::stride]
    for label in minor:
        if not any(boxes[label].overlaps(boxes[other]) for other in kept):
            kept.append(label)
    for label in boxes.keys() - set(kept):
        label.set_visible(False)
