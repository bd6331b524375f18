"""Each species' own scale of density in a cell, and the cell's scale of time.

"Rare" and "for good" are measured by these, so no verdict depends on the units or on where an orbit started.
"""

import math

from turingspace._algebra.linear import copy
from turingspace._algebra.sets import has, member_if
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.native import call
from turingspace._compile.records import BySpecies, Record, dtype_of
from turingspace._compile.stack import N, vector
from turingspace._system.compiled import CompiledSystem


class Scales(Record):
    density: BySpecies  # This is a species' smallest magnitude at an equilibrium, other than 0.
    log_span: BySpecies  # This is the logarithm of its largest over its smallest.
    time: float  # This is the time scale of the slowest species.


SCALES = dtype_of(Scales)

_LARGEST_SCALE = 1e60  # A scale is sought between the reciprocal of this and itself,
_COARSE_RUNG, _FINE_RUNG = 1e4, 10.0  # on a ladder of densities that are first this factor apart, and then this.
_SMALLEST_TERM = 1e-290
_BEND = 1.5  # A rate's terms cease to grow like one power where their growth from rung to rung changes by this factor.


@kernel
def _first_bend(system: CompiledSystem, p: Array, others: Array, species: int, start: float, rung: float) -> float:
    """Climb a ladder of densities. Return the first at which some rate's terms cease to grow like a power, or 0."""
    x, rate, size, last_size, growth = vector(N), vector(N), vector(N), vector(N), vector(N)
    copy(others, x, system.n)
    x[species] = start
    for j in range(system.n):
        last_size[j] = growth[j] = math.nan
    while x[species] < _LARGEST_SCALE:
        call(system.sized_rates, (x, p, rate, size))
        for j in range(system.n):
            if not (_SMALLEST_TERM < size[j] < 1.0 / _SMALLEST_TERM):  # A high power has left floating point.
                size[j] = growth[j] = math.nan
            expected = growth[j] * last_size[j]
            if size[j] > _BEND * expected or _BEND * size[j] < expected:
                return x[species]
            growth[j], last_size[j] = size[j] / last_size[j] if math.isnan(growth[j]) else growth[j], size[j]
        x[species] *= rung
    return 0.0


@inlined
def _scale_from_equations(system: CompiledSystem, p: Array, others: Array, species: int) -> float:
    """Return the least density at which a species changes the balance of terms in some rate, or 0 if none does."""
    rough = _first_bend(system, p, others, species, 1.0 / _LARGEST_SCALE, _COARSE_RUNG)
    finer_from = rough / (_COARSE_RUNG * _FINE_RUNG**2)
    return rough and (_first_bend(system, p, others, species, finer_from, _FINE_RUNG) or rough)


@kernel
def measure_scales(system: CompiledSystem, p: Array, equilibria: Array, scales: Scales) -> None:
    """Fill `scales` from a cell's equilibria. A species that none of them holds gets its scale from the equations."""
    n, density, rate, size = system.n, scales.density[:], vector(N), vector(N)
    for i in range(n):
        least, most = math.inf, 0.0
        for index in range(len(equilibria)):
            if equilibria[index, i] != 0.0:
                least, most = min(least, abs(equilibria[index, i])), max(most, abs(equilibria[index, i]))
        density[i], scales.log_span[i] = (least, math.log(most / least)) if most > 0.0 else (0.0, 0.0)
    unknown = 0
    for i in range(n):
        density[i] = density[i] or _scale_from_equations(system, p, density, i)
    for i in range(n):
        unknown, density[i] = unknown | member_if(i, density[i] == 0.0), density[i] or 1.0
    for i in range(n):  # These species change a balance only in the company of others.
        if has(unknown, i):
            density[i] = _scale_from_equations(system, p, density, i) or 1.0
    call(system.sized_rates, (density, p, rate, size))
    slowest = 0.0
    for i in range(n):
        if size[i] > 0.0:
            slowest = max(slowest, density[i] / size[i])
    scales.time = slowest or 1.0
