"""Cubes that earlier releases stored. Add one for each new format, and never write one again."""

import shutil
from pathlib import Path

import pytest
import xarray as xr

import turingspace
from helpers import states, words
from turingspace._store.identity import FORMAT_VERSION


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_study_opens_whole(tmp_path, version):
    shutil.unpack_archive(Path(__file__).with_name(f"format_{version}.zip"), tmp_path)
    cube, runs = (xr.open_zarr(tmp_path / "old" / name).load() for name in ("cube.zarr", "simulation.zarr"))
    assert cube.attrs["format_version"] == version
    assert words(cube.regime) == ["stable", "turing"]
    assert states(cube.sel(d=10))[0] == pytest.approx([0.22871355, 0.14356777])
    assert words(runs.outcome) == ["equilibrium"] * 2
    assert [state.complete for state in turingspace.status(tmp_path)] == [True, True]
    assert "turing" in turingspace.export(tmp_path / "old/cube.zarr", tmp_path / "old.csv").read_text()
    assert "Ratio-dependent" in turingspace.report(tmp_path).read_text()
    assert "band_growth" not in cube
    assert "growth.png" in [path.name for path in turingspace.plot(tmp_path / "old/cube.zarr")]
    assert (turingspace.sweep(tmp_path / "old.yaml").regime == cube.regime).all()
