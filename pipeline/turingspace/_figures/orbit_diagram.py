"""The orbit diagram: the peaks of an attractor against a parameter."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from turingspace._figures import peaks
from turingspace._figures.inks import ink, large, toned
from turingspace._figures.key import POINTS, Key
from turingspace._figures.layout import Shape, Sheet, name_axis
from turingspace._figures.painting import is_logarithmic
from turingspace._figures.style import paper_style, symbol
from turingspace._figures.wording import Wording
from turingspace._store.spreadsheet import write_csv
from turingspace._store.tally import varied

_PANEL, _MOST_ROWS = Shape(23, 15, 0.3, height=10), 4
_CROWD = 2000  # More dots than this are drawn as an image, or a PDF would be slow to open.
_MARKS = {  # label, marker, colour, and whether it is filled
    peaks.EQUILIBRIUM: ("equilibrium", "s", "#56b4e9", True),
    peaks.PEAK: ("peaks", "o", "", True),
    peaks.EXTINCT: ("extinct", "x", "#882255", True),
    peaks.TOO_FEW_SNAPSHOTS: ("highest peak only: too few snapshots", "^", "#d55e00", False),
    peaks.NOT_REACHED: ("highest peak only: run too short", "v", "#009e73", False),
    peaks.UNSETTLED: ("not settled", "+", "#999999", True),
    peaks.NO_ATTRACTOR: ("unbounded, or stopped early", "|", "#882255", True),
}
_REMEDIES = {
    peaks.TOO_FEW_SNAPSHOTS: "too few times were stored to resolve the peaks; store more snapshots",
    peaks.NOT_REACHED: "the stored run does not yet show the whole attractor; run for longer",
    peaks.UNSETTLED: "the run has not settled; run for longer",
}


def peaks_into(axes: Axes, cube: xr.Dataset, table: pd.DataFrame, species: str) -> Key:
    (axis,), wording, key = varied(cube), Wording.of(cube), Key()
    x, (names, kinds, heights) = table.iloc[:, 0], (table.iloc[:, column] for column in (-3, -2, -1))
    size = large(float(np.clip(25 / cube[axis].size, 0.25, 0.8)))
    for number, (kind, (label, marker, colour, is_filled)) in enumerate(_MARKS.items()):
        if not (own := (names == species) & (kinds == kind)).any():
            continue
        colour = toned(colour) if colour else ink()
        style: dict[str, Any] = {"ls": "none", "marker": marker, "color": colour, "label": label, "mew": 0.6}
        style |= {"mew": 0} if marker in "os" else {} if is_filled else {"mfc": "none"}
        key.entries[POINTS, number] = Line2D([], [], ms=large(0.8), **style)
        if kind == peaks.NO_ATTRACTOR:  # These have no height, and stand at the upper edge.
            axes.plot(x[own], np.full(own.sum(), 0.97), transform=axes.get_xaxis_transform(), ms=large(1), **style)
        else:
            own_size = size if kind in (peaks.PEAK, peaks.UNSETTLED) else max(size, large(0.5))
            axes.plot(x[own], heights[own], ms=own_size, rasterized=own.sum() > _CROWD, **style)
    axes.set_xscale("log" if is_logarithmic(cube[axis]) else "linear")
    wording.name_axis(axes, "x", axis)
    name_axis(axes, "y", f"peaks of {wording.species(species)}", symbol(species))
    return key


def _note(table: pd.DataFrame) -> str:
    values, kinds = table.iloc[:, 0], table.iloc[:, -2]
    counts = {kind: values[kinds == kind].nunique() for kind in _REMEDIES}
    return " ".join(
        f"At {count:,} of {values.nunique():,} values {_REMEDIES[kind]}." for kind, count in counts.items() if count
    )


@paper_style()
def draw_orbit_diagram(cube: xr.Dataset, folder: Path) -> list[Path]:
    table, names = peaks.peaks(cube), cube["species"].values
    write_csv(table, folder / "orbit_diagram.csv")
    sheet = Sheet.of([""] * len(names), _PANEL, 1 if len(names) <= _MOST_ROWS else 2, shared="x")
    key = Key.joined(peaks_into(axes, cube, table, name) for axes, name in zip(sheet.panels, names, strict=True))
    sheet.label_outer("x")
    sheet.figure.align_ylabels()
    files = sheet.finish(folder / "orbit_diagram", cube.attrs["title"], key, _note(table))
    return [*files, folder / "orbit_diagram.csv"]
