"""What must not change a result."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import turingspace
from helpers import assert_same_cube, cube, words
from turingspace._analyses.sweep import Sweep
from turingspace._spec.study import load_study

STUDIES = [
    "magnusson_s_r",
    "magnusson_predator_lifeboat",
    "takyi_c_K",
    "takyi_lifeboat",
    "holling_tanner_c_beta",
    "holling_tanner_c_rho",
    "fasani_rinaldi_A_a",
    "banerjee_abbas_alpha_d",
]
CLASSES = ["regime", "n_interior", "n_stable", "n_hopf", "turing_possible", "turing", "effect", "lifeboat"]


def small(name, points):
    study = load_study(name)
    axes = {axis: span | {"points": points} for axis, span in study.written["axes"].items()}
    return study.written | {"axes": axes, "model": study.model.written}


def whole(study):
    return turingspace.sweep(study, progress=False, block_size=10**7)


def assert_same_classes(first, second):
    clear = (first.status == 0) & (second.status == 0)
    assert clear.mean() > 0.8
    for name in filter(first.__contains__, CLASSES):
        assert ((first[name] == second[name]) | ~clear).all(), name


@given(st.sampled_from(STUDIES), st.lists(st.integers(0, 13), min_size=4, max_size=4, unique=True))
def test_any_region_gives_the_values_of_the_whole(name, cuts):
    sweep = Sweep(load_study(small(name, 13)))
    region = slice(*sorted(cuts[:2])), slice(*sorted(cuts[2:]))
    part = sweep.compute(region)
    for variable, values in sweep.compute((slice(None), slice(None))).items():
        np.testing.assert_array_equal(part[variable], values[region], variable)


@settings(max_examples=6)
@given(st.integers(5, 200), st.integers(1, 3))
def test_any_chunking_and_core_count_gives_the_same_cube(block_size, cores):
    study = small("magnusson_s_r", 14)
    study["axes"]["d3"] = [0.1, 1]
    assert_same_cube(turingspace.sweep(study, block_size=block_size, cores=cores, progress=False), whole(study))


@settings(max_examples=12)
@given(st.sampled_from(STUDIES), st.sampled_from([1e-9, 1e-3, 7, 1e8]))
def test_rescaling_time_changes_no_class(name, pace):
    study = small(name, 12)
    model = study["model"] | {"parameters": study["model"]["parameters"] | {"pace": pace}}
    for key in model.keys() & {"equations", "diffusion"}:
        model[key] = {species: f"pace*({formula})" for species, formula in model[key].items()}
    assert_same_classes(whole(study), whole(study | {"model": model}))


@settings(max_examples=8)
@given(st.sampled_from(STUDIES), st.randoms(use_true_random=False))
def test_reordering_species_changes_no_class(name, draw):
    study = small(name, 12)
    species = list(study["model"]["species"].items())
    model = study["model"] | {"species": dict(draw.sample(species, len(species)))}
    first = whole(study)
    assert_same_classes(first, whole(study | {"model": model}).sel(species=first.species))


@pytest.mark.parametrize("name", [*STUDIES, "magnusson_T_s_m", "magnusson_prey_lifeboat"])
@pytest.mark.lengthy
def test_the_search_finds_what_elimination_finds(name):
    study = small(name, 24) | {"baseline": {}, "max_equilibria": 12}
    exact, searched = whole(study), whole(study | {"method": "search"})
    assert (exact.attrs["completeness"], searched.attrs["completeness"]) == ("exact", "searched")
    clear = exact.status == 0
    xr.testing.assert_allclose(exact.state.where(clear), searched.state.where(clear), rtol=1e-8, atol=0)
    assert ((exact.regime == searched.regime) & (searched.status <= 1) | ~clear).all()


def test_a_branch_that_crosses_the_boundary_is_no_continuum():
    model = {"species": {"x": None}, "parameters": {"r": 1}, "equations": {"x": "x*(r - exp(x) + 2*x)"}}
    cell = cube(model)
    assert (int(cell.n_interior), words(cell.regime), words(cell.status)) == (1, "stable", "marginal")
    line = {"species": {"x": None, "y": None}, "equations": {"x": "x*(2 - exp(x + y))", "y": "y*(2 - exp(x + y))"}}
    assert words(cube(line).status) == "degenerate"


def test_the_search_separates_roots_next_to_folds():
    offsets = np.array([-1e-4, -1e-6, -1e-8, 1e-8, 1e-6, 1e-4])
    axes = {"c": [*(0.21777837 + offsets), *(0.71103482 + offsets)]}
    exact, searched = (cube("takyi", axes, method=method, max_equilibria=12) for method in ("auto", "search"))
    assert searched.n_interior.values.tolist() == [1] * 3 + [3] * 6 + [1] * 3
    xr.testing.assert_allclose(exact.state, searched.state, rtol=1e-8)
