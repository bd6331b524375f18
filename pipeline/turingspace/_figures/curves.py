"""Bifurcation curves and points over a map: all of them, or those that border its own classes."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from turingspace._analyses.bifurcations.result import Diagram
from turingspace._errors import InputError
from turingspace._figures import borders
from turingspace._figures.inks import DASH_DOT, DASHED, DOTTED
from turingspace._figures.key import BASELINE_CURVES, Key
from turingspace._figures.marks import Line, draw_lines, loose, runs, special_points, styled
from turingspace._figures.painting import cell_edges, distinctions, is_logarithmic, on_scale
from turingspace._figures.words import mechanism_of
from turingspace._spec.panels import panel_settings
from turingspace._spec.study import load_study
from turingspace._store.cube import stored_document
from turingspace._store.diagram import loops, read_tables

_LOCAL: dict[str, Any] = {"lw": 1.0}
_GLOBAL = _LOCAL | {"zorder": 1.8}  # Such a curve may run right beside a Hopf curve, and must not hide it.
_BASELINE = {"lw": 2.6, "alpha": 0.45, "zorder": 2.1}  # It is broad and pale, and another curve shows through it.
_FAINT = "on a boundary equilibrium"
_STYLES = {
    "fold curve": _LOCAL | {"color": "#000000"},
    "Hopf curve, supercritical": _LOCAL | {"color": "#117733"},
    "Hopf curve, subcritical": _LOCAL | {"color": "#117733", "ls": DASHED},
    "Hopf curve, degenerate": _LOCAL | {"color": "#117733", "ls": DOTTED},
    "Turing threshold": _LOCAL | {"color": "#882255", "ls": DASH_DOT},
    "Turing threshold, supercritical": _LOCAL | {"color": "#882255"},
    "Turing threshold, subcritical": _LOCAL | {"color": "#882255", "ls": DASHED},
    "Turing band opens, already unstable": _LOCAL | {"color": "#882255", "ls": DOTTED},
    "homoclinic curve": _GLOBAL | {"color": "#cc3311"},
    "heteroclinic curve": _GLOBAL | {"color": "#cc3311", "ls": DASH_DOT},
    "curve of infinite period": _GLOBAL | {"color": "#cc3311", "ls": DOTTED},
    "curve of folds of cycles": _GLOBAL | {"color": "#aa4499"},
    "period-doubling curve": _GLOBAL | {"color": "#aa4499", "ls": DASHED},
    "torus curve": _GLOBAL | {"color": "#aa4499", "ls": DOTTED},
    "a species invades a cycle": _LOCAL | {"color": "#332288", "ls": DOTTED},
    "transcritical curve": _LOCAL | {"color": "#332288"},
    "pitchfork curve": _LOCAL | {"color": "#332288", "ls": DASHED},
    "equilibrium leaves the range": _LOCAL | {"color": "#000000", "ls": DOTTED},
    "equilibrium goes to infinity": _LOCAL | {"color": "#000000", "ls": DASH_DOT},
    "corner of the equations": _LOCAL | {"color": "#777777", "ls": DASHED},
    _FAINT: {"color": "#555555", "lw": 0.5, "zorder": 1.7},
}
_OF_CYCLES = {
    "homoclinic": "homoclinic curve",
    "cycle_fold": "curve of folds of cycles",
    "period_doubling": "period-doubling curve",
    "torus": "torus curve",
    "cycle_invasion": "a species invades a cycle",
}
_PLAIN = _OF_CYCLES | {
    "fold": "fold curve",
    "hopf": "Hopf curve, degenerate",
    "turing": "Turing threshold",
    "transcritical": "transcritical curve",
    "pitchfork": "pitchfork curve",
    "corner": "corner of the equations",
    "boundary": "equilibrium leaves the range",
    "infinity": "equilibrium goes to infinity",
}
# Curves of cycles can border only the variables that rest on orbits, and Turing curves only those with movement.
_OF_ORBITS = ("dynamics", "persistence", "lifeboat", "period", "cycle_minimum", "cycle_maximum")
_OF_PATTERNS = ("stable_pattern", "stable_wavenumber_low", "stable_wavenumber_high")  # Only their onset is traced.
_COUNTS = ("n_interior", "n_stable", "n_stable_boundary", "n_hopf", "n_unstable_focus")
_WITHOUT_MOVEMENT = (*_OF_ORBITS, *_COUNTS, "state", "stability", "eigenvalue_real", "eigenvalue_imag")
_OF_THE_BASELINE = ("effect", "lifeboat", "lifeboat_in_space", "baseline_regime")
_SHORTEST = 0.02  # of the window: a kind of curve of which less would be drawn is lost beneath a marker
_NEAR_A_BORDER = 0.01  # of the window, or else one cell: a special point so near belongs to the border


def stored_diagram(folder: Path) -> Diagram:
    if not (folder / "curves.csv").is_file():
        raise InputError(f"{folder}: holds no curves.csv. Give the folder that `turingspace bifurcations` wrote.")
    return Diagram.of(read_tables(folder))


def overlay(axes: Axes, folder: Path) -> list[Artist]:
    """Draw every curve that is stored in a folder, with its first axis as x. Return the legend's handles."""
    return Key(draw_lines(axes, all_lines(stored_diagram(folder)), halo=True)).handles


def require_same_axes(diagram: Diagram, cube: xr.Dataset, axes: Sequence[str]) -> None:
    """A diagram's columns name its axes, then those of its panels, and then the species."""
    columns = [name.rstrip("_") for name in diagram.curves.columns[2:]]
    first_species = next(iter(json.loads(cube.attrs["model"])["species"])).rstrip("_")
    varied = {name.rstrip("_") for name in json.loads(cube.attrs["varied"]) if name in cube.coords}
    further = columns[len(axes) : columns.index(first_species)] if first_species in columns[len(axes) :] else None
    if columns[: len(axes)] != [name.rstrip("_") for name in axes] or further is None or not set(further) <= varied:
        raise InputError("curves: are not those of this map's two axes. Give what `bifurcations` found for its study.")


def on_panel_of(cube: xr.Dataset, panel: xr.DataArray, diagram: Diagram) -> Diagram | None:
    """Return the diagram at the panel's values of the further axes, or None if it was not traced there."""
    further = [name for name in json.loads(cube.attrs["varied"]) if name in panel.coords and not panel[name].ndim]
    setting = {name: panel[name].item() for name in further}
    here = diagram._on_panel(setting)
    if len(here.curves) or here.curves.shape[1] == diagram.curves.shape[1]:
        return here
    study = diagram._study or load_study(stored_document(cube.attrs).data | {"simulate": None})
    for traced in panel_settings(study.cells):
        if all(math.isclose(setting.get(name, math.nan), value) for name, value in traced.items()):
            return here
    return None


def all_lines(diagram: Diagram, setting: Mapping[str, float] | None = None) -> list[Line]:
    """Return every curve and special point of one panel, in the order of the legend."""
    diagram = diagram._on_panel(setting or {})
    lines = []
    for curve in _each(diagram.curves):
        path = curve.iloc[:, 2:4].to_numpy(float)
        lines += [styled(label, path[rows, 0], path[rows, 1], _STYLES) for label, rows in _styled_runs(curve)]
    return sorted(lines + _points(diagram), key=lambda line: line.rank)


def lines_on_map(
    cube: xr.Dataset, panel: xr.DataArray, diagram: Diagram, regions: np.ndarray | None = None, every: bool = False
) -> list[Line]:
    """Return the parts of the curves, and the special points, that border the classes of a panel.

    The panel is one variable by y and x. `regions` are codes to use in the place of its classes. With `every`, all of
    the study's own curves inside the panel count. So they do for a simulation, of which they are the prediction.
    """
    here = on_panel_of(cube, panel, diagram)
    if here is None:
        return []
    name, every = str(panel.name).rstrip("_"), every or cube.attrs["kind"] == "simulation"
    axes = [panel[dim] for dim in panel.dims[::-1]]
    own = [] if name == "baseline_regime" else _each(here.curves)
    theirs = _each(here.baseline_curves) if name in _OF_THE_BASELINE else []
    curves = [
        (curve, is_baseline)
        for some, is_baseline in ((own, False), (theirs, True))
        for curve in some
        if every or _can_border(curve["kind"].iloc[0], name)
    ]
    paths = [_scaled(curve.iloc[:, 2:4].to_numpy(float), axes) for curve, _ in curves]
    frame = np.array([on_scale(axis, cell_edges(axis)[[0, -1]]) for axis in axes])
    stretches = [borders.within(path, frame) for path in paths]
    marks = _scaled(here.points.iloc[:, 1:3].to_numpy(float), axes)
    if not every:
        codes = distinctions(cube, panel) if regions is None else regions
        found = borders.bordering(paths, marks, [on_scale(axis, axis.values) for axis in axes], codes.T)
        stretches = [borders.common(*both) for both in zip(stretches, found, strict=True)]
    lines = []
    for (curve, is_baseline), path, kept in zip(curves, paths, stretches, strict=True):
        for line in _pieces(curve, path, kept, marks, axes):
            lines.append(_without(line, mechanism_of(cube)) if is_baseline else line)
    if not every:
        lines = _long_enough(lines, axes, frame)
    own_lines = [line for line in lines if not line.is_baseline]
    for points in _points(here):
        places = _scaled(np.column_stack([points.x, points.y]), axes)
        shown = ((frame[:, 0] <= places) & (places <= frame[:, 1])).all(axis=1)
        if not every:
            shown &= _are_near(points, own_lines, axes) & ("Turing" not in points.label or _can_border("turing", name))
        if shown.any():
            lines.append(points._replace(x=points.x[shown], y=points.y[shown]))
    return sorted(lines, key=lambda line: line.rank)


def _each(curves: pd.DataFrame) -> list[pd.DataFrame]:
    if curves.empty:
        return []
    placed = curves[np.isfinite(curves.iloc[:, 2:4].to_numpy(float)).all(axis=1)]
    return [curve for _, curve in placed.groupby("curve") if len(curve) > 1]


def _can_border(kind: str, variable: str) -> bool:
    if kind == "turing":
        return variable not in _WITHOUT_MOVEMENT
    if variable in _OF_PATTERNS:
        return False
    return kind not in _OF_CYCLES or variable in (*_OF_ORBITS, "lifeboat_in_space")


def _scaled(places: np.ndarray, axes: Sequence[xr.DataArray]) -> np.ndarray:
    return np.column_stack([on_scale(axis, side) for axis, side in zip(axes, places.T, strict=True)])


def _pieces(
    curve: pd.DataFrame, path: np.ndarray, kept: list[borders.Stretch], marks: np.ndarray, axes: Sequence[xr.DataArray]
) -> Iterator[Line]:
    if not kept:
        return
    for label, rows in _styled_runs(curve):
        for stretch in borders.common([(rows.start, rows.stop - 1)], kept):
            piece = borders.cut(path, stretch, marks, [on_scale(axis, axis.values) for axis in axes])
            sides = zip(axes, piece.T, strict=True)
            x, y = (np.exp(side) if is_logarithmic(axis) else side for axis, side in sides)
            yield styled(label, x, y, _STYLES)


def _without(line: Line, mechanism: str) -> Line:
    """Return a curve as the baseline's. Its criticality borders no class, and is left out."""
    if line.label.startswith(("Hopf curve", "Turing threshold")):
        name = line.label.partition(",")[0]
        line = styled(f"{name}, supercritical", line.x, line.y, _STYLES)._replace(label=name)
    label, style = f"{line.label}, without {mechanism}", line.style | _BASELINE
    return line._replace(rank=(BASELINE_CURVES, line.rank[1]), label=label, style=style)


def _long_enough(lines: list[Line], axes: Sequence[xr.DataArray], frame: np.ndarray) -> list[Line]:
    lengths: dict[str, float] = defaultdict(float)
    for line in lines:
        steps = np.diff(_scaled(np.column_stack([line.x, line.y]), axes), axis=0) / np.ptp(frame, axis=1)
        lengths[line.label] += np.linalg.norm(steps, axis=1).sum()
    return [line for line in lines if lengths[line.label] >= _SHORTEST]


def _are_near(points: Line, lines: Sequence[Line], axes: Sequence[xr.DataArray]) -> np.ndarray:
    """A special point is a row of some curve, or the end of a border, so it is enough to look at the rows."""
    if not lines:
        return np.zeros(len(points.x), bool)
    reach = [np.ptp(on_scale(axis, axis.values)) * max(_NEAR_A_BORDER, 1 / axis.size) for axis in axes]
    rows = _scaled(np.concatenate([np.column_stack([line.x, line.y]) for line in lines]), axes)
    places = _scaled(np.column_stack([points.x, points.y]), axes)
    return (np.abs(places[:, None] - rows) <= reach).all(axis=2).any(axis=1)


def _points(diagram: Diagram) -> list[Line]:
    points, curves, ends = diagram.points, diagram.curves, loose(diagram.curves["end"])
    found = special_points(points.iloc[:, 1], points.iloc[:, 2], points["kind"])
    return found + special_points(curves.iloc[:, 2], curves.iloc[:, 3], ends.where(ends == "unfinished"))


def _styled_runs(curve: pd.DataFrame) -> list[tuple[str, slice]]:
    kind = curve["kind"].iloc[0]
    otherwise = _PLAIN.get(kind, _FAINT) if curve["interior"].iloc[0] or kind == "transcritical" else _FAINT
    return [(label or otherwise, rows) for label, rows in runs(_labels(curve))]


def _labels(curve: pd.DataFrame) -> np.ndarray:
    """By row; empty where the curve's kind says all."""
    kind, l1, stability = curve["kind"].iloc[0], curve["l1"].to_numpy(float), curve["stability"].to_numpy(object)
    threshold, criticality = (stability == "stable") & (kind == "turing"), np.asarray(curve.get("criticality", ""))
    interior, loop = curve["interior"].to_numpy(bool), loops(curve).to_numpy(object)
    choices = {
        **{f"Turing threshold, {word}": threshold & (criticality == word) for word in ("supercritical", "subcritical")},
        "Hopf curve, supercritical": (l1 < 0) & interior,
        "Hopf curve, subcritical": (l1 > 0) & interior,
        "Turing threshold": threshold,
        "Turing band opens, already unstable": (stability == "oscillatory") & (kind == "turing"),
        "homoclinic curve": loop == "homoclinic",
        "heteroclinic curve": loop == "heteroclinic",
        "curve of infinite period": loop == "undecided",
    }
    return np.select(list(choices.values()), list(choices), "")
