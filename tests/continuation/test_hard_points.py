"""Bifurcations that stiffness, coincidence or cancellation could hide."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import turingspace
from diagrams import SIGNED, finished, only, study


@pytest.mark.parametrize("speed", [1e3, 1e8, 1e14])
@pytest.mark.filterwarnings("ignore:.*could not be finished")
def test_a_fast_follower_hides_no_hopf_point(speed):
    """Rosenzweig and MacArthur's prey rests at 1 here, so the Hopf point is at K = 3, with omega^2 = 1/6."""
    equations = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 1/2)", "w": f"{speed}*(y - w)"}
    point = only(turingspace.bifurcations(study(equations, {"K": (2, 3.05)})).points, kind="hopf")
    assert (point.K, point.omega**2, point.criticality) == (pytest.approx(3), pytest.approx(1 / 6), "supercritical")


@pytest.fixture
def without_global_curves(monkeypatch):
    """They take most of the time, and add no special points."""
    monkeypatch.setattr("turingspace._analyses.bifurcations.diagram.follow_global_curves", lambda *_: [])


@pytest.mark.usefixtures("without_global_curves")
@pytest.mark.filterwarnings("ignore:.*could not be finished")
@pytest.mark.parametrize(
    ("supply", "window"), [("(a - 1)", (0, 2)), ("a", (1e-16, 1, "log"))], ids=["within the window", "in logarithms"]
)
def test_no_special_points_are_invented_where_an_equilibrium_goes_to_infinity(supply, window):
    """Schnakenberg's model is singular where its supply c is 0. Its one Turing-Hopf point has a closed form.

    With g = (b - 1)/(b + 1) and u = c (1 + b), the trace is 0 where g = u^2, and the Turing threshold lies where
    20 g - u^2 = 2 sqrt(20) u.
    """
    equations = {"u": f"{supply} - u + u^2*v", "v": f"b*{supply} - u^2*v"}
    source = study(equations, {"a": window, "b": (0.5, 2)}, points=16, diffusion={"u": 1, "v": 20})
    points = turingspace.bifurcations(source).points
    u = 2 * np.sqrt(20) / 19
    assert list(points.kind) == ["turing_hopf"]
    assert (points.u[0], points.b[0]) == pytest.approx((u, (1 + u**2) / (1 - u**2)))


@pytest.mark.usefixtures("without_global_curves")
def test_a_rate_constant_of_0_gives_no_bogdanov_takens_point():
    """Holling and Tanner's equilibrium is unique, so it has no fold. Its Hopf curve ends at b = 0 all the same."""
    equations = {"x": "x*(1 - x) - x*y/(a + x)", "y": "b*y*(1 - y/x)"}
    diagram = turingspace.bifurcations(study(equations, {"a": (0.2, 0.5), "b": (-0.01, 0.03)}, points=16))
    assert diagram.curves.query("kind == 'hopf'").b.min() == pytest.approx(0, abs=1e-9)
    assert diagram.points.empty


def test_a_zero_hopf_point_has_no_criticality():
    equations = {"x": "z*x - 2*y", "y": "2*x + z*y", "z": "m - z^2 - x^2 - y^2"}
    diagram = finished(study(equations, {"m": (-0.7, 1)}, species=SIGNED))
    assert sorted(diagram.points.kind) == ["fold", "zero_hopf"]
    point = only(diagram.points, kind="zero_hopf")
    assert (point.m, point.omega) == pytest.approx((0, 2), abs=1e-9)
    assert np.isnan(point.l1)
    assert (point.criticality, len(diagram.cycles)) == ("", 0)


@pytest.mark.parametrize("gap", [0.3, 0.01])
def test_two_close_folds_of_a_cycle_that_is_unstable_anyway(gap):
    """The squared radius s of a cycle satisfies m = (s - 1)^3 - 3 gap^2 (s - 1), which turns at s = 1 +- gap."""
    growth = f"(m - (x^2 + y^2 - 1)^3 + {3 * gap**2}*(x^2 + y^2 - 1))"
    equations = {"x": f"{growth}*x - y", "y": f"x + {growth}*y", "z": "2*z"}
    cycles = finished(study(equations, {"m": (-1.2, 0.5)}, species=SIGNED)).cycles
    np.testing.assert_allclose(cycles.m[cycles.point == "fold"], [2 * gap**3, -2 * gap**3], atol=1e-7)


def test_a_pitchfork_between_two_competitors_is_no_failure():
    """The symmetric state x = a exp(-x) loses stability where x = 1."""
    diagram = finished(study({"x": "a*exp(-y) - x", "y": "a*exp(-x) - y"}, {"a": (1, 30)}))
    assert only(diagram.points, kind="pitchfork").a == pytest.approx(np.e)
    assert len(diagram.points) == 1


def test_a_cycle_that_grows_without_bound(tmp_path):
    """Its squared radius is m/(1 - m)."""
    growth = "(m - (x^2 + y^2)/(1 + x^2 + y^2))"
    source = study({"x": f"{growth}*x - y", "y": f"x + {growth}*y"}, {"m": (-0.3, 1.4)}, species=SIGNED)
    last = finished(source).cycles.iloc[-1]
    assert (last.end, last.m) == ("limit", pytest.approx(1, abs=1e-6))


def test_no_folds_are_invented_where_a_branch_dies_out():
    diagram = finished(study({"x": "x*(1 - x) - p*log(1 + 8*x)"}, {"p": (0.01, 0.3)}))
    highest = minimize_scalar(lambda x: -x * (1 - x) / np.log1p(8 * x), bounds=(0.01, 1), options={"xatol": 1e-9})
    assert diagram.points.kind.tolist() == ["transcritical", "fold"]
    np.testing.assert_allclose(diagram.points.p, [1 / 8, -highest.fun])
