"""A curve passes between every two neighbouring cells that differ."""

from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diagrams import bundled, finished, study, uncrossed_edges
from helpers import cube
from turingspace._spec.study import load_study

PREDATION = {"x": "x*(1 - x/K)*(x + A) - x*y/(1 + x + g*x^2)", "y": "y*(x/(1 + x + g*x^2) - m - q*y)"}
VALUES = {"K": 5, "A": 0.3, "g": 0.1, "m": 0.2, "q": 0.02}


def cube_of(source):
    """Without the baseline, which curves do not concern."""
    checked = load_study(source)
    model = {key: value for key, value in checked.model.written.items() if key != "baseline"}
    written = checked.written
    return cube(model, written["axes"], written.get("set"), domain=written.get("domain"))


@pytest.mark.parametrize(
    "name",
    [
        "takyi_c_K",
        "banerjee_abbas_alpha_d",
        "holling_tanner_c_rho",
        "magnusson_s_m",
        "magnusson_predator_lifeboat",
    ],
)
def test_bundled_maps(name):
    count, missed = uncrossed_edges(cube_of(name), bundled(name).curves)
    assert count > 1000
    assert missed == []


def test_a_missing_curve_would_be_noticed():
    curves = bundled("takyi_c_K").curves.query("kind in ['fold', 'hopf']")
    regions = cube_of("takyi_c_K").thin(4)
    for number in set(curves["curve"]):
        assert uncrossed_edges(regions, curves[curves["curve"] != number])[1]


@settings(max_examples=3)
@given(st.sampled_from("KAgq"), st.floats(3, 100), st.sampled_from([None, {"size": [30]}, {"size": [20, 13]}]))
def test_random_maps(axis, ratio, domain):
    axes = {axis: (VALUES[axis] / 10, VALUES[axis] * 5, "log"), "m": (0.01, 0.7)}
    source = study(PREDATION, axes, VALUES | {"D": ratio}, points=90, domain=domain, diffusion={"x": 1, "y": "D"})
    # This model has canards, whose folds of cycles stay unfinished. Global curves have tests of their own.
    with mock.patch("turingspace._analyses.bifurcations.diagram.follow_global_curves", return_value=[]):
        count, missed = uncrossed_edges(cube_of(source), finished(source).curves)
    assert count > 50
    assert missed == []
