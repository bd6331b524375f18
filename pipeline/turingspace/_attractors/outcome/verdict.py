"""What one window of time says about where a simulated orbit is heading."""

import math
from typing import NamedTuple

import numpy as np

from turingspace._algebra.eigenvalues import eigenvalues, leading_of
from turingspace._algebra.linear import submatrix
from turingspace._algebra.sets import has, member_if
from turingspace._attractors.loss import heading, is_lost, is_rare
from turingspace._attractors.outcome.turning_points import period, scatters, time_between_peaks
from turingspace._attractors.scales import Scales
from turingspace._attractors.windows import Windows, last_span, span
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.native import call
from turingspace._compile.stack import N, matrix, vector
from turingspace._equilibria.newton import newton_step
from turingspace._integrate.orbit import Orbit, at_zero
from turingspace._integrate.step import BLOW_UP, LEFT_RANGE
from turingspace._outcomes import Outcome
from turingspace._system.compiled import CompiledSystem

EQUILIBRIUM, CYCLE, IRREGULAR = Outcome.EQUILIBRIUM.value, Outcome.CYCLE.value, Outcome.IRREGULAR.value
EXTINCTION, UNBOUNDED, UNDECIDED = Outcome.EXTINCTION.value, Outcome.UNBOUNDED.value, Outcome.UNDECIDED.value

# These three are ranges of a level in one window, as multiples of the error that one step may make.
NOISE = 10.0  # A smaller turn is not counted.
_AT_REST = 100.0  # A smaller range that does not grow is rest.
_OSCILLATING = 3e3  # Only a larger range is searched for a period.

_FEWEST_TURNS = 4  # A species with fewer in a window may still be on its way somewhere.
_WHOLE_NUMBER = 1e-3  # On a cycle, the longest period is this near a whole multiple of each species' own.
_TRUE_MOTION = 1e-6  # A rate that cancels to less than this share of its terms may be the error of the steps.
_NEAR_EQUILIBRIUM = 0.05  # An orbit is closing in on an equilibrium if it stays relatively this near,
_SHRINKING, _MOTIONLESS = 0.7, 1e-6  # and its range shrinks by this factor from window to window, or is below this.
_NEWTON_STEPS, _CONVERGED = 5, 1e-9


class Verdict(NamedTuple):
    outcome: int  # This is what the species do that are not lost.
    lost: int
    period: float  # For an irregular orbit, it is the mean time between peaks.


@inlined
def level_scale(system: CompiledSystem, orbit: Orbit, i: int) -> float:
    """Return the size against which a species' level is measured. That of a logarithm is 1."""
    return 1.0 if has(system.nonnegative, i) else orbit.peak[i]


@inlined
def emptied(system: CompiledSystem, orbit: Orbit) -> int:
    """Return the species that are exactly 0, but for those that were never present and lose nothing."""
    were_present = 0
    for i in range(system.n):
        were_present |= member_if(i, orbit.peak[i] > 0.0 or orbit.velocity[i] < 0.0)
    return at_zero(system, orbit) & were_present


@inlined
def _lost_and_creeping(
    system: CompiledSystem, p: Array, orbit: Orbit, scales: Scales, windows: Windows
) -> tuple[int, int]:
    """Return the lost species, and the other rare ones that would still move if the lost ones were gone.

    Such a species may look at rest only because it is so rare, as under z' = z^2. The horizon tells where it goes.
    """
    x, rate, size, lost, rare, creeping = vector(N), vector(N), vector(N), emptied(system, orbit), 0, 0
    for i in range(system.n):
        if has(orbit.logarithmic, i):
            lost |= member_if(i, is_lost(orbit, scales, windows, i, False))
            rare |= member_if(i, is_rare(orbit, scales, i, windows.high[i]))
        x[i] = 0.0 if has(lost, i) else orbit.x[i]
    call(system.sized_rates, (x, p, rate, size))
    for i in range(system.n):
        if has(rare & ~lost, i) and abs(rate[i]) > _TRUE_MOTION * size[i]:
            sinks = is_lost(orbit, scales, windows, i, orbit.t > scales.horizon)
            lost, creeping = lost | member_if(i, sinks), creeping | member_if(i, not sinks)
    return lost, creeping


@inlined
def _fit_one_period(periods: Array, n: int, longest: float) -> bool:
    """Return whether every species' own period divides the longest. One of 0 is passed over, and NaN fits nothing."""
    for i in range(n):
        if periods[i] != 0.0 and not abs(longest / periods[i] - np.rint(longest / periods[i])) < _WHOLE_NUMBER:
            return False
    return True


@kernel
def judge(
    system: CompiledSystem, p: Array, orbit: Orbit, scales: Scales, windows: Windows, points: Array, clock: int
) -> Verdict:
    """Judge the window that has just ended. `points` holds each species' turning points in it."""
    lost, creeping = _lost_and_creeping(system, p, orbit, scales, windows)
    periods, longest, between_peaks, resting, unclear = vector(N), 0.0, 0.0, True, False
    for i in range(system.n):
        step_error, width, periods[i] = orbit.tolerance * level_scale(system, orbit, i), span(windows, i), 0.0
        still = width <= step_error or width <= min(_AT_REST * step_error, last_span(windows, i))
        if has(lost | clock | at_zero(system, orbit), i) or (still and not has(creeping, i)):
            continue
        resting, turning = False, points[i].count >= _FEWEST_TURNS
        if width < _OSCILLATING * step_error:
            unclear |= not turning
            continue
        periods[i] = period(points[i], windows, i, orbit.t, NOISE * step_error)
        if periods[i] > 0.0:
            longest = max(longest, periods[i])
        elif scatters(points[i], width):
            between_peaks = max(between_peaks, time_between_peaks(points[i]))
        else:  # The peaks of a slow or bursting species say little, but it must be turning and not sinking.
            unclear |= not turning or windows.high[i] < windows.last_low[i]
    if resting:
        return Verdict(EQUILIBRIUM, lost, math.nan)
    if between_peaks > 0.0 and not unclear:
        return Verdict(IRREGULAR, lost, between_peaks)
    if longest > 0.0 and not unclear and _fit_one_period(periods, system.n, longest):
        return Verdict(CYCLE, lost, longest)
    return Verdict(UNDECIDED, 0, math.nan)


@kernel
def _leading_eigenvalue(system: CompiledSystem, p: Array, x: Array, members: int) -> complex:
    """Return that of a set of species, or NaN if there are none or their Jacobian is undefined."""
    jacobian, part, real, imaginary = matrix(N, N), matrix(N, N), vector(N), vector(N)
    call(system.jacobian, (x, p, jacobian))
    order = submatrix(jacobian, members, system.n, part)
    known = order > 0 and eigenvalues(part, order, real, imaginary, vector(N))
    return leading_of(real, imaginary, order) if known else complex(math.nan, math.nan)


@inlined
def can_invade(system: CompiledSystem, p: Array, x: Array, absent: int) -> bool:
    return _leading_eigenvalue(system, p, x, absent).real > 0.0


@kernel
def is_closing_in(system: CompiledSystem, p: Array, orbit: Orbit, windows: Windows, equilibrium: Array) -> bool:
    """Return whether the orbit closes in on a stable equilibrium beside it, and write that. It saves a slow spiral."""
    n, present, step, uncertainty = system.n, ~at_zero(system, orbit), vector(N), vector(N)
    for i in range(n):
        equilibrium[i], size = orbit.x[i], level_scale(system, orbit, i)
        allowed = min(_NEAR_EQUILIBRIUM * size, max(_SHRINKING * last_span(windows, i), _MOTIONLESS * size))
        if has(present, i) and span(windows, i) > allowed:
            return False
    for _ in range(_NEWTON_STEPS):
        if not newton_step(system, p, equilibrium, present, step, uncertainty):
            return False
        for i in range(n):
            equilibrium[i] += step[i]
    for i in range(n):
        size = orbit.x[i] if has(system.nonnegative, i) else orbit.peak[i]
        near = abs(equilibrium[i] - orbit.x[i]) <= _NEAR_EQUILIBRIUM * size
        if has(present, i) and not (near and abs(step[i]) + uncertainty[i] <= _CONVERGED * size):
            return False
    leading = _leading_eigenvalue(system, p, equilibrium, present)
    return leading.real < -_CONVERGED * leading.imag


@inlined
def after_a_stop(system: CompiledSystem, orbit: Orbit, scales: Scales, reason: int) -> Verdict:
    """Judge an orbit that cannot be followed any further. In a blow-up, a rare species that still falls is lost."""
    if reason not in (BLOW_UP, LEFT_RANGE):
        return Verdict(UNDECIDED, 0, math.nan)
    lost = emptied(system, orbit)
    if reason == BLOW_UP:
        for i in range(system.n):
            lost |= member_if(
                i, has(orbit.logarithmic, i) and is_rare(orbit, scales, i, orbit.w[i]) and heading(orbit, i) < 0
            )
    return Verdict(UNBOUNDED if reason == BLOW_UP else EXTINCTION, lost, math.nan)
