"""The data behind a page's interactive map: thinned, packed, and with its colours."""

import base64
import gzip
import math
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from turingspace._figures.curves import overlay
from turingspace._figures.palette import classes
from turingspace._figures.plane import map_axes, plane
from turingspace._figures.projections import dots
from turingspace._figures.style import new_figure, paper_style
from turingspace._figures.words import label
from turingspace._store.tables import cell_variables
from turingspace._store.tally import varied

_MOST_POINTS, _MOST_CELLS, _MOST_SLICES = 512, 2**20, 64
_MOST_DOTS = 2000  # of each class
_MARKERS = {"o": "circle", "s": "square", "^": "triangle-up", "v": "triangle-down", "D": "diamond", "*": "star"}


def _packed(values: np.ndarray) -> str:
    return base64.b64encode(gzip.compress(np.ascontiguousarray(values).tobytes(), 5, mtime=0)).decode()


def explorer(cube: xr.Dataset, folder: Path) -> dict[str, Any]:
    """A grid's layers have the dimensions (*sliders, y, x)."""
    names = cell_variables(cube)
    arrays, note = _samples(cube, names) if "sample" in cube.dims else _grid(cube, names)
    first, axes = arrays["status"], varied(cube)[:2] if "sample" in cube.dims else list(map_axes(cube))
    order = [*(name for name in varied(cube) if name not in axes), *axes[::-1]]
    layers = []
    for name, array in arrays.items():
        for species in array["species"].values if "species" in array.dims else [""]:
            values = (array.sel(species=species) if species else array).values
            layer: dict[str, Any] = {"name": name + (f" of {species}" if species else ""), "label": label(array)}
            if values.dtype.kind == "f":
                layer["numbers"] = _packed(values.astype("<f4"))
            else:
                known = classes(array)
                layer |= {
                    "codes": _packed(values.astype("<i2")),
                    "classes": [[code, *known[code]] for code in np.unique(values).tolist()],
                }
            layers.append(layer)
    return {
        "sampled": "sample" in cube.dims,
        "axes": axes,
        "parameters": [
            {"name": name, "values": first[name].values.tolist(), "log": cube[name].attrs.get("scale") == "log"}
            for name in order
        ],
        "layers": layers,
        "curves": _curves(folder) if len(cube["status"].dims) == 2 and (folder / "curves.csv").is_file() else [],
        "note": note,
    }


def _grid(cube: xr.Dataset, names: list[str]) -> tuple[dict[str, xr.DataArray], str]:
    slices = min(_MOST_SLICES, math.prod(cube.sizes[name] for name in varied(cube) if name not in map_axes(cube)))
    points = min(_MOST_POINTS, math.isqrt(_MOST_CELLS // slices)) if len(varied(cube)) > 1 else _MOST_POINTS**2 // 64
    views = {name: plane(cube, name, points, slices) for name in names}
    return {name: view.array for name, view in views.items()}, views["status"].note


def _samples(cube: xr.Dataset, names: list[str]) -> tuple[dict[str, xr.DataArray], str]:
    """The rare classes of the effect, or else of the regime, are all kept."""
    shown = dots(cube["effect" if "effect" in cube else "regime"].values, _MOST_DOTS)
    is_thinned = len(shown) < cube.sizes["sample"]
    thinned = f"Thinned to {len(shown):,} of {cube.sizes['sample']:,} samples, with every rare kind kept."
    return {name: cube[name].compute().isel(sample=shown) for name in names}, thinned if is_thinned else ""


def _rounded(values: Any) -> list[float | None]:
    return [float(f"{value:.6g}") if math.isfinite(value) else None for value in np.asarray(values, float)]


@paper_style()
def _curves(folder: Path) -> list[dict[str, Any]]:
    """Read back from a drawing, so that the page and the printed maps have the same lines and marks."""
    axes = new_figure().subplots()
    overlay(axes, folder)
    return [
        {
            "name": line.get_label(),
            "x": _rounded(line.get_xdata()),
            "y": _rounded(line.get_ydata()),
            "mode": "markers" if line.get_linestyle() == "None" else "lines",
            "line": {
                "color": line.get_color(),
                "width": 1.5 * line.get_linewidth(),
                "dash": "dash" if line.is_dashed() else "solid",
            },
            "marker": {
                "symbol": _MARKERS.get(str(line.get_marker()), "x"),
                "color": line.get_markerfacecolor(),
                "size": 10,
                "line": {"color": "#000000", "width": 1},
            },
        }
        for line in axes.get_lines()
    ]
