"""Theorems about the cube's linear variables: every case in which one could fail must be impossible."""

from collections.abc import Callable
from dataclasses import dataclass, field

from turingspace._exact.budget import attempt, time_left, within
from turingspace._exact.logic import all_of, conjuncts
from turingspace._exact.solver import IMPOSSIBLE, POSSIBLE, solve
from turingspace._proofs.argument import refutation, with_positive, write_steps
from turingspace._proofs.cases import Case, Count, cases, consequences, ruled_out
from turingspace._proofs.counterexample import Counterexample, Point
from turingspace._proofs.encoding import Attempt, Scope, attempts, obligation, undefined
from turingspace._proofs.problem import BASELINE, Problem, Proof
from turingspace._proofs.properties import Properties
from turingspace._typeset.document import Text, listed

BY_SOLVER, BY_SIGNS = "z3", "signs of coefficients"

_SECONDS_TO_POSE = 2.0  # A round may spend this long on the statement itself, beside the solver's time.
_SECONDS_FOR_SIGNS = 1.5


@dataclass
class Progress:
    """What is known of the cases of one theorem."""

    problem: Problem
    confirm: Callable[[Point], Counterexample | None]
    left: list[Case] = field(init=False)
    impossible: dict[Attempt, str] = field(default_factory=dict)  # By attempt, the method that showed it.
    possible: set[Attempt] = field(default_factory=set)
    arguments: dict[Count, Text | None] = field(default_factory=dict)
    _scripts: dict[Attempt, str | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.left = cases(self.problem.theorem)

    @property
    def is_stuck(self) -> bool:
        """Every statement of some case can hold, so no more time will prove the theorem."""
        return any(self.possible.issuperset(attempts(case)) for case in self.left)

    def try_solver(self, seconds: float, order: int, reserve: float) -> Counterexample | None:
        """Give each attempt that is still undecided so much time, but leave the `reserve`."""
        tried: set[Attempt] = set()
        for case in self.left:
            for each in attempts(case):
                if self._is_closed(case) or time_left() <= reserve:
                    break
                if each not in tried and each not in self.possible:
                    tried.add(each)
                    if found := self._try(each, case, min(seconds, time_left() - reserve), order):
                        return found
        self.left = [case for case in self.left if not self._is_closed(case)]
        return None

    def _is_closed(self, case: Case) -> bool:
        return any(set(each.counts) <= set(consequences(case)) for each in self.impossible)

    def _try(self, each: Attempt, case: Case, seconds: float, order: int) -> Counterexample | None:
        if self._scripts.get(each) is None:
            self._scripts[each] = attempt(_SECONDS_TO_POSE + seconds, _script, self.problem, each)
        if (script := self._scripts[each]) is None:
            return None
        # Only a solution of the whole case, with every parameter in it, can be a counterexample.
        variables, is_whole = self.problem.variables, each.counts == case and each.scope is not Scope.SOLVED
        answer = solve(script, seconds, order, list(variables.values()) if is_whole else ())
        if answer.verdict == IMPOSSIBLE:
            self.impossible[each] = BY_SOLVER
        elif answer.verdict == POSSIBLE:
            self.possible.add(each)
            if each.scope is Scope.WITNESSES:  # Solving its equations cannot change the answer.
                self.possible.add(Attempt(each.counts, Scope.SOLVED))
            if answer.values:
                return self.confirm(self.problem.point(answer))
        return None

    def try_signs(self, seconds: float) -> None:
        """This closes the cases that need one equilibrium of a kind that the signs of coefficients rule out."""
        for count in dict.fromkeys(count for case in self.left for count in consequences(case)):
            alone = Attempt((count,), Scope.WITNESSES)
            is_needed = any(count in consequences(case) and not self._is_closed(case) for case in self.left)
            if is_needed and alone not in self.possible and self._argument(count, seconds) is not None:
                self.impossible[alone] = BY_SIGNS
        self.left = [case for case in self.left if not self._is_closed(case)]

    def _argument(self, count: Count, seconds: float) -> Text | None:
        if count.at_least and count not in self.arguments:
            self.arguments[count] = attempt(seconds, _by_signs, self.problem, count)
        return self.arguments.get(count)

    def proof(self, with_definition: bool) -> Proof:
        """`with_definition` says that the equations have also been shown to be defined throughout."""
        text, methods = Text(), set(self.impossible.values())
        for each in self.impossible:
            argument = self._argument(each.counts[0], _SECONDS_FOR_SIGNS) if len(each.counts) == 1 else None
            if argument is not None and argument.blocks:
                text.add(argument)
                methods.add(BY_SIGNS)
            else:
                how = (
                    "The solver Z3 shows"
                    if self.impossible[each] == BY_SOLVER
                    else "The signs of many coefficients show"
                )
                text.say(f"{how} that {ruled_out(each.counts)}.")
        text.say("Together these give the statement." if len(self.impossible) > 1 else "")
        smtlib = within(time_left(), _certificate, self.problem, list(self.impossible), with_definition)
        shown = "; and ".join(ruled_out(each.counts) for each in self.impossible)
        reason = f"Throughout the ranges, {shown}." if shown else "The values that it excludes contradict one another."
        return Proof(" and ".join(sorted(methods, reverse=True)) or BY_SOLVER, reason, smtlib, text)


def _script(problem: Problem, each: Attempt) -> str:
    return problem.script([obligation(problem, each)])


def _certificate(problem: Problem, closed: list[Attempt], with_definition: bool) -> str:
    others = [undefined(problem)] if with_definition else []
    return problem.certificate([*others, *(obligation(problem, each) for each in closed)])


def _by_signs(problem: Problem, count: Count) -> Text | None:
    """Return an argument that no equilibrium has the property. It is empty if it is too long to print."""
    properties, text, setter = Properties(problem, count.scenario), Text(), problem.setter
    given, is_printed = conjuncts(all_of(problem.premises, problem.is_defined)), True
    where = " of the baseline" if count.scenario == BASELINE else ""
    text.say(f"Suppose that an equilibrium{where} is {count.property}. ", *properties.explanation(count.property))
    for face in properties.faces(count.property):
        statement = all_of(face.is_equilibrium, properties.on_face(face, count.property, surely=False))
        if (steps := refutation(statement, given, with_positive(statement, face.known))) is None:
            return None
        held = [
            f"${setter.tex(problem.ring.symbols[species])} = {setter.tex(end)}$" for species, end in face.face.items()
        ]
        text.say(f"Take {listed(held)}." if held else "")
        if steps:
            is_printed &= write_steps(text, setter, problem.ring, steps)
        elif held:
            text.say("An eigenvalue is then 0, or has the wrong sign, whatever the parameters are.")
        else:
            text.say("That fails whatever the parameters are.")
    text.say("So there is no such equilibrium.")
    return text if is_printed else Text()
