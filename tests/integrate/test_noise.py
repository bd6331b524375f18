"""Runs under noise. A species whose rate is the noisy parameter alone reveals the Brownian path."""

import numpy as np
import pytest
from scipy import stats

from simulating import model, order, run

STEPS = 2.0 ** -np.arange(3, 8)


def test_strong_order_is_one():
    """X = sinh(t + W) solves dX = (X/2 + sqrt(1 + X^2)) dt + sqrt(1 + X^2) dW. Euler's method has order 1/2 on it."""
    system = model({"x": "x/2 + (1 + a)*sqrt(1 + x^2)", "w": "a"}, {"a": 0}, signed=True)
    errors = []
    for step in STEPS:
        cube = run(system, until=1, start={"x": 0, "w": 0}, noise={"a": 1}, step=step, replicates=300, snapshots=1)
        x, w = cube["trajectory"].values[:, -1].T
        errors.append(np.abs(x - np.sinh(1 + w)).mean())
    assert order(STEPS, errors) == pytest.approx(1, abs=0.15)


def test_strong_order_in_logarithms():
    """The logit of X is a Brownian motion when the drift is X (1 - X) (1/2 - X)."""
    system = model({"x": "x*(1 - x)*(0.5 - x + a)", "w": "a"}, {"a": 0})
    system["species"]["w"] = {"range": ["-inf", "inf"]}
    errors = []
    for step in STEPS:
        cube = run(system, until=1, start={"x": 0.5, "w": 0}, noise={"a": 1}, step=step, replicates=300, snapshots=1)
        x, w = cube["trajectory"].values[:, -1].T
        errors.append(np.abs(x - 1 / (1 + np.exp(-w))).mean())
    assert order(STEPS, errors) == pytest.approx(1, abs=0.15)


def test_noises_that_do_not_commute_get_their_levy_area():
    """The integral of W1 dW2 has variance 1/2 at t = 1. In two steps without areas it would have 3/8."""
    system = model({"u": "a", "z": "b*u"}, {"a": 0, "b": 0}, signed=True)
    cube = run(system, until=1, start={"u": 0, "z": 0}, noise={"a": 1, "b": 1}, step=0.5, replicates=6000, snapshots=1)
    assert cube["trajectory"].sel(species="z").var() == pytest.approx(0.5, rel=0.09)


def test_ito_sense_and_followers():
    """Noise on c reaches g = 2 c. In Ito's sense log x then sinks at half the variance."""
    system = model({"x": "g*x"}, {"c": 0.1, "g": "2*c"})
    cube = run(system, until=4, start={"x": 1}, noise={"c": 0.5}, replicates=1000, snapshots=2)
    assert stats.kstest(np.log(cube["trajectory"][:, -1, 0]), stats.norm(4 * (0.2 - 0.5), 2).cdf).pvalue > 0.01


def test_logistic_has_its_gamma_law():
    cube = run(model({"x": "x*(r - x)"}, {"r": 1}), until=20, start={"x": 1}, noise={"r": 0.8}, replicates=1000)
    assert stats.kstest(cube["trajectory"][:, -1, 0], stats.gamma(2 / 0.64 - 1, scale=0.32).cdf).pvalue > 0.01


def test_a_fast_species_has_its_variance():
    system = model({"x": "a - 500*x"}, {"a": 0}, signed=True)
    cube = run(system, until=100, start={"x": 0}, noise={"a": 1}, snapshots=10001)
    assert cube["trajectory"].var() == pytest.approx(1 / 1000, rel=0.05)


def test_extinction_probability_is_that_of_first_passage():
    keys = {
        "until": 10,
        "start": {"x": 1},
        "noise": {"r": 1},
        "extinct_below": 0.05,
        "replicates": 2000,
        "snapshots": 2,
    }
    cube = run(model({"x": "r*x"}, {"r": 0.5}), **keys)
    exact = 2 * stats.norm.cdf(np.log(0.05) / np.sqrt(10))
    assert (cube["outcome"] == "extinction").mean() == pytest.approx(exact, abs=0.035)


def test_demographic_noise_is_absorbed_at_zero():
    """Feller's diffusion dX = sqrt(X) dW is extinct by t with probability exp(-2 X0 / t)."""
    cube = run(model({"x": "a*sqrt(x)"}, {"a": 0}), until=2, start={"x": 1}, noise={"a": 1}, replicates=1000)
    assert cube["trajectory"].min() == 0
    assert (cube["extinct"] == "yes").mean() == pytest.approx(np.exp(-1), abs=0.045)


def test_a_list_of_intensities_is_a_dimension():
    cube = run(model({"x": "x*(r - x)"}, {"r": 1}), until=300, start={"x": 1}, noise={"r": [0, 0.3, 2]})
    assert cube["outcome"].sel(noise_r=[0, 0.3, 2]).values.tolist() == ["equilibrium", "fluctuating", "extinction"]


HEAT = model({"u": "a - u"}, {"a": 0}, {"u": 1}, signed=True)


@pytest.mark.parametrize("boundary", ["periodic", "no_flux"])
def test_white_noise_in_space_converges(boundary):
    """Each mode has the variance 1/(2 (1 + k^2)); over a long line they sum to 1/4."""
    length, variances = 40, []
    for cells in (80, 320, 1280):
        keys = {"domain": {"size": [length], "boundary": boundary}, "cells": [cells], "snapshots": 201}
        variances.append(
            float((run(HEAT, until=200, start={"u": 0}, noise={"a": 1}, **keys)["trajectory"][5:] ** 2).mean())
        )
    beyond_the_grid = length / np.array([80, 320, 1280]) / (2 * np.pi**2)
    np.testing.assert_allclose(variances, 0.25 - beyond_the_grid, rtol=0.05)


@pytest.mark.parametrize("cells", [32, 64])
def test_correlated_noise_in_two_dimensions_converges(cells):
    keys = {"domain": {"size": [24, 24], "boundary": "periodic"}, "cells": [cells, cells], "snapshots": 101}
    cube = run(HEAT, until=100, start={"u": 0}, noise={"a": 1}, correlation=1, **keys)
    k = 2 * np.pi / 24 * np.arange(-40, 41)
    squared = k[:, None] ** 2 + k**2
    exact = np.average(0.5 / (1 + squared), weights=np.exp(-squared / 2))
    assert (cube["trajectory"][5:] ** 2).mean() == pytest.approx(exact, rel=0.05)
    assert cube["pattern"] == "noisy"
