"""The sentences of a run, against what is known in closed form, and each against its cube."""

import random
import re

import numpy as np
import pytest
import xarray as xr

import turingspace
from food_webs import rational_web
from sentences import Reader
from turingspace._figures.digits import on_axis, percent, span
from turingspace._report.section import section

BRUSSELATOR = {"model": "brusselator", "set": {"a": 2, "d": 16}, "axes": {"b": {"from": 0.1, "to": 9.1, "points": 10}}}
# Without help, x is lost. With it, x = h - 1.
HELPED = {"species": {"x": "moths"}, "parameters": {"h": 0}, "equations": {"x": "x*(h - 1 - x)"}, "baseline": {"h": 0}}
ROSENZWEIG = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - m)"}


@pytest.fixture(scope="module", autouse=True)
def _no_pictures():
    """Drawing them would take most of the time, and the pages have tests of their own."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("turingspace._report.front.preview_of_map", lambda *_: None)
        yield


def model(equations, parameters, **keys):
    return {"species": list(equations), "parameters": parameters, "equations": equations, **keys}


def said(study, folder, traced=False, checked=True):
    turingspace.sweep(study, folder / "own/cube.zarr", progress=False, block_size=10**7)
    if traced:
        turingspace.bifurcations(study, folder / "own", figures=False)
    if "simulate" in study:
        turingspace.simulate(study, folder / "own/simulation.zarr", progress=False, block_size=10**7)
    turingspace.report(folder)
    text = (folder / "findings.txt").read_text()
    if checked:
        Reader(folder / "own").read(text)
    return text


def test_regions_and_thresholds(tmp_path):
    """Patterns begin at b = (1 + a/sqrt(d))^2, and cycles at b = 1 + a^2."""
    text = said(BRUSSELATOR | {"attractors": True}, tmp_path, traced=True)
    assert "movement destabilises none, in 30% of the cells, all within b from 0.1 to 2.1." in text
    assert "stationary Turing pattern grows fastest, in 20% of the cells, all within b from 3.1 to 4.1." in text
    assert "Without movement, the populations can coexist only on a cycle in 50% of the cells, all within b" in text
    assert "Thresholds of coexistence: Turing at b = 2.25; Hopf at b = 5." in text


def test_life_boats_and_what_is_undecided(tmp_path):
    helped = HELPED | {"equations": {"x": "x*(h - 1 - x)/(h - 4)^2"}}
    text = said({"model": helped, "axes": {"h": [0.5, 2, 3, 4]}}, tmp_path, checked=False)
    assert "h = 0, the mechanism is a life boat for moths in 50% of the cells, all within h from 2 to 3." in text
    assert "The mechanism rescues coexistence, by creating an interior equilibrium, in 50% of the cells" in text
    assert "The regime is undecided in 25% of the cells, all within h = 4." in text
    assert "In 25% of the cells: the equations are undefined" in text
    assert "of those that did not fail" in (tmp_path / "own/index.html").read_text()


def test_sentences_name_the_mechanism_and_explain_the_letters(tmp_path):
    named = HELPED | {"parameters": {"h": {"value": 0, "label": "rate of feeding"}}, "mechanism": "feeding"}
    text = said({"model": named, "axes": {"h": [0.5, 2, 3]}}, tmp_path)
    assert "Here h stands for rate of feeding." in text
    assert "Compared with h = 0, feeding is a life boat for moths in 67% of the cells" in text
    assert "mechanism" not in text


def test_a_model_without_diffusion_says_where_patterns_are_possible(tmp_path):
    """The activator activates where b > 1, and the equilibrium is stable where b < 5."""
    still = model({"u": "2 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}, {"b": 1})
    text = said({"model": still, "axes": {"b": [0.5, 2, 4, 6]}}, tmp_path)
    assert "Turing instability is possible in 50% of the cells, all within b from 2 to 4." in text


@pytest.fixture(scope="module")
def ranked(tmp_path_factory):
    """The equilibrium is x = 3 a + b - 1 where that is positive, and c plays no part."""
    line = model({"x": "x*(3*a + b - 1 - x)*c"}, {"a": 1, "b": 1, "c": 1})
    samples = {"count": 2048, "ranges": {"c": [1, 2], "b": [0, 1], "a": [0, 1]}}
    folder = tmp_path_factory.mktemp("ranked")
    return folder, said({"model": line, "samples": samples}, folder)


def test_the_parameters_that_matter_are_named(ranked):
    about_classes, about_state = (
        line for line in ranked[1].splitlines() if "“regime: " in line or "“equilibrium" in line
    )
    assert re.fullmatch(
        r"  The variance of “regime: .+” is explained most by a \(\d+%\) and b \(.+%\)\.", about_classes
    )
    assert about_state.startswith(
        "  In the 83% of the samples where it has a value, the variance of “equilibrium of x”"
    )
    assert " c (" not in about_state


@pytest.mark.parametrize(
    ("true", "false"),
    [
        ("most by a", "most by c"),
        ("In the 83% of the samples where it has a value, the", "The"),
        ("the 83%", "the 93%"),
    ],
)
def test_a_wrong_ranking_is_noticed(true, false, ranked):
    folder, text = ranked
    assert true in text
    with pytest.raises(AssertionError):
        Reader(folder / "own").read(text.replace(true, false))


def test_parameters_that_matter_only_together_are_not_named(tmp_path):
    """The species persists where a and b have one sign, and neither alone says anything of that."""
    crossed = model({"x": "x*(a*b - x)"}, {"a": 1, "b": 1})
    text = said({"model": crossed, "samples": {"count": 2048, "ranges": {"a": [-1, 1], "b": [-1, 1]}}}, tmp_path)
    assert "No parameter by itself explains as much as 5% of the variance of “regime: " in text


def test_turing_hopf_cells_are_not_called_free_of_patterns(tmp_path):
    study = BRUSSELATOR | {"axes": {"b": [6, 7]}}
    text = said(study, tmp_path)
    assert "so a pattern may form, in every cell." in text
    assert "no stable interior" not in text.lower()
    assert "with growth rates from 2.98 to 3.85." in text  # These are (16 b - 12 - 16 sqrt(b)) / 15.
    assert "unstable anyway have a Turing band" in (tmp_path / "own/index.html").read_text()
    drawn = turingspace.plot(tmp_path / "own/cube.zarr")
    assert {"band_growth.png", "band_wavenumber.png"} <= {path.name for path in drawn}


def test_inspect_explains_a_turing_hopf_node():
    """The eigenvalues are 4 and 1."""
    text = str(turingspace.inspect(BRUSSELATOR, {"b": 10}))
    assert "unstable node" in text
    assert f"band_growth: {(148 - 16 * 10**0.5) / 15:.8g}" in text
    assert "concern only stable equilibria" in text


def test_a_baseline_that_changes_only_movement(tmp_path):
    moving = model(ROSENZWEIG, {"K": 2, "m": 0.4, "d": 9}, diffusion={"x": 1, "y": "d"})
    text = said({"model": moving, "axes": {"K": [0.5, 2]}, "baseline": {"d": 1}, "attractors": True}, tmp_path)
    assert "Without movement, almost every start loses y in 50% of the cells, all within K = 0.5." in text
    assert "Without movement, compared with d = 1, no life boat was found." in text
    assert "The baseline changes nothing without movement" in text


def test_a_doubt_in_a_minor_variable_is_named(tmp_path):
    """The amplitude equations say nothing where the fastest wavenumber is infinite."""
    immobile = model({"u": "2 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}, {"b": 1}, diffusion={"u": 0, "v": 1})
    text = said({"model": immobile, "axes": {"b": [0.5, 3]}}, tmp_path)
    assert "The predicted pattern is undecided in 50% of the cells, all within b = 3." in text
    assert "No cell is undecided" not in text


def test_a_doubt_about_one_species_is_named(tmp_path):
    said({"model": model(ROSENZWEIG, {"K": 2, "m": 0.4}), "axes": {"K": [1, 2]}, "attractors": True}, tmp_path)
    cube = xr.open_zarr(tmp_path / "own/cube.zarr").load()
    cube.persistence.loc[{"species": "y"}] = cube.persistence.flag_meanings.split().index("undecided")
    *_, last = section(tmp_path / "own", {"sweep": cube})["findings"].sentences
    assert last.text == "The persistence of y is undecided in every cell."


def test_a_threshold_names_its_equilibrium(tmp_path):
    """Without z, cycles begin at K = (1 + m)/(1 - m). With it, the predator is held in check."""
    chain = ROSENZWEIG | {"y": ROSENZWEIG["y"] + " - y*z", "z": "z*(y - 0.1 - z)"}
    study = {"model": model(chain, {"K": 2, "m": 0.2}), "axes": {"K": {"from": 1, "to": 2, "points": 6}}}
    assert "Thresholds of equilibria without z: Hopf at K = 1.5." in said(study, tmp_path, traced=True)


def test_a_narrow_window_gets_its_digits(tmp_path):
    narrow = model({"x": "x*(h - 2000000.33 - x)"}, {"h": 1})
    text = said({"model": narrow, "axes": {"h": {"from": 2000000.1, "to": 2000000.6, "points": 6}}}, tmp_path, True)
    assert "h from 2000000.1 to 2000000.3." in text
    assert "h from 2000000.4 to 2000000.6." in text
    assert "from 2000000.1 to 2000000.6 (6 values)" in (tmp_path / "own/index.html").read_text()


def test_digits():
    thirds = np.arange(1, 6) / 3
    assert span(2 / 3, 4 / 3, thirds) == "from 0.666 to 1.34"
    assert span(0.1 + 0.2, 0.7, np.linspace(0, 1, 11)) == "from 0.3 to 0.7"
    assert span(-4 / 3, 0, -thirds) == "from -1.34 to 0"
    assert on_axis(1.00002e-9, np.array([1e-9, 1.00002e-9, 1]), 3) == "1.00002e-9"
    assert [percent(1 - 1e-9), percent(0.99999, 3), percent(1), percent(1e-7)] == [
        "over 99%",
        "over 99.9%",
        "100%",
        "0.00001%",
    ]


def drawn_study(seed):
    """The axes of some are so narrow that three digits do not tell their cells apart."""
    web, draw = rational_web(seed), random.Random(seed)
    own, switched = web.model(), draw.choice(sorted(web.parameters))
    if seed % 4 == 1:
        del own["diffusion"]
    widths = 6, draw.choice([1.0003, 4, 20])
    axes = {
        name: (own["parameters"][name] * np.geomspace(1 / width, width, 5)).tolist()
        for name, width in zip(web.varied, widths, strict=True)
    }
    baseline = {switched: own["parameters"][switched] * draw.choice([0.02, 30])}
    return {"model": own, "axes": axes, "baseline": baseline, "attractors": seed % 3 == 0}


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.lengthy) for seed in range(4, 12))])
def test_each_sentence_is_true_of_a_drawn_web(seed, tmp_path):
    said(drawn_study(seed), tmp_path)


@pytest.mark.lengthy
@pytest.mark.parametrize(
    ("study", "traced"),
    [
        (BRUSSELATOR | {"assume": {"u": "a", "v": "b/a"}, "attractors": True}, False),
        (BRUSSELATOR | {"assume": {"u": "a", "v": "b/a - 1"}, "domain": {"size": [0.1]}}, False),
        (BRUSSELATOR | {"axes": {"b": [1, 6]}, "simulate": {"until": 50, "start": {"u": 1, "v": 1}}}, False),
        (BRUSSELATOR | {"set": {"d": 16}, "axes": {"b": [1, 3, 6], "a": [1, 2, 3]}}, True),
        ({"model": model({"x": "h + 2*x^2/(1 + x^2) - x"}, {"h": 0}), "axes": {"h": [0.01, 0.1, 0.2]}}, True),
    ],
)
def test_each_sentence_is_true_of_other_kinds_of_study(study, traced, tmp_path):
    said(study, tmp_path, traced)


@pytest.mark.parametrize(
    ("true", "false"),
    [("30%", "31%"), ("to 2.1", "to 3.1"), ("Without movement, c", "C"), ("is stable", "is nice"), ("grows", "fades")],
)
def test_a_wrong_sentence_is_noticed(true, false, brusselator):
    folder, text = brusselator
    assert true in text
    with pytest.raises((AssertionError, pytest.fail.Exception)):
        Reader(folder / "own").read(text.replace(true, false))


@pytest.fixture(scope="module")
def brusselator(tmp_path_factory):
    folder = tmp_path_factory.mktemp("brusselator")
    return folder, said(BRUSSELATOR, folder)
