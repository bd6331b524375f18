"""Characteristic polynomials and the conditions of Routh and Hurwitz, exactly."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from turingspace._exact.equations import SQUARED_WAVENUMBER, Equations, Matrix
from turingspace._exact.quotient import Quotient

MOST_IN_CLOSED_FORM = 3  # Up to this degree, the signs of the coefficients and of one determinant say everything.


def determinant(matrix: Sequence[Sequence[Any]]) -> Any:
    """Expand by minors, which needs no division. The entries may be quotients, SymPy expressions or arrays."""

    @functools.cache
    def minor(columns: tuple[int, ...]) -> Any:
        row = matrix[len(matrix) - len(columns)]
        if len(columns) == 1:
            return row[columns[0]]
        total = row[columns[0]] * 0
        for position, column in enumerate(columns):
            if not getattr(row[column], "is_zero", False):
                term = row[column] * minor(columns[:position] + columns[position + 1 :])
                total = total - term if position % 2 else total + term
        return total

    return minor(tuple(range(len(matrix))))


def signed_minor(matrix: Sequence[Sequence[Any]], members: Sequence[int]) -> Any:
    """Return det(-M) for these rows and columns. It is positive if those species are stable among themselves."""
    return determinant([[-matrix[i][j] for j in members] for i in members])


def characteristic(matrix: Sequence[Sequence[Any]], members: Sequence[int]) -> list[Any]:
    """Return a1, a2, ... of z^m + a1 z^(m - 1) + ... + am, for these rows and columns."""
    sizes = range(1, len(members) + 1)
    return [sum(signed_minor(matrix, subset) for subset in itertools.combinations(members, size)) for size in sizes]


def hurwitz(coefficients: Sequence[Any], order: int) -> Any:
    """That of order m - 1 is 0 exactly where two roots sum to 0, as an imaginary pair does."""
    zero = coefficients[0] * 0
    padded = dict(enumerate([zero + 1, *coefficients]))
    return determinant([[padded.get(2 * j - i + 1, zero) for j in range(order)] for i in range(order)])


def needed_orders(degree: int) -> range:
    """If the coefficients are positive, only these Hurwitz determinants need be too (Liénard and Chipart 1914)."""
    return range(degree - 1, 1, -2)


@dataclass(frozen=True, eq=False)
class Block:
    """Species that affect one another. The eigenvalues of a matrix are those of its blocks."""

    members: tuple[int, ...]
    coefficients: list[Quotient]  # The roots of 0 that conserved totals give are divided out.

    @property
    def degree(self) -> int:
        return len(self.coefficients)

    @functools.cached_property
    def determinants(self) -> dict[int, Quotient]:
        return {order: hurwitz(self.coefficients, order) for order in needed_orders(self.degree)}

    @property
    def pair_test(self) -> Quotient:
        """This is 0 where two roots sum to 0."""
        return self.coefficients[0] if self.degree == 2 else self.determinants[self.degree - 1]


def blocks(matrix: Matrix, totals: int) -> list[Block]:
    """Up to `totals` roots that are 0 in every state are left out."""
    links = np.array([[not entry.is_zero for entry in row] for row in matrix])
    labels, found = connected_components(links, connection="strong")[1].tolist(), []
    for label in dict.fromkeys(labels):
        members = tuple(index for index, own in enumerate(labels) if own == label)
        coefficients = characteristic(matrix, members)
        while totals and coefficients and coefficients[-1].is_zero:
            coefficients, totals = coefficients[:-1], totals - 1
        if coefficients:
            found.append(Block(members, coefficients))
    return found


def whole(matrix: Matrix, totals: int) -> Block:
    """Return the characteristic polynomial of the whole matrix, less the roots of its totals."""
    members = tuple(range(len(matrix)))
    coefficients = characteristic(matrix, members)
    while len(coefficients) > len(members) - totals and coefficients[-1].is_zero:
        coefficients.pop()
    return Block(members, coefficients)


def mode_matrix(equations: Equations) -> Matrix:
    """Return J - k^2 D, whose eigenvalues are the growth rates of a mode."""
    q, rows = equations.ring(SQUARED_WAVENUMBER), zip(equations.jacobian, equations.diffusion, strict=True)
    return [[rate - q * spread for rate, spread in zip(*pair, strict=True)] for pair in rows]


def wave_test_under_flow(equations: Equations) -> Quotient:
    """For two species, a mode along the flow decays if the trace of J - k^2 D is negative and this is positive.

    It is the condition of Hermite for the complex quadratic det(z - J + k^2 D + i k V).
    """
    matrix, q, (first, second) = mode_matrix(equations), equations.ring(SQUARED_WAVENUMBER), equations.velocities
    damping, product = characteristic(matrix, (0, 1))
    drift = -(first * matrix[1][1] + second * matrix[0][0])
    return damping**2 * (product - q * first * second) + q * drift * (damping * (first + second) - drift)


def by_wavenumber(equations: Equations, value: Quotient) -> list[Quotient]:
    """Return the coefficients by rising power of k^2, from the lowest that is not 0."""
    parts = value.by_power(equations.ring.index[SQUARED_WAVENUMBER])
    return list(itertools.dropwhile(lambda part: part.is_zero, parts))


def discriminant(coefficients: Sequence[Any]) -> Any:
    """Of a quadratic or a cubic, by rising power. It is positive where all roots are real and distinct."""
    if len(coefficients) == 3:
        c, b, a = coefficients
        return b**2 - 4 * a * c
    d, c, b, a = coefficients
    return b**2 * c**2 - 4 * a * c**3 - 4 * b**3 * d - 27 * a**2 * d**2 + 18 * a * b * c * d
