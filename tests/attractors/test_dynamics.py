"""`attractors: true`: what the populations do, against recomputed values, closed forms and SciPy."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import turingspace
from diagrams import SIGNED, study
from helpers import assert_same_cube, cube, words
from published import MODELS
from turingspace._analyses.sweep import Sweep
from turingspace._spec.study import load_study

ALLEE = MODELS["Conway and Smoller 1986"].model
BAUTIN = {"x": "b1*x - y + b2*x*(x^2 + y^2) - x*(x^2 + y^2)^2", "y": "x + b1*y + b2*y*(x^2 + y^2) - y*(x^2 + y^2)^2"}
ROSSLER = {"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - c)"}


def along(equations, name, values, species=None, **parameters):
    model = study(equations, {name: (0, 1)}, parameters, species)["model"]
    return cube(model, {name: values}, attractors=True)


def test_the_cycle_of_banerjee_and_abbas_lives_in_a_narrow_strip():
    found = cube("banerjee_abbas", {"alpha": [2.0085, 2.0089, 2.0165, 2.0167, 2.3]}, attractors=True)
    assert words(found.dynamics) == ["steady", "cycle", "cycle", "collapse", "collapse"]
    assert words(found.persistence) == [["sometimes"] * 2] * 3 + [["never"] * 2] * 2
    line = cube("banerjee_abbas", {"alpha": {"from": 1.8, "to": 2.6, "points": 2001}}, attractors=True)
    assert np.mean(np.array(words(line.dynamics))[line.n_hopf == 1] == "collapse") == pytest.approx(0.98, abs=0.005)


def test_a_large_cycle_surrounds_the_stable_equilibrium_of_magnusson():
    found = cube("magnusson", {"s": [0.5, 1.5, 4.98, 4.99, 5.92, 5.93, 6.2]}, attractors=True)
    assert words(found.dynamics) == ["steady", "cycle", "cycle", "multistable", "multistable", "steady", "steady"]
    assert found.n_stable.values.tolist() == [1, 0, 0, 1, 1, 1, 1]


def test_radii_and_periods_have_their_closed_forms():
    b1 = np.array([-0.3, -0.2501, -0.2499, -0.1, 0.01, 0.5])
    found = along(BAUTIN, "b1", b1.tolist(), SIGNED, b2=1)
    assert words(found.dynamics) == ["steady"] * 2 + ["multistable"] * 2 + ["cycle"] * 2
    radii = np.sqrt((1 + np.sqrt(1 + 4 * b1[2:])) / 2)
    np.testing.assert_allclose(found.cycle_maximum[2:], radii[:, None] * [1, 1], rtol=1e-4)
    np.testing.assert_allclose(found.cycle_minimum[2:], radii[:, None] * [-1, -1], rtol=1e-4)
    np.testing.assert_allclose(found.period, [np.nan] * 2 + [2 * np.pi] * 4, rtol=1e-5)
    assert words(found.persistence) == [["always"] * 2] * 6


def test_the_period_doubles_on_the_way_to_chaos():
    found = along(ROSSLER, "c", [2.5, 2.82, 2.85, 4.0, 5.7], SIGNED)
    assert words(found.dynamics) == ["cycle"] * 4 + ["irregular"]
    assert np.rint(found.period.values[:4] / 5.8).tolist() == [1, 1, 2, 4]


def test_a_deep_trough_is_no_loss():
    equations = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "x*y/(1 + x) - 0.1*y"}
    found = along(equations, "K", [100]).isel(K=0)
    assert (words(found.dynamics), words(found.persistence)) == ("cycle", ["always", "always"])

    def velocity(_, w):
        x, y = np.exp(np.minimum(w, 50))
        return [1 - x / 100 - y / (1 + x), x / (1 + x) - 0.1]

    run = solve_ivp(velocity, (0, 9000), [0, 0], "DOP853", events=lambda _, w: w[1] - 1, rtol=1e-11, atol=1e-11)
    times = run.t_events[0]
    assert float(found.period) == pytest.approx(times[-1] - times[-3], rel=1e-4)
    assert np.log(float(found.cycle_minimum[1])) == pytest.approx(run.y[1, run.t > 7000].min(), rel=1e-3)
    assert run.y[0].min() < -1000
    assert 0 < found.cycle_minimum[0] < 1e-300


def test_a_heteroclinic_cycle_loses_every_species():
    found = cube(MODELS["May and Leonard 1975"].model, {"b": [1.15, 1.25, 2]}, {"a": 0.8}, attractors=True)
    assert words(found.dynamics) == ["steady", "collapse", "collapse"]
    assert words(found.persistence) == [["always"] * 3] + [["never"] * 3] * 2


def test_growth_without_bound_and_a_centre():
    mutualists = along({"x": "x*(1 - x + b*y)", "y": "y*(1 - y + b*x)"}, "b", [0.5, 2])
    assert words(mutualists.dynamics) == ["steady", "unbounded"]
    assert words(along({"x": "x*(1 - y)", "y": "y*(x - m)"}, "m", [0.1, 1, 5]).dynamics) == ["undecided"] * 3


def test_every_sweep_counts_the_stable_states_on_the_boundary():
    """Extinction is always stable under a strong Allee effect, and so are prey alone if predators need too much."""
    found = cube(ALLEE, {"m": [0.4, 0.8, 1.2]}, {"l": 0.2})
    assert found.n_stable_boundary.values.tolist() == [1, 1, 2]
    assert words(found.regime) == ["oscillatory", "stable", "no_coexistence"]
    assert "dynamics" not in found


def test_a_new_variable_gives_way_to_a_parameter():
    found = along({"x": "x*(period - x)"}, "period", [1, 2])
    assert found.period.values.tolist() == [1, 2]
    assert np.isnan(found.period_).all()


def test_a_fine_grid_equals_a_search_of_each_cell_whatever_the_blocks(tmp_path):
    axes = {"l": {"from": 0.05, "to": 0.6, "points": 101}, "m": {"from": 0.35, "to": 1.1, "points": 131}}
    source = {"model": ALLEE, "axes": axes, "attractors": True, "store": "summary"}
    whole = turingspace.sweep(source, progress=False, block_size=10**7)
    assert_same_cube(whole, turingspace.sweep(source, tmp_path / "cube.zarr", cores=2, block_size=900, progress=False))
    picks = {name: xr.DataArray(np.random.default_rng(seed).integers(101, size=600)) for seed, name in enumerate(axes)}
    picked = whole.isel(picks)
    np.savetxt(tmp_path / "cells.csv", np.transpose([picked.l, picked.m]), delimiter=",", header="l,m", comments="")
    singly = cube(ALLEE, table=str(tmp_path / "cells.csv"), attractors=True)
    assert set(words(singly.dynamics)) == {"steady", "cycle", "collapse"}
    for name in ("dynamics", "persistence"):
        np.testing.assert_array_equal(picked[name], singly[name])
    np.testing.assert_allclose(picked.period, singly.period, rtol=1e-3)


@settings(max_examples=4)
@given(st.integers(0, 250), st.integers(0, 250), st.integers(1, 9), st.integers(1, 9))
@pytest.mark.lengthy
def test_any_region_gives_the_same_values(first, second, rows, columns):
    axes = {"l": {"from": 0.15, "to": 0.25, "points": 260}, "m": {"from": 0.5, "to": 0.65, "points": 260}}
    sweep = Sweep(load_study({"model": ALLEE, "axes": axes, "attractors": True}))
    small = sweep.compute((slice(first, first + rows), slice(second, second + columns)))
    large = sweep.compute((slice(max(first - 11, 0), first + rows), slice(second, min(second + 30, 260))))
    for name, values in small.items():
        np.testing.assert_array_equal(values, large[name][-rows:, :columns])


@settings(max_examples=10)
@given(st.integers(-6, 6), st.integers(-6, 6), st.booleans())
def test_units_and_the_order_of_species_change_no_class(rate, unit, swapped):
    equations = {"x": f"1e{rate}*x*((1 - x)*(x - 0.2) - y/1e{unit})", "y": f"1e{rate}*y*(x - m)"}
    order = slice(None, None, -1 if swapped else 1)
    found = along(dict(list(equations.items())[order]), "m", [0.4, 0.58, 0.8, 1.2])
    assert words(found.dynamics) == ["collapse", "cycle", "steady", "collapse"]
    assert [row[order] for row in words(found.persistence)] == [
        ["never", "never"],
        *[["sometimes", "sometimes"]] * 2,
        ["sometimes", "never"],
    ]


def test_a_true_cycle_with_bottomless_troughs_is_not_taken_for_a_heteroclinic_one():
    """A predator that hardly dies leaves its prey millions of e-folds down. By Poincaré and Bendixson both persist."""
    found = along({"x": "x*(1 - x/1000) - x*y/(1 + x)", "y": "x*y/(1 + x) - m*y"}, "m", [1e-4, 1e-5, 1e-6])
    assert set(words(found.dynamics)) <= {"cycle", "undecided"}
    assert set(np.ravel(words(found.persistence))) <= {"always", "undecided"}
    assert words(found.dynamics)[0] == "cycle"


def test_a_burst_that_eats_up_its_food_is_not_unbounded():
    """The predators' burst is 1e8 times their equilibrium, and then takes the prey below its Allee threshold."""
    equations = {"x": "x*(1 - x)*(x - a) - x*y/(0.1 + x)", "y": "1000*x*y/(0.1 + x) - 0.0002*y"}
    found = along(equations, "a", [1e-8])
    assert (words(found.dynamics), words(found.persistence)) == (["collapse"], [["never", "never"]])


@pytest.mark.parametrize(("r", "half"), [(0.0196301, 1.9576e-9), (292.9, 1.9576e-9), (0.0196301, 3.264e-4)])
def test_a_top_predator_that_starves_beside_a_violent_cycle(r, half):
    """The prey is logistic, so nothing is unbounded, though z would thrive if a burst of y lasted.

    Without z, both states on the boundary are saddles, so x and y persist, though their troughs deepen for long.
    """
    eaten, hunted = f"1.6*x*y/({half} + x + x^2/0.00064)", "88000*y*z/(4.8 + y + y^2/66)"
    equations = {
        "x": f"r*x*(1 - x/0.0048) - {eaten}",
        "y": f"2100*{eaten} - 96*y - 24*y^2 - {hunted}",
        "z": f"0.02*{hunted} - 550*z",
    }
    found = along(equations, "r", [r])
    assert (words(found.dynamics), words(found.persistence)) == (["collapse"], [["always", "always", "never"]])


def test_an_outbreak_that_a_late_competitor_ends_is_not_unbounded():
    """x booms while y is rare, and z with it. In the end y is 1, so x grows at the rate a - 1."""
    found = along({"x": "x*(a - y)", "y": "y*(1 - y)", "z": "z*(x/(1 + x) - 0.1)"}, "a", [0.6, 0.92, 1.4])
    assert words(found.dynamics) == ["collapse", "collapse", "unbounded"]
    assert words(found.persistence)[:2] == [["never", "always", "never"]] * 2
