"""Where the determinant of a mode is negative, and the peak of that band, against closed forms and eigenvalues."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import turingspace
from helpers import cube, words

PLAIN = {"u": "a - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}


def brusselator(diffusion, **keys):
    return {"species": ["u", "v"], "parameters": {"a": 2, "b": 1}, "equations": PLAIN, "diffusion": diffusion, **keys}


def linear(n, diffusion):
    """Return a model whose Jacobian has the parameters as its entries."""
    species = [f"x{i}" for i in range(n)]
    return {
        "species": {name: {"range": ["-inf", "inf"]} for name in species},
        "parameters": {f"j{i}{j}": 1 for i in range(n) for j in range(n)},
        "equations": {f"x{i}": " + ".join(f"j{i}{j}*x{j}" for j in range(n)) for i in range(n)},
        "diffusion": dict(zip(species, diffusion, strict=True)),
    }


def test_the_peak_is_the_same_formula_on_both_sides_of_the_hopf_threshold():
    b, d = np.array([1.5, 3, 4.5, 5.5, 8]), 16
    found = cube(brusselator({"u": 1, "v": d}), {"b": b.tolist()})
    assert words(found.regime) == ["stable", "turing", "turing", "turing_hopf", "turing_hopf"]
    coupling = 2 * np.sqrt(b * d)
    growth, q = (d * (b - 1) + 4 - 2 * coupling) / (d - 1), ((d + 1) * coupling / d - b - 3) / (d - 1)
    np.testing.assert_allclose(found.band_growth, [np.nan, *growth[1:]], rtol=1e-8)
    np.testing.assert_allclose(found.band_wavenumber, [np.nan, *np.sqrt(q[1:])], rtol=1e-7)
    axes = turingspace.draw(found, "band_wavenumber", ax=Figure().subplots())
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), found.band_wavenumber)


def test_peaks_at_the_ends_of_the_spectrum():
    """An immobile activator grows at its own rate b - 1. With equal diffusion, a node's uniform mode is its fastest."""
    immobile = cube(brusselator({"u": 0, "v": 1}), values={"b": 6})
    assert (float(immobile.band_growth), float(immobile.band_wavenumber)) == (pytest.approx(5), np.inf)
    node = cube(brusselator({"u": 1, "v": 1}), values={"b": 10})
    assert (float(node.band_growth), float(node.band_wavenumber)) == (pytest.approx(4), 0)
    ill_posed = cube(brusselator({"u": {"u": 1, "v": 3}, "v": {"u": 3, "v": 1}}), values={"b": 6})
    assert (float(ill_posed.band_growth), float(ill_posed.band_wavenumber)) == (np.inf, np.inf)


@pytest.mark.parametrize("n", [2, 3, 4])
@pytest.mark.parametrize("length", [None, 9.0])
def test_drawn_jacobians_against_their_eigenvalues(n, length, tmp_path):
    diffusion = np.array([0.05, 4, 0.5, 9][:n])
    jacobians = np.random.default_rng(n).normal(size=(400, n, n)).round(3) - 0.3 * np.eye(n)
    model, table = linear(n, diffusion.tolist()), tmp_path / "jacobians.csv"
    np.savetxt(table, jacobians.reshape(-1, n * n), delimiter=",", header=",".join(model["parameters"]), comments="")
    keys = {"domain": {"size": [length]}} if length else {}
    study = {"model": model, "table": str(table), "assume": dict.fromkeys(model["species"], 0), **keys}
    found = turingspace.sweep(study, progress=False, block_size=10**7)
    k = np.pi / length * np.arange(1, 40) if length else np.geomspace(1e-3, 20, 1500)
    regimes = np.array(words(found.regime))
    assert (regimes == "turing_hopf").sum() > 10
    assert np.isnan(found.band_growth.values[~np.isin(regimes, ["turing", "turing_hopf"])]).all()
    for cell in np.flatnonzero(np.isin(regimes, ["turing", "turing_hopf"])):
        growth, peak = float(found.band_growth[cell]), float(found.band_wavenumber[cell])
        matrices = jacobians[cell] - np.append(k, np.nan_to_num(peak))[:, None, None] ** 2 * np.diag(diffusion)
        values, in_band = np.linalg.eigvals(matrices), np.linalg.det(-matrices[:-1]) < 0
        real = np.where(values.imag == 0, values.real, -np.inf).max(axis=1)
        assert np.isfinite(growth) == in_band.any()
        if in_band.any():
            assert growth == pytest.approx(real[-1], rel=1e-6)
            assert growth >= real[:-1][in_band].max() * (1 - 1e-6)
            assert not length or np.isclose(k, peak).any()


def test_a_double_root_is_no_band():
    """With equal diffusion, the determinant only touches 0 at a double eigenvalue. A gap opens a true band."""
    model = {
        "species": ["x", "y"],
        "parameters": {"r": 1, "gap": 0},
        "equations": {"x": "r*x*(x - 1/3)", "y": "(r + gap)*y*(y - 1/3) + x - 1/3"},
        "diffusion": {"x": 0.7, "y": 0.7},
    }
    found = cube(model, {"r": np.linspace(0.3, 7, 40).tolist(), "gap": [0, 1e-3]}, assume={"x": "1/3", "y": "1/3"})
    assert words(found.regime) == [["oscillatory", "turing_hopf"]] * 40
    assert words(found.status) == [["marginal", "ok"]] * 40
