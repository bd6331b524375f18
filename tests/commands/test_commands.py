import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PIL import Image
from scipy.stats import binomtest

import turingspace
from drawings import saved_figures
from helpers import cli, cube, words
from turingspace._classes import Regime
from turingspace._figures.plane import plane
from turingspace._store import tally

AXES = {"c": {"from": 0, "to": 1, "points": 20}, "K": {"from": 1, "to": 100, "points": 30, "scale": "log"}}


def test_a_conserved_total_comes_with_its_remedy():
    model = {"species": {"S": "well", "I": "ill"}, "equations": {"S": "I - 2*S*I", "I": "2*S*I - I"}}
    assert "conserved: {N: I + S}" in str(turingspace.inspect({"model": model}))


def test_init_writes_files_that_run_and_overwrites_nothing(tmp_path):
    turingspace.init(tmp_path)
    found = turingspace.sweep(tmp_path / "study.yaml", tmp_path / "cube.zarr")
    assert {Regime.STABLE, Regime.TURING} <= set(np.unique(found.regime))
    checked = turingspace.check(tmp_path / "study.yaml")
    size = sum(path.stat().st_size for path in (tmp_path / "cube.zarr").rglob("*") if path.is_file())
    assert checked.cells == found.status.size
    assert size / 3 < checked.bytes < 3 * size
    assert "v' = a*e*u*v/(u + 1) - c*v^2 - m*v" in str(checked)
    with pytest.raises(turingspace.InputError, match="exists already"):
        turingspace.init(tmp_path)


def test_inspect_shows_a_point_for_each_listed_value(tmp_path):
    result = cli("inspect", "banerjee_abbas_alpha_d", "--at", "alpha=2", "d=3,10", "-o", "here", cwd=tmp_path)
    assert "0.22871355" in result.stdout
    assert [line for line in result.stdout.splitlines() if line.startswith("regime")] == [
        "regime: stable",
        "regime: turing",
    ]
    table = pd.read_csv(tmp_path / "here/equilibria.csv")
    assert table[table.interior].d.tolist() == [3, 10]
    assert {path.name for path in (tmp_path / "here").glob("*.png")} == {"dispersion.png", "nullclines.png"}
    with pytest.raises(turingspace.InputError, match="Did you mean 'alpha'"):
        turingspace.inspect("banerjee_abbas", {"alfa": 1})


@pytest.mark.parametrize("axes", [AXES, {"c": [0.9, 0, 0.3, 0.6], "K": [50, 2, 10]}])
def test_a_map_shows_each_cell_where_its_axes_say(monkeypatch, tmp_path, axes):
    figures = saved_figures(monkeypatch)
    found = cube("takyi", axes, title="From $5 to $\\nonsense{ <b>")
    turingspace.plot(found, tmp_path, variables=["regime"])
    image = Image.open(tmp_path / "regime.png")
    for (i, j), code in np.ndenumerate(found.regime.values):
        x, y = figures["regime"].axes[0].transData.transform((found.c.values[i], found.K.values[j]))
        assert "#{:02x}{:02x}{:02x}".format(*image.getpixel((x, image.height - y))) == Regime(code).colour
    assert len(np.unique(found.regime)) > 1
    assert (tmp_path / "regime.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    "axes",
    [{}, {"d": [1, 10, 20]}, {"d": [10], "alpha": [2, 2.1]}, {"beta": [1, 1.1], "d": [1, 9, 20], "alpha": [1, 2, 2.1]}],
)
def test_any_number_of_axes_has_maps(tmp_path, axes):
    files = turingspace.plot(cube("banerjee_abbas", axes), tmp_path, variables=["regime", "growth"])
    assert [Image.open(path).width > 500 for path in files if path.suffix == ".png"] == [True, True]


def test_a_large_cube_is_thinned_and_counted_piece_by_piece(tmp_path):
    turingspace.sweep({"model": "takyi", "axes": AXES}, tmp_path / "cube.zarr", block_size=35, cores=1)
    stored = xr.open_dataset(tmp_path / "cube.zarr", engine="zarr")
    pieces = list(tally.pieces(stored.regime, 70))
    assert sum(stored.regime.isel(piece).size for piece in pieces) == 600 > 70 >= stored.regime.isel(pieces[0]).size
    view = plane(stored, "regime", 7, 1)
    xr.testing.assert_equal(view.array, stored.regime.load().sel(c=view.array.c, K=view.array.K).T)
    assert "7 of 30 values of K" in view.note


def test_samples_have_intervals_and_a_list_of_cases(tmp_path):
    ranges = {"alpha": [0.4, 0.6], "beta": [1.2, 1.8], "c1": [0, 1]}
    found = cube("holling_tanner", values={"c": 1, "d": 1, "delta": 0.1}, samples={"count": 128, "ranges": ranges})
    turingspace.plot(found, tmp_path, variables=["effect"])
    count = words(found.effect).count("stabilises")
    row = pd.read_csv(tmp_path / "shares.csv").set_index("class").loc["stabilises"]
    assert [row.cells, row.low, row.high] == pytest.approx(
        [count, *binomtest(count, 128).proportion_ci(method="wilson")]
    )
    cases = pd.read_csv(tmp_path / "cases.csv").query("effect == 'stabilises'")
    assert len(cases) == count > 0
    np.testing.assert_allclose(cases.alpha, found.alpha[cases["sample"].to_numpy()])


@pytest.mark.parametrize("keys", [{"axes": AXES}, {}, {"samples": {"count": 9, "ranges": {"c": [0, 1]}}}])
def test_exports_hold_the_cubes_values(tmp_path, keys):
    stored = turingspace.sweep({"model": "takyi", **keys}, tmp_path / "cube.zarr", block_size=310).load()
    with xr.open_dataset(turingspace.export(tmp_path / "cube.zarr", tmp_path / "cube.nc")) as exported:
        for name in stored.data_vars:
            np.testing.assert_array_equal(exported[name], stored[name])
        assert exported.regime.attrs["flag_meanings"] == stored.regime.attrs["flag_meanings"]
        assert exported.species.values.tolist() == ["x", "y", "z"]
    table = pd.read_csv(turingspace.export(tmp_path / "cube.zarr", tmp_path / "cube.csv"))
    assert len(table) == stored.status.size
    for row in table.sample(5, replace=True, random_state=0).to_dict("records"):
        cell = stored.sel(
            {dim: row[dim] for dim in stored.status.dims}, **{"method": "nearest"} if "axes" in keys else {}
        )
        assert (row["regime"], row["n_stable"], row["lifeboat_z"]) == (
            words(cell.regime),
            cell.n_stable,
            words(cell.lifeboat)[2],
        )
