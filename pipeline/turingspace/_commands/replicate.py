"""`turingspace replicate`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from turingspace._errors import InputError, suggest
from turingspace._paths import BUNDLE
from turingspace._report.measure import measure
from turingspace._report.verdict import NOT_CHECKED, Computed, judge, judge_theorem
from turingspace._spec.claims import Claim, Comparison, claim_files, load_claims
from turingspace._spec.document import Place
from turingspace._store.cube import stored_study
from turingspace._store.reading import finished_studies
from turingspace._store.spreadsheet import write_csv
from turingspace._store.tally import flags
from turingspace._store.writings import read_theorems

_COLUMNS = ["source", "claim", "study", "printed", "recomputed", "computed", "verdict", "why"]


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
    found, rows, comparisons = finished_studies(folder, studies), [], {}
    for path in files:
        file, top = load_claims(path)
        bundled = path.resolve().parent == (BUNDLE / "config/claims").resolve()
        for index, claim in enumerate(file.claims):
            place, computed = top / "claims" / index, None
            verdict = NOT_CHECKED, f"The study was not run. {suggest(claim.study, found)}".removesuffix(" Remove it.")
            if claim.study in found:
                try:
                    computed, verdict = _check(claim, place, found[claim.study], folder / claim.study)
                except InputError as error:
                    if not bundled:  # otherwise a user's own study may merely have a bundled name
                        raise
                    verdict = NOT_CHECKED, str(error).removeprefix(f"{path.parent}{os.sep}")
            if claim.study in found or not bundled:
                shown = f"{computed:.9g}" if isinstance(computed, float) else "" if computed is None else str(computed)
                rows.append((file.source, claim.claim, claim.study, claim.printed, claim.recomputed, shown, *verdict))
        for index, comparison in enumerate(file.maps):
            if all("sweep" in found.get(name, ()) for name in comparison.panels.values()):
                comparisons[f"{path.stem}_{index + 1}"] = comparison, _panels(comparison, found, top / "maps" / index)
    _draw(comparisons, folder)
    table = pd.DataFrame(rows, columns=_COLUMNS)
    write_csv(table, folder / "replication.csv")
    return table


def _check(
    claim: Claim, place: Place, cubes: Mapping[str, xr.Dataset], folder: Path
) -> tuple[Computed, tuple[str, str]]:
    if claim.theorem is not None:
        cube = next(iter(cubes.values()))
        return judge_theorem(claim, read_theorems(folder, stored_study(cube.attrs, cube)), place)
    computed = measure(claim, place, cubes, folder)
    return computed, judge(claim, computed, place)


def _panels(
    comparison: Comparison, found: Mapping[str, Mapping[str, xr.Dataset]], place: Place
) -> dict[str, xr.Dataset]:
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
    for name, (comparison, cubes) in comparisons.items():
        draw_side_by_side(cubes, comparison.variable, comparison.title, folder / f"replication_{name}")
