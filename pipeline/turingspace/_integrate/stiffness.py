"""Whether an orbit needs an implicit method."""

import math

from turingspace._algebra.eigenvalues import eigenvalues
from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.native import call
from turingspace._compile.stack import N, matrix, vector
from turingspace._integrate.orbit import Orbit
from turingspace._system.compiled import CompiledSystem

# These bound the step times the spectral radius. The explicit method is stable up to 3.3, and the gap between the two
# keeps the methods from alternating.
_BECOMES_STIFF, _STAYS_STIFF = 2.0, 1.0


@kernel
def spectral_radius(system: CompiledSystem, p: Array, orbit: Orbit, among: int) -> float:
    """Estimate the fastest rate at which a set of species responds: the largest |J_ii| + sum of sqrt|J_ij J_ji|.

    Unlike a norm of the Jacobian, this does not depend on the units of the densities.

    J is the Jacobian at the orbit's densities, with the parameters p. The maximum is over the species i whose bit is
    set in `among`, and skips sums that are not finite. For a species that is followed by its logarithm, the derivative
    of its per capita rate by that logarithm replaces J_ii. That is J_ii less its velocity.
    """
    jacobian, fastest = matrix(N, N), 0.0
    call(system.jacobian, (orbit.x, p, jacobian))
    for i in range(system.n):
        total = abs(jacobian[i, i] - orbit.velocity[i]) if has(orbit.logarithmic, i) else abs(jacobian[i, i])
        for j in range(system.n):
            total += math.sqrt(abs(jacobian[i, j] * jacobian[j, i])) if j != i else 0.0
        if has(among, i) and fastest < total < math.inf:
            fastest = total
    return fastest


@inlined
def is_stiff(system: CompiledSystem, p: Array, orbit: Orbit) -> bool:
    """Return whether stability, and not accuracy, would limit the next explicit step."""
    bound = _STAYS_STIFF if orbit.stiff else _BECOMES_STIFF
    return orbit.step * spectral_radius(system, p, orbit, ~orbit.held) > bound


@kernel
def frequency_of_growing_spiral(system: CompiledSystem, p: Array, orbit: Orbit) -> float:
    """Return the angular frequency of the fastest oscillation that grows around the orbit's present point, or 0."""
    jacobian, real, imaginary, fastest = matrix(N, N), vector(N), vector(N), 0.0
    call(system.jacobian, (orbit.x, p, jacobian))
    for i in range(system.n):
        if has(orbit.logarithmic, i):
            jacobian[i, i] -= orbit.velocity[i]
        for j in range(system.n):
            if has(orbit.held, i) or not math.isfinite(jacobian[i, j]):
                jacobian[i, j] = 0.0
    if eigenvalues(jacobian, system.n, real, imaginary, vector(N)):
        for k in range(system.n):
            if 0.0 < real[k] < imaginary[k]:
                fastest = max(fastest, imaginary[k])
    return fastest
