"""Attractors at one point, and the figures that show what the populations do."""

import numpy as np
import pandas as pd
import pytest

import turingspace
from diagrams import SIGNED, study
from drawings import entries, saved_figures
from helpers import assert_same_cube, cube
from published import MODELS
from turingspace._analyses.point import Point
from turingspace._analyses.sweep import Sweep
from turingspace._spec.study import load_study
from turingspace._store.identity import update_attributes

ALLEE = MODELS["Conway and Smoller 1986"].model
AXES = {"l": {"from": 0.1, "to": 0.5, "points": 40}, "m": {"from": 0.3, "to": 1.2, "points": 40}}
RADIAL = "(-0.16 + (x^2 + y^2) - (x^2 + y^2)^2)"  # It is 0 where the squared radius is 0.2 or 0.8.
RINGS = study({"x": f"x*{RADIAL} - y", "y": f"y*{RADIAL} + x"}, {}, species=SIGNED)


def test_inspect_lists_the_attractors(tmp_path):
    found = turingspace.inspect({"model": ALLEE}, {"l": 0.2, "m": [0.58, 0.8]}, tmp_path)
    table = pd.read_csv(tmp_path / "attractors.csv").fillna({"lost": ""})
    assert sorted(zip(table.m, table.kind, table.lost, strict=True)) == [
        (0.58, "cycle", ""),
        (0.58, "steady", "x y"),
        (0.8, "steady", ""),
        (0.8, "steady", "x y"),
    ]
    assert table.period.max() == pytest.approx(float(found.cube.period[0]))
    assert table.query("m == 0.8").x_min.max() == pytest.approx(0.8)
    assert "Attractors:" in found.text
    assert "dynamics: cycle" in found.text


def test_basins_and_cycles_have_their_closed_forms():
    portrait = Point.of(Sweep(load_study(RINGS | {"attractors": True})), {}).portrait
    for (path,), squared in ((portrait.paths, 0.8), (portrait.repelling_paths, 0.2)):
        np.testing.assert_allclose(np.sum(path**2, axis=1), squared, rtol=1e-3)
    side, codes = np.linspace(-1.2, 1.3, 129), {each.kind: each.code for each in portrait.attractors}
    squared = side[:, None] ** 2 + side**2
    expected = np.where(squared < 0.2, codes["steady"], codes["cycle"])
    assert (portrait.basins(side, side) == expected)[np.abs(squared - 0.2) > 0.005].all()


def test_the_regime_map_is_hatched_where_bare_soil_is_stable_too(monkeypatch, tmp_path):
    """The model is that of Zelnik, Meron and Bel (2015). Bare soil resists plants where the rain p is low."""
    growth = "0.4571428*w*b*(1 + eta*b)^2"
    equations = {"b": f"{growth}*(1 - b) - b", "w": f"p - 1.470588*w*(1 - 0.7*b) - {growth}"}
    source = study(equations, {"p": (0.8, 3.6), "eta": (0, 5)}, points=64, diffusion={"b": 1, "w": 125})
    found, figures = cube(source["model"], source["axes"]), saved_figures(monkeypatch)
    assert ((found.n_stable_boundary == 1) == (found.p < 1.470588 / 0.4571428)).all()
    assert int(((found.regime == 1) & (found.n_stable_boundary > 0)).sum()) == 1789
    turingspace.plot(found, tmp_path, variables=["regime", "predicted_pattern"])
    hatched = figures["regime"].axes[0].patches[-1].get_path()
    assert [hatched.contains_point(point) for point in ((2.5, 4), (3.4, 4), (1, 0.5))] == [True, False, False]
    assert "a boundary state is stable too" in entries(figures["regime"])
    assert "only near the Turing threshold" in figures["predicted_pattern"].get_suptitle().replace("\n", " ")


def test_each_region_gets_a_phase_portrait(monkeypatch, tmp_path):
    found, figures = cube(ALLEE, AXES, attractors=True), saved_figures(monkeypatch)
    names = {path.stem for path in turingspace.plot(found, tmp_path)}
    assert {"regime", "dynamics", "persistence", "period", "portraits"} <= names
    legend = entries(figures["portraits"])
    assert {"stable cycle", "basin: cycle", "basin: steady", "basin: $x$ and $y$ lost", "basin: $y$ lost"} <= set(
        legend
    )
    assert pd.read_csv(tmp_path / "portraits.csv").region.tolist() == list("ABCDE")
    assert len(figures["portraits"].axes) == 1 + 5  # The predators' threshold m rises through five regions.


def test_a_cube_with_attractors_resumes(tmp_path):
    source, path = {"model": ALLEE, "axes": AXES, "attractors": True}, tmp_path / "cube.zarr"
    whole = turingspace.sweep(source, path, cores=1, block_size=400, progress=False).load()
    for name in ("status", "dynamics", "period"):
        min((path / name).glob("c.*")).unlink()
    update_attributes(path, complete=0)
    assert_same_cube(turingspace.sweep(source, path, cores=1, block_size=400, progress=False), whole)
