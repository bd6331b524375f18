"""`turingspace plot`."""

import functools
import json
import multiprocessing
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import xarray as xr

from turingspace._analyses.bifurcations.result import Diagram
from turingspace._classes import Effect, Regime
from turingspace._execution.children import end_with_parent
from turingspace._figures.branches import draw_along_one_axis
from turingspace._figures.curves import require_same_axes, stored_diagram
from turingspace._figures.hits import draw_hits, kept_note
from turingspace._figures.look import Look, look, using
from turingspace._figures.maps import draw_map, draw_regimes_with_every_curve
from turingspace._figures.plane import map_axes, plane
from turingspace._figures.sensitivity import draw_sensitivity
from turingspace._figures.window import Window
from turingspace._store.reading import as_cube
from turingspace._store.sensitivity import sensitivity
from turingspace._store.spreadsheet import write_csv
from turingspace._store.tables import cases, require_cell_variable
from turingspace._store.tally import shares_by_panel, tally, varied

_MAPS = (
    "regime dynamics persistence period n_interior n_unstable_focus turing turing_possible growth wavenumber speed "
    "band_growth band_wavenumber predicted_pattern lifeboat effect baseline_regime residual status reason "
    "stable_pattern stable_wavenumber_low stable_wavenumber_high lifeboat_in_space invasion_speed"
)
_PROJECTIONS = "regime dynamics turing lifeboat effect residual stable_pattern lifeboat_in_space"
_OTHERS = ("portraits", "hits")  # These have a table of the same name.
_LOOKED_AT = 1024  # points along an axis
_MOSTLY = 0.99  # of the cells; an edge or a diagonal that is marginal is ordinary


def plot(
    cube: str | os.PathLike[str] | xr.Dataset,
    output: str | os.PathLike[str] | None = None,
    *,
    variables: Sequence[str] | None = None,
    curves: Diagram | str | os.PathLike[str] | None = None,
    width: str | None = None,
    style: str | os.PathLike[str] | None = None,
    grey: bool = False,
) -> list[Path]:
    """Draw a cube's figures as PNG and PDF, and write the share of each class. Return the files.

    output: a folder; by default the one that holds the cube.
    variables: the maps to draw; by default all that say something.
    curves: what `bifurcations` returned or wrote for the same study. Each map gets the curves that border its classes,
        and all of them are drawn as a diagram of their own.
    width: that of every figure on paper, with its unit: "85mm", "8.5cm", "3in" or "240pt".
    style: a Matplotlib style file, or the name of a built-in style. Its settings win over ours.
    grey: use no colour.
    """
    return plot_on(1, cube, output, variables, curves, Look.of(width, style, grey))


def plot_on(
    cores: int,
    cube: str | os.PathLike[str] | xr.Dataset,
    output: str | os.PathLike[str] | None,
    variables: Sequence[str] | None,
    curves: Diagram | str | os.PathLike[str] | None,
    chosen: Look,
) -> list[Path]:
    """More cores than one fork this process, which only the command line may do."""
    dataset = as_cube(cube)
    folder = Path(output) if output is not None else Path() if isinstance(cube, xr.Dataset) else Path(cube).parent
    variables = [variables] if isinstance(variables, str) else variables
    for name in variables or ():
        require_cell_variable(dataset, name)
    diagram = curves if curves is None or isinstance(curves, Diagram) else stored_diagram(Path(curves))
    if "sample" in dataset.dims or not varied(dataset):
        diagram = None
    elif diagram is not None:
        require_same_axes(diagram, dataset, map_axes(dataset))
    with using(chosen):
        if dataset.attrs["kind"] == "simulation" and not variables:
            from turingspace._figures.simulations import draw_simulation

            return draw_simulation(dataset, folder) + _rank(dataset, folder, ())
        files = _maps(dataset, folder, variables, diagram, cores)
        if not variables:
            files += _further_figures(dataset, folder, diagram)
        files += _rank(dataset, folder, variables or ())
    tables = {"shares.csv": shares_by_panel(dataset)}
    if "sample" in dataset.dims and "effect" in dataset:
        tables["cases.csv"] = cases(dataset)
    for name, table in tables.items():
        write_csv(table, folder / name)
    return list(dict.fromkeys([*files, *(folder / name for name in tables)]))


def _maps(
    cube: xr.Dataset, folder: Path, variables: Sequence[str] | None, diagram: Diagram | None, cores: int
) -> list[Path]:
    drawn = variables or _telling(cube)
    if not variables and (folder / "shares.csv").is_file():  # an earlier cube's map must not pass for this one's
        stale = [f"{name}.{ending}" for name in {*_MAPS.split(), *_OTHERS} - set(drawn) for ending in ("png", "pdf")]
        for name in (*stale, *(f"{name}.csv" for name in _OTHERS)):
            (folder / name).unlink(missing_ok=True)
    if not cube["status"].size:  # A screen has kept nothing, and its figure says so.
        return draw_hits(cube, folder / "regime")
    over_maps = diagram if diagram is not None and len(map_axes(cube)) == 2 else None
    maps = _on_cores(functools.partial(draw_map, cube, folder=folder, diagram=over_maps), drawn, cores)
    return [path for paths in maps for path in paths]


def _further_figures(cube: xr.Dataset, folder: Path, diagram: Diagram | None) -> list[Path]:
    files = draw_hits(cube, folder / "hits") if kept_note(cube) else []
    if "sample" not in cube.dims and "dynamics" in cube.data_vars and cube.sizes.get("species") == 2:
        from turingspace._figures.regions import draw_regions

        files += draw_regions(cube, folder, diagram)
    if diagram is not None and len(map_axes(cube)) == 1:
        files += draw_along_one_axis(Window.of_cube(cube), diagram, cube.attrs["title"], folder)
    elif diagram is not None:
        files += draw_regimes_with_every_curve(cube, diagram, folder / "diagram")
    return files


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
        results = list(pool.map(functools.partial(_in_a_worker, draw, look()), variables))
    look().lacking.update(*(lacking for _, lacking in results))
    return [files for files, _ in results]


def _in_a_worker(draw: Callable[[str], list[Path]], chosen: Look, variable: str) -> tuple[list[Path], set[str]]:
    """The characters that no font has go back with the files, so that they are warned of once."""
    with using(chosen):
        files, lacking = draw(variable), set(chosen.lacking)
        chosen.lacking.clear()
    return files, lacking


def _telling(cube: xr.Dataset) -> list[str]:
    """Without the maps that would be blank, or repeat the regime. An empty Turing space is a result, so that stays."""
    if not cube["status"].size:
        return []
    # Each of these is the highest code that says nothing.
    dull = {"turing": 0, "turing_possible": 0, "lifeboat": 0, "n_interior": 1, "persistence": 0, "lifeboat_in_space": 0}
    silent = {name for name, code in dull.items() if name in cube.data_vars and max(tally(cube[name])) <= code}
    if "turing" in silent:
        silent = silent - {"turing"} | {"growth", "wavenumber", "speed", "predicted_pattern"}
    if "band_growth" in cube.data_vars and "sample" not in cube.dims:
        band, fastest = (plane(cube, name, _LOOKED_AT, 1).array for name in ("band_growth", "growth"))
        adds_nothing = band.isnull() | (band == fastest)
        if adds_nothing.all() and Regime.TURING_HOPF not in tally(cube["regime"]):
            silent |= {"band_growth", "band_wavenumber"}
    for name in ("period", "stable_wavenumber_low", "stable_wavenumber_high", "invasion_speed"):
        if name in cube.data_vars and "sample" not in cube.dims and plane(cube, name, _LOOKED_AT, 1).array.count() == 0:
            silent.add(name)
    if "baseline_regime" in cube.data_vars and len(tally(cube["baseline_regime"])) == 1:
        silent.add("baseline_regime")
    if "effect" in cube.data_vars and set(tally(cube["effect"])) == {Effect.NONE}:  # It would repeat the regime.
        silent.add("baseline_regime")
    statuses = json.loads(cube.attrs["status_counts"])
    if not statuses["failed"] and statuses["ok"] >= _MOSTLY * sum(statuses.values()):
        silent |= {"status", "reason"}
    if "n_unstable_focus" in cube.data_vars and cube["n_unstable_focus"].equals(cube["n_hopf"]):
        silent.add("n_unstable_focus")
    offered = _PROJECTIONS if "sample" in cube.dims else _MAPS
    return [name for name in offered.split() if name in cube.data_vars and name not in silent]
