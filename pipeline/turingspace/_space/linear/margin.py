"""How far an equilibrium is from a Turing or a wave threshold, and at which mode. Continuation follows its zeros.

The margin is the least value that the threshold polynomial of the dispersion relation takes at its minima over the
admitted q, relative to the size of its terms. It is positive before the threshold, and negative past it.

The threshold polynomial is one in q = k^2 that is positive where every mode decays, and 0 where one is neutral. `c`
holds its coefficients from the constant term up. Its size is the sum of the magnitudes of its terms, so a margin lies
between -1 and 1. A margin of 1 with a q of NaN means that no mode is a candidate. A point is one equilibrium of a
batch, and a total is a conserved sum of species.

`modes` gives the values of q = k^2 that the domain admits. `modes.lowest` holds the lowest wavenumber along x and
across it, or 0 where there is no such side. `modes.listed` is empty, except on a network, where it holds every q.
"""

import math
from typing import NamedTuple

import numpy as np

from turingspace._algebra.determinants import SIDE, TABLE_ROWS
from turingspace._algebra.polynomials import MOST_COEFFICIENTS, sign_changes
from turingspace._compile.kernels import Array, entry, inlined, kernel
from turingspace._compile.stack import N, matrix, vector
from turingspace._space.domain.modes import Modes, along_one_side, is_unbounded, modes_around
from turingspace._space.linear.dispersion import DispersionRelation, Linearisation, expand
from turingspace._space.linear.fastest import common_velocity, last_row, next_row, row_of_modes, without_flow
from turingspace._space.linear.thresholds import threshold_polynomial

LONG_WAVE_LIMIT, SHORT_WAVE_LIMIT = -1, 1

_SHORT_WAVES = 1e13  # This multiple of the natural scale of q stands for infinity, to so many digits,
_LONG_WAVES = 1e-7  # and this for 0, in a wave. Its condition would be lost in rounding any nearer to 0.
_STRETCH = 1e-7  # A side of the domain is changed by this share, far below the gaps between modes, to see its effect.


class Margins(NamedTuple):
    """Each field is an array by point."""

    margin: Array
    q: Array  # This is the critical mode.
    limit: Array  # Unless this is 0, q only stands for one of the two limits.
    first_side_share: Array  # So much of q comes from the first side of a rectangle, and the rest from the second.


class _Margin(NamedTuple):
    margin: float
    q: float
    limit: int
    first_side_share: float


def margins(
    jacobians: Array, diffusions: Array, velocities: Array | None, totals: int, modes: Modes, wave: bool
) -> Margins:
    """Return each point's margin to a wave threshold if `wave`, and otherwise to a stationary one.

    The matrices, the velocities and the lowest wavenumbers are by point. `totals` counts the conserved totals. With
    velocities, which must not all be alike, the stationary modes are those across the flow.
    """
    count = len(jacobians)
    result = Margins(np.empty(count), np.empty(count), np.zeros(count, np.int64), np.ones(count))
    flow = None if velocities is None else velocities.copy()
    _fill(jacobians.copy(), diffusions.copy(), flow, totals, modes.lowest.copy(), modes.listed, wave, *result)
    return result


@inlined
def _relative_value(c: Array, degree: int, q: float) -> float:
    value, size = 0.0, 0.0
    for power in range(degree, -1, -1):
        value, size = value * q + c[power], size * q + abs(c[power])
    return value / size


@inlined
def _lowest_minimum(c: Array, degree: int, modes: Modes) -> tuple[float, float]:
    """Return the least relative value, and its q, at the first and last admitted mode and around each minimum.

    `turning_points` holds 0, then the `count` values of q at which the slope changes sign, then infinity. Minima and
    maxima alternate, and the last is a minimum if the highest coefficient is positive.
    """
    slope, turning_points = vector(MOST_COEFFICIENTS), vector(MOST_COEFFICIENTS)
    for power in range(1, degree + 1):
        slope[power - 1] = power * c[power]
    count = sign_changes(slope, degree - 1, turning_points[1:]) if degree > 1 else 0
    least, critical, turning_points[0], turning_points[count + 1] = 1.0, math.nan, 0.0, math.inf
    for index in range(count + 2):
        if 0 < index <= count and ((count - index) % 2 == 0) != (c[degree] > 0.0):
            continue  # This is a maximum.
        for q in modes_around(turning_points[index], modes):
            if 0.0 < q < math.inf and _relative_value(c, degree, q) < least:
                least, critical = _relative_value(c, degree, q), q
    return least, critical


@inlined
def _first_side_share(q: float, modes: Modes) -> float:
    """Return the share of the admitted value q that comes from the first side of a rectangle.

    Raising that side's lowest k^2 by the fraction _STRETCH raises q by this share of that fraction.
    """
    stretched = vector(2)
    stretched[0], stretched[1] = modes.lowest[0] * (1.0 + _STRETCH / 2), modes.lowest[1]
    return min(1.0, (modes_around(q * (1.0 - _STRETCH), Modes(stretched, modes.listed))[1] / q - 1.0) / _STRETCH)


@inlined
def _paces(linear: Linearisation) -> tuple[float, float, float]:
    """Return the fastest rate of reaction, and the slowest and the fastest diffusion coefficient that is not 0.

    A rate is sqrt(abs(J_ij J_ji)), which does not depend on the species' units. The fastest velocity v counts as a
    diffusion coefficient of v^2 / reaction.
    """
    reaction, slowest, fastest = 0.0, math.inf, 0.0
    for i in range(linear.n):
        for j in range(linear.n):
            reaction = max(reaction, math.sqrt(abs(linear.jacobian[i, j] * linear.jacobian[j, i])))
            if linear.diffusion[i, j] != 0.0:
                slowest, fastest = min(slowest, abs(linear.diffusion[i, j])), max(fastest, abs(linear.diffusion[i, j]))
    flow = _fastest_flow(linear.velocity, linear.n) ** 2 / reaction
    return reaction, min(slowest, flow or math.inf), max(fastest, flow)


@inlined
def _fastest_flow(velocity: Array | None, n: int) -> float:
    if velocity is None:
        return 0.0
    fastest = 0.0
    for i in range(n):
        fastest = max(fastest, abs(velocity[i]))
    return fastest


@inlined
def _powers_of_totals(relation: DispersionRelation, wave: bool, c: Array, degree: int) -> int:
    """Return the power of q that conserved totals make a factor of the threshold polynomial.

    Each of the `neutral` roots that vanish with q gives one power. The exception is a wave without flow, whose
    polynomial is the product of the sums of pairs of roots, and so vanishes only with two totals or more. For waves
    with that many, any further zero coefficients are counted too.
    """
    lowest = 0 if wave and relation.velocity is None else relation.neutral
    while wave and relation.neutral > 1 and lowest < degree and c[lowest] == 0.0:
        lowest += 1
    return lowest


@inlined
def _share_at(c: Array, degree: int, power: int, q: float) -> float:
    """Return one term's share in the size of all of them."""
    size = 0.0
    for other in range(degree + 1):
        size += abs(c[other]) * q ** (other - power)
    return c[power] / size


@kernel
def _margin(linear: Linearisation, modes: Modes, wave: bool) -> _Margin:
    """Return the margin of one equilibrium to a wave threshold if `wave`, and otherwise to a stationary one.

    `c` is the threshold polynomial in q = k^2, from the constant term up, without the power of q that conserved totals
    make a factor of it. Its minima over the admitted modes compete with its limits for long and for short waves. The
    margin of a limit is the share of the lowest or the highest term, at the natural scale q = reaction / slowest.
    """
    relation, whole = expand(linear, matrix(TABLE_ROWS, SIDE)), vector(MOST_COEFFICIENTS)
    full_degree = threshold_polynomial(relation, wave, whole)
    power_of_totals = _powers_of_totals(relation, wave, whole, full_degree)
    c, degree = whole[power_of_totals:], full_degree - power_of_totals
    reaction, slowest, fastest = _paces(linear)
    while degree > 0 and c[degree] == 0.0:
        degree -= 1
    least, q = _lowest_minimum(c, degree, modes)
    if degree == 0 and relation.neutral and not wave:  # Every mode turns at once, and a sign alone would jump.
        least = c[0] / (abs(c[0]) + reaction ** (relation.n - power_of_totals) * fastest**power_of_totals)
        return _Margin(least, modes_around(0.0, modes)[1], LONG_WAVE_LIMIT if is_unbounded(modes) else 0, 1.0)
    best = _Margin(least, q, 0, _first_side_share(q, modes) if modes.lowest[1] > 0.0 and q > 0.0 else 1.0)
    # With a conserved total, long waves may be the first to grow.
    if power_of_totals != 0 and is_unbounded(modes) and _share_at(c, degree, 0, reaction / slowest) < best.margin:
        q = _LONG_WAVES * reaction / fastest if wave else 0.0
        best = _Margin(_share_at(c, degree, 0, reaction / slowest), q, LONG_WAVE_LIMIT, 1.0)
    # With an immobile species, short waves may be the first.
    has_lost_degree = degree + power_of_totals < full_degree
    short_waves_compete = degree > 0 and len(modes.listed) == 0 and (has_lost_degree or c[degree] < 0.0)
    if short_waves_compete and _share_at(c, degree, degree, reaction / slowest) < best.margin:
        q = (_SHORT_WAVES if linear.velocity is None else 1.0 / _LONG_WAVES) * reaction / slowest
        best = _Margin(_share_at(c, degree, degree, reaction / slowest), q, SHORT_WAVE_LIMIT, best.first_side_share)
    return best


@inlined
def _margin_under_flow(velocities: Array | None, point: int, still: Linearisation, modes: Modes, wave: bool) -> _Margin:
    """Return the margin at one point of the batch, where the species drift along x at different velocities.

    `still` is the linearisation without the flow. A stationary mode must lie across the flow, and does not feel it. For
    waves, the result is the least margin over the rows of modes, each with one wavenumber across the flow.
    """
    best = _Margin(1.0, math.nan, 0, 1.0)
    if velocities is None:
        return best
    if not wave:
        if modes.lowest[1] > 0.0:
            best = _margin(without_flow(still), along_one_side(modes, 1, vector(2)), False)
        return _Margin(best.margin, best.q, best.limit, 0.0)
    relative, along, scratch = vector(N), along_one_side(modes, 0, vector(2)), matrix(N, N)
    common_velocity(velocities[point], still.n, relative)
    moving = Linearisation(still.n, still.jacobian, still.diffusion, relative, still.totals)
    row, last = 0.0, last_row(still, modes)
    while row <= last:
        across = (row * modes.lowest[1]) ** 2
        own = _margin(row_of_modes(moving, across, scratch), along, True)
        if own.margin < best.margin:
            best = _Margin(own.margin, own.q + across, own.limit, own.q / (own.q + across))
        row = next_row(row)
    return best


@entry
def _fill(
    jacobians: Array,
    diffusions: Array,
    velocities: Array | None,
    totals: int,
    lowest_wavenumbers: Array,
    listed_modes: Array,
    wave: bool,
    margin: Array,
    q: Array,
    limit: Array,
    first_side_share: Array,
) -> None:
    """Write each point's `_Margin` into the last four arrays, which are the fields of `Margins`.

    The fields of tuples come one by one, because continuation calls this often and tuples are slow to pass.
    """
    for point in range(len(jacobians)):
        still = Linearisation(jacobians.shape[1], jacobians[point], diffusions[point], None, totals)
        modes = Modes(lowest_wavenumbers[point], listed_modes)
        found = (
            _margin(still, modes, wave)
            if velocities is None
            else _margin_under_flow(velocities, point, still, modes, wave)
        )
        margin[point], q[point], limit[point], first_side_share[point] = found
