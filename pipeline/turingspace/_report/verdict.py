"""Whether a computed value bears out what was claimed."""

import math
import operator
import re
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

import pandas as pd

from turingspace._errors import suggest
from turingspace._spec.claims import NOT_TESTABLE, VERDICTS, Claim
from turingspace._spec.document import Place
from turingspace._spec.formula import parse
from turingspace._spec.theorems import OPEN

AGREES, DIFFERS, NOT_CHECKED = "agrees", "differs", "not checked"

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ROUNDING = 1e-12  # relative


@dataclass(frozen=True)
class Several:
    """Rows with different numbers. They bear a claim out only if all of them do."""

    lowest: float
    highest: float
    text: str

    def __str__(self) -> str:
        return self.text


Computed = str | float | Several | None


def statement(claim: Claim, place: Place) -> tuple[str, Place]:
    """Return what the claim states, and where."""
    key = "printed" if claim.printed is not None else "recomputed"
    return getattr(claim, key).strip().replace("−", "-"), place / key


def judge(claim: Claim, computed: Computed, place: Place) -> tuple[str, str]:
    """The verdict, and the reason for it."""
    agrees, reason = _compare(claim, computed, place)
    if claim.untestable:
        return NOT_TESTABLE, claim.untestable
    if "undecided" in str(computed) and statement(claim, place)[0] != "undecided":
        return NOT_CHECKED, "The computation left this undecided."
    return (AGREES, reason) if agrees else (DIFFERS, f"{reason} {claim.why or ''}".strip())


def judge_theorem(claim: Claim, theorems: pd.DataFrame, place: Place) -> tuple[Computed, tuple[str, str]]:
    """Return what became of the theorem, with the verdict on the claim and the reason for that."""
    rows = {row["name"]: row for row in theorems.to_dict("records")}
    if not rows:
        return None, (NOT_CHECKED, "The study's theorems were not tried. Run `turingspace prove` on it.")
    if claim.theorem not in rows:
        raise (place / "theorem").error(f"is no theorem of '{claim.study}'. {suggest(str(claim.theorem), rows)}")
    row = rows[claim.theorem]
    reason = f"A counterexample is {row['counterexample']}." if row["counterexample"] else row["reason"]
    if claim.untestable or row["verdict"] == OPEN:
        return row["verdict"], (NOT_TESTABLE, claim.untestable) if claim.untestable else (NOT_CHECKED, reason)
    if VERDICTS[statement(claim, place)[0]] == row["verdict"]:
        return row["verdict"], (AGREES, reason)
    return row["verdict"], (DIFFERS, f"{reason} {claim.why or ''}".strip())


def _compare(claim: Claim, computed: Computed, place: Place) -> tuple[bool, str]:
    stated, stated_at = statement(claim, place)
    if computed is None:
        return False, "The results hold no such value."
    if isinstance(computed, str):
        return (True, "The same class.") if computed == stated else (False, "Not the same.")
    ends = (computed.lowest, computed.highest) if isinstance(computed, Several) else (computed,)
    if comparison := re.fullmatch(r"([<>]=?)(.*)", stated.replace("≤", "<=").replace("≥", ">=")):
        compare, bound = _COMPARISONS[comparison[1]], float(parse(comparison[2], {}, stated_at))
        if claim.take == "count" and compare(0, bound) == compare(math.inf, bound):
            raise stated_at.error(f"'{stated}' is the same for every count, so it tests nothing. Write '> 0' or 0.")
        holds = all(compare(end, bound) for end in ends)
        return holds, f"The comparison {'holds' if holds else 'fails'}."
    number = float(parse(stated, {}, stated_at))
    if claim.take == "count" and (number < 0 or not number.is_integer()):
        raise stated_at.error(f"a count is never {stated}. Give a number of rows, and not a share.")
    within = float(parse(claim.within, {}, place / "within")) if claim.within else _last_digit(stated)
    if within < 0:
        raise (place / "within").error("is negative, so nothing could agree. Give 0 or more.")
    off = max(abs(end - number) for end in ends)
    if off <= within + _ROUNDING * abs(number):
        return True, f"Within {within:g}." if within else "Equal."
    if isinstance(computed, Several):
        return False, "Not the same."
    return False, f"Off by {off:,.{3 if isinstance(computed, float) else 12}g}."


def _last_digit(text: str) -> float:
    """One unit, because papers cut digits off as often as they round. A whole number or a formula is exact."""
    try:
        exponent = int(Decimal(text).as_tuple().exponent)
    except InvalidOperation:
        return 0.0
    return 10.0**exponent if exponent else 0.0
