"""The report in a real browser, from a file URL."""

import json
import os
import shutil
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

import turingspace
from turingspace._classes import Regime

TITLE = "<img src=x onerror=alert(1)></script> $a$ {{ 7*7 }} &amp;"
AXES = {"c": {"from": 0, "to": 1, "points": 21}, "K": {"from": 1, "to": 100, "points": 17, "scale": "log"}}
MARKED_UP = {"title": TITLE, "species": {"x": TITLE}, "parameters": {"h": 0}, "equations": {"x": "x*(h - 1 - x)"}}
STUDIES = {
    "odd #1 %41?": {"model": MARKED_UP, "axes": {"h": [0.5, 2]}, "baseline": {"h": 0}, "lead": True},
    "cube": {"title": TITLE, "model": "takyi", "axes": {"m": [0.3, 0.8], **AXES}},
    "curves": {"model": "takyi", "axes": AXES},
    "empty": {
        "model": "magnusson",
        "set": {"gamma": 0.1},
        "axes": {"s": {"from": 0, "to": 1, "points": 600}, "u": [0.1, 1]},
    },
    "line": {"model": "brusselator", "axes": {"b": [1, 4, 9]}},
    "point": {"model": "brusselator"},
    "samples": {"model": "brusselator", "samples": {"count": 40, "ranges": {"a": [1, 2], "b": [1, 9], "d": [1, 20]}}},
}
QUIET = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"


@pytest.fixture
def browser(tmp_path):
    binary, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (binary and driver):
        pytest.skip("needs chromium and chromedriver on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in ["headless", "window-size=1400,1200", *QUIET.split(), *["no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


def show(browser, name):
    browser.get(browser.current_url.rpartition("/moved/")[0] + "/moved/index.html")
    browser.find_element("css selector", f"#study-{name} a").click()
    explorer = browser.find_element("class name", "explorer")
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", explorer)
    WebDriverWait(browser, 60).until(lambda _: "ready" in explorer.get_attribute("class"))
    return explorer


def hover(browser, explorer, across, up):
    """At shares of the map's width and height. Return the readout."""
    area = explorer.find_element("css selector", ".nsewdrag")
    offset = round((across - 0.5) * area.rect["width"]), round((0.5 - up) * area.rect["height"])
    browser.execute_script("arguments[0].querySelector('.readout').replaceChildren()", explorer)
    ActionChains(browser).move_to_element_with_offset(area, 0, -int(area.rect["height"] / 2) - 9).pause(0.1).perform()
    ActionChains(browser).move_to_element_with_offset(area, *offset).perform()
    rows = WebDriverWait(browser, 30).until(lambda _: explorer.find_elements("css selector", ".readout tr"))
    return {row.find_element("tag name", "th").text: row.find_element("tag name", "td").text for row in rows}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Return the cubes, and a copy of the report without them."""
    folder = tmp_path_factory.mktemp("report") / "results"
    cubes = {name: turingspace.sweep(study, folder / name / "cube.zarr").load() for name, study in STUDIES.items()}
    turingspace.bifurcations(STUDIES["curves"], folder / "curves", figures=False)
    theorem = {"name": TITLE, "for_all": {"b": [0, 1]}, "never": {"turing_possible": "yes"}}
    turingspace.prove(STUDIES["line"] | {"theorems": [theorem]}, folder / "line", progress=False)
    turingspace.derive(STUDIES["line"], folder / "line", progress=False)
    turingspace.derive(STUDIES["empty"], folder / "empty", ["s", "u"], progress=False)
    claim = {"claim": TITLE, "study": "line", "select": {"b": 1}, "value": "regime", "printed": "turing"}
    claims = [claim, claim | {"claim": "Unknown values", "untestable": "None are given."}]
    (folder / "claims.yaml").write_text(json.dumps({"source": TITLE, "claims": claims}))
    assert list(turingspace.replicate(folder / "claims.yaml", folder).verdict) == ["differs", "cannot be tested"]
    turingspace.report(folder)
    return cubes, shutil.copytree(folder, folder.with_name("moved"), ignore=shutil.ignore_patterns("*.zarr"))


def assert_only_files_were_read(browser, folder):
    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    urls = {event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"}
    assert all(url.startswith(("data:", "blob:", folder.as_uri())) for url in urls)


@pytest.mark.parametrize("width", [1400, 360])
def test_every_page_is_whole_and_fits_the_screen(results, browser, width):
    folder, metrics = results[1], {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    front = (folder / "index.html").as_uri()
    waiting, seen = [front], {front}
    while waiting:
        browser.get(waiting.pop())
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width, browser.current_url
        assert browser.execute_script("return [...document.images].every(image => image.naturalWidth > 0)")
        for link in browser.execute_script("return [...document.links].map(link => link.href.split('#')[0])"):
            assert Path(unquote(link.removeprefix("file://"))).is_file(), link
            waiting += [link] * (link.endswith(".html") and link not in seen)
            seen.add(link)
    assert sum(link.endswith(".html") for link in seen) == len(STUDIES) + 2
    browser.get(front)
    first, text = browser.find_element("tag name", "section").text, browser.find_element("tag name", "main").text
    assert first.startswith(TITLE)
    assert first.count(TITLE) == 3  # It is the title, and the label in an equation and in a sentence.
    assert f"{TITLE}: stated turing, computed stable." in text
    assert "Impossible to test: 1" in text
    assert len(browser.find_elements("tag name", "img")) == len(browser.find_elements("tag name", "section")) == 4
    assert sum(file.stat().st_size for file in [folder / "index.html", *folder.glob("*/*.webp")]) < 200_000
    assert_only_files_were_read(browser, folder)


def test_theorems_and_formulas_are_typeset(results, browser):
    folder = results[1]
    browser.get((folder / "index.html").as_uri())
    assert f"“{TITLE}” is proved" in browser.find_element("tag name", "main").text
    browser.get((folder / "point/index.html").as_uri())
    browser.find_element("link text", "formulas of this model").click()
    theorems, formulas = browser.find_elements("class name", "writing")
    assert theorems.find_element("tag name", "b").text == f"{TITLE}."
    assert formulas.find_element("css selector", "mtable").size["height"] > 30
    browser.get((folder / "empty/index.html").as_uri())
    assert not set("\\[]") & set(browser.find_element("class name", "writing").text)
    assert_only_files_were_read(browser, folder)


@pytest.mark.lengthy
def test_a_studys_page(results, browser):
    cubes, folder = results
    browser.get((folder / "index.html").as_uri())
    show(browser, "empty")
    assert "No Turing cell among 1,200" in browser.find_element("id", "study-empty").text
    assert "Thinned to 512 of 600 values of s" in browser.find_element("id", "study-empty").text
    show(browser, "cube")
    assert browser.find_element("tag name", "h1").text == TITLE
    assert browser.find_element("css selector", "math mfrac").size["height"] > 20

    explorer, images = show(browser, "cube"), []
    for m in (0.3, 0.8):
        for i, j in ((2, 3), (12, 9), (19, 15)):
            cell, readout = (
                cubes["cube"].sel(m=m).isel(c=i, K=j),
                hover(browser, explorer, (i + 0.5) / 21, (j + 0.5) / 17),
            )
            np.testing.assert_allclose([float(readout[name]) for name in "mcK"], [m, cell.c, cell.K], rtol=1e-5)
            legend = Regime(int(cell.regime)).legend
            assert (readout["regime"], readout["n_stable"]) == (legend, str(int(cell.n_stable)))
            assert legend in explorer.find_element("css selector", ".hovertext").text
        images.append(explorer.find_element("css selector", ".hm image").get_attribute("href"))
        explorer.find_element("css selector", "input[type=range]").send_keys(Keys.RIGHT)
    Select(explorer.find_element("name", "variable")).select_by_visible_text("n_interior")
    WebDriverWait(browser, 30).until(lambda _: "interior equilibria" in explorer.find_element("class name", "key").text)
    assert len({*images, explorer.find_element("css selector", ".hm image").get_attribute("href")}) == 3

    area = explorer.find_element("css selector", ".nsewdrag")
    ActionChains(browser).click_and_hold(area).move_by_offset(60, 60).move_by_offset(40, 40).release().perform()
    assert float(hover(browser, explorer, 0.1, 0.5)["c"]) > 0.45

    assert "Bogdanov" in show(browser, "curves").text
    assert hover(browser, show(browser, "line"), 0.4, 0.5)["regime"] == "Turing"
    assert len(show(browser, "samples").find_elements("css selector", ".scatterlayer .point")) == 40
    assert_only_files_were_read(browser, folder)
