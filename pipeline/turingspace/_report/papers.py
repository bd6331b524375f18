"""What the report says of each paper. `replicate` stores it: the table of claims, and beside that a hidden record.

A line of a paper's summary is written by hand, so it is shown only if this run gives its claims the verdicts that it
expects of them.
"""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from turingspace._paths import write_atomically
from turingspace._report.files import Picture, picture
from turingspace._report.verdict import AGREES, DIFFERS, NOT_CHECKED
from turingspace._spec.claims import NOT_TESTABLE, ClaimsFile
from turingspace._store.spreadsheet import read_csv_as_text

Row = dict[str, Any]
Cubes = Mapping[str, Mapping[str, xr.Dataset]]  # by study and kind

TABLE = "replication.csv"
COLUMNS = ["source", "claim", "study", "printed", "recomputed", "computed", "verdict", "why"]
COLUMNS += ["explanation", "quantity", "set", "point", "selected"]
NOT_BORNE_OUT = "not borne out"

_RECORD = ".replication.json"
_CHANGED = "The study has changed since this was checked. Run `turingspace replicate` again."


class Line(NamedTuple):
    """A line of the summary."""

    paper: str
    verdict: str
    found: str  # This is empty unless the run bears it out.
    rows: list[Row]  # These are the claims on which it rests, or those that stand in its way.
    picture: Picture | None


@dataclass
class Paper:
    source: str
    anchor: str
    rows: list[Row] = field(default_factory=list)
    sets: dict[str, dict[str, Any]] = field(default_factory=dict)  # Each has `about` and `values`.
    summary: list[Line] = field(default_factory=list)
    comparisons: list[tuple[str, Picture]] = field(default_factory=list)  # Each has its title.

    @property
    def printed(self) -> list[Row]:
        return [row for row in self.rows if row["printed"]]

    @property
    def recomputed(self) -> list[Row]:
        return [row for row in self.rows if not row["printed"]]

    @property
    def notes(self) -> list[str]:
        """These explanations belong to several claims, and are given once."""
        uses = Counter(row["explanation"] for row in self.rows if row["explanation"])
        return [text for text, count in uses.items() if count > 1]

    @property
    def unexplained(self) -> list[Row]:
        """These claims differ, and no line of the summary that is shown rests on them."""
        explained = [row for line in self.summary if line.found for row in line.rows]
        return [row for row in self.rows if row["verdict"] == DIFFERS and row not in explained]


def verdict_counts(rows: Iterable[Mapping[Any, Any]]) -> dict[str, int]:
    counts = Counter(row["verdict"] for row in rows)
    return {verdict: counts[verdict] for verdict in (AGREES, DIFFERS, NOT_TESTABLE, NOT_CHECKED) if counts[verdict]}


def counts_as_text(rows: Sequence[Mapping[Any, Any]]) -> list[str]:
    """What the papers print is never counted together with what was recomputed."""
    lines = []
    for key in ("printed", "recomputed"):
        if counts := verdict_counts(row for row in rows if isinstance(row[key], str) and row[key]):
            lines.append(f"{key} claims: " + "; ".join(f"{verdict} {count}" for verdict, count in counts.items()))
    return lines


def record_of(
    file: ClaimsFile, sets: Mapping[str, Mapping[str, float]], rows: Mapping[int, int], figures: Mapping[str, str]
) -> dict[str, Any]:
    """`rows` has the row of each claim that is in the table, and `figures` the stem of each title that was drawn."""
    summary = []
    for line in file.summary:
        expected = {AGREES: line.agree, DIFFERS: line.differ, NOT_TESTABLE: line.untestable}
        grounds = [
            (rows.get(index), verdict)
            for index, claim in enumerate(file.claims)
            for verdict, tags in expected.items()
            if claim.tag in tags
        ]
        words = line.model_dump(include={"paper", "verdict", "found"})
        summary.append(words | {"grounds": grounds, "figure": figures.get(line.map or "")})
    named = {name: {"about": own.about, "values": sets[name]} for name, own in file.sets.items()}
    return {"source": file.source, "sets": named, "summary": summary, "figures": dict(figures)}


def write_record(folder: Path, papers: Sequence[Mapping[str, Any]], cubes: Cubes) -> None:
    """It holds hashes of the table and of the studies, so that it is never read as the record of others."""
    record = {"table": _hash(folder / TABLE), "studies": _digests(cubes), "papers": papers}
    write_atomically(folder / _RECORD, json.dumps(record))


def read_papers(folder: Path, cubes: Cubes) -> list[Paper]:
    """A table of an earlier release has fewer columns and no record, and then its papers have only their claims."""
    if not (folder / TABLE).is_file():
        return []
    record, now = _read_record(folder), _digests(cubes)
    changed = {name for name, digests in record["studies"].items() if now.get(name, digests) != digests}
    rows: list[Row] = []
    for number, stored in enumerate(read_csv_as_text(folder / TABLE).to_dict("records"), 1):
        row = dict.fromkeys(COLUMNS, "") | stored | {"anchor": f"claim-{number}"}
        if row["study"] in changed:
            row |= {"verdict": NOT_CHECKED, "why": _CHANGED, "computed": "", "explanation": "", "set": "", "point": ""}
        rows.append(row)
    sources = dict.fromkeys(each["source"] for each in (*rows, *record["papers"]))
    papers = {source: Paper(source, f"paper-{number}") for number, source in enumerate(sources, 1)}
    for row in rows:
        papers[row["source"]].rows.append(row)
    for own in record["papers"]:
        paper = papers[own["source"]]
        paper.sets |= own["sets"]
        paper.summary += [_line(line, rows, folder) for line in own["summary"]]
        figures = {title: picture(folder / f"{stem}.png") for title, stem in own["figures"].items()}
        paper.comparisons += [(title, figure) for title, figure in figures.items() if figure]
    return [paper for paper in papers.values() if paper.rows or paper.comparisons]


def _line(stored: Mapping[str, Any], rows: Sequence[Row], folder: Path) -> Line:
    grounds = [(rows[number], expected) for number, expected in stored["grounds"] if number is not None]
    contrary = [row for row, expected in grounds if row["verdict"] not in (expected, NOT_CHECKED)]
    if contrary:
        return Line(stored["paper"], NOT_BORNE_OUT, "", contrary, None)
    if len(grounds) < len(stored["grounds"]) or any(row["verdict"] == NOT_CHECKED for row, _ in grounds):
        return Line(stored["paper"], NOT_CHECKED, "", [], None)
    figure = picture(folder / f"{stored['figure']}.png") if stored["figure"] else None
    # A link to the evidence lands on the first, which is best one of the paper's own.
    evidence = sorted((row for row, _ in grounds), key=lambda row: (not row["printed"], row["verdict"] == AGREES))
    return Line(stored["paper"], stored["verdict"], stored["found"], evidence, figure)


def _read_record(folder: Path) -> dict[str, Any]:
    try:
        record = dict(json.loads((folder / _RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        record = {}
    return record if record.get("table") == _hash(folder / TABLE) else {"studies": {}, "papers": []}


def _hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _digests(cubes: Cubes) -> dict[str, list[str]]:
    return {name: [cube.attrs["fingerprint"] for cube in own.values()] for name, own in cubes.items()}
