"""No verdict depends on units, on the order of species, or on how a study is cut up."""

import re

import numpy as np
import pytest

import turingspace
from helpers import assert_same_cube, cube, words
from pattern_models import BANERJEE_ABBAS, BRUSSELATOR, KLAUSMEIER, LAMBDA_OMEGA, MUSSELS, SKT, WAVE_PINNING, verdict


def in_other_units(source, rate, length, densities):
    """Each rate, length and density is multiplied by its factor, and the species are reversed."""
    factors = dict(zip(source["equations"], densities, strict=True))

    def scaled(formula, *numbers):
        inner = re.sub(rf"\b({'|'.join(factors)})\b", lambda name: f"({name[0]}/{factors[name[0]]})", str(formula))
        return "*".join([*map(str, numbers), f"({inner})"])

    rows = {name: row if isinstance(row, dict) else {name: row} for name, row in source["diffusion"].items()}
    species = source["species"]
    other = source | {
        "species": dict(reversed(species.items())) if isinstance(species, dict) else species[::-1],
        "equations": {name: scaled(own, rate, factors[name]) for name, own in source["equations"].items()},
        "diffusion": {
            name: {by: scaled(own, rate * length**2 * factors[name] / factors[by]) for by, own in row.items()}
            for name, row in rows.items()
        },
    }
    for key, factor in (("advection", rate * length), ("conserved", 1)):
        if key in source:
            other[key] = {name: scaled(own, factor) for name, own in source[key].items()}
    return other


@pytest.mark.parametrize(("rate", "length", "densities"), [(1e6, 1e-7, (1e8, 1e-5)), (1e-7, 1e9, (1e-9, 1e3))])
@pytest.mark.parametrize(
    ("source", "values", "line"),
    [
        (KLAUSMEIER, {"a": 0.5}, None),
        (KLAUSMEIER, {"a": 0.7}, 40),
        (SKT, {}, None),
        pytest.param(BANERJEE_ABBAS, {"alpha": 2.1}, None, marks=pytest.mark.lengthy),
        pytest.param(MUSSELS, {}, None, marks=pytest.mark.lengthy),
        pytest.param(LAMBDA_OMEGA, {}, None, marks=pytest.mark.lengthy),
    ],
)
def test_units_and_the_order_of_species_change_nothing(source, values, line, rate, length, densities):
    kind, *edges = verdict(source, values, domain=line and {"size": [line]})
    other = in_other_units(source, rate, length, densities)
    other_kind, *other_edges = verdict(other, values, domain=line and {"size": [line * length]})
    assert other_kind == kind
    assert np.array(other_edges) * length == pytest.approx(edges, rel=2e-5)


def test_the_units_of_a_conserved_total_change_nothing():
    other = in_other_units(WAVE_PINNING, 1e6, 1e-7, (1e3, 1e-2))
    assert verdict(other, domain={"size": [1e-6]}) == ("replaces", *[pytest.approx(np.pi * 1e6)] * 2)


@pytest.mark.slow
def test_any_blocks_and_cores_give_the_same_cube_and_a_run_resumes(tmp_path):
    """There are two tiles. The pulses of the first are carried into the second, and so is their end."""
    axes = {"a": [*np.linspace(0.01, 0.39, 250).tolist(), *np.linspace(0.392, 0.6, 22).tolist()]}
    study = {"model": KLAUSMEIER, "axes": axes, "patterns": True}
    whole = turingspace.sweep(study, progress=False, block_size=10**7)
    assert words(whole.stable_pattern) == ["none"] * 250 + ["rescues"] * 22
    store = tmp_path / "cube.zarr"
    assert_same_cube(whole, turingspace.sweep(study, store, cores=2, block_size=100, progress=False))
    max((store / "stable_wavenumber_high").glob("c.*")).unlink()
    assert_same_cube(whole, turingspace.sweep(study, store, cores=1, block_size=100, progress=False))


@pytest.mark.lengthy
def test_samples_and_screens_give_each_cell_its_own_verdict():
    samples = {"count": 6, "seed": 1, "ranges": {"b": [2, 2.8]}}
    study = {"model": BRUSSELATOR, "patterns": True}
    drawn = turingspace.sweep(study | {"samples": samples}, progress=False, cores=1)
    is_beyond = drawn.b.values > 2.25  # This is the threshold, and it is supercritical.
    assert 0 < is_beyond.sum() < 6
    assert words(drawn.stable_pattern) == np.where(is_beyond, "replaces", "none").tolist()
    grid = cube(BRUSSELATOR, {"b": drawn.b.values[is_beyond].tolist()}, patterns=True)
    keep = {"stable_pattern": ["replaces"]}
    kept = turingspace.sweep(study | {"samples": samples | {"keep": keep}}, progress=False, cores=1)
    assert kept.b.values.tolist() == grid.b.values.tolist()
    assert kept.stable_wavenumber_high.values == pytest.approx(grid.stable_wavenumber_high.values, rel=1e-5)
