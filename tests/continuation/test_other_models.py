"""Textbook models with closed forms: badly scaled, not rational, bounded, with corners, and with eight species."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from diagrams import SIGNED, curve_kinds, finished, only, study

BRUSSELATOR = {"u": "a - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}


def of_kind(diagram, kind):
    return diagram.curves[diagram.curves["kind"] == kind]


def test_scales_that_differ_by_sixteen_decades():
    equations = {"x": "1e-4*x*(1 - x/K - 1e7*y/(1 + x/1e9))", "y": "1e-4*y*(x/(1e9 + x) - m)"}
    diagram = finished(study(equations, {"K": (1e7, 1e12, "log"), "m": (0.05, 0.9)}))
    assert curve_kinds(diagram) == ["hopf", "transcritical"]
    hopf, invasion = of_kind(diagram, "hopf"), of_kind(diagram, "transcritical")
    np.testing.assert_allclose(hopf["K"], 1e9 * (1 + hopf["m"]) / (1 - hopf["m"]), rtol=1e-10)
    np.testing.assert_allclose(invasion["K"], 1e9 * invasion["m"] / (1 - invasion["m"]), rtol=1e-10)
    assert (hopf["l1"] < 0).all()


def test_a_rate_with_an_infinite_slope_at_zero():
    diagram = finished(study({"x": "x*(1 - x) - sqrt(x)*y", "y": "y*(c*sqrt(x) - s)"}, {"s": (0.1, 1.5)}, {"c": 1}))
    assert list(diagram.points["kind"]) == ["hopf", "transcritical"]
    assert list(diagram.points["s"]) == pytest.approx([3**-0.5, 1], abs=1e-11)


def test_frequencies_leave_through_either_bound():
    diagram = finished(study({"x": "(x - x^2)*(a - b*x)"}, {"a": (-1, 2)}, {"b": 0.7}, {"range": [0, 1]}))
    assert list(diagram.points["kind"]) == ["transcritical"] * 2
    np.testing.assert_allclose(diagram.points[["a", "x"]], [[0, 0], [0.7, 1]], atol=1e-11)
    inside = diagram.curves[diagram.curves["interior"]]
    assert set(inside["stability"]) == {"stable"}
    assert sorted(inside["x"].iloc[[0, -1]]) == pytest.approx([0, 1], abs=1e-7)


def test_a_range_that_the_flow_crosses():
    diagram = finished(study({"x": "x*(1 - x/K) - h"}, {"h": (-1, 1), "K": (0.5, 4)}, species={"range": [0, 3]}))
    assert curve_kinds(diagram) == ["boundary", "boundary", "fold"]
    leaving = of_kind(diagram, "boundary")
    np.testing.assert_allclose(leaving["h"], np.where(leaving["x"] > 1, 3 - 9 / leaving["K"], 0), atol=1e-8)


def test_an_equilibrium_that_goes_to_infinity():
    diagram = finished(study({"x": "1 + (a - b^2)*x"}, {"a": (0.1, 2), "b": (0.1, 1)}))
    assert curve_kinds(diagram) == ["infinity"]
    np.testing.assert_allclose(diagram.curves["a"], diagram.curves["b"] ** 2, atol=1e-8)


def test_folds_on_corners():
    equations = {"x": "a - x + b*max(min(x, 1), -1)"}
    line = finished(study(equations, {"a": (-2, 2)}, {"b": 2}, SIGNED))
    assert list(line.points["kind"]) == ["fold", "fold"]
    np.testing.assert_allclose(line.points[["a", "x"]], [[-1, 1], [1, -1]], atol=1e-12)
    plane = finished(study(equations, {"a": (-2, 2), "b": (1.1, 2.7)}, species=SIGNED))
    assert curve_kinds(plane) == ["corner", "corner"]
    np.testing.assert_allclose(plane.curves["a"].abs(), plane.curves["b"] - 1, atol=1e-12)


def test_a_feedback_loop_of_eight_species():
    equations = {"s0": "b/(1 + s7^4) - s0"} | {f"s{i}": f"s{i - 1} - s{i}" for i in range(1, 8)}
    diagram = finished(study(equations, {"b": (1, 3)}, points=3))
    gain = np.cos(np.pi / 8) ** -8  # the secant condition
    level = (gain / (4 - gain)) ** 0.25
    (hopf,) = diagram.points.itertuples()
    assert (hopf.b, hopf.omega) == pytest.approx((level + level**5, np.tan(np.pi / 8)), abs=1e-11)
    assert set(diagram.cycles["stability"][1:]) == {"stable"}


def test_lorenz_cycles_end_in_the_homoclinic_explosion():
    equations = {"x": "10*(y - x)", "y": "x*(r - z) - y", "z": "x*y - 8/3*z"}
    diagram = finished(study(equations, {"r": (0, 30)}, species=SIGNED, points=2))
    assert list(diagram.points["kind"]) == ["pitchfork", "hopf", "hopf"]
    assert list(diagram.points["r"]) == pytest.approx([1, 470 / 19, 470 / 19], abs=1e-10)
    ends = diagram.cycles[diagram.cycles["end"] == "infinite_period"]
    assert list(ends["r"]) == pytest.approx([13.926557] * 2, abs=1e-5)
    assert set(diagram.cycles["stability"]) == {"nonhyperbolic", "unstable"}


def test_a_food_chain_doubles_its_period():
    equations = {"x": "x*(1 - x) - eaten", "y": "eaten - 0.1*y*z/(1 + 2*y) - 0.4*y", "z": "0.1*y*z/(1 + 2*y) - 0.01*z"}
    cycles = finished(study(equations, {"b": (2, 2.4)}, points=9, define={"eaten": "5*x*y/(1 + b*x)"})).cycles
    assert 2.25 < only(cycles, point="period_doubling")["b"] < 2.3

    def rates(_, w):
        x, y, z = w
        first, second = 5 * x * y / (1 + 2.25 * x), 0.1 * y * z / (1 + 2 * y)
        return np.array([x * (1 - x) - first, first - second - 0.4 * y, second - 0.01 * z])

    def flow(start, time):
        return solve_ivp(rates, (0, time), start, "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]

    cycle, start = only(cycles, b=2.25), flow([0.75, 0.13, 12.5], 4000)
    np.testing.assert_allclose(flow(start, cycle["period"]), start, rtol=1e-5)
    monodromy = [flow(start + 1e-30j * unit, cycle["period"]).imag * 1e30 for unit in np.eye(3)]
    assert cycle["multiplier"] == pytest.approx(np.sort(np.abs(np.linalg.eigvals(monodromy)))[1], rel=1e-4)


def test_a_canard_explosion_is_not_taken_for_an_end():
    cycles = finished(
        study({"x": "20*(y - x^3/3 + x)", "y": "a - x"}, {"a": (0.9, 1.1)}, species=SIGNED, points=3)
    ).cycles
    assert cycles["end"].iloc[-1] == "window"
    assert cycles["x_min"].iloc[-1] < -1.8
    assert set(cycles["point"][1:]) == {""}


def test_cycles_end_where_they_meet_those_of_the_boundary():
    equations = {"x": "x*(1 - x/K - y/(1 + x))", "y": "y*(x/(1 + x) - 0.5)", "z": "z*(1.3 - x - z)"}
    diagram = finished(study(equations, {"K": (2.5, 5)}, points=2))
    inner, outer = (diagram.cycles[diagram.cycles["interior"] == side] for side in (True, False))
    assert inner["end"].iloc[-1] == "limit"
    assert inner["K"].iloc[-1] == pytest.approx(only(outer, point="branch_point")["K"], abs=1e-5)


def test_centres_are_no_hopf_points():
    diagram = finished(study({"x": "x*(a - y)", "y": "y*(x - 1)"}, {"a": (0.5, 2)}))
    assert diagram.points.empty
    assert set(diagram.curves["stability"][diagram.curves["interior"]]) == {"nonhyperbolic"}


def test_turing_hopf_point():
    diagram = finished(study(BRUSSELATOR, {"a": (0.1, 3), "b": (0.1, 5)}, diffusion={"u": 1, "v": 9}))
    turing, hopf = of_kind(diagram, "turing"), of_kind(diagram, "hopf")
    np.testing.assert_allclose(turing["b"], (1 + turing["a"] / 3) ** 2, rtol=1e-10)
    np.testing.assert_allclose(turing["wavenumber"] ** 2, turing["a"] / 3, rtol=1e-10)
    np.testing.assert_allclose(hopf["b"], 1 + hopf["a"] ** 2, rtol=1e-10)
    assert list(diagram.points["kind"]) == ["turing_hopf"]
    assert diagram.points["a"][0] == pytest.approx(0.75, abs=1e-10)
    assert set(turing["stability"][turing["a"] < 0.74]) == {"oscillatory"}


def test_a_bounded_domain_gives_the_lowest_of_its_modes_thresholds():
    axes, domain = {"L": (1, 20), "b": (1, 4.9)}, {"size": ["L", 3]}
    curves = finished(study(BRUSSELATOR, axes, {"a": 2}, diffusion={"u": 1, "v": 8}, domain=domain)).curves
    m, n = np.indices((30, 5)).reshape(2, -1)[:, 1:]
    q = np.pi**2 * ((m / curves["L"].to_numpy()[:, None]) ** 2 + (n / 3) ** 2)
    np.testing.assert_allclose(curves["b"], (1 + 4 / 8 + q + 4 / (8 * q)).min(axis=1), rtol=1e-9)
    assert set(curves["curve"]) == {0}
    assert (curves["L"].min(), curves["L"].max()) == (1, 20)


def test_a_wave_threshold():
    equations = {"u": "a*(u - u^3) - v - w", "v": "0.3*(u - v)", "w": "3*(u - w)"}
    diagram = finished(study(equations, {"a": (0, 0.93)}, species=SIGNED, diffusion={"u": 1, "v": 0.01, "w": 30}))
    (point,) = diagram.points.itertuples()
    jacobian, diffusion = np.array([[point.a, -1, -1], [0.3, -0.3, 0], [3, 0, -3]]), np.diag([1, 0.01, 30])
    values = np.linalg.eigvals(jacobian - (point.wavenumber * np.linspace(0, 5, 501)[:, None, None]) ** 2 * diffusion)
    assert point.kind == "turing"
    assert (values.real.max(), values.real.max(axis=1).argmax()) == (pytest.approx(0, abs=1e-11), 100)
    assert point.omega == pytest.approx(values[100].imag.max())
    plain = diagram.curves[diagram.curves["point"] == ""]
    assert list(plain["turing"]) == list(plain["a"] > point.a)


def test_a_relaxation_oscillation_over_dozens_of_decades():
    equations = {"x": "x*(1 - x/K - y/(1 + x))", "y": "y*(x/(1 + x) - 0.3)"}
    cycle = finished(study(equations, {"K": (1, 40)}, points=2)).cycles.iloc[-1]

    def rates(_, w):
        x, y = np.exp(w)
        return [1 - x / 40 - y / (1 + x), x / (1 + x) - 0.3]

    turns = [lambda t, w: rates(t, w)[1], lambda t, w: rates(t, w)[0]]
    orbit = solve_ivp(rates, (0, 900), [0, 0], "DOP853", rtol=1e-12, atol=1e-12, events=turns)
    assert (cycle["K"], cycle["stability"]) == (40, "stable")
    assert cycle["period"] == pytest.approx(orbit.t_events[0][-1] - orbit.t_events[0][-3], rel=1e-7)
    assert np.log(cycle["x_min"]) == pytest.approx(orbit.y_events[1][-2:, 0].min(), abs=1e-5)
    assert cycle["x_min"] < 1e-30
