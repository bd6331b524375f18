"""What the front page says of each model: its equations, its paper, its main maps, and what was found."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from turingspace._classes import Effect, Lifeboat, Possible, Regime, StablePattern
from turingspace._report.exhibits import Exhibit
from turingspace._report.extent import (
    LASTING,
    LETTERS,
    LIFEBOATS,
    NOTABLE,
    PATTERNS,
    RANKING,
    RUNS,
    THEOREMS,
    THRESHOLDS,
    UNDECIDED,
    Finding,
)
from turingspace._report.files import preview, preview_of_map
from turingspace._report.glossary import with_capital
from turingspace._report.papers import Cubes, Paper
from turingspace._report.section import Section
from turingspace._report.sets import nearest_set
from turingspace._spec.tokens import canonical
from turingspace._store.tally import varied
from turingspace._typeset.document import listed

# Where there are several main maps, only these stand open, and the others are folded away.
_FIRST = "regime", "turing", "turing_possible", "stable_pattern", "lifeboat", RANKING, RUNS
_ONLY_ON_ITS_OWN_PAGE = "band_growth", "predicted_pattern"


class Shown(NamedTuple):
    """The part of a study that the front page shows."""

    study: Section
    open: list[Exhibit]
    folded: list[Exhibit]
    notes: list[str]  # No picture shows these sentences.


def tell_titles_apart(sections: Sequence[Section]) -> None:
    """Add its name to the title of each study that shares one."""
    uses = Counter(section["title"] for section in sections)
    for section in sections:
        if uses[section["title"]] > 1:
            section["title"] += f" ({section['name']})"


def models(results: Path, sections: Sequence[Section], cubes: Cubes, papers: Sequence[Paper]) -> list[dict[str, Any]]:
    """Models that have a leading study come first. A paper stands under the first model that its claims concern."""
    by_model: dict[str, list[Section]] = {}
    for section in sorted(sections, key=lambda section: not section["lead"]):
        by_model.setdefault(next(iter(cubes[section["name"]].values())).attrs["model"], []).append(section)
    is_alone = len(by_model) == 1 and sum(section["lead"] for section in sections) <= 1
    titles = Counter(own[0]["model"] for own in by_model.values())
    found, placed = [], set()
    for own in by_model.values():
        names = {section["name"] for section in own}
        concerned = [paper for paper in papers if any(row["study"] in names for row in paper.rows)]
        model = _model(results, own, cubes, concerned, is_alone)
        model["papers"] = [_with_previews(paper, results) for paper in concerned if paper.source not in placed]
        model["title"] = own[0]["model"] + (f" ({model['main']['name']})" if titles[own[0]["model"]] > 1 else "")
        placed |= {paper.source for paper in concerned}
        found.append(model)
    return found


def _with_previews(paper: Paper, results: Path) -> Paper:
    paper.summary = [line._replace(picture=line.picture and preview(line.picture, results)) for line in paper.summary]
    return paper


def _model(
    results: Path, sections: list[Section], cubes: Cubes, papers: Sequence[Paper], is_alone: bool
) -> dict[str, Any]:
    leads = [section for section in sections if section["lead"]]
    leads = leads or [max(sections, key=lambda section: _merit(cubes[section["name"]]))]
    sets = _sets_of(leads[0], papers)
    for section in sections:
        name, words = nearest_set({name: own["values"] for name, own in sets.items()}, section["fixed"])
        section["set"] = words and {"words": words, "name": name, "about": sets[name]["about"]}
    shown = [_lead(section, is_alone, section is leads[0]) for section in leads]
    shown += _elsewhere(leads, sections, cubes)
    shown = [_with_pictures(each, results / each.study["name"], cubes[each.study["name"]]) for each in shown]
    return {
        "main": leads[0],
        "sets": sets,
        "shown": shown,
        "patterns": _about_patterns(shown, sections) + _about_lasting(shown),
        "lifeboats": _about_lifeboats(shown, sections),
        "theorems": [(s, f.text) for s in sections for f in s["findings"].sentences if f.topic == THEOREMS],
        "derived_in": next((section for section in sections if section["derivation"]), None),
        "studies": sections,
    }


def _sets_of(section: Section, papers: Sequence[Paper]) -> dict[str, dict[str, Any]]:
    """Return the papers' sets whose parameters are all this model's, with the model's own spelling of those."""
    spellings = {canonical(name): name for name in section["letters"]}
    return {
        name: own | {"values": {spellings[canonical(key)]: value for key, value in own["values"].items()}}
        for paper in papers
        for name, own in paper.sets.items()
        if all(canonical(key) in spellings for key in own["values"])
    }


def _merit(cubes: Mapping[str, xr.Dataset]) -> tuple[object, ...]:
    """The best map shows true equilibria over two axes, says what orbits do, and is fine."""
    if (cube := cubes.get("sweep")) is None:
        return (False,)
    return True, "is_equilibrium" not in cube, _is_map(cube), "dynamics" in cube.data_vars, cube["status"].size


def _is_map(cube: xr.Dataset) -> bool:
    return len(varied(cube)) == 2 and "sample" not in cube.dims


def _is_notable(finding: Finding) -> bool:
    """The map itself shows the thresholds, and theorems have a list of their own."""
    return finding.topic not in (THRESHOLDS, THEOREMS) and not 0 < finding.share < NOTABLE


def _lead(section: Section, is_alone: bool, is_first: bool) -> Shown:
    notes = [f.text for f in section["findings"].sentences if _is_notable(f) and not f.variable and f.topic != LETTERS]
    shown = Shown(section, [], [], notes)
    for whole in section["exhibits"]:
        exhibit = whole._replace(findings=list(filter(_is_notable, whole.findings)))
        if exhibit.variable.rstrip("_") in _ONLY_ON_ITS_OWN_PAGE:
            notes += [finding.text for finding in exhibit.findings if finding.topic == UNDECIDED]
        elif exhibit.findings:
            makes_patterns = is_first and any(_has(finding, Effect.INDUCES_TURING) for finding in exhibit.findings)
            is_open = is_alone or makes_patterns or exhibit.variable in _FIRST
            (shown.open if is_open else shown.folded).append(exhibit)
    return shown


def _has(finding: Finding, member: object) -> bool:
    """Classes of different variables may have one code, so they are compared by identity."""
    return any(own is member for own in finding.classes)


def _elsewhere(leads: list[Section], sections: list[Section], cubes: Cubes) -> Iterator[Shown]:
    """Yield the other studies that best show a pattern, or a species' life boat, which the main maps do not show.

    Assumed states do not count.
    """
    candidates: dict[tuple[str, ...], list[tuple[Section, Finding]]] = {}
    for section in sections:
        for finding in section["findings"].sentences:
            if finding.topic in (PATTERNS, LASTING, LIFEBOATS) and finding.share >= NOTABLE and not section["assumed"]:
                for species in finding.species or [""]:
                    candidates.setdefault((finding.classes[0].name, species), []).append((section, finding))

    def clearness(candidate: tuple[Section, Finding]) -> tuple[object, ...]:
        """A region is seen best where it has a border, on a main map or another of two axes, and fills half of it."""
        section, finding = candidate
        is_lead = any(section is lead for lead in leads)
        return finding.share < 1, is_lead, _is_map(cubes[section["name"]]["sweep"]), -abs(finding.share - 0.5)

    chosen = {(s["name"], f.variable) for s, f in (max(own, key=clearness) for own in candidates.values())}
    others = [section for section in sections if not any(section is lead for lead in leads)]
    shown = []
    for section in others:
        own = [exhibit for exhibit in section["exhibits"] if (section["name"], exhibit.variable) in chosen]
        if own:
            own = [exhibit._replace(findings=list(filter(_is_notable, exhibit.findings))) for exhibit in own]
            shown.append(Shown(section, own, [], []))
    yield from sorted(shown, key=lambda each: not any(_has(f, Lifeboat.LIFEBOAT) for f in _findings(each)))


def _with_pictures(shown: Shown, folder: Path, cubes: Mapping[str, xr.Dataset]) -> Shown:
    def lightened(exhibit: Exhibit) -> Exhibit:
        if exhibit.variable == RUNS or exhibit.is_ranking:
            return exhibit._replace(picture=exhibit.picture and preview(exhibit.picture, folder))
        if not varied(cubes["sweep"]):
            return exhibit
        return exhibit._replace(picture=preview_of_map(folder, cubes["sweep"], exhibit.variable, exhibit.species))

    return shown._replace(open=list(map(lightened, shown.open)), folded=list(map(lightened, shown.folded)))


def _findings(shown: Shown) -> list[Finding]:
    return [finding for exhibit in (*shown.open, *shown.folded) for finding in exhibit.findings]


def _about_patterns(shown: Sequence[Shown], sections: Sequence[Section]) -> list[tuple[str, Section | None]]:
    """Return the model's line in the overview, and the study that shows it: one on this page if there is one."""
    studies = [s for s in (*(each.study for each in shown), *sections) if not s["assumed"] and s["completeness"]]
    found = [(study, finding) for study in studies for finding in study["findings"].sentences]
    patterned = [study for study, finding in found if finding.topic == PATTERNS and finding.share]
    for study, finding in found:
        if _has(finding, Effect.INDUCES_TURING) and any(study is other for other in patterned):
            return [(f"{with_capital(study['mechanism'])} makes them", study)]
    if patterned:
        return [("They occur", patterned[0])]
    for member, words in (
        (Regime.TURING_HOPF, "They may form, where the equilibrium is unstable anyway"),
        (Possible.YES, "They are possible, at some rates of diffusion"),
    ):
        for study, finding in found:
            if finding.classes and finding.classes[0] is member:
                return [(words, study)]
    return [("None was found" if studies else "They were not sought", None)]


def _about_lasting(shown: Sequence[Shown]) -> list[tuple[str, Section | None]]:
    found = [(each.study, finding) for each in shown for finding in _findings(each)]
    for study, finding in found:
        if _has(finding, StablePattern.RESCUES):
            return [("Some last, and rescue populations that would be lost without them", study)]
    for study, finding in found:
        if finding.topic == LASTING and finding.share:
            return [("Some last", study)]
    return []


def _about_lifeboats(shown: Sequence[Shown], sections: Sequence[Section]) -> list[tuple[str, Section | None]]:
    studies = [s for s in (*(each.study for each in shown), *sections) if s["has_baseline"]]
    lines: list[tuple[str, Section | None]] = []
    told: set[tuple[str, str]] = set()
    for study in studies:
        for finding in study["findings"].sentences:
            if finding.topic != LIFEBOATS or not finding.classes:
                continue
            saved = {(finding.classes[0].name, name) for name in finding.species}
            is_slight = finding.share < NOTABLE and bool(lines)
            if saved <= told or is_slight:
                continue
            told |= saved
            who = listed([study["species"][name] for name in finding.species])
            some = ", from some starts" if _has(finding, Lifeboat.CONDITIONAL) else ""
            lines.append((f"{with_capital(study['mechanism'])} saves {who}{some}", study))
    return lines or [("None was found" if studies else "None was sought", None)]
