"""Whether a statement can hold, by Z3's complete procedures for real arithmetic."""

import time
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import z3

from turingspace._exact.budget import attempt
from turingspace._exact.logic import FALSE, TRUE, Statement
from turingspace._exact.ring import Ring
from turingspace._exact.smtlib import script

POSSIBLE, IMPOSSIBLE, UNKNOWN = "sat", "unsat", "unknown"

_MOST_DIGITS = 15  # A double holds a decimal of this length.
_DIGITS = (1, 2, 3, 4, 6, 9, 12, _MOST_DIGITS)
_SECONDS_FOR_A_VALUE = 0.1


class Answer(NamedTuple):
    verdict: str
    values: dict[str, Fraction]  # These are by the solver's variable. An irrational one is rounded.


def solve(text: str, seconds: float, order: int = 0, wanted: Sequence[str] = ()) -> Answer:
    """Decide an SMT-LIB problem. The time that Z3 needs depends greatly on the `order` of the variables.

    If it is satisfiable, the `wanted` variables get values, which are short decimals where that can be done in time.
    """
    shortening = seconds if wanted else 0.0
    return attempt(seconds + 2 * shortening, _solve, text, seconds, order, wanted) or Answer(UNKNOWN, {})


def is_impossible(ring: Ring, statement: Statement, seconds: float) -> bool:
    """Return True only if the solver shows in time that the statement cannot hold."""
    return statement == FALSE or solve(script(ring, TRUE, [("", statement)]), seconds).verdict == IMPOSSIBLE


def _solver(text: str, order: int, seconds: float) -> Any:
    z3.set_param("nlsat.shuffle_vars", order > 0, "nlsat.seed", order)  # This is global, but only in the fork.
    tactic = z3.Tactic("nlqsat" if "(forall " in text else "qfnra-nlsat")
    solver = z3.TryFor(tactic, max(1, int(1000 * seconds))).solver()
    solver.from_string(text)
    return solver


def _solve(text: str, seconds: float, order: int, wanted: Sequence[str]) -> Answer:
    try:
        solver = _solver(text, order, seconds)
        verdict = str(solver.check())
        if verdict != POSSIBLE or not wanted:
            return Answer(verdict, {})
        return Answer(verdict, _shortened(_solver(text, order, _SECONDS_FOR_A_VALUE), solver.model(), wanted, seconds))
    except z3.Z3Exception as error:
        if "memory" not in str(error):
            raise
        return Answer(UNKNOWN, {})


def _shortened(solver: Any, model: Any, wanted: Sequence[str], seconds: float) -> dict[str, Fraction]:
    """Fix one variable after the other at the shortest value that leaves the problem satisfiable."""
    deadline = time.monotonic() + seconds
    for name in wanted:
        for short in shorter(_value(model, name)):
            if time.monotonic() > deadline:
                break
            solver.push()
            solver.add(z3.Real(name) == z3.Q(short.numerator, short.denominator))
            if solver.check() == z3.sat:
                model = solver.model()
                break
            solver.pop()
    return {name: _value(model, name) for name in wanted}


def _value(model: Any, name: str) -> Fraction:
    value = model.eval(z3.Real(name), model_completion=True)
    return Fraction((value.approx(2 * _MOST_DIGITS) if z3.is_algebraic_value(value) else value).as_fraction())


def shorter(value: Fraction) -> Iterator[Fraction]:
    """Yield decimals that might serve in its place, the plainest first."""
    rounded = (Fraction(f"{float(value):.{digits - 1}e}") for digits in _DIGITS)
    yield from dict.fromkeys([Fraction(1), next(rounded), Fraction(2), Fraction(1, 2), *rounded])
