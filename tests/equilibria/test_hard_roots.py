"""Equilibria that floating point loses or invents when formulas are taken as they are written."""

import mpmath
import numpy as np
import pytest
from scipy.optimize import brentq

import turingspace
from helpers import cube, states, words
from oracle import assert_same_states
from simulating import model


def solved(equations, parameters=None, signed=False, **keys):
    cell = cube(model(equations, parameters, signed=signed), **keys)
    assert (words(cell.status), words(cell.reason)) == ("ok", "none")
    return cell


@pytest.mark.parametrize("unit", [1e-60, 1e-25, 1.0, 1e30])
def test_the_unit_of_density_changes_nothing(unit):
    equations = {"x": "x*(1 - x/K) - y*(1 - exp(-2*x/K))", "y": "y*(1 - exp(-2*x/K)) - y/2"}
    prey = np.log(2) / 2
    expected = np.array([[prey, 2 * prey * (1 - prey)], [1, 0], [0, 0]])
    assert_same_states(states(solved(equations, {"K": unit})), unit * expected)


def test_a_switch_whose_off_state_is_sixty_decades_down():
    cell = solved({"a": "50*exp(-3*b) - a", "b": "50*exp(-3*a) - b"})
    middle, off = brentq(lambda a: 50 * np.exp(-3 * a) - a, 0, 50), 50 * np.exp(-150)
    assert_same_states(states(cell), [[50, off], [off, 50], [middle, middle]])
    assert words(cell.regime) == "multistable"


@pytest.mark.parametrize("supply", [670, 2000])
def test_an_off_state_beyond_floating_point_is_undecided(supply):
    cell = cube(model({"a": f"{supply}*exp(-b) - a", "b": f"{supply}*exp(-a) - b"}))
    assert [words(cell[name]) for name in ("regime", "reason", "exhaustive")] == ["undecided", "too_rare", "no"]


def test_a_supply_that_is_switched_off_is_no_underflow():
    cells = cube(model({"a": "s*exp(-b) + max(b - 3, 0) - a", "b": "2 - b"}, {"s": 1}), {"s": [0, 1]})
    assert (words(cells.regime), words(cells.reason)) == (["no_coexistence", "stable"], ["none"] * 2)


@pytest.mark.parametrize(
    ("rate", "root"),
    [
        ("3 - (x - 2)/(exp(x - 2) - 1)", 2 + brentq(lambda u: 3 - u / np.expm1(u), -9, -1)),
        ("(x^2 - 1)/(x - 1) - 5", 4.0),
        ("sinh(x - 1)/(x - 1) - 2 - x/2", None),
    ],
)
def test_zero_over_zero_is_no_root(rate, root):
    found = states(cube(model({"x": rate}, signed=True), method="search"))[:, 0]
    if root is None:
        root = [brentq(lambda x: np.sinh(x - 1) / (x - 1) - 2 - x / 2, *ends) for ends in ((-5, 0.9), (1.1, 9))]
    np.testing.assert_allclose(found, np.atleast_1d(root))


@pytest.mark.parametrize(
    ("response", "precise"),
    [
        ("1 - exp(-x)", lambda x: -mpmath.expm1(-x)),
        ("log(1 + x)", mpmath.log1p),
        ("2*(sqrt(1 + x) - 1)", lambda x: 2 * (mpmath.sqrt(1 + x) - 1)),
        ("1 - 1/(1 + x)^1.5 - x/2", lambda x: 1 - (1 + x) ** -1.5 - x / 2),
    ],
)
@pytest.mark.parametrize("gain", [0.7, 1.00001, 1.6])
def test_a_response_that_cancels_at_low_density(response, precise, gain):
    """Each has the slope 1 at 0, so there is one positive equilibrium if the gain is above 1, and otherwise none."""
    found = states(solved({"x": f"g*({response}) - x"}, {"g": gain}))[:, 0]
    with mpmath.workdps(50):
        roots = [float(mpmath.findroot(lambda x: gain * precise(x) / x - 1, (1e-9, 9), "anderson"))] if gain > 1 else []
    np.testing.assert_allclose(found, [*roots, 0], rtol=1e-8)


@pytest.mark.parametrize("constant", [1e-2, 1e-7, 1e-13])
def test_tight_binding(constant):
    """Three of the four units of enzyme are bound where the free substrate is three times the constant."""
    bound = "(E + T + K - sqrt((E + T + K)^2 - 4*E*T))/2"
    cell = solved({"T": f"3 - {bound}"}, {"E": 4, "K": constant})
    assert_same_states(states(cell), [[3 + 3 * constant]])


def test_a_count_above_127():
    cell = solved({name: f"{name}*({name}^2 - 1)*(4 - {name}^2)" for name in "abcd"}, signed=True, store="summary")
    assert (cell.n_interior, cell.n_stable) == (5**4, 3**4)


def test_a_rare_cell_with_many_equilibria_fails_only_if_they_must_be_stored():
    """The line meets the sine about 1/(pi slope) times, so the last sample has far more equilibria than the others."""
    wavy, slopes = model({"x": "sin(x) - s*x"}, {"s": 1}), np.r_[np.linspace(2, 3, 700), 0.02, np.linspace(4, 5, 699)]
    cells = cube(wavy, {"s": slopes.tolist()}, store="summary")
    x = np.linspace(1e-3, 51, 10**5)
    assert not cells.status.any()
    assert cells.n_interior[700] == np.count_nonzero(np.diff(np.sign(np.sin(x) - 0.02 * x)))
    stored = cube(wavy, {"s": [2, 0.02]}, max_equilibria=4)
    assert (words(stored.status), words(stored.reason)) == (["ok", "failed"], ["none", "no_room"])


def test_a_failed_cell_says_why(capsys):
    study = {"model": model({"x": "x*(log(a) - x)"}, {"a": 2}), "axes": {"a": [-1, 2]}}
    assert words(turingspace.sweep(study).reason) == ["undefined_rates", "none"]
    assert "undefined at these parameter values" in capsys.readouterr().err


def test_an_unstable_node_is_no_focus():
    """At (1, 1) the Jacobian is [[1, -w], [w, 2]], whose eigenvalues are complex only for w above 1/2."""
    cells = cube(model({"x": "x - 1 - w*(y - 1)", "y": "w*(x - 1) + 2*(y - 1)"}, {"w": 1}), {"w": [0.4, 0.6]})
    assert words(cells.regime) == ["oscillatory"] * 2
    assert (cells.n_hopf.values.tolist(), cells.n_unstable_focus.values.tolist()) == ([1, 1], [0, 1])


def test_a_parameter_may_have_the_name_of_a_newer_variable():
    cells = cube(model({"x": "x*(reason - x)"}, {"reason": 1}), {"reason": [1, 2]})
    assert (cells["reason"].values.tolist(), words(cells["reason_"])) == ([1, 2], ["none"] * 2)
