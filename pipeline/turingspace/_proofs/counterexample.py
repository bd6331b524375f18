"""A point at which a theorem seems to fail, checked in exact arithmetic and by the sweep."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from turingspace._errors import InputError
from turingspace._exact.budget import attempt
from turingspace._exact.logic import holds
from turingspace._exact.points import UndecidedError, equilibria
from turingspace._proofs.cases import Count, cases
from turingspace._proofs.phrases import in_words
from turingspace._proofs.problem import Problem
from turingspace._proofs.properties import Properties
from turingspace._proofs.samples import linear_sweep, orbit_contradictions
from turingspace._spec.formula import substitute, symbol
from turingspace._spec.study import Study
from turingspace._spec.theorems import Theorem
from turingspace._typeset.document import listed
from turingspace._typeset.notation import Notation

Point = Mapping[str, Fraction]

_EXACT_SECONDS = 5.0


class Counterexample(NamedTuple):
    point: Point
    reason: str


def exactly(point: Mapping[str, float]) -> Point:
    """Return the decimals that the doubles stand for."""
    return {name: Fraction(repr(value)) for name, value in point.items()}


def at_point(theorem: Theorem, point: Point) -> Theorem | None:
    """Return the theorem about this point alone, or None if it is outside the premises or the equations fail there."""
    values = {symbol(name): sp.Rational(value.numerator, value.denominator) for name, value in point.items()}
    try:
        inside = all(low < values[symbol(name)] < high for name, (low, high) in theorem.ranges.items())
        if not inside or theorem.where.xreplace(values) != sp.true:
            return None
        parameters, baseline = (
            {name: substitute(formula, values, theorem.place) for name, formula in (each or {}).items()}
            for each in (theorem.parameters, theorem.baseline if "effect" in theorem.wanted else None)
        )
    except (InputError, TypeError):  # SymPy raises the second if it is asked to compare an undefined value.
        return None
    return replace(theorem, ranges={}, where=sp.true, parameters=parameters, baseline=baseline or None)


def confirmed(study: Study, theorem: Theorem, point: Point) -> Counterexample | None:
    """The sweep must contradict the theorem. So must exact arithmetic, unless it cannot tell and the sweep is sure."""
    if (single := at_point(theorem, point)) is None:
        return None
    try:
        values, (contradicted,), (sure,) = linear_sweep(study, single, {})
    except InputError:
        return None
    if not contradicted:
        return None
    fails, names = (
        attempt(_EXACT_SECONDS, _fails, study, single),
        theorem.wanted or ("n_interior", "n_stable", "n_stable_boundary"),
    )
    found = listed([in_words(name, [int(values[name][0])]) for name in names])
    if fails:
        border = "" if sure else " The point lies on a border between classes."
        return Counterexample(point, f"There {found}. Exact arithmetic and a numerical sweep both confirm it.{border}")
    if fails is None and sure:
        reason = f"There {found}, by the sweep and beyond its rounding error. Exact arithmetic could not check that."
        return Counterexample(point, reason)
    return None


def confirmed_by_orbits(study: Study, theorem: Theorem, point: Point) -> Counterexample | None:
    single = at_point(theorem, point)
    if single is None or not orbit_contradictions(study, single, {})[0]:
        return None
    found = {"no_cycles": "a stable cycle", "bounded": "an orbit that grows without bound"}
    what = found.get(theorem.kind, "starts that do not all reach one equilibrium")
    return Counterexample(point, f"There the sweep finds {what}. That rests on integration, which is not exact.")


def _fails(study: Study, theorem: Theorem) -> bool | None:
    """Decide a theorem about one point in exact arithmetic. Return None if that cannot be done."""
    problem = Problem(study, theorem)
    if not problem.is_rational:
        return None
    ways = cases(theorem)
    known = {count: _exact_count(problem, count) for count in set().union(*ways)}
    answers = [[known[count] for count in case] for case in ways]
    if any(map(all, answers)):
        return True
    return False if all(False in each for each in answers) else None


def _exact_count(problem: Problem, count: Count) -> bool | None:
    properties, least, most = Properties(problem, count.scenario), 0, 0
    try:
        for face in properties.faces(count.property):
            for state in equilibria(face):
                least += holds(properties.on_face(face, count.property, surely=True), state.sign)
                most += holds(properties.necessary(face, count.property), state.sign)
    except (UndecidedError, ZeroDivisionError):
        return None
    if least < count.number <= most:
        return None
    return (least >= count.number) == count.at_least


def as_arguments(theorem: Theorem, point: Point) -> str:
    """Return it as `inspect --at` takes it, with the values that the theorem sets."""
    notation, single = Notation(theorem.model), at_point(theorem, point)
    assert single is not None
    values = {name: single.parameters[name] for name in (*point, *theorem.set)}
    if single.baseline:  # A formula must stay one if the baseline changes what it depends on.
        values |= {name: theorem.parameters[name] for name in theorem.set if single.baseline[name] != values[name]}
    return " ".join(f"{name}={notation.text(value).replace(' ', '')}" for name, value in values.items())
