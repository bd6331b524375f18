"""The stability of each equilibrium without diffusion, and the counts for its cell."""

from typing import NamedTuple

from turingspace._algebra.linear import copy
from turingspace._algebra.sets import everyone, has
from turingspace._classes import Stability
from turingspace._compile.kernels import EPS, Array, entry, inlined, kernel
from turingspace._compile.stack import N, matrix, vector
from turingspace._equilibria.found import MARGINAL, UNDEFINED_JACOBIAN, Found, inside, row_of
from turingspace._equilibria.newton import newton_step
from turingspace._stability.doubts import EXACT_ZERO, NOT_FINITE, ROUNDED_ZERO
from turingspace._stability.leading import has_unstable_spiral
from turingspace._stability.potential_turing import NO, YES, turing_possible
from turingspace._stability.routh_hurwitz import routh_hurwitz
from turingspace._stability.spectrum import TYPICAL_ERROR, count_unstable, entry_errors, resident_block
from turingspace._system.compiled import CompiledSystem
from turingspace._system.linearisation import ROUNDING, linearise

STABLE, OSCILLATORY = int(Stability.STABLE), int(Stability.OSCILLATORY)
SADDLE, NONHYPERBOLIC = int(Stability.SADDLE), int(Stability.NONHYPERBOLIC)

# This relative error of the Jacobian's entries is far above that of any solver, so a verdict that survives it is final.
# The few that do not are judged again, with the error that the state really has.
_GENEROUS_ERROR = 1e-7


class Counts(NamedTuple):
    """What a cell's equilibria are. Each field is an array by cell, and all but the last concern interior ones."""

    interior: Array
    stable: Array
    hopf: Array  # These have an even number of unstable eigenvalues, and not 0.
    focus: Array  # These are those of them that have an unstable complex pair.
    doubtful: Array  # These may or may not be stable.
    turing_possible: Array
    stable_boundary: Array


@kernel
def _count_by_blocks(jacobian: Array, error: Array, residents: int, n: int) -> tuple[int, int]:
    block = resident_block(jacobian, residents, n)
    unstable, doubts = count_unstable(jacobian, error, block, n) if block else (0, 0)
    if block != everyone(n):
        invading, more = count_unstable(jacobian, error, everyone(n) & ~block, n)
        unstable, doubts = unstable + invading, doubts | more
    return unstable, doubts


@inlined
def _count_generously(jacobian: Array, size: Array, residents: int, n: int, error: Array) -> tuple[int, int]:
    if n <= 3:  # With a constant order the loops unroll, which halves the cost of a cell.
        entry_errors(size, _GENEROUS_ERROR, 3, error)
        return routh_hurwitz(jacobian, error, 3) if n == 3 else routh_hurwitz(jacobian, error, n)
    entry_errors(size, _GENEROUS_ERROR, n, error)
    return _count_by_blocks(jacobian, error, residents, n)


@kernel
def _add_state_error(system: CompiledSystem, p: Array, x: Array, residents: int, jacobian: Array, error: Array) -> bool:
    """Add what the uncertainty of the state does to the Jacobian. Return False if the state is a multiple root."""
    n = system.n
    step, uncertainty, moved, other, size = vector(N), vector(N), vector(N), matrix(N, N), matrix(N, N)
    if not newton_step(system, p, x, residents, step, uncertainty):
        return False
    for k in range(n):
        if has(residents, k):
            copy(x, moved, n)
            moved[k] += abs(step[k]) + uncertainty[k] + EPS * abs(x[k])
            linearise(system, p, moved, True, other, size)
            for i in range(n):
                for j in range(n):
                    error[i, j] += abs(other[i, j] - jacobian[i, j])
    return True


@inlined
def _some_species_stays_absent(jacobian: Array, error: Array, residents: int, n: int) -> bool:
    """Return whether some species is absent on every branch of equilibria through this one, so none is interior."""
    for i in range(n):
        stays_absent = not has(residents, i) and abs(jacobian[i, i]) > error[i, i]
        for j in range(n):
            stays_absent &= j == i or jacobian[i, j] == 0.0
        if stays_absent:
            return True
    return False


@inlined
def _stability(unstable: int, doubts: int) -> int:
    if doubts:
        return NONHYPERBOLIC
    return STABLE if unstable == 0 else SADDLE if unstable % 2 else OSCILLATORY


@entry
def classify(
    system: CompiledSystem,
    local: CompiledSystem,
    parameters: Array,
    ranges: Array,
    at_equilibrium: bool,
    found: Found,
    stabilities: Array,
    counts: Counts,
) -> None:
    """Fill `stabilities`, by cell and equilibrium, and add to `counts`. An assumed state is not `at_equilibrium`.

    `local` is the system at one point of space, which differs only if totals are conserved.
    """
    n, jacobian, size, error = system.n, matrix(N, N), matrix(N, N), matrix(N, N)
    for i in range(3):
        size[i, 0], size[i, 1], size[i, 2] = 0.0, 0.0, 0.0
    for cell in range(len(parameters)):
        p = parameters[cell]
        for index in range(found.count[cell]):
            x = found.state[cell, index]
            residents = inside(x, ranges[row_of(ranges, cell)])
            linearise(system, p, x, at_equilibrium, jacobian, size)
            unstable, doubts = _count_generously(jacobian, size, residents, n, error)
            if doubts & ~EXACT_ZERO:
                entry_errors(size, ROUNDING, n, error)
                simple = not at_equilibrium or _add_state_error(system, p, x, residents, jacobian, error)
                unstable, doubts = _count_by_blocks(jacobian, error, residents, n)
                doubts |= 0 if simple else ROUNDED_ZERO
            stability = stabilities[cell, index] = _stability(unstable, doubts)
            if doubts & ROUNDED_ZERO and not _some_species_stays_absent(jacobian, error, residents, n):
                found.notes[cell] |= MARGINAL  # This is a fold, or a branch enters or leaves the interior here.
            if residents != everyone(n):
                counts.stable_boundary[cell] += stability == STABLE
                continue
            if doubts:
                found.notes[cell] |= UNDEFINED_JACOBIAN if doubts & NOT_FINITE else MARGINAL
            counts.interior[cell] += 1
            counts.stable[cell] += stability == STABLE
            counts.hopf[cell] += stability == OSCILLATORY
            counts.focus[cell] += stability == OSCILLATORY and has_unstable_spiral(jacobian, n)
            counts.doubtful[cell] += doubts != 0 and unstable == 0
            if stability == STABLE and counts.turing_possible[cell] != YES:
                if local.rates != system.rates:
                    linearise(local, p, x, at_equilibrium, jacobian, size)
                entry_errors(size, TYPICAL_ERROR, n, error)
                possible = turing_possible(jacobian, error, n)
                if possible != NO:
                    counts.turing_possible[cell] = possible
