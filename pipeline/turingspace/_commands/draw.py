"""`turingspace.draw`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.legend import Legend

from turingspace._analyses.bifurcations.result import Diagram
from turingspace._analyses.variables import SWEEP as SWEEP_VARIABLES
from turingspace._commands.inspect import Inspection
from turingspace._errors import InputError, TuringspaceError, suggest
from turingspace._figures.curves import require_same_axes, stored_diagram
from turingspace._figures.key import CLASSES, CURVES, Key, colour_bar, legend_of_axes
from turingspace._figures.kinds import DIAGRAM, INSPECTION, KINDS, MAP, SIMULATION, SWEEP, Kind, Request
from turingspace._figures.look import Look, using
from turingspace._figures.point import disperses
from turingspace._figures.style import set_texts
from turingspace._figures.window import Window
from turingspace._store.identity import STORES
from turingspace._store.reading import as_cube
from turingspace._store.tables import cell_variables, require_cell_variable

_MADE_BY = {SWEEP: "`sweep`", SIMULATION: "`simulate`", DIAGRAM: "`bifurcations`", INSPECTION: "`inspect`"}


def draw(
    cube: str | os.PathLike[str] | xr.Dataset | Diagram | Inspection,
    variable: str | None = None,
    *,
    ax: Axes | None = None,
    curves: Diagram | str | os.PathLike[str] | bool | None = None,
    legend: bool = True,
    species: str | None = None,
    of: str | Sequence[str] | None = None,
    grey: bool = False,
) -> Axes:
    """Draw one figure into Matplotlib axes, in their style, and return them.

    cube: what `sweep` or `simulate` returned, a selection from that, or the path of its store; what `bifurcations`
        returned, or its folder; or what `inspect` returned.
    variable: a cube's variable, for its map; or a kind of figure, such as "branches", "curves", "dispersion",
        "portrait", "time_series", "field" or "orbit_diagram". docs/figures.md lists them all. By default the first
        that suits the result, which for a sweep is "regime".
    ax: by default, those of a new figure.
    curves: bifurcation curves, of which a map shows its own borders: what `bifurcations` returned, or the folder that
        it wrote. With True they are traced now.
    legend: add a legend, or a colour bar.
    species: the species to show, where there is a choice.
    of: for samples and "hits", the parameters to show. For "sensitivity", a quantity, or a variable and its class.
    grey: use no colour.
    """
    result, request = _request(cube)
    name = _first_that_suits(result, request) if variable is None else variable
    kind = _kind(result, request, name)
    given = {"curves": curves not in (None, False), "species": species is not None, "of": of is not None}
    for option in (option for option, is_given in given.items() if is_given and option not in kind.options):
        raise InputError(f"{option}: does not apply to '{name}'. Leave it out.")
    if kind is MAP and given["of"] and "sample" not in request.cube.dims:
        raise InputError("of: applies to samples, and not to a grid. Leave it out.")
    if ax is not None and not isinstance(ax, Axes):
        raise InputError("ax: must be one Matplotlib Axes. Of those that `subplots` returns, choose one.")
    if given["curves"]:
        request = replace(request, diagram=_diagram(request.cube, curves))
    chosen = (of,) if isinstance(of, str) else tuple(map(str, of or ()))
    drawing = kind.prepare(replace(request, name=name, species=species, of=chosen))
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(layout="constrained").add_subplot()
    with using(Look(grey=grey)):
        key, drawn = drawing(ax), [ax]
        if legend:
            drawn += _explain(ax, key, shares_curves=kind is MAP)
        set_texts(drawn)
    return ax


def _request(source: object) -> tuple[str, Request]:
    """Return which command a result is of, and what it holds."""
    nothing = xr.Dataset()
    if isinstance(source, Inspection):
        if not source._points:
            raise InputError("An inspection that was pickled keeps only its tables. Call `inspect` again to draw it.")
        return INSPECTION, Request(nothing, None, None, source._points)
    if isinstance(source, Diagram):
        return DIAGRAM, Request(nothing, source, _window(source, None), ())
    if not isinstance(source, str | os.PathLike | xr.Dataset):
        raise InputError(
            f"A {type(source).__name__} cannot be drawn. Give the whole of what `sweep`, `simulate`, `bifurcations` or "
            "`inspect` returned, and name the variable as the second argument."
        )
    if not isinstance(source, xr.Dataset) and ((folder := Path(source).expanduser()) / "curves.csv").is_file():
        diagram = stored_diagram(folder)
        return DIAGRAM, Request(nothing, diagram, _window(diagram, folder), ())
    cube = as_cube(source)
    return cube.attrs["kind"], Request(cube, None, None, ())


def _window(diagram: Diagram, folder: Path | None) -> Window:
    """Tables hold no labels and no scales, so those come from the study, or from a cube beside them."""
    if diagram._study is not None:
        return Window.of_study(diagram._study)
    if folder is not None and (folder / STORES[SWEEP]).is_dir():
        try:
            window = Window.of_cube(cube := as_cube(folder / STORES[SWEEP]))
            require_same_axes(diagram, cube, list(window.limits))
        except TuringspaceError:
            pass  # That cube is unfinished, or of another study.
        else:
            return window
    if diagram.curves.empty:
        raise InputError("The diagram holds no branch and no curve, so there is nothing to draw.")
    return Window.of_tables(diagram)


def _first_that_suits(result: str, request: Request) -> str:
    if request.window is not None:
        return "branches" if len(request.window.limits) == 1 else "curves"
    if result == INSPECTION:
        return "dispersion" if disperses(request.points) else "portrait"
    return "regime" if result == SWEEP or "regime" in request.cube.data_vars else "time_series"


def _kind(result: str, request: Request, name: str) -> Kind:
    """A cube's own variable comes before a kind of the same name."""
    cube, has_maps = request.cube, result in MAP.results
    maps = cell_variables(cube) if has_maps else []
    kinds = [other for other, kind in KINDS.items() if result in kind.results]
    if not isinstance(name, str):
        raise InputError("variable: must be one name, such as 'regime'. Call `draw` once for each panel.")
    if name in kinds and name not in maps:
        return KINDS[name]
    if has_maps and (name in cube.data_vars or any(name == variable.name for variable in SWEEP_VARIABLES)):
        require_cell_variable(cube, name)
        return MAP
    offered = f"Of what {_MADE_BY[result]} gives, draw one of: {', '.join([*kinds, *maps])}."
    if name in KINDS:
        raise InputError(f"'{name}' is drawn of what {_MADE_BY[KINDS[name].results[0]]} gives. {offered}")
    hint = suggest(name, [*kinds, *maps])
    raise InputError(f"'{name}' cannot be drawn of this result. {hint if hint.startswith('Did') else offered}")


def _diagram(cube: xr.Dataset, curves: object) -> Diagram:
    if isinstance(curves, Diagram):
        return curves
    if isinstance(curves, str | os.PathLike):
        return stored_diagram(Path(curves).expanduser())
    if curves is not True:
        raise InputError("curves: must be the whole of what `bifurcations` returned, its folder, or True.")
    from turingspace._commands.bifurcations import diagram_of_cube

    return diagram_of_cube(cube)


def _explain(axes: Axes, key: Key, shares_curves: bool) -> list[Axes]:
    """Add the colour bar, whose axes are returned, and the legend. That keeps what the axes' legend said before.

    A map leaves out the curves that another legend of the figure explains.
    """
    bars, earlier = [colour_bar([axes], key.bar).ax] if key.bar else [], axes.get_legend()
    if shares_curves:
        others = [legend for legend in axes.figure.findobj(Legend) if legend is not earlier]
        explained = {" ".join(text.get_text().split()) for legend in others for text in legend.get_texts()}
        entries = key.entries.items()
        key.entries = {rank: one for rank, one in entries if rank[0] < CURVES or one.get_label() not in explained}
    if earlier is not None and key.entries:
        labels = {handle.get_label() for handle in key.handles}
        key.title = key.title or earlier.get_title().get_text()
        for number, (handle, text) in enumerate(zip(earlier.legend_handles, earlier.get_texts(), strict=False)):
            if handle is not None and (label := " ".join(text.get_text().split())) not in labels:
                handle.set_label(label)
                key.entries[CLASSES - 1, number] = handle
    if key.entries:
        legend_of_axes(axes, key)
    return bars
