"""`turingspace plot`."""

import functools
import json
import multiprocessing
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import xarray as xr

from turingspace._classes import Regime
from turingspace._errors import InputError
from turingspace._execution.children import end_with_parent
from turingspace._figures.hits import draw_hits, kept_note
from turingspace._figures.maps import draw_map
from turingspace._figures.plane import plane
from turingspace._figures.sensitivity import draw_sensitivity
from turingspace._store.cube import stored_study
from turingspace._store.diagram import read_tables
from turingspace._store.reading import as_cube
from turingspace._store.sensitivity import sensitivity
from turingspace._store.spreadsheet import write_csv
from turingspace._store.tables import cases, require_cell_variable
from turingspace._store.tally import shares_by_panel, tally, varied

_MAPS = (
    "regime dynamics persistence period n_interior n_unstable_focus turing turing_possible growth wavenumber speed "
    "band_growth band_wavenumber predicted_pattern lifeboat effect residual status reason"
)
_PROJECTIONS = "regime dynamics turing lifeboat effect residual"
_LOOKED_AT = 1024  # points along an axis
_MOSTLY = 0.99  # of the cells; an edge or a diagonal that is marginal is ordinary


def plot(
    cube: str | os.PathLike[str] | xr.Dataset,
    output: str | os.PathLike[str] | None = None,
    *,
    variables: Sequence[str] | None = None,
    curves: str | os.PathLike[str] | None = None,
) -> list[Path]:
    """Draw a cube's figures as PNG and PDF, and write the share of each class. Return the files.

    output: a folder; by default the one that holds the cube.
    variables: the maps to draw; by default all that say something.
    curves: a folder that `bifurcations` wrote for the same study, whose curves are laid over the maps. Along one
        axis they are drawn as a diagram of their own.
    """
    return plot_on(1, cube, output, variables, curves)


def plot_on(
    cores: int,
    cube: str | os.PathLike[str] | xr.Dataset,
    output: str | os.PathLike[str] | None,
    variables: Sequence[str] | None,
    curves: str | os.PathLike[str] | None,
) -> list[Path]:
    """More cores than one fork this process, which only the command line may do."""
    dataset = as_cube(cube)
    folder = Path(output) if output is not None else Path() if isinstance(cube, xr.Dataset) else Path(cube).parent
    variables = [variables] if isinstance(variables, str) else variables
    for name in variables or ():
        require_cell_variable(dataset, name)
    if curves is not None and not Path(curves, "curves.csv").is_file():
        raise InputError(f"{curves}: holds no curves.csv. Give the folder that `turingspace bifurcations` wrote.")
    if dataset.attrs["kind"] == "simulation":
        from turingspace._figures.simulations import draw_simulation

        if not variables:
            return draw_simulation(dataset, folder) + _rank(dataset, folder, ())
    overlay = None
    if curves is not None and len(varied(dataset)) == 2:
        from turingspace._figures.curves import overlay as draw_curves

        overlay = functools.partial(draw_curves, folder=Path(curves))
    drawn = variables or _telling(dataset)
    if not variables and (folder / "shares.csv").is_file():  # an earlier cube's map must not pass for this one's
        for name in {*_MAPS.split(), "portraits", "hits"} - set(drawn):
            (folder / f"{name}.png").unlink(missing_ok=True)
            (folder / f"{name}.pdf").unlink(missing_ok=True)
    if dataset["status"].size:
        maps = _on_cores(functools.partial(draw_map, dataset, folder=folder, overlay=overlay), drawn, cores)
        files = [path for paths in maps for path in paths]
    else:  # A screen has kept nothing, and its figure says so.
        files = draw_hits(dataset, folder / "regime")
    if not variables and kept_note(dataset):
        files += draw_hits(dataset, folder / "hits")
    if (
        not variables
        and "sample" not in dataset.dims
        and "dynamics" in dataset.data_vars
        and dataset.sizes.get("species") == 2
    ):
        from turingspace._figures.regions import draw_regions

        files += draw_regions(dataset, folder, overlay)
    if not variables and curves is not None and len(varied(dataset)) == 1 and "sample" not in dataset.dims:
        from turingspace._figures.branches import Diagram, draw_branches

        diagram = Diagram.of(read_tables(Path(curves)))
        files += draw_branches(stored_study(dataset.attrs, dataset), diagram, folder / "diagram")
    files += _rank(dataset, folder, variables or ())
    tables = {"shares.csv": shares_by_panel(dataset)}
    if "sample" in dataset.dims and "effect" in dataset:
        tables["cases.csv"] = cases(dataset)
    for name, table in tables.items():
        write_csv(table, folder / name)
    return [*files, *(folder / name for name in tables)]


def _rank(cube: xr.Dataset, folder: Path, variables: Sequence[str]) -> list[Path]:
    """Write the ranking of a sampled study's parameters. That of an earlier cube must not pass for this one's."""
    for ending in ("csv", "png", "pdf"):
        (folder / f"sensitivity.{ending}").unlink(missing_ok=True)
    if (table := sensitivity(cube)).empty:
        return []
    write_csv(table, folder / "sensitivity.csv")
    return [*draw_sensitivity(cube, table, folder / "sensitivity", variables), folder / "sensitivity.csv"]


def _on_cores(draw: Callable[[str], list[Path]], variables: Sequence[str], cores: int) -> list[list[Path]]:
    if min(cores, len(variables)) == 1 or sys.platform != "linux":  # Elsewhere a fork is not safe.
        return list(map(draw, variables))
    with ProcessPoolExecutor(min(cores, len(variables)), multiprocessing.get_context("fork"), end_with_parent) as pool:
        return list(pool.map(draw, variables))


def _telling(cube: xr.Dataset) -> list[str]:
    """Without the maps that would be blank, or repeat the regime. An empty Turing space is a result, so that stays."""
    if not cube["status"].size:
        return []
    # Each of these is the highest code that says nothing.
    dull = {"turing": 0, "turing_possible": 0, "lifeboat": 0, "n_interior": 1, "persistence": 0}
    silent = {name for name, code in dull.items() if name in cube.data_vars and max(tally(cube[name])) <= code}
    if "turing" in silent:
        silent = silent - {"turing"} | {"growth", "wavenumber", "speed", "predicted_pattern"}
    if "band_growth" in cube.data_vars and "sample" not in cube.dims:
        band, fastest = (plane(cube, name, _LOOKED_AT, 1).array for name in ("band_growth", "growth"))
        adds_nothing = band.isnull() | (band == fastest)
        if adds_nothing.all() and Regime.TURING_HOPF not in tally(cube["regime"]):
            silent |= {"band_growth", "band_wavenumber"}
    if (
        "period" in cube.data_vars
        and "sample" not in cube.dims
        and not np.isfinite(plane(cube, "period", _LOOKED_AT, 1).array).any()
    ):
        silent.add("period")
    statuses = json.loads(cube.attrs["status_counts"])
    if not statuses["failed"] and statuses["ok"] >= _MOSTLY * sum(statuses.values()):
        silent |= {"status", "reason"}
    if "n_unstable_focus" in cube.data_vars and cube["n_unstable_focus"].equals(cube["n_hopf"]):
        silent.add("n_unstable_focus")
    offered = _PROJECTIONS if "sample" in cube.dims else _MAPS
    return [name for name in offered.split() if name in cube.data_vars and name not in silent]
