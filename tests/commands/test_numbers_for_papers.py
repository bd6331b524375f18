"""Jacobians, elasticities and dispersion relations; classes by name; and tables for LaTeX."""

import pickle
import subprocess

import cf_xarray  # noqa: F401 (it adds `.cf`)
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import turingspace
from helpers import cli, cube, states, words

BRUSSELATOR = {
    "species": ["u", "v"],
    "parameters": {"a": 2, "b": 3, "d": 8},
    "equations": {"u": "a - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"},
    "diffusion": {"u": 1, "v": "d"},
}
AXES = {"a": [1, 2, 3], "b": [1.5, 3.5, 4.5, 12]}


def test_the_jacobian_and_the_dispersion_relation(tmp_path):
    found = turingspace.inspect(BRUSSELATOR, {"b": [3, 4]}, tmp_path)
    for number, b in enumerate((3, 4)):
        jacobian = np.array([[b - 1, 4], [-b, -4]])
        assert found.jacobian[number].values == pytest.approx(jacobian)
        rows = found.dispersion.query(f"equilibrium == {number} and b == {b}")
        roots = np.linalg.eigvals(jacobian - rows.wavenumber.to_numpy()[:, None, None] ** 2 * np.diag([1, 8]))
        assert len(rows) > 100
        assert rows.growth.to_numpy() == pytest.approx(roots.real.max(axis=1))
        assert rows.omega.to_numpy() == pytest.approx(roots.imag.max(axis=1))
        assert found.elasticities[number].values == pytest.approx(np.array([[1, 0, 0], [-1, 1, 0]]), abs=1e-12)
    assert found.jacobian.sel(equilibrium=1, species="v", by="u") == pytest.approx(-4)
    assert "Jacobian of equilibrium 0:" in str(found)
    assert "Elasticities" in found._repr_html_()
    assert [len(pd.read_csv(tmp_path / f"{name}.csv")) for name in ("jacobian", "elasticities")] == [8, 12]
    xr.testing.assert_equal(pickle.loads(pickle.dumps(found)).jacobian, found.jacobian)


EPIDEMIC = {
    "species": ["S", "I"],
    "parameters": {"beta": 2, "gamma": 0.5, "N": 3},
    "equations": {"S": "gamma*I - beta*S*I", "I": "beta*S*I - gamma*I"},
    "conserved": {"N": "S + I"},
}


@pytest.mark.parametrize(
    ("model", "values"), [("takyi", {"c": 0.6, "K": 10, "nu": 0.09}), (EPIDEMIC, {"N": 3, "beta": 2})]
)
def test_elasticities_equal_differences_of_equilibria(model, values):
    """In the first model c1 follows c, and an absent predator has an eigenvalue of 0."""
    found = turingspace.inspect({"model": model}, values).elasticities
    for name, value in values.items():
        others = {key: each for key, each in values.items() if key != name}
        near = cube(model, {name: [value * np.exp(-1e-5), value * np.exp(1e-5)]}, others)
        with np.errstate(invalid="ignore", divide="ignore"):
            expected = np.log(states(near.isel({name: 1})) / states(near.isel({name: 0}))) / 2e-5
        assert np.isfinite(expected).sum() >= 3
        np.testing.assert_allclose(found.sel(parameter=name), expected, rtol=1e-5, atol=1e-7)


def test_an_equilibrium_on_a_fold_has_no_elasticity():
    fold = {"species": ["x"], "parameters": {"h": 0.25}, "equations": {"x": "x*(1 - x) - h"}}
    assert turingspace.inspect(fold).elasticities.isnull().values.tolist() == [[[True]]]
    nothing = turingspace.inspect(fold, {"h": 1})
    assert nothing.jacobian.shape == (0, 1, 1)
    assert nothing.dispersion.empty
    assert "Verdicts" in nothing._repr_html_()


def test_classes_are_selected_by_name(tmp_path):
    result = turingspace.sweep({"model": BRUSSELATOR, "axes": AXES}, tmp_path / "cube.zarr", progress=False)
    is_turing = (result.b > (1 + result.a / 8**0.5) ** 2) & (result.b < 1 + result.a**2)
    assert is_turing.sum() == 3
    opened = xr.open_zarr(tmp_path / "cube.zarr")
    for source in (result, opened, tmp_path / "cube.zarr", result[["regime"]]):
        assert ((turingspace.named(source).regime == "turing") == is_turing).all()
    assert ((opened.regime.cf == "turing") == is_turing).all()
    assert result.regime.cf.isin(["turing", "stable"]).sum() == (result.b < 1 + result.a**2).sum()
    assert turingspace.named(result.regime.where(is_turing)).count() == 3
    assert turingspace.named(result.sel(a=2, b=3.5)).regime.values.item() == "turing"
    assert turingspace.named(result.stability.copy(data=-np.ones_like(result.stability)))[0, 0, 0] == "not_computed"
    xr.testing.assert_identical(turingspace.named(result).growth, result.growth)
    assert words(result.regime) == turingspace.named(result).regime.values.tolist()
    both = [
        turingspace.export(c, tmp_path / f"{n}.csv").read_text()
        for n, c in enumerate((result, turingspace.named(result)))
    ]
    assert both[0] == both[1]


def test_tables_for_latex_compile_and_say_what_the_results_do(tmp_path):
    result = turingspace.sweep({"model": BRUSSELATOR, "axes": AXES}, tmp_path / "cube.zarr", progress=False)
    diagram = turingspace.bifurcations({"model": BRUSSELATOR, "axes": {"b": [1, 5.1]}}, tmp_path / "d", figures=False)
    inspection = turingspace.inspect(BRUSSELATOR, output=tmp_path / "i")
    odd = pd.DataFrame({"50% & \\input{x}": ["*", "$^_~#"], "x_1": [1e-12, -np.inf]})
    sources = {"points": diagram, "folder": tmp_path / "d", "inspected": inspection, "odd": odd}
    sources |= {"written": tmp_path / "i/equilibria.csv", "none": diagram.points[:0]}
    texts = {name: turingspace.export(each, tmp_path / f"{name}.tex").read_text() for name, each in sources.items()}
    texts["states"] = turingspace.export(result.sel(a=2), tmp_path / "states.tex", variables="state").read_text()
    assert cli("export", "cube.zarr", "-o", "shares.tex", "-v", "regime", cwd=tmp_path).returncode == 0
    texts["shares"] = (tmp_path / "shares.tex").read_text()
    assert r"regime & Turing & $3$ & $0.25$ \\" in texts["shares"]
    assert r"Hopf & $5$ & $2$ & $2.5$ & $2$ &" in texts["points"]
    assert texts["folder"] == texts["points"]
    assert r"$2$ & $1.5$ & yes & stable & $-1 + 1.73205\,\mathrm{i}$" in texts["inspected"]
    assert texts["written"] == texts["inspected"]
    assert r"$12$ & $2$ & $6$ & oscillatory & $6.37228$ \\" in texts["states"]
    body = "\n\n".join(rf"\input{{{name}}}" for name in texts)
    (tmp_path / "paper.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    compiled = subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, text=True)
    assert compiled.returncode == 0, compiled.stdout


@pytest.mark.parametrize(
    ("source", "keys", "cause"),
    [
        (pd.DataFrame({"a": range(2001)}), {}, "too many for a paper"),
        (pd.DataFrame({"kind": [1]}), {"variables": ["knd"]}, "Did you mean 'kind'"),
        ("absent.csv", {}, "cannot be read"),
        (3, {}, "holds no table"),
    ],
)
def test_a_table_that_cannot_be_made_leaves_no_file(source, keys, cause, tmp_path):
    with pytest.raises(turingspace.InputError, match=cause):
        turingspace.export(source, tmp_path / "table.tex", **keys)
    assert not list(tmp_path.iterdir())
