"""The verdict on each theorem of a study. This runs in the process that `_execution/apart.py` starts."""

import functools
import itertools
from collections.abc import Callable, Iterator

from turingspace._exact.budget import OverBudgetError, allowing, allowing_more, attempt, time_left
from turingspace._exact.logic import TRUE
from turingspace._exact.solver import IMPOSSIBLE, POSSIBLE, UNKNOWN, Answer, solve
from turingspace._proofs import samples
from turingspace._proofs.bounded import bounded
from turingspace._proofs.cases import ruled_out
from turingspace._proofs.checks import Checks
from turingspace._proofs.counterexample import Counterexample, as_arguments, at_point, exactly
from turingspace._proofs.encoding import undefined
from turingspace._proofs.linear import Progress
from turingspace._proofs.lyapunov import global_stability
from turingspace._proofs.no_cycles import no_cycles
from turingspace._proofs.outcome import Outcome
from turingspace._proofs.problem import Obligation, Problem, Proof
from turingspace._proofs.search import MOST_CONFIRMED, Search
from turingspace._proofs.writing import counterexample_text, statement_text
from turingspace._spec.study import Study
from turingspace._spec.theorems import OPEN, PROVED, REFUTED, Theorem
from turingspace._typeset.document import Quoted

_FIRST_SECONDS = 0.2  # The solver's time for one attempt starts here.
_SECONDS_TO_WRITE = 10.0  # A proof that came in time is written down, even after the time is spent.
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
        with allowing(seconds, gigabytes):
            outcomes.append(prover.outcome(functools.partial(_report, report, f"theorem {number} of {len(provers)}")))
    return outcomes


def _rounds() -> Iterator[tuple[float, int]]:
    """Yield the time and the order of variables for each round. Z3's own order is usually the best, so it gets most."""
    for number in itertools.count():
        yield _FIRST_SECONDS * 4**number, 0
        yield _FIRST_SECONDS * 2**number, number + 1


def _report(report: Callable[[str], None], heading: str, state: str) -> None:
    report(f"{heading}, {state}")


class _Prover:
    def __init__(self, study: Study, theorem: Theorem) -> None:
        self.theorem, self.problem, self.search = theorem, Problem(study, theorem), Search(study, theorem)
        self.points = self.search.scattered()
        self.is_met = False  # Some point is known to meet the premises.

    def check_premises(self) -> None:
        first = samples.plainest_first(samples.chosen(self.points, slice(MOST_CONFIRMED)))
        self.is_met = any(at_point(self.theorem, exactly(point)) for point in first)
        if self.is_met:
            return
        answer = self._ask(lambda _: ("The premises hold.", TRUE))
        if answer.verdict == IMPOSSIBLE:
            raise (self.theorem.place / "where").error(
                "is met by no point in the ranges of `for_all`, so the theorem says nothing. Correct it, or the ranges."
            )
        if answer.verdict == POSSIBLE:
            point = self.problem.point(answer)
            self.is_met = not self.problem.ring.stand_ins or at_point(self.theorem, point) is not None
            self.points = self.search.nearby(point)

    def _ask(self, obligation: Callable[[Problem], Obligation]) -> Answer:
        script = attempt(time_left() / 4, lambda: self.problem.script([obligation(self.problem)]))
        answer = Answer(UNKNOWN, {})
        for order in range(3):
            if script is not None and answer.verdict == UNKNOWN:
                answer = solve(script, time_left() / 16, order, list(self.problem.variables.values()))
        return answer

    def outcome(self, report: Callable[[str], None]) -> Outcome:
        try:
            result = self._decide(report)
        except OverBudgetError as error:
            result = f"It was given up, because {error}."
        verdict = PROVED if isinstance(result, Proof) else REFUTED if isinstance(result, Counterexample) else OPEN
        text = statement_text(self.problem, verdict)
        if isinstance(result, Proof):
            text.say("Proof.")
            text.go_on(result.text)
            return Outcome(self.theorem.name, verdict, result.method, result.reason, "", result.smtlib, text)
        if isinstance(result, Counterexample):
            text.add(counterexample_text(self.problem, result))
            written = as_arguments(self.theorem, result.point)
            return Outcome(self.theorem.name, verdict, "counterexample", result.reason, written, "", text)
        reason = f"{result} A search of {self.search.searched:,} points found no counterexample."
        text.say("This is open. ", Quoted(reason))
        return Outcome(self.theorem.name, verdict, "search", reason, "", "", text)

    def _decide(self, report: Callable[[str], None]) -> Proof | Counterexample | str:
        """A string is the reason why it stays open. The first search also guards against a false proof."""
        report("searching for a counterexample")
        if found := self.search.among(self.points):
            return found
        result: Proof | Counterexample | str
        if not self.problem.is_rational:
            result = "Exact algebra needs rates that are rational in the species."
        elif not self.is_met:
            result = "No point was found that meets the premises, nor was it shown that none does."
        else:
            report("looking for a proof")
            result = self._by_algebra()
        if not isinstance(result, str):
            return result
        report("searching further for a counterexample")
        if self.theorem.kind in _SHOWING and (found := self.search.by_orbits(reserve=time_left() / 4)):
            return found
        return self.search.further(reserve=0.0) or result

    def _by_algebra(self) -> Proof | Counterexample | str:
        # Where the equations are undefined, a class is `undecided` and a count has no value.
        only_undecided = all("undecided" in each.words for each in self.theorem.wanted.values())
        needs_definition = self.theorem.kind != "never" or only_undecided
        doubt = self._doubt_of_definition() if needs_definition else ""
        if self.theorem.kind in _SHOWING:
            return doubt or self._show()
        result = self._linear(needs_definition)
        return result if isinstance(result, Counterexample) else doubt or result

    def _doubt_of_definition(self) -> str:
        answer = self._ask(undefined)
        if answer.verdict == IMPOSSIBLE:
            return ""
        if answer.verdict == UNKNOWN:
            return "It could not be shown that the equations are defined throughout the ranges."
        where = " ".join(f"{name}={float(value):.15g}" for name, value in self.problem.point(answer).items())
        return f"The equations may be undefined within the ranges, as at {where}. Leave such points out with `where`."

    def _show(self) -> Proof | str:
        if samples.count_of(self.points):
            for method in _SHOWING[self.theorem.kind]:
                if proof := attempt(time_left() / 2, method, Checks(self.problem, self.points, time_left() / 20)):
                    return proof
        return _TRIED[self.theorem.kind]

    def _linear(self, needs_definition: bool) -> Proof | Counterexample | str:
        progress, whole = Progress(self.problem, self.search.around), time_left()
        for number, (seconds, order) in enumerate(_rounds()):
            # Each stage leaves a share of the time, so that a hard statement does not starve the search.
            if found := progress.try_solver(seconds, order, reserve=(0.7 if number <= 1 else 0.1) * whole):
                return found
            if number == 0:
                progress.try_signs(time_left() / 20)
            if not progress.left:
                with allowing_more(_SECONDS_TO_WRITE):
                    return progress.proof(needs_definition)
            # A theorem that the solver cannot decide at once is often false somewhere, and a search is quicker there.
            if number == 1 and (found := self.search.further(reserve=0.4 * whole)):
                return found
            if progress.is_stuck or time_left() <= 0.1 * whole:
                break
        if not progress.is_stuck:
            return f"The solver could not decide in time whether {ruled_out(progress.left[0])}."
        return (
            "The solver found points at which it may fail, but none could be confirmed. It may fail only at irrational "
            "values or on a continuum of equilibria. Or the exact conditions may be too weak, as they can be for "
            "waves, a `domain`, or over three species."
        )
