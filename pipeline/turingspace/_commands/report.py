"""`turingspace report`."""

import functools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
from plotly.offline import get_plotlyjs

from turingspace._errors import InputError
from turingspace._paths import write_atomically
from turingspace._report.extent import RUNS
from turingspace._report.files import listing, remove_previews, written_in
from turingspace._report.front import models, tell_titles_apart
from turingspace._report.glossary import file_in_words, with_capital
from turingspace._report.papers import Paper, counts_as_text, read_papers, verdict_counts
from turingspace._report.section import Section, section
from turingspace._store.identity import FINDINGS
from turingspace._store.reading import finished_studies

_PAGE, _REPLICATION = "index.html", "replication.html"


def report(results: str | os.PathLike[str] = "results", *, studies: Sequence[str] | None = None) -> Path:
    """Write the report into a folder of results, and return its front page. It opens from disk with no network.

    studies: only these, in this order; by default all that are finished.
    """
    folder = Path(results)
    found = finished_studies(folder, studies)
    if not found:
        raise InputError(f"{folder}: holds no finished study. Run `turingspace run STUDY` first.")
    papers = read_papers(folder, found)
    sections = [section(folder / name, cubes) for name, cubes in found.items()]
    tell_titles_apart(sections)
    for place in (folder, *(folder / name for name in found)):  # Another study may lead its model by now.
        remove_previews(place)
    by_model = models(folder, sections, found, papers)
    placed = [paper for model in by_model for paper in model["papers"]]
    unplaced = [paper for paper in papers if paper not in placed]
    written = {
        folder / own["name"] / _PAGE: _page("study.html", folder / own["name"], study=own, model=model)
        for model in by_model
        for own in model["studies"]
    }
    written[folder / "explorer.js"] = f"{get_plotlyjs()}\n{_page('explorer.js', folder)}"
    written[folder / FINDINGS] = _as_text(sections, papers)
    if papers:
        studies_by_name = {own["name"]: own for own in sections}
        written[folder / _REPLICATION] = _page(_REPLICATION, folder, papers=placed + unplaced, studies=studies_by_name)
    else:
        (folder / _REPLICATION).unlink(missing_ok=True)
    files = listing(
        folder, list(written_in(folder, with_subfolders=False)), lambda path: file_in_words(path.name, None)
    )
    written[folder / _PAGE] = _page(
        "front.html", folder, models=by_model, papers=papers, unplaced=unplaced, files=files
    )
    for path, text in written.items():
        write_atomically(path, text)
    return folder / _PAGE


@functools.cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("turingspace._report", "page")
    templates = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    templates.filters |= {"verdict_counts": verdict_counts, "with_capital": with_capital}
    return templates


def _page(template: str, folder: Path, **content: Any) -> str:
    """Fill in a page that will lie in this folder."""

    def url(path: Path) -> str:
        return f"./{quote(os.fsencode(path.relative_to(folder).as_posix()))}"

    return _templates().get_template(template).render(url=url, **content)


def _as_text(sections: Sequence[Section], papers: Sequence[Paper]) -> str:
    """Each heading is followed by its sentences, indented."""
    lines = []
    for own in sections:
        headline, sentences = own["findings"]
        lines.append(f"{own['name']}, {headline}")
        lines += [f"  {' '.join(finding.text.split())}" for finding in sentences if finding.topic != RUNS]
    lines += counts_as_text([row for paper in papers for row in paper.rows])
    return "".join(f"{line}\n" for line in lines)
