"""Every kind of figure that goes into a user's own axes, and what each needs.

A kind is a function that checks a request, and returns what draws it. So a bad request leaves the axes untouched.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from turingspace._analyses.bifurcations.result import Diagram
from turingspace._analyses.point import Point
from turingspace._errors import InputError, suggest
from turingspace._figures import balloon, branches, fields, gallery, hits, network, orbits, peaks, point, sensitivity
from turingspace._figures.curves import all_lines, lines_on_map, on_panel_of, require_same_axes
from turingspace._figures.diagram import curves_into
from turingspace._figures.key import Key
from turingspace._figures.layout import name_panel
from turingspace._figures.maps import map_into
from turingspace._figures.marks import draw_lines
from turingspace._figures.orbit_diagram import peaks_into
from turingspace._figures.painting import MOST_POINTS
from turingspace._figures.palette import Palette
from turingspace._figures.panels import first_replicate, run_dims, with_every_dimension
from turingspace._figures.phase_plane import PhasePlane, has_plane, portrait_into
from turingspace._figures.plane import map_axes, plane
from turingspace._figures.projections import drawn_samples, samples_into, shown_parameters
from turingspace._figures.regions import regions_into
from turingspace._figures.window import Window
from turingspace._store.identity import screen_of
from turingspace._store.sensitivity import sensitivity as ranking_of
from turingspace._store.tally import varied

Drawing = Callable[[Axes], Key]
SWEEP, SIMULATION, DIAGRAM, INSPECTION = "sweep", "simulation", "diagram", "inspection"


@dataclass(frozen=True)
class Request:
    """Of the first four, a result fills those that it has."""

    cube: xr.Dataset
    diagram: Diagram | None
    window: Window | None
    points: Sequence[Point]
    name: str = ""
    species: str | None = None
    of: tuple[str, ...] = ()

    def refusal(self, reason: str) -> InputError:
        return InputError(f"'{self.name}' {reason}")

    def one_species(self, names: Sequence[str]) -> str:
        if self.species is not None and self.species not in names:
            raise InputError(f"species: '{self.species}' is not in this result. {suggest(str(self.species), names)}")
        return self.species or names[0]


def _select_first(request: Request, cube: xr.Dataset, dims: Sequence[str]) -> xr.Dataset:
    """Return the cube without these dimensions, each of which must have a single value."""
    for dim in (dim for dim in dims if cube.sizes[dim] > 1):
        example = f"sel({dim}={cube[dim].values.tolist()[0]!r})" if dim in cube.coords else f"isel({dim}=0)"
        raise request.refusal(
            f"also varies with {dim}, and one panel cannot show that. Choose a value first, as in cube.{example}."
        )
    return cube.isel(dict.fromkeys(dims, 0))


def _with_species(request: Request) -> xr.Dataset:
    if request.species is None:
        return request.cube
    chosen = request.one_species(np.atleast_1d(request.cube["species"].values).tolist())
    return request.cube.sel(species=chosen) if "species" in request.cube.dims else request.cube


def _with_scales(cube: xr.Dataset) -> xr.Dataset:
    """An axis of the values of `numpy.geomspace` is logarithmic, though its study does not say so."""
    for name in varied(cube) if "sample" not in cube.dims else ():
        values = cube[name].values
        if (
            len(values) > 3
            and values.min() > 0
            and np.allclose(values[1:] / values[:-1], values[1] / values[0], 1e-9, 0)
        ):
            is_even = np.allclose(np.diff(values), values[1] - values[0], 1e-6, 0)
            cube = cube if is_even else cube.assign_coords({name: cube[name].assign_attrs(scale="log")})
    return cube


def _require_curves(request: Request, cube: xr.Dataset, variable: str, axes: Sequence[str]) -> None:
    if request.diagram is None:
        return
    if len(axes) != 2:
        raise InputError("curves: are not those of this map's two axes, for it has not two. Draw 'branches' instead.")
    require_same_axes(request.diagram, cube, axes)
    if on_panel_of(cube, cube[variable], request.diagram) is None:
        raise InputError("curves: were not traced at the values that are selected. Give curves=True to trace them now.")


def _one_panel(request: Request, variable: str) -> xr.Dataset:
    cube = _with_scales(_with_species(request))
    own = ("sample",) if "sample" in cube.dims else map_axes(cube)
    return _select_first(request, cube, [str(dim) for dim in cube[variable].dims if dim not in own])


def a_map(request: Request, every_curve: bool = False) -> Drawing:
    variable = "regime" if every_curve else request.name
    cube, diagram = _one_panel(request, variable), request.diagram
    if "sample" in cube.dims:
        return _samples(request, cube)
    _require_curves(request, cube, variable, map_axes(cube))
    panel = plane(cube, variable, MOST_POINTS, 1).array
    lines = lines_on_map(cube, panel, diagram, every=every_curve) if diagram else []
    return lambda axes: map_into(axes, cube, panel, Palette.of(panel), lines)


def _parameters(request: Request, most: int) -> list[str]:
    for name in request.of:
        if name not in varied(request.cube):
            raise InputError(f"of: '{name}' is no sampled parameter. {suggest(name, varied(request.cube))}")
    if len(request.of) > most:
        raise InputError(
            f"of: '{request.name}' has room for {('one parameter', 'two parameters')[most - 1]}. Name fewer."
        )
    return list(request.of)


def _samples(request: Request, cube: xr.Dataset) -> Drawing:
    """They are seen along the two parameters that matter most, or that have curves."""
    array, names, diagram = cube[request.name], _parameters(request, 2), request.diagram
    if not names and (diagram or len(varied(cube)) <= 2):
        names = varied(cube)[:2]
    elif not names:
        whole = request.cube[request.name]
        output = f"{array.name}_{array['species'].item()}" if "species" in whole.dims else request.name
        names = shown_parameters(cube, output, ranking_of(request.cube, [request.name]), 2)[0]
    _require_curves(request, cube, request.name, names)

    def draw(axes: Axes) -> Key:
        key = samples_into(axes, cube, drawn_samples(array), names)
        return replace(key, entries=key.entries | draw_lines(axes, all_lines(diagram) if diagram else [], halo=True))

    return draw


def _whole_diagram(request: Request) -> Drawing:
    if "sample" in request.cube.dims or request.diagram is None:
        raise request.refusal(
            "needs a grid of two axes and its curves. Give `curves`, or curves=True to trace them now."
        )
    return a_map(request, every_curve=True)


def _regions(request: Request) -> Drawing:
    if "dynamics" not in request.cube.data_vars or "sample" in request.cube.dims or len(varied(request.cube)) < 2:
        raise request.refusal("needs a sweep over two axes, with `attractors: true`.")
    cube = _one_panel(request, "dynamics")
    _require_curves(request, cube, "dynamics", map_axes(cube))
    return lambda axes: regions_into(axes, cube, request.diagram)


def _hits(request: Request) -> Drawing:
    if not hits.kept_note(request.cube):
        raise request.refusal("needs a screen. Give `keep` under `samples`.")
    name = (*_parameters(request, 1), *screen_of(request.cube.attrs)["ranges"])[0]
    return lambda axes: hits.hits_into(axes, request.cube, hits.hits_along(request.cube, name))


def _sensitivity(request: Request) -> Drawing:
    table = ranking_of(request.cube).dropna(subset="first_order")
    if table.empty:
        raise request.refusal("needs a study with enough `samples`, in which something varies.")
    outputs = {tuple(filter(None, names)): rows for names, rows in table.groupby(["variable", "class"], sort=False)}
    if request.of and request.of not in outputs:
        offered = [repr(names if len(names) > 1 else names[0]) for names in outputs]
        raise InputError(f"of: {' '.join(request.of)} was not ranked. Use one of: {', '.join(offered)}.")
    rows = outputs[request.of] if request.of else sensitivity.shown_outputs(request.cube, table)[0]

    def draw(axes: Axes) -> Key:
        name_panel(axes, sensitivity.ranking_title(request.cube, rows.iloc[0].to_dict()))
        return sensitivity.ranking_into(axes, rows)

    return draw


def _traced(request: Request, count: int) -> tuple[Window, Diagram]:
    window, diagram = request.window, request.diagram
    assert window is not None
    assert diagram is not None
    if len(window.limits) != count:
        has, other = ("two axes", "curves") if count == 1 else ("one axis", "branches")
        raise request.refusal(f"cannot be drawn of a diagram over {has}. Draw '{other}'.")
    return window, diagram


def _branches(request: Request) -> Drawing:
    window, diagram = _traced(request, 1)
    species = request.one_species([*window.species, "period"])
    if species not in window.species:
        return _periods(request)
    return lambda axes: branches.branches_into(axes, window, diagram, species)


def _periods(request: Request) -> Drawing:
    window, diagram = _traced(request, 1)
    if diagram.cycles.empty:
        raise InputError("The diagram has no cycles, and so no period. Draw the 'branches' of a species.")
    return lambda axes: branches.periods_into(axes, window, diagram)


def _balloon(request: Request) -> Drawing:
    window, diagram = _traced(request, 1)
    if diagram.balloon.columns.empty:
        raise request.refusal("needs a study with `patterns: true`.")
    return lambda axes: balloon.balloon_into(axes, window, diagram)


def _curves(request: Request) -> Drawing:
    window, diagram = _traced(request, 2)
    if window.panels:
        raise request.refusal(
            f"also vary with {window.panels[0]}, and one panel cannot show that. Choose a value in the cube, as "
            f"in draw(cube.sel({window.panels[0]}=...), 'diagram', curves=...)."
        )
    return lambda axes: curves_into(axes, window, diagram)


def _dispersion(request: Request) -> Drawing:
    if not point.disperses(request.points):
        raise request.refusal("needs an interior equilibrium, and a model with `diffusion` or `advection`.")
    return lambda axes: point.dispersion_into(axes, request.points)


def _portrait(request: Request) -> Drawing:
    first, *others = request.points
    if not has_plane(first):
        raise request.refusal("needs two species that conserve no total. Draw the 'phase_portrait' of a simulation.")
    if others:
        raise request.refusal(f"has room for one point. Inspect it alone, as in inspect(study, at={first.setting}).")
    return lambda axes: portrait_into(axes, PhasePlane.of(first))


def _runs(request: Request) -> xr.Dataset:
    if "trajectory" not in request.cube.data_vars:
        raise request.refusal("needs the variable 'trajectory', which this selection has left out.")
    return with_every_dimension(_with_species(request))


def _one_run(request: Request, with_replicates: bool = False) -> xr.Dataset:
    cube = _runs(request)
    return _select_first(request, cube if with_replicates else first_replicate(cube), run_dims(cube))


def _place(cube: xr.Dataset) -> str:
    if "node" in cube["trajectory"].dims and "pattern" in cube.data_vars:
        return "network"
    return ("point", "line", "rectangle")[len(fields.space_dims(cube))]


def _run_on(request: Request, *places: str) -> xr.Dataset:
    if _place(cube := _runs(request)) not in places:
        wanted = " or ".join("without space" if place == "point" else f"on a {place}" for place in places)
        other = "time_series" if _place(cube) == "point" else "field"
        raise request.refusal(f"needs a run {wanted}. Of this one, draw '{other}'.")
    return _one_run(request)


def _time_series(request: Request) -> Drawing:
    run = _one_run(request, with_replicates=True)
    return lambda axes: orbits.time_series_into(axes, run)


def _phase_portrait(request: Request) -> Drawing:
    run = _run_on(request, "point")
    present = orbits.present_species([run])
    if len(present) < 2 or run.sizes["time"] < 2:
        raise request.refusal("needs two species that are present, and two stored times. Draw 'time_series'.")
    return lambda axes: orbits.phase_portrait_into(axes, run, present[: 3 if axes.name == "3d" else 2])


def _orbit_diagram(request: Request) -> Drawing:
    if reason := peaks.why_no_peaks(cube := _runs(request)):
        raise request.refusal(reason)
    cube = _with_scales(cube.isel(species=[0]))
    return lambda axes: peaks_into(axes, cube, peaks.peaks(cube), cube["species"].item())


def _field(request: Request) -> Drawing:
    run = _run_on(request, "line", "rectangle", "network")
    if _place(run) == "network":
        return _network(request)
    return _profile(request) if _place(run) == "line" else lambda axes: fields.snapshot_into(axes, run)


def _profile(request: Request) -> Drawing:
    run = _run_on(request, "line")
    return lambda axes: fields.profile_into(axes, run)


def _space_time(request: Request) -> Drawing:
    if (run := _run_on(request, "line")).sizes["time"] < 2:
        raise request.refusal("needs two stored times or more. Draw 'field'.")
    return lambda axes: fields.space_time_into(axes, run)


def _whole_network(request: Request) -> xr.Dataset:
    run = _run_on(request, "network")
    if not np.isin(np.union1d(run["edge_from"], run["edge_to"]), run["node"]).all():
        raise request.refusal("needs every patch. Give the run without a selection of `node`.")
    return run


def _network(request: Request) -> Drawing:
    run = _whole_network(request)
    return lambda axes: network.network_into(axes, run, network.patches(run))


def _degrees(request: Request) -> Drawing:
    run = _whole_network(request)
    return lambda axes: network.degrees_into(axes, run)


def _gallery(request: Request) -> Drawing:
    cube = first_replicate(_runs(request))
    if _place(cube) not in ("line", "rectangle") or "sample" in cube.dims or not run_dims(cube):
        raise request.refusal("needs runs on a line or a rectangle, over one or two axes. Of one run, draw 'field'.")
    _select_first(request, cube, sorted(run_dims(cube), key=lambda dim: -cube.sizes[dim])[2:])
    return lambda axes: gallery.gallery_into(axes, cube)


def _wavenumbers(request: Request) -> Drawing:
    cube = first_replicate(request.cube)
    if "pattern" not in cube.data_vars or not gallery.predicted_runs(cube).any():
        raise request.refusal("needs runs in space in which linear analysis predicts a pattern.")
    return lambda axes: gallery.wavenumbers_into(axes, cube)


class Kind(NamedTuple):
    results: tuple[str, ...]  # It can be drawn of these.
    prepare: Callable[[Request], Drawing]
    options: tuple[str, ...] = ()  # It heeds these arguments of `draw`.


MAP = Kind((SWEEP, SIMULATION), a_map, ("curves", "species", "of"))
# A new kind of figure needs a row here, and one in docs/figures.md.
KINDS = {
    "diagram": Kind((SWEEP,), _whole_diagram, ("curves",)),
    "regions": Kind((SWEEP,), _regions, ("curves",)),
    "hits": Kind((SWEEP,), _hits, ("of",)),
    "sensitivity": Kind((SWEEP, SIMULATION), _sensitivity, ("of",)),
    "branches": Kind((DIAGRAM,), _branches, ("species",)),
    "period": Kind((DIAGRAM,), _periods),
    "balloon": Kind((DIAGRAM,), _balloon),
    "curves": Kind((DIAGRAM,), _curves),
    "dispersion": Kind((INSPECTION,), _dispersion),
    "portrait": Kind((INSPECTION,), _portrait),
    "time_series": Kind((SIMULATION,), _time_series, ("species",)),
    "phase_portrait": Kind((SIMULATION,), _phase_portrait),
    "orbit_diagram": Kind((SIMULATION,), _orbit_diagram, ("species",)),
    "field": Kind((SIMULATION,), _field, ("species",)),
    "profile": Kind((SIMULATION,), _profile, ("species",)),
    "space_time": Kind((SIMULATION,), _space_time, ("species",)),
    "network": Kind((SIMULATION,), _network, ("species",)),
    "degrees": Kind((SIMULATION,), _degrees, ("species",)),
    "gallery": Kind((SIMULATION,), _gallery, ("species",)),
    "wavenumbers": Kind((SIMULATION,), _wavenumbers),
}
