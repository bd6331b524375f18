"""One adaptive step along an orbit: explicit where that is stable, and implicit where the equations are stiff.

An orbit's coordinate w is log(x / unit) for its `logarithmic` species, and the density x itself for the others. `p`
holds the values of the parameters. A *trial step* is written to the orbit's `new_w`, `new_x`, `new_velocity` and
`error`, and becomes its state only once it is accepted. A species' `peak` is its largest magnitude so far. GOING says
that there is no reason to stop.
"""

import math

from turingspace._algebra.sets import has
from turingspace._compile.bits import rough_inverse_fourth_root
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._integrate.dormand_prince import dormand_prince_step
from turingspace._integrate.orbit import FIRST_STEP, WIDEST_GAP, Orbit, at_zero, refresh, set_density
from turingspace._integrate.rosenbrock import rosenbrock_step
from turingspace._integrate.stiffness import is_stiff
from turingspace._limits import AT_PEAK, RUNAWAY_GROWTH, UNBOUNDED_DENSITY
from turingspace._outcomes import Reason
from turingspace._system.compiled import CompiledSystem
from turingspace._system.finite_time import reaches_zero_in_finite_time

GOING, BLOW_UP, UNDEFINED = Reason.NONE.value, Reason.BLOW_UP.value, Reason.UNDEFINED.value
STEP_FAILED, LEFT_RANGE = Reason.STEP_FAILED.value, Reason.LEFT_RANGE.value

_STEPS_BETWEEN_STIFFNESS_TESTS = 16
_MOST_REJECTIONS = 100  # A step is given up after so many trials in a row.
_VANISHING_STEP = 1e-14  # The clock can hardly count a step that is this share of the time so far.
_MOST_VANISHING_STEPS = 5000  # So many in a row are enough to follow a blow-up all the way to UNBOUNDED_DENSITY.
# Progress is checked at intervals of so many steps. A run that would need too many more of them is given up at once.
_STEPS_BETWEEN_CHECKS, _MOST_CHECKS = 2**17, 2**11
_MOST_GROWTH, _MOST_SHRINKING = 6.0, 0.2  # These bound the factor from one step to the next.
_SAFETY = 0.9  # A step is this share of the longest that its error would allow.
_STEEPEST_TREND = 0.4  # Steps that shrink are expected to go on shrinking by this factor at most.
_OVERSHOOT = math.e  # A step may end this factor above the ceiling.
_FAR_TOO_LONG = 30.0  # This error is charged to a step that must be much shorter, for some other reason than accuracy.
_DEEPEST_TEST = -200.0  # Below this log density, a species has already been tested for reaching 0 in finite time.


@inlined
def _why_stalled(n: int, orbit: Orbit, otherwise: int) -> int:
    """Return BLOW_UP if the steps fail while a species is at its peak and far above its start.

    Else return the reason `otherwise`.
    """
    for i in range(n):
        if abs(orbit.x[i]) > max(AT_PEAK * orbit.peak[i], RUNAWAY_GROWTH * orbit.start[i]) and orbit.start[i] > 0.0:
            return BLOW_UP
    return otherwise


@inlined
def _is_too_slow(orbit: Orbit) -> bool:
    """Return whether the run would need too many steps at its recent pace. Each check notes its time in the orbit."""
    if orbit.steps % _STEPS_BETWEEN_CHECKS != 0:
        return False
    covered, orbit.last_check = orbit.t - orbit.last_check, orbit.t
    return orbit.until - orbit.t > _MOST_CHECKS * covered


@inlined
def _scaled_error(n: int, orbit: Orbit, h: float) -> float:
    """Return the error of the trial step of length h, in units of the tolerance, so that up to 1 is acceptable.

    It is summed over the species. An error in a logarithm is already relative, and any other is taken relative to the
    species' peak. The result is NaN if the step ends where a coordinate or a velocity is not finite, and above 1 if it
    ends far above the ceiling.
    """
    total, undefined, overshoots = 0.0, 0.0, False
    for i in range(n):
        error, w = abs(orbit.error[i]), orbit.w[i]
        if has(orbit.logarithmic, i):
            total += error * (1.0 / (orbit.tolerance * (1.0 + orbit.depth_allowance * max(0.0, -w))))
        elif w == 0.0 and orbit.velocity[i] == 0.0:  # It has no scale, so it may begin to move only in a short step.
            if orbit.new_velocity[i] != 0.0 and h > FIRST_STEP * max(orbit.t, orbit.until):
                total += _FAR_TOO_LONG
        elif orbit.peak[i] > 0.0:
            total += error / (orbit.tolerance * max(orbit.peak[i], abs(orbit.new_w[i])))
        undefined += orbit.new_w[i] + orbit.new_velocity[i]
        overshoots |= abs(orbit.new_x[i]) > _OVERSHOOT * max(orbit.ceiling[i], abs(orbit.x[i]))
    return math.nan if not math.isfinite(undefined) else total + _FAR_TOO_LONG if overshoots else total


@inlined
def _step_factor(error: float) -> float:
    """Return the factor for the next step's length. The error of either method grows about like its fourth power."""
    if not error < math.inf:
        return _MOST_SHRINKING
    return min(_MOST_GROWTH, max(_MOST_SHRINKING, _SAFETY * rough_inverse_fourth_root(error)))


@inlined
def _next_length(orbit: Orbit, h: float, error: float) -> float:
    """Return the length to try after an accepted step of length h with this scaled error, and update `last_limit`.

    Steps that must shrink are expected to shrink on, which spares most rejections (Gustafsson 1994).
    """
    limit = h * _step_factor(error)
    trend = min(1.0, max(limit * (1.0 / orbit.last_limit), _STEEPEST_TREND))
    orbit.last_limit = limit
    return limit * trend


@kernel
def trial_step(system: CompiledSystem, p: Array, orbit: Orbit, h: float) -> bool:
    """Write the end of a step of length h by the orbit's present method. Return False if that fails."""
    if orbit.stiff:
        return rosenbrock_step(system, p, orbit, h)
    dormand_prince_step(system, p, orbit, h)
    return True


@inlined
def _find_step(system: CompiledSystem, p: Array, orbit: Orbit) -> float:
    """Shorten the trial step until it is accurate enough, and return its scaled error.

    On success the clock `t` is advanced, `last_step` is the length taken and `step` the one to try next, but w has not
    yet moved. If no trial was good enough, the error is above 1 or NaN.
    """
    room, error = orbit.next_stop - orbit.t, math.inf
    for _ in range(_MOST_REJECTIONS):
        h = orbit.last_step = min(orbit.step, room)
        orbit.trials += 1
        if not trial_step(system, p, orbit, h):
            # The implicit method's matrix was singular, so the explicit method tries a much shorter step.
            orbit.stiff, orbit.step = 0, h * _step_factor(math.inf)
            continue
        error = _scaled_error(system.n, orbit, h)
        if error <= 1.0:  # A step that was cut short by a stop says little about the next one.
            orbit.step = max(_next_length(orbit, h, error), orbit.step if h == room else 0.0)
            orbit.t = orbit.next_stop if h == room else min(orbit.t + h, orbit.next_stop)
            break
        orbit.step = h * _step_factor(error)
    return error


@inlined
def _accept(system: CompiledSystem, p: Array, orbit: Orbit) -> int:
    """Move to the end of the trial step, and change the coordinate of each species that reaches 0 or leaves it.

    Return BLOW_UP if a density has passed UNBOUNDED_DENSITY, and otherwise GOING.
    """
    reason, changed = GOING, False
    for i in range(system.n):
        orbit.last_w[i], orbit.last_velocity[i] = orbit.w[i], orbit.velocity[i]
        orbit.w[i], orbit.x[i], orbit.velocity[i] = orbit.new_w[i], orbit.new_x[i], orbit.new_velocity[i]
        orbit.peak[i] = max(orbit.peak[i], abs(orbit.x[i]))
        if abs(orbit.x[i]) > UNBOUNDED_DENSITY:
            reason = BLOW_UP
    for i in range(system.n):
        if has(orbit.logarithmic, i):
            # A logarithm never reaches a density of 0, though a species may, as under dx/dt = -sqrt(x). So one that is
            # very rare and still falling is tested for that.
            plunging = orbit.last_w[i] > _DEEPEST_TEST and orbit.w[i] < min(orbit.last_w[i], -WIDEST_GAP)
            if plunging and reaches_zero_in_finite_time(system, p, orbit.x[:], i):
                changed = True
                set_density(system, orbit, i, 0.0)
        elif has(system.nonnegative, i) and orbit.w[i] != 0.0:
            changed = True
            set_density(system, orbit, i, max(orbit.w[i], 0.0))
    if changed:
        refresh(system, p, orbit)
    return reason


@kernel
def advance(system: CompiledSystem, p: Array, orbit: Orbit) -> int:
    """Take one step, which ends at `orbit.next_stop` at the latest. Return GOING, or the `Reason` to stop."""
    n, motion, all_lost = system.n, 0.0, True
    for i in range(n):
        motion, all_lost = motion + orbit.velocity[i], all_lost and orbit.x[i] == 0.0
        # A species that is at 0 and still falling would turn negative, which its range forbids.
        if has(at_zero(system, orbit), i) and orbit.velocity[i] < 0.0:
            return LEFT_RANGE
    # `motion` only serves this test: a sum is not finite if any of its terms is not.
    if not math.isfinite(motion):
        if not all_lost:
            return _why_stalled(n, orbit, UNDEFINED)
        orbit.last_step, orbit.t = orbit.next_stop - orbit.t, orbit.next_stop  # A ratio-dependent model is 0/0 here.
        return GOING
    orbit.steps += 1
    if _is_too_slow(orbit):
        return STEP_FAILED
    if orbit.steps % _STEPS_BETWEEN_STIFFNESS_TESTS == 0:
        orbit.stiff = is_stiff(system, p, orbit)
    error = _find_step(system, p, orbit)
    if not error <= 1.0:
        return _why_stalled(n, orbit, STEP_FAILED if error < math.inf else UNDEFINED)
    orbit.vanishing_steps = orbit.vanishing_steps + 1 if orbit.last_step < _VANISHING_STEP * orbit.t else 0
    reason = _accept(system, p, orbit)
    if reason == GOING and orbit.vanishing_steps > _MOST_VANISHING_STEPS:
        return _why_stalled(n, orbit, STEP_FAILED)
    return reason
