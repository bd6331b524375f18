"""Screens, against the same samples analysed whole, and against SciPy's own sequence."""

import json
import os
import signal
import subprocess
import time

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import qmc

import turingspace
from helpers import COMMAND, assert_same_cube, cli
from turingspace._spec.study import load_study
from turingspace._store.tally import shares

RANGES = {"a": [1, 3], "b": [1, 8], "d": {"from": 1, "to": 1000, "scale": "log"}}
KEEP = {"regime": ["turing", "turing_hopf"]}


def study(count, **keys):
    return {"model": "brusselator", "samples": {"count": count, "ranges": RANGES, "seed": 3, **keys}}


def drawn(start, stop):
    sampler = load_study(study("1e12")).screen.sampler
    return np.hstack([units for _, units in sampler.batches(start, stop)]).T


@pytest.mark.parametrize("start", [0, 1, 65_500, 5_000_001])
def test_the_sequence_can_be_entered_anywhere(start):
    engine = qmc.Sobol(3, rng=3)
    np.testing.assert_array_equal(
        drawn(start, start + 128), (engine.fast_forward(start) if start else engine).random(128)
    )


def test_the_sequence_goes_on_evenly_past_scipys_end():
    late = drawn(300 * 2**30 - 1024, 300 * 2**30 + 1024)
    assert len(np.unique(np.vstack([late, drawn(0, 2048)]), axis=0)) == 4096
    assert np.all(np.histogram(late[:, 1], 64, (0, 1))[0] == 32)


@settings(max_examples=4)
@given(st.integers(300, 4000), st.sampled_from([None, "a*b < 9"]))
def test_kept_samples_and_shares_are_those_of_the_whole_for_any_blocks(block_size, where):
    whole = turingspace.sweep(study(3000, where=where), progress=False)
    kept = turingspace.sweep(study(3000, where=where, keep=KEEP), progress=False, block_size=block_size)
    hits = np.flatnonzero(np.isin(whole.regime, [3, 5]))
    assert 10 < len(hits) < 2900
    np.testing.assert_array_equal(kept.sample, hits)
    xr.testing.assert_equal(kept.drop_vars("sample"), whole.isel(sample=hits))
    pd.testing.assert_frame_equal(shares(kept), shares(whole))


@pytest.mark.parametrize("keep", [KEEP, {"n_interior": 7}])
def test_a_screen_ends_with_shares_figures_and_a_page(keep, tmp_path, capsys):
    turingspace.sweep(study(2000, keep=keep), tmp_path / "s/cube.zarr")
    assert "regime turing: " in capsys.readouterr().err
    assert {"hits.png", "regime.pdf"} <= {path.name for path in turingspace.plot(tmp_path / "s/cube.zarr")}
    assert pd.read_csv(tmp_path / "s/shares.csv").query("variable == 'regime'").cells.sum() == 2000
    assert "of 2,000 samples" in (turingspace.report(tmp_path).parent / "s/index.html").read_text()


def test_a_killed_screen_resumes(tmp_path):
    source, cube = study(400_000, keep=KEEP) | {"store": "summary"}, tmp_path / "cube.zarr"
    (tmp_path / "s.yaml").write_text(json.dumps(source))
    arguments = ["sweep", "s.yaml", "-o", "cube.zarr", "-c", "1", "--block-size", "4096"]
    process = subprocess.Popen([*COMMAND, *arguments], cwd=tmp_path, start_new_session=True, stderr=subprocess.DEVNULL)
    while len(list(cube.glob(".blocks/[0-9]*"))) < 3:
        assert process.poll() is None
        time.sleep(0.002)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    (cube / ".blocks/97.npz").write_bytes(b"PK")  # A node that crashes may leave such a file.
    (state,) = turingspace.status(cube)
    assert (state.complete, state.finished_cells) == (False, 4096 * state.finished_blocks)
    assert f"({state.finished_cells:,} were there already)" in cli(*arguments, cwd=tmp_path).stderr
    assert_same_cube(cube, turingspace.sweep(source, progress=False))
    assert not (cube / ".blocks").exists()


@pytest.mark.parametrize(
    ("keep", "message"),
    [({"regim": ["turing"]}, "Did you mean 'regime'"), ({"regime": ["turin"]}, "Did you mean 'turing'")],
)
def test_an_unknown_class_is_refused(keep, message):
    with pytest.raises(turingspace.InputError, match=message):
        turingspace.check(study("1e9", keep=keep))


def test_no_claim_is_tested_on_the_kept_samples_alone(tmp_path):
    turingspace.sweep(study(500, keep=KEEP), tmp_path / "s/cube.zarr", progress=False)
    claim = {"claim": "Never stable", "study": "s", "select": {"regime": "stable"}, "take": "count", "printed": 0}
    (tmp_path / "claims.yaml").write_text(json.dumps({"source": "A guess", "claims": [claim]}))
    with pytest.raises(turingspace.InputError, match="Remove its `keep`"):
        turingspace.replicate(tmp_path / "claims.yaml", tmp_path)
