"""Published models: the sweep against brute force, against simulations, and against itself with other thresholds."""

import numpy as np
import pytest
import xarray as xr

from against_brute_force import brute_force, compare, drawn_cells, swept
from helpers import cube
from published import MODELS
from simulating import assert_among_ends, run
from turingspace._attractors.thresholds import Thresholds
from turingspace._classes import Dynamics, Persists

QUICK = ["Conway and Smoller 1986", "Freedman and Wolkowicz 1986", "Roessler 1976"]
ON_GRIDS = ["Bazykin 1998", "Freedman and Wolkowicz 1986", "Conway and Smoller 1986", "Bate and Hilker 2013"]


def comparison(name, count):
    cells = drawn_cells(MODELS[name], count)
    return compare(MODELS[name], cells, swept(MODELS[name], cells), brute_force(MODELS[name], cells))


@pytest.mark.parametrize("name", QUICK)
def test_a_few_cells_against_brute_force(name):
    counts, faults = comparison(name, 8)
    assert counts["ordinary"] >= 8
    assert not faults


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_many_cells_against_brute_force(name):
    counts, faults = comparison(name, 200)
    assert counts["ordinary"] > 180
    assert counts["undecided"] <= 6
    assert not [fault for fault in faults if fault[0] == "false"]
    assert len(faults) <= 0.01 * counts["ordinary"], faults


def grid_of(model, points):
    axes = {name: {"from": low, "to": high, "points": points} for name, (low, high) in model.ranges.items()}
    return cube(model.model, axes, attractors=True, store="summary")


def border_cells(dynamics):
    """Return the indices of the cells whose class is not that of all four neighbours."""
    padded = np.pad(dynamics, 1, "edge")
    sides = padded[2:, 1:-1], padded[:-2, 1:-1], padded[1:-1, 2:], padded[1:-1, :-2]
    return np.argwhere(np.any(np.array(sides) != dynamics, axis=0))


def at_the_borders(name):
    """Return `dynamics` in up to 600 cells at the borders of a grid, and in the same cells as a table."""
    model = MODELS[name]
    grid = grid_of(model, 128)
    indices = np.random.default_rng(0).permutation(border_cells(grid.dynamics.values))[:600]
    border = grid.isel({axis: xr.DataArray(index) for axis, index in zip(model.ranges, indices.T, strict=True)})
    return border.dynamics.values, swept(model, np.transpose([border[axis] for axis in model.ranges])).dynamics


@pytest.mark.slow
def test_grids_agree_with_tables_at_their_borders():
    """A grid may know more: it carries an attractor on into cells where its basin is too small for their own starts."""
    grid, table = np.hstack([at_the_borders(name) for name in ON_GRIDS])
    assert np.mean(grid == table) >= 0.995
    assert set(grid[grid != table]) <= {Dynamics.MULTISTABLE, Dynamics.UNDECIDED}


@pytest.mark.parametrize(
    "name", [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in MODELS]
)
def test_a_simulation_ends_where_the_sweep_allows(name):
    model, decided = MODELS[name], 0
    ranges = {axis: {"from": low, "to": high} for axis, (low, high) in model.ranges.items()}
    samples = {"count": 12, "seed": 3, "ranges": ranges}
    found = cube(model.model, samples=samples, attractors=True)
    for shares in np.random.default_rng(0).random((3, len(model.top))):
        start = dict(zip(model.equations, map(float, shares * model.top), strict=True))
        runs = run(model.model, samples=samples, start=start, until=20 * model.turn, snapshots=1)
        decided += sum(assert_among_ends(runs.isel(sample=k), found.isel(sample=k)) for k in range(12))
    assert decided >= 27


def classes_of_every_model():
    found = {name: swept(model, drawn_cells(model, 4 if model.is_intricate else 40)) for name, model in MODELS.items()}
    return {name: (each.dynamics, each.persistence) for name, each in found.items()}


@pytest.fixture(scope="module")
def usual_classes():
    return classes_of_every_model()


@pytest.mark.slow
@pytest.mark.parametrize("factor", [0.5, 2])
@pytest.mark.parametrize("threshold", Thresholds.__annotations__)
def test_no_threshold_turns_one_class_into_another(threshold, factor, usual_classes, monkeypatch):
    monkeypatch.setattr(Thresholds, threshold, factor * getattr(Thresholds, threshold))
    changes = []
    for name, classes in classes_of_every_model().items():
        for now, before, kind in zip(classes, usual_classes[name], (Dynamics, Persists), strict=True):
            is_changed = (now != before) & (now != kind.UNDECIDED) & (before != kind.UNDECIDED)
            changes += [(name, at.tolist(), kind(before[*at]), kind(now[*at])) for at in np.argwhere(is_changed)]
    assert not changes
