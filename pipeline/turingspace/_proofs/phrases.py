"""The values of the cube's linear variables, in words."""

from collections.abc import Collection

from turingspace._classes import Possible
from turingspace._spec.theorems import CLASSES, MANY
from turingspace._typeset.document import listed

_SUBJECTS = {
    "n_interior": "the number of interior equilibria is",
    "n_stable": "the number of stable interior equilibria is",
    "n_stable_boundary": "the number of stable equilibria on the boundary is",
    "n_hopf": "the number of interior equilibria that are unstable foci or nodes is",
    "n_unstable_focus": "the number of interior equilibria that are unstable foci is",
    "turing": "the instability that movement causes is",
    "regime": "the regime is",
    "effect": "the effect of the mechanism is",
}
_POSSIBLE = {
    Possible.YES: "some diffusion destabilises a stable interior equilibrium",
    Possible.NO: "no diffusion destabilises a stable interior equilibrium",
    Possible.UNDECIDED: "it is undecided whether diffusion can destabilise an interior equilibrium",
}


def in_words(variable: str, codes: Collection[int]) -> str:
    """Return the clause which says that the variable has one of these values."""
    if variable == "turing_possible":
        return ", or ".join(_POSSIBLE[Possible(code)] for code in sorted(codes))
    if variable in CLASSES:
        values = [f"“{CLASSES[variable](code).legend}”" for code in sorted(codes)]
    else:
        values = [_counts(low, high) for low, high in runs(codes)]
    return f"{_SUBJECTS[variable]} {listed(values, 'or')}"


def runs(counts: Collection[int]) -> list[tuple[int, int]]:
    """Return the first and the last of each run of consecutive counts."""
    firsts = [count for count in sorted(counts) if count - 1 not in counts]
    lasts = [count for count in sorted(counts) if count + 1 not in counts]
    return list(zip(firsts, lasts, strict=True))


def _counts(low: int, high: int) -> str:
    if high == MANY:
        return f"at least {low}"
    if low == high:
        return str(low)
    return f"at most {high}" if low == 0 else f"from {low} to {high}"
