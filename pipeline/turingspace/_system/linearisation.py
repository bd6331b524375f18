"""The rates and the Jacobian at a state, each with the size of the terms behind it.

A formula may be 0/0 where a density is 0, as x^2/(x + d) is with d = 0. Its limit from inside is then taken.

A *size* is the sum of the magnitudes of a value's terms, which bounds its rounding error. x is the state, and p the
parameters. `vector(N)` and `matrix(N, N)` are scratch arrays. *Lanes* are the places of a vector register, each with
the value for one *cell*, which is one combination of parameter values.
"""

import math

from turingspace._compile.kernels import EPS, Array, inlined, kernel
from turingspace._compile.lanes import Mask, where, wide_vector
from turingspace._compile.native import call
from turingspace._compile.stack import N, matrix, vector
from turingspace._system.compiled import CompiledSystem

ROUNDING = 8 * EPS  # This bounds the error of a formula, relative to its size.

JUST_ABOVE_ZERO = 1e-60  # The limit at a density of 0 is taken here,
_NOT_QUITE_ZERO = 1e-50  # and compared with the value here.
_SHRINKS_TO_ZERO = 0.1  # What shrinks by this factor between the two has the limit 0, whatever its units are.


@inlined
def _just_inside(x: Array, n: int, distance: float, moved: Array) -> None:
    for i in range(n):
        moved[i] = x[i] if x[i] != 0.0 else distance


@kernel
def rates_or_limits(system: CompiledSystem, p: Array, x: Array, rate: Array, size: Array) -> bool:
    """Write the rates and their sizes. Return False if a limit had to be taken."""
    total, moved = 0.0, vector(N)
    call(system.sized_rates, (x, p, rate, size))
    for i in range(system.n):
        total += size[i]
    if math.isfinite(total):
        return True
    # Some term is NaN or infinite. Move the zero densities a little above 0, first farther and then nearer. A rate
    # whose size shrinks between the two tends to 0, and any other keeps its value at the nearer point.
    farther = vector(N)
    _just_inside(x, system.n, _NOT_QUITE_ZERO, moved)
    call(system.sized_rates, (moved, p, rate, farther))
    _just_inside(x, system.n, JUST_ABOVE_ZERO, moved)
    call(system.sized_rates, (moved, p, rate, size))
    for i in range(system.n):
        if size[i] < _SHRINKS_TO_ZERO * farther[i]:
            rate[i], size[i] = 0.0, 0.0
    return False


@kernel
def linearise(system: CompiledSystem, p: Array, x: Array, at_equilibrium: bool, jacobian: Array, size: Array) -> None:
    """Write the Jacobian and the size of each entry.

    At an equilibrium, a species' per-capita growth is exactly 0 and can be left out of its diagonal entry. That form
    is used wherever it has the smaller terms, and so the smaller error.
    """
    n, total, diagonal, diagonal_size = system.n, 0.0, vector(N), vector(N)
    call(system.sized_jacobian, (x, p, jacobian, size, diagonal, diagonal_size))
    for i in range(n):
        for j in range(n):
            total += size[i, j]
    if not math.isfinite(total):
        # Some entry is NaN or infinite, so take limits as `rates_or_limits` does. `farther` gets the sizes at the point
        # that is farther from 0.
        moved, farther = vector(N), matrix(N, N)
        _just_inside(x, n, _NOT_QUITE_ZERO, moved)
        call(system.sized_jacobian, (moved, p, jacobian, farther, diagonal, diagonal_size))
        _just_inside(x, n, JUST_ABOVE_ZERO, moved)
        call(system.sized_jacobian, (moved, p, jacobian, size, diagonal, diagonal_size))
        for i in range(n):
            for j in range(n):
                if size[i, j] < _SHRINKS_TO_ZERO * farther[i, j]:
                    jacobian[i, j], size[i, j] = 0.0, 0.0
    _choose_diagonal(n if at_equilibrium else 0, x, diagonal, diagonal_size, jacobian, size)


@inlined
def linearise_lanes(
    system: CompiledSystem, p: Array, x: Array, at_equilibrium: bool, jacobian: Array, size: Array
) -> Mask:
    """Write what `linearise` does for the states of several cells, but take no limit.

    Return a mask of the lanes that needed none, because all their sizes are finite.
    """
    n, total, diagonal, diagonal_size = system.n, 0.0, wide_vector(N), wide_vector(N)
    call(system.wide_jacobian, (x, p, jacobian, size, diagonal, diagonal_size))
    for i in range(n):
        for j in range(n):
            total += size[i, j]
    _choose_diagonal(n if at_equilibrium else 0, x, diagonal, diagonal_size, jacobian, size)
    return total < math.inf


@inlined
def _choose_diagonal(n: int, x: Array, diagonal: Array, diagonal_size: Array, jacobian: Array, size: Array) -> None:
    """Put `diagonal`, the form that holds only at an equilibrium, into the Jacobian wherever its size is smaller.

    An absent species is passed over, as its growth per head need not be 0. Callers pass n = 0 to change nothing.
    """
    for i in range(n):
        better = (abs(x[i]) > 0.0) & (diagonal_size[i] < size[i, i])
        # Adding 0 keeps LLVM from using masked stores, which are slow on some processors.
        jacobian[i, i] = where(better, diagonal[i], jacobian[i, i]) + 0.0
        size[i, i] = where(better, diagonal_size[i], size[i, i]) + 0.0
