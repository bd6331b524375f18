"""`turingspace report`."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from turingspace._errors import InputError
from turingspace._paths import write_atomically
from turingspace._report.findings import RUNS
from turingspace._report.front import PREVIEW, models
from turingspace._report.section import Section, pictures, section
from turingspace._store.identity import FINDINGS
from turingspace._store.reading import finished_studies
from turingspace._store.spreadsheet import read_csv_as_text

_PAGE = "index.html"


def report(results: str | os.PathLike[str] = "results", *, studies: Sequence[str] | None = None) -> Path:
    """Write the report into a folder of results, and return its front page. It opens from disk with no network.

    studies: only these, in this order; by default all that are finished.
    """
    folder = Path(results)
    found = finished_studies(folder, studies)
    if not found:
        raise InputError(f"{folder}: holds no finished study. Run `turingspace run STUDY` first.")
    table = folder / "replication.csv"
    claims = read_csv_as_text(table).to_dict("records") if table.is_file() else []
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("turingspace._report", "page"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    sections = [section(folder / name, cubes) for name, cubes in found.items()]
    comparisons = pictures(folder.glob("replication_*.png"))
    for name in found:  # Another study may lead its model by now.
        (folder / name / PREVIEW).unlink(missing_ok=True)
    by_model = models(folder, sections, found, claims)
    written = {
        folder / own["name"] / _PAGE: pages.get_template("study.html").render(study=own, derived_in=model["derived_in"])
        for model in by_model
        for own in model["studies"]
    }
    written[folder / "explorer.js"] = f"{get_plotlyjs()}\n{pages.get_template('explorer.js').render()}"
    written[folder / FINDINGS] = _as_text(sections, claims)
    if claims or comparisons:
        written[folder / "replication.html"] = pages.get_template("replication.html").render(
            claims=claims, comparisons=comparisons, studies=found
        )
    written[folder / _PAGE] = pages.get_template("front.html").render(
        models=by_model, replication=bool(claims or comparisons), preview=PREVIEW
    )
    for path, text in written.items():
        write_atomically(path, text)
    return folder / _PAGE


def _as_text(sections: Sequence[Section], claims: Sequence[Mapping[str, str]]) -> str:
    """Each heading is followed by its sentences, indented."""
    lines = []
    for own in sections:
        headline, sentences = own["findings"]
        lines.append(f"{own['name']}, {headline}")
        lines += [f"  {' '.join(finding.text.split())}" for finding in sentences if finding.topic != RUNS]
    if verdicts := Counter(claim["verdict"] for claim in claims):
        lines.append("claims: " + "; ".join(f"{verdict} {count}" for verdict, count in verdicts.items()))
    return "".join(f"{line}\n" for line in lines)
