"""A cube that has lost a file says so, and the command that made it computes only what was lost."""

import math
import random
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import turingspace
from helpers import assert_same_cube
from turingspace._analyses import blocks
from turingspace._execution import screen as gathering
from turingspace._execution import task
from turingspace._store import cube as store
from turingspace._store import damage
from turingspace._store.parts import Parts

SWEEP = {"model": "brusselator", "axes": {"a": {"from": 0.5, "to": 3, "points": 7}, "b": [0.5, 1, 4, 4.5, 6, 9]}}
SAMPLES = {"count": 900, "ranges": {"a": [0.5, 3], "b": [0.5, 9]}, "where": "a < b", "keep": {"regime": "stable"}}
RUNS = {"until": 5, "perturb": 0.1, "snapshots": 3, "noise": {"a": 0.1}, "replicates": 3}
KINDS = {
    "sweep": (turingspace.sweep, SWEEP, 12),
    "shards": (turingspace.sweep, SWEEP, 12),
    "screen": (turingspace.sweep, {"model": "brusselator", "samples": SAMPLES}, 128),
    "simulation": (turingspace.simulate, {"model": "brusselator", "axes": {"b": [1, 2, 3]}, "simulate": RUNS}, 2),
}


def with_a_hole(data, draw):
    """A crash loses whole pages from the middle of a file, and a bad disk single bytes."""
    place = draw.choice([index for index, byte in enumerate(data) if byte])
    return data[:place] + b"\0" + data[place + 1 :]


WAYS = {
    "deleted": None,
    "emptied": lambda data, draw: b"",
    "zeroed": lambda data, draw: bytes(len(data)),
    "cut short": lambda data, draw: data[: draw.randrange(1, len(data) - 1)],
    "holed": with_a_hole,
}


def spoil(file, way, draw):
    if WAYS[way] is None:
        file.unlink()
    else:
        file.write_bytes(WAYS[way](file.read_bytes(), draw))


class Stopped(Exception):
    pass


class Case:
    """A command, which counts the blocks that it computes, and can be stopped after some."""

    def __init__(self, kind, monkeypatch):
        self.command, self.study, self.size = KINDS[kind]
        self.computed, self.most = 0, math.inf
        monkeypatch.setattr(blocks, "_SCREEN_BYTES", 2**13)  # The kept samples then fill several blocks.
        if kind == "shards":
            monkeypatch.setattr(store, "_CHUNK_CELLS", 4)
        for kind_of_task in (task.Task, gathering._Task):
            monkeypatch.setattr(kind_of_task, "__call__", self.counted(kind_of_task.__call__))

    def counted(self, compute):
        def call(*arguments):
            if self.computed >= self.most:
                raise Stopped
            self.computed += 1
            return compute(*arguments)

        return call

    def run(self, path, most=math.inf):
        self.computed, self.most = 0, most
        return self.command(self.study, path, block_size=self.size, cores=1, progress=False)


@pytest.mark.parametrize("rounds", [1, pytest.param(12, marks=pytest.mark.slow)])
@pytest.mark.parametrize("finished", [True, False], ids=["finished", "unfinished"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_random_file_is_damaged(tmp_path, monkeypatch, kind, finished, rounds):
    case, draw, path = Case(kind, monkeypatch), random.Random(f"{kind} {finished}"), tmp_path / "cube.zarr"
    whole, tasks = case.run(tmp_path / "whole.zarr").load(), case.computed
    if finished:
        shutil.copytree(tmp_path / "whole.zarr", tmp_path / "sound.zarr")
    else:
        with pytest.raises(Stopped):
            case.run(tmp_path / "sound.zarr", most=3)
    for way in [*WAYS] * rounds:
        shutil.rmtree(path, ignore_errors=True)
        shutil.copytree(tmp_path / "sound.zarr", path)
        files = sorted(file for file in path.rglob("*") if file.is_file())
        file = draw.choice(draw.choice([files, [file for file in files if file.suffix != ".json"]]))
        spoil(file, way, draw)
        if finished and not file.name.startswith("."):
            (state,) = turingspace.status(path)
            assert not state.complete
            assert str(file.relative_to(path)) in str(state)
            with pytest.raises(turingspace.InputError, match="is damaged"):
                turingspace.export(path, tmp_path / "cube.csv")
        assert_same_cube(case.run(path), whole)
        lost = case.computed - (0 if finished else tasks - 3)
        assert lost <= (tasks // 2 if kind == "screen" else 1), (file, way)  # Several draws fill a screen's block.
        assert turingspace.status(path)[0].complete


@pytest.fixture
def finished(tmp_path):
    turingspace.sweep(SWEEP, tmp_path / "s/cube.zarr", block_size=12, cores=1, progress=False)
    return tmp_path / "s/cube.zarr"


def test_nothing_is_drawn_from_a_damaged_cube(finished, capsys):
    opened = xr.open_zarr(finished)
    blank = next(f"growth/c.{row}.0" for row in range(4) if np.isnan(opened.growth[2 * row : 2 * row + 2]).all())
    (finished / blank).unlink()
    for read in (turingspace.plot, lambda cube: turingspace.draw(cube, "regime")):
        for cube in (finished, opened):
            with pytest.raises(turingspace.InputError, match=f"{blank} is missing or torn"):
                read(cube)
    with pytest.raises(turingspace.InputError, match="is damaged"):
        turingspace.report(finished.parents[1])
    turingspace.sweep(SWEEP, finished, progress=False)
    assert "so 1 block is computed again" in capsys.readouterr().err


def test_whole_folders_are_lost(finished):
    whole = xr.open_zarr(finished).load()
    for name in ("status", "a", "species"):
        shutil.rmtree(finished / name)
    assert "files are missing" in str(*turingspace.status(finished))
    assert_same_cube(turingspace.sweep(SWEEP, finished, cores=1), whole)


def test_a_cube_without_any_metadata_is_refused_with_the_cause(finished):
    for file in finished.glob("*zarr.json"):
        file.write_bytes(b"")
    assert "damaged" in str(*turingspace.status(finished))
    for command in (lambda: turingspace.sweep(SWEEP, finished), lambda: turingspace.plot(finished)):
        with pytest.raises(turingspace.InputError, match=r"zarr\.json is missing or torn"):
            command()


def test_plain_xarray_notices_a_torn_chunk(finished):
    spoil(finished / "regime/c.1.0", "holed", random.Random(0))
    with pytest.raises(ValueError, match="checksum"):
        xr.open_zarr(finished).load()


def test_a_large_cube_is_read_again_only_when_a_file_has_changed(finished, monkeypatch):
    monkeypatch.setenv("TURINGSPACE_CACHE", str(finished.parent / "cache"))
    monkeypatch.setattr(damage, "_FEW_BYTES", 0)
    monkeypatch.setattr(damage, "_SETTLED_SECONDS", -1)
    assert not damage.new_damage(finished)
    with monkeypatch.context() as patch:
        patch.setattr(damage, "is_whole", None)
        assert not damage.new_damage(finished)
    shutil.copy2(finished / "regime/c.0.0", finished.parent / "times")
    spoil(finished / "regime/c.0.0", "zeroed", None)
    shutil.copystat(finished.parent / "times", finished / "regime/c.0.0")
    assert damage.new_damage(finished).files == ["regime/c.0.0"]


def test_a_torn_part_counts_as_missing(tmp_path):
    Parts(tmp_path).write(3, {"values": np.arange(99.0)})
    assert Parts(tmp_path).read(3)["values"][98] == 98
    spoil(tmp_path / ".blocks/3.npz", "holed", random.Random(1))
    assert Parts(tmp_path).read(3) == {}


@pytest.mark.parametrize(
    ("file", "way"),
    [("regime/c.0", "deleted"), ("d/c.0", "deleted"), ("growth/c.0", "zeroed"), ("state/c.0.0.0", "emptied")],
)
def test_a_cube_of_format_1_is_verified_as_far_as_it_can_be(tmp_path, file, way):
    shutil.unpack_archive(Path(__file__).parents[1] / "stored/format_1.zip", tmp_path)
    spoil(tmp_path / "old/cube.zarr" / file, way, None)
    assert turingspace.status(tmp_path / "old/cube.zarr")[0].damage == f"{file} is missing or torn"
