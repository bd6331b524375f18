"""The stability of each equilibrium without diffusion, and the counts for its cell.

A cell is one combination of parameter values, and `p` holds those. The residents are the species strictly inside their
range, as a set with one bit for each. A state is interior if all are residents. Doubts are the flags of `doubts.py`,
and notes are a cell's flags of what is not certain. The `size` of an entry of the Jacobian is the sum of the magnitudes
of its terms. A group is several cells that are computed at once, each in one lane of a vector register.
"""

from typing import NamedTuple

from turingspace._algebra.linear import copy
from turingspace._algebra.sets import everyone, has
from turingspace._classes import Stability
from turingspace._compile.kernels import EPS, Array, entry, inlined, kernel
from turingspace._compile.lanes import WIDTH, anywhere, as_floats, members, wide_matrix, wide_vector
from turingspace._compile.stack import N, matrix, vector
from turingspace._equilibria.found import MARGINAL, UNDEFINED_JACOBIAN, Found, inside, row_of
from turingspace._equilibria.newton import newton_step
from turingspace._stability.doubts import EXACT_ZERO, NOT_FINITE, ROUNDED_ZERO
from turingspace._stability.groups import Group, group_at, linearise_group
from turingspace._stability.leading import has_unstable_spiral, leading_of_small, turns
from turingspace._stability.potential_turing import NO, YES, has_activator, turing_possible
from turingspace._stability.routh_array import IN_DOUBT
from turingspace._stability.routh_hurwitz import characteristic_polynomial, signs_of
from turingspace._stability.spectrum import GENEROUS_ERROR, TYPICAL_ERROR, count_unstable, entry_errors, resident_block
from turingspace._stability.stiff import count_when_stiff
from turingspace._system.compiled import MOST_IN_LANES, PARAMETER_ROOM, CompiledSystem
from turingspace._system.linearisation import ROUNDING, linearise

STABLE, OSCILLATORY = int(Stability.STABLE), int(Stability.OSCILLATORY)
SADDLE, NONHYPERBOLIC = int(Stability.SADDLE), int(Stability.NONHYPERBOLIC)


class Counts(NamedTuple):
    """What a cell's equilibria are. Each field is an array by cell, and all but the last concern interior ones."""

    interior: Array
    stable: Array
    hopf: Array  # These have an even number of unstable eigenvalues, and not 0.
    focus: Array  # These are those of them that have an unstable complex pair.
    doubtful: Array  # These may or may not be stable.
    turing_possible: Array
    stable_boundary: Array


class _Verdict(NamedTuple):
    unstable: int  # So many eigenvalues surely have a positive real part.
    doubts: int
    on_threshold: bool
    spiral: bool  # This counts only for an interior equilibrium that is oscillatory,
    turing_possible: int  # and this only for one that is stable.


class _GroupVerdict(NamedTuple):
    """Each field is a set of lanes. The others count only in those that are clear."""

    clear: int
    exact_zero: int
    spirals: int
    activators: int


@kernel
def _count_by_blocks(jacobian: Array, error: Array, residents: int, n: int) -> tuple[int, int]:
    """Return how many eigenvalues are surely unstable, and the doubts about the others.

    If the residents do not affect the rates of the absent species, the Jacobian is block triangular. The two sets are
    then counted apart, and otherwise `block` is all species.
    """
    block = resident_block(jacobian, residents, n)
    unstable, doubts = count_unstable(jacobian, error, block, n) if block else (0, 0)
    if block != everyone(n):
        invading, more = count_unstable(jacobian, error, everyone(n) & ~block, n)
        unstable, doubts = unstable + invading, doubts | more
    return unstable, doubts


@kernel
def _add_state_error(system: CompiledSystem, p: Array, x: Array, residents: int, jacobian: Array, error: Array) -> bool:
    """Add to `error` what the uncertainty of the state x does to the Jacobian. Return False if x is a multiple root.

    A resident may be off by its Newton step, plus what rounding adds to that step and to x. Each is moved so far in
    turn, and the changes of the Jacobian are summed.
    """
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
    """Return whether some species is absent on every branch of equilibria through this one, so none is interior.

    That is taken to hold if the row of an absent species i is 0 but for a diagonal entry that exceeds its `error`. That
    entry is its growth rate when rare. As this is not 0, x_i = 0 is the only root of its rate nearby, and the zero
    eigenvalue belongs to other species. `residents` is a set of species, with one bit for each.
    """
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


@kernel
def _judge(
    system: CompiledSystem, local: CompiledSystem, p: Array, x: Array, residents: int, at_equilibrium: bool
) -> _Verdict:
    """Count the unstable eigenvalues of the state x, and say what rounding leaves in doubt.

    A generous bound on the errors of the Jacobian is tried first, and closer ones only while doubts remain. At an
    interior state the verdict also says whether an oscillatory one has an unstable spiral, and whether diffusion could
    destabilise a stable one. That uses `local`, the equations at one point of space.
    """
    n, jacobian, size, error = system.n, matrix(N, N), matrix(N, N), matrix(N, N)
    linearise(system, p, x, at_equilibrium, jacobian, size)
    entry_errors(size, GENEROUS_ERROR, n, error)
    unstable, doubts = _count_by_blocks(jacobian, error, residents if n > MOST_IN_LANES else everyone(n), n)
    if doubts & ~EXACT_ZERO:
        entry_errors(size, ROUNDING, n, error)
        simple = not at_equilibrium or _add_state_error(system, p, x, residents, jacobian, error)
        unstable, doubts = _count_by_blocks(jacobian, error, residents, n)
        doubts |= 0 if simple else ROUNDED_ZERO
        if simple and doubts and not doubts & (EXACT_ZERO | NOT_FINITE):
            count = count_when_stiff(system, p, x, residents, at_equilibrium)
            if count != IN_DOUBT:
                unstable, doubts = count, 0
    # This is a fold, or a branch enters or leaves the interior here.
    on_threshold = doubts & ROUNDED_ZERO != 0 and not _some_species_stays_absent(jacobian, error, residents, n)
    stability, interior, possible = _stability(unstable, doubts), residents == everyone(n), NO
    spiral = interior and stability == OSCILLATORY and has_unstable_spiral(jacobian, n)
    if interior and stability == STABLE:
        if local.rates != system.rates:
            linearise(local, p, x, at_equilibrium, jacobian, size)
        entry_errors(size, TYPICAL_ERROR, n, error)
        possible = turing_possible(jacobian, error, n)
    return _Verdict(unstable, doubts, on_threshold, spiral, possible)


@inlined
def _judge_group(
    system: CompiledSystem, group: Group, found: Found, index: int, at_equilibrium: bool, unstable: Array
) -> _GroupVerdict:
    """Judge equilibrium number `index` of every cell of a group at once, by the Routh-Hurwitz conditions.

    `unstable[0]` takes the lanes' counts of unstable eigenvalues. A lane is clear if its verdict survives a generous
    error, and the caller must give the others to `_judge`. Lanes serve at most three species. So an oscillatory state
    has exactly two unstable eigenvalues, and a stable one can be destabilised by diffusion exactly if it has an
    activator: a species or a pair with a positive feedback.
    """
    n, jacobian, size, error = system.n, wide_matrix(N, N), wide_matrix(N, N), wide_matrix(N, N)
    clear = linearise_group(system, group, found, index, at_equilibrium, jacobian, size)
    entry_errors(size, GENEROUS_ERROR, n, error)
    c1, c2, c3 = characteristic_polynomial(jacobian, error, n)
    signs, spirals = signs_of(c1, c2, c3, n), 0
    unstable[0], two_unstable = signs.unstable, abs(signs.unstable - 2.0) < 0.5
    clear &= signs.finite & ~(signs.rounded_zero | signs.imaginary_pair)
    if anywhere(two_unstable):
        real, imaginary, reliable = leading_of_small(c1[0], c2[0], c3[0], n)
        clear, spirals = clear & (reliable | ~two_unstable), members(turns(real, imaginary))
    entry_errors(size, TYPICAL_ERROR, n, error)
    return _GroupVerdict(members(clear), members(signs.exact_zero), spirals, members(has_activator(jacobian, error, n)))


@inlined
def _count(verdict: _Verdict, interior: bool, cell: int, found: Found, counts: Counts) -> int:
    """Add an equilibrium to its cell's counts and notes, and return its stability."""
    stability = _stability(verdict.unstable, verdict.doubts)
    if verdict.on_threshold:
        found.notes[cell] |= MARGINAL
    if not interior:
        counts.stable_boundary[cell] += stability == STABLE
        return stability
    if verdict.doubts:
        found.notes[cell] |= UNDEFINED_JACOBIAN if verdict.doubts & NOT_FINITE else MARGINAL
        counts.doubtful[cell] += verdict.unstable == 0
    counts.interior[cell] += 1
    if stability == OSCILLATORY:
        counts.hopf[cell] += 1
        counts.focus[cell] += verdict.spiral
    elif stability == STABLE:
        counts.stable[cell] += 1
        if counts.turing_possible[cell] != YES and verdict.turing_possible != NO:
            counts.turing_possible[cell] = verdict.turing_possible
    return stability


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

    `parameters` is by cell, `ranges` holds the two ends of each species' range, and `found` holds the equilibria and
    gains notes. Each group is judged `together` where the system allows it, and what that leaves unclear is judged one
    equilibrium at a time.
    """
    p, unstable, together = wide_vector(PARAMETER_ROOM), wide_vector(1), _GroupVerdict(0, 0, 0, 0)
    for start in range(0, len(parameters), WIDTH):
        group = group_at(system, start, parameters, found, p)
        for index in range(group.most):
            if system.wide_jacobian and local.rates == system.rates:
                together = _judge_group(system, group, found, index, at_equilibrium, unstable)
            for lane, cell in enumerate(group.cells):
                if index >= found.count[cell]:
                    continue
                x = found.state[cell, index]
                residents = inside(x, ranges[row_of(ranges, cell)])
                if has(together.clear, lane):
                    doubts = EXACT_ZERO if has(together.exact_zero, lane) else 0
                    possible = has(together.activators, lane)
                    spiral, count = has(together.spirals, lane), int(as_floats(unstable)[lane])
                    verdict = _Verdict(count, doubts, False, spiral, YES if possible else NO)
                else:
                    verdict = _judge(system, local, parameters[cell], x, residents, at_equilibrium)
                stabilities[cell, index] = _count(verdict, residents == everyone(system.n), cell, found, counts)
