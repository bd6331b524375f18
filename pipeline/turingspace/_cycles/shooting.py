"""A stable cycle by shooting: Newton's method for a fixed point of the return map P.

Each step solves ((1 + damping) I - P') change = P(w) - w. Without damping that is Newton's step. With it, the step is
an implicit one over 1 / damping turns of the orbit, so it goes where the orbit would: away from unstable cycles, and
through the bottleneck beside a fold of cycles (Kelley and Keyes 1998). The eigenvalues of P' are the Floquet
multipliers, without the trivial one.

`cycle.py` explains the coordinate w, the section and the residents. `p` holds the values of the parameters. P takes a
point of the section once around, which is a *turn*, and the *miss* is the distance from w to P(w). `slopes` holds P'.
That solves the variational equations, by *shadows*: orbits that start a little way off, each in one species. The
*shear* is the factor by which they end farther along the orbit than they started from it.
"""

import math
from typing import NamedTuple

from turingspace._algebra.eigenvalues import eigenvalues
from turingspace._algebra.linear import copy, factorise, solve_factorised, submatrix
from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.records import BySpecies, Record
from turingspace._compile.stack import N, integers, matrix, vector
from turingspace._cycles.cycle import (
    Cycle,
    amplitude_of,
    copy_cycle,
    distance,
    e_fold,
    move_to_section,
    range_distance,
    start_at_point,
    width_at,
)
from turingspace._cycles.return_map import ReturnMap, next_return, place_shadow, shadow_offset
from turingspace._system.compiled import CompiledSystem

# Shooting ends in one of these ways. NEUTRAL is a closed orbit among others, as around a centre. DRIFTED says that the
# orbit leads to no cycle here, and that the point has been moved far along its way.
NOT_FOUND, STABLE_CYCLE, NEUTRAL, DRIFTED, _KNOWN = range(5)

# The constants below steer the iteration. What counts as a cycle is set by the caller, in `Shot`.
# These are shares of the amplitude.
TOLERANCE = 2e-6  # It serves for a step. A multiplier near 1 magnifies the error, so it then shrinks,
_FINEST_TOLERANCE = 1e-11  # down to this.
_ROUGH_TOLERANCE = 2e-5  # This serves far from the cycle.
SHADOW_DISTANCE, _LEAST_SHADOW_DISTANCE = 1e-7, 1e-11  # On a small cycle they are longer, to stay above rounding.
_SAME_SLOPES = 3e-3  # After a shorter step, P' need not be found again.
_SAME_POINT = 2e-4  # An orbit that comes back so near before its last crossing would run twice around a shorter cycle.
_NEAR_RETURN = 0.1  # An orbit that misses its start by more is near no cycle.

# A cycle with many crossings is stable only in a narrow window amid chaos, and takes down to this share of a tolerance.
FINEST_FOR_CHAOS = 0.01
_SECOND_TOLERANCE = 1.0 / 30.0  # A second measurement takes this share of the tolerance.
_MARGIN_OF_ERRORS = 4.0  # A multiplier must lie below 1 by this multiple of the gap between two measurements.
# Beside a homoclinic orbit, shadows run far ahead. Past this shear they start closer, and the steps are finer.
_MILD_SHEAR = 10.0
_CONTRACTING = 0.5  # With multipliers below this, a step of Newton's is much like a turn of the orbit.
_MOST_MULTIPLIER = 3.0  # Where neighbouring orbits part faster, no stable cycle is near.
_LONGEST_STEP = 0.2  # A step changes a species by at most this share of its range, unless the amplitude stays the same.
_OFF_CENTRE = 0.05  # The section is kept within this share of its species' range from the middle.
_MOST_ITERATIONS = 48
_SLACK = 3.0  # A turn was fine enough if its tolerance and its shear are within this factor of what was expected.
_TURN_ERROR = 100.0  # A miss below this multiple of the tolerance, over the amplitude, may be the integrator's error.


class Shot(Record):
    # The caller sets these.
    closed: float  # A cycle is closed if Newton's step is shorter than this.
    neutral: float  # A multiplier this near to 1 is not told from it.
    smallest: float  # An orbit with less amplitude has shrunk to a point.
    rare: float  # A resident whose w stays below this has left the cycle.
    known: Cycle  # A shot that comes near this stable cycle ends on it. If there is none, it has no residents.
    near_known: float
    # These say how the last shot went.
    travelled: float  # Its steps add up to this distance.
    kept_to_the_orbit: int  # Each of them went where the orbit would, so the orbit leads to the same end.
    growth: BySpecies  # The w of a species that is no resident changed so much in the last turn.
    returns: ReturnMap


class _Multipliers(NamedTuple):
    largest: float  # This is a modulus.
    rightmost: float  # This is a real part.
    from_one: float  # This is the least distance of a modulus from 1.
    swinging: float  # This is the largest modulus of one that is negative or complex.


@inlined
def _free_species(cycle: Cycle) -> int:
    """Return those in which P has rows and columns."""
    return cycle.residents & ~(1 << cycle.species)


@kernel
def _go_round(system: CompiledSystem, p: Array, cycle: Cycle, returns: ReturnMap, side: float, slopes: Array) -> bool:
    """Follow the orbit once around, and give the cycle its period and range. Return False if it does not come back.

    P(point) is left in `returns.orbit.w`. The shadows start on the `side` 1 or -1 of the orbit, and with 0 there are
    none. If there are some, P' is written to `slopes`, `returns.shear` is measured, and `cycle.crossings` is lowered
    if the orbit closes early.
    """
    n, offsets, offset, amplitude = system.n, vector(N), vector(N), amplitude_of(system, cycle)
    # Each shadow starts off by this share of its species' width.
    share = max(SHADOW_DISTANCE * min((_MILD_SHEAR / returns.shear) ** 2, 1.0), _LEAST_SHADOW_DISTANCE)
    share /= math.sqrt(amplitude)
    start_at_point(system, p, cycle, returns)
    for i in range(n):
        offsets[i] = side * share * width_at(system, cycle, amplitude, i, cycle.point[i])
        if side and has(_free_species(cycle), i):
            for j in range(n):
                offset[j] = offsets[i] if j == i else 0.0
            place_shadow(system, p, returns, i, offset)
    for crossing in range(1, cycle.crossings + 1):
        if not next_return(system, p, returns):
            return False
        if side and distance(system, cycle, returns.orbit.w[:], cycle.point[:]) * cycle.crossings < _SAME_POINT:
            cycle.crossings = crossing
            break
    cycle.period, section = returns.orbit.t, cycle.species
    copy(returns.low, cycle.low, n)
    copy(returns.high, cycle.high, n)
    if side:
        returns.shear = _MILD_SHEAR
    for i in range(n):
        if has(returns.shadowed, i):
            lead = abs(returns.shadow_w[i, section] - returns.orbit.w[section])
            returns.shear = max(returns.shear, lead / (share * (cycle.high[section] - cycle.low[section])))
            for j in range(n):
                slopes[j, i] = shadow_offset(returns, i, j) / offsets[i]
    return True


@kernel
def _multipliers(slopes: Array, free: int, n: int) -> _Multipliers:
    """Summarise the eigenvalues of P', which is `slopes` in the rows and columns of the set `free`.

    All the numbers are infinite if the eigenvalues cannot be found.
    """
    part, real, imaginary = matrix(N, N), vector(N), vector(N)
    order = submatrix(slopes, free, n, part)
    if order == 1:
        real[0], imaginary[0] = part[0, 0], 0.0
    if order == 0 or (order > 1 and not eigenvalues(part, order, real, imaginary, vector(N))):
        return _Multipliers(math.inf, math.inf, math.inf, math.inf)
    largest, rightmost, from_one, swinging = 0.0, -math.inf, math.inf, 0.0
    for k in range(order):
        modulus = math.hypot(real[k], imaginary[k])
        if not math.isfinite(modulus):
            return _Multipliers(math.inf, math.inf, math.inf, math.inf)
        largest, rightmost, from_one = max(largest, modulus), max(rightmost, real[k]), min(from_one, abs(modulus - 1.0))
        if real[k] != modulus:
            swinging = max(swinging, modulus)
    return _Multipliers(largest, rightmost, from_one, swinging)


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
    free = _free_species(cycle)
    for _ in range(_MOST_ITERATIONS):
        for i in range(n):
            point[i] = image[i] - cycle.point[i] if has(free, i) else 0.0
            for j in range(n):
                a[i, j] = -slopes[i, j] if has(free, i) and has(free, j) else 0.0
            a[i, i] += 1.0 + damping
        short = factorise(a, n, pivots)
        if short:
            solve_factorised(a, n, pivots, point)
        for i in range(n):
            extent, unit = cycle.high[i] - cycle.low[i], e_fold(system, cycle, i)
            stretched = min(stretch * max(extent, _SAME_SLOPES * amplitude * unit), unit / _LONGEST_STEP)
            short &= abs(point[i]) <= _LONGEST_STEP * max(extent, stretched)
            point[i] += cycle.point[i]
        if short:
            break
        damping = max(1.5 * damping, distance(system, cycle, image, cycle.point[:]) * _LONGEST_STEP / stretch)
    return damping


@inlined
def _needed_tolerance(amplitude: float, from_one: float, shear: float, fineness: float) -> float:
    """Return the integrator's tolerance that locates a cycle of this amplitude well enough, times `fineness`.

    An error in P moves its fixed point by about that error over `from_one`, the least distance of a multiplier's
    modulus from 1. So the tolerance shrinks with that distance, and also under strong shear.
    """
    share = TOLERANCE * min(2.0 * from_one, 1.0) * min(10.0 * _MILD_SHEAR / shear, 1.0)
    return max(amplitude * fineness * max(share, _FINEST_TOLERANCE), 1e-14)


@inlined
def _has_faded(system: CompiledSystem, cycle: Cycle, shot: Shot) -> bool:
    """Return whether the orbit has shrunk to a point, or some resident is rare all around it."""
    for i in range(system.n):
        if has(system.nonnegative & cycle.residents, i) and cycle.high[i] < shot.rare:
            return True
    return amplitude_of(system, cycle) < shot.smallest


@inlined
def _is_invaded(system: CompiledSystem, cycle: Cycle, shot: Shot) -> bool:
    """Return whether a species that should be too rare to matter has risen so far in the last turn that it does."""
    for i in range(system.n):
        if has(system.nonnegative & ~(cycle.residents | shot.returns.held), i) and cycle.high[i] > shot.rare:
            return True
    return False


@inlined
def _is_near_known(system: CompiledSystem, cycle: Cycle, shot: Shot) -> bool:
    if cycle.residents != shot.known.residents:
        return False
    apart = max(abs(cycle.period / shot.known.period - 1.0), range_distance(system, shot.known, cycle))
    return apart < shot.near_known


@inlined
def _centre_the_section(system: CompiledSystem, p: Array, cycle: Cycle, returns: ReturnMap) -> bool:
    """A cycle that shrinks or moves could leave its section. Return False if the orbit does not reach the new one."""
    low, high = cycle.low[cycle.species], cycle.high[cycle.species]
    is_off_centre = abs(cycle.point[cycle.species] - 0.5 * (low + high)) > _OFF_CENTRE * (high - low)
    if cycle.crossings == 1 and is_off_centre:
        return move_to_section(system, p, cycle, 0.5 * (low + high), returns)
    return True


@kernel
def _iterate(system: CompiledSystem, p: Array, cycle: Cycle, shot: Shot, fineness: float) -> int:
    """Take steps until the cycle closes, and return how that ended. A `fineness` below 1 makes a second measurement.

    The first needs rough values of the period, the range and the multiplier. With DRIFTED, the cycle's point is the end
    of the last turn that crept.
    """
    n, returns, orbit = system.n, shot.returns, shot.returns.orbit
    slopes, point, reached = matrix(N, N), vector(N), vector(N)
    multipliers = _Multipliers(cycle.multiplier, 0.0, abs(1.0 - cycle.multiplier), 0.0)
    returns.shear, orbit.step, orbit.stiff = _MILD_SHEAR, 0.02 * cycle.period / cycle.crossings, 0
    side = 1.0 if fineness == 1.0 else -1.0  # The curvature of P then shows as a gap between the two measurements.
    fineness *= max(1.0 / cycle.crossings**2, FINEST_FOR_CHAOS)
    orbit.tolerance = _needed_tolerance(amplitude_of(system, cycle), multipliers.from_one, returns.shear, fineness)
    shot.travelled, shot.kept_to_the_orbit, with_slopes, stretch, creeping_turns = 0.0, True, True, 1.0, 0
    for iteration in range(_MOST_ITERATIONS):
        last_amplitude, expected_shear = amplitude_of(system, cycle), returns.shear
        if iteration > 0 and with_slopes and not _centre_the_section(system, p, cycle, returns):
            break
        if not _go_round(system, p, cycle, returns, side if with_slopes else 0.0, slopes):
            break
        if _is_invaded(system, cycle, shot):
            return NOT_FOUND
        if returns.shear > _SLACK * expected_shear:  # These slopes are wrong.
            orbit.tolerance = min(orbit.tolerance, _needed_tolerance(last_amplitude, 1.0, returns.shear, fineness))
            continue
        if with_slopes:
            multipliers = _multipliers(slopes, _free_species(cycle), n)
        miss, amplitude = distance(system, cycle, orbit.w[:], cycle.point[:]), amplitude_of(system, cycle)
        contracts = multipliers.largest < _CONTRACTING
        # The miss may be larger as the steps go on, and at first any miss will do if P contracts strongly.
        is_near = miss < _NEAR_RETURN * (1 + iteration) or (contracts and iteration < 2)
        if not (is_near and multipliers.largest < _MOST_MULTIPLIER):
            break
        # If the multipliers near 1 are real and positive, the orbit creeps one way from turn to turn, as the steps do.
        creeps = multipliers.swinging < _CONTRACTING and abs(multipliers.largest - 1.0) <= _CONTRACTING
        shot.kept_to_the_orbit &= creeps or contracts
        if creeps and shot.kept_to_the_orbit and cycle.crossings == 1:
            creeping_turns += 1
            copy(orbit.w, reached, n)
        if _has_faded(system, cycle, shot):
            break
        if multipliers.largest < 1.0 and miss < shot.near_known and _is_near_known(system, cycle, shot):
            return _KNOWN
        needed = _needed_tolerance(amplitude, multipliers.from_one, returns.shear, fineness)
        is_accurate, cycle.multiplier = orbit.tolerance < _SLACK * needed, multipliers.largest
        for i in range(n):
            shot.growth[i] = orbit.w[i] - cycle.point[i]
        if miss < _TURN_ERROR * orbit.tolerance / last_amplitude:
            if not is_accurate:  # A step would follow the integrator's error.
                orbit.tolerance, with_slopes = needed, True
                continue
            if abs(multipliers.largest - 1.0) < shot.neutral:
                return NEUTRAL
        # While the amplitude stays about the same, the steps may grow longer.
        same_size = abs(amplitude / last_amplitude - 1.0) < 0.5 * _LONGEST_STEP
        stretch = 2.0 * stretch if same_size and iteration > 0 else max(0.25 * stretch, 1.0)
        # This puts 1 + damping above every multiplier's real part, so the step leads away from an unstable cycle.
        damping = 2.0 * max(multipliers.rightmost - 1.0, 0.0)
        damping = _next_point(system, cycle, orbit.w[:], slopes, damping, stretch, point)
        step = distance(system, cycle, point, cycle.point[:])
        # An undamped step estimates the distance to the fixed point, so a short one shows that the cycle closes.
        # A long cycle may be squeezed at this section, so its step must be shorter still.
        if is_accurate and damping == 0.0 and step * returns.shear * cycle.crossings < shot.closed * _MILD_SHEAR:
            copy(point, cycle.point, n)
            if abs(multipliers.largest - 1.0) < shot.neutral:
                return NEUTRAL
            return STABLE_CYCLE if multipliers.largest < 1.0 else NOT_FOUND
        # P' is kept only if the step cannot have moved a multiplier by much of its distance from 1.
        is_short = damping == 0.0 and step < _SAME_SLOPES * min(2.0 * multipliers.from_one, 1.0)
        with_slopes = not (is_accurate and is_short and cycle.crossings == 1)
        is_far = step > 0.1 * _LONGEST_STEP
        orbit.tolerance = max(needed, amplitude * min(_ROUGH_TOLERANCE, 1e-3 * miss)) if is_far else needed
        shot.travelled += step
        copy(point, cycle.point, n)
    if creeping_turns < 2:
        return NOT_FOUND
    copy(reached, cycle.point, n)
    return DRIFTED


@inlined
def _agree(multiplier: float, other: float) -> bool:
    """Return whether two measurements of a multiplier agree so well that it is surely below 1."""
    return _MARGIN_OF_ERRORS * abs(multiplier - other) < 1.0 - multiplier


@kernel
def shoot(system: CompiledSystem, p: Array, cycle: Cycle, shot: Shot) -> int:
    """Turn a guess into the stable cycle to which it leads, and return how that ended. `cycle` is overwritten.

    A cycle counts only if two measurements of its multiplier agree. The guess may bring the first from nearby parameter
    values; if it knows none, its multiplier is NaN. Otherwise the cycle is closed once more, with finer steps. That
    exposes a cycle, or a damping, that is owed to the integrator's error.
    """
    expected = cycle.multiplier
    if math.isnan(expected):
        cycle.multiplier = 0.0
    ending = _iterate(system, p, cycle, shot, 1.0)
    if ending == _KNOWN:
        copy_cycle(system.n, shot.known, cycle)
        return STABLE_CYCLE
    if ending in (NOT_FOUND, DRIFTED) or (ending == STABLE_CYCLE and _agree(cycle.multiplier, expected)):
        return ending
    first, travelled, kept_to_the_orbit = cycle.multiplier, shot.travelled, shot.kept_to_the_orbit
    ending = _iterate(system, p, cycle, shot, _SECOND_TOLERANCE)
    if ending in (DRIFTED, _KNOWN) or shot.travelled > _NEAR_RETURN:
        return NOT_FOUND
    shot.travelled, shot.kept_to_the_orbit = travelled, kept_to_the_orbit
    if ending == STABLE_CYCLE and not _agree(cycle.multiplier, first):
        return NOT_FOUND
    return ending
