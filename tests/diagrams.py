"""Small studies, and checks of a bifurcation diagram."""

import functools
import math
import warnings

import numpy as np
from scipy.spatial import KDTree

from turingspace._commands.bifurcations import bifurcations

SIGNED = {"range": [-math.inf, math.inf]}


def study(equations, axes, parameters=None, species=None, points=65, domain=None, **model):
    """Axes are (from, to) or (from, to, scale). `species` is one entry for all."""
    parameters = dict.fromkeys(axes, 1) | (parameters or {})
    return {
        "model": {
            "species": dict.fromkeys(equations, species),
            "parameters": parameters,
            "equations": equations,
            **model,
        },
        "axes": {
            name: dict(zip(("from", "to", "scale"), ends, strict=False), points=points) for name, ends in axes.items()
        },
    } | ({"domain": domain} if domain else {})


def rotated(f, g, axes, parameters=None, angle=0.7, centre=(0.3, -0.2), **keys):
    """x' = f, y' = g, written in coordinates (u, v) that are turned and shifted."""
    c, s, u, v = math.cos(angle), math.sin(angle), f"(u - ({centre[0]}))", f"(v - ({centre[1]}))"
    # A rational rotation keeps the model polynomial, and the exact solver quick.
    half = round(s / (1 + c) * 16)
    c, s = f"({256 - half**2}/{256 + half**2})", f"({32 * half}/{256 + half**2})"
    define = {"x": f"{c}*{u} + {s}*{v}", "y": f"{c}*{v} - {s}*{u}", "f": f, "g": g}
    equations = {"u": f"{c}*f - {s}*g", "v": f"{s}*f + {c}*g"}
    return study(equations, axes, parameters, SIGNED, define=define, **keys)


def finished(source):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*could not be finished")
        diagram = bifurcations(source)
    assert diagram.unfinished.empty, diagram.unfinished.to_string()
    return diagram


bundled = functools.cache(finished)


def only(table, **values):
    """The one row with these values."""
    rows = table[np.all([table[name] == value for name, value in values.items()], axis=0)]
    assert len(rows) == 1, table.to_string()
    return rows.iloc[0]


def curve_kinds(diagram):
    return sorted(diagram.curves.groupby("curve")["kind"].first())


def uncrossed_edges(cube, curves, tolerance=1e-4):
    """The number of pairs of neighbouring cells that differ, and the middles of those with no curve between them."""
    names = cube["status"].dims

    def unit(name, values):
        warp = np.log if cube[name].attrs.get("scale") == "log" else np.asarray
        return (warp(values) - warp(cube[name].values[0])) / np.ptp(warp(cube[name].values))

    dots = [np.full((1, 2), 9.0)]
    for _, curve in curves.groupby("curve"):
        line = np.stack([unit(name, curve[name].to_numpy(float)) for name in names], axis=1)
        length = np.append(0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())
        along = np.linspace(0, length[-1], int(length[-1] / tolerance) + 2)
        dots.append(np.stack([np.interp(along, length, column) for column in line.T], axis=1))
    cells = np.stack(np.meshgrid(*(unit(name, cube[name].values) for name in names), indexing="ij"), axis=-1)
    classes = np.stack([cube[name].values for name in ("n_interior", "n_stable", "n_hopf", "regime")], axis=-1)
    count, missed = 0, []
    for axis in range(2):
        where, kinds, sure = (np.moveaxis(array, axis, 0) for array in (cells, classes, cube["status"].values == 0))
        differ = (kinds[1:] != kinds[:-1]).any(axis=-1) & sure[1:] & sure[:-1]
        middles, halves = (where[1:] + where[:-1])[differ] / 2, (np.diff(where, axis=0)[differ] / 2).round(9)
        count += len(middles)
        for half in np.unique(halves, axis=0):
            alike, box = middles[(halves == half).all(axis=1)], np.abs(half) + tolerance
            distance = KDTree(np.concatenate(dots) / box).query(alike / box, p=np.inf, distance_upper_bound=2)[0]
            missed += alike[distance > 1].tolist()
    return count, missed
