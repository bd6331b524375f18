"""Seeds, the store, bad input and figures, through the public functions."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import turingspace
from helpers import assert_same_cube, cli, words
from simulating import model, study
from turingspace._errors import InputError

LOGISTIC = model({"x": "x*(r - x)"}, {"r": 1, "D": 1, "period": 0}, {"x": "D"})
NOISY = study(
    LOGISTIC, axes={"r": [-1, 0.5, 1]}, until=40, start={"x": 1}, perturb=0.1, noise={"r": [0.2, 1]}, replicates=5
)
LINE = {"domain": {"size": [10]}, "cells": [16]}
SQUARE = {"domain": {"size": [10, 5]}, "cells": [16, 8]}


def simulate(source, output=None, **options):
    return turingspace.simulate(source, output, **({"progress": False, "block_size": 10**6} | options))


@pytest.mark.parametrize("space", [{}, {"cells": [8]}], ids=["sde", "spde"])
def test_a_seed_gives_the_same_paths_for_any_blocks_and_cores(space, tmp_path):
    source = NOISY | {"domain": {"size": [20]}, "simulate": NOISY["simulate"] | space | {"until": 2}}
    whole = simulate(source)
    simulate(source, tmp_path / "cut.zarr", block_size=4, cores=2)
    assert_same_cube(whole, tmp_path / "cut.zarr")
    assert whole["trajectory"].dims[:5] == ("r", "noise_r", "replicate", "time", "species")
    ends = whole["trajectory"].isel(time=-1).values
    assert len(np.unique(ends)) == ends.size
    other = simulate(source | {"simulate": source["simulate"] | {"seed": 1}})
    assert not np.any(other["trajectory"].isel(time=-1).values == ends)


def test_a_lost_block_is_computed_again(tmp_path):
    path = tmp_path / "cube.zarr"
    first = simulate(NOISY, path, block_size=10, cores=1).load()
    for name in ("status", "trajectory"):
        next((path / name).glob("c.1.*")).unlink()
    simulate(NOISY, path, cores=1)
    assert_same_cube(first, path)


def test_the_command(tmp_path):
    result = cli("simulate", "magnusson_cycle", "-o", tmp_path / "cube.zarr")
    assert result.returncode == 0, result.stderr
    cube = xr.open_zarr(tmp_path / "cube.zarr")
    assert words(cube["outcome"]) == ["equilibrium", "cycle"]
    assert cube["time"][-1] == 300


def test_warnings():
    with pytest.warns(UserWarning, match="starts exactly at an equilibrium"):
        simulate(study("banerjee_abbas", until=1))
    with pytest.warns(UserWarning, match="in 1 of 1 runs the grid cannot resolve"):
        simulate(study("banerjee_abbas", domain={"size": [400]}, cells=[32], until=1))
    with pytest.warns(UserWarning, match="in 1 of 2 runs there is no interior equilibrium"):
        simulate(study(LOGISTIC, axes={"r": [-1, 1]}, until=1))


def test_a_variable_gives_way_to_a_parameter_of_its_name():
    system = model({"u": "s - forcing_multiple*u"}, {"s": 1, "forcing_multiple": 1})
    found = simulate(study(system, axes={"forcing_multiple": [2]}, until=50, vary={"s": "2 + sin(time)"}))
    assert found["forcing_multiple_"].item() == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"until": 0}, "until: is 0"),
        ({"untill": 1}, "Did you mean 'until'"),
        ({"start": "rest"}, "should be 'equilibrium'"),
        ({"start": {"y": 1}}, "is not a species"),
        ({"start": {"x": -1}}, "is negative"),
        ({"start": {"x": "space_x"}}, "'space_x' is not declared"),
        ({"perturb": -1}, "0 or a positive number"),
        ({"cells": [8]}, "needs a domain"),
        ({"cells": [8, 8], "domain": {"size": [1]}}, "one number for each length"),
        ({"cells": [9000, 9000], "domain": {"size": [1, 1]}}, "Use fewer"),
        ({"snapshots": 10**10}, "Ask for fewer"),
        ({"noise": {"x": 1}}, "noise acts on parameters"),
        ({"noise": {"period": 1}}, "appears in no equation"),
        ({"noise": {"r": -1}}, "is negative"),
        ({"noise": {"r": [1, 1]}}, "more than once"),
        ({"noise": {"D": 1}, **LINE}, "noise on movement"),
        ({"noise": {"r": 1}, **SQUARE}, "Add `correlation`"),
        ({"step": 0.1}, "applies only with `noise`"),
        ({"space_order": 3, **LINE}, "Give 2 or 4"),
        ({"pattern_of": "y", **LINE}, "is not a species"),
        ({"tolerance": 1}, "out of range"),
        ({"axes": {"period": [1, 2]}}, "keeps the name 'period'"),
    ],
)
def test_bad_input_writes_nothing(keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        simulate(study(LOGISTIC, **({"until": 1} | keys)), tmp_path / "cube.zarr")
    assert not any(tmp_path.iterdir())


AWKWARD = {"title": "costs $\\oops$", "species": {"u": "$\\bad$", "v": "_hidden"}, "parameters": {"a": 1, "b": 1}}
AWKWARD |= {"equations": {"u": "u*(a - u - v)", "v": "v*(b*u - 0.5)"}, "diffusion": {"u": 1, "v": 1}}
PLANE = {"axes": {"a": [0.1, 1, 2, 3], "b": [1, 2, 3]}}


@pytest.mark.filterwarnings("ignore:study. in")
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"snapshots": 1}, "time_series"),
        ({"samples": {"count": 10, "ranges": {"a": [1, 2], "b": [1, 2]}}}, "time_series phase_portrait outcome"),
        ({"noise": {"a": [0.1, 3]}, "replicates": 4}, "time_series phase_portrait extinction extinction_probability"),
        (LINE, "snapshots space_time"),
        (SQUARE | PLANE, "gallery pattern predicted_pattern amplitude"),
    ],
)
def test_figures(keys, expected, tmp_path):
    cube = simulate(study(AWKWARD, until=100, perturb=1e-3, **keys))
    files = turingspace.plot(cube, tmp_path)
    assert {path.stem for path in files} == set(expected.split())
    assert all(path.stat().st_size for path in files)
    if "replicates" in keys:
        table = pd.read_csv(tmp_path / "extinction.csv")
        assert table["probability"].tolist() == cube["extinct"].mean("replicate").values.ravel().tolist()
