"""The families of equilibria on one face, in SymPy. Rates that are not rational are solved as far as can be."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from turingspace._derivation.symbols import Symbols
from turingspace._exact.equations import SQUARED_WAVENUMBER, Equations, Face, Formulas, is_defined, written_in
from turingspace._exact.factored import factored
from turingspace._exact.families import Family, families
from turingspace._exact.logic import Statement, all_of, compare
from turingspace._exact.quotient import Quotient, factors_of
from turingspace._exact.rewriting import length
from turingspace._exact.ring import Ring
from turingspace._spec.formula import symbol

_MOST_TERMS_CANCELLING = 50
_HEAVY = 200  # This is a number of terms times a degree.
_MANY_VALUED = (sp.sin, sp.cos, sp.cosh, sp.Abs, sp.Min, sp.Max)


@dataclass(frozen=True)
class Solution:
    """One family. Its `formulas` are in the parameters and in the species that have none."""

    face: Face
    formulas: dict[int, sp.Expr] = field(default_factory=dict)
    roots: dict[int, sp.Expr] = field(default_factory=dict)  # Each of these species is a root of its polynomial.
    unsolved: tuple[sp.Expr, ...] = ()  # These are 0. They are not polynomials, or were too large to eliminate.
    is_continuum: bool = False
    steps: dict[int, sp.Expr] = field(
        default_factory=dict
    )  # These are like `formulas`, but each may use those before it.

    @property
    def is_explicit(self) -> bool:
        return not (self.roots or self.unsolved or self.is_continuum)


def ring_of(symbols: Symbols, formulas: list[sp.Expr]) -> Ring:
    own, positive = symbols.formulas, symbols.with_sign(1)
    every = [*filter(is_defined, formulas), *map(symbol, symbols.used)]
    ring = Ring(own.state, [SQUARED_WAVENUMBER], every, [*positive, SQUARED_WAVENUMBER], own.nonnegative(positive))
    ring.typed = symbols.typed_sums
    ring.typical = {symbol(name): sp.Float(value) for name, value in symbols.typical.items()}
    return ring


def _on_face(symbols: Symbols, values: dict[int, sp.Expr]) -> Formulas:
    formulas = symbols.formulas
    return formulas.at({formulas.state[index]: value for index, value in values.items()}, symbols.with_sign(1))


def solutions(symbols: Symbols, face: Face, eliminating: bool = True) -> list[Solution]:
    """Without `eliminating`, the one family is given by its equations as they stand."""
    formulas = _on_face(symbols, face)
    if not is_defined(*formulas.rates):
        return []
    ring = ring_of(symbols, formulas.every)
    equations = Equations(ring, formulas, face)
    if not equations.is_defined:
        return []
    balances = list(map(Quotient.of, equations.balances))
    if not eliminating:
        unsolved = tuple(factored(ring, balance) for balance in balances)
        return [Solution(face, unsolved=unsolved)] if all(each.has(*formulas.state) for each in unsolved) else []
    if not ring.is_rational(balances):
        return list(_by_substitution(symbols, Solution(face), [factored(ring, balance) for balance in balances]))
    return [
        Solution(
            face,
            {species: factored(ring, formula) for species, formula in family.formulas.items()},
            {species: ring.expanded(polynomial) for species, polynomial in family.roots.items()},
            is_continuum=bool(family.loose),
            steps=_steps(ring, family),
        )
        for family in families(equations).members
    ]


def _steps(ring: Ring, family: Family) -> dict[int, sp.Expr]:
    steps = {}
    for species, polynomial in family.levels:
        if species in family.formulas:
            offset, slope = Quotient.of(polynomial).by_power(species)
            whole, stepwise = family.formulas[species], -offset / slope
            steps[species] = factored(ring, stepwise if 2 * length(stepwise) < length(whole) else whole)
    return steps


def _by_substitution(symbols: Symbols, so_far: Solution, balances: list[sp.Expr]) -> Iterator[Solution]:
    """Solve for one species at a time, while some equation gives one without any case being lost."""
    state = symbols.formulas.state
    ring = ring_of(symbols, [*balances, *symbols.formulas.ends])
    known = Equations(ring, symbols.formulas, so_far.face).known
    options = []
    for balance in balances:
        if not ring(balance).is_zero:
            factors = [factored(ring, Quotient.of(f)) for f in factors_of(ring(balance).top) if not known.sign(f)]
            options.append([factor for factor in factors if factor.has(*state)])
    if not all(options):
        return
    for position, factors in enumerate(options):
        if len(factors) > 1:
            others = [sp.Mul(*each) for each in options[:position] + options[position + 1 :]]
            for factor in factors:
                yield from _by_substitution(symbols, so_far, [factor, *others])
            return
    balances = [factor for (factor,) in options]
    unknown = [index for index in range(len(state)) if index not in so_far.face and index not in so_far.formulas]
    steps = [
        (index, value, each)
        for each in balances
        for index in unknown
        if (value := _solved(ring, each, index)) is not None
    ]
    if not steps:
        yield Solution(so_far.face, so_far.formulas, {}, tuple(balances), len(balances) < len(unknown))
        return
    index, value, used = min(steps, key=lambda step: (step[1].has(*state), sp.count_ops(step[1])))

    def write(formula: sp.Expr) -> sp.Expr:
        return written_in(formula, {state[index]: value}, symbols.with_sign(1)).xreplace({state[index]: value})

    formulas = {other: write(formula) for other, formula in so_far.formulas.items()}
    rest = [write(balance) for balance in balances if balance is not used]
    if is_defined(*rest, *formulas.values()):
        yield from _by_substitution(symbols, Solution(so_far.face, formulas | {index: value}), rest)


def _solved(ring: Ring, balance: sp.Expr, species: int) -> sp.Expr | None:
    """Return the one value of a species that makes this 0, if it enters linearly or through one monotone function."""
    x, others = ring.symbols[species], [ring.symbols[each] for each in ring.species if each != species]
    value = ring(balance)
    holders = {generator for generator in value.generators if ring.symbols[generator].has(x)}
    terms: dict[tuple[int, ...], Quotient] = {}  # By the powers of those generators, their coefficient.
    for powers, number in value.top.terms():
        own = tuple(int(power) if generator in holders else 0 for generator, power in enumerate(powers))
        rest = ring.context.term(number, tuple(power - mine for power, mine in zip(powers, own, strict=True)))
        terms[own] = Quotient.of(rest) + terms.get(own, 0)
    if not holders or len(varying := [powers for powers in terms if any(powers)]) != 1:
        return None
    holder, slope = ring.expanded(ring.context.term(1, varying[0])), terms.pop(varying[0])
    level = factored(ring, -sum(terms.values(), start=ring(0)) / slope)
    if holder.count(x) != 1:
        return None
    if holder == x:
        cannot_vanish = ring.known.with_positive(ring.known.nonnegative).sign(slope.top)
        return level if cannot_vanish or not factored(ring, slope).has(*others) else None
    if balance.has(*others) or holder.has(*_MANY_VALUED) or species not in ring.known.nonnegative:
        return None
    positive, target = (
        sp.Dummy(positive=True),
        sp.Dummy(positive=holder.xreplace({x: sp.Dummy(positive=True)}).is_positive),
    )
    found = [
        each for each in sp.solve(holder.xreplace({x: positive}) - target, positive, check=False) if not each.has(sp.I)
    ]
    found = [each for each in found if not each.is_negative]
    if len(found) != 1 or found[0].has(sp.Piecewise, sp.LambertW, sp.tan, sp.asinh, sp.atanh):
        return None
    return found[0].xreplace({target: level})


class Algebra:
    """One family in a ring: with its species as symbols, and with their formulas written in."""

    def __init__(self, symbols: Symbols, solution: Solution) -> None:
        self.symbols, self.solution = symbols, solution
        on_face = _on_face(symbols, solution.face)
        own = [*solution.formulas.values(), *solution.roots.values(), *solution.unsolved]
        own += solution.steps.values()
        first = ring_of(symbols, [*on_face.every, *own])
        state = {on_face.state[index]: formula for index, formula in solution.formulas.items()}
        self._solved = {
            first.symbols[g]: written_in(first.symbols[g], state, symbols.with_sign(1)) for g in first.stand_ins
        }
        self.ring = ring_of(symbols, [*on_face.every, *own, *self._solved.values()])
        self.on_face = Equations(self.ring, on_face, solution.face)
        self.has_jacobian = is_defined(*on_face.jacobian, *self._solved.values())
        self.moves = on_face.diffusion is not None and not solution.face

    def use(self, jacobian: sp.ImmutableMatrix) -> None:
        """From now on the Jacobian is this one, which is equal to it at the equilibrium."""
        self.on_face = Equations(self.ring, replace(self.on_face.formulas, jacobian=jacobian), self.solution.face)

    def solve(self, value: Quotient) -> Quotient:
        """Return a value with the formulas of the family written in."""
        stand_ins = (generator for generator in value.generators if self.ring.symbols[generator] in self._solved)
        return value.at(self.family.formulas | {g: self.ring(self._solved[self.ring.symbols[g]]) for g in stand_ins})

    @property
    def is_heavy(self) -> bool:
        """Its polynomials are so large that neither a resultant in all these symbols, nor the solver, would finish."""
        return sum(len(root) * root.degrees()[species] for species, root in self.family.roots.items()) > _HEAVY

    def vanishes(self, value: Quotient) -> bool:
        """Return whether a value is 0 on the whole family. A long one is taken not to be."""
        if len(value.top) > _MOST_TERMS_CANCELLING:
            return False
        rest = self.solve(Quotient.of(value.top)).top
        return rest.is_zero() or any(divmod(rest, root)[1].is_zero() for root in self.family.roots.values())

    @cached_property
    def family(self) -> Family:
        roots = {species: self.ring(polynomial).top for species, polynomial in self.solution.roots.items()}
        return Family((), roots, {species: self.ring(f) for species, f in self.solution.formulas.items()}, ())

    @cached_property
    def premises(self) -> Statement:
        """These are the signs of the symbols and of the stand-ins."""
        ring, known = self.ring, self.ring.known
        signed = sorted(generator for generator in known.nonnegative if generator >= ring.first_parameter)
        above = (
            compare(ring.generator(generator), ">" if generator in known.positive else ">=") for generator in signed
        )
        return all_of(*above, *(compare(ring(each), "<") for each in self.symbols.with_sign(-1)))

    @cached_property
    def on_the_family(self) -> Statement:
        """The species that have no formula solve their equations, and are in range."""
        unknown = [species for species in self.on_face.free if species not in self.solution.formulas]
        inside = (compare(margin, ">") for species in unknown for margin in self.on_face.margins(species))
        equations = (*self.solution.roots.values(), *self.solution.unsolved)
        return all_of(self.premises, *inside, *(compare(self.ring(equation), "=") for equation in equations))

    @cached_property
    def margins(self) -> list[Quotient]:
        """These are positive where the species that have formulas are in range."""
        formulas = self.family.formulas
        return [margin.at(formulas) for species in formulas for margin in self.on_face.margins(species)]

    @cached_property
    def exists_with_species(self) -> Statement:
        """This says the same as `exists`, but gives every species its value, so nothing need be written in."""
        ring, steps = self.ring, self.solution.steps or self.solution.formulas
        values = (compare(ring.generator(species) - ring(formula), "=") for species, formula in steps.items())
        return all_of(self.on_the_family, self.on_face.is_inside, *values)

    @cached_property
    def exists(self) -> Statement:
        return all_of(self.on_the_family, *(compare(margin, ">") for margin in self.margins))
