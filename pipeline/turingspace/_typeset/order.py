"""The order of terms and factors: as the user typed them, and in derived formulas as near to that as can be."""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp

from turingspace._spec.formula import parse, parts_as_typed, symbol
from turingspace._spec.model import Model
from turingspace._spec.tokens import canonical, tokenise


class Order:
    def __init__(self, model: Model) -> None:
        self.state = model.state
        self._sums: dict[sp.Expr, list[sp.Expr]] = {}
        self._products: dict[frozenset[sp.Expr], list[sp.Expr]] = {}
        # A shorthand without arguments keeps its name in the equations.
        plain = {name: symbol(name) for name, formula in model.shorthands.items() if not isinstance(formula, sp.Lambda)}
        names, place = model.names | plain, model.place
        defined = {name: text for name, text in model.written.get("define", {}).items() if name in plain}
        equations = {canonical(name): text for name, text in model.written["equations"].items()}
        texts = [equations[canonical(name)] for name in model.species_names]
        self.equations = [parse(text, names, place) for text in texts]
        self.shorthands = {plain[name]: parse(text, names, place) for name, text in defined.items()}
        typed = [canonical(token.text) for text in (*texts, *defined.values()) for token in tokenise(text)]
        self._places = {name: place for place, name in enumerate(dict.fromkeys([*typed, *map(canonical, model.names)]))}
        for text in (*texts, *defined.values()):
            for known in (names, model.names):
                self.remember(parts_as_typed(text, known, place))

    def remember(self, wholes: Iterable[tuple[sp.Expr, Sequence[sp.Expr]]]) -> None:
        for whole, parts in wholes:
            if whole.is_Add:
                self._sums.setdefault(whole, [_unscaled(term) for part in parts for term in self.terms(part)])
            elif whole.is_Mul:
                bases = [_base(factor) for part in parts for factor in self.factors(_unscaled(part))]
                self._products.setdefault(frozenset(map(_base, sp.Mul.make_args(_unscaled(whole)))), bases)

    def in_powers(self, polynomial: sp.Expr, unknown: sp.Symbol) -> None:
        """Have this sum printed by falling power."""
        terms = sorted(self.terms(polynomial), key=lambda term: -term.as_coeff_exponent(unknown)[1])
        self._sums[polynomial] = list(map(_unscaled, terms))
        for term in self._sums[polynomial]:
            bases = sorted(map(_base, self.factors(term)), key=lambda base: base == unknown)
            self._products[frozenset(bases)] = bases

    def terms(self, total: sp.Expr) -> list[sp.Expr]:
        terms = sorted(sp.Add.make_args(total), key=self._term_key)
        if typed := self._sums.get(total):
            return sorted(terms, key=lambda term: _position(_unscaled(term), typed))
        first = next((term for term in terms if not is_negative(term)), terms[0])
        return [first, *(term for term in terms if term is not first)]

    def factors(self, product: sp.Expr) -> list[sp.Expr]:
        factors = sorted(sp.Mul.make_args(product), key=self._factor_key)
        if typed := self._products.get(frozenset(map(_base, factors))):
            return sorted(factors, key=lambda factor: _position(_base(factor), typed))
        return factors

    def _place(self, name: sp.Symbol) -> tuple[int, str]:
        return self._places.get(canonical(name.name), len(self._places)), name.name

    def _term_key(self, term: sp.Expr) -> Any:
        """Terms without a species come first, and among them a number. Then they follow the user's names."""
        return term.has(*self.state), is_negative(term), sorted(map(self._place, term.free_symbols)), _degree(term)

    def _factor_key(self, factor: sp.Expr) -> Any:
        """Parameters come first, then species, and then brackets and functions, from the shortest."""
        base = _base(factor)
        if base.is_Symbol:
            return 1 + (base in self.state), 0, [self._place(base)]
        return 3 * bool(base.free_symbols), len(base.free_symbols), sorted(map(self._place, base.free_symbols))


def is_negative(term: sp.Expr) -> bool:
    """Return whether a term is written with a minus sign."""
    return bool(term.as_coeff_Mul()[0] < 0)


def _degree(term: sp.Expr) -> float:
    return sum(float(power) for power in term.as_powers_dict().values() if sp.S(power).is_Number)


def _unscaled(term: sp.Expr) -> sp.Expr:
    return term.as_coeff_Mul()[1]


def _base(factor: sp.Expr) -> sp.Expr:
    return factor.base if factor.is_Pow else factor


def _position(part: sp.Expr, typed: list[sp.Expr]) -> int:
    return typed.index(part) if part in typed else len(typed)
