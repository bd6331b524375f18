"""Files of claims: what a paper says, and how to read the same thing from a run's results."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from pydantic import Field

from turingspace._errors import suggest
from turingspace._paths import BUNDLE
from turingspace._spec.document import Document, Place, read_document
from turingspace._spec.formula import parse
from turingspace._spec.schema import Formula, Strict, Text
from turingspace._spec.theorems import PROVED, REFUTED

VERDICTS = {"holds": PROVED, "fails": REFUTED}  # By what is claimed of a theorem, the verdict that bears it out.

HOLDS, HOLDS_IN_PART, DOES_NOT_HOLD, NOT_TESTABLE = "holds", "holds in part", "does not hold", "cannot be tested"

_FOLDER = Path("config/claims")
# By the verdict of a statement, these are the lists of tags that it needs, and those that would contradict it.
_GROUNDS = {
    HOLDS: (["agree"], ["differ"]),
    HOLDS_IN_PART: (["agree", "differ"], []),
    DOES_NOT_HOLD: (["differ"], []),
    NOT_TESTABLE: (["untestable"], []),
}


class Claim(Strict):
    claim: Text = Field(description="In words.")
    tag: Text | None = Field(None, description="A name by which `summary` refers to it. Claims may share one.")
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


class ParameterSet(Strict):
    about: Text = Field(description="What these values are, in a few words.")
    values: dict[str, Formula] = Field(min_length=1, description="By parameter, a number.")


class Statement(Strict):
    paper: Text = Field(description="What the paper claims, in a sentence.")
    verdict: Literal["holds", "holds in part", "does not hold", "cannot be tested"]
    found: Text = Field(description="What is true, and why. It is shown only if the run bears out the lists below.")
    agree: list[Text] = Field([], description="The tags of the claims that must agree.")
    differ: list[Text] = Field([], description="The tags of the claims that must differ.")
    untestable: list[Text] = Field([], description="The tags of the claims that cannot be tested.")
    map: Text | None = Field(None, description="The title of one of `maps`, to show with it.")


class ClaimsFile(Strict):
    """Claims about a model, which turingspace checks against the results of a run."""

    source: Text
    sets: dict[str, ParameterSet] = Field({}, description="Parameter values that have a name.")
    summary: list[Statement] = Field([], description="The paper in a few lines, for the front page of the report.")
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


def _check_statement(statement: Statement, file: ClaimsFile, place: Place) -> None:
    needed, contrary = _GROUNDS[statement.verdict]
    for key in needed:
        if not getattr(statement, key):
            raise place.error(
                f"nothing checks its verdict '{statement.verdict}'. List some claims' tags under `{key}`."
            )
    for key in contrary:
        if getattr(statement, key):
            raise (place / key).error(f"contradicts the verdict '{statement.verdict}'. Write '{HOLDS_IN_PART}'.")
    tags = [claim.tag for claim in file.claims if claim.tag]
    for key in ("agree", "differ", "untestable"):
        for tag in getattr(statement, key):
            if tag not in tags:
                raise (place / key).error(f"no claim has the tag '{tag}'. {suggest(tag, dict.fromkeys(tags))}")
    titles = [comparison.title for comparison in file.maps]
    if statement.map is not None and statement.map not in titles:
        raise (place / "map").error(f"is the title of none of `maps`. {suggest(statement.map, titles)}")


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
    for index, statement in enumerate(file.summary):
        _check_statement(statement, file, document.place / "summary" / index)
    for name, own in file.sets.items():
        for parameter, value in own.values.items():
            parse(value, {}, document.place / "sets" / name / "values" / parameter)
    return file, document.place
