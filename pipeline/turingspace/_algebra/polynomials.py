"""The positive roots of a real polynomial, each isolated, with error bounds; for floats or for lanes.

If the coefficients of P change sign between the powers k - 1/2 and k + 1/2, those of (x^-k P)' change sign once
less, and by Rolle's theorem its roots separate those of P. So a polynomial with V changes of sign is solved in
V rounds, starting from one that by Descartes' rule has exactly one positive root.
"""

import math

from turingspace._compile.kernels import EPS, Array, inlined, kernel
from turingspace._compile.lanes import Lanes, Mask, anywhere, vector_like, where

ROOM = 64  # coefficients

_ALL_ROUNDS = ROOM * (ROOM + 1)
_ITERATIONS = 200
# Halley's steps converge cubically, so a step this small leaves an error near its cube.
_ROOT_STEP = 1e-5
_SEPARATOR_STEP = 2e-3  # the value at a turning point errs by the square of that error


@inlined
def horner(coefficient: Array, degree: int, x: Lanes) -> Lanes:
    total = coefficient[degree]
    for power in range(degree - 1, -1, -1):
        total = total * x + coefficient[power]
    return total


@inlined
def _root_between(
    coefficient: Array, degree: int, low: Lanes, high: Lanes, rising: Mask, precision: float, sought: Mask
) -> Lanes:
    """The one root in a bracket, whose ends may be 0 and infinity. NaN where it is not sought, or not found."""
    x = where(high < math.inf, where(low > 0.0, math.sqrt(low * high), 0.5 * high), where(low > 0.0, 2.0 * low, 1.0))
    root, stride, last_step = math.nan, 2.0, math.inf
    for _ in range(_ITERATIONS):
        value, slope, half_bend = coefficient[degree], 0.0, 0.0
        for power in range(degree - 1, -1, -1):
            half_bend = half_bend * x + slope
            slope = slope * x + value
            value = value * x + coefficient[power]
        square, bending = slope * slope, value * half_bend
        step = value * slope / (square - bending)
        trial, length = x - step, abs(step)
        near = (abs(bending) < precision * square) & (length < precision * x)
        root, sought = where(sought & near, trial, root), sought & ~near
        if not anywhere(sought):
            break
        before = (value > 0.0) ^ rising
        low, high = where(before, x, low), where(before, high, x)
        sound = (low < trial) & (trial < high) & (length < 0.5 * last_step) & (abs(bending) < square)
        if anywhere(sought & ~sound):
            closed = (low > 0.0) & (high < math.inf)
            stuck = ~sound & ((abs(value) <= 0.0) | (closed & (high - low <= 4.0 * EPS * high)))
            root, sought = where(sought & stuck, x, root), sought & ~stuck
            trial = where(sound, trial, where(closed, math.sqrt(low * high), where(low > 0.0, x * stride, x / stride)))
            stride = where(sound | (stride > 1e4), stride, 2.0 * stride)
        x, last_step = trial, where(sound, length, math.inf)
    return root


@inlined
def _remove_a_change(coefficient: Array, degree: int, result: Array) -> bool:
    """The next round's polynomial, which lacks the first change of sign. False if there is none in any lane."""
    first = math.inf
    for power in range(degree, 0, -1):
        first = where(where(coefficient[0] > 0.0, coefficient[power], -coefficient[power]) < 0.0, power, first)
    for power in range(degree + 1):
        result[power] = coefficient[power] * where(first < math.inf, power + 0.5 - first, 1.0)
    return anywhere(first < math.inf)


@kernel
def positive_roots(coefficient: Array, error: Array, degree: int, roots: Array) -> tuple[int, Mask]:
    """Write the roots in rising order. Return their count, and whether it holds for any errors within the bounds.

    A lane with fewer roots than the count has NaN among them. The first and last coefficients must not be zero.
    """
    rounds, separators, row = vector_like(roots, _ALL_ROUNDS), vector_like(roots, ROOM), degree + 1
    sure = (abs(coefficient[0]) > error[0]) & (abs(coefficient[degree]) > error[degree])
    for power in range(row):
        rounds[power] = coefficient[power]
    changes = 0
    while changes < degree and _remove_a_change(rounds[changes * row :], degree, rounds[(changes + 1) * row :]):
        changes += 1
    count = 0
    for level in range(changes - 1, -1, -1):
        current, brackets = rounds[level * row :], count + 1
        for index in range(count):
            separators[index] = roots[index]
        low, below, count = 0.0, current[0], 0
        for index in range(brackets):
            high, above = math.inf, current[degree]
            if index < brackets - 1:
                high, present = separators[index], separators[index] > 0.0
                high, above = where(present, high, low), where(present, horner(current, degree, high), below)
                if level == 0:
                    sure &= ~present | (abs(above) > horner(error, degree, high))
            crossed = (above > 0.0) ^ (below > 0.0)
            if anywhere(crossed):
                precision = _SEPARATOR_STEP if level else _ROOT_STEP
                roots[count] = _root_between(current, degree, low, high, above > 0.0, precision, crossed)
                sure &= ~crossed | (roots[count] > 0.0)
                count += 1
            low, below = high, above
    return count, sure


@inlined
def root_error(coefficient: Array, error: Array, degree: int, x: Lanes) -> Lanes:
    """To first order, relative to the root."""
    value, slope, bound = coefficient[degree], 0.0, error[degree]
    for power in range(degree - 1, -1, -1):
        slope = slope * x + value
        value = value * x + coefficient[power]
        bound = bound * x + error[power]
    return (abs(value) + bound) / abs(slope * x)
