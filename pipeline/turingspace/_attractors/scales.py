"""Each species' own scale in a cell, so that no fate depends on the units."""

import math

from turingspace._algebra.linear import copy, has
from turingspace._compile.kernels import Array, N, call, inlined, kernel, vector
from turingspace._system.compilation import Formulas

_HORIZON = 1e8  # in units of the slowest species' own time scale
_MOST, _STRIDE, _RUNG = 1e28, 1e4, 10.0  # the densities at which a scale is sought, coarsely and then finely
_BEND = 1.5  # a change in the factor by which a rate's terms grow from rung to rung


@kernel
def _bend(model: Formulas, p: Array, others: Array, species: int, start: float, rung: float) -> float:
    """Up a ladder of densities, the first at which some rate's terms cease to grow like a power; or 0."""
    x, rate, size, last, factor = vector(N), vector(N), vector(N), vector(N), vector(N)
    copy(others, x, model.n)
    x[species], number = start, 0
    while x[species] < _MOST:
        call(model.sized_rates, (x, p, rate, size))
        for j in range(model.n):
            if number == 1:
                factor[j] = size[j] / last[j]
            elif number > 1 and (size[j] > _BEND * factor[j] * last[j] or _BEND * size[j] < factor[j] * last[j]):
                return x[species]
            last[j] = size[j]
        x[species], number = x[species] * rung, number + 1
    return 0.0


@inlined
def _own_scale(model: Formulas, p: Array, others: Array, species: int) -> float:
    """The least density at which a species changes the balance of terms in some rate; 0 if it never does."""
    rough = _bend(model, p, others, species, 1.0 / _MOST, _STRIDE)
    return rough and (_bend(model, p, others, species, rough / (_STRIDE * _RUNG**2), _RUNG) or rough)


@kernel
def scales(model: Formulas, p: Array, states: Array, unit: Array, largest: Array) -> float:
    """Write each species' smallest equilibrium magnitude, and the logarithm of its largest in that unit.

    One that no equilibrium holds gets its unit from the equations. Return the horizon in time.
    """
    n, rate, size, horizon = model.n, vector(N), vector(N), 0.0
    for i in range(n):
        least, most = math.inf, 0.0
        for index in range(len(states)):
            if states[index, i] != 0.0:
                least, most = min(least, abs(states[index, i])), max(most, abs(states[index, i]))
        unit[i], largest[i] = (least, math.log(most / least)) if most > 0.0 else (0.0, 0.0)
    for i in range(n):
        unit[i] = unit[i] or _own_scale(model, p, unit, i)
    unknown = 0
    for i in range(n):
        unknown, unit[i] = unknown | int(unit[i] == 0.0) << i, unit[i] or 1.0
    for i in range(n):  # these matter only in company
        unit[i] = (_own_scale(model, p, unit, i) or 1.0) if has(unknown, i) else unit[i]
    call(model.sized_rates, (unit, p, rate, size))
    for i in range(n):
        if size[i] > 0.0:
            horizon = max(horizon, _HORIZON * unit[i] / size[i])
    return horizon or 1.0
