"""The borders of six published models, against Fourier collocation and against runs over many wavelengths."""

import functools

import numpy as np
import pytest

import pattern_models
from pattern_oracle import Oracle, bump

pytestmark = pytest.mark.slow

WAVES = 24
# Each has a start, the points of a wavelength for collocation and for a run, and how long a run lasts.
CASES = {
    "RIETKERK": (([1, 5, 20], [30, 0, 0]), 121, 64, 2e6),
    "CHEMOTAXIS": (([0.7, 0.8], [1, 0.5]), 41, 20, 2e3),
    "SKT": (([1.8, 0.05], [-0.4, 4]), 41, 20, 3e4),
    "MUSSELS": (([0.7, 0.1], [0, 5]), 81, 32, 1e5),
    "LAMBDA_OMEGA": (None, 11, 10, 1.5e4),
    "SPIKES": (([0.1, 0.4], [40, 0]), 101, 56, 3e4),
}
BORDERS = [(name, side) for name in CASES for side in (-1, 1) if (name, side) != ("LAMBDA_OMEGA", -1)]


@functools.cache
def found(name):
    """The oracle, its own pattern in the middle of the product's band, and that band's ends by side."""
    source, (start, points, _, until) = getattr(pattern_models, name), CASES[name]
    _, low, high = pattern_models.verdict(source)
    angles = 2 * np.pi * np.arange(points) / points
    profile = bump(*start, points) if start else np.array([np.cos(angles), np.sin(angles)]) / 2
    oracle = Oracle(source)
    return oracle, oracle.grown(profile, (low + high) / 2, until / 200), {-1: low, 1: high}


@pytest.mark.parametrize(("name", "side"), BORDERS)
def test_a_border_is_that_of_collocation(name, side):
    oracle, middle, borders = found(name)
    inside = oracle.continued(middle, borders[side] * (1 - side * 1e-4))
    outside = oracle.continued(inside, borders[side] * (1 + side * 1e-4))
    assert oracle.growth(inside) < 0 < oracle.growth(outside)


@pytest.mark.parametrize(("name", "side"), BORDERS)
def test_a_run_keeps_a_pattern_from_inside_a_border_and_loses_one_from_outside(name, side):
    """Both lie 2% of the wavenumber from the border, or 6% for waves that travel, whose runs take short steps."""
    (oracle, middle, borders), (*_, points, until) = found(name), CASES[name]
    nearness = 0.06 if abs(middle.speed) > 1e-6 else 0.02
    inside = oracle.continued(middle, borders[side] * (1 - side * nearness))
    beyond = borders[side] * (1 + side * nearness)
    # Beyond a fold there is no pattern, so the last one is stretched.
    outside = oracle.continued(inside, beyond) or oracle.continued(inside, borders[side])._replace(wavenumber=beyond)
    assert oracle.departure(inside, WAVES, points, until) < 0.01
    assert oracle.departure(outside, WAVES, points, until) > 0.3
