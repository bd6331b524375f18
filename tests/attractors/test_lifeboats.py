"""Life boats where orbits do something that equilibria cannot foretell, against SciPy's orbits."""

import re

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

from helpers import cube, words

HERD = {
    "species": {"u": "prey", "v": "predator"},
    "parameters": {"s": 0.3, "q": 1.5},
    "equations": {"u": "u*(1 - u) - sqrt(u)*v", "v": "sqrt(u)*v - s*v - q*v^2"},
    "baseline": {"q": 0},
}
STAGES = {
    "species": {"J": "juveniles", "A": "adults", "R": "resource"},
    "parameters": {"b": 1, "c": 1, "e": 3},
    "equations": {
        "J": "b*A + (e - 1)*c*J*A - R*J/(1 + R) - 0.2*J",
        "A": "R*J/(1 + R) - A",
        "R": "R*(1 - R/5) - R*J/(1 + R)",
    },
    "baseline": {"c": 0},
}


def ends(rates, start, level):
    """Whether the orbit reaches the place where `level` is 0."""
    level.terminal = True
    return solve_ivp(rates, (0, 2000), start, "LSODA", events=level, rtol=1e-8, atol=1e-12).status == 1


@pytest.mark.parametrize(("s", "expected"), [(0.1, "conditional"), (0.3, "conditional"), (0.7, "none")])
def test_prey_that_reaches_zero_in_finite_time_is_lost(s, expected):
    def rates(t, x):  # in the root of the prey, which crosses 0
        return [(x[0] * (1 - x[0] ** 2) - x[1]) / 2, (x[0] - s) * x[1]]

    starts = [(s, 0.9 * s * (1 - s * s)), (1, 0.01), (0.1, 0.01), (1, 1)]
    assert all(ends(rates, start, lambda t, x: x[0]) for start in starts) == (expected == "conditional")
    assert words(cube(HERD, values={"s": s})["lifeboat"]) == [expected] * 2


@pytest.mark.parametrize(("b", "e"), [(1, 3), (0.5, 3), (1, 1.2), (1.125, 1.35)])
def test_a_burst_that_ends_in_a_crash_is_no_survival(b, e):
    def rates(t, x):
        J, A, R = x[0], x[1], np.exp(min(x[2], 5))
        return [b * A + (e - 1) * J * A - R * J / (1 + R) - 0.2 * J, R * J / (1 + R) - A, 1 - R / 5 - J / (1 + R)]

    for start in [(1, 0.1, -2), (1, 1, 1), (3, 3, 0)]:
        assert ends(rates, start, lambda t, x: x[0] + x[1] - 1e-6)
    assert set(words(cube(STAGES, values={"b": b, "e": e})["lifeboat"])) == {"none"}


def lifeboats(equations, s, units=None, ranges=None):
    """The mechanism is s. Each species is measured in its unit."""
    units = dict(zip(equations, units or [1] * len(equations), strict=True))
    scaled = {
        name: f"{units[name]}*({re.sub('[xyz]', lambda found: f'({found[0]}/{units[found[0]]})', rate)})"
        for name, rate in equations.items()
    }
    species = {name: {"range": (ranges or {}).get(name, [0, "inf"])} for name in equations}
    model = {"species": species, "equations": scaled, "parameters": {"s": s}, "baseline": {"s": 0}}
    return words(cube(model)["lifeboat"])


def test_a_frequency_starts_inside_its_range():
    assert lifeboats({"x": "x*(1 - x)*(s - 0.5)"}, 1, ranges={"x": [0, 1]}) == ["lifeboat"]


@pytest.mark.parametrize(
    ("gain", "death", "s", "expected"),
    [(0.5, 0.6, 0.2, "lifeboat"), (0.01, 0.015, 0.05, "lifeboat"), (0.01, 0.03, 0.015, "none"), (1, 1, 2, "none")],
)
def test_a_predator_on_prey_that_grows_without_bound(gain, death, s, expected):
    """In the end the predator grows at the rate gain - death + s, less its crowding."""
    equations = {"x": "x - x*y/(1 + x)", "y": f"y*({gain}*x/(1 + x) - {death} + s - {0.01 * (gain < 1)}*y)"}
    for units in ([1, 1], [1e9, 1e-6]):
        assert lifeboats(equations, s, units) == ["none", expected]


@pytest.mark.parametrize(
    ("growth", "eaten", "s", "persists"), [("s*x - 0.15", "s*x*z", 1, True), ("s - x - z", "0", 0.15, False)]
)
def test_a_large_cycle_around_a_stable_equilibrium_has_its_own_verdict(growth, eaten, s, persists):
    """z can invade just one of the two."""
    response = "0.99*tanh(1.48*x)"
    equations = {"x": f"x*(1 - x/4) - {response}*y - {eaten}", "y": f"y*({response} - 0.1)", "z": f"z*({growth})"}
    state = sp.symbols("x y z")
    per_head = sp.lambdify([state], [sp.sympify(equations[x.name]).subs("s", s) / x for x in state])
    orbit = solve_ivp(lambda t, w: per_head(np.exp(np.maximum(w, -600))), (0, 1500), np.log([4, 1, 1e-8]), rtol=1e-8)
    assert (orbit.y[2, orbit.t > 1000].max() > -5) == persists
    assert lifeboats(equations, s) == ["none", "none", "conditional"]


def test_a_slow_decline_after_a_deep_trough_is_no_survival():
    """Without s, z has the rate 0.1/0.4 - 0.3 at the equilibrium of x and y, and it lives on a cycle with it."""
    equations = {
        "x": "x*(1 - x - y) - 5*x*y - x*z/(0.3 + x)",
        "y": "5*x*y - 0.5*y - s*y*z",
        "z": "z*(x/(0.3 + x) + 0.5*s*y - 0.3)",
    }
    for units in ([1, 1, 1], [1e9, 1e-6, 1e3]):
        assert lifeboats(equations, 1, units) == ["none", "none", "lifeboat"]


def test_the_top_of_a_chaotic_food_chain():
    """Hastings and Powell 1991. Without s, z' = -z/100."""
    equations = {
        "x": "x*(1 - x) - 5*x*y/(1 + 3*x)",
        "y": "5*x*y/(1 + 3*x) - s*y*z/(1 + 2*y) - 0.4*y",
        "z": "s*y*z/(1 + 2*y) - 0.01*z",
    }
    assert lifeboats(equations, 0.1) == ["none", "none", "lifeboat"]


def test_a_heteroclinic_cycle_is_no_life_boat():
    """May and Leonard 1975. Each species comes back for ever, from ever deeper."""
    equations = {
        "x": "x*(1 - x - 0.5*y - 2*z)",
        "y": "y*(1 - y - 0.5*z - 2*x)",
        "z": "z*(s - z - 0.5*x - 2*y)",
    }
    assert lifeboats(equations, 1) == ["none", "none", "none"]


@pytest.mark.parametrize(("sign", "expected"), [("-", "lifeboat"), ("+", "none")])
def test_a_species_that_is_neutral_when_rare_goes_by_its_square(sign, expected):
    assert lifeboats({"x": "x*(1 - x)", "z": f"s*z {sign} z^2 - z^3"}, 1)[1] == expected


def test_a_cell_that_is_its_own_baseline_has_no_life_boat():
    assert words(cube(HERD, {"q": [0, 1.5]})["lifeboat"]) == [["none"] * 2, ["conditional"] * 2]


def test_a_long_quiet_transient_does_not_hide_a_loss():
    """From a glut of z, y sinks for thousands of time units. Then it cycles with x, and z dies out."""
    equations = {
        "x": "x*(1 - x) - 5*x*y/(1 + 3*x)",
        "y": "5*x*y/(1 + 3*x) - s*y*z/(1 + 2*y) - 0.4*y",
        "z": "s*y*z/(1 + 2*y) - 0.016*z",
    }
    assert lifeboats(equations, 0.036) == ["none"] * 3


def test_a_slow_spiral_into_a_collapse_is_no_survival():
    """With s, the equilibrium is barely unstable, and the orbit beside it collapses only after 30,000 time units."""
    s = 124 / 99

    def rates(_, state):
        x, y = state
        return [x * (x - 0.2) * (1 - x) - x * y, x * y - 0.3 * y - s * y**2 / (1 + y)]

    def collapse(_, state):
        return state[0] - 0.1

    collapse.terminal = True
    start = 1.001 * fsolve(lambda state: rates(0, state), [0.45, 0.14])
    assert solve_ivp(rates, (0, 1e5), start, "DOP853", events=collapse, rtol=1e-9, atol=1e-12).t_events[0] > 1e4
    equations = {"x": "x*(x - 0.2)*(1 - x) - x*y", "y": "x*y - 0.3*y - s*y^2/(1 + y)"}
    assert lifeboats(equations, s) == ["none"] * 2
