"""All solutions of rate = 0 as triangular chains, by Wang's method of pseudo-division with case splits.

A chain gives its first species as the roots of one polynomial, the next from those, and so on. The chains hold
for all values of the inputs except where one of the `guards`, polynomials in the inputs alone, is zero.

The variables of a polynomial are the species and then the *inputs*, which are formulas in the varied parameters. A
*face* holds some species at special values, such as 0 or a bound, and leaves the others *free*.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from turingspace._equilibria.elimination.rational import (
    MOST_TERMS,
    NotEliminableError,
    Polynomial,
    RationalSystem,
    bulk,
    coefficients,
    compose,
    exact,
    multiply,
)
from turingspace._system.faces import HeldSpecies, faces, special_values

MOST_DEGREE = 63
_MOST_WORK = 400_000  # Work is the number of terms that were factored, plus a charge for each case.
_WORK_OF_A_CASE = 25

Polynomials = list[Polynomial]


class Level(NamedTuple):
    """What a chain holds at one depth: a species, and the polynomial that gives it from those solved before."""

    species: int
    polynomial: Polynomial | None  # With None the species can take any value, so the equilibria are not isolated.


@dataclass(frozen=True)
class Chain:
    face: HeldSpecies
    levels: tuple[Level, ...]
    poles: Polynomials  # These are factors of denominators. A solution that makes one of them 0 is no equilibrium.

    @property
    def isolated(self) -> bool:
        return all(level.polynomial is not None for level in self.levels)

    @property
    def most_solutions(self) -> int:
        return math.prod(0 if p is None else int(p.degrees()[species]) for species, p in self.levels)


class Decomposition(NamedTuple):
    chains: list[Chain]
    guards: Polynomials


def decompose(rational: RationalSystem, positive_inputs: Sequence[bool]) -> Decomposition:
    """Return the chains of every face. `positive_inputs` marks the inputs that may be taken as strictly positive.

    On a face, the numerators of the rates must be 0. The factors of the denominators, `poles`, must not be. Nor may the
    `edges`, which are 0 where a free species has a special value, for that state belongs to another face.
    """
    system = rational.system
    splitter = Splitter(system.n, [bool(s.low >= 0) for s in system.species] + list(positive_inputs))
    generators = rational.rates[0][0].context().gens()
    specials = [[exact(value) for value in values] for values in special_values(system)]
    chains = []
    for face in faces(system):
        held = {index: exact(value) for index, value in face.items()}
        tops, bottoms = zip(*((top.subs(held), bottom.subs(held)) for top, bottom in rational.rates), strict=True)
        splitter.charge(_WORK_OF_A_CASE)
        if any(bottom.is_zero() for bottom in bottoms):
            continue
        free = [index for index in range(system.n) if index not in face]
        poles = _distinct([factor for bottom in bottoms for factor in splitter.factors(bottom)])
        edges = [f for index in free for value in specials[index] for f in splitter.factors(generators[index] - value)]
        for levels in splitter.solve(list(tops), poles + edges, free, None):
            chains.append(Chain(face, levels, poles))
            if levels and (first := levels[0].polynomial) is not None:
                # Not needed for soundness, but where an end coefficient is zero a whole edge can be redone at once.
                parts = coefficients(first, levels[0].species)
                splitter.factors(parts[0]), splitter.factors(parts[-1])
    return Decomposition(chains, sorted(splitter.guards, key=lambda guard: (len(guard), guard.total_degree())))


def _distinct(polynomials: Polynomials) -> Polynomials:
    return [p for index, p in enumerate(polynomials) if p not in polynomials[:index]]


class Splitter:
    """It splits a system into cases, and collects the guards on the way.

    The species `last` is eliminated only when no other can be, so that the others are given in terms of it.
    """

    def __init__(self, species: int, positive: list[bool], last: int | None = None) -> None:
        self.species, self.positive, self.last = species, positive, last
        self.guards: Polynomials = []
        self.work = 0

    def charge(self, work: int) -> None:
        self.work += work
        if self.work > _MOST_WORK:
            raise NotEliminableError

    def one_signed(self, polynomial: Polynomial) -> bool:
        """Return whether all terms have one sign, so that the polynomial cannot be 0."""
        terms = polynomial.coeffs()
        signed = all(known or degree == 0 for known, degree in zip(self.positive, polynomial.degrees(), strict=True))
        return signed and (min(terms) > 0 or max(terms) < 0)

    def factors(self, polynomial: Polynomial, guarded: bool = True) -> Polynomials:
        """Return the irreducible factors that hold a species and can be 0. Those with no species become guards.

        The new guards are added to `self.guards`, unless `guarded` is False.
        """
        if self.one_signed(polynomial):
            return []
        self.charge(bulk(polynomial))
        if bulk(polynomial) > MOST_TERMS:
            raise NotEliminableError
        kept = []
        for factor, _ in polynomial.factor()[1]:
            if self.one_signed(factor):
                continue
            if any(factor.degrees()[: self.species]):
                kept.append(factor)
            elif guarded and factor not in self.guards:
                self.guards.append(factor)
        return sorted(kept, key=len)

    def solve(
        self, equations: Polynomials, nonzero: Polynomials, free: list[int], current: int | None
    ) -> Iterator[tuple[Level, ...]]:
        """Yield the chains that solve the equations for the `free` species, with no polynomial of `nonzero` at 0.

        Each equation is a polynomial that must be 0. One that factors is split into one case for each factor. Once none
        does, `eliminate` takes a step and calls this again. `current` is the species being eliminated, or None if the
        next one is still to be chosen.
        """
        self.charge(_WORK_OF_A_CASE)
        # An equation of one sign has no solution and ends the case at once, so those come first, and then short ones.
        equations = sorted((p for p in equations if not p.is_zero()), key=lambda p: (not self.one_signed(p), len(p)))
        # By equation, these are the factors that may be 0. If an equation has none, this case has no solution.
        options = []
        for equation in equations:
            options.append([factor for factor in self.factors(equation) if factor not in nonzero])
            if not options[-1]:
                return
        if (split := next((index for index, factors in enumerate(options) if len(factors) > 1), None)) is not None:
            others = equations[:split] + equations[split + 1 :]
            for index, factor in enumerate(options[split]):
                # Each case takes the earlier factors as not 0, because their zeros have been covered.
                yield from self.solve([factor, *others], nonzero + options[split][:index], free, current)
        elif options:
            yield from self.eliminate(_distinct([factor for (factor,) in options]), nonzero, free, current)
        else:
            # No equation is left, so any species that is still free can take any value.
            yield tuple(Level(species, None) for species in free)

    def eliminate(
        self, equations: Polynomials, nonzero: Polynomials, free: list[int], current: int | None
    ) -> Iterator[tuple[Level, ...]]:
        """Divide the other equations by a pivot until its species has left them.

        Division needs the pivot's leading coefficient not to be 0, so the cases in which it is are solved first.

        The pivot is one of the equations, and the arguments are those of `solve`. Once only the pivot holds its
        species, the rest are solved without it, and each of their chains is yielded with the pivot as its last level. A
        linear pivot is also substituted into `nonzero`, so that those conditions pass on to the other species.
        With any other pivot, those that hold its species are dropped. That loses no solution: at worst a chain also
        gives a root that another case has, or a pole, and both are sorted out in each cell.
        """
        species, pivot = self.pivot(equations, nonzero, free, current)
        others = [equation for equation in equations if equation is not pivot]
        parts = coefficients(pivot, species)
        if max(sum(powers[: self.species]) for powers in pivot.monoms()) > MOST_DEGREE:
            raise NotEliminableError
        without_lead = pivot - parts[-1] * pivot.context().gen(species) ** (len(parts) - 1)
        for factor in self.factors(parts[-1]):
            if factor not in nonzero:
                yield from self.solve([*others, without_lead, factor], nonzero, free, species)
                nonzero = [*nonzero, factor]
        others = [_remainder(other, pivot, species) for other in others]
        if any(other.degrees()[species] > 0 for other in others):
            yield from self.solve([pivot, *others], nonzero, free, species)
            return
        reduced = [_remainder(p, pivot, species) if len(parts) == 2 else p for p in nonzero]
        if any(p.is_zero() for p in reduced):
            return
        # `_remainder` returns the very same object if the species is not in it. A factor in the parameters alone is no
        # guard here, for nothing has been divided by it.
        changed = [new for new, old in zip(reduced, nonzero, strict=True) if new is not old]
        kept = [p for p in nonzero if p.degrees()[species] == 0]
        nonzero = _distinct(kept + [factor for p in changed for factor in self.factors(p, guarded=False)])
        for levels in self.solve(others, nonzero, [other for other in free if other != species], None):
            yield (*levels, Level(species, pivot))

    def pivot(
        self, equations: Polynomials, nonzero: Polynomials, free: list[int], current: int | None
    ) -> tuple[int, Polynomial]:
        """Return the species to eliminate, and the equation by which to divide the others.

        Keep to the species `current` while some equation holds it. Prefer a low degree, then a leading coefficient that
        cannot vanish, then the least growth of the others, and then few terms.
        """

        def cost(choice: tuple[int, Polynomial]) -> tuple[int, bool, int, int]:
            species, p = choice
            lead = coefficients(p, species)[-1]
            risky = any(lead.degrees()[: self.species]) and not self.one_signed(lead) and lead not in nonzero
            growth = sum(other.degrees()[species] for other in equations if other is not p)
            return p.degrees()[species], risky, growth * max(sum(m[: self.species]) for m in p.monoms()), len(p)

        choices = [(species, p) for species in free for p in equations if p.degrees()[species] > 0]
        choices = [choice for choice in choices if choice[0] != self.last] or choices
        return min([choice for choice in choices if choice[0] == current] or choices, key=cost)


def _remainder(polynomial: Polynomial, pivot: Polynomial, species: int) -> Polynomial:
    """Return the pseudo-remainder. Where the pivot is 0 and its leading coefficient is not, it has the same zeros.

    It is the remainder of division by the pivot in this species, after the polynomial has been multiplied by enough of
    the pivot's leading coefficient to avoid fractions.
    """
    parts, degree = coefficients(pivot, species), pivot.degrees()[species]
    if degree == 1 and polynomial.degrees()[species] > 0:
        return compose(polynomial, species, -parts[0], parts[1], polynomial.degrees()[species])
    variable = pivot.context().gen(species)
    while (excess := polynomial.degrees()[species] - degree) >= 0:
        lead = coefficients(polynomial, species)[-1]
        common = lead.gcd(parts[-1])
        polynomial = multiply(polynomial, parts[-1] / common) - multiply(pivot, lead / common) * variable**excess
    return polynomial
