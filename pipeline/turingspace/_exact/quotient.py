"""Quotients of FLINT's polynomials, with the usual arithmetic. They are always in lowest terms."""

from dataclasses import dataclass
from typing import TypeAlias

from turingspace._equilibria.elimination.rational import Polynomial, coefficients, compose

Operand: TypeAlias = "Quotient | int"


@dataclass(frozen=True, eq=False)
class Quotient:
    top: Polynomial
    bottom: Polynomial

    @classmethod
    def of(cls, top: Polynomial, bottom: Polynomial | None = None) -> "Quotient":
        if bottom is None:
            return cls(top, top.context().constant(1))
        if bottom.is_zero():
            raise ZeroDivisionError
        common = top.gcd(bottom)
        common *= (bottom / common).leading_coefficient()
        return cls(top / common, bottom / common)

    def _like(self, other: Operand) -> "Quotient":
        return other if isinstance(other, Quotient) else Quotient.of(self.top.context().constant(other))

    def __add__(self, other: Operand) -> "Quotient":
        other = self._like(other)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        return Quotient.of(self.top * theirs + other.top * mine, self.bottom * theirs)

    def __mul__(self, other: Operand) -> "Quotient":
        other = self._like(other)
        return Quotient.of(self.top * other.top, self.bottom * other.bottom)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Quotient":
        return Quotient(-self.top, self.bottom)

    def __sub__(self, other: Operand) -> "Quotient":
        return self + -other

    def __truediv__(self, other: Operand) -> "Quotient":
        return self * self._like(other) ** -1

    def __pow__(self, exponent: int) -> "Quotient":
        if exponent < 0:
            return Quotient.of(self.bottom, self.top) ** -exponent
        return Quotient(self.top**exponent, self.bottom**exponent)

    @property
    def is_zero(self) -> bool:
        return bool(self.top.is_zero())

    @property
    def generators(self) -> set[int]:
        return generators_in(self.top) | generators_in(self.bottom)

    def derivative(self, generator: int) -> "Quotient":
        top = self.top.derivative(generator) * self.bottom - self.top * self.bottom.derivative(generator)
        return Quotient.of(top, self.bottom**2)

    def at(self, values: "dict[int, Quotient]") -> "Quotient":
        """Write in the values of some generators, one after the other."""
        result = self
        for generator, value in values.items():
            degree = int(max(result.top.degrees()[generator], result.bottom.degrees()[generator]))
            if degree > 0:
                top = compose(result.top, generator, value.top, value.bottom, degree)
                result = Quotient.of(top, compose(result.bottom, generator, value.top, value.bottom, degree))
        return result

    def by_power(self, generator: int) -> "list[Quotient]":
        """Return the coefficients by rising power of a generator, which the denominator must not hold."""
        return [Quotient.of(part, self.bottom) for part in coefficients(self.top, generator)]


def generators_in(polynomial: Polynomial) -> set[int]:
    return {index for index, degree in enumerate(polynomial.degrees()) if degree > 0}


def factors_of(polynomial: Polynomial) -> list[Polynomial]:
    """Return the distinct irreducible factors."""
    return [factor for factor, _ in polynomial.factor()[1]]


def distinct(polynomials: list[Polynomial]) -> list[Polynomial]:
    return [polynomial for index, polynomial in enumerate(polynomials) if polynomial not in polynomials[:index]]
