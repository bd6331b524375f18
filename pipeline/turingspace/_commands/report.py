"""`turingspace report`."""

import os
from collections.abc import Sequence
from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from turingspace._errors import InputError
from turingspace._paths import write_atomically
from turingspace._report.section import pictures, section
from turingspace._store.reading import finished_studies
from turingspace._store.spreadsheet import read_csv_as_text


def report(results: str | os.PathLike[str] = "results", *, studies: Sequence[str] | None = None) -> Path:
    """Write index.html into a folder of results: one file, which opens from disk with no network. Return it.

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
    page = pages.get_template("index.html").render(
        studies=[section(folder / name, cubes) for name, cubes in found.items()],
        claims=claims,
        comparisons=pictures(folder.glob("replication_*.png")),
        plotly=get_plotlyjs(),
    )
    write_atomically(folder / "index.html", page)
    return folder / "index.html"
