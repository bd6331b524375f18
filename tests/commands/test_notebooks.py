"""What a notebook needs: SymPy and NumPy going in, and displays and maps coming out."""

import nbformat
import numpy as np
import pytest
import sympy as sp
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from nbclient import NotebookClient

import turingspace
from helpers import ROOT, cube
from turingspace._classes import Regime

AXES = {"a": np.linspace(0.5, 3, 11), "b": np.linspace(0.5, 9, 13)}


def colour_at(axes, x, y):
    canvas = FigureCanvasAgg(axes.figure)
    canvas.draw()
    column, row = axes.transData.transform((x, y)).astype(int)
    return to_hex(np.asarray(canvas.buffer_rgba())[-row, column] / 255)


@pytest.mark.lengthy
def test_the_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "docs/first-figure.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any(r"\frac{\partial u}{\partial t}" in data.get("text/latex", "") for data in shown)
    assert any("eigenvalue_1" in data.get("text/html", "") for data in shown)
    assert any("image/png" in data for data in shown)
    assert (tmp_path / "figure.pdf").stat().st_size > 10_000


def test_sympy_and_numpy_give_the_model_that_text_gives():
    u, r = sp.symbols("u r", positive=True)
    rate = sp.Min(r, 5) * u * (1 - sp.Abs(u) / sp.E) - sp.Rational(1, 3) * u ** sp.Rational(3, 2) + 1e-20
    text = "min(r, 5)*u*(1 - abs(u)/exp(1)) - u^1.5/3 + 1e-20"
    symbolic = {"species": {u: {"range": [0, sp.oo]}}, "parameters": {r: sp.sqrt(2)}, "equations": {u: rate}}
    typed = {"species": ["u"], "parameters": {"r": 1}, "equations": {"u": text}}
    np.testing.assert_array_equal(cube(symbolic, {r: np.arange(1, 9)}).state, cube(typed, {"r": [*range(1, 9)]}).state)


def with_shorthands(rate, **define):
    return {"species": ["x"], "parameters": {"K": 3}, "define": define, "equations": {"x": rate}}


def test_the_arguments_of_a_shorthand_hide_other_names_and_capture_none():
    define = {"gain": "twice(K, x)", "twice(K, y)": "2*hill(y, K) + 0*loss", "hill(x, K)": "x/(K + x)", "loss": "x/K"}
    # The equilibrium solves 2/(3 + x) = 1/3.
    assert cube(with_shorthands("gain - loss", **define)).state.values[0] == pytest.approx(3)
    assert cube(with_shorthands("less(K, 1) - x", **{"less(x, K)": "x - K"})).state.values[0] == pytest.approx(2)


@pytest.mark.parametrize(
    ("rate", "define", "message"),
    [
        ("f(x)", {"f(a, b)": "a*b"}, r"wrong number of arguments. Write it as f\(a, b\)"),
        ("f", {"f(a)": "a"}, "wrong number of arguments"),
        ("f(x)", {"f(a)": "g(a)", "g(a)": "f(a)"}, "in a circle"),
        ("x", {"f(a, a)": "a"}, "a different name for each"),
        ("x", {"exp(a)": "a"}, "already a function"),
        ("a", {"f(a)": "a"}, "'a' is not declared"),
    ],
)
def test_a_bad_shorthand_is_refused(rate, define, message):
    with pytest.raises(turingspace.InputError, match=message):
        turingspace.check(with_shorthands(rate, **define))


def test_a_map_goes_into_the_users_axes_and_stays_true_when_they_zoom():
    found, figure = cube("brusselator", AXES), Figure()
    left, right = figure.subplots(1, 2)
    assert turingspace.draw(found, "regime", ax=left, legend=False) is left
    assert not right.has_data()
    left.set(xlim=(1.2, 2.6), ylim=(1, 8))
    cells = [found.isel(a=i, b=j) for i in (4, 7) for j in (2, 5, 9)]
    assert len({int(cell.regime) for cell in cells}) == 3
    for cell in cells:
        assert colour_at(left, cell.a, cell.b) == Regime(int(cell.regime)).colour
    turingspace.draw(found, "growth", ax=right, curves=True)
    assert figure.axes[-1].get_ylabel() == "growth rate of the fastest mode"
    on_hopf = [
        np.nanmax(abs(y - 1 - x**2)) < 1e-6 for x, y in (line.get_xydata().T for line in right.lines) if len(x) > 5
    ]
    assert any(on_hopf)


def test_further_dimensions_must_be_selected_and_samples_are_dots():
    found, axes = cube("brusselator", AXES | {"d": [2, 30]}), Figure().subplots()
    with pytest.raises(turingspace.InputError, match=r"cube.sel\(d=2"):
        turingspace.draw(found, ax=axes)
    with pytest.raises(turingspace.InputError, match="Did you mean 'regime'"):
        turingspace.draw(found, "regim", ax=axes)
    with pytest.raises(turingspace.InputError, match="attractors: true"):
        turingspace.draw(found, "dynamics", ax=axes)
    turingspace.draw(found.sel(d=30), ax=axes, curves=True)
    assert "Turing" in [text.get_text() for text in axes.get_legend().get_texts()]
    samples = cube("brusselator", samples={"count": 32, "ranges": {"a": [1, 2], "b": [1, 9]}})
    assert len(turingspace.draw(samples, ax=Figure().subplots()).collections[0].get_offsets()) == 32


def test_a_density_is_drawn_once_its_equilibrium_is_selected_on_the_scale_of_its_axis():
    found = cube("brusselator", {"a": np.geomspace(0.1, 10, 5)})
    with pytest.raises(turingspace.InputError, match="Select one"):
        turingspace.draw(found, "state")
    axes = turingspace.draw(found.sel(equilibrium=0, species="u"), "state", ax=Figure().subplots())
    assert axes.get_xscale() == "log"
    np.testing.assert_allclose(axes.lines[0].get_ydata(), found.a)
