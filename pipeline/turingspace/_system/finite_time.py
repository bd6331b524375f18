"""Whether a rare species dies out in finite time."""

from turingspace._algebra.linear import copy
from turingspace._compile.kernels import Array, kernel
from turingspace._compile.native import call
from turingspace._compile.stack import N, vector
from turingspace._system.compiled import CompiledSystem

_TINY_DENSITY = 1e-120  # The loss per head is compared between this density and its square.
_MOST_GROWTH_OF_LOSS = 4.0  # A loss per head that grows like log x doubles between the two, and takes for ever.


@kernel
def reaches_zero_in_finite_time(system: CompiledSystem, p: Array, x: Array, species: int) -> bool:
    """Return whether this species, once rare, reaches 0 in finite time. The others keep their densities in x.

    It is taken to do so if its loss per head grows like a power of 1/density, as under u' = -v sqrt(u). The time to
    reach 0, which is the integral of du / loss, is then finite. p holds the parameters.
    """
    probe, rate = vector(N), vector(N)
    copy(x, probe, system.n)
    probe[species] = _TINY_DENSITY
    call(system.rates, (probe, p, rate))
    per_head, probe[species] = rate[species] / _TINY_DENSITY, _TINY_DENSITY * _TINY_DENSITY
    call(system.rates, (probe, p, rate))
    return rate[species] / probe[species] < -_MOST_GROWTH_OF_LOSS * abs(per_head)
