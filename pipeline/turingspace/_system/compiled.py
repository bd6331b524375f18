"""What a kernel knows of a system."""

from typing import NamedTuple

MOST_IN_LANES, PARAMETER_ROOM = 3, 128  # Lanes serve a system with up to so many species and parameters.


class CompiledSystem(NamedTuple):
    """All but the first two fields are addresses of C functions, which a kernel runs with `_compile.native.call`.

    Each takes the state x and the parameters p, and then writes the arrays that are named below. A matrix is N by N.
    A size is the sum of the magnitudes of a value's terms, and so bounds its rounding error.
    """

    n: int  # This is the number of species.
    nonnegative: int  # This is the set of species whose range starts at 0.
    rates: int  # (x, p, rate)
    sized_rates: int  # (x, p, rate, size)
    jacobian: int  # (x, p, jacobian)
    sized_jacobian: int  # (x, p, jacobian, size, diagonal, size): that diagonal holds only where the rates are 0.
    diffusion: int  # (x, p, diffusion)
    wide_jacobian: int = 0  # This is `sized_jacobian` in lanes, or 0 if the system is too large for them.
    # These have other arguments, and are 0 until `_integrate.compilation` adds them.
    velocity: int = 0
    step_in_densities: int = 0
    step_in_w: int = 0
    step_in_deep_w: int = 0
    local_rates: int = 0  # This is `sized_rates` without the term that holds conserved totals to their values.


class CompiledCurvature(NamedTuple):
    """Each C function takes (x, p, r), and writes the first and the second derivative of a matrix along r."""

    jacobian: int
    diffusion: int
