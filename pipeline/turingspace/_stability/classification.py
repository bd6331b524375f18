"""The stability of each equilibrium without diffusion, and the counts for its cell."""

import math
from typing import NamedTuple

from turingspace._algebra.leading_root import leading_eigenvalue, leading_root
from turingspace._algebra.linear import copy, everyone, has, restrict
from turingspace._classes import Stability
from turingspace._compile.kernels import EPS, Array, N, call, entry, inlined, kernel, matrix, vector
from turingspace._equilibria.found import FAILED, MARGINAL, Found, inside
from turingspace._equilibria.newton import ROUNDING, newton_step
from turingspace._stability.potential_turing import NO, YES, turing_possible
from turingspace._stability.spectrum import (
    BROKEN,
    EXACT_ZERO,
    ROUNDED_ZERO,
    characteristic,
    count_unstable,
    routh_hurwitz,
)
from turingspace._system.compilation import Formulas
from turingspace._system.linearisation import ROWS, linearise

STABLE, OSCILLATORY = int(Stability.STABLE), int(Stability.OSCILLATORY)
SADDLE, NONHYPERBOLIC = int(Stability.SADDLE), int(Stability.NONHYPERBOLIC)

# Relative errors of the Jacobian's entries. A verdict that survives the first, far above any solver's error, is
# final. The few that do not are judged again with the error that the state really has.
_GENEROUS = 1e-7
TYPICAL = 1e-12  # for verdicts in which an entry that cancels to 0 is ordinary, and no sign of a threshold

_CLUSTERED = 1e-3  # relative slope of a characteristic polynomial below which its root is poorly conditioned


class Counts(NamedTuple):
    """Of interior equilibria, by cell."""

    interior: Array
    stable: Array
    hopf: Array
    doubtful: Array  # those that may or may not be stable
    possible: Array


@inlined
def scale(size: Array, factor: float, n: int, error: Array) -> None:
    for i in range(n):
        for j in range(n):
            error[i, j] = factor * size[i, j]


@inlined
def _block(jacobian: Array, living: int, n: int) -> int:
    """The living species if the Jacobian is block triangular with them as a block, and otherwise all."""
    for i in range(n):
        for j in range(n):
            if not has(living, i) and has(living, j) and jacobian[i, j] != 0.0:
                return everyone(n)
    return living


@inlined
def _keeps_one_out(jacobian: Array, error: Array, living: int, n: int) -> bool:
    """Whether some absent species stays absent on every branch of equilibria through this one."""
    for i in range(n):
        apart = not has(living, i) and abs(jacobian[i, i]) > error[i, i]
        for j in range(n):
            apart &= j == i or jacobian[i, j] == 0.0
        if apart:
            return True
    return False


@kernel
def _count_by_blocks(dgeev: int, jacobian: Array, error: Array, block: int, n: int) -> tuple[int, int]:
    unstable, doubts = count_unstable(dgeev, jacobian, error, block, n) if block else (0, 0)
    if block != everyone(n):
        invading, more = count_unstable(dgeev, jacobian, error, everyone(n) & ~block, n)
        unstable, doubts = unstable + invading, doubts | more
    return unstable, doubts


@kernel
def _add_state_error(model: Formulas, p: Array, x: Array, living: int, jacobian: Array, error: Array) -> bool:
    """Add what the uncertainty of the state does to the Jacobian. False if the state is a multiple root."""
    n = model.n
    step, noise, moved, other, size = vector(N), vector(N), vector(N), matrix(ROWS, N), matrix(ROWS, N)
    if not newton_step(model, p, x, living, step, noise):
        return False
    for k in range(n):
        if has(living, k):
            copy(x, moved, n)
            moved[k] += abs(step[k]) + noise[k] + EPS * abs(x[k])
            linearise(model, p, moved, True, other, size)
            for i in range(n):
                for j in range(n):
                    error[i, j] += abs(other[i, j] - jacobian[i, j])
    return True


@entry
def classify(
    model: Formulas, parameters: Array, ranges: Array, at_rest: bool, found: Found, kinds: Array, counts: Counts
) -> None:
    """Fill `kinds`, by cell and equilibrium, and `counts`, which start at 0."""
    n = model.n
    jacobian, size, error = matrix(ROWS, N), matrix(ROWS, N), matrix(N, N)
    for i in range(3):
        size[i, 0], size[i, 1], size[i, 2] = 0.0, 0.0, 0.0
    for cell in range(len(parameters)):
        p = parameters[cell]
        for index in range(found.count[cell]):
            x = found.state[cell, index]
            living = inside(x, ranges)
            linearise(model, p, x, at_rest, jacobian, size)
            if n <= 3:  # with a constant order the loops unroll, which halves the cost of a cell
                scale(size, _GENEROUS, 3, error)
                unstable, doubts = routh_hurwitz(jacobian, error, 3) if n == 3 else routh_hurwitz(jacobian, error, n)
            else:
                scale(size, _GENEROUS, n, error)
                unstable, doubts = _count_by_blocks(model.dgeev, jacobian, error, _block(jacobian, living, n), n)
            if doubts & ~EXACT_ZERO:
                block = _block(jacobian, living, n)
                scale(size, ROUNDING, n, error)
                simple = not at_rest or _add_state_error(model, p, x, living, jacobian, error)
                unstable, doubts = _count_by_blocks(model.dgeev, jacobian, error, block, n)
                doubts |= 0 if simple else ROUNDED_ZERO
            kind = NONHYPERBOLIC if doubts else STABLE if unstable == 0 else SADDLE if unstable % 2 else OSCILLATORY
            kinds[cell, index] = kind
            if doubts & ROUNDED_ZERO and not _keeps_one_out(jacobian, error, living, n):
                found.notes[cell] |= MARGINAL  # at a fold, or where a branch enters or leaves the interior
            if living != everyone(n):
                continue
            if doubts:
                found.notes[cell] |= FAILED if doubts & BROKEN else MARGINAL
            counts.interior[cell] += 1
            counts.stable[cell] += kind == STABLE
            counts.hopf[cell] += kind == OSCILLATORY
            counts.doubtful[cell] += doubts != 0 and unstable == 0
            if kind == STABLE and counts.possible[cell] != YES:
                scale(size, TYPICAL, n, error)
                possible = turing_possible(model.dgeev, jacobian, error, n)
                if possible != NO:
                    counts.possible[cell] = possible


@kernel
def _leading_of_block(dgeev: int, jacobian: Array, members: int, n: int) -> complex:
    part, c = matrix(N, N), vector(N)
    order = restrict(jacobian, members, n, part)
    if order == 0:
        return complex(-math.inf, 0.0)
    if order <= 3:
        c1, c2, c3 = characteristic(part, part, order)
        c[1], c[2], c[3] = c1[0], c2[0], c3[0]
        root = leading_root(dgeev, c, order)
        slope = (3.0 * root + 2.0 * c[1]) * root + c[2]  # with c3 = 0 this serves a quadratic too
        if order == 1 or abs(slope.real) + abs(slope.imag) > _CLUSTERED * abs(c[2]):
            return root
    return leading_eigenvalue(dgeev, part, order)


@entry
def leading_eigenvalues(
    model: Formulas, parameters: Array, ranges: Array, at_rest: bool, found: Found, real: Array, imaginary: Array
) -> None:
    n = model.n
    jacobian, size = matrix(ROWS, N), matrix(ROWS, N)
    for cell in range(len(parameters)):
        for index in range(found.count[cell]):
            x = found.state[cell, index]
            linearise(model, parameters[cell], x, at_rest, jacobian, size)
            block = _block(jacobian, inside(x, ranges), n)
            first = _leading_of_block(model.dgeev, jacobian, block, n)
            second = _leading_of_block(model.dgeev, jacobian, everyone(n) & ~block, n)
            leading = second if second.real > first.real else first
            real[cell, index], imaginary[cell, index] = leading.real, leading.imag


@entry
def residuals(model: Formulas, parameters: Array, state: Array, absolute: Array, relative: Array) -> None:
    """The largest rate at each cell's first state: as it is, and relative to the terms of that rate."""
    rate, size = vector(N), vector(N)
    for cell in range(len(parameters)):
        call(model.sized_rates, (state[cell, 0], parameters[cell], rate, size))
        absolute[cell], relative[cell] = 0.0, 0.0
        for i in range(model.n):
            if math.isnan(rate[i]):
                absolute[cell], relative[cell] = math.nan, math.nan
                break
            if rate[i] != 0.0:
                absolute[cell], relative[cell] = (
                    max(absolute[cell], abs(rate[i])),
                    max(relative[cell], abs(rate[i]) / size[i]),
                )
