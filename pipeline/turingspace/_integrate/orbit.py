"""The state of one orbit while it is integrated.

A species whose range starts at 0 is followed as w = log(x / unit) while it is positive. It then keeps its relative
accuracy when it is rare, cannot turn negative, and dies along a straight line that long steps follow exactly. At
exactly 0 it is followed as w = x, so that it can stay absent or be fed by another. So are the species that may be
negative.

The *unit* is a reference density for each species. `p` holds the values of the parameters. A set of species is an
integer whose bit i stands for species i.
"""

import math

import numpy as np

from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.native import call
from turingspace._compile.records import BySpecies, Record, dtype_of
from turingspace._compile.stack import N, vector
from turingspace._system.compiled import CompiledSystem

WIDEST_GAP = 40.0  # A factor of e^-40 is below rounding, so a wider gap between two log densities changes no sum.
FIRST_STEP = 1e-6  # Unless the caller knows better, the first step is this share of the run.
FAR_BELOW = math.exp(-60.0)  # A unit that is this share of a species' scale lets the rates see every real density.

_EVERY_SPECIES = 2**N - 1


class Orbit(Record):
    # The caller sets these.
    unit: BySpecies
    tolerance: float  # This bounds the relative error of one step.
    # The tolerance grows by this share for each e-fold that a species is below its unit.
    depth_allowance: float
    ceiling: BySpecies  # A step may end only a little above this density.
    held: int  # This set of species is not let move.
    next_stop: float  # No step goes past this time.
    # These say where the orbit is.
    t: float
    logarithmic: int  # This is the set of species whose w is a logarithm.
    w: BySpecies
    x: BySpecies  # These are the densities that the rates see; see `coordinates`.
    velocity: BySpecies  # This is dw/dt.
    # These say where it has been.
    last_step: float
    last_w: BySpecies
    last_velocity: BySpecies
    start: BySpecies  # This is the magnitude of each species at t = 0,
    peak: BySpecies  # and this is its largest so far.
    # A method writes the end of its trial step here.
    new_w: BySpecies
    new_x: BySpecies
    new_velocity: BySpecies
    error: BySpecies
    # The control of the step length keeps these.
    until: float  # This is the time that the run is meant to reach.
    step: float  # This length is tried next.
    last_limit: float  # The last step could have been this long. With 0, nothing is known of it.
    stiff: int
    steps: int
    trials: int  # This counts the rejected steps too.
    vanishing_steps: int  # So many steps in a row were too short for the clock to count.
    last_check: float  # At this time the run was last checked for progress.


ORBIT = dtype_of(Orbit)


def new_orbit(tolerance: float, depth_allowance: float = 0.01) -> Array:
    """Return an array of one orbit, for a kernel to fill."""
    orbit = np.zeros(1, ORBIT)
    orbit["unit"], orbit["ceiling"] = FAR_BELOW, math.inf
    orbit["tolerance"], orbit["depth_allowance"] = tolerance, depth_allowance
    return orbit


@inlined
def density(orbit: Orbit, i: int) -> float:
    return orbit.unit[i] * math.exp(orbit.w[i]) if has(orbit.logarithmic, i) else orbit.w[i]


@inlined
def set_log_density(orbit: Orbit, i: int, w: float) -> None:
    """`refresh` or `restart` must follow."""
    orbit.w[i] = w
    orbit.logarithmic |= 1 << i


@inlined
def set_density(system: CompiledSystem, orbit: Orbit, i: int, x: float) -> None:
    """`refresh` or `restart` must follow."""
    if has(system.nonnegative, i) and x > 0.0:
        set_log_density(orbit, i, math.log(x / orbit.unit[i]))
    else:
        orbit.w[i] = x
        orbit.logarithmic &= ~(1 << i)


@inlined
def at_zero(system: CompiledSystem, orbit: Orbit) -> int:
    """Return the set of species that cannot be negative and are exactly 0. One in a trough, however deep, is not."""
    return system.nonnegative & ~orbit.logarithmic


@inlined
def call_for_orbit(address: int, p: Array, orbit: Orbit, arrays: tuple[Array, ...]) -> None:
    """Call one of the functions that `coordinates` generates."""
    sets = vector(2)
    sets[0], sets[1] = orbit.logarithmic, orbit.held & _EVERY_SPECIES
    call(address, (p, orbit.unit, sets) + arrays)  # noqa: RUF005 (Numba is slower to compile a starred tuple)


@inlined
def velocity_at(system: CompiledSystem, p: Array, orbit: Orbit, w: Array, x: Array, velocity: Array) -> None:
    """Write the densities and dw/dt at the coordinates w."""
    call_for_orbit(system.velocity, p, orbit, (w, x, velocity))


@inlined
def refresh(system: CompiledSystem, p: Array, orbit: Orbit) -> None:
    """Bring the densities and the velocity up to date after w has been changed."""
    velocity_at(system, p, orbit, orbit.w, orbit.x, orbit.velocity)


@kernel
def restart(system: CompiledSystem, p: Array, orbit: Orbit, until: float) -> None:
    """Make the present state the start, at t = 0, of a run that is meant to reach `until`.

    The history of the steps is forgotten, and each species' `start` and `peak` become its present magnitude.
    """
    orbit.t, orbit.until, orbit.next_stop, orbit.step, orbit.last_check = 0.0, until, math.inf, FIRST_STEP * until, 0.0
    orbit.stiff, orbit.steps, orbit.trials, orbit.vanishing_steps, orbit.last_limit = 0, 0, 0, 0, 0.0
    for i in range(system.n):
        orbit.peak[i] = orbit.start[i] = abs(density(orbit, i))
        orbit.last_w[i] = orbit.w[i]
    refresh(system, p, orbit)


@inlined
def start_from(system: CompiledSystem, p: Array, orbit: Orbit, x: Array, until: float) -> None:
    for i in range(system.n):
        set_density(system, orbit, i, x[i])
    restart(system, p, orbit, until)
