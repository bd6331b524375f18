"""What the front page says of each model: its equations, its main maps, and what was found."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from turingspace._figures.maps import draw_map
from turingspace._paths import replacing
from turingspace._report.extent import NOTABLE
from turingspace._report.findings import LIFEBOATS, PATTERNS, THEOREMS, Finding
from turingspace._report.section import Section, as_webp
from turingspace._report.verdict import AGREES, DIFFERS, NOT_TESTABLE
from turingspace._store.tally import varied

PREVIEW = "preview.webp"
_PREVIEW_WIDTH = 1000


def models(
    results: Path,
    sections: Sequence[Section],
    cubes: Mapping[str, Mapping[str, xr.Dataset]],
    claims: Sequence[Mapping[str, str]],
) -> list[dict[str, Any]]:
    """Models that have a leading study come first."""
    by_model: dict[str, list[Section]] = {}
    for section in sorted(sections, key=lambda section: not section["lead"]):
        by_model.setdefault(next(iter(cubes[section["name"]].values())).attrs["model"], []).append(section)
    return [_model(results, own, cubes, claims) for own in by_model.values()]


def _model(
    results: Path,
    sections: list[Section],
    cubes: Mapping[str, Mapping[str, xr.Dataset]],
    claims: Sequence[Mapping[str, str]],
) -> dict[str, Any]:
    leads = [section for section in sections if section["lead"]]
    leads = leads or [max(sections, key=lambda section: _merit(cubes[section["name"]]))]
    own = [claim for claim in claims if claim["study"] in {section["name"] for section in sections}]
    return {
        "main": leads[0],
        "maps": [
            {
                "study": section,
                "aspect": _preview(results / section["name"], cubes[section["name"]]),
                "sentences": [finding.text for finding in section["findings"].sentences if _is_notable(finding)],
            }
            for section in leads
        ],
        "elsewhere": [pair for topic in (PATTERNS, LIFEBOATS) for pair in _elsewhere(topic, leads, sections)],
        "claims": {verdict: [c for c in own if c["verdict"] == verdict] for verdict in (AGREES, DIFFERS, NOT_TESTABLE)},
        "theorems": [(s, f.text) for s in sections for f in s["findings"].sentences if f.topic == THEOREMS],
        "derived_in": next((section["name"] for section in sections if section["derivation"]), None),
        "studies": sections,
    }


def _is_notable(finding: Finding) -> bool:
    """The map itself shows the thresholds, and theorems have a list of their own."""
    return finding.topic not in ("thresholds", THEOREMS) and not 0 < finding.share < NOTABLE


def _merit(cubes: Mapping[str, xr.Dataset]) -> tuple[object, ...]:
    """The best map shows true equilibria over two axes, says what orbits do, and is fine."""
    if (cube := cubes.get("sweep")) is None:
        return (False,)
    is_map = len(varied(cube)) == 2 and "sample" not in cube.dims
    return True, "is_equilibrium" not in cube, is_map, "dynamics" in cube.data_vars, cube["status"].size


def _elsewhere(topic: str, leads: list[Section], sections: list[Section]) -> list[tuple[Section, str]]:
    """Return what the other studies found, if the main maps show nothing of this. Assumed states do not count."""
    found = [
        (finding, section)
        for section in sections
        for finding in section["findings"].sentences
        if finding.topic == topic and finding.share >= NOTABLE and not section["assumed"]
    ]
    if any(section is lead for _, section in found for lead in leads):
        return []
    widest: dict[str, tuple[Section, str]] = {}
    for finding, section in sorted(found, key=lambda pair: -pair[0].share):
        widest.setdefault(finding.text.partition(" in ")[0], (section, finding.text))
    return list(widest.values())


def _preview(folder: Path, cubes: Mapping[str, xr.Dataset]) -> float | None:
    """Write a small copy of a study's main figure, and return its width over its height; or None if there is none."""
    source = folder / "regime.png" if "sweep" in cubes else min(folder.glob("simulation/*.png"), default=None)
    if source is None or not (source.is_file() or cubes["sweep"]["status"].size):
        return None
    if not source.is_file():
        draw_map(cubes["sweep"], "regime", folder)
    data, aspect = as_webp(source, _PREVIEW_WIDTH)
    with replacing(folder / PREVIEW) as draft:
        draft.write_bytes(data)
    return aspect
