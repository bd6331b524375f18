"""Single steps of each method, against SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from kernels import from_python, system
from simulating import order
from turingspace._integrate.compilation import compiled_for_orbits
from turingspace._integrate.dormand_prince import dormand_prince_step
from turingspace._integrate.orbit import new_orbit, start_from
from turingspace._integrate.rosenbrock import rosenbrock_step

START, NO_PARAMETERS = np.array([0.6, 0.3]), np.empty(0)


def rates(_, state):
    x, y = state
    return [x * (1 - x) - 2 * x * y, y * (3 * x - 1)]


@pytest.mark.parametrize("unit", [1e-20, 10], ids=["in densities", "in logarithms"])
@pytest.mark.parametrize(("method", "local_order"), [(dormand_prince_step, 6), (rosenbrock_step, 5)])
def test_the_error_of_one_step_has_its_order_and_is_covered_by_the_estimate(method, local_order, unit):
    code, orbits = compiled_for_orbits(system({"x": "x*(1 - x) - 2*x*y", "y": "y*(3*x - 1)"})), new_orbit(1e-8)
    orbits["unit"], steps, errors = unit, np.array([0.24, 0.17, 0.12]), []
    for h in steps:
        from_python(start_from)(code, NO_PARAMETERS, orbits[0], START, 1.0)
        from_python(method)(code, NO_PARAMETERS, orbits[0], h)
        exact = solve_ivp(rates, (0, h), START, "DOP853", rtol=1e-13, atol=1e-15, max_step=h / 4).y[:, -1]
        errors.append(np.abs(orbits["new_x"][0, :2] / exact - 1).max())
        assert errors[-1] < np.abs(orbits["error"][0, :2]).max() < 1e-3
    assert order(steps, errors) > local_order - 0.45
