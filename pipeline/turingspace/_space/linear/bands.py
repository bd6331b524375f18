"""The bands of wavenumbers in which modes grow, and the fastest mode that the domain admits in them.

A `relation` holds the polynomial det(z - J + q D + i k V) of `dispersion`, where q = k^2. Its roots z are the complex
growth rates of a mode, and the leading one has the largest real part. `table[i, j]` is the coefficient of z^(n-i) q^j,
and under flow `table[SIDE + i, j]` is that of i k z^(n-i) q^j. `neutral` counts the roots that tend to 0 with k,
because sums of species (totals) are conserved.

An edge is a q at which some root may cross the imaginary axis, and a band lies between two neighbouring edges. A slope
is the derivative of the growth rate by log q. A scale is a q at which two terms of a coefficient balance. `best` is the
fastest mode so far, and its q is 0 if there is none yet. Still water means that there is no flow.

`modes` gives the values of q = k^2 that the domain admits. `modes.lowest` holds the lowest wavenumber along x and
across it, or 0 where there is no such side. `modes.listed` is empty, except on a network, where it holds every q.
"""

import math
from typing import NamedTuple

from turingspace._algebra.determinants import SIDE, TABLE_ROWS
from turingspace._algebra.leading_root import leading_root
from turingspace._algebra.polynomials import MOST_COEFFICIENTS, horner, positive_roots, roots_of_quadratic, sign_changes
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.stack import matrix, vector
from turingspace._space.domain.modes import Modes, admits_between, is_unbounded, modes_around
from turingspace._space.linear.dispersion import (
    DispersionRelation,
    growth_at,
    lowered,
    real_root_near,
    scales_of_q,
    stationary_peak,
)
from turingspace._space.linear.thresholds import drift_polynomial, threshold_polynomial

_SCAN_FACTOR = 2.5  # This is the first step of a scan for peaks, as a factor of q.
_PAST_EVERY_SCALE = 1e6  # This factor past every scale in q, growth is monotonic on its way to its limit.
_BEFORE_EVERY_SCALE = 1e-6  # At this share of every scale, a conserved total's root is still proportional to q.
_PEAK_PRECISION = 1e-11  # A peak is located so well, in log q.
_CLEARLY_FASTER = 1 + 1e-7
_MOST_ITERATIONS = 100
_RELIABLE = 1e-6
_MOST_TRUSTED = 4  # With more species, the polynomial under flow has too high a degree to be trusted alone.
_NEAR_THE_LIMIT = 1e-6  # Growth that exceeds its supposed limit by this share has no finite limit.
_STILL_RISING = 0.1  # Nor has growth that still rises like this power of q.


class Mode(NamedTuple):
    root: complex  # Its real part is the growth rate, and its imaginary part the frequency.
    q: float


@inlined
def _edges_under_flow(velocity: Array | None, relation: DispersionRelation, edges: Array) -> tuple[int, bool]:
    """Write the edges in rising order. Return their count, and whether rounding leaves no doubt that they are all.

    They are the positive roots of a polynomial in q, whose zero coefficients at either end are dropped first.
    `velocity` is that of the relation. A test that the velocities are None lets Numba leave out the code for flow.
    """
    if velocity is None:
        return 0, True
    polynomial, error, lowest = vector(MOST_COEFFICIENTS), vector(MOST_COEFFICIENTS), 0
    degree = drift_polynomial(velocity, relation, polynomial, error)
    while degree > 0 and polynomial[degree] == 0.0:
        degree -= 1
    while lowest < degree and polynomial[lowest] == 0.0:
        lowest += 1
    count, sure = positive_roots(polynomial[lowest:], error[lowest:], degree - lowest, edges)
    for power in (lowest, degree):  # Beside an end that has nearly cancelled, a true one may have been taken for 0.
        sure &= error[power] < _RELIABLE * abs(polynomial[power])
    return count, sure


@kernel
def band_edges(relation: DispersionRelation, with_waves: bool, edges: Array) -> int:
    """Write in rising order each q at which a mode may change its stability, and return their count.

    Without flow, kind 0 gives the edges where a real root passes through 0, and kind 1, if `with_waves`, those where a
    complex pair may cross. Each is inserted at its place in `edges`. Under flow, one polynomial gives them all.
    """
    if relation.velocity is not None:
        return _edges_under_flow(relation.velocity, relation, edges)[0]
    polynomial, roots, count = vector(MOST_COEFFICIENTS), vector(MOST_COEFFICIENTS), 0
    for kind in range(1 + with_waves):
        for index in range(sign_changes(polynomial, threshold_polynomial(relation, kind == 1, polynomial), roots)):
            place = count
            while place > 0 and edges[place - 1] > roots[index]:
                edges[place], place = edges[place - 1], place - 1
            edges[place], count = roots[index], count + 1
    return count


@inlined
def _inside(low: float, high: float) -> float:
    return math.sqrt(low * high) if high < math.inf else 2.0 * low


@inlined
def growth_in_band(relation: DispersionRelation, low: float, high: float) -> float:
    """Return the growth rate at one q between two neighbouring edges. Its sign holds for the whole band."""
    return growth_at(relation, _inside(low, high))[0].real


@inlined
def _peak(relation: DispersionRelation, low: float, high: float, rise: float, fall: float) -> float:
    """Return the q at which the slope of growth passes from `rise` > 0 to `fall` <= 0.

    The method is the regula falsi of Anderson and Bjorck, in log q.

    `rise` is the slope at q = `low`, and `fall` that at `high`. The peak stays between a and b, of which b is the
    latest trial. When a is kept, its slope is scaled down, so that the trials do not creep up on the peak from one
    side.
    """
    a, b = math.log(low), math.log(high)
    slope_a, slope_b = rise, fall
    for _ in range(_MOST_ITERATIONS):
        trial = b - slope_b * (b - a) / (slope_b - slope_a)
        if abs(trial - b) < _PEAK_PRECISION and math.isfinite(slope_a):
            return math.exp(trial)
        if not min(a, b) < trial < max(a, b):
            trial = 0.5 * (a + b)
        slope = growth_at(relation, math.exp(trial))[1]
        if (slope > 0.0) != (slope_b > 0.0):
            a, slope_a = b, slope_b
        else:
            slope_a *= 1.0 - slope / slope_b if slope / slope_b < 1.0 else 0.5
        b, slope_b = trial, slope
    return math.exp(b)


@inlined
def past_every_scale(relation: DispersionRelation, q: float) -> float:
    """Return a value far above q, beyond which the highest power of q rules every coefficient."""
    return _PAST_EVERY_SCALE * (max(q, scales_of_q(relation)[1]) or 1.0)


@inlined
def _before_every_scale(relation: DispersionRelation, q: float) -> float:
    least = min(q, scales_of_q(relation)[0])
    return _BEFORE_EVERY_SCALE * (least if least < math.inf else 1.0)


@inlined
def _short_wave_limit(relation: DispersionRelation, nearly: complex, slope: float) -> complex:
    """Return the limit of the leading root as q grows, given its value `nearly` and its slope past every scale.

    It is the leading eigenvalue of the immobile species alone, or infinite if the diffusion is ill-posed.

    Without flow, the highest power of q in the table, here called k, rules the relation. So the roots that stay finite
    are those of its column, which is copied to `c` from its first entry that is not 0. If there are none, every mode
    decays ever faster. If `nearly` clearly exceeds them, it must be a root that grows without bound.
    """
    if relation.velocity is not None:  # It nears its limit like 1/q, so the slope by log q is what is left to go.
        return complex(math.inf if slope > _STILL_RISING * abs(nearly.real) else nearly.real + slope, nearly.imag)
    n, table, c = relation.n, relation.table, vector(SIDE)
    for k in range(n, 0, -1):
        for first in range(k, n + 1):
            if table[first, k] != 0.0:
                for i in range(first, n + 1):
                    c[i - first] = table[i, k] / table[first, k]
                root = leading_root(c, n - first) if first < n else complex(-math.inf, 0.0)
                reached = root.real >= nearly.real - _NEAR_THE_LIMIT * abs(nearly.real)
                return root if reached else complex(math.inf, nearly.imag)
    return nearly


@inlined
def _faster_of(relation: DispersionRelation, q: float, best: Mode) -> Mode:
    candidate = growth_at(relation, q)[0]
    return Mode(candidate, q) if candidate.real > best.root.real else best


@inlined
def _fastest_near(relation: DispersionRelation, modes: Modes, q: float, best: Mode) -> Mode:
    """Return the fastest of `best` and of the admitted modes on either side of q."""
    below, above = modes_around(q, modes)
    for side in range(int(below == 0.0 or below == above), 2 - (above == math.inf)):
        best = _faster_of(relation, above if side else below, best)
    return best


@kernel
def _scan(relation: DispersionRelation, modes: Modes, low: float, high: float, best: Mode) -> Mode:
    """Return the fastest of `best` and of the modes near the peaks that a scan between two values of q meets.

    In still water every band is found reliably, so the scan may stride, and stop at its first gain.

    It steps q up from `low` to `high`, and a peak lies wherever the slope stops being positive. Growth may also be
    fastest at an end, so the first admitted mode is tried, and the last if growth still rises there. The result has an
    infinite q if growth is fastest in the limit of short waves.
    """
    unbounded, factor, before = high == math.inf, _SCAN_FACTOR, best.root.real
    high = past_every_scale(relation, low) if unbounded else high
    root, slope = growth_at(relation, low)
    if modes_around(low, modes)[1] < high and (not is_unbounded(modes) or root.real > 0.0 >= slope):
        best = _faster_of(relation, modes_around(low, modes)[1], best)
    while low < high:
        previous, next_q = slope, min(low * factor, high)
        root, slope = growth_at(relation, next_q)
        if previous > 0.0 and not slope > 0.0:
            best = _fastest_near(relation, modes, _peak(relation, low, next_q, previous, slope), best)
            if relation.velocity is None and best.root.real > before:
                return best
        low, factor = next_q, factor * factor if relation.velocity is None else factor
    if slope > 0.0 and not unbounded:
        return _fastest_near(relation, modes, high, best)
    if slope > 0.0:
        if len(modes.listed):
            return _faster_of(relation, modes.listed[len(modes.listed) - 1], best)
        root = _short_wave_limit(relation, root, slope)
        if root.real > best.root.real:
            best = Mode(root, math.inf)
    return best


@inlined
def _is_cubic(relation: DispersionRelation) -> bool:
    """A cubic's bands are found quickly and surely. So any growing mode will do, and the next round finds a faster."""
    return relation.n == 3 and relation.velocity is None


@inlined
def _fastest_in_band(
    relation: DispersionRelation, growth_rate: float, modes: Modes, low: float, high: float, best: Mode
) -> Mode:
    """Return a mode that is no slower than `best`, and faster than `growth_rate` if any in this band is.

    No root crosses `growth_rate` between `low` and `high`, so one q inside decides whether the band is faster. For a
    real root, Newton's method is tried first as a quick way to the peak, and the band is scanned if that gains nothing.
    In unbounded space the q inside is itself admitted, and serves if the scan stepped over the peak.
    """
    q = _inside(low, high)
    root = growth_at(relation, q)[0]
    if not root.real > growth_rate:
        return best
    if relation.velocity is None and root.imag == 0.0 and high < math.inf:
        peak = stationary_peak(relation, root.real, q, low, high)[1]
        near = _fastest_near(relation, modes, peak, best) if peak > 0.0 else best
        nearly_as_fast = root.real / _CLEARLY_FASTER if is_unbounded(modes) else 0.0
        if near.root.real > max(growth_rate, best.root.real, nearly_as_fast):
            return near
    best = _scan(relation, modes, low, high, best)
    return Mode(root, q) if is_unbounded(modes) and root.real > best.root.real * _CLEARLY_FASTER else best


@kernel
def _fastest_above(relation: DispersionRelation, growth_rate: float, modes: Modes, from_zero: bool, best: Mode) -> Mode:
    """Return the fastest of `best` and of a mode from each band in which growth exceeds `growth_rate`.

    `rest` is the relation with `growth_rate` taken off every root, so its edges bound those bands. Band number b runs
    from `edges[b]` to `edges[b + 1]`. Band 0 reaches down to q = 0, and is searched only if `from_zero`.
    """
    edges = vector(MOST_COEFFICIENTS)
    rest = lowered(relation, growth_rate, matrix(TABLE_ROWS, SIDE)) if growth_rate else relation
    if relation.velocity is None:
        count = band_edges(rest, True, edges[1:])
    else:
        count, sure = _edges_under_flow(relation.velocity, rest, edges[1:])
        if not (growth_rate or (sure and relation.n <= _MOST_TRUSTED)):  # Then every scale is scanned too.
            best = _scan(relation, modes, _before_every_scale(relation, math.inf), math.inf, best)
    edges[count + 1] = math.inf
    if from_zero:
        edges[0] = _before_every_scale(relation, edges[1])
    first_band = 0 if from_zero else 1
    for band in range(first_band, count + 1):
        if admits_between(edges[band], edges[band + 1], modes):
            best = _fastest_in_band(relation, growth_rate, modes, edges[band], edges[band + 1], best)
        if _is_cubic(relation) and growth_rate < best.root.real and best.q < math.inf:
            break
    return best


@inlined
def _usual_mode(relation: DispersionRelation, modes: Modes) -> Mode:
    """For a cubic, return a growing mode at the peak of a stationary band, if that can be reached without its edges.

    Otherwise the result has q = 0. It is only a first guess, which the caller improves. The relation is z^3 + c1 z^2 +
    c2 z + c3, so a positive real root exists wherever c3 < 0. The guess is made in three steps.

    1. Write c3 = a0 + a1 q + a2 q^2 + a3 q^3. `turns` holds the q at which it turns. Without any, it has no dip.
    2. A band has two edges, and q is guessed as their geometric mean, the root of their product. If a3 = 0, that
       product is a0 / a2. Otherwise c3 has a third root, -r, and the product is a0 / (a3 r). The three roots add up to
       -a2 / a3, and the edges to about twice `lowest`, the q of the minimum of c3. So a3 r is about a2 + 2 a3 lowest.
    3. Growth is mostly slow beside the other two roots, so z^3 is dropped. The positive root of c1 z^2 + c2 z + c3, in
       the form that does not cancel, starts Newton's method for the peak.

    Where there is no band, either square root may be of a negative number, and Newton's method may fail. Each gives
    NaN, for which every comparison is false. The tests are written as `not c3 < 0.0` and `not growth > 0.0` so that a
    NaN takes the same way out as a wrong sign.
    """
    table, turns, best = relation.table, vector(2), Mode(0.0j, 0.0)
    count = roots_of_quadratic(table[3, 1], 2.0 * table[3, 2], 3.0 * table[3, 3], turns)
    if count == 0:
        return best
    lowest = turns[count - 1] if table[3, 3] else 0.0
    q = math.sqrt(table[3, 0] / (table[3, 2] + 2.0 * table[3, 3] * lowest))
    c1, c2, c3 = horner(table[1], 1, q), horner(table[2], 2, q), horner(table[3], 3, q)
    if not c3 < 0.0:
        return best
    growth, peak = stationary_peak(relation, -2.0 * c3 / (c2 + math.sqrt(c2 * c2 - 4.0 * c1 * c3)), q, 0.0, math.inf)
    if not growth > 0.0:
        return best
    if is_unbounded(modes):
        return Mode(complex(growth, 0.0), peak)
    for admitted in modes_around(peak, modes):
        own = real_root_near(relation, growth, admitted) if 0.0 < admitted < math.inf else 0.0
        best = Mode(complex(own, 0.0), admitted) if own > best.root.real else best
    return best


@inlined
def fastest_growing_mode(relation: DispersionRelation, modes: Modes, from_zero: bool) -> Mode:
    """Return the admitted mode that grows fastest, or one whose q is 0 if none grows.

    A scan can step over a narrow peak. So the bands above the best rate so far are sought in turn, until there is none.
    A band that reaches down to q = 0 is left out, unless `from_zero`.
    """
    best = _usual_mode(relation, modes) if _is_cubic(relation) and not from_zero else Mode(0.0j, 0.0)
    while True:
        growth_rate = best.root.real * _CLEARLY_FASTER
        best = _fastest_above(relation, growth_rate, modes, from_zero, best)
        one_peak = relation.n == 2 and relation.velocity is None and not from_zero and best.q < math.inf
        if one_peak or not growth_rate < best.root.real < math.inf:
            return best
