"""The values of the cube's linear variables, in words."""

from collections.abc import Collection

from turingspace._classes import Effect, Possible
from turingspace._spec.theorems import CLASSES, MANY
from turingspace._typeset.document import listed

_SUBJECTS = {
    "n_interior": "the number of interior equilibria is",
    "n_stable": "the number of linearly stable interior equilibria is",
    "n_stable_boundary": "the number of linearly stable equilibria on the boundary is",
    "n_hopf": "the number of interior equilibria that are unstable foci or nodes is",
    "n_unstable_focus": "the number of interior equilibria that are unstable foci is",
    "turing": "the instability that movement causes is",
    "regime": "the regime is",
}
_EFFECTS = {
    Effect.NONE: "leaves the regime as it is",
    Effect.STABILISES: "gives an interior equilibrium that is stable without movement, where all were unstable",
    Effect.DESTABILISES: "leaves only unstable interior equilibria, where one was stable without movement",
    Effect.INDUCES_TURING: "induces Turing instability",
    Effect.REMOVES_TURING: "removes Turing instability",
    Effect.RESCUES: "creates an interior equilibrium",
    Effect.ELIMINATES: "removes every interior equilibrium",
    Effect.OTHER: "changes the regime in another way",
    Effect.UNDECIDED: "has an effect that linear analysis leaves undecided",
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
    if variable == "effect":
        return f"the mechanism {', or '.join(_EFFECTS[Effect(code)] for code in sorted(codes))}"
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
