"""The diagram over two axes: every curve, over the regimes that its survey found."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from turingspace._analyses.bifurcations.result import Diagram
from turingspace._classes import Regime
from turingspace._figures.curves import all_lines
from turingspace._figures.digits import on_axis
from turingspace._figures.key import Key
from turingspace._figures.layout import Sheet
from turingspace._figures.maps import MAP, unseen_note, visible_codes
from turingspace._figures.marks import draw_lines, unfinished_note
from turingspace._figures.painting import paint
from turingspace._figures.palette import Palette
from turingspace._figures.style import paper_style, symbol
from turingspace._figures.window import Window
from turingspace._spec.panels import panel_settings
from turingspace._spec.study import Study

if TYPE_CHECKING:  # This loads Numba, which a map does not need.
    from turingspace._continuation.equilibria.seeds import Grid


def curves_into(axes: Axes, window: Window, diagram: Diagram) -> Key:
    """Axes that hold a map already keep its limits and labels."""
    if not axes.has_data():
        window.frame(axes)
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    entries = draw_lines(axes, all_lines(diagram), halo=True)
    axes.set(**limits)
    return Key(entries)


@paper_style()
def draw_diagram(study: Study, diagram: Diagram, grids: Sequence["Grid"], stem: Path) -> list[Path]:
    window, settings, values = Window.of_study(study), list(panel_settings(study.cells)), study.cells.values
    titles = [
        ", ".join(f"{symbol(name)} = {on_axis(value, values[name], 6)}" for name, value in setting.items())
        for setting in settings
    ]
    sheet, keys = Sheet.of(titles, MAP, shared="xy"), []
    for axes, setting, grid in zip(sheet.panels, settings, grids, strict=True):
        panel, here = _regimes(window, grid), diagram._on_panel(setting)
        paint(axes, panel, palette := Palette.of(panel), is_final=False)
        window.frame(axes)
        keys.append(curves_into(axes, window, here))
        keys.append(palette.key(visible_codes(axes, panel, panel.values, all_lines(here)), "regime"))
    sheet.label_outer()
    key, codes = Key.joined(keys), sorted({code for grid in grids for code in np.unique(grid.regime).tolist()})
    return sheet.finish(stem, study.title, key, unfinished_note(diagram.unfinished), unseen_note(palette, codes, key))


def _regimes(window: Window, grid: "Grid") -> xr.DataArray:
    coords = {
        name: (name, line, {"scale": "log" if name in window.logarithmic else "linear"})
        for name, line in zip(window.limits, grid.lines, strict=True)
    }
    meanings = " ".join(kind.meaning for kind in Regime)
    return xr.DataArray(grid.regime.astype(np.int8), coords, list(coords), attrs={"flag_meanings": meanings}).T
