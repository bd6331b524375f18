"""The leading eigenvalue of each equilibrium's Jacobian: the one with the largest real part."""

import math

from turingspace._algebra.eigenvalues import eigenvalues, leading_of
from turingspace._algebra.leading_root import leading_root
from turingspace._algebra.linear import submatrix
from turingspace._algebra.sets import everyone
from turingspace._compile.kernels import Array, entry, kernel
from turingspace._compile.stack import N, matrix, vector
from turingspace._equilibria.found import Found, inside, row_of
from turingspace._stability.routh_hurwitz import characteristic_polynomial
from turingspace._stability.spectrum import resident_block
from turingspace._system.compiled import CompiledSystem
from turingspace._system.linearisation import linearise

_LEAST_SLOPE = 1e-3  # Where the characteristic polynomial is relatively flatter, its root is poorly conditioned.
_LEAST_ROTATION = 1e-6  # Rounding can give a double real eigenvalue an imaginary part of a smaller share than this.


@kernel
def _leading_of_block(jacobian: Array, members: int, n: int) -> complex:
    """Up to order 3 the characteristic polynomial gives it, many times faster than LAPACK does."""
    part, c = matrix(N, N), vector(N)
    order = submatrix(jacobian, members, n, part)
    if order == 0:
        return complex(-math.inf, 0.0)
    if order <= 3:
        c1, c2, c3 = characteristic_polynomial(part, part, order)  # The errors are not used.
        c[0], c[1], c[2], c[3] = 1.0, c1[0], c2[0], c3[0]
        root = leading_root(c, order)
        slope = (3.0 * root + 2.0 * c[1]) * root + c[2]  # With c3 = 0 this serves a quadratic too.
        if order == 1 or abs(slope.real) + abs(slope.imag) > _LEAST_SLOPE * abs(c[2]):
            return root
    real, imaginary = vector(N), vector(N)
    return (
        leading_of(real, imaginary, order)
        if eigenvalues(part, order, real, imaginary, c)
        else complex(math.nan, math.nan)
    )


@kernel
def has_unstable_spiral(jacobian: Array, n: int) -> bool:
    """Given an even number of unstable eigenvalues, return whether a complex pair is among them."""
    if n <= 3:
        root = _leading_of_block(jacobian, everyone(n), n)
        return root.imag > _LEAST_ROTATION * root.real
    real, imaginary, spiral = vector(N), vector(N), False
    for k in range(n if eigenvalues(jacobian, n, real, imaginary, vector(N)) else 0):
        spiral |= 0.0 < _LEAST_ROTATION * real[k] < imaginary[k]
    return spiral


@entry
def leading_eigenvalues(
    system: CompiledSystem, parameters: Array, ranges: Array, at_equilibrium: bool, found: Found, leading: Array
) -> None:
    """Fill the complex array `leading`, by cell and equilibrium."""
    n, jacobian, size = system.n, matrix(N, N), matrix(N, N)
    for cell in range(len(parameters)):
        for index in range(found.count[cell]):
            x = found.state[cell, index]
            linearise(system, parameters[cell], x, at_equilibrium, jacobian, size)
            block = resident_block(jacobian, inside(x, ranges[row_of(ranges, cell)]), n)
            first, second = _leading_of_block(jacobian, block, n), _leading_of_block(jacobian, everyone(n) & ~block, n)
            leading[cell, index] = second if second.real > first.real else first
