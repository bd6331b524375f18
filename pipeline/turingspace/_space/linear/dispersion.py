"""The dispersion relation, which sweeps, bifurcation curves and simulations all use.

A small perturbation with the wavenumber k grows like exp(z t), where z is a root of

    det(z - J + q D) = 0,    q = k^2.

This determinant is kept as a table of coefficients in z and q.

A root z can cross the imaginary axis only at two kinds of q. It passes through 0 where det(q D - J) is 0: a stationary
mode. A complex pair crosses where the Hurwitz determinant of order n - 1 is 0 (Orlando's formula): a wave. Both are
polynomials in q, so their roots give every unstable band, and k is never sampled.
"""

from typing import NamedTuple

from turingspace._algebra.determinants import SIDE, expand_by_minors
from turingspace._algebra.leading_root import leading_root
from turingspace._algebra.polynomials import horner
from turingspace._algebra.sets import everyone, has, size_of
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.stack import N, integers, matrix, vector
from turingspace._system.linearisation import ROUNDING

_HURWITZ_SUBSETS, _HURWITZ_COEFFICIENTS = 2 ** (N - 1), N * (N - 1) // 2 + 1


class DispersionRelation(NamedTuple):
    n: int
    table: Array  # The entry [i, k] is the coefficient of z^(n-i) q^k.


@inlined
def is_self_diffusion(diffusion: Array, n: int) -> bool:
    """Return whether each species only moves down its own gradient."""
    plain = True
    for i in range(n):
        for j in range(n):
            plain &= diffusion[i, j] >= 0.0 if i == j else diffusion[i, j] == 0.0
    return plain


@kernel
def expand(jacobian: Array, diffusion: Array, relation: DispersionRelation) -> None:
    """Fill the relation's table."""
    n, table = relation
    expand_by_minors(jacobian, diffusion, n, True, table)
    if not is_self_diffusion(diffusion, n):  # A singular D must not look ill-posed because of rounding.
        size = matrix(SIDE, SIDE)
        expand_by_minors(jacobian, diffusion, n, False, size)
        for i in range(n + 1):
            for k in range(1, i + 1):
                if abs(table[i, k]) < ROUNDING * size[i, k]:
                    table[i, k] = 0.0


@kernel
def growth_at(relation: DispersionRelation, q: float) -> tuple[complex, float]:
    """Return the root z with the largest real part, and the derivative of that real part by log q."""
    n, table, c = relation.n, relation.table, vector(SIDE)
    for i in range(n + 1):
        c[i] = horner(table[i], i, q)
    root = leading_root(c, n)
    value, by_z, by_q = 1.0 + 0.0j, 0.0j, 0.0j
    for i in range(1, n + 1):  # By the implicit function theorem, the root moves by -by_q / by_z.
        change = 0.0
        for k in range(i, 0, -1):
            change = (change + k * table[i, k]) * q
        by_z, by_q, value = by_z * root + value, by_q * root + change, value * root + c[i]
    return root, -(by_q.real * by_z.real + by_q.imag * by_z.imag) / (by_z.real**2 + by_z.imag**2)


@kernel
def _hurwitz_determinant(relation: DispersionRelation, result: Array) -> int:
    n, table = relation
    minors, degrees = matrix(_HURWITZ_SUBSETS, _HURWITZ_COEFFICIENTS), integers(_HURWITZ_SUBSETS)
    top = n * (n - 1) // 2
    minors[0, 0], degrees[0] = 1.0, 0
    for columns in range(1, 1 << (n - 1)):
        row, sign, degrees[columns] = size_of(columns) - 1, 1.0, 0
        for k in range(top + 1):
            minors[columns, k] = 0.0
        for column in range(n - 2, -1, -1):
            if has(columns, column):
                rest, index = columns & ~(1 << column), 2 * column + 1 - row  # Hurwitz's matrix holds this row of ours.
                if 0 <= index <= n and degrees[rest] + index <= top:
                    degrees[columns] = max(degrees[columns], degrees[rest] + index)
                    for k in range(degrees[rest] + 1):
                        for power in range(index + 1):
                            minors[columns, k + power] += sign * minors[rest, k] * table[index, power]
                sign = -sign
    for k in range(top + 1):
        result[k] = minors[everyone(n - 1), k]
    return top


@inlined
def threshold_polynomial(relation: DispersionRelation, wave: bool, coefficient: Array) -> int:
    """Write the polynomial in q that is 0 where a stationary mode, or a wave, is neutral. Return its full degree.

    It is positive wherever every mode decays. With an immobile species its highest coefficients are 0.
    """
    if wave:
        return _hurwitz_determinant(relation, coefficient)
    for power in range(relation.n + 1):
        coefficient[power] = relation.table[relation.n, power]
    return relation.n
