"""Totals, cross-diffusion, taxis, finite lines, life boats, and what cannot be decided or is refused."""

import numpy as np
import pytest

import turingspace
from helpers import ROOT, cube, words
from pattern_models import (
    BRUSSELATOR,
    CHEMOTAXIS,
    CLOSED_BRUSSELATOR,
    KLAUSMEIER,
    SKT,
    WAVE_PINNING,
    model,
    verdict,
)
from pattern_oracle import Oracle, Wave, bump
from turingspace._errors import InputError


def test_a_pinned_wave_is_stable_on_a_closed_line_and_coarsens_on_an_endless_one():
    assert verdict(WAVE_PINNING, domain={"size": [10]}) == ("replaces", *[pytest.approx(np.pi / 10)] * 2)
    assert verdict(WAVE_PINNING)[0] == "none"


def test_a_conserved_total_need_not_make_a_pattern_coarsen():
    kind, low, high = verdict(CLOSED_BRUSSELATOR)
    assert kind == "replaces"
    oracle, guess = Oracle(CLOSED_BRUSSELATOR), bump([1.7, 1.4, 2], [0.6, -0.15, 0], 25)
    for wavenumber, is_stable in (
        (0.995 * low, False),
        (1.005 * low, True),
        (0.995 * high, True),
        (1.005 * high, False),
    ):
        # Newton's method would let the total drift, and a run does not.
        *_, (_, profile) = oracle.run(guess * 5.3 / guess.mean(axis=1).sum(), 2 * np.pi / wavenumber, 3000, 0, 1e-7)
        growth = np.linalg.eigvals(oracle.matrix(Wave(profile, wavenumber), 0.1)).real.max()
        assert (growth < 0) == is_stable


@pytest.mark.lengthy
def test_under_taxis_a_pattern_coexists_up_to_the_threshold_and_then_replaces():
    equations, diffusion = {"u": "u*(1 - u)", "v": "u - 0.1*v"}, {"u": {"u": 1, "v": "-c*u/(1 + u^2)"}, "v": 1}
    source = model(equations, diffusion, {"c": 3.466})
    found = cube(source, {"c": [3.464, 3.466]}, patterns=True)
    assert words(found.stable_pattern) == ["coexists", "replaces"]
    oracle, low, high = Oracle(source), float(found.stable_wavenumber_low[1]), float(found.stable_wavenumber_high[1])
    middle = oracle.grown(bump([0.6, 8], [1.5, 0.3], 41), (low + high) / 2, 500)
    for wavenumber, is_stable in ((0.999 * low, False), (1.001 * low, True), (0.999 * high, True)):
        assert (oracle.growth(oracle.continued(middle, wavenumber)) < 0) == is_stable


@pytest.mark.lengthy
def test_branches_under_cross_diffusion_start_where_they_are_known_to():
    study = {"model": SKT, "axes": {"d": [0.011, 0.035]}, "domain": {"size": [1]}, "patterns": True}
    births = turingspace.bifurcations(study).patterns.query("stability == 'nonhyperbolic'")
    for mode, d in enumerate([0.0327884, 0.0204946, 0.0113835], 1):
        assert births.d[np.isclose(births.wavenumber, mode * np.pi)].max() == pytest.approx(d, rel=1e-4)


def grows_on_a_line(oracle, wave, halves, is_closed):
    """Take the eigenvalues of the whole line, which holds so many half wavelengths.

    A closed line is half a ring, with the perturbations that are even about its ends. Those may be peaks or troughs.
    """
    waves, points = halves if is_closed else halves // 2, wave.profile.shape[1]
    turn = np.exp(1j * np.pi * np.fft.fftfreq(points, 1 / points))
    growths = []
    for profile in (wave.profile, np.fft.ifft(np.fft.fft(wave.profile) * turn).real):
        matrix = oracle.matrix(Wave(np.tile(profile, waves), wave.wavenumber / waves))
        mirrored = (-np.arange(waves * points)) % (waves * points) + waves * points * np.arange(oracle.n)[:, None]
        if is_closed:  # The odd perturbations get the eigenvalue -1.
            even = (np.eye(len(matrix)) + np.eye(len(matrix))[mirrored.ravel()]) / 2
            growths.append(np.linalg.eigvals(matrix @ even + even - np.eye(len(matrix))).real.max())
        else:
            values = np.linalg.eigvals(matrix)
            growths.append(np.delete(values, np.abs(values).argmin()).real.max())
    return min(growths) > 0


@pytest.mark.parametrize("boundary", ["no_flux", "periodic"])
@pytest.mark.parametrize(
    ("source", "length", "start"),
    [(BRUSSELATOR, 33, ([1.7, 1.4], [0.6, -0.15])), (CHEMOTAXIS, 23, ([0.7, 0.8], [1, 0.5]))],
)
def test_a_finite_line_agrees_with_the_eigenvalues_of_the_whole_line(source, length, start, boundary):
    kind, low, high = verdict(source, domain={"size": [length], "boundary": boundary})
    oracle, is_closed = Oracle(source), boundary == "no_flux"
    middle, lowest = oracle.grown(bump(*start, 21), (low + high) / 2, 200), (1 if is_closed else 2) * np.pi / length
    assert kind == "replaces"
    for wavenumber, is_stable in ((low - lowest, False), (low, True), (high, True), (high + lowest, False)):
        wave, halves = oracle.continued(middle, wavenumber), round(wavenumber * length / np.pi)
        assert (wave is not None and not grows_on_a_line(oracle, wave, halves, is_closed)) == is_stable


def test_movement_alone_can_be_a_life_boat():
    found = cube("klausmeier", {"a": [0.3, 0.7, 2]}, {"d": 500}, baseline={"d": 1}, patterns=True)
    assert words(found.lifeboat_in_space.sel(species="n")) == ["none", "conditional", "none"]
    assert words(found.lifeboat_in_space.sel(species="w")) == ["none"] * 3
    assert words(found.lifeboat.sel(species="n")) == ["none"] * 3


@pytest.mark.parametrize(
    "source",
    [
        KLAUSMEIER | {"diffusion": {"w": 500, "n": 0}},
        model({"u": "1 - u", "v": "1 - v"}, {"u": {"u": 1, "v": 2}, "v": {"u": 2, "v": 1}}),
        model({"u": "u - u^3 - v + 0.6", "v": "2*(u - v)"}, {"u": 0, "v": 1}, signed=True),
    ],
    ids=["the shortest waves grow", "diffusion runs backwards", "jumps beside a stable uniform state"],
)
def test_what_no_mesh_resolves_is_undecided(source):
    cell = cube(source, patterns=True)
    assert (words(cell.stable_pattern), words(cell.reason)) == ("undecided", "pattern_unresolved")


def test_every_ill_posed_cell_of_a_grid_is_undecided():
    """The equilibrium is unstable, so no cell is searched for being `turing`."""
    backwards = model({"u": "r*(u - 1)", "v": "1 - v"}, {"u": {"u": 1, "v": 2}, "v": {"u": 2, "v": 1}}, {"r": 1})
    found = cube(backwards, {"r": {"from": 1, "to": 2, "points": 40}}, patterns=True)
    assert set(words(found.stable_pattern)) == {"undecided"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"model": {key: own for key, own in BRUSSELATOR.items() if key != "diffusion"}}, "needs movement"),
        ({"domain": {"size": [10, 10]}}, "on a line only"),
        ({"domain": {"network": str(ROOT / "tests/small_network.csv")}}, "on a line only"),
        ({"domain": {"size": [10], "boundary": "absorbing"}}, "on a line only"),
        ({"assume": {"u": 2, "v": "b/2"}}, "needs true equilibria"),
    ],
)
def test_patterns_are_refused_where_they_have_no_meaning(keys, message):
    with pytest.raises(InputError, match=f"patterns.*{message}"):
        turingspace.sweep({"model": BRUSSELATOR, "patterns": True} | keys, progress=False)
