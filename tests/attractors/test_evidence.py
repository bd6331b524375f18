"""Ends that look like others for a long time, and attractors that are easily missed."""

import numpy as np
import pytest

import turingspace
from brute_force import end_of
from helpers import assert_same_cube, cube, words
from published import MODELS, Published
from simulating import model, run
from turingspace._errors import InputError

CIRCLE = {"x": "x - y - x*(x^2 + y^2)", "y": "x + y - y*(x^2 + y^2)"}  # Its cycle has the radius 1 and the period 2 pi.


def swept(equations, axes, signed=False, attractors=True, **parameters):
    return cube(model(equations, dict.fromkeys(axes, 1) | parameters, signed=signed), axes, attractors=attractors)


@pytest.mark.parametrize("turning", [0.004, 0.03])
def test_a_damped_modulation_is_neither_the_cycle_nor_irregular(turning):
    """(u, v) spirals slowly in on a point, and sets the radius meanwhile. The multipliers have the modulus 0.9987."""
    radius = "(1 + u/(2 + u^2) - x^2 - y^2)"
    equations = {"x": f"x*{radius} - y", "y": f"y*{radius} + x", "u": "-2e-4*u - w*v", "v": "w*u - 2e-4*v"}
    found = swept(equations, {"w": [turning]}, signed=True).isel(w=0)
    simulated = run(model(equations, {"w": turning}, signed=True), start=dict.fromkeys(equations, 1), until=100)
    assert words(found.dynamics) == simulated.outcome.item() == "cycle"
    np.testing.assert_allclose([found.period, simulated.period], 2 * np.pi, rtol=1e-4)
    np.testing.assert_allclose([found.cycle_maximum[:2], simulated.maximum[:2]], 1, rtol=1e-3)


def test_an_oscillation_that_fades_from_sight_and_returns_is_followed():
    """z drifts slowly through a Hopf bifurcation, and the oscillation drives it back. The cycle has r^2 = z = 1/2."""
    growth = "(z - 0.5 + 0.05*(0.5 - x^2 - y^2))"
    equations = {"x": f"x*{growth} - y", "y": f"y*{growth} + x", "z": "e*(0.5 - x^2 - y^2)"}
    found = swept(equations, {"e": [1e-4, 1e-3]}, signed=True)
    assert words(found.dynamics) == ["cycle"] * 2
    np.testing.assert_allclose(found.cycle_maximum, [[0.5**0.5] * 2 + [0.5]] * 2, rtol=1e-3)


def test_a_cycle_that_has_just_lost_its_stability_gives_way_to_the_doubled_one():
    """In a frame that makes half a turn in each round, (u, v) grows at the rate m along one axis."""
    twist = {"u": "(m - 0.5 - u^2 - v^2)*u + 0.5*(x*u + y*v - v)", "v": "(m - 0.5 - u^2 - v^2)*v + 0.5*(y*u - x*v + u)"}
    shifted = {name: rate.replace("u", "(u - 2)").replace("v", "(v - 2)") for name, rate in twist.items()}
    found = swept(CIRCLE | shifted, {"m": [-0.02, -0.002, 0.002, 0.02]}, signed=True)
    assert words(found.dynamics) == ["cycle"] * 4
    np.testing.assert_allclose(found.period / (2 * np.pi), [1, 1, 2, 2], rtol=1e-4)


def test_closed_orbits_that_fill_an_attracting_surface_are_no_attractors():
    equations = {"x": "x*(1 - y)", "y": "m*y*(x - 1)", "z": "z*(x + y - z)"}
    found = swept(equations, {"m": [0.3, 1, 4]})
    assert words(found.dynamics) == ["undecided"] * 3
    assert found.period.isnull().all()


def test_what_an_epidemic_leaves_is_not_lost():
    """The final size relation keeps S above 0, though at 6e-6 of the whole where b is 12."""
    equations = {"S": "-b*S*Y", "E": "b*S*Y - 2*E", "Y": "2*E - Y", "R": "Y"}
    source = model(equations, {"b": 1, "N": 1}) | {"conserved": {"N": "S + E + Y + R"}}
    found = cube(source, {"b": [0.5, 3, 8]}, attractors=True)
    assert words(found.persistence) == [["always", "never", "never", "always"]] * 3


@pytest.mark.parametrize("gap", [1e-3, 1e-7])
def test_a_predator_that_settles_at_a_low_density_is_not_lost(gap):
    source = model({"x": "x*(1 - x - y)", "y": "y*(x - 1 + g)"}, {"g": gap})
    found = run(source, start={"x": 0.5, "y": 0.1}, until=200)
    assert found.outcome.item() == "equilibrium"
    np.testing.assert_allclose(found.maximum, [1 - gap, gap], rtol=1e-3)
    assert words(cube(source, attractors=True).persistence) == ["always", "always"]


def test_a_competitor_that_returns_from_a_deep_trough_in_one_turn_is_not_lost():
    """Without y there is no cycle at all, and y can invade the equilibrium of the other two."""
    start = {"x": 0.6066357757671799, "y": 0.7294965609839984, "z": 0.3261749948792537}
    values = {"e": 9.31957887019962, "b": 1.5994923969730737}
    found = run(MODELS["Gilpin 1979"].model, set=values, start=start, until=600)
    assert found.outcome.item() == "cycle"


def test_a_ratio_dependent_predator_at_rest_is_not_lost():
    equations = {"x": "x*(1 - x) - 1.5*x*y/(x + y)", "y": "x*y/(x + y) - m*y"}
    found = run(model(equations, {"m": 1}), axes={"m": [0.9, 0.95, 0.99]}, start={"x": 1, "y": 0.01}, until=500)
    assert set(found.outcome.values) == {"equilibrium"}
    np.testing.assert_allclose(found.maximum[:, 0], 1 - 1.5 * (1 - found.m), rtol=1e-6)


def test_two_attractors_with_much_the_same_range_are_told_apart():
    """Sprott and Li (2017) found two attractors of Roessler's equations here."""
    equations = {"x": "-y - z", "y": "x + a*y", "z": "0.14 + z*(x - c)"}
    published = Published(equations, {"a": (), "c": ()}, (), 6, signed=True)
    one, other = (
        end_of(published, np.array([0.29, 4.52]), start) for start in ([-1.25, -0.72, -0.1], [0.72, 1.28, 0.21])
    )
    assert np.all(np.maximum(one.low, other.low) < np.minimum(one.high, other.high))
    assert not np.allclose(one.high, other.high, rtol=0.01)
    assert words(swept(equations, {"c": [4.52]}, signed=True, a=0.29).dynamics) == ["multistable"]


def test_lasting_chaos_beside_stable_equilibria_is_told_from_chaos_that_ends():
    """Lorenz's chaos is an attractor from r = 24.06, and the two equilibria are stable up to 24.74."""
    lorenz = MODELS["Lorenz 1963"].model
    found = turingspace.inspect({"model": lorenz}, {"s": 10, "r": [21, 24.4, 26]}).attractors
    assert found.groupby("r").kind.apply(lambda kinds: "irregular" in set(kinds)).tolist() == [False, True, True]
    runs = run(lorenz, set={"s": 10}, axes={"r": [20, 21, 22]}, start={"x": 1, "y": 1, "z": 1}, until=30)
    assert runs.outcome.values.tolist() == ["equilibrium"] * 3


def thin_basin(width):
    """The origin attracts. So does the circle r^2 = 1.7, but only from where r^2 is within the width of that."""
    gap = "(x^2 + y^2 - 1.7)"
    growth = f"0.2*{gap}*({gap}^2 - {width}^2)/({gap}^2 + {width}^2)"
    return {"x": f"x*{growth} - y", "y": f"y*{growth} + x"}


def test_more_starts_find_a_smaller_basin():
    usual, more = (swept(thin_basin("w"), {"w": [0.03]}, True, asked) for asked in (True, {"starts": 600}))
    assert (words(usual.dynamics), words(more.dynamics)) == (["steady"], ["multistable"])
    with pytest.raises(InputError, match="starts"):
        swept(CIRCLE, {"w": [1]}, True, {"starts": -1})


def test_an_attractor_is_carried_across_tiles_until_it_ends_whatever_the_blocks(tmp_path):
    """The basin thins from w = 0.6 to nothing. Where w is negative, the circle is not there."""
    equations = {name: rate.replace("W^2", "w*abs(w)", 1).replace("W", "w") for name, rate in thin_basin("W").items()}
    axes = {"w": {"from": -0.0601, "to": 0.6, "points": 3300}}
    source = {"model": model(equations, {"w": 1}, signed=True), "axes": axes, "attractors": True, "store": "summary"}
    whole = turingspace.sweep(source, progress=False, block_size=10**7)
    dynamics = np.array(words(whole.dynamics))
    assert set(dynamics[whole.w > 0.002]) == {"multistable"}
    assert set(dynamics[whole.w < 0]) == {"steady"}
    assert_same_cube(whole, turingspace.sweep(source, tmp_path / "cube.zarr", cores=2, block_size=700, progress=False))
