"""Simulations that start from a stable pattern, or from the end of an earlier one."""

import json

import numpy as np
import pytest
import xarray as xr

import turingspace
from helpers import cli, cube
from simulating import computed, model, study

DRYLAND = {"set": {"d": 500}, "axes": {"a": [0.3, 0.7]}}
LOGISTIC = model({"u": "r*u*(1 - u)"}, {"r": 1}, {"u": 0.01})
LINE = {"domain": {"size": [1]}, "cells": [32]}
FIRST = study(LOGISTIC, axes={"r": [1, 2, 3]}, **LINE, until=1, start={"u": "0.2 + 0.1*cos(pi*space_x)"})


@pytest.mark.parametrize("boundary", ["no_flux", "periodic"])
def test_a_run_from_a_pattern_stays_on_it_where_every_uniform_state_is_bare(boundary):
    domain = {"size": [100], "boundary": boundary}
    runs = computed(study("klausmeier", **DRYLAND, domain=domain, until=200, cells=[512], start="pattern"))
    assert runs.reason.values.tolist() == ["no_pattern", "none"]
    plants, band = runs.trajectory.sel(a=0.7, species="n"), cube("klausmeier", {}, {"a": 0.7, "d": 500}, patterns=True)
    assert plants[0].max() > 3
    np.testing.assert_allclose(plants[-1], plants[0], atol=5e-3)
    middle = (band.stable_wavenumber_low + band.stable_wavenumber_high).item() / 2
    assert runs.dominant_wavenumber[1] == pytest.approx(middle, abs=2 * np.pi / 100)


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    path = tmp_path_factory.mktemp("earlier") / "first.zarr"
    turingspace.simulate(FIRST, path, cores=1, progress=False)
    return path


def test_two_runs_in_a_row_equal_one_long_run(earlier):
    """Each cell takes the earlier run that has its value, in any order. Other processes find the cube too."""
    second = study(LOGISTIC, axes={"r": [3, 1]}, **LINE, until=1, start={"from": "first.zarr"})
    (earlier.parent / "second.yaml").write_text(json.dumps(second))
    result = cli("simulate", earlier.parent / "second.yaml", "-o", earlier.parent / "second.zarr")
    assert result.returncode == 0, result.stderr
    end = xr.open_zarr(earlier.parent / "second.zarr").trajectory.isel(time=-1)
    whole = computed(FIRST | {"simulate": FIRST["simulate"] | {"until": 2}}).trajectory.isel(time=-1)
    np.testing.assert_allclose(end, whole.sel(r=[3, 1]), rtol=1e-4)


@pytest.mark.filterwarnings("ignore:.*held the finished cube")
def test_a_finer_grid_is_interpolated_and_a_new_start_is_computed_again(earlier, tmp_path):
    finer = study(LOGISTIC, set={"r": 2}, domain={"size": [1]}, cells=[96], until=1, start={"from": str(earlier)})
    start = computed(finer).trajectory.isel(time=0, species=0)
    last = xr.open_zarr(earlier).trajectory.sel(r=2).isel(time=-1, species=0)
    np.testing.assert_allclose(start, np.interp(start.space_x, last.space_x, last))
    onwards = study(LOGISTIC, until=1, start={"from": str(tmp_path / "one.zarr")})
    for first in (0.1, 0.5):
        one = turingspace.simulate(study(LOGISTIC, until=1, start={"u": first}), tmp_path / "one.zarr", force=True)
        two = turingspace.simulate(onwards, tmp_path / "two.zarr")
        assert two.trajectory.values[0] == one.trajectory.values[-1]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (study(LOGISTIC, set={"r": 1.5}, **LINE, until=1), "has no run at r = 1.5"),
        (study(LOGISTIC, axes={"r": [1, 2, 7]}, **LINE, until=1), "has no run at r = 7"),
        (study(LOGISTIC, until=1), "another kind of domain"),
        (study(model({"v": "-r*v"}, {"r": 1}, {"v": 1}), **LINE, until=1), "has no species 'v'"),
    ],
)
def test_an_earlier_run_that_does_not_fit_is_refused(earlier, source, cause, tmp_path):
    with pytest.raises(turingspace.InputError, match=cause):
        turingspace.simulate(
            source | {"simulate": source["simulate"] | {"start": {"from": str(earlier)}}}, tmp_path / "a"
        )
    assert not list(tmp_path.iterdir())


def test_a_run_cannot_replace_the_cube_that_it_starts_from(earlier):
    with pytest.raises(turingspace.InputError, match="an output of its own"):
        turingspace.simulate(study(LOGISTIC, **LINE, until=1, start={"from": str(earlier)}), earlier)
    assert xr.open_zarr(earlier).sizes["r"] == 3


@pytest.mark.parametrize(("start", "cause"), [("pattern", "needs `cells`"), ({"from": "absent.zarr"}, "is no cube")])
def test_a_start_that_cannot_be_had_is_refused(start, cause):
    with pytest.raises(turingspace.InputError, match=cause):
        turingspace.check(study(LOGISTIC, until=1, start=start))
