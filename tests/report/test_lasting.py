"""What the figures, the findings and the pages say of patterns that last."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import turingspace
from sentences import Reader

KRAUSE = {
    "species": {name: {"range": ["-inf", "inf"]} for name in "uv"},
    "parameters": {"d": 30},
    "equations": {"u": "u - v - 0.02*u^3", "v": "1.75*v*(v + 2)*(v - 5) + 18*u - 0.02*v^3"},
    "diffusion": {"u": 1, "v": "d"},
}
FISHER = {"species": {"u": "voles"}, "parameters": {"r": 1}, "equations": {"u": "r*u*(1 - u)"}, "diffusion": {"u": 1}}


def said(study, folder):
    turingspace.sweep(study, folder / "own/cube.zarr", progress=False, cores=1)
    if "simulate" in study:
        turingspace.simulate(study, folder / "own/simulation.zarr", progress=False, cores=1)
    turingspace.report(folder)
    Reader(folder / "own").read(text := (folder / "findings.txt").read_text())
    return text


def test_rescue_and_a_life_boat_in_space_are_told_and_shown(tmp_path):
    study = {"model": "klausmeier", "set": {"d": 500}, "axes": {"a": [0.3, 0.7, 2]}, "patterns": True}
    text = said(study | {"baseline": {"d": 1}, "mechanism": "runoff"}, tmp_path)
    assert (
        "rescues populations that no uniform attractor keeps together, in 33% of the cells, all within a = 0.7" in text
    )
    assert "compared with d = 1, runoff is a life boat from some starts for plants in 33% of the cells" in text
    assert 'data-variable="stable_pattern"' in (tmp_path / "index.html").read_text()
    assert "Bloch spectra" in (tmp_path / "own/index.html").read_text()
    drawn = {path.name for path in turingspace.plot(tmp_path / "own/cube.zarr")}
    assert {"stable_pattern.pdf", "stable_wavenumber_high.pdf", "lifeboat_in_space.pdf"} <= drawn


def test_a_turing_instability_that_leaves_no_pattern_is_told(tmp_path):
    text = said({"model": KRAUSE, "patterns": True}, tmp_path)
    assert "there is a Turing instability, but no stable periodic pattern was found, in every cell" in text


def test_speeds_are_told(tmp_path):
    run = {"until": 30, "cells": [300], "start": {"u": "max(0, 1 - space_x)"}}
    study = {"model": FISHER, "axes": {"r": [1, 4]}, "domain": {"size": [150]}, "invasion": True, "simulate": run}
    text = said(study, tmp_path)
    assert "The invasion by voles, where it is possible, spreads at speeds from 2 to 4." in text
    assert "A front of u was seen in 2 runs" in text


@pytest.mark.lengthy
def test_the_balloon_and_the_branches_are_drawn_from_their_tables(tmp_path):
    study = {"model": "brusselator", "set": {"a": 2, "d": 16}, "axes": {"b": [2.3, 2.5]}, "domain": {"size": [9]}}
    diagram = turingspace.bifurcations(study | {"patterns": True}, tmp_path)
    assert {"balloon.csv", "patterns.csv", "balloon.pdf"} <= {path.name for path in tmp_path.iterdir()}
    stable = diagram.patterns.query("stability == 'stable'")
    for source in (diagram, tmp_path):
        lines = turingspace.draw(source, "balloon", ax=Figure().subplots()).lines
        borders = np.vstack([line.get_xydata() for line in lines if line.get_label() == "sideband instability"])
        np.testing.assert_allclose(borders, diagram.balloon[["b", "wavenumber"]])
        lines = turingspace.draw(source, "branches", ax=Figure().subplots(), species="v").lines
        means = np.concatenate([line.get_ydata() for line in lines if line.get_label() == "stable pattern, mean"])
        assert np.abs(means[:, None] - stable.v_mean.to_numpy()).min(axis=0).max() < 1e-12
    with pytest.raises(turingspace.InputError, match="patterns: true"):
        turingspace.draw(turingspace.bifurcations(study, tmp_path), "balloon")
    assert not list(tmp_path.glob("balloon.*"))
