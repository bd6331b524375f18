"""The pattern classifier, on synthetic fields and on textbook regimes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulating import model, run
from turingspace._outcomes import Pattern
from turingspace._space.domain.domain import Domain
from turingspace._space.fields.grid import Grid
from turingspace._space.fields.patterns import FRAMES, Motion, is_flat, motion
from turingspace._space.fields.shapes import dominant_wavenumber, shape

GRIDS = st.builds(
    Grid, st.sampled_from([(64, 64), (160, 90), (200, 200)]), st.builds(Domain, st.just((60.0, 50.0)), st.booleans())
)
ANGLES = st.floats(0, np.pi)


def wave(grid, angle, k=1.0):
    x, y = grid.positions
    return np.cos(k * (x * np.cos(angle) + y * np.sin(angle)))


def hexagons(grid, angle):
    return sum(wave(grid, angle + turn * np.pi / 3) for turn in range(3))


@given(GRIDS, ANGLES, st.floats(-8, 8))
def test_lattices(grid, angle, exponent):
    scale = 10.0**exponent
    assert shape(scale * (5 + hexagons(grid, angle)), grid) == Pattern.HOT_SPOTS
    assert shape(scale * (5 - hexagons(grid, angle)), grid) == Pattern.COLD_SPOTS
    assert shape(scale * (5 + wave(grid, angle)), grid) == Pattern.STRIPES
    assert dominant_wavenumber(hexagons(grid, angle), grid) == pytest.approx(1, rel=0.05)


@given(GRIDS, ANGLES)
def test_skewed_stripes_are_no_spots(grid, angle):
    assert shape(np.exp(2 * wave(grid, angle)), grid) == Pattern.STRIPES


@pytest.mark.parametrize("periodic", [False, True])
def test_labyrinth_mixture_and_sparse_spikes(periodic):
    grid, random = Grid((128, 128), Domain((80.0, 80.0), periodic)), np.random.default_rng(1)
    x, y = grid.positions
    ring = grid.backward(grid.forward(random.normal(size=grid.cells)) * (abs(grid.magnitudes - 1) < 0.1))
    assert shape(np.tanh(3 * ring / ring.std()), grid) == Pattern.STRIPES
    assert shape(np.where(x < 40, hexagons(grid, 0) / 2, np.cos(y)), grid) == Pattern.MIXED
    spikes = sum(h * np.exp(-((x - a) ** 2 + (y - b) ** 2) / 4) for a, b, h in [(0, 9, 1), (30, 50, 2), (60, 20, 1.5)])
    assert shape(spikes, grid) == Pattern.HOT_SPOTS


def test_one_dimension():
    grid = Grid((200,), Domain((np.pi,)))
    sine = np.cos(12 * grid.positions[0])
    shapes = [shape(field, grid) for field in (sine, np.exp(2 * sine), -np.exp(2 * sine))]
    assert shapes == [Pattern.STRIPES, Pattern.HOT_SPOTS, Pattern.COLD_SPOTS]
    assert dominant_wavenumber(np.exp(2 * sine), grid) == pytest.approx(12)


@pytest.mark.parametrize(
    ("field", "expected"),
    [
        (lambda x, t: 0.5 * np.cos(8 * x) + 0 * t, Motion.STILL),
        (lambda x, t: 0.5 * np.cos(8 * x - 300 * t), Motion.TO_AND_FRO),
        (lambda x, t: 0.5 * np.cos(8 * x) * np.cos(2 * np.pi * 96 * t), Motion.TO_AND_FRO),
        (lambda x, t: 0.5 * np.cos(8 * x) * (1 + 0.2 * np.cos(500 * t)), Motion.TO_AND_FRO),
        (lambda x, t: 1e-7 * np.cos(8 * x) * np.exp(4 * t), Motion.UNSETTLED),
        (lambda x, t: 0.5 * np.cos(8 * x) * np.exp(-t), Motion.UNSETTLED),
        (lambda x, t: 0.5 * np.tanh(10 * (x - 2.5 * t)), Motion.UNSETTLED),
        (lambda x, t: 0.1 * np.cos(8 * x) * np.exp(-6 * t), None),
        (lambda x, t: 0.5 * np.cos(300 * t) + 0 * x, None),
    ],
)
def test_motion(field, expected):
    grid = Grid((200,), Domain((np.pi,)))
    frames = 1 + field(grid.positions[0], FRAMES[:, None])
    assert (None if is_flat(frames) else motion(frames)) == expected


def test_the_brusselator_goes_from_holes_through_stripes_to_spots():
    """At onset the quadratic term has the sign of 1 - a sqrt(Du/Dv), here negative. It turns over as b rises."""
    brusselator = model({"u": "a - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}, {"a": 4.5, "b": 7}, {"u": 2, "v": 16})
    keys = {"domain": {"size": [48, 48], "boundary": "periodic"}, "cells": [64, 64], "perturb": 0.1, "snapshots": 1}
    cube = run(brusselator, axes={"b": [6, 6.8, 8, 13]}, until=300, **keys)
    assert cube["pattern"].values.tolist() == ["homogeneous", "cold_spots", "stripes", "hot_spots"]


def test_gierer_meinhardt_spots_and_their_saturation_into_stripes():
    rates = {"a": "a^2/(h*(1 + s*a^2)) - a + 0.01", "h": "2*(a^2 - h)"}
    keys = {"domain": {"size": [60, 60]}, "cells": [80, 80], "perturb": 1e-2, "snapshots": 1}
    cube = run(model(rates, {"s": 0}, {"a": 0.5, "h": 30}), axes={"s": [0, 0.3]}, until=400, **keys)
    assert cube["pattern"].values.tolist() == ["hot_spots", "stripes"]


def test_a_lambda_omega_system_oscillates_as_one_or_carries_a_wave_train():
    rates = {"u": "u - (u^2 + v^2)*(u - c*v)", "v": "v - (u^2 + v^2)*(v + c*u)"}
    system = model(rates, {"c": 1}, {"u": 1, "v": 1}, signed=True)
    keys = {"domain": {"size": [20], "boundary": "periodic"}, "cells": [64], "until": 200}
    uniform = run(system, start={"u": 1, "v": 0}, perturb=1e-2, **keys)
    assert (uniform["pattern"], uniform["outcome"]) == ("uniform_oscillation", "cycle")
    assert uniform["period"] == pytest.approx(2 * np.pi, rel=1e-4)
    train = run(system, start={"u": "cos(pi/10*space_x)", "v": "sin(pi/10*space_x)"}, **keys)
    assert train["pattern"] == "waves_or_chaos"


def test_chaos_in_the_wake_of_a_gradient():
    system = model({"u": "u*(1 - u) - u*v/(u + 0.3)", "v": "2*u*v/(u + 0.3) - 0.8*v"}, diffusion={"u": 1, "v": 1})
    cube = run(
        system,
        domain={"size": [400]},
        cells=[400],
        tolerance=1e-3,
        until=1200,
        start={"u": "u", "v": "v + 1e-4*(space_x - 150)"},
    )
    assert (cube["pattern"], cube["outcome"]) == ("waves_or_chaos", "fluctuating")
