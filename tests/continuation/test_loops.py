"""Homoclinic and heteroclinic loops are told apart, and each is called by its name."""

import pandas as pd
import pytest
from matplotlib.figure import Figure

import turingspace
from diagrams import SIGNED, finished, only, study
from turingspace._figures.branches import _cycles
from turingspace._figures.curves import overlay
from turingspace._report.findings import findings
from turingspace._spec.study import load_study
from turingspace._store.sensitivity import sensitivity
from turingspace._store.tally import shares

ALLEE = {"x": "x*(1 - x)*(x - l) - x*y", "y": "y*(x - m)"}
ROTATION = {"x": "x*(a - x^2 - y^2) - y*(0.7 - x)", "y": "y*(a - x^2 - y^2) + x*(0.7 - x)"}


@pytest.mark.parametrize(
    ("source", "loop"),
    [
        (study(ALLEE, {"m": (0.3, 0.9)}, {"l": 0.2}), "heteroclinic"),
        (study(ALLEE, {"m": (0.97, 0.98)}, {"l": 0.95}), "heteroclinic"),
        (study({"x": "y", "y": "x^3 - x + b*y - x^2*y"}, {"b": (-0.1, 0.4)}, species=SIGNED), "heteroclinic"),
        (study({"x": "y", "y": "a - x/2 + x^2 - x*y"}, {"a": (-0.3, 0.3)}, species=SIGNED), "homoclinic"),
        (study(ROTATION, {"a": (-0.2, 1)}, species=SIGNED), "homoclinic"),
    ],
    ids=["two boundary saddles", "two close saddles", "two inner saddles", "one saddle", "a fold on the cycle"],
)
def test_the_loop_in_which_a_family_ends(source, loop):
    cycles = finished(source).cycles
    assert only(cycles, end="infinite_period").loop == loop
    assert (cycles.loop != "").sum() == 1
    assert any("heteroclinic" in line.label for line in _cycles(cycles, "period")) == (loop == "heteroclinic")


def test_a_saddle_that_is_only_passed_closely_does_not_count():
    """Without the constant term, the loop would join the saddles at -1 and 1. With it, it misses one by a little."""
    source = study({"x": "y", "y": "x^3 - x + 1e-4 + b*y - x^2*y"}, {"b": (-0.1, 0.4)}, species=SIGNED)
    last = only(finished(source).cycles, end="infinite_period")
    assert (last.x_min, last.x_max) == pytest.approx((-1, 1), abs=0.02)
    assert last.loop == "homoclinic"


def test_a_heteroclinic_curve_is_called_one(tmp_path):
    """The parameter that is named `loop` keeps its column."""
    source = study(ALLEE | {"y": "y*(x - loop)"}, {"l": (0.3, 0.4), "loop": (0.5, 0.8)}, points=5)
    turingspace.bifurcations(source, tmp_path, figures=False)
    stored = pd.read_csv(tmp_path / "curves.csv")
    assert set(stored.kind[stored.loop_ == "heteroclinic"]) == {"homoclinic"}
    assert stored.loop.between(0.5, 0.8).all()
    legend = [handle.get_label() for handle in overlay(Figure().subplots(), tmp_path)]
    assert legend == ["Hopf curve, supercritical", "heteroclinic curve"]
    cube = turingspace.sweep(source, progress=False)
    said = findings(
        load_study(source), {"sweep": cube}, {"sweep": shares(cube)}, {"sweep": sensitivity(cube)}, tmp_path
    ).sentences
    assert any(finding.text.endswith("curves of coexistence and invasion: Hopf, heteroclinic.") for finding in said)

    stored.drop(columns="loop_").to_csv(tmp_path / "curves.csv", index=False)  # Earlier releases wrote it so.
    assert overlay(Figure().subplots(), tmp_path)[-1].get_label() == "homoclinic curve"
