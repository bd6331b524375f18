"""The front page, the replication page and the studies' pages, in a real browser."""

import json
import math
import shutil

import pandas as pd
import pytest

import turingspace
from pages import MARKUP, as_phone, assert_only_files_were_read, file_of, texts, unfold, walk
from turingspace._paths import bundled
from turingspace._spec.study import load_study

# Moths are lost without feeding. With it they persist where feeding*leaves > 1.
MOTHS = {
    "title": MARKUP,
    "species": {"moths": MARKUP},
    "parameters": {"feeding": {"value": 0, "label": MARKUP}, "leaves": 1, "葉": 1},
    "equations": {"moths": "-moths + leaves*moths*feeding - 葉*moths^2"},
    "baseline": {"feeding": 0},
    "mechanism": MARKUP,
}
STILL = {"species": ["u", "v"], "parameters": {"b": 1}, "equations": {"u": "2 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}}
ODD = "odd #1 %41?"
STUDIES = {
    ODD: {"model": MOTHS, "axes": {"feeding": [0.2, 0.4], "leaves": [1, 2]}, "lead": True},
    "everywhere": {"model": MOTHS, "axes": {"feeding": [3, 4], "leaves": [1, 2]}},
    "border": {"model": MOTHS, "axes": {"feeding": [0.2, 0.7, 3], "leaves": [1, 2]}},
    "line": {"model": "brusselator", "axes": {"b": [1, 2, 3, 4.5, 9]}, "attractors": True},
    "point": {"model": "brusselator", "set": {"a": 3}},
    "still": {"model": STILL, "axes": {"b": [0.5, 2, 4, 6]}},
    "panels": {
        "model": STILL | {"parameters": {"b": 1, "p": 1, "q": 1}},
        "axes": {"p": [1, 2, 3], "q": [1, 2, 3], "b": [1, 6]},
    },
}
REASON = "The paper takes a, the supply, to be 1."
SETS = {
    "P": {"about": MARKUP, "values": {"a": 2, "b": 4, "d": 8}},
    "Q": {"about": "others", "values": {"a": 3, "b": 1, "d": 2}},
}
AT_1 = {"study": "line", "select": {"b": 1}, "value": "regime"}
FIRST_PAPER = {
    "source": "Able 1990",
    "sets": SETS,
    "summary": [
        {"paper": "It is unstable.", "verdict": "does not hold", "found": MARKUP, "differ": ["wrong"], "map": "Lines"},
        {"paper": "It is a saddle.", "verdict": "holds", "found": "Never shown.", "agree": ["saddle"]},
        {"paper": "It is chaotic.", "verdict": "holds", "found": "Never shown.", "agree": ["absent"]},
    ],
    "claims": [
        AT_1 | {"claim": "Turing at 1", "tag": "wrong", "printed": "turing", "why": REASON},
        AT_1 | {"claim": "A cycle at 1", "tag": "wrong", "printed": "oscillatory", "why": REASON},
        AT_1 | {"claim": MARKUP, "tag": "saddle", "printed": "saddle"},
        AT_1 | {"claim": "Stable at 1", "recomputed": "stable"},
        {"claim": "A lemma", "study": "line", "at": {"a": 3, "b": 1, "d": 2}, "value": "n_hopf", "recomputed": 0},
        AT_1 | {"claim": "Not run", "tag": "absent", "study": "absent", "printed": "stable"},
    ],
    "maps": [{"title": "Lines", "variable": "regime", "panels": {"one": "line"}}],
}
SECOND_PAPER = {
    "source": MARKUP,
    "claims": [
        {"claim": "Moths persist", "study": ODD, "value": "regime", "printed": "stable"},
        {"claim": "Unknown values", "study": ODD, "value": "regime", "printed": "stable", "untestable": "None given."},
    ],
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Return a copy of the report without its cubes."""
    folder = tmp_path_factory.mktemp("report") / "results"
    (folder.parent / "rows.csv").write_text("b\n1\n4.5\n")
    chosen = {"model": "brusselator", "table": folder.parent / "rows.csv"}
    chosen["simulate"] = {"until": 5, "start": {"u": 1, "v": 1}, "look_ahead": 0}
    for name, study in (STUDIES | {"chosen": chosen}).items():
        turingspace.sweep(study, folder / name / "cube.zarr", progress=False, block_size=10**7)
    turingspace.simulate(chosen, folder / "chosen/simulation.zarr", progress=False, block_size=10**7)
    turingspace.plot(folder / "chosen/simulation.zarr", folder / "chosen/simulation")
    turingspace.bifurcations(STUDIES["line"], folder / "line", figures=False)
    for name, variables in {"chosen": ["regime"], "line": ["regime", "dynamics"]}.items():
        turingspace.plot(folder / name / "cube.zarr", variables=variables)
    for suffix in ("png", "pdf"):  # No page knows this figure by name.
        (folder / "line/more #").mkdir(exist_ok=True)
        shutil.copy(folder / f"line/regime.{suffix}", folder / f"line/more #/novel.{suffix}")
    theorem = {"name": MARKUP, "for_all": {"b": [0, 1]}, "never": {"turing_possible": "yes"}}
    turingspace.prove(STUDIES["line"] | {"theorems": [theorem]}, folder / "line", progress=False)
    turingspace.derive(STUDIES["line"], folder / "line", progress=False)
    files = [folder.with_name(f"{name}.yaml") for name in "ab"]
    for file, paper in zip(files, (FIRST_PAPER, SECOND_PAPER), strict=True):
        file.write_text(json.dumps(paper))
    turingspace.replicate(files, folder)
    turingspace.report(folder)
    return shutil.copytree(folder, folder.with_name("moved"), ignore=shutil.ignore_patterns("*.zarr"))


@pytest.fixture
def front(results, browser):
    browser.get((results / "index.html").as_uri())
    return browser


def card(page, study, variable):
    return page.find_element("css selector", f'.card[data-study="{study}"][data-variable="{variable}"]')


def picture_in(element):
    return file_of(element.find_element("tag name", "img").get_attribute("src"))


@pytest.mark.parametrize("width", [1400, 360])
def test_every_page_fits_and_every_table_and_figure_is_linked(results, browser, width):
    if width < 1400:
        as_phone(browser, width)
    reached = walk(browser, results, width)
    written = {path for suffix in ("csv", "pdf", "html", "tex") for path in results.rglob(f"*.{suffix}")}
    assert {"replication.csv", "replication_a_1.pdf", "time_series.pdf", "novel.pdf"} <= {path.name for path in written}
    assert written <= reached
    assert_only_files_were_read(browser, results)


def test_the_front_page_explains_its_terms_and_is_light(front, results):
    assert texts(front, ".terms dt") == ["Turing pattern", "Life boat", "Maps and cells"]
    moths = front.find_element("id", "model-1").text
    assert moths.startswith(MARKUP)
    assert f"The baseline, without {MARKUP}, has" in moths
    assert f"{MARKUP} is a life boat for {MARKUP} in" in moths
    assert "the mechanism" not in moths.lower()
    assert texts(front, "#model-1 .letters li")[0].endswith(MARKUP)
    assert "b\nconversion to inhibitor" in front.find_element("css selector", "table.letters").text.replace("𝑏", "b")
    assert sum(file.stat().st_size for file in [results / "index.html", *results.rglob("*.webp")]) < 250_000


def test_equations_keep_their_order_and_show_their_products(front):
    written = front.find_element("css selector", "#model-1 .equations math").get_attribute("textContent")
    assert written.replace("⋅", "·") == "moths′=−moths+leaves·moths·feeding−葉·moths2"


def test_each_sentence_stands_with_the_picture_that_shows_it(front, results):
    unfold(front)
    on_front = {variable: card(front, "line", variable) for variable in ("regime", "dynamics")}
    assert [picture_in(each).name for each in on_front.values()] == ["preview_regime.webp", "preview_dynamics.webp"]
    assert ["only on a cycle" in each.text for each in on_front.values()] == [False, True]
    assert ["Movement destabilises" in each.text for each in on_front.values()] == [True, False]
    front.get((results / "line/index.html").as_uri())
    dynamics = front.find_element("css selector", ".card[data-variable=dynamics]")
    assert (picture_in(dynamics).name, "only on a cycle" in dynamics.text) == ("dynamics.png", True)


def test_a_life_boat_is_shown_where_it_has_a_border(front):
    (shown,) = front.find_elements("css selector", ".card[data-variable=lifeboat]")
    assert picture_in(shown).parts[-2:] == ("border", "preview_lifeboat.webp")
    assert "in 50% of the cells" in shown.text
    link = front.find_element("css selector", ".overview td[data-heading='Life boats'] a")
    assert link.get_attribute("href").endswith(f"#{shown.get_attribute('id')}")


def test_a_model_without_diffusion_shows_where_patterns_are_possible(front):
    possible = card(front, "still", "turing_possible")
    assert "Turing instability is possible in 50% of the cells" in possible.text
    assert picture_in(possible).name == "preview_turing_possible.webp"


def test_maps_and_claims_say_at_which_set_they_stand(front, results):
    assert texts(front, ".sets li") == [f"Set P is {MARKUP}.", "Set Q is others."]
    assert "at set P." in card(front, "line", "regime").text
    front.get((results / "point/index.html").as_uri())
    assert "This is set P, but with a = 3." in front.find_element("tag name", "dl").text
    assert pd.read_csv(results / "replication.csv")["set"][3:5].tolist() == ["set P, but with b = 1", "set Q"]


def test_a_summary_is_shown_only_if_the_run_bears_it_out(front):
    borne_out, contradicted, unchecked = front.find_elements("class name", "line")
    assert borne_out.text.startswith(f"does not hold\nThe paper: It is unstable.\nWe find: {MARKUP}")
    assert picture_in(borne_out).name == "preview_replication_a_1.webp"
    assert contradicted.text.startswith("not borne out")
    assert texts(contradicted, "a") == [MARKUP]
    assert unchecked.text.startswith("not checked")
    assert "Never shown" not in front.page_source
    assert texts(front, ".differing li")[0].startswith(
        "Moths persist: printed stable, but this run gives no coexistence."
    )


def test_printed_and_recomputed_values_are_counted_apart(front, results):
    printed, recomputed = texts(front, "#model-2 .counts span")
    assert printed.endswith("printed in the paper: 3 differ, 1 not checked.")
    assert recomputed.endswith("to check this run: 2 agree.")
    assert (results / "findings.txt").read_text().splitlines()[-1] == "recomputed claims: agrees 2"
    front.get((results / "replication.html").as_uri())
    assert texts(front, "#paper-1 .recomputed .verdict") == ["agrees"] * 2
    assert "agrees" not in texts(front, "#paper-1 .printed .verdict")


def test_links_land_on_their_paper_and_their_claim(front):
    on_front = texts(front, ".paper h3 a")
    front.find_element("link text", "Evidence").click()
    assert "Turing at 1" in front.find_element("css selector", ":target").text
    assert texts(front, "h2") == on_front == [MARKUP, "Able 1990"]  # The files were in the other order.
    front.back()
    front.find_element("link text", "Able 1990").click()
    paper = front.find_element("css selector", ":target")
    assert paper.text.startswith("Able 1990")
    assert texts(paper, "figcaption") == texts(front, "figcaption") == ["Able 1990: Lines. PDF"]


def test_a_claim_at_one_point_shows_it_and_a_shared_reason_is_given_once(results, browser):
    browser.get((results / "replication.html").as_uri())
    lemma, of_the_study = browser.find_element("id", "claim-5"), browser.find_element("id", "claim-1")
    assert "Computed at one point (set Q): a = 3, b = 1, d = 2." in lemma.text
    assert "unstable foci or nodes" in lemma.text
    assert texts(lemma, "a") == []
    assert texts(of_the_study, "a") == ["The Brusselator (line)", "See note 1"]
    assert browser.find_element("tag name", "main").text.count(REASON) == 1
    of_the_study.find_element("link text", "See note 1").click()
    assert REASON in browser.find_element("css selector", ":target").text


def test_on_a_phone_every_verdict_is_on_the_screen(results, browser):
    as_phone(browser)
    browser.get((results / "replication.html").as_uri())
    cells = browser.find_elements("css selector", ".claims .verdict, .claims td")
    assert len(cells) == 8 * 6
    assert all(0 <= cell.rect["x"] <= 390 - cell.rect["width"] for cell in cells)


def test_theorems_and_formulas_are_typeset(front, results):
    unfold(front)
    assert f"“{MARKUP}” is proved" in front.find_element("tag name", "main").text
    front.get((results / "point/index.html").as_uri())
    front.find_element("link text", "formulas of this model").click()
    theorems, formulas = front.find_elements("class name", "writing")
    assert theorems.find_element("tag name", "b").text == f"{MARKUP}."
    assert formulas.find_element("css selector", "mtable").size["height"] > 30
    assert not set("\\[]") & set(formulas.text)


def test_a_studys_page_explains_its_names_and_ends_with_its_methods(results, browser):
    browser.get((results / "line/index.html").as_uri())
    meanings = dict(zip(texts(browser, ".meanings dt"), texts(browser, ".meanings dd"), strict=True))
    assert all(meanings[name] for name in [*texts(browser, ".points th"), *texts(browser, ".points td:first-child")])
    assert meanings["l1"].startswith("first Lyapunov coefficient")
    assert not any("_" in heading for heading in texts(browser, ".shares dt"))
    assert "Novel" in texts(browser, ".card h4")
    assert browser.find_element("css selector", "section > :last-child").text.startswith("The model was analysed with")


def test_rows_that_were_chosen_get_no_interval(results, browser):
    browser.get((results / "chosen/index.html").as_uri())
    assert "Turing 50%" in browser.find_element("class name", "shares").text
    assert "95%" not in browser.find_element("tag name", "main").text
    assert all(map(math.isnan, pd.read_csv(results / "chosen/shares.csv")[["low", "high"]].to_numpy().ravel()))


def test_each_panel_has_its_shares(results, browser):
    browser.get((results / "panels/index.html").as_uri())
    rows = texts(browser, ".panels[data-variable=regime] tr")
    assert rows == ["stable unstable focus or node", "b = 1 100% 0%", "b = 6 0% 100%", "all cells 50% 50%"]


def test_no_two_pages_share_a_title(results, browser):
    titles = []
    for page in results.glob("*/index.html"):
        browser.get(page.as_uri())
        titles.append(browser.title)
    assert len(set(titles)) == len(titles) == len(STUDIES) + 1
    of_bundle = [load_study(name).title for name in bundled("studies")]
    assert len(set(of_bundle)) == len(of_bundle)
