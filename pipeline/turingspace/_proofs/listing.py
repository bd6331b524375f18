"""States that are made to be a face's equilibria wherever those exist.

"No equilibrium is stable" speaks of every state, and solvers are weak at that. So it is said only of a few listed
states. Each is tied to a root by a *definition* that can be met at any parameter values, by the formula for a quadratic
or by the intermediate value theorem. An equilibrium that the list lacks can lose a proof, but never make a false one.
"""

import itertools

from turingspace._equilibria.elimination.rational import Polynomial, coefficients
from turingspace._exact.equations import Equations
from turingspace._exact.families import Family, isolated_families
from turingspace._exact.logic import TRUE, Statement, all_of, compare, implies
from turingspace._exact.quotient import Quotient, factors_of, generators_in
from turingspace._exact.spectrum import discriminant

_MOST_STATES = 8  # of one family

End = Quotient | int  # An end of an interval is a value, or -1 or 1 for an infinity.


def definitions(face: Equations) -> list[Statement]:
    """Return one for each listed state."""
    held = [compare(face.ring.generator(species) - end, "=") for species, end in face.held.items()]
    return [all_of(*held, each) for family in isolated_families(face) for each in _of_family(face, family)]


def _of_family(face: Equations, family: Family) -> list[Statement]:
    so_far: Statement = TRUE
    options = []
    for species, polynomial in family.levels:
        assert polynomial is not None
        options.append([implies(so_far, root) for root in _roots(face, family, species, polynomial)])
        inside = (compare(margin, ">") for margin in face.margins(species))
        so_far = all_of(so_far, *inside, compare(Quotient.of(polynomial), "="))
    return [all_of(*choice) for choice in itertools.islice(itertools.product(*options), _MOST_STATES)]


def _roots(face: Equations, family: Family, species: int, polynomial: Polynomial) -> list[Statement]:
    value = Quotient.of(polynomial)
    parts, slope, is_root = value.by_power(species), value.derivative(species), compare(value, "=")
    if len(parts) == 2:
        return [implies(compare(parts[1], "!="), is_root)]
    if len(parts) == 3:
        is_real = all_of(compare(parts[2], "!="), compare(discriminant(parts), ">="))
        is_linear = all_of(compare(parts[2], "="), compare(parts[1], "!="))
        sides = (all_of(is_root, compare(slope, relation)) for relation in (">=", "<="))
        return [all_of(implies(is_real, side), implies(is_linear, is_root)) for side in sides]
    ends = _ends(face, family, species)
    pairs = [(low, high) for low, high in itertools.permutations(ends, 2) if _may_be_below(face, low, high)]
    return [_between(face, value, species, low, high) for low, high in pairs]


def _ends(face: Equations, family: Family, species: int) -> list[End]:
    """Return the ends of the species' range, and the values at which it takes another species out of range."""
    low, high = face.formulas.ranges[species]
    ends: list[End] = [-1 if low.is_infinite else face.ring(low), 1 if high.is_infinite else face.ring(high)]
    margins = [margin.at(family.formulas) for other in family.formulas for margin in face.margins(other)]
    for factor in (factor for margin in margins for factor in factors_of(margin.top)):
        parts = coefficients(factor, species)
        is_own = generators_in(factor) & set(face.ring.species) == {species}
        if is_own and len(parts) == 2 and face.ring.known.sign(parts[1]) and not face.known.sign(factor):
            ends.append(Quotient.of(-parts[0], parts[1]))
    return ends


def _may_be_below(face: Equations, low: End, high: End) -> bool:
    if isinstance(low, int) or isinstance(high, int):
        return low != 1 and high != -1
    gap = high - low
    return not gap.is_zero and face.ring.known.sign(gap.top) * face.ring.known.sign(gap.bottom) >= 0


def _between(face: Equations, value: Quotient, species: int, low: End, high: End) -> Statement:
    """Where the polynomial changes sign, it has a root at which it does not slope the other way."""
    x, parts = face.ring.generator(species), value.by_power(species)

    def at(end: End) -> Quotient:
        return parts[-1] * end ** (len(parts) - 1) if isinstance(end, int) else value.at({species: end})

    above = TRUE if isinstance(low, int) else compare(x - low, ">")
    below = TRUE if isinstance(high, int) else compare(x - high, "<")
    ordered = TRUE if isinstance(low, int) or isinstance(high, int) else compare(high - low, ">")
    ways = []
    for direction in (1, -1):
        changes = all_of(ordered, compare(at(low) * direction, "<"), compare(at(high) * direction, ">"))
        root = all_of(above, below, compare(value, "="), compare(value.derivative(species) * direction, ">="))
        ways.append(implies(changes, root))
    return all_of(*ways)
