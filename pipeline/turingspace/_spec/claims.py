"""Files of claims: what a paper says, and how to read the same thing from a run's results."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from pydantic import Field

from turingspace._paths import BUNDLE
from turingspace._spec.document import Document, Place, read_document
from turingspace._spec.schema import Formula, Strict, Text
from turingspace._spec.theorems import PROVED, REFUTED

VERDICTS = {"holds": PROVED, "fails": REFUTED}  # By what is claimed of a theorem, the verdict that bears it out.

_FOLDER = Path("config/claims")


class Claim(Strict):
    claim: Text = Field(description="In words.")
    study: str = Field(description="The name of its folder in results/.")
    theorem: Text | None = Field(None, description="One of the study's theorems, which `holds` or `fails`.")
    result: Literal["cube", "points", "simulation"] = Field("cube", alias="in")
    at: dict[str, Formula] | None = Field(None, description="Solve the study at this one point, in place of its cube.")
    select: dict[str, Formula] = Field({}, description="Keep the rows with these values or classes.")
    where: str | None = Field(None, description="Keep the rows that meet these comparisons.")
    value: Formula | None = Field(None, description="A column, or a formula in columns and parameters.")
    take: Literal["only", "count", "min", "max"] = Field("only", description="How the rows give one value.")
    printed: Formula | None = Field(None, description="A number, a class, or a comparison such as '> 0'.")
    recomputed: Formula | None = Field(None, description="In place of `printed`, where the paper gives nothing.")
    within: Formula | None = Field(None, description="By default one unit in the last digit given.")
    why: Text | None = Field(None, description="Shown if the two differ.")
    untestable: Text | None = Field(None, description="Why no verdict is fair, such as parameters that are not given.")


class Comparison(Strict):
    title: Text
    variable: str
    panels: dict[str, str] = Field(min_length=1, max_length=6, description="A study for each caption.")


class ClaimsFile(Strict):
    """Claims about a model, which turingspace checks against the results of a run."""

    source: Text
    claims: list[Claim] = Field([])
    maps: list[Comparison] = Field([], description="Maps to show side by side.")


def claim_files(paths: Sequence[str | os.PathLike[str]] | None) -> list[Path]:
    if paths is not None:
        return list(map(Path, paths))
    return sorted((_FOLDER if _FOLDER.is_dir() else BUNDLE / _FOLDER).glob("*.yaml"))


def _check_theorem(claim: Claim, place: Place) -> None:
    for key in sorted(claim.model_fields_set & {"result", "at", "select", "where", "value", "take", "within"}):
        raise (place / key.replace("result", "in")).error("cannot stand beside `theorem`. Remove one of the two.")
    if (claim.printed or claim.recomputed) not in VERDICTS:
        raise (place / ("printed" if claim.printed else "recomputed")).error("must be `holds` or `fails`. Give one.")


def load_claims(path: Path) -> tuple[ClaimsFile, Place]:
    return build_claims(read_document(path))


def build_claims(document: Document) -> tuple[ClaimsFile, Place]:
    file = document.checked(ClaimsFile)
    for index, claim in enumerate(file.claims):
        place = document.place / "claims" / index
        if (claim.printed is None) == (claim.recomputed is None):
            raise place.error("needs either `printed` or `recomputed`. Give one of the two.")
        if claim.theorem is not None:
            _check_theorem(claim, place)
        elif (claim.value is None) != (claim.take == "count"):
            raise place.error("needs either a `value` or `take: count`. Give one of the two.")
        if claim.at is not None and claim.result != "cube":
            raise (place / "at").error(f"cannot stand beside `in: {claim.result}`. Use `select`.")
    return file, document.place
