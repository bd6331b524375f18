"""The look that all figures share."""

import io
import logging
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from turingspace._paths import replacing

_DPI = 200
_CHARACTERS_AN_INCH = 13
_INCHES_AN_ENTRY, _INCHES_FOR_HEADINGS = 0.21, 1.6

LINES = ("#000000", "#009e73", "#d55e00", "#0072b2", "#cc79a7", "#e69f00", "#56b4e9")  # Okabe and Ito
_STYLE: Any = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # the first is also several times quicker to embed in a PDF
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.labelsize": 11,
    "axes.linewidth": 0.6,
    "legend.frameon": False,
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
    "omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)


@contextmanager
def paper_style() -> Iterator[None]:
    """Draw in our style, and then give the user's own settings back. It decorates each function that makes a figure.

    Matplotlib reads its settings both when an artist is made and when the figure is saved, so both happen inside.
    """
    font_logger = logging.getLogger("fontTools")
    users_level = font_logger.level
    font_logger.setLevel(logging.ERROR)  # It remarks on the dates in Matplotlib's own fonts.
    try:
        with matplotlib.rc_context(_STYLE):
            yield
    finally:
        font_logger.setLevel(users_level)


def new_figure(width: float = 5.6, height: float = 4.0) -> Figure:
    """Sizes are in inches. No window and no global state of pyplot are involved."""
    return Figure(figsize=(width, height), layout="constrained")


def make_room_for_legend(figure: Figure, entries: int) -> None:
    """A legend is centred beside the panels, and must stay clear of its own title and of the heading."""
    figure.set_figheight(max(figure.get_figheight(), _INCHES_AN_ENTRY * entries + _INCHES_FOR_HEADINGS))


def plain(text: str) -> str:
    """A user's text, which Matplotlib would read as mathematics between two dollar signs."""
    return text.replace("$", r"\$")


def heading(figure: Figure, text: str, note: str = "") -> None:
    width = int(_CHARACTERS_AN_INCH * figure.get_figwidth())
    lines = textwrap.wrap(text, width, max_lines=3) + textwrap.wrap(note, width)
    figure.suptitle(plain("\n".join(lines)), fontsize=11)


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


def save(figure: Figure, stem: Path) -> list[Path]:
    """As PNG and PDF. The stem may hold dots."""
    png, pdf = (stem.with_name(f"{stem.name}.{kind}") for kind in ("png", "pdf"))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if engine := figure.get_layout_engine():  # once, and not again for each format
            figure.set_dpi(_DPI)
            FigureCanvasAgg(figure)
            engine.execute(figure)
            figure.set_layout_engine(None)
        with replacing(png) as draft:
            figure.savefig(draft, format="png", dpi=_DPI, pil_kwargs={"compress_level": 3})
        # Matplotlib's PDF writer hides a full disk behind errors of its own.
        figure.savefig(drawn := io.BytesIO(), format="pdf", dpi=_DPI, metadata={"CreationDate": None})
    with replacing(pdf) as draft:
        draft.write_bytes(drawn.getvalue())
    return [png, pdf]
