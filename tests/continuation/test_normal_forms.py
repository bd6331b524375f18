"""Systems with known answers, in coordinates that hide them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diagrams import SIGNED, curve_kinds, finished, only, rotated, study

BAUTIN = "x*(a + b*(x^2 + y^2) - (x^2 + y^2)^2) - 2*y", "y*(a + b*(x^2 + y^2) - (x^2 + y^2)^2) + 2*x"
TAKENS = "y", "a + b*x + x^2 - x*y"
SQUARE = {"a": (-1, 1), "b": (-1, 1)}
ORIGIN = pytest.approx([0, 0, 0.3, -0.2], abs=1e-10)


def test_bautin_point():
    diagram = finished(rotated(*BAUTIN, SQUARE))
    assert list(diagram.points["kind"]) == ["generalised_hopf"]
    assert list(diagram.points.iloc[0][list("abuv")]) == ORIGIN
    assert curve_kinds(diagram) == ["cycle_fold", "hopf"]
    hopf = diagram.curves[diagram.curves["kind"] == "hopf"]
    np.testing.assert_allclose(hopf["l1"], 2 * hopf["b"], atol=1e-12)
    np.testing.assert_allclose(hopf[["a", "omega"]] - [0, 2], 0, atol=1e-12)


def test_bautin_cycles():
    cycles = finished(rotated(*BAUTIN, {"a": (-1, 1)}, {"b": 1})).cycles
    a, squared = cycles["a"], ((cycles["u_max"] - cycles["u_min"]) / 2) ** 2
    assert only(cycles, point="fold")["a"] == pytest.approx(-0.25, abs=1e-9)
    assert (a.iloc[-1], cycles["end"].iloc[-1]) == (1, "window")
    np.testing.assert_allclose(a + squared - squared**2, 0, atol=1e-5)
    np.testing.assert_allclose(cycles["period"], np.pi, rtol=1e-8)
    exponent = np.pi * (2 * squared - 4 * squared**2)
    np.testing.assert_allclose(np.log(cycles["multiplier"][1:]), exponent[1:], atol=1e-4)
    plain = cycles["point"] == ""
    assert list(cycles["stability"][plain]) == list(np.where(squared[plain] > 0.5, "stable", "unstable"))


def test_bogdanov_takens_point_ends_the_hopf_curve():
    diagram = finished(rotated(*TAKENS, SQUARE))
    assert list(diagram.points["kind"]) == ["bogdanov_takens"]
    assert list(diagram.points.iloc[0][list("abuv")]) == ORIGIN
    assert curve_kinds(diagram) == ["fold", "homoclinic", "hopf"]
    fold, hopf = (diagram.curves[diagram.curves["kind"] == kind] for kind in ("fold", "hopf"))
    np.testing.assert_allclose(fold["a"], fold["b"] ** 2 / 4, atol=1e-12)
    np.testing.assert_allclose(hopf["omega"] ** 2, -hopf["b"], atol=1e-12)  # b > 0 would be neutral saddles
    assert set(hopf["end"]) == {"", "window", "bogdanov_takens"}


def test_a_neutral_saddle_is_no_hopf_point():
    assert list(finished(rotated(*TAKENS, {"a": (-1, 1)}, {"b": 0.5})).points["kind"]) == ["fold"]


def test_the_cycle_near_a_bogdanov_takens_point_ends_on_the_homoclinic_parabola():
    cycles = finished(rotated(*TAKENS, {"a": (-2e-4, 1e-4)}, {"b": -0.01})).cycles
    assert cycles["end"].iloc[-1] == "infinite_period"
    assert cycles["a"].iloc[-1] == pytest.approx(-6 / 25 * 0.01**2, rel=0.003)
    assert set(cycles["stability"][1:]) == {"stable"}


@settings(max_examples=2)
@given(st.floats(0.1, 3.0))
def test_cusp(angle):
    diagram = finished(rotated("a + b*x - x^3", "-y", SQUARE, angle=angle))
    assert list(diagram.points["kind"]) == ["cusp"]
    assert list(diagram.points.iloc[0][list("abuv")]) == ORIGIN
    assert curve_kinds(diagram) == ["fold"]
    np.testing.assert_allclose(27 * diagram.curves["a"] ** 2, 4 * diagram.curves["b"] ** 3, atol=1e-12)


@settings(max_examples=5)
@given(st.floats(-0.7, 0.7), st.floats(0.02, 0.25))
def test_isola(centre, radius):
    diagram = finished(rotated("r^2 - x^2 - (a - c)^2", "-y", {"a": (-1, 1)}, {"c": centre, "r": radius}))
    assert list(diagram.points["kind"]) == ["fold", "fold"]
    assert list(diagram.points["a"]) == pytest.approx([centre - radius, centre + radius], abs=1e-11)
    assert set(diagram.curves["curve"]) == {0}
    assert set(diagram.curves["end"]) == {"", "closed"}
    assert set(diagram.curves["stability"]) == {"stable", "saddle", "nonhyperbolic"}


def test_a_closed_curve_is_traced_once():
    curves = finished(rotated("0.25 - x^2 - a^2 - b^2", "-y", SQUARE)).curves
    np.testing.assert_allclose(np.hypot(curves["a"], curves["b"]), 0.5, rtol=1e-12)
    assert np.ptp(np.unwrap(np.arctan2(curves["a"], curves["b"]))) == pytest.approx(2 * np.pi)


@pytest.mark.parametrize(("power", "kind"), [(2, "transcritical"), (3, "pitchfork")])
def test_branches_that_cross_inside_the_range(power, kind):
    line = finished(rotated(f"(a - b^2)*x - x^{power}", "-y", {"a": (-1, 1)}, {"b": 0.5}))
    assert list(line.points["kind"]) == [kind]
    assert list(line.points.iloc[0][list("auv")]) == pytest.approx([0.25, 0.3, -0.2], abs=1e-10)
    plane = finished(rotated(f"(a - b^2)*x - x^{power}", "-y", SQUARE))
    assert curve_kinds(plane) == [kind]
    np.testing.assert_allclose(plane.curves["a"], plane.curves["b"] ** 2, atol=1e-10)
    assert (plane.curves["b"].min(), plane.curves["b"].max()) == pytest.approx((-1, 1))


def test_two_hopf_points_within_one_step():
    growth = "(1e-6 - (a - 0.3137)^2 - x^2 - y^2)"
    diagram = finished(rotated(f"x*{growth} - y", f"y*{growth} + x", {"a": (-1, 1)}))
    assert list(diagram.points["a"]) == pytest.approx([0.3127, 0.3147], abs=1e-10)
    assert list(diagram.cycles["end"].iloc[[0, -1]]) == ["hopf", "hopf"]
    assert set(diagram.cycles["family"]) == {0}


def test_zero_hopf_point_is_no_generalised_hopf_point():
    equations = {"x": "a + x^2 + y^2 + z^2", "y": "(b + x)*y - z", "z": "(b + x)*z + y"}
    points = finished(study(equations, SQUARE, species=SIGNED)).points
    assert list(points["kind"]) == ["zero_hopf"]
    assert list(points.iloc[0][["a", "b", "omega"]]) == pytest.approx([0, 0, 1], abs=1e-10)


@pytest.mark.lengthy
def test_double_hopf_point():
    equations = {"x": "(a - 0.1)*x - y - x^3", "y": "x", "z": "(b - 0.2)*z - 3*w - z^3", "w": "z"}
    diagram = finished(study(equations, SQUARE, species=SIGNED))
    assert curve_kinds(diagram) == ["hopf", "hopf"]
    assert list(diagram.points["kind"]) == ["double_hopf"]
    assert list(diagram.points.iloc[0][["a", "b"]]) == pytest.approx([0.1, 0.2], abs=1e-8)


def test_a_cycle_ends_on_a_fold_of_equilibria():
    equations = {"x": "x*(m - x^2 - y^2) - y*(0.5 - y)", "y": "y*(m - x^2 - y^2) + x*(0.5 - y)"}
    cycles = finished(study(equations, {"m": (-0.1, 0.5)}, species=SIGNED)).cycles
    assert (cycles["end"].iloc[-1], cycles["m"].iloc[-1]) == ("infinite_period", pytest.approx(0.25, abs=1e-6))
    np.testing.assert_allclose((2 * np.pi / cycles["period"]) ** 2, 0.25 - cycles["m"], atol=1e-7)
