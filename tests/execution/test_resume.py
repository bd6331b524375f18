"""Nothing is lost to a kill, a full disk, a second run or a changed study."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time

import pytest
import xarray as xr

import turingspace
from helpers import COMMAND, assert_same_cube, cli
from turingspace._execution import task

STUDY = {
    "model": "takyi",
    "axes": {"c": {"from": 0, "to": 1, "points": 700}, "K": {"from": 1, "to": 20, "points": 700}},
}
SMALL = {"model": "takyi", "axes": {"c": {"from": 0, "to": 1, "points": 12}, "K": [5, 10]}}
OTHER = SMALL | {"set": {"m": 0.5}}


@pytest.fixture(scope="module")
def undisturbed():
    return turingspace.sweep(STUDY, progress=False)


def finished(cube):
    """When each finished block was written."""
    return {path.name: path.stat().st_mtime_ns for path in cube.glob("status/c.*") if path.suffix != ".partial"}


def start(arguments, folder, cube, blocks):
    """Return once the run has finished this many blocks."""
    process = subprocess.Popen([*COMMAND, *arguments], cwd=folder, start_new_session=True, stderr=subprocess.DEVNULL)
    deadline = time.monotonic() + 500
    while len(finished(cube)) < blocks:
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return process


@pytest.mark.parametrize(("command", "kills"), [("sweep", 2), pytest.param("run", 1, marks=pytest.mark.slow)])
def test_a_killed_run_resumes(tmp_path, undisturbed, command, kills):
    (tmp_path / "big.yaml").write_text(json.dumps(STUDY))
    cube, draw, kept = tmp_path / "results/big/cube.zarr", random.Random(command), {}
    arguments = [command, "big.yaml", "--cores", "1", *["--until", "sweep"] * (command == "run")]
    for _ in range(kills):
        process = start(arguments, tmp_path, cube, len(kept) + draw.randint(1, 4))
        time.sleep(draw.uniform(0, 0.1))
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        assert kept.items() < finished(cube).items()
        kept = finished(cube)
        (state,) = turingspace.status(tmp_path)
        assert (state.complete, state.finished_blocks) == (False, len(kept))
        assert (xr.open_zarr(cube).status == -1).sum() == state.cells - state.finished_cells > 0
        with pytest.raises(turingspace.InputError, match="not finished"):
            turingspace.plot(cube)
    result = cli(*arguments, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert kept.items() < finished(cube).items()
    assert_same_cube(cube, undisturbed)


def test_a_second_run_on_one_output_is_refused(tmp_path):
    (tmp_path / "big.yaml").write_text(json.dumps(STUDY))
    process = start(["sweep", "big.yaml", "-o", "cube.zarr", "-c", "1"], tmp_path, tmp_path / "cube.zarr", 1)
    try:
        process.send_signal(signal.SIGSTOP)
        with pytest.raises(turingspace.InputError, match="another run"):
            turingspace.sweep(SMALL, tmp_path / "cube.zarr")
    finally:
        process.kill()
        process.wait()


# The disk is large enough at the start; something else then fills it, as on a shared one.
FULL_DISK = """
mount -t tmpfs -o size=90m tmpfs disk || exit
(until ls disk/cube.zarr/status/c.*[0-9] >/dev/null 2>&1; do sleep 0.01; done; cat /dev/zero > disk/other) &
"$@" 2> first.log; echo $? > first.code
cp -a disk/cube.zarr before.zarr
mount -o remount,size=200m disk && "$@" && cp -a disk/cube.zarr after.zarr
"""


def test_a_full_disk_loses_nothing(tmp_path, undisturbed):
    private = ["unshare", "--mount", *["--map-root-user"] * bool(os.geteuid())]
    if not shutil.which("unshare") or subprocess.run([*private, "true"]).returncode:
        pytest.skip("a small file system needs a mount namespace")
    (tmp_path / "big.yaml").write_text(json.dumps(STUDY))
    (tmp_path / "disk").mkdir()
    subprocess.run(
        [*private, "sh", "-c", FULL_DISK, "sh", *COMMAND, "sweep", "big.yaml", "-o", "disk/cube.zarr", "-c1"],
        cwd=tmp_path,
        timeout=500,
        check=True,
    )
    assert (tmp_path / "first.code").read_text() == "1\n"
    assert "No space left" in (tmp_path / "first.log").read_text()
    assert "Traceback" not in (tmp_path / "first.log").read_text()
    assert {}.items() < finished(tmp_path / "before.zarr").items() < finished(tmp_path / "after.zarr").items()
    assert_same_cube(tmp_path / "after.zarr", undisturbed)


def interrupted(monkeypatch, study, output):
    write, budget = task.write_block, iter(range(2))

    def failing(*arguments):
        if next(budget, None) is None:
            raise OSError(5, "Input/output error")
        write(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(task, "write_block", failing)
        with pytest.raises(turingspace.TuringspaceError, match="Input/output"):
            turingspace.sweep(study, output, block_size=4, cores=1)


def test_a_finished_cube_survives_a_failed_rerun(tmp_path, monkeypatch):
    output = tmp_path / "cube.zarr"
    first = turingspace.sweep(SMALL, output).load()
    interrupted(monkeypatch, OTHER, output)
    assert_same_cube(output, first)
    kept = finished(tmp_path / "cube.zarr.partial")
    with pytest.warns(UserWarning, match="finished cube of another study, which is now cube.zarr.old-1"):
        assert_same_cube(turingspace.sweep(OTHER, output), turingspace.sweep(OTHER))
    assert_same_cube(tmp_path / "cube.zarr.old-1", first)
    assert {}.items() < kept.items() < finished(output).items()
    assert [state.path for state in turingspace.status(tmp_path)] == [output, tmp_path / "cube.zarr.old-1"]


def test_a_changed_study_never_mixes_with_old_blocks(tmp_path, monkeypatch):
    interrupted(monkeypatch, SMALL, tmp_path / "cube.zarr")
    assert_same_cube(turingspace.sweep(OTHER, tmp_path / "cube.zarr", block_size=4), turingspace.sweep(OTHER))


@pytest.mark.parametrize("kind", ["file", "folder", "store", "addition"])
def test_what_is_not_ours_is_never_overwritten(tmp_path, kind):
    output = tmp_path / "out"
    if kind == "store":
        xr.Dataset({"a": 1}).to_zarr(output, consolidated=False)
    elif kind == "addition":
        turingspace.sweep(OTHER, output)
    if kind != "store":
        notes = output if kind == "file" else output / "notes.txt"
        notes.parent.mkdir(exist_ok=True)
        notes.write_text("mine")
    before = {path: path.read_bytes() for path in tmp_path.rglob("[!.]*") if path.is_file()}
    with pytest.raises(turingspace.InputError, match=r"ove it away"):
        turingspace.sweep(SMALL, output)
    assert {path: path.read_bytes() for path in tmp_path.rglob("[!.]*") if path.is_file()} == before


@pytest.mark.parametrize("method", ["auto", "search"])
def test_one_cells_failure_is_counted_and_ends_nothing(method, capsys):
    cube = turingspace.sweep({"model": "takyi", "axes": {"K": [0, 10]}, "method": method})
    assert cube.status.values.tolist() == [3, 0]
    assert cube.n_interior.values.tolist() == [-1, 3]
    assert "1 failed" in capsys.readouterr().err


def test_plain_xarray_opens_a_sharded_cube_without_a_warning(tmp_path):
    turingspace.sweep(STUDY, tmp_path / "cube.zarr", block_size=10**6)
    script = """
import sys, xarray
cube = xarray.open_zarr("cube.zarr")
assert "turingspace" not in sys.modules
assert cube.regime.dtype == "int8" and cube.regime.encoding["shards"] != cube.regime.encoding["chunks"]
print(cube.regime.flag_meanings.split()[int(cube.regime.sel(c=0, K=20))], int(cube.lifeboat.sel(species="z").max()))
"""
    result = subprocess.run([sys.executable, "-W", "error", "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("stable 0\n", "")
