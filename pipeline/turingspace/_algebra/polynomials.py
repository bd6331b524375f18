"""Every positive root of a real polynomial P, with error bounds. Coefficients are listed by rising power.

If the coefficients of P change sign between the powers k - 1/2 and k + 1/2, those of (x^-k P)' change sign once
less, and by Rolle's theorem its roots separate those of P. So a polynomial with V changes of sign is solved in
V rounds, starting from one that by Descartes' rule of signs has exactly one positive root.

These kernels work on plain floats, and on the lanes of `_compile.lanes`, which hold several polynomials at once.

Lanes cannot branch. So `where` picks a value for each, a mask holds a truth value for each, and `anywhere` asks whether
one of those is true. An array named `error` bounds the error of each coefficient.
"""

import math

from turingspace._compile.kernels import EPS, Array, inlined, kernel
from turingspace._compile.lanes import Lanes, Mask, anywhere, vector_like, where

MOST_COEFFICIENTS = 64

_ALL_ROUNDS = MOST_COEFFICIENTS * (MOST_COEFFICIENTS + 1)
_MOST_ITERATIONS = 200
# Halley's steps converge cubically, so a last step of this relative length leaves an error near its cube.
_ROOT_STEP = 1e-5
_SEPARATOR_STEP = 2e-3  # A turning point needs less, for the value there errs by the square of its own error.
_UNDERFLOW = 1e-290  # A product below this may have lost digits, so only bisection can finish a root there.
_LONGEST_STRIDE = 1e4  # The search for a missing end of a bracket speeds up until it moves by this factor.
_NARROWEST_BRACKET = 4.0 * EPS  # A bracket of this relative width holds too few floats to be split again.


@inlined
def horner(coefficient: Array, degree: int, x: Lanes) -> Lanes:
    """Return the polynomial's value at x."""
    total = coefficient[degree]
    for power in range(degree - 1, -1, -1):
        total = total * x + coefficient[power]
    return total


@inlined
def _root_between(
    coefficient: Array, degree: int, low: Lanes, high: Lanes, rising: Mask, precision: float, sought: Mask
) -> Lanes:
    """Return the one root in a bracket, whose ends may be 0 and infinity; or NaN where it is not sought or not found.

    Halley's method does the work. Where its step leaves the bracket or fails to shrink, the bracket is bisected.

    The bracket runs from `low` to `high`, and `rising` says that the polynomial is positive at its high end. `sought`
    marks the lanes that need a root. A step ends the search if it is shorter than the share `precision` of x, and the
    polynomial is nearly straight over it. Bisection takes the geometric mean, since roots span many decades. While an
    end is still 0 or infinity, x moves towards it by the growing factor `stride` instead.
    """
    x = where(high < math.inf, where(low > 0.0, math.sqrt(low * high), 0.5 * high), where(low > 0.0, 2.0 * low, 1.0))
    root, stride, last_step = math.nan, 2.0, math.inf
    for _ in range(_MOST_ITERATIONS):
        value, slope, half_curvature = coefficient[degree], 0.0, 0.0
        for power in range(degree - 1, -1, -1):
            half_curvature = half_curvature * x + slope
            slope = slope * x + value
            value = value * x + coefficient[power]
        square, bending = slope * slope, value * half_curvature
        step = value * slope / (square - bending)
        trial, length = x - step, abs(step)
        converged = (abs(bending) + _UNDERFLOW < precision * square) & (square < math.inf) & (length < precision * x)
        root, sought = where(sought & converged, trial, root), sought & ~converged
        if not anywhere(sought):
            break
        below_root = (value > 0.0) ^ rising
        low, high = where(below_root, x, low), where(below_root, high, x)
        good = (low < trial) & (trial < high) & (length < 0.5 * last_step) & (abs(bending) < square)
        if anywhere(sought & ~good):
            finite = (low > 0.0) & (high < math.inf)
            # Here x is an exact root, or the bracket cannot be split again.
            exhausted = ~good & ((abs(value) <= 0.0) | (finite & (high - low <= _NARROWEST_BRACKET * high)))
            root, sought = where(sought & exhausted, x, root), sought & ~exhausted
            trial = where(good, trial, where(finite, math.sqrt(low * high), where(low > 0.0, x * stride, x / stride)))
            stride = where(good | (stride > _LONGEST_STRIDE), stride, 2.0 * stride)
        x, last_step = trial, where(good, length, math.inf)
    return root


@inlined
def _remove_a_sign_change(coefficient: Array, degree: int, result: Array) -> bool:
    """Write x^(k+1) (x^-k P)', where k lies at P's first change of sign. Return False if no lane has such a change.

    `first` is the lowest power whose coefficient has the opposite sign to the constant term, and k = first - 1/2. Each
    coefficient is multiplied by its power less k, which flips the signs below `first` and so removes that one change. A
    lane with no change is copied into `result` as it is.
    """
    first = math.inf
    for power in range(degree, 0, -1):
        first = where(where(coefficient[0] > 0.0, coefficient[power], -coefficient[power]) < 0.0, power, first)
    for power in range(degree + 1):
        result[power] = coefficient[power] * where(first < math.inf, power + 0.5 - first, 1.0)
    return anywhere(first < math.inf)


@inlined
def roots_of_quadratic(c0: Lanes, c1: Lanes, c2: Lanes, roots: Array) -> int:
    """Write the positive roots of c0 + c1 x + c2 x^2 in rising order, and return their count.

    A lane with fewer roots than the count has NaN among them. No coefficient is squared, lest it leave floating point.
    `spread` is the square root of c1^2 / 4 - c0 c2, and `total` adds it to -c1 / 2 with the same sign. The roots are
    real if c0 and c2 have opposite signs, or if `half` exceeds `mean`. A double root is left out.
    """
    half, mean = 0.5 * abs(c1), math.sqrt(abs(c0)) * math.sqrt(abs(c2))
    larger, smaller = where(half > mean, half, mean), where(half > mean, mean, half)
    ratio, opposite = smaller / larger, (c0 > 0.0) ^ (c2 > 0.0)
    spread = larger * math.sqrt(1.0 + where(opposite, ratio, -ratio) * ratio)
    total = where(opposite | (half > mean), where(c1 > 0.0, -half - spread, half + spread), math.nan)
    count = 0
    for root in (c0 / total, total / c2):  # Neither form cancels, and the first is the nearer to 0.
        roots[count] = where(root > 0.0, root, math.nan)
        count += anywhere(root > 0.0)
    return count


@inlined
def _may_touch_zero(coefficient: Array, error: Array, degree: int, x: Lanes) -> Mask:
    """A turning point that is 0 within the error may hide two roots."""
    return (x > 0.0) & ~(abs(horner(coefficient, degree, x)) > horner(error, degree, x))


@kernel
def positive_roots(coefficient: Array, error: Array, degree: int, roots: Array) -> tuple[int, Mask]:
    """Write the roots in rising order. Return their count, and whether it holds for any errors within the bounds.

    A lane with fewer roots than the count has NaN among them. The first and last coefficients must not be zero.

    `rounds` holds one polynomial after another, each `row` long: first P, and then each with one change of sign less.
    They are solved from the last to the first. The roots of one are the `separators` of the one before it, which has at
    most one root between two neighbouring separators, and has it if its sign differs at the two.
    """
    rounds, separators, row = vector_like(roots, _ALL_ROUNDS), vector_like(roots, MOST_COEFFICIENTS), degree + 1
    sure = (abs(coefficient[0]) > error[0] + _UNDERFLOW) & (abs(coefficient[degree]) > error[degree] + _UNDERFLOW)
    if degree == 2:
        sure &= ~_may_touch_zero(coefficient, error, degree, -0.5 * coefficient[1] / coefficient[2])
        for end in (0, 2):  # Otherwise a root might leave floating point.
            sure &= abs(coefficient[end]) > _UNDERFLOW * abs(coefficient[1])
        return roots_of_quadratic(coefficient[0], coefficient[1], coefficient[2], roots), sure
    for power in range(row):
        rounds[power] = coefficient[power]
    changes = count = 0
    while changes < degree and _remove_a_sign_change(rounds[changes * row :], degree, rounds[(changes + 1) * row :]):
        changes += 1
        if degree == 3:  # A cubic's own turning points are known, and save the other rounds.
            count = roots_of_quadratic(coefficient[1], 2.0 * coefficient[2], 3.0 * coefficient[3], roots)
            break
    for round_number in range(changes - 1, -1, -1):  # The roots of each round bracket those of the next.
        current, brackets = rounds[round_number * row :], count + 1
        for index in range(count):
            separators[index] = roots[index]
        low, at_low, count = 0.0, current[0], 0
        for index in range(brackets):
            high, at_high = math.inf, current[degree]
            if index < brackets - 1:
                # A lane that lacks this separator has NaN there, and gets an empty bracket.
                high, present = separators[index], separators[index] > 0.0
                high, at_high = where(present, high, low), where(present, horner(current, degree, high), at_low)
                if round_number == 0:
                    sure &= ~_may_touch_zero(current, error, degree, separators[index])
            crossed = (at_high > 0.0) ^ (at_low > 0.0)
            if anywhere(crossed):
                precision = _SEPARATOR_STEP if round_number > 0 else _ROOT_STEP
                roots[count] = _root_between(current, degree, low, high, at_high > 0.0, precision, crossed)
                sure &= ~crossed | (roots[count] > 0.0)
                count += 1
            low, at_low = high, at_high
    return count, sure


@inlined
def root_error(coefficient: Array, error: Array, degree: int, x: Lanes) -> Lanes:
    """Return the relative error of the root x, to first order in its residual and in the coefficients' errors."""
    value, slope, bound = coefficient[degree], 0.0, error[degree]
    for power in range(degree - 1, -1, -1):
        slope = slope * x + value
        value = value * x + coefficient[power]
        bound = bound * x + error[power]
    return (abs(value) + bound) / abs(slope * x)


@kernel
def sign_changes_within(coefficient: Array, relative_error: float, degree: int, roots: Array) -> tuple[int, Mask]:
    """Do as `positive_roots` does for a polynomial of floats, which may have zeros at either end."""
    error, lowest = vector_like(roots, MOST_COEFFICIENTS), 0
    while degree > 0 and coefficient[degree] == 0.0:
        degree -= 1
    while lowest < degree and coefficient[lowest] == 0.0:
        lowest += 1
    for power in range(lowest, degree + 1):
        error[power - lowest] = relative_error * abs(coefficient[power])
    return positive_roots(coefficient[lowest:], error, degree - lowest, roots)


@inlined
def sign_changes(coefficient: Array, degree: int, roots: Array) -> int:
    """Write the positive x at which a polynomial with exact coefficients changes sign, and return their count."""
    return sign_changes_within(coefficient, 0.0, degree, roots)[0]
