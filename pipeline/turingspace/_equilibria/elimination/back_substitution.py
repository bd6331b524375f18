"""Every equilibrium of a rational model, from its triangular chains, in double precision with error bounds.

Several cells walk the tree of roots together, each in a lane. One that lacks a root sits that branch out.
"""

import math
from typing import NamedTuple

import numpy as np

from turingspace._algebra.linear import everyone, has
from turingspace._algebra.polynomials import ROOM, positive_roots, root_error
from turingspace._compile.kernels import EPS, Array, N, entry, inlined, integers, vector
from turingspace._compile.lanes import WIDTH, Lanes, Mask, anywhere, as_floats, as_lanes, members, where, wide_vector
from turingspace._equilibria.found import CONTINUUM, INTERIOR_CONTINUUM, UNSURE, Found, inside, record
from turingspace._equilibria.newton import polish
from turingspace._system.compilation import Formulas

# A product of inputs or of species, as the list of its factors.
_PRODUCT = [("order", "i8"), ("factors", "u2", ROOM)]
MONOMIAL = np.dtype(_PRODUCT, align=True)
WEIGHT = np.dtype([("weight", "f8"), ("monomial", "u8")], align=True)
# (The sum of weights[start:stop], each times its monomial) * (a product of solved species) * unknown^power.
TERM = np.dtype([("start", "u8"), ("stop", "u8"), ("power", "u8"), *_PRODUCT], align=True)
# The sum of terms[start:stop]. With degree 0 and a species, that species is free and takes `trials` values.
POLYNOMIAL = np.dtype([("start", "u8"), ("stop", "u8"), ("species", "i8"), ("degree", "i8"), ("trials", "i8")])
# polynomials[start:poles] are its levels, and polynomials[poles:stop] must not be zero.
CHAIN = np.dtype(
    [("start", "i8"), ("poles", "i8"), ("stop", "i8"), ("moving", "i8"), ("isolated", "i8"), ("held", "f8", N)]
)

ACCURATE = 1e-10  # the relative error bound of a recorded state; a root with a larger one is polished
_POLISHABLE = 1e-4  # past this, first-order error bounds are not to be trusted
_COEFFICIENT_ROUNDING = 8 * EPS
_DECADES = 12.0  # a free species is tried from 10^-12 to 10^12
_STRIDE = 2 * ROOM + 1  # between two levels, with roots of both signs; odd, or they would crowd one set of the cache
_ALL_ROOTS = N * _STRIDE


class Tables(NamedTuple):
    monomials: Array
    weights: Array
    terms: Array
    polynomials: Array
    chains: Array
    guards: int  # the first polynomials


class Scratch(NamedTuple):
    """Each is a row of lanes for each item."""

    inputs: Array
    monomials: Array
    sums: Array  # each term's factor in the inputs
    sizes: Array  # of what was summed for it

    @classmethod
    def empty(cls, tables: Tables, inputs: int) -> "Scratch":
        counts = inputs, len(tables.monomials), len(tables.terms), len(tables.terms)
        return cls(*(np.empty((count, WIDTH)) for count in counts))


@inlined
def _product(product: np.void, values: Array) -> Lanes:
    result = 1.0
    for index in range(product.order):  # type: ignore[attr-defined]
        result *= values[product.factors[index]]  # type: ignore[attr-defined]
    return result


@inlined
def _evaluate_terms(tables: Tables, scratch: Scratch) -> None:
    monomials = as_lanes(scratch.monomials)
    for index in range(len(tables.monomials)):
        monomials[index] = _product(tables.monomials[index], as_lanes(scratch.inputs))
    for index in range(len(tables.terms)):
        term, value, size = tables.terms[index], 0.0, 0.0
        for position in range(term.start, term.stop):
            part = tables.weights[position].weight * monomials[tables.weights[position].monomial]
            value += part
            size += abs(part)
        as_lanes(scratch.sums)[index], as_lanes(scratch.sizes)[index] = value, size


@inlined
def _collect(
    tables: Tables, index: int, scratch: Scratch, x: Array, drift: Lanes, coefficient: Array, error: Array
) -> None:
    """A polynomial's coefficients, given the species solved so far and their relative error `drift`."""
    polynomial, sums, sizes = tables.polynomials[index], as_lanes(scratch.sums), as_lanes(scratch.sizes)
    value, bound = 0.0, 0.0
    for position in range(polynomial.start, polynomial.stop):  # every power has a term, and they are in order
        term = tables.terms[position]
        if position > polynomial.start and term.power != tables.terms[position - np.uint64(1)].power:
            value, bound = 0.0, 0.0
        product = _product(term, x)
        value += sums[position] * product
        bound += abs(product) * (sizes[position] * _COEFFICIENT_ROUNDING + abs(sums[position]) * term.order * drift)
        coefficient[term.power], error[term.power] = value, bound


@inlined
def _trial_values(low: float, high: float, count: int, values: Array) -> int:
    for index in range(count):
        share = (index + 0.5 * math.sqrt(0.5)) / count
        if high - low < math.inf:
            values[index] = low + share * (high - low)
        else:
            distance = 10.0 ** (_DECADES * (2.0 * share - 1.0))
            upward = low > -math.inf or (high == math.inf and index % 2 == 0)
            values[index] = max(low, 0.0) + distance if upward else min(high, 0.0) - distance
            if upward and -math.inf < low < 0.0:
                values[index] += low
    return count


@inlined
def _is_clear(root: Lanes, drift: Lanes, low: float, high: float) -> Mask:
    """Whether a root with this relative error can be polished, and is surely off the bounds."""
    return (drift < _POLISHABLE) & (abs(root - low) > drift * abs(root)) & (abs(root - high) > drift * abs(root))


@inlined
def _roots_in_range(
    coefficient: Array, error: Array, degree: int, low: float, high: float, roots: Array, drifts: Array
) -> tuple[int, Mask]:
    """Off 0, with relative errors that are NaN unless the root is strictly inside the range; and where that is sure."""
    if degree == 1:
        first, second = abs(coefficient[0]), abs(coefficient[1])
        root, drift = -coefficient[0] / coefficient[1], error[0] / first + error[1] / second
        roots[0], drifts[0] = root, where((low < root) & (root < high), drift, math.nan)
        wrong_side = ((root < 0.0) & (low >= 0.0)) | ((root > 0.0) & (high <= 0.0))
        return 1, (wrong_side & (first > error[0]) & (second > error[1])) | _is_clear(root, drift, low, high)
    candidates = wide_vector(ROOM)
    kept, sure = 0, True
    for side in range(0 if high > 0.0 else 1, 2 if low < 0.0 else 1):
        if side == 1:
            for power in range(1, degree + 1, 2):
                coefficient[power] = -coefficient[power]
        count, clear = positive_roots(coefficient, error, degree, candidates)
        sure &= clear
        for index in range(count):
            root = -candidates[index] if side == 1 else candidates[index]
            drift = root_error(coefficient, error, degree, candidates[index])
            sure &= ~(candidates[index] > 0.0) | _is_clear(root, drift, low, high)
            roots[kept], drifts[kept] = root, where((low < root) & (root < high), drift, math.nan)
            kept += 1
    return kept, sure


@inlined
def _note(found: Found, cells: Array, lanes: int, note: int) -> None:
    for lane in range(WIDTH if lanes else 0):
        if has(lanes, lane):
            found.notes[cells[lane]] |= note


@inlined
def _accept(
    model: Formulas, p: Array, ranges: Array, chain: np.void, x: Array, drift: float, found: Found, cell: int
) -> None:
    if not chain.isolated:  # type: ignore[attr-defined]
        found.notes[cell] |= CONTINUUM | (INTERIOR_CONTINUUM if inside(x, ranges) == everyone(model.n) else 0)
    elif drift <= ACCURATE or polish(model, p, x, chain.moving, drift):  # type: ignore[attr-defined]
        record(found, cell, x, ranges)
    else:
        found.notes[cell] |= UNSURE


@inlined
def _solve_chain(
    model: Formulas,
    parameters: Array,
    ranges: Array,
    tables: Tables,
    index: int,
    scratch: Scratch,
    found: Found,
    cells: Array,
    walking: Mask,
) -> None:
    """Walk the tree of roots, level by level."""
    chain = tables.chains[index]
    x, state, coefficient, error = wide_vector(N), vector(N), wide_vector(ROOM), wide_vector(ROOM)
    all_roots, all_drifts = wide_vector(_ALL_ROOTS), wide_vector(_ALL_ROOTS)
    waiting, drift = integers(N), wide_vector(ROOM)
    for i in range(model.n):
        x[i] = chain.held[i]
    levels, level, drift[0] = chain.poles - chain.start, 0, 0.0
    while anywhere(walking):
        active = walking & (drift[level] >= 0.0)
        if not anywhere(active):
            level -= 1
        elif level < levels:
            polynomial = tables.polynomials[chain.start + level]
            low, high = ranges[polynomial.species, 0], ranges[polynomial.species, 1]
            roots, drifts = all_roots[level * _STRIDE :], all_drifts[level * _STRIDE :]
            if polynomial.degree == 0:
                waiting[level] = _trial_values(low, high, polynomial.trials, roots)
                for trial in range(polynomial.trials):
                    drifts[trial] = 0.0
            else:
                _collect(tables, chain.start + level, scratch, x, drift[level], coefficient, error)
                waiting[level], sure = _roots_in_range(coefficient, error, polynomial.degree, low, high, roots, drifts)
                drift[level] = where(sure, drift[level], math.nan)
                if chain.isolated:
                    _note(found, cells, members(active & ~sure), UNSURE)
        else:
            off_poles = active
            for pole in range(chain.poles, chain.stop):
                _collect(tables, pole, scratch, x, drift[level], coefficient, error)
                off_poles &= abs(coefficient[0]) > error[0]
            if chain.isolated:
                _note(found, cells, members(active & ~off_poles), UNSURE)
            else:
                walking &= ~off_poles  # one point of a continuum is witness enough
            for lane in range(WIDTH):
                if has(members(off_poles), lane):
                    for i in range(model.n):
                        state[i] = as_floats(x)[i * WIDTH + lane]
                    cell, moved = cells[lane], as_floats(drift)[level * WIDTH + lane]
                    _accept(model, parameters[cell], ranges, chain, state, moved, found, cell)
            level -= 1
        while level >= 0 and waiting[level] == 0:
            level -= 1
        if level < 0:
            return
        waiting[level] -= 1
        place = level * _STRIDE + waiting[level]
        x[tables.polynomials[chain.start + level].species] = all_roots[place]
        own, earlier = all_drifts[place], drift[level]
        drift[level + 1] = where(own >= 0.0, where(own > earlier, own, earlier), math.nan)
        level += 1


@entry
def solve_chains(
    model: Formulas,
    parameters: Array,
    ranges: Array,
    tables: Tables,
    inputs: Array,
    cells: Array,
    scratch: Scratch,
    found: Found,
    zero_guard: Array,
) -> None:
    """Solve the listed cells, except those in which a guard is zero within rounding: note the first such guard."""
    first_zero = wide_vector(1)
    for start in range(0, len(cells), WIDTH):
        group = cells[start : start + WIDTH]
        for lane in range(WIDTH):
            for index in range(inputs.shape[1]):
                scratch.inputs[index, lane] = inputs[group[min(lane, len(group) - 1)], index]
            as_floats(first_zero)[lane] = -1.0 if lane < len(group) else math.nan
        _evaluate_terms(tables, scratch)
        used = first_zero[0] < 0.0
        for guard in range(tables.guards - 1, -1, -1):
            term = tables.polynomials[guard].start
            clear = abs(as_lanes(scratch.sums)[term]) > _COEFFICIENT_ROUNDING * as_lanes(scratch.sizes)[term]
            first_zero[0] = where(clear, first_zero[0], guard)
        for lane in range(len(group)):
            zero_guard[start + lane] = int(as_floats(first_zero)[lane])
        for chain in range(len(tables.chains)):
            _solve_chain(model, parameters, ranges, tables, chain, scratch, found, group, used & (first_zero[0] < 0.0))
