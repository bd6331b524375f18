"""Runs without space or noise, against closed forms, SciPy and textbook attractors."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp

from simulating import model, order, run
from turingspace._attractors.runs import integrate
from turingspace._spec.study import load_study
from turingspace._system.building import system_of

HOPF = model({"x": "m*x - w*y - x*(x^2 + y^2)", "y": "w*x + m*y - y*(x^2 + y^2)"}, {"m": 1, "w": 2}, signed=True)
PREDATION = model({"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - d)"}, {"K": 2, "d": 0.5})


@pytest.mark.parametrize(
    ("bystander", "expected"), [("0", 5), ("-30*z", 5), ("1e6*(1 - z)", 4)], ids=["plain", "rare", "stiff"]
)
def test_order_of_convergence(bystander, expected):
    """A second species decides the method. With a huge tolerance, the snapshots set the step."""
    system, counts, errors = (
        system_of(load_study({"model": model({"x": "x*(1 - x^2)", "z": bystander})}).model),
        np.array([200, 400, 800]),
        [],
    )
    for count in counts:
        fractions = np.linspace(0, 1, count + 1)
        runs = integrate(system, np.zeros((1, 0)), np.array([[1e-6, 1.0]]), np.array([16.0]), fractions, tolerance=1e3)
        errors.append(np.abs(runs.trajectory[0, :, 0] - (1 + (1e12 - 1) * np.exp(-32 * fractions)) ** -0.5).max())
    assert order(1 / counts, errors) == pytest.approx(expected, abs=0.35)


@given(st.floats(0.5, 6), st.floats(0.2, 0.9), st.floats(-6, 1), st.floats(-6, 1))
def test_paths_agree_with_scipy(K, d, x, y):
    cube = run(PREDATION, set={"K": K, "d": d}, until=60, start={"x": 10**x, "y": 10**y}, look_ahead=0)

    def rates(_, w):
        x, y = np.exp(w)
        return [1 - x / K - y / (1 + x), x / (1 + x) - d]

    exact = solve_ivp(
        rates, (0, 60), np.log(10) * np.array([x, y]), "DOP853", cube["time"].values, rtol=1e-12, atol=1e-12
    )
    np.testing.assert_allclose(cube["trajectory"], np.exp(exact.y.T), rtol=2e-5)


def test_robertson_is_stiff_and_starts_at_zero():
    rates = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}
    cube = run(model(rates), until=40, start={"a": 1, "b": 0, "c": 0})
    np.testing.assert_allclose(cube["trajectory"][-1], [0.7158270687, 9.185534765e-6, 0.2841637457], rtol=1e-6)
    assert cube["extinct"].values.tolist() == ["yes", "yes", "no"]


def test_stiff_steps_do_not_revive_an_absent_species():
    system = model({"x": "3*y - x", "y": "x - y", "z": "1e6*(1 + 50*x + 70*y - z^2) + z*w", "w": "-w/100"})
    cube = run(system, until=500, start={"x": 0, "y": 0, "z": 3, "w": 1})
    assert cube["trajectory"].sel(species=["x", "y"]).max() == 0


def test_a_species_that_is_fed_only_later():
    cube = run(model({"t": "1", "x": "max(0, t - 5)"}), until=10, start={"t": 0, "x": 0}, snapshots=1)
    assert cube["trajectory"][0, 1] == pytest.approx(12.5, rel=1e-6)


def test_stiff_relaxation_cycle():
    cube = run(model({"x": "y", "y": "1000*(1 - x^2)*y - x"}, signed=True), until=5000, start={"x": 2, "y": 0})
    assert cube["period"] == pytest.approx((3 - 2 * np.log(2)) * 1000 + 7.0143 / 10, rel=2e-5)  # Dorodnitsyn's series


def test_hopf_normal_form_on_either_side():
    m = np.array([-1, -0.01, -1e-3, 1e-3, 0.01, 1])
    cube = run(HOPF, axes={"m": m.tolist()}, until=50, start={"x": 0.3, "y": 0})
    assert cube["outcome"].values.tolist() == ["equilibrium"] * 3 + ["cycle"] * 3
    np.testing.assert_allclose(cube["period"][3:], np.pi, rtol=1e-5)
    np.testing.assert_allclose(cube["maximum"].sel(species="x"), np.sqrt(np.maximum(m, 0)), rtol=2e-4, atol=1e-9)


def test_a_slow_spiral_is_no_cycle():
    assert run(HOPF, set={"m": -1e-6}, until=200, start={"x": 0.01, "y": 0})["outcome"] in ("undecided", "equilibrium")
    assert run(HOPF, set={"m": -0.01}, until=20, start={"x": 1, "y": 0}, look_ahead=0)["outcome"] == "undecided"


@pytest.mark.parametrize("tolerance", [1e-3, 1e-11])
def test_the_outcome_does_not_depend_on_the_tolerance(tolerance):
    cube = run(PREDATION, axes={"K": [0.5, 2, 4]}, until=300, start={"x": 1, "y": 1}, tolerance=tolerance)
    assert cube["outcome"].values.tolist() == ["extinction", "equilibrium", "cycle"]


def test_neutral_cycle():
    """A particle in the potential of a pendulum, whose period is an elliptic integral."""
    cube = run(model({"x": "y", "y": "-sin(x)"}, signed=True), until=200, start={"x": 2, "y": 0})
    exact = 4 * quad(lambda phi: (1 - (np.sin(1) * np.sin(phi)) ** 2) ** -0.5, 0, np.pi / 2)[0]
    assert cube["period"] == pytest.approx(exact, rel=1e-5)


def test_roessler_doubles_its_period_into_chaos():
    roessler = model({"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - c)"}, {"c": 1}, signed=True)
    cube = run(roessler, axes={"c": [2.5, 2.8, 3.5, 4, 5.7]}, until=100, start={"x": 1, "y": 1, "z": 1})
    assert cube["outcome"].values.tolist() == ["cycle"] * 4 + ["irregular"]
    np.testing.assert_allclose(cube["period"][:4] / 5.77, [1, 1, 2, 4], rtol=0.01)
    assert cube["lyapunov"][-1] == pytest.approx(0.0714, rel=0.1)


def test_lorenz_exponent():
    lorenz = model({"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}, signed=True)
    assert run(lorenz, until=100, start={"x": 1, "y": 1, "z": 1})["lyapunov"] == pytest.approx(0.9056, rel=0.04)


def test_a_torus_is_irregular_with_no_divergence():
    rates = {"x": "y", "y": "-x", "u": "sqrt(2)*v", "v": "-sqrt(2)*u", "z": "x + u - z"}
    cube = run(model(rates, signed=True), until=100, start={"x": 1, "y": 0, "u": 1, "v": 0, "z": 0})
    assert cube["outcome"] == "irregular"
    assert abs(cube["lyapunov"]) < 1e-3


def test_a_heteroclinic_cycle_loses_its_species():
    rates = {a: f"{a}*(1 - {a} - 0.8*{b} - 1.3*{c})" for a, b, c in ("xyz", "yzx", "zxy")}
    assert run(model(rates), until=1000, start={"x": 0.3, "y": 0.1, "z": 0.2})["extinct"].values.tolist() == ["yes"] * 3


def test_a_deep_trough_is_no_extinction():
    cube = run(model({"x": "x*(1 - y)", "y": "y*(x - 1)"}), until=300, start={"x": 900, "y": 1})
    assert cube["trajectory"].min() < 1e-100
    assert cube["outcome"] == "cycle"


def test_an_epidemic_ends_on_a_line_of_equilibria():
    cube = run(model({"S": "-2*S*I", "I": "2*S*I - I", "R": "I"}), until=100, start={"S": 1, "I": 0.01, "R": 0})
    assert cube["extinct"].values.tolist() == ["no", "yes", "no"]
    left = cube["maximum"].sel(species="S").item()
    assert left == pytest.approx(np.exp(-2 * (1.01 - left)), rel=1e-6)


@pytest.mark.parametrize("scale", [1e-15, 1, 1e12])
def test_units_do_not_matter(scale):
    scaled = model({"x": "x*(1 - x/(4*s)) - x*y/(s + x)", "y": "y*(x/(s + x) - 0.5)"}, {"s": scale})
    plain = run(PREDATION, set={"K": 4}, until=300, start={"x": 1, "y": 1})
    assert run(scaled, until=300, start={"x": "s", "y": "s"})["period"] == pytest.approx(
        plain["period"].item(), rel=1e-5
    )


@pytest.mark.parametrize(
    ("rate", "outcome", "reason", "stop"),
    [
        ("x^2", "unbounded", "blow_up", 1),
        ("exp(x)", "unbounded", "blow_up", 1 / np.e),
        ("x", "unbounded", "none", None),
        ("1e-9", "unbounded", "none", None),
        ("-1", "extinction", "left_range", 1),
        ("-sqrt(x)", "extinction", "none", None),
        ("-x^3", "extinction", "none", None),
        ("1e-12 - x", "equilibrium", "none", None),
        ("x*(1e-4 - x)", "equilibrium", "none", None),
        ("1/(2 - x)", "undecided", "step_failed", 0.5),
        ("log(x - 2)", "undecided", "undefined", 0),
    ],
)
def test_one_species(rate, outcome, reason, stop):
    cube = run(model({"x": rate}), until=10, start={"x": 1})
    assert (cube["outcome"], cube["reason"], cube["status"]) == (outcome, reason, "ok" if stop is None else "failed")
    np.testing.assert_array_equal(np.isnan(cube["trajectory"][:, 0]), cube["time"] > (10 if stop is None else stop))
    if stop is not None:
        assert cube["judged_at"] == pytest.approx(stop, abs=1e-4)


def test_one_bad_run_spares_the_others():
    cube = run(model({"x": "x*(a*x - 1)"}, {"a": 0}), axes={"a": [-1, 2, 0.5]}, until=5, start={"x": "1 + a/2"})
    assert cube["status"].values.tolist() == ["ok", "failed", "ok"]
    cube = run(PREDATION, axes={"K": [0.5, 2]}, until=5, start="equilibrium")
    assert cube["reason"].values.tolist() == ["no_equilibrium", "none"]
    np.testing.assert_allclose(cube["trajectory"][1, -1], [1, 1])
    cube = run(PREDATION, axes={"K": [0.5, 2]}, until=5, start={"x": "K - 1", "y": 1})
    assert cube["reason"].values.tolist() == ["bad_start", "none"]
