"""Every kind of figure goes into the user's own axes, and shows the numbers of its table."""

import pickle
import re

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import turingspace
from drawings import GRAZERS, diagram, drawn, entries, has_colour, inspection, panel, pixels, result, rows_of, source
from helpers import ROOT, cube
from turingspace._figures.kinds import KINDS

pytestmark = pytest.mark.filterwarnings("ignore:study. in")


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    (edges := tmp_path_factory.mktemp("chain") / "edges.csv").write_text("from,to\nmoor,fen\nfen,bog\n")
    keys = {"set": {"b": 5, "d": 20}, "domain": {"network": str(edges)}, "simulate": {"until": 30, "perturb": 0.01}}
    return turingspace.simulate({"model": GRAZERS, **keys}, progress=False)


def example(name, chain):
    """Return a result of which this kind can be drawn, and the further arguments."""
    if name == "diagram":
        return result("plane"), {"curves": diagram("plane")}
    if name == "regions":
        return cube(GRAZERS, {"a": np.linspace(1, 2, 10), "b": np.linspace(1, 6, 10)}, attractors=True), {}
    results = {
        "hits sensitivity regime": lambda: result("screen"),
        "branches period": lambda: diagram("axis"),
        "balloon": lambda: turingspace.bifurcations({"model": GRAZERS, "axes": {"b": [3.5, 4.3]}, "patterns": True}),
        "curves": lambda: diagram("plane"),
        "dispersion portrait": inspection,
        "time_series phase_portrait": lambda: result("runs").sel(b=6.2),
        "orbit_diagram": lambda: result("runs"),
        "field": lambda: result("square").isel(b=1, d=0),
        "profile space_time": lambda: result("line").sel(b=5),
        "network degrees": lambda: chain,
        "gallery wavenumbers": lambda: result("square"),
    }
    return next(make() for names, make in results.items() if name in names.split()), {}


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=pytest.mark.lengthy) if name == "balloon" else name for name in (*KINDS, "regime")],
)
def test_every_kind_goes_into_the_users_axes_in_their_style(name, chain):
    what, options = example(name, chain)
    with matplotlib.rc_context({"font.size": 13, "legend.fontsize": 13, "font.family": "DejaVu Serif"}):
        before, (left, right) = dict(dict.items(matplotlib.rcParams)), Figure(dpi=40).subplots(1, 2)
        assert turingspace.draw(what, name, ax=left, grey=True, **options) is left
        assert dict(dict.items(matplotlib.rcParams)) == before
        assert left.has_data()
        assert not right.has_data()
        assert not has_colour(left.figure)
    texts = [left.xaxis.label, *(left.get_legend().get_texts() if left.get_legend() else ())]
    assert {(text.get_fontsize(), *text.get_fontfamily()) for text in texts} == {(13, "DejaVu Serif")}
    assert name == "regime" or f"`{name}`" in (ROOT / "docs/figures.md").read_text()


def test_the_first_arguments_keep_their_names_and_a_variable_comes_before_a_kind():
    found = result("plane").assign(diagram=result("plane").growth)
    axes = turingspace.draw(cube=found, variable="diagram", ax=panel(), curves=False, legend=False)
    assert axes.figure.axes == [axes]
    assert np.ma.count(axes.collections[0].get_array()) == 4 * found.growth.size
    assert not axes.lines


def test_branches_are_the_rows_of_their_tables(tmp_path):
    traced = diagram("axis")
    b, v = rows_of(drawn(traced, "branches", species="v"), ("stable", "Turing unstable", "unstable focus")).T
    assert set(zip(traced.curves.b, traced.curves.v, strict=True)) <= set(zip(b, v, strict=True))
    assert set(traced.cycles.v_max) <= set(v)
    periods = drawn(traced, "branches", species="period")
    assert rows_of(periods, "stable cycle").tolist() == traced.cycles[["b", "period"]].to_numpy().tolist()
    assert periods.get_ylim()[0] < traced.cycles.period.min() < traced.cycles.period.max() < periods.get_ylim()[1]
    assert (drawn(traced).get_ylabel(), drawn(traced).get_xlim()) == ("algae", (2, 7))
    turingspace.bifurcations(source("axis"), tmp_path, figures=False)
    for without_study in (tmp_path, pickle.loads(pickle.dumps(traced))):
        axes = drawn(without_study, "branches", species="v")
        assert (axes.get_xlabel(), axes.get_ylabel(), axes.get_xlim()) == ("$b$", "$v$", pytest.approx((2, 7)))
    turingspace.sweep(source("axis"), tmp_path / "cube.zarr", progress=False, cores=1)
    assert drawn(tmp_path).get_ylabel() == "algae"


def test_all_curves_can_be_laid_over_a_map():
    axes = drawn(result("plane").sel(a=slice(1, 2)), "turing")
    limits = axes.get_xlim()
    turingspace.draw(diagram("plane"), "curves", ax=axes)
    assert axes.get_xlim() == limits
    assert entries(axes)[:3] == ["none", "stationary", "Hopf curve, supercritical"]
    assert rows_of(axes, "Hopf").tolist() == diagram("plane").curves.query("kind == 'hopf'")[["a", "b"]].values.tolist()


def test_a_point_is_drawn_from_its_tables(tmp_path):
    found = turingspace.inspect({"model": GRAZERS}, {"b": 6}, tmp_path)
    line = drawn(found, "dispersion").lines[0]
    np.testing.assert_array_equal(line.get_xydata(), found.dispersion[["wavenumber", "growth"]])
    axes, lines = drawn(found, "portrait"), pd.read_csv(tmp_path / "nullclines.csv")
    np.testing.assert_allclose(rows_of(axes, "stable cycle"), lines.query("kind == 'stable cycle'")[["u", "v"]])
    inner = lines.query("kind == 'nullcline of v' and u > 0.1")
    np.testing.assert_allclose(inner.u * inner.v, 6, rtol=1e-3)
    basins = pd.read_csv(tmp_path / "basins.csv")
    assert set(basins.kind) == {"cycle"}
    assert (basins.u_from.min(), basins.u_to.max()) == pytest.approx(axes.get_xlim())


def test_runs_are_drawn_from_their_trajectories():
    run = result("runs").sel(b=6.2)
    with matplotlib.rc_context({"axes.prop_cycle": "cycler(color=['#111111', '#ff00ff'])"}):
        (line,) = drawn(run.sel(time=slice(20, 30)), "time_series", species="v").lines
    np.testing.assert_array_equal(line.get_ydata(), run.trajectory.sel(species="v", time=slice(20, 30)))
    assert (line.get_color(), line.axes.get_xlim()) == ("#ff00ff", pytest.approx((20, 30), abs=0.05))
    square = result("square").isel(b=1, d=0)
    for selection, moment in ((square, -1), (square.isel(time=1), 1)):
        (image,) = drawn(selection, "field", species="v").images
        np.testing.assert_array_equal(image.get_array(), square.trajectory.sel(species="v")[moment].T)
        assert image.get_extent() == pytest.approx([0, 12, 0, 8])
    assert drawn(square.sel(space_x=slice(4, 8)), "field").images[0].get_extent() == pytest.approx([4, 8, 0, 8])
    profiles = [line.get_ydata() for line in drawn(result("line").sel(b=5), "field").lines]
    np.testing.assert_array_equal(profiles, result("line").trajectory.sel(b=5)[-1])
    means = drawn(square, "time_series").lines[0].get_ydata()
    np.testing.assert_allclose(means, square.trajectory[:, 0].values.mean(axis=(1, 2)))


def test_an_extinct_field_is_flat_only_at_its_end():
    dying = {"species": ["v"], "equations": {"v": "-v"}, "diffusion": {"v": 0.01}}
    keys = {"until": 60, "cells": [16], "start": {"v": "2 + cos(space_x)"}, "snapshots": 4}
    run = turingspace.simulate({"model": dying, "domain": {"size": ["pi"]}, "simulate": keys}, progress=False)
    assert not np.ptp(drawn(run, "field").lines[0].get_ydata())
    np.testing.assert_array_equal(drawn(run.isel(time=0), "field").lines[0].get_ydata(), run.trajectory[0, 0])


def test_the_gallery_has_a_colour_bar_a_length_and_marks_coarse_tiles():
    found = result("square").copy(deep=True)
    found["resolved"][:] = [[1, 1, 1], [1, 0, 0]]
    axes, last = drawn(found, "gallery"), found.trajectory.sel(species="u").isel(time=-1).values
    marks = [line.get_xydata()[0].round().tolist() for line in axes.lines if "too coarse" in line.get_label()]
    assert marks == [[1, 1], [1, 2]]
    assert "the grid is too coarse" in entries(axes)
    assert [text.get_text() for text in axes.texts] == ["length 12"]
    assert np.ptp(axes.lines[-1].get_xdata()) == pytest.approx(np.ptp(axes.images[0].get_extent()[:2]))
    assert [label.get_text() for label in axes.get_yticklabels()] == ["8", "60.00001", "60.00002"]
    strong = drawn(found.isel(b=[1], d=[1, 2]), "gallery")
    assert strong.figure.axes[1].get_ylim() == pytest.approx((last[1, 1:].min(), last[1, 1:].max()))
    assert {image.get_clim() for image in strong.images} == {strong.figure.axes[1].get_ylim()}


def test_the_ends_of_a_short_chain_are_whole(chain, tmp_path):
    axes = drawn(chain, "network")
    pixels(axes.figure)
    dots = axes.collections[-1]
    inner = axes.bbox.padded(-np.sqrt(dots.get_sizes()[0]) / 2 * axes.figure.dpi / 72)
    assert all(inner.contains(*place) for place in axes.transData.transform(dots.get_offsets()))
    turingspace.plot(chain, tmp_path)
    table = pd.read_csv(tmp_path / "network.csv").set_index("node")
    np.testing.assert_allclose(dots.get_offsets(), table[["x", "y"]])
    assert table.degree.to_dict() == {"moor": 1, "fen": 2, "bog": 1}


def test_a_screen_is_drawn_from_its_tables(tmp_path):
    found = result("screen")
    turingspace.plot(found, tmp_path)
    hits = pd.read_csv(tmp_path / "hits.csv").query("parameter == 'd'")
    assert (hits.samples.sum(), hits.kept.sum()) == (512, found.sizes["sample"])
    np.testing.assert_allclose(drawn(found, "hits", of="d").patches[1].get_data().values, 100 * hits.share)
    ranked = pd.read_csv(tmp_path / "sensitivity.csv").query("variable == 'regime' and `class` == 'turing'")
    bars = drawn(found, "sensitivity", of=("regime", "turing")).patches
    np.testing.assert_allclose([bar.get_width() for bar in bars], ranked.first_order)
    (dots,) = drawn(found, "regime", of=["d", "a"]).collections
    np.testing.assert_array_equal(dots.get_offsets(), np.column_stack([found.d, found.a]))


def test_in_a_narrow_figure_the_legend_leaves_the_map_its_width():
    with matplotlib.rc_context({"font.size": 8}):
        axes = Figure((85 / 25.4, 4), layout="constrained").add_subplot()
        turingspace.draw(result("plane"), ax=axes, curves=diagram("plane"))
        pixels(axes.figure)
    box = axes.get_legend().get_window_extent()
    assert 85 * axes.get_position().width > 65
    assert 0 <= box.y0 < box.y1 <= axes.xaxis.label.get_window_extent().y0
    assert 0 <= box.x0 < box.x1 <= axes.figure.bbox.x1


@pytest.mark.parametrize(
    ("make", "name", "options", "message"),
    [
        (lambda: result("plane"), "branches", {}, "of what `bifurcations` gives. Of what `sweep` gives, draw one of"),
        (lambda: result("plane"), "diagram", {}, "Give `curves`"),
        (lambda: result("plane"), "lifeboat", {}, "cube.sel(species='u')"),
        (lambda: result("plane"), "lifeboat", {"species": "w"}, "Use one of: u, v"),
        (lambda: result("plane"), "hits", {}, "needs a screen"),
        (lambda: result("plane"), "sensitivity", {}, "enough `samples`"),
        (lambda: result("plane"), "regions", {}, "attractors: true"),
        (lambda: result("plane"), "regime", {"of": "a"}, "applies to samples"),
        (lambda: result("plane"), "regime", {"curves": 1.5}, "its folder, or True"),
        (lambda: result("plane"), ["regime"], {}, "must be one name"),
        (lambda: result("plane").regime, None, {}, "A DataArray cannot be drawn"),
        (lambda: result("screen"), "sensitivity", {"of": "regime"}, "('regime', 'turing')"),
        (lambda: result("screen"), "hits", {"of": "h"}, "no sampled parameter"),
        (lambda: diagram("plane"), "branches", {}, "over two axes. Draw 'curves'"),
        (lambda: diagram("axis"), "curves", {}, "over one axis. Draw 'branches'"),
        (lambda: diagram("axis"), "regime", {}, "draw one of: branches, period"),
        (lambda: diagram("axis"), "branches", {"curves": True}, "curves: does not apply"),
        (inspection, "portait", {}, "Did you mean 'portrait'"),
        (lambda: pickle.loads(pickle.dumps(inspection())), "portrait", {}, "Call `inspect` again"),
        (lambda: turingspace.inspect({"model": GRAZERS}, {"b": [1, 2]}), "portrait", {}, "at={'b': 1.0}"),
        (lambda: result("runs"), "time_series", {}, "cube.sel(b=3.0)"),
        (lambda: result("runs").sel(b=3), "field", {}, "draw 'time_series'"),
        (lambda: result("runs").sel(b=3), "orbit_diagram", {}, "along one axis"),
        (lambda: result("line"), "orbit_diagram", {}, "without space"),
        (lambda: result("square").isel(b=0, d=0), "space_time", {}, "needs a run on a line"),
    ],
)
def test_a_wrong_request_says_what_to_do_and_draws_nothing(make, name, options, message):
    axes = panel()
    with pytest.raises(turingspace.InputError, match=re.escape(message)):
        turingspace.draw(make(), name, ax=axes, **options)
    assert not axes.has_data()
