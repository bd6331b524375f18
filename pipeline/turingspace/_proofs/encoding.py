"""A case as a statement for the solver. There are several, from quick and weak to slow and exact."""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from enum import Enum
from typing import NamedTuple

from turingspace._exact.logic import FALSE, Everywhere, Pair, Statement, all_of, at, either, negation
from turingspace._exact.rewriting import without_equations
from turingspace._exact.ring import Ring
from turingspace._proofs.cases import Case, consequences
from turingspace._proofs.listing import definitions
from turingspace._proofs.problem import Obligation, Problem
from turingspace._proofs.properties import Properties

_MOST_WITNESSES = 4  # A case that needs more equilibria than this needs at least this many.
_MOST_CHOICES = 200


class Scope(Enum):
    """The states of which it is said that too few have some property."""

    SOLVED = "the equilibria that one count needs, with their equations solved and written in"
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
    for count in consequences(case):
        if count.at_least:
            found += [Attempt((count,), scope) for scope in (Scope.WITNESSES, Scope.SOLVED)]
    for count in some:
        denied = tuple(other for other in few if other.scenario == count.scenario and other.number == 1)
        found.append(Attempt((count, *denied), Scope.SOLVED))
    for scope in (Scope.LISTED, Scope.ALL):
        found += [Attempt(counts, scope) for counts in (*((count,) for count in few), case) if few]
    return list(dict.fromkeys(found))


def obligation(problem: Problem, attempt: Attempt) -> Obligation:
    statement = _solved(problem, attempt.counts) if attempt.scope is Scope.SOLVED else _with_copies(problem, attempt)
    solved = " Its equations have been solved for some unknowns." if attempt.scope is Scope.SOLVED else ""
    return f"In this case {' and '.join(map(str, attempt.counts))}.{solved}", statement


def _solved(problem: Problem, counts: Case) -> Statement:
    """Enough equilibria have the property of the first count, and none of them has those of the others."""
    ring, properties, ways = problem.ring, Properties(problem, counts[0].scenario), []
    copies = [f"e{number + 1}" for number in range(min(counts[0].number, _MOST_WITNESSES))]
    faces = properties.faces(counts[0].property)
    if len(copies) > 1 and len(faces) > 1:  # They may then lie on different faces.
        return _with_copies(problem, Attempt(counts, Scope.WITNESSES))
    for face in faces:
        parts = [problem.premises, problem.is_defined, face.is_equilibrium]
        for count in counts:
            if count.at_least:
                parts.append(properties.on_face(face, count.property, surely=False))
            elif [each.face for each in properties.faces(count.property)] == [face.face]:
                parts.append(negation(properties.on_face(face, count.property, surely=True)))
        # Several equilibria share the parameters, so none of them may be solved for those.
        unknowns = set(range(len(ring.symbols)) if len(copies) == 1 else ring.species)
        statement = all_of(*parts)
        with suppress(ZeroDivisionError):
            statement, unknowns = without_equations(statement, face.known, unknowns)
        left = tuple(species for species in ring.species if species in unknowns)
        ways.append(all_of(*(at(copy, statement) for copy in copies), *_pairs(copies, left, same=False)))
    return either(*ways)


def _with_copies(problem: Problem, attempt: Attempt) -> Statement:
    parts, names = [problem.is_defined], (f"e{number}" for number in itertools.count(1))
    for scenario in problem.equations:
        properties, witnesses = Properties(problem, scenario), []
        own = [count for count in attempt.counts if count.scenario == scenario]
        for count in (count for count in own if count.at_least):
            copies = list(itertools.islice(names, min(count.number, _MOST_WITNESSES)))
            statement = properties.statement(count.property, surely=False)
            parts += [at(copy, statement) for copy in copies]
            parts += _pairs(copies, problem.ring.species, same=False)
            witnesses += copies
        listed: dict[str, list[str]] = {}
        for count in (count for count in own if not count.at_least):
            if (statement := properties.statement(count.property, surely=True)) == FALSE:
                continue
            copies = list(witnesses)
            if attempt.scope is Scope.LISTED:
                for face in properties.faces(count.property):
                    if (key := str(face.face)) not in listed:
                        defined = [(next(names), definition) for definition in definitions(face)]
                        listed[key] = [copy for copy, _ in defined]
                        parts += [at(copy, definition) for copy, definition in defined]
                    copies += listed[key]
            if attempt.scope is Scope.ALL and count.number <= _MOST_WITNESSES:
                bound = tuple(itertools.islice(names, count.number))
                parts.append(Everywhere(bound, too_few(problem.ring, statement, count.number, list(bound))))
            else:
                parts.append(too_few(problem.ring, statement, count.number, copies))
    return all_of(*parts)


def _pairs(copies: Sequence[str], species: Sequence[int], same: bool) -> list[Statement]:
    return [Pair(first, second, same, tuple(species)) for first, second in itertools.combinations(copies, 2)]


def too_few(ring: Ring, statement: Statement, number: int, copies: list[str]) -> Statement:
    """Fewer than `number` of these copies are distinct states of which the statement holds."""
    fails, clauses = negation(statement), []
    for chosen in itertools.islice(itertools.combinations(copies, number), _MOST_CHOICES):
        clauses.append(either(*(at(copy, fails) for copy in chosen), *_pairs(chosen, ring.species, same=True)))
    return all_of(*clauses)


def undefined(problem: Problem) -> Obligation:
    """A sweep would give the status `failed`."""
    sentence, statement = problem.undefined
    for scenario, equations in problem.equations.items():
        if problem.theorem.wanted.keys() & {"turing_possible", "turing", "regime", "effect"}:
            in_space = all_of(equations.is_equilibrium, Properties(problem, scenario).modes.is_undefined)
            statement = either(statement, at(scenario, in_space))
    return sentence, statement
