"""The verdict on each theorem of a study. This runs in the process that `_execution/apart.py` starts."""

import functools
import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numba.core import event

from turingspace._errors import InputError
from turingspace._exact.budget import OverBudgetError, allowing, attempt, extend, time_left, within
from turingspace._exact.logic import FALSE, TRUE
from turingspace._exact.solver import IMPOSSIBLE, POSSIBLE, UNKNOWN, Answer, solve
from turingspace._proofs import samples
from turingspace._proofs.bounded import bounded
from turingspace._proofs.cases import ruled_out, violations
from turingspace._proofs.checks import Checks
from turingspace._proofs.counterexample import Counterexample, Point, as_arguments, at_point, confirmed
from turingspace._proofs.counterexample import confirmed_by_orbits, exactly
from turingspace._proofs.encoding import undefined
from turingspace._proofs.linear import Progress
from turingspace._proofs.lyapunov import global_stability
from turingspace._proofs.no_cycles import no_cycles
from turingspace._proofs.outcome import Outcome
from turingspace._proofs.problem import Obligation, Problem, Proof
from turingspace._proofs.writing import counterexample_text, statement_text
from turingspace._spec.study import Study
from turingspace._spec.theorems import CLASSES, OPEN, PROVED, REFUTED, Theorem
from turingspace._typeset.document import Quoted, Text

_NEAR, _WIDE = (0.3, 0.6), (0.3, 0.6, 1.0, 1.0, 2.0, 3.0)  # Points are scattered by these numbers of decades.
_FIRST_POINTS, _MOST_POINTS = 2048, 2**19
_ORBIT_POINTS, _MOST_ORBIT_POINTS = 16, 2**13
_TRIAL_POINTS = 1024
_MOST_CONFIRMED = 5  # So many points of one search are checked before it is given up.
_FIRST_SECONDS = 0.2  # The solver's time for one attempt starts here.
_SECONDS_TO_WRITE = 10.0  # A verdict that came in time is written down, even after the time is spent.
_SHOWING = {"bounded": [bounded], "no_cycles": [no_cycles, global_stability], "global_stability": [global_stability]}
_TRIED = {
    "bounded": "No weighted sum of the species was found that falls where it is large.",
    "no_cycles": "Neither Dulac's weights, which need two species, nor a Lyapunov function ruled cycles out.",
    "global_stability": "No function of Volterra's kind was found that falls along every orbit.",
}


def prove_all(report: Callable[[str], None], study: Study, seconds: float, gigabytes: float) -> list[Outcome]:
    """Bad premises are found before any time goes into a proof."""
    provers = [_Prover(study, theorem) for theorem in study.theorems]
    for prover in provers:
        with allowing(seconds, gigabytes):
            report(f"checking the premises of '{prover.theorem.name}'")
            prover.check_premises()
    outcomes = []
    for number, prover in enumerate(provers, 1):
        heading = f"theorem {number} of {len(provers)}"
        with allowing(seconds, gigabytes):
            outcomes.append(prover.outcome(lambda state, heading=heading: report(f"{heading}, {state}")))  # type: ignore[misc]
    return outcomes


def _rounds() -> Iterator[tuple[float, int]]:
    """Yield the time and the order of variables for each round. Z3's own order is usually the best, so it gets most."""
    for number in itertools.count():
        yield _FIRST_SECONDS * 4**number, 0
        yield _FIRST_SECONDS * 2**number, number + 1


@contextmanager
def _compiling_is_free() -> Iterator[None]:
    """The first run after installing compiles the sweep's kernels, and that must change no verdict."""
    with event.install_timer("numba:compiler_lock", extend):
        yield


class _Prover:
    def __init__(self, study: Study, theorem: Theorem) -> None:
        self.study, self.theorem, self.problem = study, theorem, Problem(study, theorem)
        self.random, self.searched = np.random.default_rng(0), 0
        self.points = samples.draw(study, theorem, _FIRST_POINTS, _WIDE, self.random)
        self.is_met = False  # Some point is known to meet the premises.

    def check_premises(self) -> None:
        first = samples.plainest_first(samples.chosen(self.points, slice(_MOST_CONFIRMED)))
        self.is_met = any(at_point(self.theorem, exactly(point)) for point in first)
        if self.is_met:
            return
        answer = self._ask(("The premises hold.", TRUE))
        if answer.verdict == IMPOSSIBLE:
            raise (self.theorem.place / "where").error(
                "is met by no point in the ranges of `for_all`, so the theorem says nothing. Correct it, or the ranges."
            )
        if answer.verdict == POSSIBLE:
            point = self._point(answer)
            self.is_met = not self.problem.ring.stand_ins or at_point(self.theorem, point) is not None
            self.points = self._nearby(point, _FIRST_POINTS)

    def _ask(self, obligation: Obligation | Callable[[Problem], Obligation]) -> Answer:
        script = attempt(
            time_left() / 4,
            lambda: self.problem.script([obligation(self.problem) if callable(obligation) else obligation]),
        )
        answer = Answer(UNKNOWN, {})
        for order in range(3):
            if script is not None and answer.verdict == UNKNOWN:
                answer = solve(script, time_left() / 16, order, list(self.problem.variables.values()))
        return answer

    def _point(self, answer: Answer) -> Point:
        return {name: answer.values[own] for name, own in self.problem.variables.items()}

    def _nearby(self, point: Point, count: int) -> samples.Points:
        return samples.nearby(self.theorem, {name: float(value) for name, value in point.items()}, count, self.random)

    def outcome(self, report: Callable[[str], None]) -> Outcome:
        try:
            result = self._decide(report)
        except OverBudgetError as error:
            result = f"It was given up, because {error}."
        text = statement_text(self.problem)
        if isinstance(result, Proof):
            text.say("Proof.")
            text.add(result.text)
            return Outcome(self.theorem.name, PROVED, result.method, result.reason, "", result.smtlib, text)
        if isinstance(result, Counterexample):
            text.add(counterexample_text(self.problem, result))
            written = as_arguments(self.theorem, result.point)
            return Outcome(self.theorem.name, REFUTED, "counterexample", result.reason, written, "", text)
        reason = f"{result} A search of {self.searched:,} points found no counterexample."
        text.say("This is open. ", Quoted(reason))
        return Outcome(self.theorem.name, OPEN, "search", reason, "", "", text)

    def _decide(self, report: Callable[[str], None]) -> Proof | Counterexample | str:
        """A string is the reason why it stays open."""
        report("searching for a counterexample")
        if found := self._search(self.points):
            return found
        result: Proof | Counterexample | str
        if not self.problem.is_rational:
            result = "Exact algebra needs rates that are rational in the species."
        elif not self.is_met:
            result = "No point was found that meets the premises, nor was it shown that none does."
        else:
            report("looking for a proof")
            result = self._by_algebra()
        if isinstance(result, str):
            report("searching further for a counterexample")
            return self._search_orbits() or self._search_further(_MOST_POINTS, 0.0) or result
        return result

    def _by_algebra(self) -> Proof | Counterexample | str:
        needs_definition = self._fails_where_undefined()
        answer = self._ask(undefined) if needs_definition else Answer(IMPOSSIBLE, {})
        if self.theorem.kind in _SHOWING:
            result = self._show() if answer.verdict == IMPOSSIBLE else ""
        else:
            result = self._linear(needs_definition)
        if isinstance(result, Counterexample) or answer.verdict == IMPOSSIBLE:
            return result
        if answer.verdict == UNKNOWN:
            return "It could not be shown that the equations are defined throughout the ranges."
        where = " ".join(f"{name}={float(value):.15g}" for name, value in self._point(answer).items())
        return f"The equations may be undefined within the ranges, as at {where}. Leave such points out with `where`."

    def _fails_where_undefined(self) -> bool:
        """Where the equations are undefined, a class is `undecided` and a count has no value."""
        if self.theorem.kind != "never":
            return True
        wanted = self.theorem.wanted
        return all(name in CLASSES and "undecided" in each.words for name, each in wanted.items())

    def _show(self) -> Proof | str:
        points = samples.chosen(self.points, slice(_TRIAL_POINTS))
        for method in _SHOWING[self.theorem.kind] if samples.count_of(points) else ():
            if proof := attempt(time_left() / 2, method, Checks(self.problem, points, time_left() / 20)):
                return proof
        return _TRIED[self.theorem.kind]

    def _linear(self, needs_definition: bool) -> Proof | Counterexample | str:
        progress, reserve = Progress(self.problem, self._confirm), time_left() / 10
        for number, (seconds, order) in enumerate(_rounds()):
            if found := progress.try_solver(seconds, order, reserve):
                return found
            if number == 0:
                progress.try_signs(time_left() / 20)
            if not progress.left:
                extend(_SECONDS_TO_WRITE)
                return progress.proof(needs_definition)
            # Most theorems that the solver cannot decide at once are false somewhere, and a search is quicker there.
            if number == 1 and (found := self._search_further(_MOST_POINTS, 0.7 * time_left())):
                return found
            if progress.is_stuck or time_left() <= reserve:
                break
        if not progress.is_stuck:
            return f"The solver could not decide in time whether {ruled_out(progress.left[0])}."
        return (
            "The solver found points at which it may fail, but none could be confirmed. It may fail only at irrational "
            "values, or the exact conditions may be too weak, as they are for waves, a `domain`, or over three species."
        )

    def _confirm(self, point: Point) -> Counterexample | None:
        """The solver's point may lie just on a border, with counterexamples in shorter numbers beside it."""
        with _compiling_is_free():
            return self._search(self._nearby(point, _FIRST_POINTS)) or confirmed(self.study, self.theorem, point)

    def _contradicting(self, points: samples.Points) -> list[dict[str, float]]:
        if not (samples.count_of(points) and violations(self.theorem)):
            return []
        with _compiling_is_free():
            _, contradicted, sure = samples.linear_sweep(self.study, self.theorem, points)
        self.searched += len(sure)
        return samples.plainest_first(samples.chosen(points, np.flatnonzero(contradicted & sure)[:_FIRST_POINTS]))

    def _search(self, points: samples.Points) -> Counterexample | None:
        if not (found := self._contradicting(points)):
            return None
        extend(_SECONDS_TO_WRITE)
        plainer = self._contradicting(self._nearby(exactly(found[0]), _FIRST_POINTS // 4))
        with _compiling_is_free():
            checked = (
                confirmed(self.study, self.theorem, exactly(p)) for p in (*plainer[:2], *found[:_MOST_CONFIRMED])
            )
            result = next(filter(None, checked), None)
        extend(0 if result else -_SECONDS_TO_WRITE)
        return result

    def _search_further(self, most: int, reserve: float) -> Counterexample | None:
        """Each batch is as large as the time that is left allows, by the speed of the one before."""
        count = _FIRST_POINTS
        while violations(self.theorem) and self.searched < most and (before := time_left()) > reserve:
            points = samples.draw(self.study, self.theorem, count, _WIDE, self.random)
            if found := self._search(points):
                return found
            if not samples.count_of(points):
                break
            affordable = count * (time_left() - reserve) / max(before - time_left(), 1e-3)
            count = int(np.clip(affordable, _FIRST_POINTS // 8, min(4 * count, most // 4)))
        return None

    def _search_orbits(self) -> Counterexample | None:
        count, followed, reserve = _ORBIT_POINTS, 0, time_left() / 4
        while self.theorem.kind in _SHOWING and followed < _MOST_ORBIT_POINTS and (before := time_left()) > reserve:
            points = samples.draw(self.study, self.theorem, count, _NEAR, self.random)
            if not samples.count_of(points):
                break
            with _compiling_is_free():
                found = samples.plainest_first(
                    samples.chosen(points, samples.orbit_contradictions(self.study, self.theorem, points))
                )
                checked = (confirmed_by_orbits(self.study, self.theorem, exactly(p)) for p in found[:_MOST_CONFIRMED])
                if result := next(filter(None, checked), None):
                    return result
            followed += samples.count_of(points)
            self.searched += samples.count_of(points)
            affordable = count * (time_left() - reserve) / max(before - time_left(), 1e-3)
            count = int(np.clip(affordable, _ORBIT_POINTS, 4 * count))
        return None
