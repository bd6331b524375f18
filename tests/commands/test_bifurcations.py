"""Files, figures, refusals and reports of what is missing."""

import pandas as pd
import pytest
from matplotlib.figure import Figure

from diagrams import SIGNED, rotated, study
from turingspace._analyses.bifurcations.scope import has_diagram
from turingspace._commands.bifurcations import bifurcations
from turingspace._errors import InputError
from turingspace._figures.curves import overlay
from turingspace._spec.study import load_study

HOPF = {"x": "x*(a - x^2 - y^2) - y", "y": "y*(a - x^2 - y^2) + x"}
SPAN = {"from": 0.1, "to": 1, "points": 3}


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_files_hold_the_tables_and_replace_only_their_own(tmp_path):
    (tmp_path / "regime.png").write_text("kept")
    diagram = bifurcations(study(HOPF, {"a": (-1, 1)}, species=SIGNED, points=5), tmp_path)
    assert names(tmp_path) == ["curves.csv", "cycles.csv", "diagram.pdf", "diagram.png", "points.csv", "regime.png"]
    for name in ("points", "curves", "cycles"):
        stored, table = pd.read_csv(tmp_path / f"{name}.csv"), getattr(diagram, name)
        assert list(stored) == list(table)
        assert list(stored["a"]) == pytest.approx(list(table["a"]), rel=1e-14)
    bifurcations(study(HOPF, {"a": (-1, -0.5)}, species=SIGNED), tmp_path, figures=False)
    assert (
        tmp_path / "points.csv"
    ).read_text() == "kind,a,x,y,omega,l1,criticality,wavenumber,interior,quadratic,cubic,cross\n"
    assert "cycles.csv" not in names(tmp_path)
    assert (tmp_path / "regime.png").read_text() == "kept"


def test_overlay_draws_what_was_stored(tmp_path):
    diagram = bifurcations(rotated("y", "a + b*x + x^2 - x*y", {"b": (-1, 1), "a": (-1, 1)}), tmp_path)
    handles = overlay(Figure().subplots(), tmp_path)
    assert [handle.get_label() for handle in handles] == [
        "fold curve",
        "Hopf curve, supercritical",
        "homoclinic curve",
        "Bogdanov–Takens",
    ]
    assert handles[0].get_xydata() == pytest.approx(diagram.curves.query("kind == 'fold'")[["b", "a"]].to_numpy())


@pytest.mark.parametrize("axes", [{"a": (1, 2)}, {"a": (2, 1), "b": (1, 100, "log")}])
def test_a_window_with_no_equilibrium(axes, tmp_path):
    diagram = bifurcations(study({"x": "a + b + x^2"}, axes, {"b": 1}), tmp_path)
    assert all(table.empty for table in diagram)
    assert names(tmp_path) == ["curves.csv", "diagram.pdf", "diagram.png", "points.csv"]
    assert overlay(Figure().subplots(), tmp_path) == []


def test_names_that_are_also_columns(tmp_path):
    equations = {"kind": "kind*(omega - kind^2 - l1^2) - l1", "l1": "l1*(omega - kind^2 - l1^2) + kind"}
    points = bifurcations(study(equations, {"omega": (-1, 1)}, species=SIGNED, points=3), tmp_path).points
    assert points.iloc[0, :6].to_dict() == pytest.approx(
        {"kind": "hopf", "omega_": 0, "kind_": 0, "l1_": 0, "omega": 1, "l1": -2}
    )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "no axis"),
        ({"axes": {"c": SPAN, "m": [0.5]}}, "one value only"),
        ({"samples": {"count": 8, "ranges": {"c": [0, 1]}}}, "samples.*no axis"),
        ({"axes": {"c": SPAN}, "assume": {"x": 1, "y": 1, "z": 1}}, "assume"),
    ],
)
def test_refusals_write_nothing(keys, cause, tmp_path):
    source = {"model": "takyi", **keys}
    assert not has_diagram(load_study(source))
    with pytest.raises(InputError, match=cause):
        bifurcations(source, tmp_path / "out")
    assert names(tmp_path) == []


def test_a_file_in_the_way(tmp_path):
    (tmp_path / "out").write_text("kept")
    with pytest.raises(InputError, match="needs a folder"):
        bifurcations("takyi_c", tmp_path / "out" / "inner")


@pytest.mark.parametrize(
    ("equations", "axes", "reason"),
    [
        ({"x": "1 - a - sqrt(x - 1)"}, {"a": (0, 2)}, "curve 0 stops here"),  # the rate ceases to be real at a = 1
        ({"x": "a*(y - x)", "y": "x - y"}, {"a": (1, 2)}, "not all isolated"),
        ({"x": "a*x - y", "y": "x", "z": "a*z - w", "w": "z"}, {"a": (-1, 1.1)}, "no simple bifurcation"),
        ({"x": "a*x - y", "y": "b*x", "z": "a*z - w", "w": "z"}, {"a": (-1, 1.1), "b": (2, 3)}, "no curve was found"),
    ],
)
def test_what_is_missing_is_reported(equations, axes, reason, tmp_path):
    with pytest.warns(UserWarning, match="unfinished.csv"):
        bifurcations(study(equations, axes, species=SIGNED), tmp_path, figures=False)
    assert pd.read_csv(tmp_path / "unfinished.csv")["reason"].str.contains(reason).any()
