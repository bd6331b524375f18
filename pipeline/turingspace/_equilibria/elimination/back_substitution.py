"""Every equilibrium of a rational system, from its triangular chains, in double precision with error bounds.

A chain gives its first species as the roots of one polynomial. Each of those roots is substituted into the next
polynomial, whose roots give the next species, and so on. The roots thus form a tree, with one depth for each species
and an equilibrium at each leaf. Several cells walk this tree together, one in each lane. A cell that lacks a root has
NaN for its error there, and sits that branch out.

A *lane* is one place of a vector register. A `Mask` has a flag for each lane, and an integer `lanes` has a bit for
each. The *inputs* are formulas in the parameters, and the chains hold where no *guard*, a polynomial in those, is 0. A
*pole* is a factor of a rate's denominator. A chain that is not *isolated* gives a continuum of equilibria.
"""

import math
from typing import NamedTuple

from turingspace._algebra.polynomials import MOST_COEFFICIENTS, positive_roots, root_error
from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, entry, inlined
from turingspace._compile.lanes import WIDTH, Lanes, Mask, anywhere, as_floats, as_lanes, members, where, wide_vector
from turingspace._compile.stack import N, integers, vector
from turingspace._equilibria.elimination.polynomials import (
    COEFFICIENT_ROUNDING,
    CellValues,
    Chain,
    Tables,
    collect_coefficients,
    evaluate_terms,
)
from turingspace._equilibria.found import UNSURE, Found, continuum_notes, record
from turingspace._equilibria.newton import polish
from turingspace._system.compiled import CompiledSystem

_ACCURATE = 1e-10  # A root with a larger relative error than this is polished by Newton's method.
_POLISHABLE = 1e-4  # Past this relative error, bounds of the first order are not to be trusted.
_TRIAL_DECADES = 12.0  # On a continuum, a species with no upper bound is tried from 10^-12 to 10^12.
# Each depth has room for roots of both signs. The number is odd, or the depths would crowd one set of the cache.
_ROOTS_A_DEPTH = 2 * MOST_COEFFICIENTS + 1
_ALL_ROOTS = N * _ROOTS_A_DEPTH


class _Group(NamedTuple):
    """The cells that walk together, and where their equilibria go."""

    system: CompiledSystem
    parameters: Array
    ranges: Array
    found: Found
    cells: Array  # These are by lane.


@inlined
def _trial_values(low: float, high: float, count: int, values: Array, errors: Array) -> int:
    """Spread values over the range of a species that is free on a continuum, and return their count.

    They go into `values`, with `errors` of 0. They are even in a finite range, and otherwise even in the logarithm of
    the distance from the finite end, or from 0 on alternate sides. An irrational offset keeps them off round numbers.
    """
    for index in range(count):
        share, errors[index] = (index + 0.5 * math.sqrt(0.5)) / count, 0.0
        if high - low < math.inf:
            values[index] = low + share * (high - low)
        else:
            distance = 10.0 ** (_TRIAL_DECADES * (2.0 * share - 1.0))
            upward = low > -math.inf or (high == math.inf and index % 2 == 0)
            values[index] = max(low, 0.0) + distance if upward else min(high, 0.0) - distance
            if upward and -math.inf < low < 0.0:
                values[index] += low
    return count


@inlined
def _is_clear(root: Lanes, error: Lanes, low: float, high: float) -> Mask:
    """Return whether a root with this relative error can be polished, and is surely off both bounds."""
    return (error < _POLISHABLE) & (abs(root - low) > error * abs(root)) & (abs(root - high) > error * abs(root))


@inlined
def _roots_in_range(
    coefficient: Array, error: Array, degree: int, low: float, high: float, roots: Array, root_errors: Array
) -> tuple[int, Mask]:
    """Write the roots other than 0, and their relative errors, which are NaN for a root that is out of range.

    Return their count, and the lanes in which rounding leaves no doubt about them.

    `coefficient` is by rising power, and may be overwritten. `error` has the coefficients' absolute errors, and the
    range is from `low` to `high`.
    """
    if degree == 1:
        first, second = abs(coefficient[0]), abs(coefficient[1])
        root, relative = -coefficient[0] / coefficient[1], error[0] / first + error[1] / second
        roots[0], root_errors[0] = root, where((low < root) & (root < high), relative, math.nan)
        wrong_sign = ((root < 0.0) & (low >= 0.0)) | ((root > 0.0) & (high <= 0.0))
        return 1, (wrong_sign & (first > error[0]) & (second > error[1])) | _is_clear(root, relative, low, high)
    magnitudes = wide_vector(MOST_COEFFICIENTS)
    kept, sure = 0, True
    for negative in (False, True):
        if not (low < 0.0 if negative else high > 0.0):  # No root of this sign is in range.
            continue
        if negative:  # The negative roots of P(x) are the positive ones of P(-x).
            for power in range(1, degree + 1, 2):
                coefficient[power] = -coefficient[power]
        count, counted_surely = positive_roots(coefficient, error, degree, magnitudes)
        sure &= counted_surely
        for index in range(count):
            root = -magnitudes[index] if negative else magnitudes[index]
            relative = root_error(coefficient, error, degree, magnitudes[index])
            sure &= ~(magnitudes[index] > 0.0) | _is_clear(root, relative, low, high)
            roots[kept], root_errors[kept] = root, where((low < root) & (root < high), relative, math.nan)
            kept += 1
    return kept, sure


@inlined
def _leave_to_exact_arithmetic(group: _Group, lanes: int) -> None:
    if lanes:
        for lane in range(WIDTH):
            if has(lanes, lane):
                group.found.notes[group.cells[lane]] |= UNSURE


@inlined
def _off_poles(tables: Tables, chain: Chain, values: CellValues, x: Array, x_error: Lanes, active: Mask) -> Mask:
    """Return the active lanes in which no denominator may be 0 at the solved state."""
    value, error = wide_vector(1), wide_vector(1)
    for pole in range(chain.poles, chain.stop):
        collect_coefficients(tables, pole, values, x, x_error, value, error)
        active &= abs(value[0]) > error[0]
    return active


@inlined
def _record_leaf(group: _Group, chain: Chain, x: Array, x_errors: Array, lanes: int) -> None:
    """Record the solved state of each of these lanes. Here x and its errors are views of lanes as floats.

    A state with too large an error is first polished, and if that fails its cell is left to exact arithmetic. A point
    of a continuum is not recorded, but gives its cell a note.
    """
    state, found = vector(N), group.found
    for lane in range(WIDTH):
        if has(lanes, lane):
            cell, error = group.cells[lane], x_errors[lane]
            for i in range(group.system.n):
                state[i] = x[i * WIDTH + lane]
            if not chain.isolated:
                found.notes[cell] |= continuum_notes(state, group.ranges)
            elif error <= _ACCURATE or polish(group.system, group.parameters[cell], state, chain.free, error):
                record(found, cell, state, group.ranges)
            else:
                found.notes[cell] |= UNSURE


@inlined
def _solve_chain(group: _Group, tables: Tables, chain: Chain, values: CellValues, walking: Mask) -> None:
    """Walk the chain's tree of roots, depth first, in the lanes that are `walking`.

    The equilibria and notes go into `group.found`. `x` is the state so far. Each depth has its own stretch of `roots`
    and `root_errors`, of which the first `unvisited[depth]` are still to be followed. A polynomial of degree 0 marks a
    species that can take any value, for which trial values stand in as roots.
    """
    x, coefficient, error = wide_vector(N), wide_vector(MOST_COEFFICIENTS), wide_vector(MOST_COEFFICIENTS)
    roots, root_errors, unvisited = wide_vector(_ALL_ROOTS), wide_vector(_ALL_ROOTS), integers(N)
    x_error = wide_vector(MOST_COEFFICIENTS)  # By depth, it is the largest relative error of the species solved before.
    for i in range(group.system.n):
        x[i] = chain.held[i]
    leaf_depth, depth, x_error[0] = chain.poles - chain.start, 0, 0.0
    while anywhere(walking):
        active = walking & (x_error[depth] >= 0.0)
        if not anywhere(active):
            depth -= 1
        elif depth == leaf_depth:
            solved = _off_poles(tables, chain, values, x, x_error[depth], active)
            if chain.isolated:
                _leave_to_exact_arithmetic(group, members(active & ~solved))
            else:
                walking &= ~solved  # One point is enough to show a continuum.
            _record_leaf(group, chain, as_floats(x), as_floats(x_error[depth:]), members(solved))
            depth -= 1
        else:
            polynomial = tables.polynomials[chain.start + depth]
            low, high = group.ranges[polynomial.species, 0], group.ranges[polynomial.species, 1]
            own, own_errors = roots[depth * _ROOTS_A_DEPTH :], root_errors[depth * _ROOTS_A_DEPTH :]
            if polynomial.degree == 0:
                unvisited[depth] = _trial_values(low, high, polynomial.trials, own, own_errors)
            else:
                collect_coefficients(tables, chain.start + depth, values, x, x_error[depth], coefficient, error)
                count, sure = _roots_in_range(coefficient, error, polynomial.degree, low, high, own, own_errors)
                unvisited[depth], x_error[depth] = count, where(sure, x_error[depth], math.nan)
                _leave_to_exact_arithmetic(group, members(active & ~sure) if chain.isolated else 0)
        while depth >= 0 and unvisited[depth] == 0:  # Go back to the greatest depth that has a root left,
            depth -= 1
        if depth < 0:
            return
        unvisited[depth] -= 1  # and on from that root.
        place = depth * _ROOTS_A_DEPTH + unvisited[depth]
        x[tables.polynomials[chain.start + depth].species] = roots[place]
        newest, earlier = root_errors[place], x_error[depth]
        x_error[depth + 1] = where(newest >= 0.0, where(newest > earlier, newest, earlier), math.nan)
        depth += 1


@entry
def solve_chains(
    system: CompiledSystem,
    parameters: Array,
    ranges: Array,
    tables: Tables,
    inputs: Array,
    cells: Array,
    values: CellValues,
    found: Found,
    zero_guard: Array,
) -> None:
    """Solve the listed cells, except those in which a guard is 0 within rounding.

    For each listed cell, `zero_guard` gets the index of the first such guard, or -1.

    `parameters` and `inputs` are by cell, `values` is scratch, and the equilibria go into `found`. Spare lanes of the
    last group repeat its last cell, and NaN in `first_zero` keeps them from walking. A guard holds no species, so its
    value is that of its one term.
    """
    first_zero = wide_vector(1)
    for start in range(0, len(cells), WIDTH):
        group = _Group(system, parameters, ranges, found, cells[start : start + WIDTH])
        count = len(group.cells)
        for lane in range(WIDTH):
            for index in range(inputs.shape[1]):
                values.inputs[index, lane] = inputs[group.cells[min(lane, count - 1)], index]
            as_floats(first_zero)[lane] = -1.0 if lane < count else math.nan
        evaluate_terms(tables, values)
        occupied = first_zero[0] < 0.0
        for guard in range(tables.guards - 1, -1, -1):
            term = tables.polynomials[guard].start
            nonzero = abs(as_lanes(values.sums)[term]) > COEFFICIENT_ROUNDING * as_lanes(values.sizes)[term]
            first_zero[0] = where(nonzero, first_zero[0], guard)
        for lane in range(count):
            zero_guard[start + lane] = int(as_floats(first_zero)[lane])
        for index in range(len(tables.chains)):
            _solve_chain(group, tables, tables.chains[index], values, occupied & (first_zero[0] < 0.0))
