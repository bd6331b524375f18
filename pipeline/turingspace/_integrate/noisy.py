"""A run under white noise: dx = f dt + sum over j of g_j dW_j.

Each step is half a step of the drift f, a step of the noise, and half a step of the drift (Strang's splitting). The
drift goes through the adaptive driver, so stiffness is safe and cycles gain no false amplitude. The length of a step
depends on the past alone, so no increment is ever rejected, which would bias the paths.

`p` holds the values of the parameters. GOING says that nothing has gone wrong, and any `Reason` other than that says
why the drift could not be followed. *Levy areas* are the random terms that couple two noises within a step, and
`milstein` draws them from a series.
"""

import math
from typing import Any, NamedTuple

from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, entry, inlined
from turingspace._compile.records import Record, dtype_of
from turingspace._integrate.driver import driver
from turingspace._integrate.milstein import CompiledNoise, milstein_step, variance_rate
from turingspace._integrate.orbit import Orbit, density, refresh, set_density, start_from
from turingspace._integrate.step import GOING
from turingspace._integrate.stiffness import spectral_radius
from turingspace._system.compiled import CompiledSystem

# A step spans at most this share of the drift's time scale. The splitting errs by its square over 6.
_DRIFT_SHARE = 0.1
_MOST_VARIANCE = 0.02  # Noise may add this much relative variance in one step.
_FEWEST_STEPS = 1000
_MOST_REFINEMENT = 1e4  # Steps get at most this much shorter still, or noise like sqrt(x) would stall them near 0.
_FEWEST_AREA_TERMS, _MOST_FURTHER_AREA_TERMS = 10, 1000  # Ten terms hold 94% of the variance of a Levy area.

# The run has used up its `steps_to_pause`. Once that is set anew, another call goes on from the same place.
PAUSED = -1


class Place(Record):
    """The noise has reached the time `t`, on its way to this snapshot."""

    t: float
    snapshot: int
    steps_to_pause: int


PLACE = dtype_of(Place)


class NoisyRun(NamedTuple):
    """What one run is given, and the arrays that it fills."""

    p: Array
    intensity: Array  # This is by noise.
    start: Array
    times: Array  # Snapshots are taken at these, and the last is the end.
    fixed_step: float  # With 0, the step follows the local rates.
    longest_step: float
    extinct_below: float  # A density below this is set to 0.
    trajectory: Array  # This is by time and species.
    minimum: Array  # These two are by species, over the second half of the run.
    maximum: Array
    place: Array  # This is one record of PLACE.


@inlined
def _has_reached_the_stop(system: CompiledSystem, p: Array, orbit: Orbit, nothing: None) -> bool:
    return orbit.t >= orbit.next_stop


_follow_drift = driver(_has_reached_the_stop)


@inlined
def _plan_step(
    system: CompiledSystem, noise: CompiledNoise, run: NoisyRun, orbit: Orbit, room: float
) -> tuple[int, int]:
    """Return the number of equal steps that should cover `room`, and the number of terms for their Levy areas.

    `room` is the time left until the next snapshot. Unless the step is fixed, it is short against the time scales of
    both the drift and the noise.
    """
    noise_rate = variance_rate(noise, run.p, run.intensity, orbit, system.n)
    drift_rate, longest = (
        spectral_radius(system, run.p, orbit, noise.affected),
        min(orbit.until / _FEWEST_STEPS, run.longest_step),
    )
    h = run.fixed_step
    if h == 0.0:
        h = max(min(longest, _DRIFT_SHARE / drift_rate, _MOST_VARIANCE / noise_rate), longest / _MOST_REFINEMENT)
    # The factor keeps rounding from adding a step where `room` is a whole multiple of h.
    steps = math.ceil(room / h * (1.0 - 1e-9))
    # The error of the series must shrink with the step, for the order to be 1.
    further = 0.1 / (room / steps * max(noise_rate, drift_rate, 1.0 / orbit.until))
    return steps, _FEWEST_AREA_TERMS + int(min(further, _MOST_FURTHER_AREA_TERMS))


@inlined
def _drift_to(system: CompiledSystem, p: Array, orbit: Orbit, time: float) -> int:
    orbit.next_stop = time
    return _follow_drift(system, p, orbit, None) if orbit.t < time else GOING


@inlined
def _note_extremes(n: int, orbit: Orbit, run: NoisyRun) -> None:
    if 2.0 * orbit.t >= orbit.until:
        for i in range(n):
            run.minimum[i], run.maximum[i] = min(run.minimum[i], orbit.x[i]), max(run.maximum[i], orbit.x[i])


@inlined
def _go_on_to(
    system: CompiledSystem, noise: CompiledNoise, run: NoisyRun, orbit: Orbit, end: float, random: Any
) -> int:
    """Carry both drift and noise on to `end`. On the way, the drift lags half a step behind the noise.

    The second half of one step's drift is thus taken together with the first half of the next. Return GOING once both
    are at `end`, or else PAUSED or the `Reason` for which the drift stopped.
    """
    place = run.place[0]
    while place.t < end:
        if place.steps_to_pause == 0:
            return PAUSED
        t, place.steps_to_pause = place.t, place.steps_to_pause - 1
        steps, area_terms = _plan_step(system, noise, run, orbit, end - t)
        h = (end - t) / steps
        reason = _drift_to(system, run.p, orbit, t + 0.5 * h)
        if reason != GOING:
            return reason
        milstein_step(system, noise, run.p, run.intensity, orbit, h, area_terms, random)
        if run.extinct_below:
            for i in range(system.n):
                if has(system.nonnegative, i) and density(orbit, i) < run.extinct_below:
                    set_density(system, orbit, i, 0.0)
        refresh(system, run.p, orbit)
        _note_extremes(system.n, orbit, run)
        place.t = t + h if steps > 1 else end
    return _drift_to(system, run.p, orbit, end)


@entry
def run_with_noise(
    system: CompiledSystem, noise: CompiledNoise, run: NoisyRun, random: Any, orbits: Array, last: Array
) -> int:
    """Fill the run's arrays, and write its last densities. Return GOING, PAUSED, or the `Reason` for a stop.

    `orbits` holds one orbit, which keeps the state between calls if the run pauses. The densities go to `last`.
    """
    orbit, place, reason = orbits[0], run.place[0], GOING
    if place.t == 0.0:
        start_from(system, run.p, orbit, run.start, run.times[len(run.times) - 1])
    for snapshot in range(place.snapshot, len(run.times)):
        place.snapshot = snapshot
        reason = _go_on_to(system, noise, run, orbit, run.times[snapshot], random)
        if reason != GOING:
            break
        _note_extremes(system.n, orbit, run)
        for i in range(system.n):
            run.trajectory[snapshot, i] = density(orbit, i) if orbit.t > 0.0 else run.start[i]
    for i in range(system.n):
        last[i] = density(orbit, i)
    return reason
