"""The interval Newton step of Hansen and Sengupta (1981), which narrows a box and can show that it has one root at
most.

Let c be the centre of the box, and let S enclose the Jacobian of the equations F over the box. By the mean value
theorem every root x there satisfies S (x - c) = -F(c). This is multiplied by the inverse Y of the middle of S, which
makes the matrix nearly the identity, and is then solved for one species after another, as Gauss and Seidel do.

F is the numerators of the per-capita rates. `values` and `slopes` hold an interval for each node of the equations, and
`steps` lists the nodes to compute. `forward` fills `values`, and returns False if F is defined nowhere in the box.
"""

import math
from typing import NamedTuple

import turingspace._expressions.interval as iv
from turingspace._algebra.linear import has_positive_pivots, invert_in_units
from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.stack import N, integers, matrix, vector
from turingspace._equilibria.search.boxes import centre, copy_box
from turingspace._equilibria.search.equations import NUMERATOR, Equations
from turingspace._expressions.propagation import differentiate, forward, get, narrow, put

NO_ROOT, UNKNOWN, AT_MOST_ONE_ROOT = range(3)

_PRODUCT_ROUNDING = 1e-15  # The slopes are widened by this share, which covers the rounding of their product with Y.
_UNDERFLOW = 1e-300  # A bound that underflowed to 0 would hide a coupling to a species whose interval is vast.


class _Unknowns(NamedTuple):
    """The species that are free on this face."""

    order: int
    species: Array


@inlined
def _precondition(
    equations: Equations,
    steps: Array,
    values: Array,
    slopes: Array,
    n: int,
    unknowns: _Unknowns,
    inverse: Array,
    deviation: Array,
) -> bool:
    """After `forward`, write Y, and a bound on each entry of |Y S - I|. Return False if there is no such Y.

    Y goes into `inverse`, and the bounds into `deviation`. Both are by the free species alone.
    """
    order, middle, radius, units = unknowns.order, matrix(N, N), matrix(N, N), vector(N)
    for column in range(order):
        units[column] = iv.magnitude(get(values, unknowns.species[column]))[1]
        differentiate(equations.nodes, steps, values, n, unknowns.species[column], slopes)
        for row in range(order):
            low, high = get(slopes, equations.outputs[NUMERATOR + unknowns.species[row]])
            middle[row, column] = deviation[row, column] = 0.5 * (low + high)
            radius[row, column] = 0.5 * (high - low) + _PRODUCT_ROUNDING * (abs(low) + abs(high))
            if not radius[row, column] < math.inf:
                return False
    if not invert_in_units(deviation, order, units, inverse):
        return False
    for row in range(order):
        for column in range(order):
            product, spread = (-1.0 if row == column else 0.0), 0.0
            for k in range(order):
                product += inverse[row, k] * middle[k, column]
                spread += abs(inverse[row, k]) * radius[k, column]
            deviation[row, column] = abs(product) + spread + _UNDERFLOW
            if not deviation[row, column] < math.inf:
                return False
    return True


@inlined
def _gauss_seidel(unknowns: _Unknowns, inverse: Array, deviation: Array, c: Array, at_c: Array, box: Array) -> bool:
    """Narrow each species of the box in turn, given F(c). Return False if nothing is left.

    `at_c` encloses F(c), `inverse` is Y, and `deviation` bounds |Y S - I|. Each row of Y S (x - c) = -Y F(c) is solved
    for its own `offset`, x - c, with the others anywhere in their intervals. So no root is lost.
    """
    order, offset = unknowns.order, matrix(N, 2)
    for row in range(order):
        put(offset, row, iv.add(get(box, unknowns.species[row]), (-c[row], -c[row])))
    for row in range(order):
        total = (0.0, 0.0)
        for k in range(order):
            coupling = deviation[row, k] * max(-offset[k, 0], offset[k, 1]) + _UNDERFLOW if k != row else 0.0
            newton = iv.multiply((-inverse[row, k], -inverse[row, k]), get(at_c, k))
            total = iv.add(iv.add(total, (-coupling, coupling)), newton)
        if not narrow(offset, row, iv.divide(total, (1.0 - deviation[row, row], 1.0 + deviation[row, row]))):
            return False
        if not narrow(box, unknowns.species[row], iv.add(get(offset, row), (c[row], c[row]))):
            return False
    return True


@inlined
def _is_regular(deviation: Array, order: int) -> bool:
    """Return whether the box is shown to hold one root at most. This overwrites `deviation`, the bound on |Y S - I|.

    If I - |Y S - I| is an M-matrix, no matrix in S is singular, so no two points of the box have the same F. A matrix
    with no positive entry off its diagonal is an M-matrix if all its pivots in Gaussian elimination are positive.
    """
    positive_diagonal = True
    for row in range(order):
        positive_diagonal &= deviation[row, row] < 1.0
        for column in range(order):
            deviation[row, column] = (1.0 if row == column else 0.0) - deviation[row, column]
    return positive_diagonal and has_positive_pivots(deviation, order)


@kernel
def interval_newton(
    equations: Equations, steps: Array, values: Array, slopes: Array, box: Array, free: int, n: int
) -> int:
    """Narrow the box in its `free` species, and return NO_ROOT, AT_MOST_ONE_ROOT or UNKNOWN.

    `steps` must compute the numerators of their equations. `values` and `slopes` are scratch for `propagation`.
    """
    order, species = 0, integers(N)
    for i in range(n):
        species[order], order = i, order + has(free, i)
    unknowns = _Unknowns(order, species)
    inverse, deviation, c, at_c = matrix(N, N), matrix(N, N), vector(N), matrix(N, 2)
    copy_box(box, values, n)
    if not forward(equations.nodes, steps, values):
        return NO_ROOT
    for row in range(order):
        low, high = get(values, equations.outputs[NUMERATOR + species[row]])
        if low > 0.0 or high < 0.0:
            return NO_ROOT
    if not _precondition(equations, steps, values, slopes, n, unknowns, inverse, deviation):
        return UNKNOWN
    for row in range(order):
        c[row] = centre(get(box, species[row]))
        put(values, species[row], (c[row], c[row]))
    if not forward(equations.nodes, steps, values):
        return UNKNOWN
    for row in range(order):
        put(at_c, row, get(values, equations.outputs[NUMERATOR + species[row]]))
    if not _gauss_seidel(unknowns, inverse, deviation, c, at_c, box):
        return NO_ROOT
    return AT_MOST_ONE_ROOT if _is_regular(deviation, order) else UNKNOWN
