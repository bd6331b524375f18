"""One rule says that a species is lost, whatever its start."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from simulating import model, run


@pytest.mark.parametrize("start", [1e-40, 1e-15, 1, 1e9])
@pytest.mark.parametrize(
    ("rate", "outcome"),
    [("-z", "extinction"), ("-z^2", "extinction"), ("z^2*(1 - z)", "equilibrium"), ("z*(1e-6 - z)", "equilibrium")],
)
def test_the_start_does_not_decide(rate, outcome, start):
    cube = run(model({"x": "x*(1 - x)", "z": rate}), until=10, start={"x": 0.5, "z": start})
    assert cube["outcome"] == outcome
    assert cube["maximum"][1] == pytest.approx({"z^2*(1 - z)": 1, "z*(1e-6 - z)": 1e-6}.get(rate, 0), rel=1e-6)


def test_a_trough_below_the_range_of_floating_point_is_no_loss():
    equations = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(0.4*x/(1 + x) - 0.05)"}
    cube = run(model(equations, {"K": 1}), axes={"K": [110, 120, 130, 140]}, until=900, start={"x": 1, "y": 1})
    assert cube["outcome"].values.tolist() == ["cycle"] * 4

    def in_logarithms(_, w):
        x, y = np.exp(np.minimum(w, 20))
        return [1 - x / 140 - y / (1 + x), 0.4 * x / (1 + x) - 0.05]

    def rising(_, w):
        return w[0]

    rising.direction = 1
    orbit = solve_ivp(in_logarithms, (0, 12000), [0, 0], "DOP853", events=rising, rtol=1e-10, atol=1e-10)
    assert orbit.y[0].min() < np.log(1e-308)
    assert cube["period"][-1] == pytest.approx(np.diff(orbit.t_events[0])[-1], rel=1e-5)
