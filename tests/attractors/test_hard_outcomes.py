"""Runs that look like one outcome, and are another."""

import numpy as np
import pytest
from PIL import Image

import turingspace
from simulating import model, run, study


@pytest.mark.parametrize(("r", "period"), [(160, 1.1529), (100.5, 1.0962)])
def test_a_cycle_with_several_peaks_is_not_irregular(r, period):
    """These are two periodic windows of the Lorenz equations (Sparrow 1982)."""
    lorenz = model({"x": "10*(y - x)", "y": f"x*({r} - z) - y", "z": "x*y - 8*z/3"}, signed=True)
    result = run(lorenz, until=120, start={"x": 2, "y": 3, "z": 4})
    assert (result.outcome, result.period) == ("cycle", pytest.approx(period, abs=2e-4))


@pytest.mark.parametrize("unit", [1e-50, 1e-30, 1e40])
def test_the_unit_of_density_changes_no_outcome(unit):
    equations = {"x": "x*(1 - x/(K*u)) - x*y/(u + x)", "y": "y*(x/(u + x) - 1/2)"}
    plain, scaled = (
        run(model(equations, {"u": u, "K": 1}), axes={"K": [0.5, 2, 30]}, until=100, start={"x": "u", "y": "u"})
        for u in (1, unit)
    )
    assert scaled.outcome.values.tolist() == ["extinction", "equilibrium", "cycle"]
    np.testing.assert_allclose(scaled.maximum / unit, plain.maximum, rtol=1e-4)


@pytest.mark.parametrize(("threshold", "outcome"), [(0.2, "undecided"), (0.495, "undecided"), (0.5, "equilibrium")])
def test_a_front_is_at_rest_only_if_it_does_not_move(threshold, outcome):
    """Its speed is (1 - 2 threshold)/sqrt(2)."""
    allee = model({"u": f"u*(1 - u)*(u - {threshold})"}, diffusion={"u": 1})
    start = {"u": "1/(1 + exp((space_x - 60)/sqrt(2)))"}
    assert run(allee, domain={"size": [300]}, cells=[600], until=80, start=start).outcome == outcome


def test_a_growing_colony_is_not_a_spot():
    fisher = model({"u": "u*(1 - u)"}, diffusion={"u": 0.2})
    start = {"u": "exp(-(space_x - 40)^2 - (space_y - 40)^2)"}
    assert run(fisher, domain={"size": [80, 80]}, cells=[128, 128], until=30, start=start).pattern == "undecided"


@pytest.mark.parametrize("space", [{}, {"domain": {"size": [5]}, "cells": [8]}], ids=["ode", "pde"])
def test_perturb_brings_in_no_absent_species(space):
    rivals = model({"x": "x*(1 - x - 2*y)", "y": "y*(2 - y - x/2)"}, diffusion={"x": 1, "y": 1})
    result = run(rivals, until=50, start={"x": 0.5, "y": 0}, perturb=0.01, **space)
    assert np.all(result.trajectory.sel(species="x").isel(time=0) != 0.5)
    assert not result.trajectory.sel(species="y").any()
    np.testing.assert_allclose(result.maximum, [1, 0])


def test_the_tiles_of_extinct_fields_are_flat(tmp_path):
    dying = model({"v": "-v*(d + v)"}, {"d": 1}, {"v": 0.01})
    keys = {"axes": {"d": [0.5, 1]}, "domain": {"size": [30, 30]}, "cells": [24, 24], "start": {"v": 2}, "perturb": 0.3}
    cube = turingspace.simulate(study(dying, until=90, **keys), progress=False, block_size=10**6)
    turingspace.plot(cube, tmp_path)
    red, green, blue = np.asarray(Image.open(tmp_path / "gallery.png").convert("RGB"), int).T
    assert np.count_nonzero((green < 20) & (blue > 60)) > 10**4  # This is the dark end of the colour map.
    assert not np.any(green > red + 30)


def test_a_prey_that_outlives_a_very_long_lived_predator_is_not_extinct():
    """The predator starves so slowly that the prey falls by millions of decades, but then it returns."""
    starving = model({"x": "x*(1 - x - y)", "y": "y*(x/(1 + x) - 1e-8)"})
    assert run(starving, until=50, start={"x": 1, "y": 5}).outcome in ("undecided", "equilibrium")
