"""The positive roots of a real polynomial, each isolated, with error bounds.

If the coefficients of P change sign between the powers k - 1/2 and k + 1/2, those of (x^-k P)' change sign once
less, and by Rolle's theorem its roots separate those of P. So a polynomial with V changes of sign is solved in
V rounds, starting from one that by Descartes' rule has exactly one positive root.
"""

import math

from turingspace._kernels.jit import EPS, Array, inlined, kernel, matrix, vector

ROOM = 64  # coefficients
UNSURE = -1

_ITERATIONS = 200
# Halley's steps converge cubically, so a step this small leaves an error near its cube.
_ROOT_STEP = 1e-5
_SEPARATOR_STEP = 2e-3  # the value at a turning point errs by the square of that error


@inlined
def horner(coefficient: Array, degree: int, x: float) -> float:
    total = coefficient[degree]
    for power in range(degree - 1, -1, -1):
        total = total * x + coefficient[power]
    return total


@inlined
def _root_between(coefficient: Array, degree: int, low: float, high: float, rising: bool, precision: float) -> float:
    """The one root in a bracket, whose ends may be 0 and infinity."""
    x = math.sqrt(low * high) if low > 0.0 else 0.5 * high
    if high == math.inf:
        x = 2.0 * low if low > 0.0 else 1.0
    stride, last_step = 2.0, math.inf
    for _ in range(_ITERATIONS):
        value, slope, half_bend = coefficient[degree], 0.0, 0.0
        for power in range(degree - 1, -1, -1):
            half_bend = half_bend * x + slope
            slope = slope * x + value
            value = value * x + coefficient[power]
        if value == 0.0:
            return x
        if (value > 0.0) == rising:
            high = x
        else:
            low = x
        step = value * slope / (slope * slope - value * half_bend)
        near = abs(value * half_bend) < precision * slope * slope
        if near and abs(step) < precision * x:
            return x - step
        if low < x - step < high and abs(step) < 0.5 * last_step and abs(value * half_bend) < slope * slope:
            x, last_step = x - step, abs(step)
        elif high == math.inf or low == 0.0:
            x, stride, last_step = x * stride if low > 0.0 else x / stride, min(2.0 * stride, 1e4), math.inf
        elif high - low > 4.0 * EPS * high:
            x, last_step = math.sqrt(low * high), math.inf
        else:
            return x
    return math.nan


@kernel
def positive_roots(coefficient: Array, error: Array, degree: int, roots: Array) -> tuple[int, bool]:
    """Write the roots in rising order. Return their count, and whether it holds for any errors within the bounds.

    The first and last coefficients must not be zero.
    """
    rounds, separators = matrix(ROOM, ROOM), vector(ROOM)
    sure = abs(coefficient[0]) > error[0] and abs(coefficient[degree]) > error[degree]
    for power in range(degree + 1):
        rounds[0, power] = coefficient[power]
    changes, previous = 0, 0
    for power in range(1, degree + 1):
        if coefficient[power] != 0.0:
            if (coefficient[power] > 0.0) != (coefficient[previous] > 0.0):
                changes += 1
                for other in range(degree + 1):
                    rounds[changes, other] = rounds[changes - 1, other] * (other - power + 0.5)
            previous = power
    count = 0
    for level in range(changes - 1, -1, -1):
        current, brackets = rounds[level], count + 1
        for index in range(count):
            separators[index] = roots[index]
        low, below, count = 0.0, current[0], 0
        for index in range(brackets):
            high = separators[index] if index < brackets - 1 else math.inf
            above = horner(current, degree, high) if high < math.inf else current[degree]
            if level == 0 and high < math.inf:
                sure &= abs(above) > horner(error, degree, high)
            if (above > 0.0) != (below > 0.0):
                precision = _SEPARATOR_STEP if level else _ROOT_STEP
                roots[count] = _root_between(current, degree, low, high, above > 0.0, precision)
                sure &= roots[count] > 0.0
                count += 1
            low, below = high, above
    return count, sure


@inlined
def root_error(coefficient: Array, error: Array, degree: int, x: float) -> float:
    """To first order, relative to the root."""
    value, slope, bound = coefficient[degree], 0.0, error[degree]
    for power in range(degree - 1, -1, -1):
        slope = slope * x + value
        value = value * x + coefficient[power]
        bound = bound * x + error[power]
    return (abs(value) + bound) / abs(slope * x)
