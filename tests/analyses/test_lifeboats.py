"""Life boats where orbits do something that equilibria cannot foretell, against SciPy's orbits."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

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
    assert set(words(cube(STAGES, values={"b": b, "e": e})["lifeboat"])) <= {"none", "undecided"}
