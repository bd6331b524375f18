"""Statements about the signs of quotients.

A statement may speak of several states at once. Each is a named *copy* of the species and the spares.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

from turingspace._exact.quotient import Quotient

# By relation, the signs that meet it.
SIGNS = {">": {1}, ">=": {0, 1}, "=": {0}, "!=": {-1, 1}, "<=": {-1, 0}, "<": {-1}}
OPPOSITE = {">": "<=", ">=": "<", "=": "!=", "!=": "=", "<=": ">", "<": ">="}


@dataclass(frozen=True, eq=False)
class Sign:
    """A value compared with 0.

    It has a meaning only for species within their ranges, and where the denominator is not 0. Whoever compares a
    value that has a denominator must say both beside it.
    """

    value: Quotient
    relation: str
    name: str = ""  # This is LaTeX, by which a written argument calls the value.


@dataclass(frozen=True)
class All:
    parts: "tuple[Statement, ...]"


@dataclass(frozen=True)
class Either:
    parts: "tuple[Statement, ...]"


@dataclass(frozen=True)
class At:
    """The statement holds for this copy."""

    copy: str
    statement: "Statement"


@dataclass(frozen=True)
class Pair:
    """Two copies are the same state, or they differ in some species."""

    first: str
    second: str
    same: bool
    species: tuple[int, ...]  # Only these are compared.


@dataclass(frozen=True)
class Everywhere:
    """The statement holds whatever the species of these copies are."""

    copies: tuple[str, ...]
    statement: "Statement"


Statement: TypeAlias = Sign | All | Either | At | Pair | Everywhere

TRUE, FALSE = All(()), Either(())


def compare(value: Quotient, relation: str, name: str = "") -> Statement:
    if value.generators:
        return Sign(value, relation, name)
    sign = 0 if value.is_zero else 1 if value.top.leading_coefficient() > 0 else -1
    return TRUE if sign in SIGNS[relation] else FALSE


def all_of(*statements: Statement) -> Statement:
    parts = [part for each in statements for part in (each.parts if isinstance(each, All) else [each])]
    if FALSE in parts:
        return FALSE
    return parts[0] if len(parts) == 1 else All(tuple(parts))


def either(*statements: Statement) -> Statement:
    parts = [part for each in statements for part in (each.parts if isinstance(each, Either) else [each])]
    if TRUE in parts:
        return TRUE
    return parts[0] if len(parts) == 1 else Either(tuple(parts))


def at(copy: str, statement: Statement) -> Statement:
    return statement if statement in (TRUE, FALSE) else At(copy, statement)


def negation(statement: Statement) -> Statement:
    """This serves for statements about one state."""
    if isinstance(statement, Sign):
        return replace(statement, relation=OPPOSITE[statement.relation])
    assert isinstance(statement, All | Either)
    opposites = map(negation, statement.parts)
    return either(*opposites) if isinstance(statement, All) else all_of(*opposites)


def implies(premise: Statement, conclusion: Statement) -> Statement:
    return either(negation(premise), conclusion)


def conjuncts(statement: Statement) -> tuple[Statement, ...]:
    return statement.parts if isinstance(statement, All) else (statement,)


def comparisons(statement: Statement) -> Iterator[Sign]:
    if isinstance(statement, Sign):
        yield statement
    elif isinstance(statement, All | Either):
        for part in statement.parts:
            yield from comparisons(part)
    elif not isinstance(statement, Pair):
        yield from comparisons(statement.statement)


def holds(statement: Statement, sign_of: Callable[[Quotient], int]) -> bool:
    """Decide a statement about one state, at which `sign_of` gives the sign of any value."""
    if isinstance(statement, Sign):
        return sign_of(statement.value) in SIGNS[statement.relation]
    assert isinstance(statement, All | Either)
    answers = (holds(part, sign_of) for part in statement.parts)
    return all(answers) if isinstance(statement, All) else any(answers)


def with_values(statement: Statement, values: dict[int, Quotient]) -> Statement:
    """Write values for some generators into a statement about one state."""
    if isinstance(statement, Sign):
        return compare(statement.value.at(values), statement.relation, statement.name)
    assert isinstance(statement, All | Either)
    parts = (with_values(part, values) for part in statement.parts)
    return all_of(*parts) if isinstance(statement, All) else either(*parts)
