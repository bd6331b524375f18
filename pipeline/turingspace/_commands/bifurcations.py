"""`turingspace bifurcations`."""

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from turingspace._analyses.bifurcations.result import Diagram
from turingspace._analyses.bifurcations.scope import refusal
from turingspace._analyses.bifurcations.study import diagram_of
from turingspace._errors import TuringspaceError
from turingspace._paths import require_folder
from turingspace._spec.study import Source, load_study
from turingspace._store.diagram import write_tables

if TYPE_CHECKING:
    import xarray as xr


def bifurcations(study: Source, output: str | os.PathLike[str] | None = None, *, figures: bool = True) -> Diagram:
    """Find the branches, bifurcations and limit cycles along one axis, or the bifurcation curves over two.

    study: a path, a bundled name, or a mapping with the keys of a study file.
    output: a folder for the tables as CSV, and for the figure unless `figures` is false.

    Return the tables `points`, `curves`, `cycles` and `unfinished`. A warning says if the last has rows.
    A map with a baseline also has `baseline_curves`. With further axes, the tables hold each panel that is drawn.
    With `patterns` and one axis it has `balloon`, and on a finite line `patterns`.
    """
    checked = load_study(study)
    if error := refusal(checked):
        raise error
    folder = None if output is None else require_folder(Path(output))
    diagram, grids = diagram_of(checked)
    if folder:
        try:
            write_tables(diagram._tables(), folder)
            if figures and len(grids[0].lines) == 1:
                from turingspace._figures.branches import draw_along_one_axis
                from turingspace._figures.window import Window

                draw_along_one_axis(Window.of_study(checked), diagram, checked.title, folder)
            elif figures:
                from turingspace._figures.diagram import draw_diagram

                draw_diagram(checked, diagram, grids, folder / "diagram")
        except OSError as failure:
            raise TuringspaceError(f"{folder}: cannot be written ({failure.strerror}). Give another output.") from None
    if len(diagram.unfinished):
        where = folder / "unfinished.csv" if folder else "the table `unfinished`"
        warnings.warn(f"{checked.name}: parts of the diagram could not be finished. See {where}.", stacklevel=2)
    return diagram


def diagram_of_cube(cube: "xr.Dataset") -> Diagram:
    """Trace the curves over the axes that a cube still has. One of which a value was selected keeps that value."""
    from turingspace._store.cube import stored_document

    study = {key: value for key, value in stored_document(cube.attrs).data.items() if key != "simulate"}
    axes = study.get("axes", {})
    selected = {name: cube[name].item() for name in axes if cube[name].size == 1}
    kept = {name: axis for name, axis in axes.items() if name not in selected}
    return bifurcations(study | {"axes": kept, "set": study.get("set", {}) | selected})
