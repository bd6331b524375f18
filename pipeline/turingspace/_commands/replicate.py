"""`turingspace replicate`."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from turingspace._errors import InputError, suggest
from turingspace._paths import BUNDLE
from turingspace._report.circumstances import circumstances
from turingspace._report.measure import measure
from turingspace._report.papers import COLUMNS, TABLE, Cubes, Row, record_of, write_record
from turingspace._report.verdict import DIFFERS, NOT_CHECKED, Computed, judge, judge_theorem
from turingspace._spec.claims import NOT_TESTABLE, Claim, ClaimsFile, Comparison, claim_files, load_claims
from turingspace._spec.document import Place
from turingspace._spec.formula import parse
from turingspace._spec.names import match
from turingspace._store.cube import stored_study
from turingspace._store.reading import finished_studies
from turingspace._store.spreadsheet import write_csv
from turingspace._store.tally import flags
from turingspace._store.writings import read_theorems


def replicate(
    claims: Sequence[str | os.PathLike[str]] | str | os.PathLike[str] | None = None,
    results: str | os.PathLike[str] = "results",
    *,
    studies: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Check claims against a run's results. Write the table as replication.csv there, and return it.

    claims: files of claims; by default those in config/claims, or else the bundled ones.
    studies: only these; by default all that are finished.

    A bundled claim about a study that was not run is left out; one of your own is listed as not checked.
    """
    files = claim_files([claims] if isinstance(claims, str | os.PathLike) else claims or None)
    return check_claims(files, Path(results), studies)


def check_claims(files: Sequence[Path], folder: Path, studies: Sequence[str] | None) -> pd.DataFrame:
    found = finished_studies(folder, studies)
    rows: list[Row] = []
    papers, comparisons = [], {}
    for path in files:
        file, top = load_claims(path)
        bundled = path.resolve().parent == (BUNDLE / "config/claims").resolve()
        sets, numbers, figures = _sets(file, top, {} if bundled else found), {}, {}
        for index, claim in enumerate(file.claims):
            if claim.study in found or not bundled:
                numbers[index] = len(rows)
                stated = {"source": file.source} | claim.model_dump(include={"claim", "study", "printed", "recomputed"})
                try:
                    rows.append(stated | _row(claim, top / "claims" / index, found, folder, sets))
                except InputError as error:
                    if not bundled:  # Otherwise a user's own study may merely have a bundled name.
                        raise
                    why = str(error).removeprefix(f"{path.parent}{os.sep}")
                    rows.append(stated | {"verdict": NOT_CHECKED, "why": why})
        for index, comparison in enumerate(file.maps):
            if all("sweep" in found.get(name, ()) for name in comparison.panels.values()):
                stem = figures[comparison.title] = f"replication_{path.stem}_{index + 1}"
                named = comparison.model_copy(update={"title": f"{file.source}: {comparison.title}"})
                comparisons[stem] = named, _panels(comparison, found, top / "maps" / index)
        papers.append(record_of(file, sets, numbers, figures))
    _draw(comparisons, folder)
    table = pd.DataFrame([dict.fromkeys(COLUMNS, "") | row for row in rows], columns=COLUMNS)
    write_csv(table, folder / TABLE)
    write_record(folder, papers, found)
    return table


def _sets(file: ClaimsFile, top: Place, found: Cubes) -> dict[str, dict[str, float]]:
    """Return the values of each set. Each must belong to a model that the claims concern, if any of those was run."""
    cubes = [cube for claim in file.claims for cube in found.get(claim.study, {}).values()]
    known = dict.fromkeys(name for cube in cubes for name in json.loads(cube.attrs["parameters"]))
    for name, own in file.sets.items():
        if cubes:
            match(own.values, known, top / "sets" / name / "values", "parameter")
    return {
        name: {parameter: float(parse(value, {}, top)) for parameter, value in own.values.items()}
        for name, own in file.sets.items()
    }


def _row(claim: Claim, place: Place, found: Cubes, folder: Path, sets: Mapping[str, Mapping[str, float]]) -> Row:
    if claim.study not in found:
        why = f"The study was not run. {suggest(claim.study, found)}".removesuffix(" Remove it.")
        return {"verdict": NOT_CHECKED, "why": why}
    computed, (verdict, why) = _check(claim, place, found[claim.study], folder / claim.study)
    return circumstances(claim, place, found[claim.study], sets) | {
        "computed": f"{computed:.9g}" if isinstance(computed, float) else "" if computed is None else str(computed),
        "verdict": verdict,
        "why": why,
        "explanation": {DIFFERS: claim.why, NOT_TESTABLE: claim.untestable}.get(verdict) or "",
    }


def _check(
    claim: Claim, place: Place, cubes: Mapping[str, xr.Dataset], folder: Path
) -> tuple[Computed, tuple[str, str]]:
    if claim.theorem is not None:
        cube = next(iter(cubes.values()))
        return judge_theorem(claim, read_theorems(folder, stored_study(cube.attrs, cube)), place)
    computed = measure(claim, place, cubes, folder)
    return computed, judge(claim, computed, place)


def _panels(comparison: Comparison, found: Cubes, place: Place) -> dict[str, xr.Dataset]:
    cubes = {caption: found[name]["sweep"] for caption, name in comparison.panels.items()}
    for cube in cubes.values():
        offered = [str(name) for name, array in cube.data_vars.items() if flags(array) and "sample" not in array.dims]
        if comparison.variable not in offered:
            raise (place / "variable").error(
                f"has no map in {cube.attrs['name']}. {suggest(comparison.variable, offered)}"
            )
    return cubes


def _draw(comparisons: Mapping[str, tuple[Comparison, dict[str, xr.Dataset]]], folder: Path) -> None:
    from turingspace._figures.maps import draw_side_by_side

    for stale in (*folder.glob("replication_*.png"), *folder.glob("replication_*.pdf")):
        stale.unlink()
    for stem, (comparison, cubes) in comparisons.items():
        draw_side_by_side(cubes, comparison.variable, comparison.title, folder / stem)
