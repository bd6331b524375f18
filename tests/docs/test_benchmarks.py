"""The benchmarks, at reduced size. A ratio means nothing unless both sides give the same answer."""

import runpy
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from helpers import ROOT, cube


@pytest.mark.parametrize(
    ("script", "rival", "model", "axes"),
    [
        ("sweep", "with_numpy", "takyi", {"c": [0, 0.3, 0.6, 1], "K": [2, 4, 10]}),
        ("sweep", "with_scipy", "takyi", {"c": [0, 0.3, 0.6, 1], "K": [2, 4, 10]}),
        ("search", "with_scipy", "ivlev", {"a": [0.2, 2, 9], "c": [0, 1]}),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_rival_gives_the_same_counts(monkeypatch, script, rival, model, axes):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    cells = cube(model, axes, baseline={})
    values = [axis.values.ravel().astype(float) for axis in xr.broadcast(*(cells[name] for name in axes))]
    counts = runpy.run_path(ROOT / f"benchmarks/{script}.py")[rival](*values)
    np.testing.assert_array_equal(counts, [cells.n_interior.values.ravel(), cells.n_stable.values.ravel()])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "arguments", "reports"),
    [
        ("scale", ["1e5"], "a task costs"),
        ("studies", ["takyi_c_K"], "cells a second"),
        ("bifurcations", [], "the whole diagram"),
    ],
)
def test_a_script_runs_to_its_end(script, arguments, reports):
    command = [sys.executable, ROOT / f"benchmarks/{script}.py", *arguments]
    assert reports in subprocess.check_output(command, text=True)
