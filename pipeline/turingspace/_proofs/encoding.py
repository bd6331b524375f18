"""A case as a statement for the solver. There are several, from quick and weak to slow and exact."""

import itertools
from enum import Enum
from typing import NamedTuple

from turingspace._exact.logic import FALSE, Everywhere, Pair, Statement, all_of, at, either, negation
from turingspace._proofs.cases import Case
from turingspace._proofs.listing import definitions
from turingspace._proofs.problem import Obligation, Problem
from turingspace._proofs.properties import Properties

_MOST_WITNESSES = 4  # A case that needs more equilibria than this needs at least this many.
_MOST_CHOICES = 200


class Scope(Enum):
    """The states of which it is said that too few have some property."""

    WITNESSES = "the equilibria that the case needs"
    LISTED = "those, and the roots that the equations give"
    ALL = "all states"


class Attempt(NamedTuple):
    counts: Case  # These may be only a part of a case.
    scope: Scope


def attempts(case: Case) -> list[Attempt]:
    """If any of these is impossible, so is the case."""
    some, few = (tuple(count for count in case if count.at_least == wanted) for wanted in (True, False))
    found = [Attempt(counts, Scope.WITNESSES) for counts in (*((count,) for count in some), some, case) if some]
    for scope in (Scope.LISTED, Scope.ALL):
        found += [Attempt(counts, scope) for counts in (*((count,) for count in few), case) if few]
    return list(dict.fromkeys(found))


def obligation(problem: Problem, attempt: Attempt) -> Obligation:
    parts, names = [problem.is_defined], (f"e{number}" for number in itertools.count(1))
    for scenario in problem.equations:
        properties, witnesses = Properties(problem, scenario), []
        own = [count for count in attempt.counts if count.scenario == scenario]
        for count in (count for count in own if count.at_least):
            copies = list(itertools.islice(names, min(count.number, _MOST_WITNESSES)))
            statement = properties.statement(count.property, surely=False)
            parts += [at(copy, statement) for copy in copies]
            parts += [Pair(first, second, same=False) for first, second in itertools.combinations(copies, 2)]
            witnesses += copies
        listed: dict[str, list[str]] = {}
        for count in (count for count in own if not count.at_least):
            if (statement := properties.statement(count.property, surely=True)) == FALSE:
                continue
            copies = list(witnesses)
            for face in properties.faces(count.property) if attempt.scope is Scope.LISTED else ():
                if (key := str(face.face)) not in listed:
                    defined = [(next(names), definition) for definition in definitions(face)]
                    listed[key] = [copy for copy, _ in defined]
                    parts += [at(copy, definition) for copy, definition in defined]
                copies += listed[key]
            if attempt.scope is Scope.ALL and count.number <= _MOST_WITNESSES:
                bound = tuple(itertools.islice(names, count.number))
                parts.append(Everywhere(bound, too_few(statement, count.number, list(bound))))
            else:
                parts.append(too_few(statement, count.number, copies))
    return f"In this case {' and '.join(map(str, attempt.counts))}.", all_of(*parts)


def too_few(statement: Statement, number: int, copies: list[str]) -> Statement:
    """Fewer than `number` of these copies are distinct states of which the statement holds."""
    fails, clauses = negation(statement), []
    for chosen in itertools.islice(itertools.combinations(copies, number), _MOST_CHOICES):
        coincide = (Pair(first, second, same=True) for first, second in itertools.combinations(chosen, 2))
        clauses.append(either(*(at(copy, fails) for copy in chosen), *coincide))
    return all_of(*clauses)


def undefined(problem: Problem) -> Obligation:
    """A sweep would give the status `failed`."""
    sentence, statement = problem.undefined
    for scenario, equations in problem.equations.items():
        if problem.theorem.wanted.keys() & {"turing_possible", "turing", "regime", "effect"}:
            in_space = all_of(equations.is_equilibrium, Properties(problem, scenario).modes.is_undefined)
            statement = either(statement, at(scenario, in_space))
    return sentence, statement
