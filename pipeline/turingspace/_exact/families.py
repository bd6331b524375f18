"""The equilibria of a face as families, for all values of the parameters at once."""

from dataclasses import dataclass
from typing import NamedTuple

from turingspace._equilibria.elimination.rational import NotEliminableError, Polynomial, coefficients
from turingspace._equilibria.elimination.triangular import Level, Splitter
from turingspace._exact.equations import Equations
from turingspace._exact.quotient import Quotient, factors_of

_MOST_REORDERED = 4  # With more species than this, only one order of elimination is tried.


@dataclass(frozen=True, eq=False)
class Family:
    """Each species that is not held is a root of a polynomial, or follows from such roots, or can take any value."""

    levels: tuple[Level, ...]  # These are as elimination gave them: each polynomial adds one species.
    roots: dict[int, Polynomial]  # Each is in its own species and in the roots before it.
    formulas: dict[int, Quotient]
    loose: tuple[int, ...]  # If there are any, the equilibria form a continuum.

    @property
    def length(self) -> int:
        return sum(map(len, self.roots.values())) + sum(len(f.top) + len(f.bottom) for f in self.formulas.values())


class Families(NamedTuple):
    members: list[Family]
    guards: list[Polynomial]  # Where none of these is 0, the families hold every equilibrium of the face.


def families(equations: Equations) -> Families:
    """Try each species as the one from which the others follow, and return the shortest result."""
    best = _eliminated(equations, None)
    if not any(family.roots for family in best.members) or len(equations.free) > _MOST_REORDERED:
        return best
    results = []
    for last in equations.free:
        try:
            results.append(_eliminated(equations, last))
        except NotEliminableError:
            continue
    return min([*results, best], key=_cost)


def isolated_families(equations: Equations) -> list[Family]:
    """Return those that elimination gives at once, for uses in which it does no harm to miss some."""
    try:
        return [family for family in _eliminated(equations, None).members if not family.loose]
    except NotEliminableError:
        return []


def _cost(found: Families) -> tuple[int, int]:
    most_roots = max((len(family.roots) for family in found.members), default=0)
    # A polynomial counts twice, because every threshold is made from it.
    return most_roots, sum(family.length + sum(map(len, family.roots.values())) for family in found.members)


def _eliminated(equations: Equations, last: int | None) -> Families:
    ring = equations.ring
    positive = [generator in equations.known.positive for generator in range(len(ring.symbols))]
    splitter = Splitter(len(ring.species), positive, last)
    if not equations.is_defined:
        return Families([], [])
    edges = [f for species in equations.free for margin in equations.margins(species) for f in factors_of(margin.top)]
    excluded = [factor for each in (*equations.poles, *edges) for factor in splitter.factors(each)]
    found = [_family(levels) for levels in splitter.solve(equations.balances, excluded, equations.free, None)]
    return Families([family for family in found if not _lies_on(family, excluded)], splitter.guards)


def _family(levels: tuple[Level, ...]) -> Family:
    roots: dict[int, Polynomial] = {}
    formulas: dict[int, Quotient] = {}
    for species, polynomial in levels:
        if polynomial is not None:
            polynomial = Quotient.of(polynomial).at(formulas).top
            parts = coefficients(polynomial, species)
            if len(parts) == 2:
                formulas[species] = Quotient.of(-parts[0], parts[1])
            else:
                roots[species] = polynomial
    return Family(levels, roots, formulas, tuple(species for species, polynomial in levels if polynomial is None))


def _lies_on(family: Family, excluded: list[Polynomial]) -> bool:
    """Return whether the whole family lies on a pole, or on another face."""
    for polynomial in excluded:
        value = Quotient.of(polynomial).at(family.formulas).top
        if value.is_zero() or any(divmod(value, root)[1].is_zero() for root in family.roots.values()):
            return True
    return False
