"""The baseline's own regime and curves, and the curves and shares of each panel."""

import pickle

import numpy as np
import pandas as pd
import pytest

import turingspace
from helpers import cube, words
from turingspace._spec.panels import shown_panels
from turingspace._spec.study import load_study

# The equilibrium is (a, b/a), and it is unstable where b > 1 + a^2 + c.
MODEL = {
    "species": ["u", "v"],
    "parameters": {"a": 1, "b": 3, "c": {"value": 1, "label": "harvest"}},
    "equations": {"u": "a - (b + 1)*u + u^2*v + c*(a - u)", "v": "b*u - u^2*v"},
    "baseline": {"c": 0},
    "mechanism": "harvesting",
}
AXES = {"a": {"from": 0.5, "to": 1.5, "points": 9}, "b": {"from": 0.55, "to": 4.55, "points": 11}}


def test_the_baseline_has_its_own_regime_and_curves(tmp_path):
    result = cube(MODEL, AXES)
    is_unstable = (1 + result.a**2 < result.b).transpose("a", "b")
    assert words(result.baseline_regime) == np.where(is_unstable, "oscillatory", "stable").tolist()
    diagram = turingspace.bifurcations({"model": MODEL, "axes": AXES}, tmp_path, figures=False)
    _, own, _, _ = diagram
    stored, pickled = pd.read_csv(tmp_path / "baseline_curves.csv"), pickle.loads(pickle.dumps(diagram))
    for table, c in ((own, 1), (diagram.baseline_curves, 0), (stored, 0), (pickled.baseline_curves, 0)):
        assert set(table.kind) == {"hopf"}
        assert table.b.to_numpy() == pytest.approx(1 + table.a.to_numpy() ** 2 + c)
    turingspace.bifurcations({"model": MODEL, "axes": AXES, "baseline": {}}, tmp_path, figures=False)
    assert not (tmp_path / "baseline_curves.csv").exists()


def test_a_baseline_that_ignores_an_axis_has_straight_borders():
    curves = turingspace.bifurcations({"model": MODEL, "axes": {"c": [0, 2], "b": [1, 2.2]}}).baseline_curves
    assert curves.b.to_numpy() == pytest.approx(2)
    assert [curves.c.min(), curves.c.max()] == [0, 2]


def test_each_panel_has_its_curves_and_its_shares(tmp_path):
    study = {"model": MODEL, "axes": {"a": AXES["a"], "c": [0.1, 0.7], "b": AXES["b"]}}
    diagram = turingspace.bifurcations(study, figures=False)
    curves = diagram.curves
    assert list(curves)[:5] == ["curve", "kind", "a", "b", "c"]
    assert curves.groupby("curve").c.unique().map(list).tolist() == [[0.1], [0.7]]
    assert curves.b.to_numpy() == pytest.approx((1 + curves.a**2 + curves.c).to_numpy())
    alone = turingspace.bifurcations({"model": MODEL, "axes": AXES, "set": {"c": 0.7}})
    pd.testing.assert_frame_equal(
        diagram._on_panel({"c": 0.7}).curves.drop(columns="curve"), alone.curves.drop(columns="curve")
    )
    result = turingspace.sweep(study, tmp_path / "cube.zarr", progress=False, cores=1, block_size=20)
    turingspace.plot(tmp_path / "cube.zarr", variables=["regime"])
    shares = pd.read_csv(tmp_path / "shares.csv").query("variable == 'regime' and `class` == 'oscillatory'")
    is_unstable = 1 + result.a**2 + result.c < result.b
    assert shares.c.tolist() == [0.1, 0.7]
    assert shares.share.tolist() == pytest.approx(is_unstable.mean(["a", "b"]).values)


@pytest.mark.parametrize("sizes", [{"m": 100}, {"m": 7, "d": 9}, {"m": 3}])
def test_fewer_panels_are_among_those_that_have_curves(sizes):
    traced, fewer = shown_panels(sizes), shown_panels(sizes, 8)
    assert np.prod([len(indices) for indices in traced.values()]) <= 24
    assert all(set(fewer[name]) <= set(traced[name]) for name in sizes)


def test_labels_and_the_name_of_the_mechanism_bear_on_no_value():
    plain = {key: value for key, value in MODEL.items() if key != "mechanism"} | {
        "parameters": {"a": 1, "b": 3, "c": 1}
    }
    labelled, bare = load_study({"model": MODEL, "mechanism": "fishing"}), load_study({"model": plain})
    assert labelled.sweep_digest == bare.sweep_digest
    assert labelled.model.labels == {"c": "harvest"}
    assert [labelled.mechanism, bare.mechanism] == ["fishing", "the mechanism"]


@pytest.mark.parametrize(("baseline", "name"), [({"c": 0.5}, "harvesting"), ({"b": 0}, "the mechanism")])
def test_the_models_name_belongs_to_its_own_baseline(baseline, name):
    assert load_study({"model": MODEL, "baseline": baseline}).mechanism == name


def test_a_label_without_a_value_is_refused():
    with pytest.raises(turingspace.InputError, match=r"parameters.*'value' is missing"):
        turingspace.check(MODEL | {"parameters": {"a": 1, "b": 3, "c": {"label": "harvest"}}})
