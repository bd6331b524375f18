"""A stable cycle by shooting: Newton's method for a fixed point of the return map P.

Each step solves ((1 + damping) I - P') change = P(w) - w. Without damping that is Newton's step. With it, the step is
an implicit one over 1 / damping turns of the orbit, so it goes where the orbit would: away from unstable cycles, and
through the bottleneck beside a fold of cycles (Kelley and Keyes 1998). The eigenvalues of P' are the Floquet
multipliers, without the trivial one.

The *amplitude* of a turn is the widest range of w on it, up to 1. A species that may be negative counts by its peak.

The coordinate w is log(density / unit), with the species' entry of `units`, or the value itself for a species that may
be negative. `p` holds the values of the parameters. The *section* is the plane on which `cycle.species` rises through
its value at `cycle.point`. P takes a point of it once around, which is a *turn*, and `slopes` holds P'. That comes from
*shadows*: orbits that start a little way off, each in one species. The *shear* is the factor by which they end farther
along the orbit than they started from it. The *miss* is the distance from w to P(w). `returns` is the workspace in
which the orbit and its shadows are followed.
"""

import math
from typing import NamedTuple

from turingspace._algebra.eigenvalues import eigenvalues
from turingspace._algebra.linear import copy, factorise, solve_factorised, submatrix
from turingspace._algebra.sets import everyone, has
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.records import BySpecies, Record, dtype_of
from turingspace._compile.stack import N, integers, matrix, vector
from turingspace._cycles.return_map import ReturnMap, add_shadow, next_return, shadow_offset, start_at
from turingspace._system.compiled import CompiledSystem

# Shooting ends in one of these ways. NEUTRAL is a closed orbit among others, as around a centre. DRIFTED says that the
# orbit leads to no cycle here, and that the point has been moved far along its way.
NOT_FOUND, STABLE_CYCLE, NEUTRAL, DRIFTED = range(4)

# These are shares of the amplitude.
TOLERANCE = 2e-6  # It serves for a step. A multiplier near 1 magnifies the error, so it then shrinks,
_FINEST_TOLERANCE = 1e-11  # down to this.
_ROUGH_TOLERANCE = 2e-5  # This serves far from the cycle.
_SHADOW_DISTANCE, _LEAST_SHADOW_DISTANCE = 1e-7, 1e-11  # On a small cycle they are longer, to stay above rounding.
_CLOSED = 3e-5  # A cycle is closed if Newton's step is shorter.
_LAXER = 3.0  # Without P', errors are not magnified, so this multiple of the tolerance and of that gap serves.
_SAME_SLOPES = 3e-3  # After a shorter step, P' need not be found again.
_SAME_POINT = 1e-3  # An orbit that comes back so near before its last crossing would run twice around a shorter cycle.
NEAR_RETURN = 0.1  # An orbit that misses its start by more is near no cycle.

# Beside a homoclinic orbit, shadows run far ahead. Past this shear they start closer, and the steps are finer.
_MILD_SHEAR = 10.0
_NEUTRAL = 2e-5  # A multiplier is known so well.
_SAFELY_STABLE = 0.9  # A multiplier below this does not reach 1 from one cell of a fine grid to the next.
_MOST_MULTIPLIER = 3.0  # Where neighbouring orbits part faster, no stable cycle is near.
_LONGEST_STEP = 0.2  # A step changes a species by at most this share of its range, unless the amplitude stays the same.
_OFF_CENTRE = 0.05  # The section is kept within this share of its species' range from the middle.
SMALLEST_AMPLITUDE = 2e-4  # A smaller cycle is not told from its equilibrium.
_SLOWEST_RETURN = 4.0  # One turn may take this multiple of the time of the last.
_MOST_ITERATIONS, _MOST_PLAIN_TURNS = 48, 4
_MOST_PLAIN_SHEAR = 10.0 * _MILD_SHEAR  # With more shear than this, a cycle is not closed without P'.
_SHEAR_SURPRISE = 3.0  # With over this multiple of the expected shear, a turn was too coarse for its slopes.
_TOLERANCE_SLACK = 3.0  # A turn is fine enough to judge the cycle if its tolerance is within this factor of the need.
_TURN_ERROR = 100.0  # A miss below this multiple of the tolerance, over the amplitude, may be the integrator's error.
_FAR_STEP = 0.1 * _LONGEST_STEP  # After a longer step the cycle is still far, so a rough tolerance serves.


class Cycle(Record):
    """A cycle, in the coordinates w of an orbit."""

    point: BySpecies
    species: int  # This species rises at the point, and gives the section.
    crossings: int  # The cycle crosses the section so many times.
    period: float
    low: BySpecies
    high: BySpecies
    multiplier: float  # This is the largest modulus of a Floquet multiplier.
    shear: float  # An error in the point shows so many times as large in the period.


CYCLE = dtype_of(Cycle)


class _Multipliers(NamedTuple):
    largest: float  # This is a modulus.
    rightmost: float  # This is a real part.
    from_one: float  # This is the least distance of a modulus from 1.


@inlined
def _unit(system: CompiledSystem, cycle: Cycle, i: int) -> float:
    """Return the change of w that counts as a whole e-fold."""
    return 1.0 if has(system.nonnegative, i) else max(abs(cycle.low[i]), abs(cycle.high[i]), 1e-100)


@inlined
def amplitude_of(system: CompiledSystem, cycle: Cycle) -> float:
    widest = 0.0
    for i in range(system.n):
        widest = max(widest, (cycle.high[i] - cycle.low[i]) / _unit(system, cycle, i))
    return min(widest, 1.0)


@inlined
def _width(system: CompiledSystem, cycle: Cycle, amplitude: float, i: int, w: float) -> float:
    """Return the size against which a species' error at w is measured.

    That is its range, but only the part above w of a deep trough. One that hardly moves gets the others' amplitude.
    """
    unit = _unit(system, cycle, i)
    return max(min(cycle.high[i] - cycle.low[i], unit + cycle.high[i] - w), amplitude * unit)


@kernel
def distance(system: CompiledSystem, cycle: Cycle, w: Array, other: Array) -> float:
    """Return the distance between two points, as a share of the cycle's extent.

    It is the largest share in any species, and infinite if one of them is not finite.
    """
    largest, amplitude = 0.0, amplitude_of(system, cycle)
    for i in range(system.n):
        share = abs(w[i] - other[i]) / _width(system, cycle, amplitude, i, other[i])
        largest = max(largest, share) if math.isfinite(share) else math.inf
    return largest


@kernel
def start_at_point(system: CompiledSystem, p: Array, units: Array, cycle: Cycle, returns: ReturnMap) -> None:
    """Put the orbit at the cycle's point, with the section through it."""
    peaks = vector(N)
    for i in range(system.n):
        peaks[i] = _unit(system, cycle, i)
    returns.species, returns.section_w = cycle.species, cycle.point[cycle.species]
    returns.longest = _SLOWEST_RETURN * cycle.period
    start_at(system, p, returns, units, cycle.point[:], peaks)


@kernel
def move_to_the_middle(system: CompiledSystem, p: Array, units: Array, cycle: Cycle, returns: ReturnMap) -> bool:
    """Move the point along its orbit, to where the section's species rises through the middle of its range.

    Return False, and leave the point, if the orbit does not get there.
    """
    start_at_point(system, p, units, cycle, returns)
    returns.section_w = 0.5 * (cycle.low[cycle.species] + cycle.high[cycle.species])
    if not next_return(system, p, returns):
        return False
    copy(returns.orbit.w, cycle.point, system.n)
    return True


@kernel
def _go_round(
    system: CompiledSystem, p: Array, units: Array, cycle: Cycle, returns: ReturnMap, with_slopes: bool, slopes: Array
) -> bool:
    """Follow the orbit once around, and give the cycle its period and range. Return False if it does not come back.

    P(point) is left in `returns.orbit.w`. If `with_slopes`, P' is written to `slopes`, `returns.shear` is measured, and
    `cycle.crossings` is lowered if the orbit closes early. The row and the column of the section's species are no part
    of P', and must be ignored.
    """
    n, offsets, amplitude = system.n, vector(N), amplitude_of(system, cycle)
    # Each shadow starts off by this share of its species' width.
    share = max(_SHADOW_DISTANCE * min((_MILD_SHEAR / returns.shear) ** 2, 1.0), _LEAST_SHADOW_DISTANCE)
    share /= math.sqrt(amplitude)
    start_at_point(system, p, units, cycle, returns)
    for i in range(n):
        offsets[i] = share * _width(system, cycle, amplitude, i, cycle.point[i])
        if with_slopes and i != cycle.species:
            add_shadow(system, p, returns, i, offsets[i])
    for crossing in range(1, cycle.crossings + 1):
        if not next_return(system, p, returns):
            return False
        if with_slopes and distance(system, cycle, returns.orbit.w[:], cycle.point[:]) < _SAME_POINT:
            cycle.crossings = crossing
            break
    cycle.period, section = returns.orbit.t, cycle.species
    returns.shear = _MILD_SHEAR if with_slopes else returns.shear
    for i in range(n):
        if has(returns.shadowed, i):
            lead = abs(returns.shadow_w[i, section] - returns.orbit.w[section])
            returns.shear = max(returns.shear, lead / (share * (returns.high[section] - returns.low[section])))
    for i in range(n):
        cycle.low[i], cycle.high[i] = returns.low[i], returns.high[i]
        if has(returns.shadowed, i):
            for j in range(n):
                slopes[j, i] = shadow_offset(returns, i, j) / offsets[i]
    return True


@kernel
def _multipliers(slopes: Array, free: int, n: int) -> _Multipliers:
    """Summarise the eigenvalues of P', which is `slopes` in the rows and columns whose bits are set in `free`.

    All three numbers are infinite if the eigenvalues cannot be found.
    """
    part, real, imaginary = matrix(N, N), vector(N), vector(N)
    order = submatrix(slopes, free, n, part)
    real[0], imaginary[0] = part[0, 0], 0.0
    if not math.isfinite(part[0, 0]) or (order > 1 and not eigenvalues(part, order, real, imaginary, vector(N))):
        return _Multipliers(math.inf, math.inf, math.inf)
    largest, rightmost, from_one = 0.0, -math.inf, math.inf
    for k in range(order):
        largest, rightmost = max(largest, math.hypot(real[k], imaginary[k])), max(rightmost, real[k])
        from_one = min(from_one, abs(math.hypot(real[k], imaginary[k]) - 1.0))
    return _Multipliers(largest, rightmost, from_one)


@kernel
def _next_point(
    system: CompiledSystem, cycle: Cycle, image: Array, slopes: Array, damping: float, stretch: float, point: Array
) -> float:
    """Write the end of a step from the cycle's point, whose `image` under P is known. Return the damping that it took.

    The damping is raised until the step is short enough. `stretch` lets it go farther in species that hardly move.

    The end goes to `point`, which first holds the right side P(w) - w and then the change. A singular matrix counts as
    a step that is too long.
    """
    n, a, pivots, amplitude = system.n, matrix(N, N), integers(N), amplitude_of(system, cycle)
    for _ in range(_MOST_ITERATIONS):
        for i in range(n):
            point[i] = image[i] - cycle.point[i]
            for j in range(n):
                a[i, j] = (1.0 + damping if i == j else 0.0) - (0.0 if cycle.species in (i, j) else slopes[i, j])
        short = factorise(a, n, pivots)
        if short:
            solve_factorised(a, n, pivots, point)
        for i in range(n):
            extent, unit = cycle.high[i] - cycle.low[i], _unit(system, cycle, i)
            stretched = min(stretch * max(extent, _SAME_SLOPES * amplitude * unit), unit / _LONGEST_STEP)
            short &= abs(point[i]) <= _LONGEST_STEP * max(extent, stretched)
            point[i] += cycle.point[i]
        if short:
            break
        damping = max(1.5 * damping, distance(system, cycle, image, cycle.point[:]) * _LONGEST_STEP / stretch)
    return damping


@inlined
def _needed_tolerance(amplitude: float, from_one: float, shear: float) -> float:
    """Return the integrator's tolerance that locates a cycle of this amplitude well enough.

    An error in P moves its fixed point by about that error over `from_one`, the least distance of a multiplier's
    modulus from 1. So the tolerance shrinks with that distance, and also under strong shear.
    """
    share = TOLERANCE * min(2.0 * from_one, 1.0) * min(10.0 * _MILD_SHEAR / shear, 1.0)
    return max(amplitude * max(share, _FINEST_TOLERANCE), 1e-14)


@inlined
def _has_faded(system: CompiledSystem, cycle: Cycle, rare: float, smallest: float) -> bool:
    """Return whether the orbit has shrunk to a point, or some species is rare all around it."""
    for i in range(system.n):
        if has(system.nonnegative, i) and cycle.high[i] < rare:
            return True
    return amplitude_of(system, cycle) < smallest


@inlined
def _is_off_centre(cycle: Cycle) -> bool:
    low, high = cycle.low[cycle.species], cycle.high[cycle.species]
    return cycle.crossings == 1 and abs(cycle.point[cycle.species] - 0.5 * (low + high)) > _OFF_CENTRE * (high - low)


@inlined
def _first_settings(system: CompiledSystem, cycle: Cycle, returns: ReturnMap) -> None:
    returns.shear = _MILD_SHEAR
    returns.orbit.tolerance = _needed_tolerance(amplitude_of(system, cycle), abs(1.0 - cycle.multiplier), returns.shear)
    returns.orbit.step, returns.orbit.stiff = 0.02 * cycle.period / cycle.crossings, 0


@kernel
def closes_by_itself(system: CompiledSystem, p: Array, units: Array, cycle: Cycle, returns: ReturnMap) -> bool:
    """Return whether a close guess, whose multiplier is trusted, closes within a few turns. That spares P'.

    The cycle's point, period and range are updated, even if it does not close. It is tried only for a cycle that is
    safely stable, has little shear and crosses the section once, and given up when a turn fails to halve the miss.
    """
    _first_settings(system, cycle, returns)
    returns.orbit.tolerance *= _LAXER
    # The fixed point is about miss / (1 - multiplier) away, so the miss must be smaller by that factor.
    allowed = _LAXER * _CLOSED * (1.0 - cycle.multiplier) * _MILD_SHEAR / cycle.shear
    benign = cycle.multiplier < _SAFELY_STABLE and cycle.crossings == 1 and cycle.shear < _MOST_PLAIN_SHEAR
    last_miss = math.inf
    if benign:
        for _ in range(_MOST_PLAIN_TURNS):
            if not _go_round(system, p, units, cycle, returns, False, matrix(N, N)):
                break
            miss = distance(system, cycle, returns.orbit.w[:], cycle.point[:])
            if miss < allowed or miss > 0.5 * last_miss:
                return miss < allowed
            for i in range(system.n):  # This is Newton's step, if the multiplier is positive and the others are small.
                cycle.point[i] += (returns.orbit.w[i] - cycle.point[i]) / (1.0 - cycle.multiplier)
            last_miss = miss
    return False


@kernel
def shoot(
    system: CompiledSystem, p: Array, units: Array, rare: float, smallest: float, cycle: Cycle, returns: ReturnMap
) -> int:
    """Turn a guess into the stable cycle to which it leads, and return how that ended.

    The guess needs every field, though its period, range and multiplier may be rough. A species is rare where its w is
    below `rare`, and an orbit whose amplitude falls below `smallest` has shrunk to a point.

    The result is STABLE_CYCLE, NEUTRAL, DRIFTED or NOT_FOUND. `cycle` is overwritten in every case. With DRIFTED, its
    point is the end of the last turn that was accepted.
    """
    n, orbit, slopes, point, reached = system.n, returns.orbit, matrix(N, N), vector(N), vector(N)
    multipliers = _Multipliers(cycle.multiplier, 0.0, abs(1.0 - cycle.multiplier))
    _first_settings(system, cycle, returns)
    ending, with_slopes, stretch = NOT_FOUND, True, 1.0
    for iteration in range(_MOST_ITERATIONS):
        last_amplitude, last_width = amplitude_of(system, cycle), cycle.high[cycle.species] - cycle.low[cycle.species]
        if with_slopes and _is_off_centre(cycle) and not move_to_the_middle(system, p, units, cycle, returns):
            break
        expected_shear = returns.shear
        if not _go_round(system, p, units, cycle, returns, with_slopes, slopes):
            break
        if returns.shear > _SHEAR_SURPRISE * expected_shear:  # These slopes are wrong.
            orbit.tolerance = min(orbit.tolerance, _needed_tolerance(last_amplitude, 1.0, returns.shear))
            continue
        if with_slopes:
            multipliers = _multipliers(slopes, everyone(n) & ~(1 << cycle.species), n)
        miss, amplitude = distance(system, cycle, orbit.w[:], cycle.point[:]), amplitude_of(system, cycle)
        # The miss may be larger as the steps go on, and at first any miss will do if P contracts strongly.
        near = miss < NEAR_RETURN * (1 + iteration) or (multipliers.largest < _SAFELY_STABLE and iteration < 2)
        if not (near and multipliers.largest < _MOST_MULTIPLIER):
            break
        # If the leading multiplier is real and positive, the orbit creeps one way from turn to turn. The damped steps
        # then follow it, so the point that they reach is of use even if no cycle is found.
        drifts = iteration > 0 and cycle.crossings == 1 and multipliers.rightmost == multipliers.largest
        ending = DRIFTED if drifts else NOT_FOUND
        copy(orbit.w, reached, n)
        if _has_faded(system, cycle, rare, smallest):
            break
        # While the range of the section's species stays about the same, the steps may grow longer.
        same_size = abs((cycle.high[cycle.species] - cycle.low[cycle.species]) / last_width - 1.0) < 0.5 * _LONGEST_STEP
        stretch = 2.0 * stretch if same_size and iteration > 0 else max(0.25 * stretch, 1.0)
        # This puts 1 + damping above every multiplier's real part, so the step leads away from an unstable cycle.
        damping = 2.0 * max(multipliers.rightmost - 1.0, 0.0)
        damping = _next_point(system, cycle, orbit.w[:], slopes, damping, stretch, point)
        step, needed = (
            distance(system, cycle, point, cycle.point[:]),
            _needed_tolerance(amplitude, multipliers.from_one, returns.shear),
        )
        # Only a turn that was integrated finely enough may give a verdict.
        if orbit.tolerance < _TOLERANCE_SLACK * needed:
            cycle.multiplier, cycle.shear = multipliers.largest, returns.shear
            # The orbit closes within the integrator's error, and its neighbours neither approach nor leave it.
            if abs(multipliers.largest - 1.0) < _NEUTRAL and miss < _TURN_ERROR * orbit.tolerance / last_amplitude:
                return NEUTRAL
            # An undamped step estimates the distance to the fixed point, so a short one shows that the cycle closes.
            if step * returns.shear < _CLOSED * _MILD_SHEAR and damping == 0.0:
                return STABLE_CYCLE if multipliers.largest < 1.0 else NOT_FOUND
        # P' is kept only after a short, undamped step on an accurate turn of a safely stable cycle with one crossing.
        with_slopes = step > _SAME_SLOPES or damping > 0.0 or cycle.crossings > 1
        with_slopes |= orbit.tolerance > _TOLERANCE_SLACK * needed or multipliers.largest >= _SAFELY_STABLE
        rough = amplitude * min(_ROUGH_TOLERANCE, 1e-3 * miss)
        orbit.tolerance = max(needed, rough) if step > _FAR_STEP else needed
        copy(point, cycle.point, n)
    if ending == DRIFTED:
        copy(reached, cycle.point, n)
    return ending
