"""Resultants. With one or two other generators, values on a grid and interpolation are far quicker than FLINT's own."""

import math

from flint import fmpq_mat, fmpz_mat, fmpz_poly

from turingspace._equilibria.elimination.rational import Polynomial
from turingspace._exact.quotient import generators_in

_LOWEST_DEGREE = 4  # Below this, FLINT's own method is the quicker.


def resultant(first: Polynomial, second: Polynomial, generator: int) -> Polynomial:
    """Return it up to a constant factor."""
    others = sorted((generators_in(first) | generators_in(second)) - {generator})
    degrees = [list(map(int, each.degrees())) for each in (first, second)]
    m, n = (each[generator] for each in degrees)
    if not 1 <= len(others) <= 2 or min(m, n) < _LOWEST_DEGREE:
        return first.resultant(second, generator)
    sizes = [n * degrees[0][other] + m * degrees[1][other] + 1 for other in others] + [1] * (2 - len(others))
    rows, columns = ([place - size // 2 for place in range(size)] for size in sizes)
    tables = [_table(each, generator, others) for each in (first, second)]
    values = []
    for row in rows:
        along = [[fmpz_poly([part(row) for part in parts]) for parts in table] for table in tables]
        values.append([_of_numbers(*([part(column) for part in each] for each in along)) for column in columns])
    by_row = _vandermonde(rows).solve(fmpq_mat(values))
    coefficients = _vandermonde(columns).solve(by_row.transpose())
    context, terms = first.context(), {}
    for j, line in enumerate(coefficients.tolist()):
        for i, number in enumerate(line):
            powers = dict(zip(others, (i, j), strict=False))
            terms[tuple(powers.get(index, 0) for index in range(context.nvars()))] = number
    return context.from_dict(terms)


def _table(polynomial: Polynomial, generator: int, others: list[int]) -> list[list[fmpz_poly]]:
    """Return whole-numbered polynomials in the first of the others, by power of the generator and of the second."""
    scale, degrees = math.lcm(*(int(number.q) for number in polynomial.coeffs())), polynomial.degrees()
    second = degrees[others[1]] if others[1:] else 0
    table = [[fmpz_poly() for _ in range(second + 1)] for _ in range(degrees[generator] + 1)]
    for powers, number in polynomial.terms():
        table[powers[generator]][powers[others[1]] if others[1:] else 0][int(powers[others[0]])] = (number * scale).p
    return table


def _of_numbers(first: list[int], second: list[int]) -> int:
    """Both are by rising power. Where a leading coefficient is 0, only Sylvester's determinant has the right value."""
    if first[-1] and second[-1]:
        return fmpz_poly(first).resultant(fmpz_poly(second))
    m, n = len(first) - 1, len(second) - 1
    shifted = [
        [0] * k + each[::-1] + [0] * (count - 1 - k) for each, count in ((first, n), (second, m)) for k in range(count)
    ]
    return fmpz_mat(shifted).det()


def _vandermonde(nodes: list[int]) -> fmpq_mat:
    return fmpq_mat([[node**power for power in range(len(nodes))] for node in nodes])
