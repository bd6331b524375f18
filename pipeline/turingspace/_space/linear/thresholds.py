"""The polynomials in q = k^2 that are 0 wherever a mode is neutral. Their roots give every band, so k is not sampled.

Without flow, a root z of the dispersion relation can cross the imaginary axis at two kinds of q. It passes through 0
where det(q D - J) is 0: a stationary mode. A complex pair crosses where the Hurwitz determinant of order n - 1 is 0
(Orlando's formula): a wave.

With flow the coefficients are complex, and roots cross one by one. For z = i w the relation is A(w) + i B(w) = 0, with
real polynomials A and B. These share a root where the determinant of their Bezout matrix is 0 (Hermite 1856).

Each polynomial is positive wherever every mode decays.

A `relation` holds the polynomial det(z - J + q D + i k V) of `dispersion`, where q = k^2. Its roots z are the complex
growth rates of a mode, and the leading one has the largest real part. `table[i, j]` is the coefficient of z^(n-i) q^j,
and under flow `table[SIDE + i, j]` is that of i k z^(n-i) q^j. `neutral` counts the roots that tend to 0 with k,
because sums of species (totals) are conserved. Every polynomial is written from its constant term up.
"""

import math

from turingspace._algebra.determinants import SIDE, determinant_of_polynomials
from turingspace._algebra.polynomials import MOST_COEFFICIENTS
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.stack import N, integers, matrix
from turingspace._space.linear.dispersion import DispersionRelation
from turingspace._system.linearisation import ROUNDING

_ENTRIES, _ENTRY_COEFFICIENTS = N * N, 2 * SIDE


@kernel
def _hurwitz_determinant(relation: DispersionRelation, result: Array) -> int:
    """Write the Hurwitz determinant of order n - 1 as a polynomial in q, from the constant term up.

    Return the highest degree that it can have. Its leading coefficients may be 0.

    Write ci for the coefficient of z^(n-i), which is row i of the table. `entries` holds the Hurwitz matrix row after
    row, with one polynomial for each entry. `degrees` holds their degrees, and -1 for an entry that is 0.
    """
    order, entries, degrees = relation.n - 1, matrix(_ENTRIES, _ENTRY_COEFFICIENTS), integers(_ENTRIES)
    table = relation.table
    if order == 1:
        result[0], result[1] = table[1, 0], table[1, 1]
        return 1
    if order == 2:  # It is c1 c2 - c3.
        for j in range(4):
            product = (table[1, 0] * table[2, j] if j < 3 else 0.0) + (table[1, 1] * table[2, j - 1] if j else 0.0)
            result[j] = product - table[3, j]
        return 3
    for row in range(order):
        for column in range(order):
            i = 2 * column + 1 - row  # Hurwitz's matrix holds this row of ours.
            degrees[order * row + column] = -1
            if i <= relation.n:
                for j in range(i + 1):
                    entries[order * row + column, j] = table[i, j]
                    degrees[order * row + column] = j if table[i, j] else degrees[order * row + column]
    full_degree = order * relation.n // 2
    for power in range(determinant_of_polynomials(entries, degrees, order, True, result), full_degree):
        result[power + 1] = 0.0
    return full_degree


@inlined
def _add_product(table: Array, of_a: int, of_b: int, factor: float, signed: bool, shift: int, entry: Array) -> None:
    """Add factor * A_i * B_j, where these are the coefficients of w^(n-i) and w^(n-j), less a lone factor k.

    A_i is the part of the relation's coefficient that has the parity of i in k, and B_j the other part.

    The indices i and j are `of_a` and `of_b`. The product is multiplied by q^shift and added to the polynomial `entry`,
    by the magnitudes of its terms unless `signed`. The signs come from the powers of the imaginary unit in z^(n-i). If
    both parts are odd in k, their two factors k make one more power of q.
    """
    a, b = table[of_a % 2 * SIDE + of_a], table[(1 - of_b % 2) * SIDE + of_b]
    factor *= (1 - 2 * (of_a // 2 % 2)) * (1 - 2 * ((of_b + 1) // 2 % 2))
    shift += of_a % 2 * (1 - of_b % 2)
    for j in range(of_a + 1 - of_a % 2):
        for m in range(of_b + of_b % 2):
            term = factor * a[j] * b[m]
            entry[j + m + shift] += term if signed else abs(term)


@kernel
def _bezout_determinant(relation: DispersionRelation, signed: bool, result: Array) -> int:
    """Write the determinant of the Bezout matrix of A and B as a polynomial in q, and return its degree.

    Unless `signed`, terms are added by their magnitudes, which bounds the rounding. Entry [row, column] is a sum of A_j
    B_i - A_i B_j with i + j = `both`, and is kept in row n * row + column of `entries`. Odd rows are multiplied by k
    and odd columns divided by it, which leaves polynomials in q.

    Time is measured in a typical rate, or the products of many coefficients would leave floating point. It is the
    geometric mean of the magnitudes of the `lasting` roots, which are those that do not vanish at q = 0.
    """
    n, entries, degrees = relation.n, matrix(_ENTRIES, _ENTRY_COEFFICIENTS), integers(_ENTRIES)
    lasting = n - relation.neutral
    rate = abs(relation.table[lasting, 0]) ** (1.0 / lasting) if lasting and relation.table[lasting, 0] else 1.0
    for row in range(n):
        unit = rate ** (-2.0 * row - 1.0)
        for column in range(n):
            entry, shift, both = entries[n * row + column], row % 2 * (1 - column % 2), row + column + 1
            degrees[n * row + column] = both - (row + column) % 2 + shift
            for j in range(_ENTRY_COEFFICIENTS):
                entry[j] = 0.0
            for i in range(max(0, both - n), min(row, column) + 1):
                _add_product(relation.table, both - i, i, unit, signed, shift, entry)
                _add_product(relation.table, i, both - i, -unit, signed, shift, entry)
    return determinant_of_polynomials(entries, degrees, n, signed, result)


@inlined
def drift_polynomial(velocity: Array | None, relation: DispersionRelation, coefficient: Array, error: Array) -> int:
    """Write the polynomial under flow and the errors of its coefficients, and return its degree.

    Species that move alike make the highest coefficients cancel, and totals the lowest. Those are set to 0.
    """
    if velocity is None:
        return 0
    degree = _bezout_determinant(relation, True, coefficient)
    _bezout_determinant(relation, False, error)
    for j in range(degree + 1):
        error[j] *= relation.n * ROUNDING
        if abs(coefficient[j]) < error[j] < math.inf:
            coefficient[j] = 0.0
    return degree


@inlined
def threshold_polynomial(relation: DispersionRelation, wave: bool, coefficient: Array) -> int:
    """Write the polynomial of a stationary mode, or of a wave, and return its full degree.

    With an immobile species its highest coefficients are 0. Under flow, every mode is a wave.
    """
    if relation.velocity is not None:
        return drift_polynomial(relation.velocity, relation, coefficient, matrix(1, MOST_COEFFICIENTS)[0])
    if wave:
        return _hurwitz_determinant(relation, coefficient)
    for power in range(relation.n + 1):
        coefficient[power] = relation.table[relation.n, power]
    return relation.n
