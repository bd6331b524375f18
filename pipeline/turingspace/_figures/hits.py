"""Where in each parameter the samples lie that a screen has kept."""

import json
import math
from pathlib import Path

import numpy as np
import xarray as xr

from turingspace._figures.style import heading, new_figure, paper_style, save, symbol
from turingspace._store.identity import screen_of
from turingspace._store.intervals import wilson
from turingspace._store.tally import pieces

_COLUMNS = 4


def kept_note(cube: xr.Dataset) -> str:
    """Return what a screen's cube holds, or nothing if it holds every sample."""
    screen = screen_of(cube.attrs)
    if not screen or not (keep := json.loads(cube.attrs["study"])["samples"].get("keep")):
        return ""
    classes = " and ".join(f"{name} is {' or '.join(np.atleast_1d(kinds))}" for name, kinds in keep.items())
    return f"Kept: the {cube.sizes['sample']:,} of {screen['samples']:,} samples whose {classes}."


@paper_style()
def draw_hits(cube: xr.Dataset, stem: Path) -> list[Path]:
    screen = screen_of(cube.attrs)
    columns = min(len(screen["ranges"]), _COLUMNS)
    rows = math.ceil(len(screen["ranges"]) / columns)
    figure = new_figure(max(2.2 * columns + 0.6, 4.5), 2.0 * rows + 0.9)
    panels = list(figure.subplots(rows, columns, sharey=True, squeeze=False).flat)
    for number, (axes, (name, ends)) in enumerate(zip(panels, screen["ranges"].items(), strict=False)):
        scale, drawn = cube[name].attrs.get("scale", "linear"), np.array(screen["spread"][name])
        edges = (np.geomspace if scale == "log" else np.linspace)(ends[0], ends[1], len(drawn) + 1)
        if ends[0] > ends[1]:
            edges, drawn = edges[::-1], drawn[::-1]
        hits = sum((np.histogram(cube[name].isel(piece).values, edges)[0] for piece in pieces(cube[name])), 0 * drawn)
        drawn = np.maximum(drawn, hits)  # A sample on an edge may be counted on either side.
        low, high = np.transpose(
            [wilson(*pair) if pair[1] else (np.nan, np.nan) for pair in zip(hits.tolist(), drawn.tolist(), strict=True)]
        )
        axes.stairs(100 * high, edges, baseline=100 * low, fill=True, color="#f3c9a8")
        axes.stairs(100 * hits / np.where(drawn, drawn, np.nan), edges, baseline=None, color="#d55e00")
        axes.set(xscale=scale, xlabel=symbol(name), ylabel="kept, % of samples" if number % columns == 0 else "")
    for unused in panels[len(screen["ranges"]) :]:
        unused.remove()
    panels[0].set_ylim(bottom=0)
    heading(figure, cube.attrs["title"], f"{kept_note(cube)} The band is the 95% interval.")
    return save(figure, stem)
