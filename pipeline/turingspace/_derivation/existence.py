"""Where a family of equilibria exists, and how its densities are written."""

from dataclasses import dataclass, field

import sympy as sp

from turingspace._derivation.conditions import Given
from turingspace._derivation.solutions import Algebra
from turingspace._exact.factored import factored, quadratic_root
from turingspace._exact.logic import all_of, compare
from turingspace._exact.quotient import Quotient
from turingspace._exact.rewriting import length
from turingspace._exact.spectrum import discriminant

_SHORT_ROOT = 16  # A quadratic whose discriminant is no longer than this is solved.


@dataclass
class Existence:
    conditions: list[sp.Expr]  # These are positive where it exists. They may hold a species that is a root.
    powers: dict[int, list[sp.Expr]] = field(default_factory=dict)  # These are each polynomial's coefficients, rising.
    explicit: list[sp.Expr] = field(
        default_factory=list
    )  # These are the roots of a short quadratic that can be in range.
    crossing: list[sp.Expr] | None = None  # Where these are positive, the polynomial changes sign within the range.
    only_if_crossing: bool = False


def unsimplified(algebra: Algebra) -> Existence:
    powers = {
        species: [factored(algebra.ring, part) for part in _parts(algebra, species)] for species in algebra.family.roots
    }
    return Existence([factored(algebra.ring, margin) for margin in algebra.margins], powers)


def existence(algebra: Algebra) -> Existence | None:
    """Return None if the family is never in range."""
    ring, roots = algebra.ring, algebra.family.roots
    given = Given(ring, algebra.on_face.known, algebra.on_the_family)
    needs = [ring(formula) for formula in _needs(algebra)]
    if (conditions := given.simplest([*needs, *algebra.margins])) is None:
        return None
    found = unsimplified(algebra)
    found.conditions = [factored(ring, condition) for condition in conditions]
    if len(roots) != 1 or algebra.solution.is_continuum:
        return found
    (species,) = roots
    parts, in_parameters = _parts(algebra, species), Given(ring, algebra.on_face.known, algebra.premises)
    crossing = _crossing(algebra, species, conditions, in_parameters)
    if crossing is not None:
        found.crossing = [factored(ring, condition) for condition in crossing]
        found.only_if_crossing = all(given.also(conditions).sign(condition) > 0 for condition in crossing)
    if len(parts) == 3 and length(discriminant(parts)) <= _SHORT_ROOT:
        _solve_quadratic(algebra, species, given.also(conditions), found)
    return found


def _needs(algebra: Algebra) -> list[sp.Expr]:
    """A formula is real only where the arguments of its roots and logarithms are positive."""
    nodes = sp.Tuple(*algebra.solution.formulas.values()).atoms(sp.log, sp.Pow)
    return sorted(
        (node.args[0] for node in nodes if not (node.is_Pow and node.exp.is_Integer)), key=sp.default_sort_key
    )


def _parts(algebra: Algebra, species: int) -> list[Quotient]:
    """The polynomial is turned so that its leading coefficient is positive, if that has a sign."""
    polynomial = algebra.family.roots[species]
    parts = Quotient.of(polynomial * polynomial.factor()[0] ** -1).by_power(species)
    return [-part for part in parts] if max(parts[-1].top.coeffs()) < 0 else parts


def _crossing(algebra: Algebra, species: int, conditions: list[Quotient], given: Given) -> list[Quotient] | None:
    """Return where the polynomial has opposite signs at the ends of the one interval that the conditions leave."""
    ring, polynomial = algebra.ring, Quotient.of(algebra.family.roots[species])
    ends: dict[int, list[Quotient]] = {1: [], -1: []}
    others = []
    for condition in (*algebra.on_face.margins(species), *conditions):
        parts = condition.by_power(species)
        if len(parts) == 1:
            others.append(condition)
        elif len(parts) == 2 and (direction := ring.known.sign(parts[1].top)):
            ends[direction].append(-parts[0] / parts[1])
        else:
            return None
    lows, highs = ends[1][-1:], ends[-1][-1:]
    others += [lows[0] - low for low in ends[1][:-1]] + [high - highs[0] for high in ends[-1][:-1]]
    if not lows:
        return None
    at_high = polynomial.at({species: highs[0]}) if highs else polynomial.by_power(species)[-1]
    return given.simplest([-polynomial.at({species: lows[0]}) * at_high, *(high - lows[0] for high in highs), *others])


def _solve_quadratic(algebra: Algebra, species: int, given: Given, found: Existence) -> None:
    ring, parts = algebra.ring, _parts(algebra, species)
    slope = parts[1] + parts[2] * ring.generator(species) * 2
    signs = [sign for sign in (1, -1) if not given.rules_out(compare(slope * sign, ">"))]
    found.explicit = [quadratic_root(ring, parts, sign) for sign in signs]
    in_parameters = Given(ring, algebra.on_face.known, algebra.premises)
    if len(found.explicit) == 1 and found.only_if_crossing:
        found.conditions = found.crossing or []
        return
    is_a_root = Given(
        ring,
        ring.known._replace(nonnegative=ring.known.nonnegative - {species}),
        all_of(algebra.premises, compare(Quotient.of(algebra.family.roots[species]), "=")),
    )
    in_range = [margin for margin in algebra.on_face.margins(species) if is_a_root.sign(margin) <= 0]
    real = in_parameters.simplest([discriminant(parts)]) or []
    found.conditions = [*(factored(ring, each) for each in (*real, *in_range)), *found.conditions]
