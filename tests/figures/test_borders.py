"""A map shows the curves that border its own classes, and a legend only what can be seen."""

import numpy as np
import pandas as pd
import pytest

import turingspace
from drawings import diagram, drawn, entries, pixels, result, rows_of, saved_figures, source
from helpers import cube
from turingspace._commands.plot import _telling
from turingspace._figures.borders import at, bordering
from turingspace._figures.palette import colour_range

# Without feeding, the consumer is lost where r < m. With it, it is lost where r + f < m.
FED = {
    "species": ["x"],
    "parameters": {"r": 1, "m": 1, "f": 0.5},
    "equations": {"x": "x*(r + f - m - x)"},
    "baseline": {"f": 0},
    "mechanism": "feeding at $5",
}


def test_a_curve_is_drawn_only_as_far_as_it_is_a_border():
    """The map of `turing` is blank to the left of the Turing-Hopf point, where the Hopf curve goes on."""
    axes = drawn(result("plane"), "turing", curves=diagram("plane"))
    (a, b), (corner,) = rows_of(axes, "Hopf curve").T, diagram("plane").points.query("kind == 'turing_hopf'").a
    np.testing.assert_allclose(b, 1.6 + a**2, atol=1e-3)
    assert (a.min(), b.max()) == pytest.approx((corner, 9), abs=1e-3)
    assert rows_of(drawn(result("plane"), "regime", curves=diagram("plane")), "Hopf curve")[:, 0].min() == 0.5
    assert "Turing band opens, already unstable" not in entries(axes)
    assert "Turing–Hopf point" in entries(axes)


def test_turing_curves_do_not_cross_a_map_without_movement():
    assert entries(drawn(result("plane"), "n_stable", curves=diagram("plane"))) == [
        "0",
        "1",
        "Hopf curve, supercritical",
    ]
    assert entries(drawn(result("plane"), "n_interior", curves=diagram("plane"))) == ["1"]
    assert not drawn(result("plane"), "lifeboat", species="u", curves=diagram("plane")).lines


def test_a_life_boat_lies_between_its_own_curve_and_the_baselines(tmp_path, monkeypatch):
    axes = {"r": {"from": 0.1, "to": 2, "points": 33}, "m": {"from": 0.2, "to": 3, "points": 37, "scale": "log"}}
    found, figures = cube(FED, axes), saved_figures(monkeypatch)
    turingspace.bifurcations({"model": FED, "axes": axes}, tmp_path, figures=False)
    turingspace.plot(found, tmp_path, curves=tmp_path)
    own, theirs = "transcritical curve", r"transcritical curve, without feeding at \$5"
    assert entries(figures["lifeboat"]) == ["none", "life boat", own, theirs]
    for line in figures["lifeboat"].axes[0].lines:
        r, m = line.get_xydata().T
        np.testing.assert_allclose(m - r, 0.5 if line.get_label() == own else 0, atol=1e-3)
    assert entries(figures["effect"])[-2:] == [own, theirs]
    assert entries(figures["baseline_regime"]) == ["no coexistence", "stable", theirs]
    assert entries(figures["regime"])[-1] == entries(figures["diagram"])[-1] == own
    (tmp_path / "baseline_curves.csv").unlink()  # Earlier releases wrote none.
    assert entries(drawn(found, "effect", curves=tmp_path))[-1] == own


def test_each_panel_has_its_own_curves(tmp_path, monkeypatch):
    figures, found = saved_figures(monkeypatch), result("panels")
    turingspace.bifurcations(source("panels"), tmp_path)
    turingspace.plot(found, tmp_path, variables=["regime"], curves=tmp_path)
    for index, h in enumerate((0.2, 0.9)):
        ours = [figures[name].axes[index] for name in ("diagram", "regime")]
        for axes in (*ours, drawn(found.sel(h=h), curves=tmp_path)):
            a, b = rows_of(axes, "Hopf curve").T
            np.testing.assert_allclose(b, 1 + a**2 + h, atol=1e-3)
    a, b = rows_of(drawn(found.isel(h=[1]), curves=True), "Hopf curve").T
    np.testing.assert_allclose(b, 1.9 + a**2, atol=1e-3)
    with pytest.raises(turingspace.InputError, match="also vary with h"):
        drawn(tmp_path, "curves")
    with pytest.raises(turingspace.InputError, match="curves=True"):
        drawn(found.sel(h=0.2).assign_coords(h=0.5), curves=tmp_path)
    with pytest.raises(turingspace.InputError, match="not those of this map's two axes"):
        turingspace.plot(result("plane"), tmp_path / "other", curves=tmp_path)
    assert not (tmp_path / "other").exists()


def test_a_zoomed_map_keeps_its_limits_and_has_no_marker_outside():
    zoomed = result("plane").sel(a=slice(1.5, 2.5), b=slice(3, 6))
    bare, axes = drawn(zoomed), drawn(zoomed, curves=diagram("plane"))
    assert (axes.get_xlim(), axes.get_ylim()) == (bare.get_xlim(), bare.get_ylim())
    assert "Turing–Hopf point" not in entries(axes)
    assert "Hopf curve, supercritical" in entries(axes)
    whole = drawn(result("plane"), curves=diagram("plane"), legend=False)
    (marker,) = [line for line in whole.lines if line.get_label() == "Turing–Hopf point"]
    for left, is_seen in ((0.5, True), (1.1, False)):  # The point is at a = 1.02.
        whole.set_xlim(left, 3)
        pixels(whole.figure)
        whole.figure.set_layout_engine("none")
        marker.set_visible(True)
        with_it = pixels(whole.figure)
        marker.set_visible(False)
        assert (with_it != pixels(whole.figure)).any() == is_seen


def test_a_legend_leaves_out_a_class_that_lies_wholly_beneath_a_curve(tmp_path, monkeypatch):
    """The cells at r + f = m exactly are undecided."""
    axes = {"r": {"from": 0, "to": 2, "points": 513}, "m": {"from": 0, "to": 2, "points": 513}}
    found, figures = cube(FED, axes, baseline={}), saved_figures(monkeypatch)
    found["regime"] = found.regime.where(found.r + 0.5 != found.m, 7)
    turingspace.plot(found, tmp_path, variables=["regime"])
    assert "undecided" in entries(figures["regime"])
    turingspace.plot(
        found, tmp_path, variables=["regime"], curves=turingspace.bifurcations({"model": FED, "axes": axes})
    )
    assert entries(figures["regime"]) == ["no coexistence", "stable", "transcritical curve"]
    assert "In too few cells to show: undecided." in figures["regime"].get_suptitle()


def test_borders_that_cross_share_a_cell_or_lie_on_cells():
    x = y = np.linspace(0, 1, 101)
    classes = (x[:, None] >= 0.5) & (y > 0.303)
    upright, level = np.array([[0.5, 0], [0.5, 1]]), np.array([[0, 0.303], [1, 0.303]])
    across, beside = np.array([[0, 0.9], [0.9, 0]]), np.array([[0, 0.2], [0.6, 0.306], [0.7, 0.306], [1, 0.1]])
    paths = [upright, level, across, beside]
    found = bordering(paths, np.empty((0, 2)), [x, y], classes)
    assert at(upright, np.ravel(found[0]))[:, 1] == pytest.approx([0.303, 1], abs=0.011)
    assert at(level, np.ravel(found[1]))[:, 0] == pytest.approx([0.5, 1], abs=0.011)
    assert found[2:] == [[], []]


def test_a_few_far_values_do_not_flatten_a_colour_scale():
    usual = np.linspace(100, 200, 1000)
    assert colour_range(usual) == (100, 200, False, "neither")
    low, high, _, extend = colour_range(np.r_[usual, 1e4, 1e6, np.nan, np.inf])
    assert (low, extend) == (100, "max")
    assert 200 < high < 300
    assert colour_range(np.r_[usual, -1e4]).extend == "min"
    assert colour_range(np.geomspace(1e-6, 1, 1000)) == (1e-6, 1, True, "neither")
    found = result("plane").copy(deep=True)
    most = float(found.growth.max())
    found.growth[-1, -1] = 1e5
    bar = drawn(found, "growth").figure.axes[1]
    assert bar.get_ylim()[1] < 2 * most
    assert bar._colorbar.extend == "max"


def test_a_heteroclinic_loop_keeps_its_name_on_a_map(tmp_path):
    traced = diagram("plane").curves.query("kind == 'hopf'").assign(kind="homoclinic", l1=np.nan, loop="heteroclinic")
    traced.to_csv(tmp_path / "curves.csv", index=False)
    pd.DataFrame(columns=diagram("plane").points.columns).to_csv(tmp_path / "points.csv", index=False)
    found = result("plane").assign(
        period=result("plane").n_stable.where(result("plane").n_stable == 0).drop_attrs() + 1
    )
    assert entries(drawn(found, "period", curves=tmp_path)) == ["no value", "heteroclinic curve"]
    assert "heteroclinic curve" not in entries(drawn(found, "regime", curves=tmp_path))
    assert "heteroclinic curve" in entries(drawn(found, "diagram", curves=tmp_path))


def test_a_baseline_of_one_regime_gets_no_map():
    found = cube(FED, {"m": [1.2, 2]})
    assert len(np.unique(found.regime)) > 1 == len(np.unique(found.baseline_regime))
    assert "baseline_regime" not in _telling(found)
    assert "baseline_regime" in _telling(result("plane"))
