"""The closest bound on what rounding does to the stability of an equilibrium, which stiff models need.

Bounding each entry of the Jacobian by itself forgets that a fast step moves several entries together, in a way that
leaves the slow eigenvalues alone. So here the errors are those of the characteristic polynomial, whose coefficients
depend on the eigenvalues only. x is the state, p the parameters, and the residents are a set with a bit for each.
"""

from turingspace._algebra.determinants import SIDE, characteristic_balls
from turingspace._algebra.time_scales import separate_time_scales
from turingspace._compile.kernels import Array, kernel
from turingspace._compile.stack import N, matrix, vector
from turingspace._equilibria.newton import MOST_SHIFTS, possible_shifts
from turingspace._stability.routh_array import IN_DOUBT, count_unstable_roots
from turingspace._stability.spectrum import entry_errors
from turingspace._system.compiled import CompiledSystem
from turingspace._system.linearisation import ROUNDING, linearise


@kernel
def _polynomial_at(system: CompiledSystem, p: Array, x: Array, at_equilibrium: bool, c: Array, c_error: Array) -> None:
    jacobian, size, error = matrix(N, N), matrix(N, N), matrix(N, N)
    linearise(system, p, x, at_equilibrium, jacobian, size)
    entry_errors(size, ROUNDING, system.n, error)
    separate_time_scales(jacobian, error, system.n, None)
    characteristic_balls(jacobian, error, system.n, c, c_error)


@kernel
def count_when_stiff(system: CompiledSystem, p: Array, x: Array, residents: int, at_equilibrium: bool) -> int:
    """Return how many eigenvalues are unstable, or IN_DOUBT unless every one of them has a sure sign.

    The state is moved by each shift that may part it from the true equilibrium, and the changes of the polynomial are
    added to its error. An assumed state is not `at_equilibrium`, and is taken as exact.
    """
    n, c, c_error = system.n, vector(SIDE), vector(SIDE)
    _polynomial_at(system, p, x, at_equilibrium, c, c_error)
    unstable = count_unstable_roots(c, c_error, n)
    if unstable == IN_DOUBT or not at_equilibrium:
        return unstable
    shifts, moved, other, unused = matrix(MOST_SHIFTS, N), vector(N), vector(SIDE), vector(SIDE)
    count = possible_shifts(system, p, x, residents, shifts)
    if count == 0:
        return IN_DOUBT
    for shift in range(count):
        for i in range(n):
            moved[i] = x[i] + shifts[shift, i]
        _polynomial_at(system, p, moved, True, other, unused)
        for power in range(n + 1):
            c_error[power] += abs(other[power] - c[power])
    return count_unstable_roots(c, c_error, n)
