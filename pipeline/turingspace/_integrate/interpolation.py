"""What a species did inside an orbit's last step.

An orbit's coordinate w is log(x / unit) for its `logarithmic` species, and the density x itself for the others. A
species *turns* where its w has a maximum or a minimum.
"""

import math

from turingspace._compile.kernels import inlined
from turingspace._integrate.orbit import Orbit


@inlined
def slope_of_last_step(orbit: Orbit, i: int) -> float:
    return (orbit.w[i] - orbit.last_w[i]) / orbit.last_step


@inlined
def turn_in_last_step(orbit: Orbit, i: int, slope_before: float, step_before: float) -> tuple[float, float]:
    """Return the time and the value of w at which species i turned in the last step. Both are NaN if it did not.

    The turn is found on Hermite's cubic through the two ends. The last two arguments describe the step before.
    They are its mean slope of w and its length, and only a stiff orbit uses them.
    """
    h, old, new = orbit.last_step, orbit.last_w[i], orbit.w[i]
    old_velocity, new_velocity = orbit.last_velocity[i], orbit.velocity[i]
    if orbit.stiff:  # A fast species' velocity is then its error times a huge rate, so the last three values stand in.
        slope = slope_of_last_step(orbit, i)
        bend = (slope - slope_before) * h / (h + step_before)
        old_velocity, new_velocity = slope - bend, slope + bend
    if old_velocity * new_velocity < 0.0:
        # The cubic is old + a s + b s^2 + c s^3, where s runs from 0 to 1 over the step. The turn is a root of its
        # derivative, by the form of the quadratic formula that also holds when c is 0.
        a = h * old_velocity
        b = 3.0 * (new - old) - h * (2.0 * old_velocity + new_velocity)
        c = 2.0 * (old - new) + h * (old_velocity + new_velocity)
        s = a / (-b - math.copysign(math.sqrt(max(b * b - 3.0 * a * c, 0.0)), -a))
        if 0.0 < s < 1.0:
            return orbit.t - (1.0 - s) * h, old + s * (a + s * (b + s * c))
    return math.nan, math.nan
