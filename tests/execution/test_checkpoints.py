"""A long simulation goes on from near where it stopped, to the very same result."""

import json
import random
import re
import subprocess
import time

import numpy as np
import pytest

import turingspace
from helpers import COMMAND, assert_same_cube, cli
from simulating import model, study
from turingspace._analyses.simulation import sde
from turingspace._analyses.simulation.analysis import Simulation
from turingspace._attractors import runs
from turingspace._checkpoint import Checkpoint
from turingspace._spec.study import load_study
from turingspace._store.parts import Parts

TAXIS = model({"u": "r*u*(1 - u)", "v": "u - v"}, {"r": 1}, {"u": {"u": 1, "v": "-9*u"}, "v": 1})
LOGISTIC = model({"u": "r*u*(1 - u)"}, {"r": 1}, {"u": 1})
LINE = {"domain": {"size": [20]}, "cells": [24], "until": 6, "perturb": 0.1, "snapshots": 4}
TWO = {"axes": {"b": [4, 6]}}
CASES = {
    "ode": study("brusselator", **TWO, until=40, perturb=0.1),
    "sde": study("brusselator", **TWO, until=5, perturb=0.1, noise={"a": [0, 0.2]}),
    "pde": study("brusselator", **TWO, **LINE),
    "stiff pde": study("brusselator", **LINE | {"cells": [512], "domain": {"size": [1]}}),
    "spde": study("brusselator", **TWO, **LINE, noise={"a": 0.1}),
    "taxis": study(TAXIS, **LINE),
    "noisy taxis": study(TAXIS, **LINE, noise={"r": 0.1}),
    "rim and seasons": study(
        LOGISTIC, **LINE | {"domain": {"size": [9], "boundary": "absorbing"}}, vary={"r": "1 + sin(4*time)"}
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_any_saved_state_leads_to_the_same_arrays(name, monkeypatch, tmp_path):
    simulation, draw, parts, shares = Simulation(load_study(CASES[name])), random.Random(name), Parts(tmp_path), []
    region = tuple(slice(0, size) for size in simulation.layout.outer.values())
    whole = simulation.compute(region)

    def save(share, state):
        parts.write(len(shares), state)
        shares.append(share)

    for module in (runs, sde):
        monkeypatch.setattr(module, "STEPS_BETWEEN_PAUSES", 23)
    results = [simulation.compute(region, Checkpoint({}, lambda: draw.random() < 0.2, save))]
    assert shares == sorted(shares)
    assert 0 <= shares[0] < 0.5 < shares[-1] <= 1
    for number in draw.sample(range(len(shares)), min(4, len(shares))):
        later = []
        resumed = Checkpoint(parts.read(number), lambda: True, lambda share, _, later=later: later.append(share))
        results.append(simulation.compute(region, resumed))
        assert min(later, default=1) >= shares[number]
    for result in results:
        for variable, values in whole.items():
            np.testing.assert_array_equal(result[variable], values, variable)


@pytest.mark.lengthy
def test_a_killed_run_in_space_goes_on(tmp_path):
    long = study("brusselator", domain={"size": [99, 99]}, cells=[192, 192], until=7000, perturb=0.1, snapshots=3)
    (tmp_path / "long.yaml").write_text(json.dumps(long | {"set": {"b": 6}}))
    arguments, cube = ("simulate", "long.yaml", "-o", "long.zarr"), tmp_path / "long.zarr"
    with subprocess.Popen([*COMMAND, *arguments], cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        assert re.match(r"long: \d+%", process.stderr.readline())
        while Parts(cube).shares().get(0, 0) < 0.4:
            assert process.poll() is None
            time.sleep(0.1)
        process.kill()
    said = cli(*arguments, cwd=tmp_path).stderr
    assert int(re.search(r"goes on from (\d+)%", said)[1]) >= 40
    assert_same_cube(cube, turingspace.simulate(tmp_path / "long.yaml"))
    assert not Parts(cube).folder.exists()
