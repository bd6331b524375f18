"""Disks without flock, and names that differ only in letter case. tests/slurm has the cases that need root."""

import errno
import fcntl
import json
import shutil
import subprocess
import sys
import threading

import pytest
import xarray as xr

import turingspace
from helpers import assert_same_cube
from simulating import model
from turingspace import _paths
from turingspace._store import locks
from turingspace._store.identity import update_attributes

HOLDER = """
import errno, fcntl, pathlib, sys
from turingspace._store.locks import presence
def unsupported(*_): raise OSError(errno.ENOSYS, "Function not implemented")
fcntl.flock = unsupported
with presence(pathlib.Path(sys.argv[1])) as alone:
    print(alone, flush=True)
    input()
"""


@pytest.fixture
def without_flock(monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", unsupported)


def test_a_lock_holds_while_its_run_lives_and_not_after_a_kill(without_flock, tmp_path):
    command = [sys.executable, "-c", HOLDER, tmp_path / ".cube.zarr.lock"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b"True\n"
        with pytest.raises(turingspace.InputError, match="another run"):
            turingspace.sweep({"model": "takyi"}, tmp_path / "cube.zarr")
        holder.kill()
    assert turingspace.sweep({"model": "takyi"}, tmp_path / "cube.zarr").attrs["complete"]


def test_a_run_on_another_host_counts_while_it_touches_its_file(without_flock, tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "_SILENT_SECONDS", 1.5)
    other = tmp_path / "lock-other"
    other.write_text(json.dumps(["elsewhere", 1, 0]))
    threading.Timer(0.3, other.touch).start()
    for expected in (False, True):
        with locks.presence(tmp_path / "lock") as alone:
            assert alone == expected
    assert not other.exists()


def test_a_cube_survives_the_merging_of_folders_that_differ_in_case(tmp_path):
    system = model({"u": "a + A*Status - Regime*u"}, dict.fromkeys(["a", "A", "Status", "Regime"], 1))
    axes = {"a": [1, 2], "A": [3, 4, 5], "Status": [6], "Regime": [7, 8]}
    whole = turingspace.sweep({"model": system, "axes": axes}, tmp_path / "cube.zarr").load()
    for names in (("a", "A"), ("status", "Status"), ("regime", "Regime")):
        for one, other in (names, names[::-1]):
            shutil.copytree(tmp_path / "cube.zarr" / one, tmp_path / "cube.zarr" / other, dirs_exist_ok=True)
    assert_same_cube(tmp_path / "cube.zarr", whole)


def test_blocks_that_a_crash_left_empty_are_computed_again(tmp_path):
    study, cube = {"model": "brusselator", "axes": {"b": [1, 2, 3, 4, 5, 6]}}, tmp_path / "cube.zarr"
    whole = turingspace.sweep(study, cube, block_size=2, cores=1).load()
    update_attributes(cube, complete=0)
    for name in ("status/c.0", "state/c.2.0.0"):
        assert (cube / name).stat().st_size
        (cube / name).write_bytes(b"")
    xr.testing.assert_equal(turingspace.sweep(study, cube, cores=1), whole)


def test_a_cache_that_cannot_be_written_lends_all_its_kernels(tmp_path, monkeypatch):
    (tmp_path / "kernels/inner").mkdir(parents=True)
    (tmp_path / "kernels/inner/code").write_text("compiled")
    monkeypatch.setattr(_paths, "is_writable", lambda _: False)  # Permissions would not stop root.
    monkeypatch.setattr(_paths, "_stand_in", lambda: tmp_path / "elsewhere")
    copy = _paths.writable_copy(tmp_path / "kernels")
    assert copy == tmp_path / "elsewhere/kernels"
    assert (copy / "inner/code").read_text() == "compiled"
