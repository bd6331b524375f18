"""Where in each parameter the samples lie that a screen has kept."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from turingspace._figures.inks import series, thick
from turingspace._figures.key import Key
from turingspace._figures.layout import Shape, Sheet, name_axis
from turingspace._figures.style import paper_style
from turingspace._figures.wording import Wording
from turingspace._store.identity import screen_of
from turingspace._store.intervals import wilson
from turingspace._store.spreadsheet import write_csv
from turingspace._store.tally import pieces

_PANEL, _COLUMNS = Shape(11, 9, 0.8), 4


def kept_note(cube: xr.Dataset) -> str:
    """Return what a screen's cube holds, or nothing if it holds every sample."""
    screen = screen_of(cube.attrs)
    if not screen or not (keep := json.loads(cube.attrs["study"])["samples"].get("keep")):
        return ""
    classes = " and ".join(f"{name} is {' or '.join(np.atleast_1d(kinds))}" for name, kinds in keep.items())
    return f"Kept: the {cube.sizes['sample']:,} of {screen['samples']:,} samples whose {classes}."


def hits_along(cube: xr.Dataset, name: str) -> pd.DataFrame:
    """Return a row for each part of a parameter's range, with the share that was kept and its 95% interval."""
    screen = screen_of(cube.attrs)
    ends, drawn = screen["ranges"][name], np.array(screen["spread"][name])
    edges = (np.geomspace if cube[name].attrs.get("scale") == "log" else np.linspace)(ends[0], ends[1], len(drawn) + 1)
    if ends[0] > ends[1]:
        edges, drawn = edges[::-1], drawn[::-1]
    kept = sum((np.histogram(cube[name].isel(piece).values, edges)[0] for piece in pieces(cube[name])), 0 * drawn)
    drawn = np.maximum(drawn, kept)  # A sample on an edge may be counted on either side.
    pairs = zip(kept.tolist(), drawn.tolist(), strict=True)
    low, high = np.transpose([wilson(*pair) if pair[1] else (np.nan, np.nan) for pair in pairs])
    counts = {"parameter": name, "from": edges[:-1], "to": edges[1:], "samples": drawn, "kept": kept}
    return pd.DataFrame(counts | {"share": kept / np.where(drawn, drawn, np.nan), "low": low, "high": high})


def hits_into(axes: Axes, cube: xr.Dataset, rows: pd.DataFrame) -> Key:
    name, edges, colour = rows["parameter"].iloc[0], [*rows["from"], rows["to"].iloc[-1]], series(0)["color"]
    axes.stairs(100 * rows["high"], edges, baseline=100 * rows["low"].to_numpy(), fill=True, color=colour, alpha=0.25)
    axes.stairs(100 * rows["share"], edges, baseline=None, color=colour, lw=thick(1))
    axes.set(xscale=cube[name].attrs.get("scale", "linear"), ylim=(0, 105 * np.fmax.reduce([*rows["high"], 1e-12])))
    Wording.of(cube).name_axis(axes, "x", name)
    name_axis(axes, "y", "kept, % of samples", "kept, %")
    return Key(note="The band is the 95% interval.")


@paper_style()
def draw_hits(cube: xr.Dataset, stem: Path) -> list[Path]:
    """Its numbers are written to hits.csv."""
    tables = [hits_along(cube, name) for name in screen_of(cube.attrs)["ranges"]]
    sheet = Sheet.of([""] * len(tables), _PANEL, min(len(tables), _COLUMNS), shared="y")
    key = Key.joined(hits_into(axes, cube, rows) for axes, rows in zip(sheet.panels, tables, strict=True))
    top = max(axes.get_ylim()[1] for axes in sheet.panels)
    for axes in sheet.panels:
        axes.set_ylim(0, top)
    sheet.label_outer("y")
    write_csv(tables, stem.with_name("hits.csv"))
    return [*sheet.finish(stem, cube.attrs["title"], key, kept_note(cube)), stem.with_name("hits.csv")]
