"""The dispersion relation, which sweeps, bifurcation curves and simulations all use.

A small perturbation exp(i k x) grows like exp(z t), where z is a root of

    det(z - J + q D + i k V) = 0,    q = k^2.

D is the diffusion matrix, and V holds the velocities on its diagonal. This determinant is kept as a table of
coefficients in z and q. Where the velocities are None, Numba leaves out all the code that only they need.

Each conserved total gives a root that tends to 0 with k. If all its species are immobile, that root is 0 at every k,
and is divided out.

J is the Jacobian, and a total is a conserved sum of species. `table[i, j]` is the coefficient of z^(n-i) q^j, and is 0
for j > i. Under flow, `table[SIDE + i, j]` is that of i k z^(n-i) q^j. In Horner's scheme below, `value` is the
determinant, and `by_z` and `by_q` are its derivatives. A test that the velocities are None lets Numba leave out the
code for flow.
"""

import math
from typing import NamedTuple

from turingspace._algebra.complex_roots import leading_complex_root
from turingspace._algebra.determinants import SIDE, TABLE_ROWS, expand_by_minors, expand_small
from turingspace._algebra.leading_root import leading_root
from turingspace._algebra.polynomials import horner
from turingspace._algebra.time_scales import copy_with_errors, count_cancelling, separate_time_scales
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.stack import N, matrix, vector
from turingspace._stability.spectrum import TYPICAL_ERROR
from turingspace._system.linearisation import ROUNDING

_MOST_NEWTON_STEPS = 12
_LAST_STEP = 1e-7  # A relative step of this length leaves an error near its square.
_STIFF = 1e-3  # A rate below this share of the fastest is slow, and so is what cancels to this share of its terms.
_CONSERVED_WITHIN = 64 * TYPICAL_ERROR  # What conservation makes 0 is left at this share of its terms, at most.
_TOO_STIFF = TYPICAL_ERROR**0.5  # A step between three species cancels to the square of this share.


class Linearisation(NamedTuple):
    """The matrices of one uniform equilibrium."""

    n: int
    jacobian: Array
    diffusion: Array
    velocity: Array | None
    totals: int  # J has so many eigenvalues of 0, because totals are conserved.


class DispersionRelation(NamedTuple):
    n: int  # This is its degree in z.
    table: Array  # `expand_by_minors` explains it.
    velocity: Array | None
    neutral: int  # So many roots tend to 0 with k.


@inlined
def is_self_diffusion(diffusion: Array, n: int) -> bool:
    """Return whether each species only moves down its own gradient."""
    plain = True
    for i in range(n):
        for j in range(n):
            plain &= diffusion[i, j] >= 0.0 if i == j else diffusion[i, j] == 0.0
    return plain


@inlined
def _has_a_fast_reversible_step(linear: Linearisation, table: Array, share: float) -> bool:
    """Return whether J has fast rates that cancel to this share. Each total makes one rate cancel in any model.

    In a stiff matrix, each coefficient at q = 0 is about the one before it times the next slower eigenvalue. That gives
    a quick first test. Two species lose no more digits in the table than in J itself.
    """
    stiff = False
    if linear.n > 2:
        for i in range(2, linear.n - linear.totals + 1):
            stiff |= abs(table[i, 0]) < share * abs(table[i - 1, 0] * table[1, 0])
    return stiff and count_cancelling(linear.jacobian, linear.n, share) > linear.totals


@kernel
def _restore_slow_terms(jacobian: Array, diffusion: Array, n: int, table: Array, size: Array) -> None:
    """Expand again with the time scales separated, and take over each coefficient whose `size` is smaller there.

    That size must count the terms that have already cancelled in the new entries. So it is measured: the magnitudes of
    the entries are raised by a small error in the old ones, and the expansion by magnitudes grows by as much.
    """
    a, a_error, d, d_error = matrix(N, N), matrix(N, N), matrix(N, N), matrix(N, N)
    copy_with_errors(jacobian, TYPICAL_ERROR, n, a, a_error)
    copy_with_errors(diffusion, TYPICAL_ERROR, n, d, d_error)
    separate_time_scales(a, a_error, n, (d, d_error))
    for i in range(n):
        for j in range(n):
            a_error[i, j] += abs(a[i, j])
            d_error[i, j] += abs(d[i, j])
    values, terms, raised = matrix(TABLE_ROWS, SIDE), matrix(TABLE_ROWS, SIDE), matrix(TABLE_ROWS, SIDE)
    expand_by_minors(a, d, None, n, True, values)
    expand_by_minors(a, d, None, n, False, terms)
    expand_by_minors(a_error, d_error, None, n, False, raised)
    for i in range(1, n + 1):
        for j in range(i + 1):
            own_size = (raised[i, j] - terms[i, j]) / TYPICAL_ERROR
            if own_size < size[i, j]:
                table[i, j], size[i, j] = values[i, j], own_size


@inlined
def _clear_rounding(linear: Linearisation, table: Array, size: Array) -> None:
    """Set to 0 each coefficient of the table that conservation makes 0, or that is lost in rounding.

    A singular D must not look ill-posed, nor a conserved total seem to grow, because of rounding. `size` holds the sum
    of the magnitudes of each coefficient's terms, and a coefficient below `share` of it counts as 0. `order` is the
    term's degree in z and q together, or under flow in z and k. Each total gives a root that vanishes with q, or with
    k, so no term has an order below their count.
    """
    n = linear.n
    parts = 1 if linear.velocity is None else 2  # Under flow the coefficients have an imaginary part too.
    for part in range(parts):
        for i in range(n + 1):
            for j in range(i + 1):
                row, order = part * SIDE + i, n - i + (j if linear.velocity is None else 2 * j + part)
                share = ROUNDING if j + part > 0 else 0.0
                if i > n - linear.totals:
                    share = _CONSERVED_WITHIN
                if order < linear.totals or abs(table[row, j]) < share * size[row, j]:
                    table[row, j] = 0.0


@inlined
def _row_is_zero(relation: DispersionRelation, i: int) -> bool:
    zero = True
    for j in range(i + 1):
        zero &= relation.table[i, j] == 0.0 and (relation.velocity is None or relation.table[SIDE + i, j] == 0.0)
    return zero


@inlined
def expand(linear: Linearisation, table: Array) -> DispersionRelation:
    """Return the dispersion relation of this equilibrium.

    `table` is scratch, with TABLE_ROWS rows and SIDE columns, and becomes part of the relation. If its last row is 0,
    then z = 0 is a root at every q. That root of an immobile total is divided out by lowering the degree n.
    """
    n, neutral = linear.n, linear.totals
    plain = linear.velocity is None and is_self_diffusion(linear.diffusion, n)
    if plain and n <= 3:
        expand_small(linear.jacobian, linear.diffusion, n, table)
    else:
        expand_by_minors(linear.jacobian, linear.diffusion, linear.velocity, n, True, table)
    stiff = linear.velocity is None and _has_a_fast_reversible_step(linear, table, _STIFF)
    if neutral or stiff or not plain:
        size = matrix(TABLE_ROWS, SIDE)
        expand_by_minors(linear.jacobian, linear.diffusion, linear.velocity, n, False, size)
        if stiff:
            _restore_slow_terms(linear.jacobian, linear.diffusion, n, table, size)
        _clear_rounding(linear, table, size)
    while neutral and n > 1 and _row_is_zero(DispersionRelation(n, table, linear.velocity, neutral), n):
        n, neutral = n - 1, neutral - 1
    return DispersionRelation(n, table, linear.velocity, neutral)


@inlined
def lowered(relation: DispersionRelation, growth_rate: float, table: Array) -> DispersionRelation:
    """Return the relation whose growth rates are all less by `growth_rate`. `table` is scratch, as in `expand`."""
    n = relation.n
    rows = SIDE if relation.velocity is None else TABLE_ROWS
    for first in range(0, rows, SIDE):
        for j in range(n + 1):
            for i in range(first, first + n + 1):
                table[i, j] = relation.table[i, j]
            for last in range(first + n, first + j, -1):  # This is Horner's shift, of the coefficients of q^j.
                for i in range(first + j + 1, last + 1):
                    table[i, j] += growth_rate * table[i - 1, j]
    return DispersionRelation(n, table, relation.velocity, 0)


@inlined
def _slope_by_log(coefficient: Array, degree: int, q: float) -> float:
    change = 0.0
    for j in range(degree, 0, -1):
        change = (change + j * coefficient[j]) * q
    return change


@inlined
def _real_slope(by_q: complex, by_z: complex) -> float:
    """By the implicit function theorem, a root moves by -by_q / by_z."""
    return -(by_q.real * by_z.real + by_q.imag * by_z.imag) / (by_z.real**2 + by_z.imag**2)


@inlined
def _drifting_growth(velocity: Array | None, table: Array, n: int, q: float) -> tuple[complex, float]:
    """Return what `growth_at` does, under flow, where the coefficient of z^(n-i) is real[i] + 1j * imaginary[i].

    `change` is the derivative of that coefficient by log q. Its last term comes from the factor k = q^(1/2).
    """
    if velocity is None:
        return 0.0j, 0.0
    real, imaginary, k = vector(SIDE), vector(SIDE), math.sqrt(q)
    for i in range(n + 1):
        real[i], imaginary[i] = horner(table[i], i, q), k * horner(table[SIDE + i], i, q)
    root, value, by_z, by_q = leading_complex_root(real, imaginary, n), 1.0 + 0.0j, 0.0j, 0.0j
    for i in range(1, n + 1):
        change = complex(_slope_by_log(table[i], i, q), k * _slope_by_log(table[SIDE + i], i, q) + 0.5 * imaginary[i])
        by_z, by_q, value = by_z * root + value, by_q * root + change, value * root + complex(real[i], imaginary[i])
    return root, _real_slope(by_q, by_z)


@kernel
def growth_at(relation: DispersionRelation, q: float) -> tuple[complex, float]:
    """Return the root z with the largest real part, for k > 0, and the derivative of that real part by log q."""
    n, table, c = relation.n, relation.table, vector(SIDE)
    if relation.velocity is not None:
        return _drifting_growth(relation.velocity, table, n, q)
    for i in range(n + 1):
        c[i] = horner(table[i], i, q)
    root, value, by_z, by_q = leading_root(c, n), 1.0 + 0.0j, 0.0j, 0.0j
    for i in range(1, n + 1):
        by_z, by_q, value = by_z * root + value, by_q * root + _slope_by_log(table[i], i, q), value * root + c[i]
    return root, _real_slope(by_q, by_z)


@inlined
def stationary_peak(relation: DispersionRelation, z: float, q: float, low: float, high: float) -> tuple[float, float]:
    """From a real root z at q, return z and q where such a root peaks between two other values of q; or NaN.

    Newton's method makes both the relation and its derivative by q zero. Another root may be faster there.

    The peak must lie between `low` and `high`. `c`, `slope` and `bend` are one coefficient, its derivative by q, and
    half its second derivative. `by_both` is the relation's mixed derivative by z and q. `determinant` belongs to
    Newton's two equations. Where by_q = 0 it has the opposite sign to the root's curvature, so it is positive at a
    peak.
    """
    for _ in range(_MOST_NEWTON_STEPS):
        value, by_z, by_q, by_both, half_curvature = 1.0, 0.0, 0.0, 0.0, 0.0
        for i in range(1, relation.n + 1):
            c, slope, bend = relation.table[i, i], 0.0, 0.0
            for j in range(i - 1, -1, -1):
                bend, slope, c = bend * q + slope, slope * q + c, c * q + relation.table[i, j]
            by_z, by_both = by_z * z + value, by_both * z + by_q
            value, by_q, half_curvature = value * z + c, by_q * z + slope, half_curvature * z + bend
        determinant = 2.0 * by_z * half_curvature - by_q * by_both
        step = by_q * (by_z / determinant) - value * (by_both / determinant)
        z, q = z - (value - by_q * step) / by_z, q - step
        if not (low < q < high and determinant > 0.0):
            break
        if abs(step) < _LAST_STEP * q and abs(value) < _LAST_STEP * abs(z * by_z):
            return z, q
    return math.nan, math.nan


@inlined
def real_root_near(relation: DispersionRelation, z: float, q: float) -> float:
    """From a guess z, return a real root at q by Newton's method, or NaN. Another root may be faster."""
    c = vector(SIDE)
    for i in range(1, relation.n + 1):
        c[i] = horner(relation.table[i], i, q)
    for _ in range(_MOST_NEWTON_STEPS):
        value, slope = 1.0, 0.0
        for i in range(1, relation.n + 1):
            slope, value = slope * z + value, value * z + c[i]
        z -= value / slope
        if abs(value) < _LAST_STEP * abs(z * slope):
            return z
    return math.nan


@inlined
def scales_of_q(relation: DispersionRelation) -> tuple[float, float]:
    """Return the least and the greatest q at which two terms of some coefficient balance; or infinity and 0.

    Far outside these two, a single term rules each coefficient. The term in k^m is in column m // 2 of the table, and
    in its imaginary part if m is odd, which happens only under flow.
    """
    least, greatest, step = math.inf, 0.0, 2 if relation.velocity is None else 1
    for i in range(1, relation.n + 1):
        for higher in range(step, 2 * i + 1, step):  # These are powers of k.
            top = relation.table[higher % 2 * SIDE + i, higher // 2]
            if top:
                for lower in range(0, higher, step):
                    bottom = relation.table[lower % 2 * SIDE + i, lower // 2]
                    if bottom != 0.0:
                        q = abs(bottom / top) ** (2.0 / (higher - lower))
                        least, greatest = min(least, q), max(greatest, q)
    return least, greatest


@inlined
def is_too_stiff(linear: Linearisation) -> bool:
    """Return whether a fast reversible step may have taken the digits of the slow modes from the relation.

    Flow is not diagonal in separated time scales, so they cannot serve there. With totals, a slow term may be mistaken
    for one that conservation makes 0.
    """
    if linear.n <= 2 or (linear.velocity is None and linear.totals == 0):
        return False
    if count_cancelling(linear.jacobian, linear.n, _TOO_STIFF) <= linear.totals:  # This spares the expansion.
        return False
    table = matrix(TABLE_ROWS, SIDE)
    expand_by_minors(linear.jacobian, linear.diffusion, None, linear.n, True, table)
    return _has_a_fast_reversible_step(linear, table, _TOO_STIFF)
