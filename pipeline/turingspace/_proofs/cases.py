"""The ways in which a theorem could fail, in terms of how many equilibria have some property.

This repeats, in logic, the rules by which a sweep classifies a cell. `docs/cube.md` gives them in words.
"""

import itertools
from typing import NamedTuple

from turingspace._analyses.effect import EFFECTS
from turingspace._classes import Possible, Regime, Turing
from turingspace._proofs.phrases import runs
from turingspace._proofs.problem import BASELINE, HERE
from turingspace._spec.theorems import MANY, Theorem, every_code

# These are the properties of an equilibrium, with what a proof calls one that has them.
INTERIOR, STABLE, STABLE_BOUNDARY = "interior", "stable and interior", "linearly stable and on the boundary"
HOPF, FOCUS = "an interior unstable focus or node", "an interior unstable focus"
DOUBTFUL = "interior, and either not isolated or on the border of stability"
EXCITABLE = "stable, interior, and destabilised by some diffusion"
TURING = "stable, interior, and destabilised by the model's movement"
WAVE = "stable, interior, and destabilised most by a wave"
BANDED = "an interior unstable focus or node with a band of growing stationary modes"

_COUNTED = {
    "n_interior": INTERIOR,
    "n_stable": STABLE,
    "n_stable_boundary": STABLE_BOUNDARY,
    "n_hopf": HOPF,
    "n_unstable_focus": FOCUS,
}
_IMPLIED = {
    WAVE: TURING,
    TURING: EXCITABLE,
    EXCITABLE: STABLE,
    STABLE: INTERIOR,
    BANDED: HOPF,
    FOCUS: HOPF,
    HOPF: INTERIOR,
}
MOST_SPECIES_DECIDED = 3  # With more, a sweep may leave `turing_possible` undecided at any stable equilibrium.


class Count(NamedTuple):
    """At least `number` equilibria have the property, or else fewer do."""

    scenario: str
    property: str
    number: int
    at_least: bool

    def __str__(self) -> str:
        where = " of the baseline" if self.scenario == BASELINE else ""
        if self.number == 1:
            return f"{'some' if self.at_least else 'no'} equilibrium{where} is {self.property}"
        return f"{'at least' if self.at_least else 'fewer than'} {self.number} equilibria{where} are {self.property}"


Case = tuple[Count, ...]  # All of these hold.
Violation = dict[str, frozenset[int]]  # Each of these variables has one of these values.


def consequences(case: Case) -> Case:
    """Return its counts, and those that follow from them. A weaker one is often far easier to rule out."""
    found = list(case)
    for count in found:
        if count.at_least and count.property in _IMPLIED:
            found.append(count._replace(property=_IMPLIED[count.property]))
    return tuple(dict.fromkeys(found))


def ruled_out(counts: Case) -> str:
    """Return the clause which says that these do not hold together."""
    *others, last = counts
    conclusion = str(last._replace(at_least=not last.at_least))
    return f"wherever {', and '.join(map(str, others))}, {conclusion}" if others else conclusion


def violations(theorem: Theorem) -> list[Violation]:
    """Return the values of the linear variables that contradict the theorem."""
    wanted = {variable: each.codes for variable, each in theorem.wanted.items()}
    if theorem.kind == "never":
        return [wanted]
    if theorem.kind == "always":
        return [{variable: every_code(variable) - codes} for variable, codes in wanted.items()]
    if theorem.kind != "global_stability":
        return []
    # An interior equilibrium is a start that stays where it is. One that is unstable attracts almost no other start.
    one, two = frozenset(range(1, MANY + 1)), frozenset(range(2, MANY + 1))
    return [
        {"n_interior": two},
        {"n_stable_boundary": two},
        {"n_interior": one, "n_stable_boundary": one},
        {"n_hopf": one},
        {"regime": frozenset([Regime.SADDLE])},
    ]


def cases(theorem: Theorem) -> list[Case]:
    found: dict[frozenset[Count], Case] = {}
    for violation in violations(theorem):
        options = [_options(variable, codes, len(theorem.model.species)) for variable, codes in violation.items()]
        for choice in itertools.product(*options):
            case = tuple(dict.fromkeys(count for part in choice for count in part))
            if not _is_contradictory(case):
                found[frozenset(case)] = case
    return [case for own, case in found.items() if not any(other < own for other in found)]


def _is_contradictory(case: Case) -> bool:
    return any(
        many[:2] == few[:2] and many.at_least and not few.at_least and few.number <= many.number
        for many, few in itertools.permutations(case, 2)
    )


def _options(variable: str, codes: frozenset[int], species: int) -> list[Case]:
    if variable in _COUNTED:
        return _counts(_COUNTED[variable], codes)
    if variable == "regime":
        return _regimes(HERE, codes)
    if variable == "effect":
        return _effects(codes)
    if variable == "turing":
        if {Turing.STATIONARY, Turing.WAVE} <= codes:
            return [(_some(TURING),)]
        options: dict[Turing, list[Case]] = {
            Turing.NONE: [(_no(TURING),)],
            Turing.STATIONARY: [(_some(TURING), _no(WAVE))],
            Turing.WAVE: [(_some(WAVE),)],
        }
        return [case for code in sorted(codes) for case in options[Turing(code)]]
    if {Possible.NO, Possible.UNDECIDED} <= codes:
        return [(_no(EXCITABLE),)]
    answers: dict[Possible, list[Case]] = {
        Possible.YES: [(_some(EXCITABLE),)],
        Possible.NO: [(_no(EXCITABLE), _no(DOUBTFUL))],
        Possible.UNDECIDED: [(_no(EXCITABLE), _some(DOUBTFUL))],
    }
    if species > MOST_SPECIES_DECIDED:
        answers[Possible.UNDECIDED].append((_no(EXCITABLE), _some(STABLE)))
    return [case for code in sorted(codes) for case in answers[Possible(code)]]


def _some(property: str, scenario: str = HERE, number: int = 1) -> Count:
    return Count(scenario, property, number, True)


def _no(property: str, scenario: str = HERE, number: int = 1) -> Count:
    return Count(scenario, property, number, False)


def _counts(property: str, codes: frozenset[int]) -> list[Case]:
    """Each run of consecutive counts is one case."""
    options = []
    for low, high in runs(codes):
        enough = [_some(property, number=low)] if low > 0 else []
        few_enough = [_no(property, number=high + 1)] if high < MANY else []
        options.append((*enough, *few_enough))
    return options


def _regimes(scenario: str, codes: frozenset[int]) -> list[Case]:
    def some(property: str, number: int = 1) -> Count:
        return _some(property, scenario, number)

    def no(property: str, number: int = 1) -> Count:
        return _no(property, scenario, number)

    unstable = no(STABLE), no(DOUBTFUL)
    # A group of regimes comes before its members, because it needs fewer conditions than any of them.
    groups: list[tuple[set[Regime], Case]] = [
        (set(Regime) - {Regime.STABLE, Regime.MULTISTABLE, Regime.TURING}, (no(STABLE),)),
        ({Regime.STABLE, Regime.MULTISTABLE, Regime.TURING}, (some(STABLE),)),
        ({Regime.STABLE, Regime.MULTISTABLE}, (some(STABLE), no(TURING))),
        ({Regime.OSCILLATORY, Regime.TURING_HOPF}, (some(HOPF), *unstable)),
        ({Regime.TURING}, (some(TURING),)),
        ({Regime.MULTISTABLE}, (some(STABLE, 2), no(TURING))),
        ({Regime.STABLE}, (some(STABLE), no(STABLE, 2), no(TURING))),
        ({Regime.UNDECIDED}, (some(DOUBTFUL), no(STABLE))),
        ({Regime.TURING_HOPF}, (some(BANDED), *unstable)),
        ({Regime.OSCILLATORY}, (some(HOPF), *unstable, no(BANDED))),
        ({Regime.SADDLE}, (some(INTERIOR), *unstable, no(HOPF))),
        ({Regime.NO_COEXISTENCE}, (no(INTERIOR), no(DOUBTFUL))),
    ]
    left, options = set(codes), []
    for regimes, case in groups:
        if regimes <= codes and regimes & left:
            options.append(case)
            left -= regimes
    return options


def _effects(codes: frozenset[int]) -> list[Case]:
    """Regimes of the baseline that give these effects with the same regimes of the cell are taken together."""
    partners: dict[frozenset[int], set[int]] = {}
    for baseline in Regime:
        here = frozenset(int(regime) for regime in Regime if EFFECTS[baseline, regime] in codes)
        partners.setdefault(here, set()).add(int(baseline))
    return [
        (*first, *second)
        for here, baselines in partners.items()
        for first in _regimes(HERE, here)
        for second in _regimes(BASELINE, frozenset(baselines))
    ]
