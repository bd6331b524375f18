"""The curves of the printed maps, as Plotly's traces."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr

from turingspace._analyses.bifurcations.result import Diagram
from turingspace._figures.curves import lines_on_map, on_panel_of
from turingspace._figures.marks import Line

_MARKERS = {"o": "circle", "s": "square", "^": "triangle-up", "v": "triangle-down", "D": "diamond", "*": "star"}
_MARKERS |= {"p": "pentagon", "h": "hexagon", "P": "cross"}
_PIXELS_A_POINT = 1.8


class Traces:
    """Many maps have the same curves, so each is stored once, and a map has their numbers."""

    def __init__(self, diagram: Diagram | None) -> None:
        self.diagram = diagram
        self.curves: list[dict[str, Any]] = []
        self._numbers: dict[str, int] = {}

    def on(self, cube: xr.Dataset, array: xr.DataArray) -> list[list[int] | None]:
        """Return the curves of each panel of an array that is by (*panels, y, x). One that was not traced has None."""
        if self.diagram is None:
            return []
        by_panel: list[list[int] | None] = []
        for index in np.ndindex(array.shape[:-2]):
            if on_panel_of(cube, array[index], self.diagram) is None:
                by_panel.append(None)
            elif cube.attrs["kind"] == "sweep" and _is_uniform(array[index].values):
                by_panel.append([])  # It has no border, and to look for one takes time.
            else:
                by_panel.append([self._number(line) for line in lines_on_map(cube, array[index], self.diagram)])
        return by_panel

    def _number(self, line: Line) -> int:
        trace = _trace(line)
        number = self._numbers.setdefault(json.dumps(trace), len(self.curves))
        if number == len(self.curves):
            self.curves.append(trace)
        return number


def _is_uniform(values: np.ndarray) -> bool:
    return bool(np.isnan(values).all() or (values == values.flat[0]).all())


def _rounded(values: np.ndarray) -> list[float | None]:
    """The digits are those of the curve's own extent, which may be narrow and far from 0."""
    finite = values[np.isfinite(values)]
    size, extent = np.abs(finite).max(initial=0), np.ptp(finite) if len(finite) else 0
    digits = min(17, 5 + round(math.log10(size / extent))) if extent else 12
    return [float(f"{value:.{max(digits, 5)}g}") if math.isfinite(value) else None for value in values.tolist()]


def _trace(line: Line) -> dict[str, Any]:
    style = line.style
    trace = {"name": line.label, "x": _rounded(np.asarray(line.x, float)), "y": _rounded(np.asarray(line.y, float))}
    if line.is_points:
        marker = {"symbol": _MARKERS.get(style["marker"], "x"), "color": style["mfc"], "size": 10}
        return trace | {"mode": "markers", "marker": marker | {"line": {"color": "#000000", "width": 1}}}
    width = _PIXELS_A_POINT * style["lw"]
    dash = ",".join(f"{length * width:.3g}px" for length in style["ls"][1]) if "ls" in style else "solid"
    look = {"color": style["color"], "width": width, "dash": dash}
    return trace | {"mode": "lines", "line": look, "opacity": style.get("alpha", 1)}
