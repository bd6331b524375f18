"""Parameters that vary in time and space, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from simulating import model, run

DECAY = model({"u": "s - u"}, {"s": 1, "half": "s/2"}, {"u": 1})
MEASLES = model({"S": "0.02 - 0.02*S - b*S*I", "E": "b*S*I - 35.86*E", "I": "35.84*E - 100.02*I"}, {"b": 1800, "e": 0})


@pytest.mark.parametrize(
    ("formula", "period"),
    [
        ("2 + sin(3*time)", 2 * np.pi / 3),
        ("sin(pi*time)^2", 1),
        ("3 + sin(2*time) + cos(3*time)", 2 * np.pi),
        ("max(0, sin(time) - 0.9)", 2 * np.pi),
    ],
)
def test_a_forced_decay_is_locked_to_its_seasons(formula, period):
    found = run(DECAY, until=100, start={"u": 0}, vary={"s": formula})
    assert (found.outcome, found.forcing_multiple, found.period) == ("cycle", 1, pytest.approx(period))


@pytest.mark.parametrize(
    "keys", [{}, {"noise": {"s": 1e-9}}, {"domain": {"size": [1]}, "cells": [8], "tolerance": 1e-8}]
)
def test_the_orbit_follows_the_closed_form(keys):
    found = run(
        model({"u": "2*half - u"}, DECAY["parameters"], {"u": 1}),
        until=9,
        start={"u": 1.5},
        vary={"s": "s*(2 + sin(time))"},
        **keys,
    )
    exact = 2 + (np.sin(found.time) - np.cos(found.time)) / 2
    assert np.abs(found.trajectory - exact).max() < 1e-5


def test_a_single_pulse_is_not_stepped_over():
    found = run(DECAY, until=100, snapshots=1, start={"u": 0}, vary={"s": "exp(-(time - 95)^2)"})
    assert found.trajectory.item() == pytest.approx(np.sqrt(np.pi) * np.exp(0.25 - 5), rel=1e-5)


def test_multiples_of_the_year_equal_those_of_scipy():
    swings = [0, 0.05, 0.2, 0.262, 0.28]
    found = run(MEASLES, axes={"e": swings}, until=100, look_ahead=600_000, vary={"b": "b*(1 + e*cos(2*pi*time))"})
    assert found.outcome.values.tolist() == ["equilibrium", "cycle", "cycle", "cycle", "irregular"]
    assert found.lyapunov[-1] > 0.1
    for swing, each in zip(swings[1:4], found.forcing_multiple.values[1:4], strict=True):

        def rates(t, w, swing=swing):
            (s, e, i), b = np.exp(w), 1800 * (1 + swing * np.cos(2 * np.pi * t))
            return [0.02 / s - 0.02 - b * i, b * s * i / e - 35.86, 35.84 * e / i - 100.02]

        start = np.log(found.trajectory.sel(e=swing).values[-1])
        years = solve_ivp(rates, (0, 120), start, "LSODA", np.arange(104, 121), rtol=1e-8, atol=1e-8).y[2]
        assert each == next(lag for lag in range(1, 9) if np.abs(years[lag:] - years[:-lag]).max() < 1e-2)
    assert found.forcing_multiple.values[1:3].tolist() == [1, 2]


def test_a_weakly_forced_oscillator_is_on_a_torus_and_a_strongly_forced_one_locks():
    system = model({"x": "r*x*(1 - x) - x*y/(0.3 + x)", "y": "y*(x/(0.3 + x) - 0.4)"}, {"r": 1, "e": 0})
    found = run(system, axes={"e": [0, 1e-6, 1e-2, 0.2]}, until=2000, perturb=1e-3, vary={"r": "r*(1 + e*sin(time))"})
    assert found.outcome.values.tolist() == ["cycle", "irregular", "irregular", "cycle"]
    np.testing.assert_array_equal(found.forcing_multiple, [np.nan, np.nan, np.nan, 3])
    assert np.abs(found.lyapunov[1:3]).max() < 1e-3


def test_a_landscape_and_its_seasons():
    keys = {"domain": {"size": ["pi"]}, "cells": [32], "until": 60, "start": {"u": 1}}
    still = run(DECAY, vary={"s": "2 + cos(space_x)"}, **keys)
    np.testing.assert_allclose(still.trajectory[-1, 0], 2 + np.cos(still.space_x) / 2, rtol=1e-5)
    assert (still.outcome, still.pattern) == ("equilibrium", "uneven")
    moving = run(DECAY, vary={"s": "2 + cos(space_x)*cos(2*time)"}, **keys)
    wave = np.cos(moving.space_x) * (np.cos(120) + np.sin(120)) / 4
    np.testing.assert_allclose(moving.trajectory[-1, 0], 2 + wave, atol=1e-3)
    assert (moving.outcome, moving.period) == ("cycle", pytest.approx(np.pi))
