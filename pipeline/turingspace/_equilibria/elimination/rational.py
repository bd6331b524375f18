"""Rates as exact quotients of polynomials.

The polynomials are FLINT's: it factors in milliseconds what takes SymPy seconds. So elimination can be redone
for each study with its fixed values written in, which makes d = 0 or r = m an ordinary case.

A *generator* is a variable of the polynomials, given by its index: the species come first, and then the inputs.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from turingspace._system.system import System

Polynomial: TypeAlias = fmpq_mpoly
Quotient = tuple[Polynomial, Polynomial]

# Elimination is given up by size and never by the clock, so that every machine makes the same choice.
MOST_TERMS = 4000
_MOST_PRODUCTS = 10**6
_MOST_TERMS_OF_PRODUCT = 8 * MOST_TERMS  # A product is allowed more terms, since it may yet cancel or factor.
_LONG_NUMBER = 1024  # A coefficient of so many bits costs about as much as one more term.


class NotEliminableError(Exception):
    """The rates are not rational in the species, or elimination would be too large."""


class UndefinedError(Exception):
    """A denominator is zero in every state."""


@dataclass(frozen=True, eq=False)
class RationalSystem:
    """Each rate is a quotient of polynomials in the species and the `inputs`: formulas in the varied parameters."""

    system: System
    inputs: tuple[sp.Expr, ...]
    rates: tuple[Quotient, ...]

    def at(self, values: Sequence[float]) -> "RationalSystem":
        """Return the system in the one cell whose inputs have these values."""
        first = self.system.n
        exact = {first + index: decimal(value) for index, value in enumerate(values)}
        return replace(self, rates=tuple(_cancelled(top.subs(exact), bottom.subs(exact)) for top, bottom in self.rates))

    def on(self, guard: Polynomial, generator: int) -> "RationalSystem":
        """Return the system where a polynomial in the inputs is 0.

        It must be linear in `generator`, which drops out.
        """
        offset, slope = coefficients(guard, generator)

        def restricted(quotient: Quotient) -> Quotient:
            degree = max(part.degrees()[generator] for part in quotient)
            top, bottom = (compose(part, generator, -offset, slope, degree) for part in quotient)
            return _cancelled(top, bottom)

        return replace(self, rates=tuple(map(restricted, self.rates)))


def decimal(value: float) -> fmpq:
    """Return the number that was meant: 0.1 is one tenth."""
    return fmpq(*Fraction(repr(float(value))).as_integer_ratio())


def exact(number: sp.Expr) -> fmpq:
    return fmpq(int(number.p), int(number.q)) if number.is_Rational else decimal(float(number))


def bulk(polynomial: Polynomial) -> int:
    """Return the number of terms, counting each several times if the coefficients are long."""
    return len(polynomial) and len(polynomial) * (1 + polynomial.leading_coefficient().height_bits() // _LONG_NUMBER)


def multiply(first: Polynomial, second: Polynomial) -> Polynomial:
    if bulk(first) * bulk(second) > _MOST_PRODUCTS or len(product := first * second) > _MOST_TERMS_OF_PRODUCT:
        raise NotEliminableError
    return product


def coefficients(polynomial: Polynomial, generator: int) -> list[Polynomial]:
    """Return the coefficients by rising power of one generator. Each is a polynomial in the others."""
    variable, parts = polynomial.context().gen(generator), []
    while not polynomial.is_zero():
        polynomial, rest = divmod(polynomial, variable)
        parts.append(rest)
    return parts or [polynomial]


def compose(polynomial: Polynomial, generator: int, top: Polynomial, bottom: Polynomial, degree: int) -> Polynomial:
    """Substitute top / bottom for a generator, and multiply by bottom^degree to keep a polynomial.

    `degree` must be at least the polynomial's degree in that generator. The sum is formed by Horner's rule.
    """
    parts = coefficients(polynomial, generator)
    total, scale = top * 0, top * 0 + 1
    for power in range(degree, -1, -1):
        total = multiply(total, top) + (multiply(parts[power], scale) if power < len(parts) else 0)
        scale = multiply(scale, bottom) if power else scale
    return total


def _cancelled(top: Polynomial, bottom: Polynomial) -> Quotient:
    if bottom.is_zero():
        raise UndefinedError
    common = top.gcd(bottom)
    return top / common, bottom / common


def _inputs(node: sp.Expr, state: Sequence[sp.Symbol]) -> set[sp.Expr]:
    """Return the parts of a formula that hold no species, and are no number, sum, product or whole power.

    This raises NotEliminableError if the formula is not rational in the species.
    """
    if node.is_number or node in state:
        return set()
    if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
        return set().union(*(_inputs(part, state) for part in node.args))
    if node.has(*state):
        raise NotEliminableError
    return {node}


def rational_system(system: System, rates: Sequence[sp.Expr]) -> RationalSystem:
    """Write each rate as a quotient of polynomials, with common factors cancelled.

    The variables of the polynomials are the species and then the *inputs*, which are the formulas in the parameters on
    which the rates depend.
    """
    inputs = tuple(sorted(_inputs(sp.Add(*rates, evaluate=False), system.state), key=sp.default_sort_key))
    ring = fmpq_mpoly_ctx.get(("x", system.n + len(inputs)), "lex")
    generators = dict(zip((*system.state, *inputs), ring.gens(), strict=True))
    one = ring.constant(1)

    @functools.cache
    def quotient(node: sp.Expr) -> Quotient:
        if node.is_number:
            return one * exact(node), one
        if node in generators:
            return generators[node], one
        if node.is_Pow:
            base = quotient(node.base)[:: 1 if node.exp > 0 else -1]
            return _cancelled(*(functools.reduce(multiply, [part] * abs(int(node.exp))) for part in base))
        top, bottom = quotient(node.args[0])
        for other_top, other_bottom in map(quotient, node.args[1:]):
            top = multiply(top, other_top) if node.is_Mul else multiply(top, other_bottom) + multiply(other_top, bottom)
            top, bottom = _cancelled(top, multiply(bottom, other_bottom))
        return top, bottom

    return RationalSystem(system, inputs, tuple(map(quotient, rates)))
