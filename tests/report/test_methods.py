"""The paragraph of methods says what ran, and nothing else."""

from importlib.metadata import version

import pytest

import turingspace
from turingspace._report.section import section
from turingspace._store.reading import finished_studies

LINE = {"model": "brusselator", "axes": {"b": [1, 4.5]}}
LOGISTIC = {"species": ["x"], "parameters": {"r": 1}, "equations": {"x": "x*(r - x)"}}
RUN = {"until": 2, "start": {"u": 1, "v": "v + 0.1"}, "look_ahead": 0}
# Each of these belongs to one kind of run, and must not be said of any other.
SIGNS = (
    "elimination|interval search|given formula|Sobol sequence|chosen set|ranked|dispersion relation|"
    "subset of the species|amplitude equations|Attractors|coarser grid|baseline|continuation|collocation|Dormand|"
    "Milstein|Chebyshev|exact variance|random seed|replicates"
)
OF_A_SWEEP = "elimination", "dispersion relation", "amplitude equations"


def methods(folder):
    return section(folder / "own", finished_studies(folder, None)["own"])["methods"]


def assert_says_only(text, phrases):
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert [sign for sign in SIGNS.split("|") if sign in text and not any(sign in each for each in phrases)] == []


@pytest.mark.parametrize(
    ("study", "phrases"),
    [
        (LINE, [*OF_A_SWEEP, f"turingspace {version('turingspace')}, at 2 values of b (1, 4.5).", "all wavenumbers"]),
        (LINE | {"domain": {"size": [20], "boundary": "periodic"}}, [*OF_A_SWEEP, "length 20 with periodic"]),
        (LINE | {"attractors": True}, [*OF_A_SWEEP, "Attractors without movement", "6 scattered starts"]),
        (LINE | {"attractors": {"starts": 9}}, [*OF_A_SWEEP, "Attractors", "9 scattered starts"]),
        (
            LINE | {"baseline": {"b": 1}, "mechanism": "fire"},
            [*OF_A_SWEEP, "of fire was judged against a baseline with b = 1"],
        ),
        (
            {"model": LOGISTIC, "axes": {"r": {"from": 1, "to": 2, "points": 4096}}, "attractors": True},
            [
                "4,096 values of r from 1 to 2",
                "elimination",
                "subset of the species",
                "Attractors were",
                "coarser grid",
            ],
        ),
        (LINE | {"assume": {"u": "a", "v": "b/a"}}, ["given formula", *OF_A_SWEEP[1:]]),
        ({"model": LOGISTIC, "method": "search"}, ["one set", "interval search", "ruled out", "subset of the species"]),
        (
            {"model": LOGISTIC, "samples": {"count": 64, "seed": 7, "ranges": {"r": [-1, 2]}, "where": "r < 1"}},
            [
                "elimination",
                "subset of the species",
                "Sobol sequence (seed 7), with r from -1 to 2, subject to r < 1",
                "ranked",
            ],
        ),
    ],
)
def test_the_methods_of_a_sweep(study, phrases, tmp_path):
    turingspace.sweep(study, tmp_path / "own/cube.zarr", progress=False, block_size=10**7)
    assert_says_only(methods(tmp_path), phrases)


def test_continuation_is_named_once_it_has_run(tmp_path):
    study = LINE | {"axes": {"b": [1, 4.5, 6]}}
    turingspace.sweep(study, tmp_path / "own/cube.zarr", progress=False, block_size=10**7)
    assert_says_only(methods(tmp_path), OF_A_SWEEP)
    turingspace.bifurcations(study, tmp_path / "own", figures=False)
    assert_says_only(methods(tmp_path), [*OF_A_SWEEP, "continuation", "collocation"])


@pytest.mark.parametrize(
    ("keys", "phrases"),
    [
        ({}, ["without movement ran to t = 2, from u = 1 and v = v + 0.1", "Dormand", "tolerance of 1e-08"]),
        ({"tolerance": 1e-6, "vary": {"a": "2 + sin(time)"}}, ["Dormand", "tolerance of 1e-06", "a = 2 + sin(time)"]),
        (
            {"noise": {"a": 0.1}, "step": 0.01, "replicates": 2, "seed": 5},
            ["a (intensity 0.1)", "Milstein", "fixed step of 0.01", "2 replicates", "random seed was 5"],
        ),
        ({"noise": {"a": [0, 0.1]}}, ["(intensity 0 or 0.1)", "Milstein", "Dormand", "random seed"]),
        ({"cells": [32]}, ["line of length 5 with no-flux", "32 cells", "order 4", "Chebyshev", "tolerance of 1e-05"]),
        ({"cells": [32], "noise": {"a": 0.01}}, ["white in space and time", "exact variance", "random seed"]),
    ],
)
def test_the_methods_of_a_simulation(keys, phrases, tmp_path):
    study = {"model": "brusselator", "set": {"b": 1}, "domain": {"size": [5]}, "simulate": RUN | keys}
    turingspace.simulate(study, tmp_path / "own/simulation.zarr", progress=False, block_size=10**7)
    assert_says_only(methods(tmp_path), phrases)
