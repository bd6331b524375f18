"""Root finding from a point, for what intervals cannot settle: multiple roots, continua, and boxes left over.

`p` holds one cell's parameters, and `free` is the set of species that may move, as bits. The *size* of a rate is the
sum of the magnitudes of its terms. A *continuum* is a curve or surface of equilibria.
"""

import math

from turingspace._algebra.linear import copy, factorise, solve_factorised
from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.native import call
from turingspace._compile.stack import N, integers, matrix, vector
from turingspace._system.compiled import CompiledSystem
from turingspace._system.linearisation import JUST_ABOVE_ZERO, linearise, rates_or_limits

ROOT_RESIDUAL = 1e-13  # At a root, every rate cancels to this share of its terms.
NO_SUPPLY = 1e-260  # A species that is fed at a lower rate than this counts as 0; see `underflow`.

_MOST_ITERATIONS = 100
_DAMPING, _LEAST_DAMPING = 1e-2, 1e-15  # Levenberg's damping is this share of the squared residual, plus a floor.
_SETTLED = 0.1 * ROOT_RESIDUAL  # The descent goes on to this residual, so that its end passes as a root with room.
_OFF_THE_ROOT = 0.02  # At this relative distance, the residual beside a multiple root is well above rounding.
_NEAR, _FARTHER = 1e-5, 1e-2  # A rate is compared between these relative distances from a seeming root.
_EXPLODES = 10.0  # A rate or a size that grows by this factor, from the farther distance to the near, is exploding.
_CLEAR_OF_ROUNDING = 1e-12
_MOST_DECADES = 16  # A seeming continuum is followed upwards so far.
# One decade past its last root, a true continuum has a residual near 1, and a false one below this.
_STILL_FAINT = 1e-9


@inlined
def _is_removable(system: CompiledSystem, p: Array, x: Array, i: int) -> bool:
    """Return whether rate i, which is 0/0 at x, is so because of one species.

    So it is for x^2/x, but not x*y/(x + y).

    Each species in turn is raised a little. It is the cause if that makes the rate finite.
    """
    moved, rate, cures = vector(N), vector(N), 0
    for j in range(system.n):
        copy(x, moved, system.n)
        moved[j] += JUST_ABOVE_ZERO
        call(system.rates, (moved, p, rate))
        cures += math.isfinite(rate[i])
    return cures <= 1


@kernel
def residual(system: CompiledSystem, p: Array, x: Array) -> float:
    """Return the largest rate, relative to its terms. Where a rate is 0/0, its limit counts if that is removable."""
    n, rate, size, plain = system.n, vector(N), vector(N), vector(N)
    if not rates_or_limits(system, p, x, rate, size):
        call(system.rates, (x, p, plain))
        for i in range(n):
            if math.isfinite(plain[i]):
                rate[i], size[i] = plain[i], size[i] if math.isfinite(size[i]) else 0.0
            elif not _is_removable(system, p, x, i):
                return math.inf
    largest = 0.0
    for i in range(n):
        if rate[i] != 0.0 and not (x[i] == 0.0 and 0.0 < rate[i] < NO_SUPPLY):
            largest = max(largest, abs(rate[i]) / size[i]) if math.isfinite(rate[i]) else math.inf
    return largest


@kernel
def is_singularity(system: CompiledSystem, p: Array, x: Array, free: int) -> bool:
    """Return whether a seeming root is a pole or a 0/0, where a rate is small only beside its own exploding error.

    On the way to a true root each rate shrinks, or jumps across 0 as at a steep switch. Here one does neither.
    """
    n, moved, rates, sizes = system.n, vector(N), matrix(3, N), matrix(3, N)
    for row, distance in enumerate((_NEAR, -_NEAR, _FARTHER)):
        for i in range(n):
            moved[i] = x[i] * (1.0 + distance / math.sqrt(1.0 + i)) if has(free, i) else x[i]
        call(system.sized_rates, (moved, p, rates[row], sizes[row]))
    for i in range(n):
        near, opposite, farther = rates[0, i], rates[1, i], rates[2, i]
        stays = near * opposite > 0.0 and abs(near) > 0.5 * abs(farther)
        if (
            abs(near) > max(_CLEAR_OF_ROUNDING * sizes[0, i], NO_SUPPLY)
            and sizes[0, i] > _EXPLODES * sizes[2, i]
            and (stays or abs(near) > _EXPLODES * abs(farther))
        ):
            return True
    return False


@inlined
def _relative_rates(system: CompiledSystem, p: Array, x: Array, free: int, rate: Array, jacobian: Array) -> float:
    """Write each rate over its size, and its slopes in log |x| of the free species. Return the sum of their squares."""
    size, squares = vector(N), 0.0
    rates_or_limits(system, p, x, rate, size)
    linearise(system, p, x, False, jacobian, matrix(N, N))
    for i in range(system.n):
        rate[i] = rate[i] / size[i] if size[i] != 0.0 else 0.0
        squares += rate[i] ** 2
        for j in range(system.n):
            jacobian[i, j] = jacobian[i, j] * x[j] / size[i] if has(free, j) and size[i] != 0.0 else 0.0
        if has(free, i):  # The rate is treated as per capita, or every step would lead towards extinction.
            jacobian[i, i] -= rate[i]
    return squares


@kernel
def descend(system: CompiledSystem, p: Array, x: Array, free: int) -> bool:
    """Move the free species of x downhill by the Levenberg-Marquardt method, and return whether a root was reached.

    `p` holds the parameters, and `free` is the set of species that may move, as bits. Downhill means towards a smaller
    sum of the squares of the relative rates. The steps are taken in log |x|, so that no species changes its sign.
    """
    n, rate, jacobian, normal, step, pivots = system.n, vector(N), matrix(N, N), matrix(N, N), vector(N), integers(N)
    for _ in range(_MOST_ITERATIONS):
        squares = _relative_rates(system, p, x, free, rate, jacobian)
        if not squares > _SETTLED**2:  # This also stops at NaN.
            break
        # Form the normal equations, (J^T J + damping I) step = -J^T rate.
        for j in range(n):
            step[j] = 0.0
            for k in range(n):
                normal[j, k] = _DAMPING * squares + _LEAST_DAMPING if j == k else 0.0
                for i in range(n):
                    normal[j, k] += jacobian[i, j] * jacobian[i, k]
                step[j] -= jacobian[k, j] * rate[k]
        if not factorise(normal, n, pivots):
            return False
        solve_factorised(normal, n, pivots, step)
        longest = 1.0  # The step is shortened so that no species changes by more than a factor of e.
        for j in range(n):
            longest = max(longest, abs(step[j]))
        for j in range(n):
            x[j] *= math.exp(step[j] / longest)
    return residual(system, p, x) < ROOT_RESIDUAL


@kernel
def species_along_continuum(system: CompiledSystem, p: Array, x: Array, free: int) -> int:
    """Return a species that can be held a little way off the root x, on either side, with a root there too; or -1.

    An isolated root, even a multiple one, has no such neighbours, so -1 means that no continuum was seen.
    """
    other = vector(N)
    for i in range(system.n):
        sides = 0
        if has(free, i):
            for side in range(2):
                copy(x, other, system.n)
                other[i] *= 1.0 + _OFF_THE_ROOT * (1.0 - 2.0 * side)
                sides += descend(system, p, other, free & ~(1 << i))
        if sides == 2:
            return i
    return -1


@kernel
def end_of_false_continuum(system: CompiledSystem, p: Array, x: Array, free: int, along: int) -> float:
    """Return the magnitude of the species `along` at which a seeming continuum fades out, or 0 for a true one.

    Where a branch of equilibria crosses the boundary, every state near enough to it is a root within rounding. Under
    x' = b x (1 - x) - d x with b = d, for example, the terms b x and d x cancel, and hide b x^2 for any x below 1e-16.

    So `along` is raised tenfold at a time, and the others are solved for, until no root is found. A residual that is
    then still faint shows that the earlier roots were owed to rounding. The result is one decade higher still,
    so that the search, which goes on from there, is clear of them.
    """
    other = vector(N)
    copy(x, other, system.n)
    for _ in range(_MOST_DECADES):
        other[along] *= 10.0
        if not descend(system, p, other, free & ~(1 << along)):
            return 10.0 * abs(other[along]) if residual(system, p, other) < _STILL_FAINT else 0.0
    return 0.0
