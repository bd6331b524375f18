"""A page of panels: how they flow into its width, and the words around them. Sizes are in ems unless stated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from turingspace._figures import style
from turingspace._figures.fonts import points, wrapped
from turingspace._figures.key import Key, colour_bar, inches, legend_on_page
from turingspace._figures.style import em, new_figure, page_width, plain, set_texts

LINE = 1.25  # the height of a line of text
_TICKS_AND_LABEL = 4.2  # beside a panel, and below it
_BAR_BELOW = 4.8
_TALLEST_PANEL = 30
_PAGE_HEIGHT = 7.5  # inches that are left for panels on a journal's page
_WIDE_PAGE = 44  # From this width on there is room for a colour bar beside the panels.
_MOST_TITLE_LINES = 3


class Shape(NamedTuple):
    """Of one panel, with its ticks and labels."""

    width: float  # at which it is comfortable to read
    least: float  # on a narrow page that would otherwise grow too long
    aspect: float  # the height of its axes over their width
    beside: float = 0.0  # what a colour bar of its own takes
    height: float = 0.0  # of its axes, however narrow they are

    def height_at(self, width: float) -> float:
        return max(min(self.aspect * width, _TALLEST_PANEL), self.height)


def columns_for(count: int, usual: int, shape: Shape, width: float, taken: float = 0.0) -> int:
    """Return as many columns as are comfortable on a page of so many inches, or more if it would grow too long.

    So many inches of its height are `taken` by something else.
    """
    room = width / em()
    columns = max(1, min(usual, int(room / shape.width + 1e-9)))

    def height(columns: int) -> float:
        return math.ceil(count / columns) * (shape.height_at(room / columns - shape.beside - 2) + 4) * em()

    while taken + height(columns) > _PAGE_HEIGHT and columns < count and room / (columns + 1) >= shape.least:
        columns += 1
    return math.ceil(count / math.ceil(count / columns))  # The last row is then as full as it can be.


@dataclass(frozen=True)
class Sheet:
    figure: Figure
    panels: list[Axes]
    columns: int

    @classmethod
    def of(
        cls,
        titles: Sequence[str],
        shape: Shape,
        usual: int = 0,
        shared: str = "",
        projection: str | None = None,
        reflows: bool = True,
    ) -> "Sheet":
        """Make a panel for each title. `shared` names the sides, x or y, that only the outer panels will label."""
        count = len(titles)
        usual = usual or (count if count <= 3 else math.ceil(math.sqrt(count)))
        width = page_width(usual * shape.width)
        columns = columns_for(count, usual, shape, width) if reflows else usual
        rows = math.ceil(count / columns)
        sides = _TICKS_AND_LABEL * (1 if "y" in shared else columns) + columns * (1 + shape.beside)
        panel_width = max(width / em() - sides, columns) / columns
        room = (panel_width + 1 + shape.beside) * em()
        titles = [wrapped(title, room, matplotlib.rcParams["axes.titlesize"]) for title in titles]
        above = LINE * max(len(title.splitlines()) for title in titles) + 1
        below = (_TICKS_AND_LABEL - 1) * (1 if "x" in shared else rows)
        height = rows * (shape.height_at(panel_width) + above) + below
        figure = new_figure(width, height * em())
        # Labels are fitted to the panels before the layout is known, so the panels start at about their final size.
        grid = figure.add_gridspec(
            rows, columns, left=0, right=columns * panel_width * em() / width, wspace=0, hspace=0
        )
        grid.update(bottom=0, top=1 - (rows * above + below) / height)
        panels = [figure.add_subplot(grid[number], projection=projection) for number in range(count)]
        for axes, title in zip(panels, titles, strict=True):
            axes.set_title(title)
        return cls(figure, panels, columns)

    def label_outer(self, sides: str = "xy") -> None:
        for number, axes in enumerate(self.panels):
            if "x" in sides and number + self.columns < len(self.panels):
                axes.set_xlabel("")
                axes.tick_params(which="both", labelbottom=False)
            if "y" in sides and number % self.columns:
                axes.set_ylabel("")
                axes.tick_params(which="both", labelleft=False)

    def name_outer(self) -> None:
        """Every panel keeps its ticks, and loses a label that the panel below it or to its left has too."""
        for axes, below in zip(self.panels, self.panels[self.columns :], strict=False):
            if axes.get_xlabel() == below.get_xlabel():
                axes.set_xlabel("")
        for number, axes in enumerate(self.panels):
            first = self.panels[number - number % self.columns]
            if axes is not first and axes.get_ylabel() == first.get_ylabel():
                axes.set_ylabel("")

    def finish(self, stem: Path, title: str, key: Key, *notes: str) -> list[Path]:
        """Explain the panels by one key, and save the figure."""
        if key.bar:
            is_narrow = self.figure.get_figwidth() < _WIDE_PAGE * em()
            colour_bar(self.panels, key.bar, below=is_narrow)
            grow(self.figure, _BAR_BELOW * em() if is_narrow else 0)
        return finish(self.figure, stem, title, [key], *notes)


def grow(figure: Figure, by: float) -> None:
    figure.set_figheight(figure.get_figheight() + by)


def finish(figure: Figure, stem: Path, title: str, keys: Sequence[Key], *notes: str) -> list[Path]:
    """Put the title and the notes above the panels, and the legends below. The page grows by what they take."""
    size, room = matplotlib.rcParams["figure.titlesize"], figure.get_figwidth() - em()
    lines = wrapped(plain(" ".join(title.split())), room, size).splitlines()
    if len(lines) > _MOST_TITLE_LINES:
        lines = [*lines[: _MOST_TITLE_LINES - 1], lines[_MOST_TITLE_LINES - 1][:-3].rstrip("\\") + "…"]
    said = " ".join(filter(None, [*notes, *(key.note for key in keys)]))
    lines += wrapped(plain(said), room, size).splitlines()
    figure.suptitle("\n".join(lines))
    grow(figure, LINE * len(lines) * points(size) / 72)
    renderer, taken = FigureCanvasAgg(figure).get_renderer(), 0.0
    for key in reversed(keys):
        if key.entries:
            legend = legend_on_page(figure, key, taken + 0.3 * em())
            set_texts([], *legend.findobj(Text))
            taken += legend.get_window_extent(renderer).height / figure.dpi + 0.5 * em()
    grow(figure, taken)
    share = taken / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share), hspace=0, wspace=0)
    return style.save(figure, stem)


def name_panel(axes: Axes, text: str) -> None:
    axes.set_title(wrapped(text, inches(axes)[0] + em(), axes.title.get_fontsize()))


def name_axis(axes: Axes, side: str, text: str, short: str = "", share: float = 1.0) -> None:
    """Label an axis with the text in up to two lines, or else in its short form. It has this share of the side."""
    axis: Any = getattr(axes, f"{side}axis")
    fitted = wrapped(text, share * inches(axes)[side != "x"] + em(), axis.label.get_fontsize())
    across = inches(axes)[side == "x"]
    most_lines = 2 if across > 12 * em() and share == 1 else 1  # A second line would take too much of a small panel.
    axis.set_label_text(short if short and len(fitted.splitlines()) > most_lines else fitted)
