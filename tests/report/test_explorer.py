"""The interactive map of a study's page, in a real browser, by mouse and by touch."""

import re
from urllib.parse import unquote

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

import turingspace
from pages import MARKUP, as_phone, assert_only_files_were_read, texts
from turingspace._classes import Regime

pytestmark = pytest.mark.lengthy

AXES = {"a": {"from": 1, "to": 3, "points": 21}, "b": {"from": 1, "to": 16, "points": 17, "scale": "log"}}
STEEP = {"species": ["x"], "parameters": {"h": 1, "k": 1}, "equations": {"x": "k - x"}}
# The regime is the same in every sample but those with a < 0.01, which are rare in no other way.
RARE = {"species": ["x"], "parameters": {"a": 1, "b": 1, "c": 1}, "equations": {"x": "x*(b*c*(a - 0.01) - x)"}}
STUDIES = {
    "cube": {"model": "brusselator", "axes": {"d": [4, 40], **AXES}, "baseline": {"b": 1}, "mechanism": MARKUP},
    "steep": {
        "model": STEEP,
        "set": {"k": 1},
        "axes": {"h": {"from": 0, "to": 1, "points": 600}},
        "assume": {"x": "2 + h + 100*exp(1000*(h - 1))"},
    },
    "empty": {"model": "brusselator", "set": {"d": 1}, "axes": {"b": {"from": 1, "to": 4, "points": 600}, "a": [2, 3]}},
    "calm": {"model": "brusselator", "axes": {"b": [1, 2]}, "attractors": True},
    "samples": {
        "model": RARE,
        "samples": {"count": 4096, "ranges": {"b": [1, 2], "c": [1, 2], "a": [0, 1]}},
        "baseline": {"b": 1},
    },
    "runs": {
        "model": "brusselator",
        "axes": {"b": [1, 4.5]},
        "domain": {"size": [10]},
        "simulate": {"until": 200, "cells": [32], "perturb": 0.01},
    },
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explorer")
    cubes = {
        name: turingspace.sweep(study, folder / name / "cube.zarr", progress=False, block_size=10**7).load()
        for name, study in STUDIES.items()
    }
    turingspace.simulate(STUDIES["runs"], folder / "runs/simulation.zarr", progress=False, block_size=10**7)
    turingspace.bifurcations(STUDIES["cube"], folder / "cube", figures=False)
    turingspace.plot(folder / "samples/cube.zarr")
    turingspace.report(folder)
    return cubes, folder


class Map:
    def __init__(self, browser, folder, name):
        browser.get((folder / name / "index.html").as_uri())
        self.browser, self.root = browser, browser.find_element("class name", "explorer")
        self.plot = self.root.find_element("class name", "plot")
        self.scroll()
        self.wait(lambda: "ready" in self.root.get_attribute("class"))

    def wait(self, condition):
        return WebDriverWait(self.browser, 30, 0.05).until(lambda _: condition())

    def scroll(self):
        self.browser.execute_script("arguments[0].scrollIntoView()", self.root)

    def traces(self):
        return self.browser.execute_script("return JSON.parse(JSON.stringify(arguments[0].data))", self.plot)

    def choose(self, variable):
        Select(self.root.find_element("name", "variable")).select_by_value(variable)

    def slide(self):
        self.root.find_element("css selector", "input[type=range]").send_keys(Keys.RIGHT)

    def readout(self):
        rows = "[...arguments[0].querySelectorAll('.readout li')].map(row => [row.dataset.name, row.lastChild.value])"
        return dict(self.browser.execute_script(f"return {rows}", self.root))

    def _place(self, across, up):
        """At shares of the map's width and height."""
        self.scroll()
        area = self.root.find_element("class name", "nsewdrag")
        box = self.browser.execute_script("return arguments[0].getBoundingClientRect().toJSON()", area)
        return {"x": box["left"] + across * box["width"], "y": box["bottom"] - up * box["height"]}

    def hover(self, across, up):
        before = self.readout()
        self.browser.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": "mouseMoved", **self._place(across, up)})
        self.wait(lambda: self.readout() != before)
        return self.readout()

    def tap(self, across, up):
        before = self.readout()
        for kind, points in (("touchStart", [self._place(across, up)]), ("touchEnd", [])):
            self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        self.wait(lambda: self.readout() != before and "is pinned" in self.root.text)
        return self.readout()


def assert_reads(readout, cell):
    np.testing.assert_allclose([float(readout[name]) for name in "abd"], [cell.a, cell.b, cell.d], rtol=1e-5)
    assert (readout["regime"], readout["n_stable"]) == (Regime(int(cell.regime)).legend, str(int(cell.n_stable)))


def test_the_mouse_reads_cells_and_zooms(results, browser):
    cubes, folder = results
    shown = Map(browser, folder, "cube")
    for i, j in ((2, 3), (12, 9), (3, 15)):
        assert_reads(shown.hover((i + 0.5) / 21, (j + 0.5) / 17), cubes["cube"].isel(d=0, a=i, b=j))
    area = shown.root.find_element("class name", "nsewdrag")
    ActionChains(browser).click(area).move_by_offset(90, 90).pause(0.4).perform()
    assert_reads(shown.readout(), cubes["cube"].isel(d=0, a=10, b=8))
    shown.root.find_element("css selector", ".hint button").click()
    ActionChains(browser).click_and_hold(area).move_by_offset(60, 60).move_by_offset(40, 40).release().perform()
    assert float(shown.hover(0.1, 0.5)["a"]) > 1.9
    assert "number of unstable foci or nodes with every species (n_hopf)" in texts(shown.root, "option")
    assert_only_files_were_read(browser, folder)


def test_a_tap_pins_a_cell_whose_readout_follows_the_controls(results, browser):
    cubes, folder = results
    as_phone(browser)
    shown, cell = Map(browser, folder, "cube"), cubes["cube"].isel(a=12, b=7)
    assert cell.regime[0] != cell.regime[1]
    assert_reads(shown.tap(12.5 / 21, 7.5 / 17), cell.isel(d=0))
    shown.slide()
    assert_reads(shown.readout(), cell.isel(d=1))
    shown.choose("effect")
    assert texts(shown.root, ".readout .shown span") == [f"effect of {MARKUP}"]
    assert "<img" in shown.wait(lambda: "".join(texts(shown.root, ".legendtitletext")).partition("effect of")[2])
    assert_reads(shown.tap(2.5 / 21, 3.5 / 17), cubes["cube"].isel(d=1, a=2, b=3))
    rows = shown.root.find_elements("css selector", ".readout li")
    assert len(rows) == len(texts(shown.root, "option")) + 3
    assert rows[-1].rect["y"] + rows[-1].rect["height"] <= shown.root.rect["y"] + shown.root.rect["height"] + 1
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 390
    shown.root.find_element("css selector", ".hint button").click()
    assert "is pinned" not in shown.root.text
    assert_only_files_were_read(browser, folder)


def test_curves_have_their_own_dashes_and_follow_the_panel(results, browser):
    """The Turing threshold is b = (1 + a/sqrt(d))^2."""
    shown, looks = Map(browser, results[1], "cube"), {}
    for d in (4, 40):
        curves = [trace for trace in shown.traces() if trace.get("mode") == "lines"]
        thresholds = [trace for trace in curves if trace["name"].startswith("Turing threshold")]
        assert thresholds
        for curve in thresholds:
            np.testing.assert_allclose(curve["y"], (1 + np.array(curve["x"]) / d**0.5) ** 2, rtol=2e-3)
        looks |= {trace["name"]: (trace["line"]["color"], trace["line"]["dash"]) for trace in curves}
        shown.slide()
    assert sum(name.startswith("Turing") for name in looks) == 3
    assert len(set(looks.values())) == len(looks)
    drawn = {
        line.value_of_css_property("stroke-dasharray") for line in shown.root.find_elements("class name", "js-line")
    }
    assert len(drawn) > 1


def test_a_saved_picture_has_its_legend(results, browser):
    shown = Map(browser, results[1], "cube")
    picture = unquote(browser.execute_script("return Plotly.toImage(arguments[0], {format: 'svg'})", shown.plot))
    assert {"stable", "Turing", "Hopf curve, supercritical", "d = 4"} <= set(re.findall(">([^<]+)</text>", picture))


def test_a_few_far_values_do_not_flatten_the_scale(results, browser):
    """The residual is 1 + h, but for the last few cells, where it rises to 102."""
    shown = Map(browser, results[1], "steep")
    shown.choose("residual")
    shown.wait(lambda: "far beyond the colour scale" in shown.root.text)
    assert 1.9 < shown.traces()[0]["zmax"] < 3
    assert float(shown.hover(0.9995, 0.5)["residual"]) > 10


def test_a_thinned_grid_and_an_empty_turing_space_are_noted(results, browser):
    browser.get((results[1] / "empty/index.html").as_uri())
    notes = " ".join(texts(browser, ".note"))
    assert "No Turing cell among 1,200" in notes
    assert "Thinned to 512 of 600 values of b" in notes


def test_a_blank_map_says_why(results, browser):
    shown = Map(browser, results[1], "calm")
    shown.choose("period")
    words = shown.wait(lambda: shown.root.find_elements("class name", "annotation-text"))[0].get_attribute(
        "data-unformatted"
    )
    assert words.replace("<br>", " ").endswith("has no stable cycle that holds every species.")


def test_simulated_variables_are_offered(results, browser):
    shown = Map(browser, results[1], "runs")
    shown.choose("pattern")
    shown.wait(lambda: "homogeneous" in texts(shown.root, ".legendtext"))
    assert shown.hover(0.25, 0.5)["pattern"] == "homogeneous"
    assert shown.hover(0.75, 0.5)["pattern"] != "homogeneous"


def test_thinned_samples_keep_every_rare_one_of_the_variable_that_is_shown(results, browser):
    cube, shown = results[0]["samples"], Map(browser, results[1], "samples")
    rare = int((cube.regime == Regime.NO_COEXISTENCE.value).sum())
    assert rare > 30
    assert len(np.unique(cube.effect)) == 1
    assert shown.traces()[0]["text"].count("no coexistence") == rare
    assert f"{1000 + rare:,} of 4,096 samples are drawn" in shown.root.text
    as_phone(browser)
    shown = Map(browser, results[1], "samples")
    tapped = shown.tap(0.5, 0.9)
    assert float(tapped["a"]) > 0.85
    assert np.isclose(cube.a, float(tapped["a"]), 1e-5).any()
    assert "a" in [
        Select(shown.root.find_element("name", side)).first_selected_option.text for side in ("across", "up")
    ]


def test_samples_show_the_parameters_that_matter(results, browser):
    browser.get((results[1] / "samples/index.html").as_uri())
    ranking = browser.find_element("css selector", ".card[data-variable=sensitivity]")
    assert ranking.find_element("tag name", "img").get_attribute("src").endswith("samples/sensitivity.png")
    assert "is explained most by a (" in ranking.text
    assert "(95%: " in browser.find_element("class name", "shares").text
