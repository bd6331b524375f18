"""Whether a computed value bears out what was claimed."""

import operator
import re
from decimal import Decimal, InvalidOperation

from turingspace._spec.claims import Claim
from turingspace._spec.document import Place
from turingspace._spec.formula import parse

AGREES, DIFFERS, NOT_CHECKED = "agrees", "differs", "not checked"

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ROUNDING = 1e-12  # relative


def judge(claim: Claim, computed: str | float | None, place: Place) -> tuple[str, str]:
    """The verdict, and the reason for it."""
    agrees, reason = _compare(claim, computed, place)
    if "undecided" in str(computed) and claim.printed != "undecided":
        return NOT_CHECKED, "The computation left this undecided."
    return (AGREES, reason) if agrees else (DIFFERS, f"{reason} {claim.why or ''}".strip())


def _compare(claim: Claim, computed: str | float | None, place: Place) -> tuple[bool, str]:
    stated = (claim.printed or claim.recomputed or "").strip().replace("−", "-")
    place_of_value = place / ("printed" if claim.printed else "recomputed")
    if computed is None:
        return False, "The results hold no such value."
    if isinstance(computed, str):
        return (True, "The same class.") if computed == stated else (False, "Not the same.")
    if comparison := re.fullmatch(r"([<>]=?)(.*)", stated):
        holds = _COMPARISONS[comparison[1]](computed, float(parse(comparison[2], {}, place_of_value)))
        return holds, f"The comparison {'holds' if holds else 'fails'}."
    number = float(parse(stated, {}, place_of_value))
    within = float(parse(claim.within, {}, place / "within")) if claim.within else _last_digit(stated)
    if abs(computed - number) <= within + _ROUNDING * abs(number):
        return True, f"Within {within:g}." if within else "Equal."
    return False, f"Off by {abs(computed - number):,.{3 if isinstance(computed, float) else 12}g}."


def _last_digit(text: str) -> float:
    """One unit, because papers cut digits off as often as they round. A whole number or a formula is exact."""
    try:
        exponent = int(Decimal(text).as_tuple().exponent)
    except InvalidOperation:
        return 0.0
    return 10.0**exponent if exponent else 0.0
