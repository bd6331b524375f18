"""The stationary band of one equilibrium: the q = k^2 at which det(q D - J) is negative. And the peak of that band.

That determinant is the dispersion relation at z = 0, so a real root z is positive wherever it is negative. This holds
whether or not the uniform state is stable, and whether or not some wave grows faster. Under flow, only a mode across
the flow can be stationary.

`table[i, j]` is the relation's coefficient of z^(n-i) q^j, and `modes` gives the values of q that the domain admits. An
edge is a q at which a polynomial changes its sign. Band number b runs from `edges[b]` to `edges[b + 1]`.
"""

import math
from typing import NamedTuple

from turingspace._algebra.determinants import SIDE, TABLE_ROWS, expand_by_minors
from turingspace._algebra.polynomials import (
    MOST_COEFFICIENTS,
    horner,
    roots_of_quadratic,
    sign_changes,
    sign_changes_within,
)
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.stack import matrix, vector
from turingspace._space.domain.modes import Modes, admits_between, along_one_side, is_unbounded, modes_around
from turingspace._space.linear.dispersion import (
    DispersionRelation,
    Linearisation,
    expand,
    lowered,
    scales_of_q,
    stationary_peak,
)
from turingspace._space.linear.fastest import without_flow
from turingspace._stability.spectrum import GENEROUS_ERROR, TYPICAL_ERROR

_CLEARLY_FASTER = 1 + 1e-9
_MOST_ROUNDS = 100  # A round mostly doubles the correct digits of a peak, and at worst halves the way to it.


class Peak(NamedTuple):
    growth: float  # This is 0 if there is no band.
    q: float


@inlined
def _flows(velocity: Array | None, n: int) -> bool:
    if velocity is None:
        return False
    flows = False
    for i in range(n):
        flows |= velocity[i] != 0.0
    return flows


@inlined
def _bands(polynomial: Array, degree: int, edges: Array) -> tuple[int, int, bool]:
    """Write the edges, from 0 to infinity. Return the first band that is negative, and the number of bands.

    From that one on, every second band is negative. The last result is False if the polynomial nearly touches 0.
    """
    count, sure = sign_changes_within(polynomial, GENEROUS_ERROR, degree, edges[1:])
    edges[0], edges[count + 1] = 0.0, math.inf
    lowest = 0  # With conserved totals, the first coefficients are 0.
    while lowest < degree and polynomial[lowest] == 0.0:
        lowest += 1
    return 0 if polynomial[lowest] < 0.0 else 1, count + 1, sure


@kernel
def _is_negative_somewhere(polynomial: Array, degree: int, modes: Modes) -> tuple[bool, bool]:
    """Return whether it is negative at an admitted q, and whether it stays well clear of a double root."""
    edges, negative = vector(MOST_COEFFICIENTS), False
    first, count, sure = _bands(polynomial, degree, edges)
    for band in range(first, count, 2):
        negative = negative or admits_between(edges[band], edges[band + 1], modes)
    return negative, sure


@kernel
def has_stationary_band(linear: Linearisation, size: Array, modes: Modes) -> tuple[bool, bool]:
    """Return whether the determinant is surely negative at an admitted q, and whether rounding decides if it is.

    Rounding may split a double root in two, with a sliver between them that is no band. So near one, the determinant
    is raised by its error, and must still be negative. Rounding decides if it is negative only once lowered as much.
    `size` holds the sum of the magnitudes of the terms of each entry of J.
    """
    if _flows(linear.velocity, linear.n):
        if modes.lowest[1] == 0.0:
            return False, False
        modes = along_one_side(modes, 1, vector(2))
    relation = expand(without_flow(linear), matrix(TABLE_ROWS, SIDE))
    n, determinant = relation.n, relation.table[relation.n]
    negative, sure = _is_negative_somewhere(determinant, n, modes)
    if sure:
        return negative, False
    sizes, highest, lowest = matrix(TABLE_ROWS, SIDE), vector(SIDE), vector(SIDE)
    expand_by_minors(size, linear.diffusion, None, linear.n, False, sizes)
    for power in range(n + 1):
        error = TYPICAL_ERROR * sizes[n, power] if determinant[power] != 0.0 else 0.0
        highest[power], lowest[power] = determinant[power] + error, determinant[power] - error
    if _is_negative_somewhere(highest, n, modes)[0]:
        return True, False
    return False, _is_negative_somewhere(lowest, n, modes)[0]


@inlined
def _largest_positive_root(polynomial: Array, degree: int) -> float:
    roots = vector(MOST_COEFFICIENTS)
    count = sign_changes(polynomial, degree, roots)
    return roots[count - 1] if count else 0.0


@kernel
def _faster_of(relation: DispersionRelation, q: float, best: Peak) -> Peak:
    """Return the faster of `best` and of the largest real root at q."""
    n, in_z = relation.n, vector(SIDE)
    for i in range(n + 1):
        in_z[n - i] = horner(relation.table[i], i, q)
    growth = _largest_positive_root(in_z, n)
    return Peak(growth, q) if growth > best.growth else best


@inlined
def _limit_of_short_waves(relation: DispersionRelation) -> float:
    """For a band with no upper edge, return the limit of its growth rate, which is infinite if D is ill-posed.

    The highest power of q comes to rule the relation, so the roots that stay finite are those of its column in the
    table. If that column is negative for every large z, a real root lies beyond them all.
    """
    n, in_z = relation.n, vector(SIDE)
    for power in range(n, 0, -1):
        leading = 0.0
        for i in range(n, -1, -1):
            in_z[n - i] = relation.table[i, power] if i >= power else 0.0
            leading = in_z[n - i] or leading
        if leading != 0.0:
            return math.inf if leading < 0.0 else _largest_positive_root(in_z, n)
    return 0.0


@inlined
def _middle(relation: DispersionRelation, low: float, high: float) -> float:
    if high < math.inf:
        return math.sqrt(low * high) if low > 0.0 else 0.5 * high
    return 2.0 * low if low > 0.0 else scales_of_q(relation)[1] or 1.0


@inlined
def _fastest_near(relation: DispersionRelation, modes: Modes, q: float, best: Peak) -> Peak:
    """Return the fastest of `best` and of the admitted modes on either side of q."""
    below, above = modes_around(q, modes)
    if below > 0.0:
        best = _faster_of(relation, below, best)
    if below < above < math.inf:
        best = _faster_of(relation, above, best)
    return best


@inlined
def _peak_of_two_species(relation: DispersionRelation) -> Peak:
    """Return the peak at a q between 0 and infinity, or NaN. Two species have at most one, and it has a formula.

    The relation is z^2 + (b0 + b1 q) z + c0 + c1 q + c2 q^2. It is least at q = -(b1 z + c1) / (2 c2), and at the peak
    that least value is 0. This is a quadratic in z, which is negative at z = 0 and so has the peak as its first root.
    """
    table, roots = relation.table, vector(2)
    b0, b1, c0, c1, c2 = table[1, 0], table[1, 1], table[2, 0], table[2, 1], table[2, 2]
    if min(b1, c2) > 0.0 and c1 < 0.0:
        count = roots_of_quadratic(
            c0 - c1 * c1 / (4.0 * c2), b0 - b1 * c1 / (2.0 * c2), 1.0 - b1 * b1 / (4.0 * c2), roots
        )
        if count > 0 and b1 * roots[0] + c1 < 0.0:
            return Peak(roots[0], -(b1 * roots[0] + c1) / (2.0 * c2))
    return Peak(math.nan, math.nan)


@inlined
def _try_band(relation: DispersionRelation, modes: Modes, low: float, high: float, best: Peak) -> Peak:
    """Return the fastest of `best`, of the admitted modes at the middle of a band, and of its open ends."""
    best = _fastest_near(relation, modes, _middle(relation, low, high), best)
    if is_unbounded(modes) and low < best.q < high:
        growth, q = stationary_peak(relation, best.growth, best.q, low, high)
        if growth * _CLEARLY_FASTER > best.growth:
            best = Peak(growth, q)
    if is_unbounded(modes) and low == 0.0:
        best = _faster_of(relation, 0.0, best)
    if high == math.inf and len(modes.listed) == 0:
        limit = _limit_of_short_waves(relation)
        if limit > best.growth:
            best = Peak(limit, math.inf)
    return best


@kernel
def band_peak(linear: Linearisation, modes: Modes) -> Peak:
    """For an equilibrium that has a stationary band, return the admitted mode at which its real root is greatest.

    Each round takes the best growth rate so far off every root, and tries the bands that are left, until none gains.
    Only those count that overlap the stretch from `start` to `end`, which the earlier bands cover. So the climb stays
    on the band's own root, and does not jump to one that an unstable node has at q = 0.
    """
    if _flows(linear.velocity, linear.n):
        modes = along_one_side(modes, 1, vector(2))
    relation = expand(without_flow(linear), matrix(TABLE_ROWS, SIDE))
    if relation.n == 2:
        peak = _peak_of_two_species(relation)
        if peak.q > 0.0:
            return peak if is_unbounded(modes) else _fastest_near(relation, modes, peak.q, Peak(0.0, 0.0))
    scratch, edges = matrix(TABLE_ROWS, SIDE), vector(MOST_COEFFICIENTS)
    best, start, end = Peak(0.0, 0.0), math.inf, 0.0
    for _ in range(_MOST_ROUNDS):
        to_beat = best.growth * _CLEARLY_FASTER
        first, count, _sure = _bands(lowered(relation, to_beat, scratch).table[relation.n], relation.n, edges)
        for band in range(first, count, 2):
            low, high = edges[band], edges[band + 1]
            counts = (low < end and start < high) if to_beat else admits_between(low, high, modes)
            if counts:
                best = _try_band(relation, modes, low, high, best)
                start, end = min(start, low), max(end, high)
        if not to_beat < best.growth < math.inf:
            break
    return best
