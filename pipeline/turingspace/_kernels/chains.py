"""Every equilibrium of a rational model, from its triangular chains, in double precision with error bounds."""

import math
from typing import NamedTuple

import numpy as np

from turingspace._kernels.compiled import Formulas
from turingspace._kernels.found import CONTINUUM, INTERIOR_CONTINUUM, UNSURE, Found, inside, record
from turingspace._kernels.jit import EPS, Array, N, entry, inlined, integers, matrix, vector
from turingspace._kernels.linear import copy, everyone
from turingspace._kernels.newton import polish
from turingspace._kernels.roots import ROOM, positive_roots, root_error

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


class Tables(NamedTuple):
    monomials: Array
    weights: Array
    terms: Array
    polynomials: Array
    chains: Array
    guards: int  # the first polynomials


@inlined
def _product(product: np.void, values: Array) -> float:
    result = 1.0
    for index in range(product.order):  # type: ignore[attr-defined]
        result *= values[product.factors[index]]  # type: ignore[attr-defined]
    return result


@inlined
def _evaluate_terms(tables: Tables, inputs: Array, monomials: Array, sums: Array) -> None:
    """Each term's factor in the inputs, and the size of what was summed."""
    for index in range(len(tables.monomials)):
        monomials[index] = _product(tables.monomials[index], inputs)
    for index in range(len(tables.terms)):
        term, value, size = tables.terms[index], 0.0, 0.0
        for position in range(term.start, term.stop):
            part = tables.weights[position].weight * monomials[tables.weights[position].monomial]
            value += part
            size += abs(part)
        sums[index, 0], sums[index, 1] = value, size


@inlined
def _collect(tables: Tables, index: int, sums: Array, x: Array, drift: float, coefficient: Array, error: Array) -> None:
    """A polynomial's coefficients, given the species solved so far and their relative error `drift`."""
    polynomial = tables.polynomials[index]
    value, bound = 0.0, 0.0
    for position in range(polynomial.start, polynomial.stop):  # every power has a term, and they are in order
        term = tables.terms[position]
        if position > polynomial.start and term.power != tables.terms[position - np.uint64(1)].power:
            value, bound = 0.0, 0.0
        product = _product(term, x)
        value += sums[position, 0] * product
        bound += abs(product) * (
            sums[position, 1] * _COEFFICIENT_ROUNDING + abs(sums[position, 0]) * term.order * drift
        )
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
def _roots_in_range(
    coefficient: Array, error: Array, degree: int, low: float, high: float, roots: Array, drifts: Array
) -> tuple[int, bool]:
    """Off 0 and strictly inside the range, with relative errors; and whether that is sure."""
    if degree == 1:
        first, second = abs(coefficient[0]), abs(coefficient[1])
        root, drift = -coefficient[0] / coefficient[1], error[0] / first + error[1] / second
        roots[0], drifts[0], within = root, drift, low < root < high
        if (root < 0.0 and low >= 0.0) or (root > 0.0 and high <= 0.0):
            return 0, first > error[0] and second > error[1]
        return int(within), drift < _POLISHABLE and min(abs(root - low), abs(root - high)) > drift * abs(root)
    candidates = vector(ROOM)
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
            sure &= drift < _POLISHABLE and min(abs(root - low), abs(root - high)) > drift * abs(root)
            if low < root < high:
                roots[kept], drifts[kept] = root, drift
                kept += 1
    return kept, sure


@inlined
def _solve_chain(
    model: Formulas, p: Array, ranges: Array, tables: Tables, index: int, sums: Array, found: Found, cell: int
) -> int:
    """Walk the tree of roots, level by level. Return notes."""
    chain = tables.chains[index]
    x, polished, coefficient, error = vector(N), vector(N), vector(ROOM), vector(ROOM)
    roots, drifts, waiting, drift = matrix(N, ROOM), matrix(N, ROOM), integers(N), vector(ROOM)
    copy(chain.held, x, model.n)
    levels, level, drift[0] = chain.poles - chain.start, 0, 0.0
    while True:
        if level < levels:
            polynomial = tables.polynomials[chain.start + level]
            low, high = ranges[polynomial.species, 0], ranges[polynomial.species, 1]
            if polynomial.degree == 0:
                waiting[level] = _trial_values(low, high, polynomial.trials, roots[level])
                for trial in range(polynomial.trials):
                    drifts[level, trial] = 0.0
            else:
                _collect(tables, chain.start + level, sums, x, drift[level], coefficient, error)
                count, sure = _roots_in_range(
                    coefficient, error, polynomial.degree, low, high, roots[level], drifts[level]
                )
                if not sure and chain.isolated:
                    return UNSURE
                waiting[level] = count if sure else 0
        else:
            off_poles = True
            for pole in range(chain.poles, chain.stop):
                _collect(tables, pole, sums, x, drift[level], coefficient, error)
                off_poles &= abs(coefficient[0]) > error[0]
            if chain.isolated:
                copy(x, polished, model.n)
                if not off_poles or (
                    drift[level] > ACCURATE and not polish(model, p, polished, chain.moving, drift[level])
                ):
                    return UNSURE
                record(found, cell, polished, ranges)
            elif off_poles:  # one point of a continuum is witness enough
                return CONTINUUM | (INTERIOR_CONTINUUM if inside(x, ranges) == everyone(model.n) else 0)
            level -= 1
        while level >= 0 and waiting[level] == 0:
            level -= 1
        if level < 0:
            return 0
        waiting[level] -= 1
        x[tables.polynomials[chain.start + level].species] = roots[level, waiting[level]]
        drift[level + 1] = max(drift[level], drifts[level, waiting[level]])
        level += 1


@entry
def solve_chains(
    model: Formulas,
    parameters: Array,
    ranges: Array,
    tables: Tables,
    inputs: Array,
    cells: Array,
    scratch: tuple[Array, Array],
    found: Found,
    zero_guard: Array,
) -> None:
    """Solve the listed cells, except those in which a guard is zero within rounding: note the first such guard."""
    monomials, sums = scratch
    for position in range(len(cells)):
        cell = cells[position]
        _evaluate_terms(tables, inputs[cell], monomials, sums)
        zero_guard[position] = -1
        for guard in range(tables.guards - 1, -1, -1):
            term = tables.polynomials[guard].start
            if not abs(sums[term, 0]) > _COEFFICIENT_ROUNDING * sums[term, 1]:
                zero_guard[position] = guard
        for chain in range(len(tables.chains) if zero_guard[position] < 0 else 0):
            found.notes[cell] |= _solve_chain(model, parameters[cell], ranges, tables, chain, sums, found, cell)
