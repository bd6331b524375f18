"""The polynomials of one problem: what each generator stands for, and which are known to be positive.

A part of a formula that is not rational, such as exp(-m*tau) or pi, is a generator of its own: a *stand-in*. No
number is ever rounded.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from turingspace._equilibria.elimination.rational import Polynomial
from turingspace._exact.quotient import Quotient, generators_in


class Known(NamedTuple):
    """The generators that are above 0, and those that are not below it."""

    positive: frozenset[int]
    nonnegative: frozenset[int]

    def with_positive(self, generators: Iterable[int]) -> "Known":
        added = frozenset(generators)
        return Known(self.positive | added, self.nonnegative | added)

    def weak_sign(self, polynomial: Polynomial) -> int:
        """Return 1 if no term can be negative, -1 if none can be positive, and else 0."""
        coefficients = polynomial.coeffs()
        if not coefficients or min(coefficients) < 0 < max(coefficients):
            return 0
        signed = generators_in(polynomial) - self.nonnegative
        if signed and any(powers[generator] % 2 for powers in polynomial.monoms() for generator in signed):
            return 0
        return 1 if coefficients[0] > 0 else -1

    def sign(self, polynomial: Polynomial) -> int:
        """Return that sign only if, besides, some term cannot be 0."""
        sign = self.weak_sign(polynomial)
        may_vanish = generators_in(polynomial) - self.positive
        if sign and may_vanish and all(any(powers[each] for each in may_vanish) for powers in polynomial.monoms()):
            return 0
        return sign


class Ring:
    """The species are the first generators. The `spares` follow, and then the parameters and the stand-ins.

    Spares are unknowns that belong to one state, such as a wavenumber.
    """

    def __init__(
        self,
        species: Sequence[sp.Symbol],
        spares: Sequence[sp.Symbol],
        formulas: Iterable[sp.Basic],
        positive: Iterable[sp.Symbol],
        nonnegative: Iterable[sp.Symbol],
    ) -> None:
        own, together = [*species, *spares], sp.Tuple(*formulas)
        parameters = sorted(together.free_symbols - set(own), key=sp.default_sort_key)
        stand_ins = sorted(_stand_ins(together), key=sp.default_sort_key)
        self.symbols: list[sp.Expr] = [*own, *parameters, *stand_ins]
        self.index = {symbol: index for index, symbol in enumerate(self.symbols)}
        self.species, self.first_parameter = range(len(species)), len(own)
        self.stand_ins = range(len(own) + len(parameters), len(self.symbols))
        self.context = fmpq_mpoly_ctx.get(("x", len(self.symbols)), "lex")
        # A bracket is printed the way round that the user typed it, or else so that typical values make it positive.
        self.typed: set[sp.Expr] = set()
        self.typical: dict[sp.Symbol, sp.Expr] = {}
        self._converted: dict[sp.Expr, Quotient] = {}
        signed = {symbol: sp.Dummy(nonnegative=True) for symbol in nonnegative}
        signed |= {symbol: sp.Dummy(positive=True) for symbol in positive}
        meanings = [symbol.xreplace(signed) for symbol in self.symbols]
        self.known = Known(
            frozenset(index for index, meaning in enumerate(meanings) if meaning.is_positive),
            frozenset(index for index, meaning in enumerate(meanings) if meaning.is_nonnegative),
        )

    def generator(self, index: int) -> Quotient:
        return Quotient.of(self.context.gen(index))

    def __call__(self, formula: sp.Expr | int) -> Quotient:
        formula = sp.sympify(formula, strict=True)
        if formula not in self._converted:
            self._converted[formula] = self._convert(formula)
        return self._converted[formula]

    def _convert(self, node: sp.Expr) -> Quotient:
        if node.is_Rational:
            return Quotient.of(self.context.constant(fmpq(int(node.p), int(node.q))))
        if node in self.index:
            return self.generator(self.index[node])
        if node.is_Pow and node.exp.is_Integer:
            return self(node.base) ** int(node.exp)
        if node.is_Pow and node.exp.is_Rational:
            whole, rest = divmod(int(node.exp.p), int(node.exp.q))
            return self(node.base) ** whole * self.generator(self.index[_root(node)]) ** rest
        if not (node.is_Add or node.is_Mul):
            raise KeyError(f"The ring was made without {node}.")
        result = self(node.args[0])
        for part in node.args[1:]:
            result = result + self(part) if node.is_Add else result * self(part)
        return result

    def expanded(self, polynomial: Polynomial) -> sp.Expr:
        terms = []
        for powers, coefficient in polynomial.terms():
            factors = (symbol ** int(power) for symbol, power in zip(self.symbols, powers, strict=True) if power)
            terms.append(sp.Mul(rational(coefficient), *factors))
        return sp.Add(*terms)

    def depends_on_species(self, generator: int) -> bool:
        return bool(self.symbols[generator].has(*self.symbols[: len(self.species)]))

    def is_rational(self, values: Iterable[Quotient]) -> bool:
        """Return whether no stand-in of these values hides a species."""
        used = {generator for value in values for generator in value.generators}
        return not any(self.depends_on_species(generator) for generator in used if generator in self.stand_ins)


def rational(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


def _root(power: sp.Expr) -> sp.Expr:
    """All powers of one root share a stand-in."""
    return sp.Pow(power.base, sp.Rational(1, power.exp.q), evaluate=False)


def _stand_ins(formulas: sp.Basic) -> set[sp.Expr]:
    found = set()
    for node in formulas.atoms(sp.Pow, sp.Function, sp.NumberSymbol, sp.Min, sp.Max):
        if node.is_Pow and node.exp.is_Rational:
            if not node.exp.is_Integer:
                found.add(_root(node))
        else:
            found.add(node)
    return found
