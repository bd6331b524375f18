"""The search in which neighbouring cells share their first steps, against closed forms and a plain scan."""

import numpy as np
import pytest
from scipy.optimize import brentq

import turingspace
from helpers import assert_same_cube, cube

SWITCH = {
    "species": ["x", "y"],
    "parameters": {"a": 1, "n": 2},
    "equations": {"x": "0.02 + a*y^n/(1 + y^n) - x", "y": "x - y"},
}
AXES = {"a": np.linspace(0.5, 4, 33), "n": np.linspace(1.1, 6.3, 31)}


def roots(rate, grid):
    signs = np.sign(rate(grid))
    return [brentq(rate, grid[i], grid[i + 1], xtol=1e-14) for i in np.flatnonzero(signs[1:] != signs[:-1])]


def test_a_varied_exponent_across_two_folds():
    found = cube(SWITCH, AXES)
    assert set(np.unique(found.n_interior)) == {1, 3}
    for (i, j), count in np.ndenumerate(found.n_interior.values):
        a, n = AXES["a"][i], AXES["n"][j]
        expected = roots(lambda x, a=a, n=n: 0.02 + a * x**n / (1 + x**n) - x, np.geomspace(0.01, 5, 4000))
        assert list(found.state.values[i, j, :count, 0]) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("cells", ["grid", "samples"])
def test_a_constant_that_peaks_inside_a_bin(cells):
    """The corners of a bin do not bound it, and its roots exist only near the peaks."""
    model = {"species": ["x"], "parameters": {"p": 1}, "equations": {"x": "sin(p) - 0.9 - tanh(x)"}}
    varied = {"axes": {"p": np.linspace(0, 300, 2000)}, "samples": {"count": 2000, "ranges": {"p": [0, 300]}}}
    key = "axes" if cells == "grid" else "samples"
    found = cube(model, **{key: varied[key]})
    excess = np.sin(found.p.values) - 0.9
    np.testing.assert_allclose(found.state.values[:, 0, 0], np.where(excess > 0, np.arctanh(excess.clip(0)), np.nan))


def test_any_blocks_give_the_same_cube():
    blocks = turingspace.sweep({"model": SWITCH, "axes": AXES}, block_size=37, progress=False)
    assert_same_cube(blocks, cube(SWITCH, AXES))


def test_cells_that_differ_only_in_movement_equal_those_computed_alone():
    together = cube("brusselator", {"d": [2, 9, 40], "b": [1, 3, 4.5, 7]})
    for d in together.d.values:
        alone = cube("brusselator", {"b": together.b.values}, {"d": d})
        for name, array in alone.data_vars.items():
            np.testing.assert_allclose(together[name].sel(d=d), array, rtol=1e-9, err_msg=name)
