"""The leading eigenvalue of each equilibrium's Jacobian: the one with the largest real part.

A cell is one combination of parameter values. A group is several cells that are computed at once, each in one lane of a
vector register. A set of species or of lanes is an integer with one bit for each. The residents are the species
strictly inside their range. The `size` of an entry is the sum of the magnitudes of its terms.
"""

import math

from turingspace._algebra.balls import Ball
from turingspace._algebra.determinants import SIDE
from turingspace._algebra.eigenvalues import eigenvalues, leading_of, rounded_polynomial
from turingspace._algebra.leading_root import leading_of_low_degree, leading_root
from turingspace._algebra.linear import submatrix
from turingspace._algebra.sets import everyone, has, highest
from turingspace._compile.kernels import Array, entry, inlined, kernel
from turingspace._compile.lanes import WIDTH, Lanes, Mask, as_floats, members, wide_matrix, wide_vector
from turingspace._compile.stack import N, integers, matrix, vector
from turingspace._equilibria.found import Found, inside, row_of
from turingspace._stability.blocks import find_links, last_block
from turingspace._stability.groups import Group, group_at, linearise_group
from turingspace._stability.routh_hurwitz import characteristic_polynomial
from turingspace._stability.spectrum import is_finite, resident_block
from turingspace._system.compiled import PARAMETER_ROOM, CompiledSystem
from turingspace._system.linearisation import linearise

_LEAST_SLOPE = 1e-3  # Where the characteristic polynomial is relatively flatter, its root is poorly conditioned.
_MOST_ROOT_ERROR = 1e-12  # This is the same bound for higher orders, as a relative error of the root.
_LEAST_REAL_PART = 1e-6  # A smaller share of the imaginary part may be the rounding of another block's terms.
_MOST_LOSS = 1e4  # The polynomial may have this many times the error of the matrix.
LEAST_ROTATION = 1e-6  # Rounding can give a double real eigenvalue an imaginary part of a smaller share than this.


@inlined
def leading_of_small(c1: Lanes, c2: Lanes, c3: Lanes, n: int) -> tuple[Lanes, Lanes, Mask]:
    """For a polynomial of degree up to 3, return the two parts of the root, and whether it is well conditioned."""
    real, imaginary = leading_of_low_degree(c1, c2, c3, n)
    # With c3 = 0 the slope of the cubic serves a quadratic too.
    slope = abs(3.0 * (real * real - imaginary * imaginary) + 2.0 * c1 * real + c2)
    return real, imaginary, slope + abs((6.0 * real + 2.0 * c1) * imaginary) > _LEAST_SLOPE * abs(c2)


@inlined
def _keeps_its_digits(c1: Ball, c2: Ball, c3: Ball) -> Mask:
    """Return whether a cubic gives its slow roots nearly as well as the matrix would.

    Their error is that of c3 over the slope c2, and in the matrix that of the trace c1. A fast reversible step makes
    the terms of c3 cancel, and the first of these errors far larger.
    """
    return c3[1] <= _MOST_LOSS * abs(c2[0]) * c1[1]


@inlined
def turns(real: Lanes, imaginary: Lanes) -> Mask:
    """Return whether an unstable eigenvalue is truly complex."""
    return imaginary > LEAST_ROTATION * real


@kernel
def _leading_of_block(jacobian: Array, block: int, n: int) -> complex:
    """Return the leading eigenvalue of the submatrix of the set `block`: -inf if that is empty, and NaN on failure.

    The characteristic polynomial gives it many times faster than LAPACK does. LAPACK is used only where the root is
    poorly conditioned.
    """
    part, c, c_error = matrix(N, N), vector(SIDE), vector(SIDE)
    order = submatrix(jacobian, block, n, part)
    if order <= 1:
        return complex(part[0, 0] if order else -math.inf, 0.0)
    if order <= 3:
        magnitude = matrix(N, N)
        for i in range(order):
            for j in range(order):
                magnitude[i, j] = abs(part[i, j])
        c1, c2, c3 = characteristic_polynomial(part, magnitude, order)
        real_part, imaginary_part, reliable = leading_of_small(c1[0], c2[0], c3[0], order)
        if reliable and _keeps_its_digits(c1, c2, c3):
            return complex(real_part, imaginary_part)
    else:
        rounded_polynomial(part, order, c, c_error)
        root, value, slope, error = leading_root(c, order), 1.0 + 0.0j, 0.0j, 0.0
        length = abs(root.real) + abs(root.imag)
        for k in range(1, order + 1):
            slope, value, error = slope * root + value, value * root + c[k], error * length + c_error[k]
        # To first order, the root errs by the polynomial's error there, divided by its slope.
        if error < _MOST_ROOT_ERROR * length * (abs(slope.real) + abs(slope.imag)):
            return root
    real, imaginary = vector(N), vector(N)
    # The array c is only scratch here, for scales that are not used.
    found = eigenvalues(part, order, real, imaginary, c)
    return leading_of(real, imaginary, order) if found else complex(math.nan, math.nan)


@inlined
def _leading_by_blocks(jacobian: Array, size: Array, residents: int, n: int) -> complex:
    """Return the leading eigenvalue of the Jacobian, or NaN if that of some block cannot be found.

    The matrix is split into the diagonal blocks of a block triangular form, whose eigenvalues together are its own.
    With more than three species and finite entries, a block is a set in which each species affects every other,
    directly or not. Otherwise the blocks are the residents and the rest, if the former do not affect the latter, or
    else the whole matrix. `left` is the set of species not yet dealt with.
    """
    affecting, affected, leading, left = integers(N), integers(N), complex(-math.inf, 0.0), everyone(n)
    block = resident_block(jacobian, residents, n)
    by_links = n > 3 and is_finite(jacobian, size, n)
    if by_links:
        find_links(jacobian, size, n, affecting, affected)
    while left:
        block = last_block(affecting, affected, left) if by_links else block & left or left
        last, left = highest(block), left & ~block
        root = complex(jacobian[last, last], 0.0) if block == 1 << last else _leading_of_block(jacobian, block, n)
        leading = root if root.real > leading.real or math.isnan(root.real) else leading
    return leading


@kernel
def has_unstable_spiral(jacobian: Array, n: int) -> bool:
    """Given an even number of unstable eigenvalues, and not 0, return whether a complex pair is among them."""
    if n <= 3:
        root = _leading_of_block(jacobian, everyone(n), n)
        return turns(root.real, root.imag)
    c, c_error, spiral = vector(SIDE), vector(SIDE), True
    rounded_polynomial(jacobian, n, c, c_error)
    # If no real root is positive, the unstable ones must be complex, and no eigenvalue need be found.
    for k in range(1, n + 1):  # With positive coefficients there is no positive root.
        spiral &= c[k] > c_error[k]
    real, imaginary = vector(N), vector(N)
    if not spiral and eigenvalues(jacobian, n, real, imaginary, vector(N)):
        for k in range(n):
            spiral |= 0.0 < LEAST_ROTATION * real[k] < imaginary[k]
    return spiral


@inlined
def _leading_of_group(
    system: CompiledSystem, group: Group, found: Found, index: int, at_equilibrium: bool, parts: Array
) -> int:
    """Find the leading eigenvalue at equilibrium number `index` of each cell of a group.

    `parts[0]` takes the real parts, and `parts[1]` the imaginary ones. Return the set of lanes that can be trusted.
    """
    jacobian, size = wide_matrix(N, N), wide_matrix(N, N)
    finite = linearise_group(system, group, found, index, at_equilibrium, jacobian, size)
    c1, c2, c3 = characteristic_polynomial(jacobian, size, system.n)
    parts[0], parts[1], reliable = leading_of_small(c1[0], c2[0], c3[0], system.n)
    reliable &= _keeps_its_digits(c1, c2, c3)
    return members(finite & reliable & (abs(parts[0]) >= _LEAST_REAL_PART * parts[1]))


@entry
def leading_eigenvalues(
    system: CompiledSystem, parameters: Array, ranges: Array, at_equilibrium: bool, found: Found, leading: Array
) -> None:
    """Fill `leading`, which is by real or imaginary part, cell and equilibrium.

    `found` holds the equilibria, and `at_equilibrium` is False if they are only assumed states. Entries past a cell's
    last one are left alone. `done` is the set of lanes that the group has settled, and the others are computed singly.
    """
    jacobian, size, p, parts = matrix(N, N), matrix(N, N), wide_vector(PARAMETER_ROOM), wide_vector(2)
    for start in range(0, len(parameters), WIDTH):
        group = group_at(system, start, parameters, found, p)
        for index in range(group.most):
            done = _leading_of_group(system, group, found, index, at_equilibrium, parts) if system.wide_jacobian else 0
            for lane, cell in enumerate(group.cells):
                if index >= found.count[cell]:
                    continue
                if has(done, lane):
                    root = complex(as_floats(parts)[lane], as_floats(parts)[WIDTH + lane])
                else:
                    x = found.state[cell, index]
                    linearise(system, parameters[cell], x, at_equilibrium, jacobian, size)
                    root = _leading_by_blocks(jacobian, size, inside(x, ranges[row_of(ranges, cell)]), system.n)
                leading[0, cell, index], leading[1, cell, index] = root.real, root.imag
