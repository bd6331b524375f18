"""The bands of wavenumbers in which modes grow, and the fastest mode that the domain admits in them."""

import math
from typing import NamedTuple

from turingspace._algebra.determinants import SIDE
from turingspace._algebra.leading_root import leading_root
from turingspace._algebra.polynomials import MOST_COEFFICIENTS, sign_changes
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.stack import vector
from turingspace._space.domain.modes import modes_around
from turingspace._space.linear.dispersion import DispersionRelation, growth_at, threshold_polynomial

_SCAN_FACTOR = 2.5  # A band is checked for peaks at values of q that are at most this factor apart.
_PAST_EVERY_SCALE = 1e6  # This factor past every scale in q, growth is monotonic on its way to its limit.
_PEAK_PRECISION = 1e-11  # A peak is located so well, in log q.
_MOST_ITERATIONS = 100
_NEAR_THE_LIMIT = 1e-6  # Growth that exceeds its supposed limit by this share has no finite limit.


class Mode(NamedTuple):
    root: complex  # Its real part is the growth rate, and its imaginary part the frequency.
    q: float


@kernel
def band_edges(relation: DispersionRelation, with_waves: bool, edges: Array) -> int:
    """Write in rising order each q at which a mode may change its stability, and return their count."""
    polynomial, roots, count = vector(MOST_COEFFICIENTS), vector(MOST_COEFFICIENTS), 0
    for kind in range(1 + with_waves):
        for index in range(sign_changes(polynomial, threshold_polynomial(relation, kind == 1, polynomial), roots)):
            place = count
            while place > 0 and edges[place - 1] > roots[index]:
                edges[place], place = edges[place - 1], place - 1
            edges[place], count = roots[index], count + 1
    return count


@inlined
def growth_in_band(relation: DispersionRelation, low: float, high: float) -> float:
    """Return the growth rate at one q between two neighbouring edges. Its sign holds for the whole band."""
    return growth_at(relation, math.sqrt(low * high) if high < math.inf else 2.0 * low)[0].real


@inlined
def _peak(relation: DispersionRelation, low: float, high: float, rise: float, fall: float) -> float:
    """Return the q at which the slope of growth passes from `rise` > 0 to `fall` <= 0.

    The method is the regula falsi of Anderson and Bjorck, in log q.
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
def _past_every_scale(relation: DispersionRelation, q: float) -> float:
    """Return a value far above q, beyond which the highest power of q rules every coefficient."""
    n, table = relation
    for i in range(1, n + 1):
        top = i
        while top > 0 and table[i, top] == 0.0:
            top -= 1
        for k in range(top):
            q = max(q, abs(table[i, k] / table[i, top]) ** (1.0 / (top - k)))
    return _PAST_EVERY_SCALE * q


@inlined
def _short_wave_limit(relation: DispersionRelation, nearly: complex) -> complex:
    """Return the limit of the leading root as q grows, given its value `nearly` past every scale.

    It is the leading eigenvalue of the immobile species alone, or infinite if the diffusion is ill-posed.
    """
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
def _fastest_between(relation: DispersionRelation, lowest: Array, low: float, high: float, best: Mode) -> Mode:
    """Return the fastest of `best` and of the admitted modes on either side of each peak between two values of q."""
    unbounded = high == math.inf
    high = _past_every_scale(relation, low) if unbounded else high
    # Two species have one peak in a band.
    steps = 2 if relation.n == 2 and not unbounded else int(math.log(high / low) / math.log(_SCAN_FACTOR)) + 2
    factor = (high / low) ** (1.0 / steps)
    root, slope = growth_at(relation, low)
    for _ in range(steps):
        previous = slope
        root, slope = growth_at(relation, low * factor)
        if previous > 0.0 and not slope > 0.0:
            below, above = modes_around(_peak(relation, low, low * factor, previous, slope), lowest)
            for side in range(int(below == 0.0 or below == above), 2):
                q = above if side else below
                candidate = growth_at(relation, q)[0]
                if candidate.real > best.root.real:
                    best = Mode(candidate, q)
        low *= factor
    if unbounded and slope > 0.0:
        root = _short_wave_limit(relation, root)
        if root.real > best.root.real:
            best = Mode(root, math.inf)
    return best


@inlined
def fastest_growing_mode(relation: DispersionRelation, lowest: Array) -> Mode:
    """Return the admitted mode that grows fastest, or one whose q is 0 if none grows.

    A band that reaches down to q = 0 is left out.
    """
    edges, best = vector(MOST_COEFFICIENTS), Mode(0.0j, 0.0)
    count = band_edges(relation, True, edges)
    edges[count] = math.inf
    for band in range(count):
        if growth_in_band(relation, edges[band], edges[band + 1]) > 0.0:
            best = _fastest_between(relation, lowest, edges[band], edges[band + 1], best)
    return best


@inlined
def has_stationary_band(relation: DispersionRelation, lowest: Array) -> bool:
    """Return whether det(q D - J), which must be positive at q = 0, is negative at some admitted q."""
    edges = vector(MOST_COEFFICIENTS)
    count = band_edges(relation, False, edges)
    for band in range(0, count, 2):
        if band == count - 1 or modes_around(edges[band], lowest)[1] < edges[band + 1]:
            return True
    return False
