"""What is computed again, what is not, and what a run says about it."""

import json
import os
import shutil
from pathlib import Path

import pytest
import xarray as xr

import turingspace
from helpers import assert_same_cube
from turingspace._execution import fill, task, watch
from turingspace._store import identity
from turingspace._store.standing import record_seconds, seconds_spent

MODEL = {"species": ["u"], "parameters": {"r": 1, "h": 0.1}, "equations": {"u": "r*u*(1 - u) - h"}}
STUDY = {"model": MODEL, "axes": {"r": [0.2, 1, 2]}}


def written(path):
    return (path / "status/c.0").stat().st_mtime_ns, (path / "status/c.0").stat().st_ino


@pytest.fixture
def path(tmp_path):
    turingspace.sweep(STUDY, tmp_path / "cube.zarr", progress=False)
    return tmp_path / "cube.zarr"


@pytest.fixture
def upgrade(monkeypatch):
    def install():
        for module in (identity, fill, task):
            monkeypatch.setattr(module, "numerics_version", lambda kind: "later")

    return install


def test_words_change_no_value(path, capsys):
    before, model = written(path), MODEL | {"title": "Harvest", "source": "Me", "species": {"u": "fish"}}
    cube = turingspace.sweep(STUDY | {"model": model, "lead": True, "simulate": {"until": 1}}, path, progress=False)
    assert written(path) == before
    assert (cube.attrs["title"], json.loads(cube.attrs["model"])["species"]) == ("Harvest", {"u": "fish"})
    assert not capsys.readouterr().err


@pytest.mark.filterwarnings("ignore:.*another study")
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"set": {"h": 0.2}}, "(set.h)"),
        ({"model": MODEL | {"species": {"u": {"range": [0, 0.5]}}}}, "(model.species.u)"),
        ({"axes": {"r": [1, 2]}, "store": "summary"}, "(axes.r, store)"),
    ],
)
def test_a_changed_study_says_what_changed(path, capsys, change, reason):
    assert_same_cube(turingspace.sweep(STUDY | change, path, progress=False), turingspace.sweep(STUDY | change))
    assert f"is computed again, because the study has changed {reason}." in capsys.readouterr().err


def test_after_an_upgrade_a_quick_cube_is_replaced(path, upgrade, capsys):
    before = written(path)
    upgrade()
    turingspace.sweep(STUDY, path, progress=False)
    assert "because the numerical code of turingspace has changed" in capsys.readouterr().err
    assert written(path) != before
    assert [state.path for state in turingspace.status(path.parent)] == [path]


def test_after_an_upgrade_a_costly_cube_is_kept_until_it_is_forced(path, upgrade, capsys):
    before = written(path)
    record_seconds(path, 700)
    upgrade()
    assert turingspace.sweep(STUDY | {"title": "New"}, path).attrs["title"] == "New"
    assert "is kept. To compute it again with this one, add --force" in capsys.readouterr().err
    assert written(path) == before
    turingspace.sweep(STUDY, path, force=True)
    assert written(path) != before
    turingspace.sweep(STUDY, path)
    assert "is kept" not in capsys.readouterr().err


def test_a_costly_cube_that_is_damaged_is_not_kept(path, upgrade, capsys):
    record_seconds(path, 700)
    (path / "regime/c.0").unlink()
    upgrade()
    assert_same_cube(turingspace.sweep(STUDY, path), turingspace.sweep(STUDY))
    assert "the earlier cube is damaged" in capsys.readouterr().err


def test_a_costly_cube_of_format_1_is_kept_whole(tmp_path, capsys):
    shutil.unpack_archive(Path(__file__).parents[1] / "stored/format_1.zip", tmp_path)
    path = tmp_path / "old/cube.zarr"
    before = xr.open_zarr(path).load()
    os.utime(path / "status/zarr.json", (0, (path / "status/c.0").stat().st_mtime - 3600))
    after = turingspace.sweep(tmp_path / "old.yaml", path)
    # The bundled model has gained labels since, and a cube takes its study's words.
    assert "rate of predation" in after.attrs["model"]
    xr.testing.assert_identical(after.assign_attrs(model=before.attrs["model"]), before)
    assert "took 60 minutes" in capsys.readouterr().err


def test_the_time_adds_up_over_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(watch, "_RECORD_SECONDS", 0.01)
    record_seconds(tmp_path, 599)
    with watch.timed(tmp_path):
        while seconds_spent(tmp_path) == 599:
            pass
    assert seconds_spent(tmp_path) == 600


def test_a_cube_that_cannot_fit_in_memory_is_refused_at_once():
    span = {"from": 1, "to": 2, "points": 300_000}
    with pytest.raises(turingspace.InputError, match=r"would take .* of memory.*Give an `output`"):
        turingspace.sweep({"model": MODEL, "axes": {"r": span, "h": span}})
