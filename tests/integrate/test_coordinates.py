"""The generated velocities and steps, against plain Python."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from kernels import from_python, system
from turingspace._integrate.compilation import compiled_for_orbits
from turingspace._integrate.dormand_prince import dormand_prince_step
from turingspace._integrate.orbit import WIDEST_GAP, new_orbit, refresh

WEB = system({"x": "x*(1 - x - y)", "y": "y*(x - 0.5 - z/(y + z))", "z": "z*(y/(y + z) - 0.3)"})
NO_PARAMETERS = np.empty(0)
LEVELS = st.one_of(st.floats(-200, 300), st.sampled_from([-1e30, -1e6, -50.0]))


def seen(w):
    """The densities, with each gap below the unit narrowed."""
    levels, above, level = np.array(w), 0.0, 0.0
    for i in np.argsort(w)[::-1]:
        if w[i] < 0:
            above, level = w[i], level - min(above - w[i], WIDEST_GAP)
            levels[i] = level
    return np.exp(levels)


def velocity(_, w):
    x, y, z = seen(w)
    return np.array([1 - x - y, x - 0.5 - z / (y + z), y / (y + z) - 0.3])


def orbit_at(w, held=0):
    orbits = new_orbit(1e-8)
    orbits["unit"], orbits["logarithmic"], orbits["held"], orbits["w"][0, :3] = 1, 0b111, held, w
    from_python(refresh)(compiled_for_orbits(WEB), NO_PARAMETERS, orbits[0])
    return orbits[0]


@given(st.lists(LEVELS, min_size=3, max_size=3), st.integers(0, 7))
def test_densities_and_velocities_at_any_depth(w, held):
    orbit, moving = orbit_at(w, held), [not held >> i & 1 for i in range(3)]
    np.testing.assert_allclose(orbit["x"][:3], seen(w), rtol=1e-13 if min(w) < -WIDEST_GAP else 1e-15)
    np.testing.assert_allclose(orbit["velocity"][:3], velocity(0, w) * moving, rtol=1e-12, atol=1e-12)


def test_a_density_beyond_floating_point_is_infinite():
    assert orbit_at([710.0, 1e9, np.nan])["x"][:2].tolist() == [np.inf, np.inf]


@pytest.mark.parametrize(
    "start",
    [[-1, -2, -3], [-1, -2, -900], [-1, -900, -901], [-900, -2000, -2001], [-3, -39.99, -40.5]],
    ids=["none deep", "one", "two together", "all", "a second crosses over"],
)
def test_a_step_at_any_depth(start):
    orbit = orbit_at(start)
    from_python(dormand_prince_step)(compiled_for_orbits(WEB), NO_PARAMETERS, orbit, 0.1)
    exact = solve_ivp(velocity, (0, 0.1), np.array(start, float), "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    np.testing.assert_allclose(orbit["new_w"][:3], exact, rtol=0, atol=1e-8)
    np.testing.assert_allclose(orbit["new_x"][:3], seen(exact), rtol=1e-7)
