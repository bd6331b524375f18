"""`turingspace.draw`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from turingspace._figures.into_axes import draw_into
from turingspace._store.diagram import read_table
from turingspace._store.reading import as_cube
from turingspace._store.tables import require_cell_variable

if TYPE_CHECKING:
    from turingspace._analyses.bifurcations.result import Diagram


def draw(
    cube: str | os.PathLike[str] | xr.Dataset,
    variable: str = "regime",
    *,
    ax: Axes | None = None,
    curves: "Diagram | str | os.PathLike[str] | bool | None" = None,
    legend: bool = True,
) -> Axes:
    """Draw one map of a class or a quantity into Matplotlib axes, and return them.

    cube: what `sweep` or `simulate` returned, a selection from that, or the path of its store.
    ax: by default, those of a new figure.
    curves: bifurcation curves to lay over the map: what `bifurcations` returned, or the folder that it wrote.
        With True they are traced now.
    legend: add a legend, or a colour bar.
    """
    dataset = as_cube(cube)
    require_cell_variable(dataset, variable)
    tables = _tables(dataset, curves) if curves else None
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(layout="constrained").add_subplot()
    draw_into(ax, dataset, variable, tables, legend)
    return ax


def _tables(cube: xr.Dataset, curves: "Diagram | str | os.PathLike[str] | bool") -> tuple[pd.DataFrame, pd.DataFrame]:
    if isinstance(curves, str | os.PathLike):
        return read_table(Path(curves), "curves"), read_table(Path(curves), "points")
    if isinstance(curves, bool):
        from turingspace._commands.bifurcations import diagram_of_cube

        curves = diagram_of_cube(cube)
    return curves.curves, curves.points
