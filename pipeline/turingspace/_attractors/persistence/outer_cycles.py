"""Whether a community that has a stable equilibrium also has a large cycle, on which invaders would fare otherwise."""

import math

import numpy as np

from turingspace._algebra.linear import has
from turingspace._attractors.persistence.invasion import support
from turingspace._attractors.persistence.observer import ARRIVED, EMPTIED, Flow, Orbit, settle
from turingspace._attractors.persistence.starts import bring_inside, place
from turingspace._attractors.persistence.unbounded import CEILING
from turingspace._attractors.persistence.visited_boxes import mix
from turingspace._attractors.scales import scales
from turingspace._compile.kernels import Array, N, call, inlined, integers, kernel, matrix, vector
from turingspace._system.compilation import Formulas
from turingspace._system.linearisation import ROWS, linearise

MEMORY = 2**13  # answers, for the many cells whose axes leave a community as it is

# In log density, from the equilibrium.
_AFAR = -6.0
_NEAR = 0.3  # on a smaller cycle an invader fares much as it does at the equilibrium


@kernel
def _may_cycle(model: Formulas, p: Array, x: Array, residents: int) -> bool:
    """Not if the residents all help one another, as stages do, or are two that hinder one another."""
    jacobian, size, count, hindered, opposed = matrix(ROWS, N), matrix(ROWS, N), 0, False, False
    if residents & (residents - 1) == 0:
        return False
    linearise(model, p, x, True, jacobian, size)
    for i in range(model.n):
        count += has(residents, i)
        for j in range(i if has(residents, i) else 0):
            if has(residents, j):
                hindered |= min(jacobian[i, j], jacobian[j, i]) < 0.0
                opposed |= jacobian[i, j] * jacobian[j, i] < 0.0
    return opposed or (hindered and count > 2)


@inlined
def _fingerprint(model: Formulas, p: Array, x: Array, residents: int) -> int:
    """Of the community's own dynamics: its equilibrium, and its rates at a point that is not special."""
    probe, rate, key = vector(N), vector(N), residents
    for i in range(model.n):
        probe[i] = x[i] * math.sqrt(2.5 + i)
    call(model.rates, (probe, p, rate, rate))
    for i in range(model.n):
        if has(residents, i):
            key = mix(mix(key, np.float64(x[i]).view(np.int64)), np.float64(rate[i]).view(np.int64))
    return key


@kernel
def _is_reached(model: Formulas, p: Array, mortal: int, ranges: Array, equilibrium: Array) -> bool:
    unit, largest, sink = vector(N), vector(N), matrix(1, N)
    horizon, orbit = scales(model, p, equilibrium, unit, largest), Orbit(vector(N), vector(N), vector(N))
    flow = Flow(model, p, mortal, unit, largest, horizon, _NEAR)
    place(flow, equilibrium[0], -math.inf, sink[0])
    for i in range(model.n):
        orbit.w[i] = sink[0, i] + 1.0 if not has(mortal, i) else _AFAR if equilibrium[0, i] > 0.0 else EMPTIED
    bring_inside(flow, ranges, orbit.w)
    return settle(flow, orbit, 0, CEILING, sink, integers(1), 0)[2] == ARRIVED


@kernel
def stand_alone(
    model: Formulas, p: Array, mortal: int, ranges: Array, states: Array, trusted: int, memory: Array
) -> bool:
    """Whether an orbit from afar reaches each of the `trusted` equilibria that could have a cycle around it."""
    for index in range(len(states)):
        residents = support(states[index], mortal, model.n)
        if has(trusted, index) and _may_cycle(model, p, states[index], residents):
            key = _fingerprint(model, p, states[index], residents) << 1
            slot = (key >> 32) & (MEMORY - 1)
            if memory[slot] & ~1 != key:
                memory[slot] = key | _is_reached(model, p, mortal, ranges, states[index : index + 1])
            if not memory[slot] & 1:
                return False
    return True
