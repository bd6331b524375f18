"""A record of an orbit's returns to a section, and of how fast its neighbours leave it.

A shadow starts beside the orbit, and is pulled back to it at every return (Benettin and others 1980). Both are compared
on the section, so the direction of the flow, whose exponent is always 0, does not count. They part under chaos, keep
their distance on a torus, and draw together on the way to a cycle. Distances are as in `_cycles/cycle.py`.
"""

import math
from typing import Annotated

from turingspace._algebra.linear import copy
from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, kernel
from turingspace._compile.records import Record, Stored
from turingspace._compile.stack import N, vector
from turingspace._cycles.cycle import Cycle, amplitude_of, distance, e_fold, start_at_point
from turingspace._cycles.return_map import ReturnMap, next_return, place_shadow, shadow_offset
from turingspace._cycles.shooting import SHADOW_DISTANCE
from turingspace._system.compiled import CompiledSystem

MOST_RETURNS = 512
_UNCOUNTED_SHARE = 16  # One in so many returns, at the start, only bring the shadow into its fastest direction.


class Returns(Record):
    count: int
    points: Annotated[Array, Stored("f8", (MOST_RETURNS, N))]
    times: Annotated[Array, Stored("f8", MOST_RETURNS)]
    parting: float  # The shadow drew away by so many e-folds in all,
    exponent: float  # and at this mean rate.


@kernel
def _pull_back(system: CompiledSystem, p: Array, cycle: Cycle, offset: Array, returns: ReturnMap) -> float:
    """Start the shadow in the direction of `offset`, at the usual distance. Return by how many e-folds that is less."""
    length = 0.0
    for i in range(system.n):
        offset[i] = offset[i] if has(cycle.residents, i) else 0.0
        length += (offset[i] / e_fold(system, cycle, i)) ** 2
    factor = math.sqrt(length / amplitude_of(system, cycle)) / SHADOW_DISTANCE
    if factor == 0.0:  # They have met within rounding, so any direction will do.
        for i in range(system.n):
            offset[i] = SHADOW_DISTANCE * e_fold(system, cycle, i) if has(cycle.residents, i) else 0.0
    else:
        for i in range(system.n):
            offset[i] /= factor
    place_shadow(system, p, returns, 0, offset)
    return math.log(max(factor, SHADOW_DISTANCE))


@kernel
def record_returns(
    system: CompiledSystem, p: Array, cycle: Cycle, most: int, with_shadow: bool, returns: ReturnMap, record: Returns
) -> bool:
    """Follow up to `most` returns from the cycle's point. Return False if the orbit leaves the section for good.

    The cycle need not be closed: it only gives the section, the range and the usual time of a return. The caller
    sets the tolerance of the map's orbit.
    """
    offset, uncounted = vector(N), most // _UNCOUNTED_SHARE
    start_at_point(system, p, cycle, returns)
    patience, record.count, record.parting = returns.longest, 0, 0.0
    if with_shadow:
        for i in range(system.n):
            offset[i] = e_fold(system, cycle, i) / math.sqrt(1.0 + i)
        _pull_back(system, p, cycle, offset, returns)
    for number in range(most):
        returns.longest = returns.orbit.t + patience
        if not next_return(system, p, returns):
            return False
        copy(returns.orbit.w, record.points[number], system.n)
        record.times[number], record.count = returns.orbit.t, number + 1
        if with_shadow:
            for i in range(system.n):
                offset[i] = shadow_offset(returns, 0, i)
            parting = _pull_back(system, p, cycle, offset, returns)
            if number > uncounted:
                record.parting += parting
    record.exponent = record.parting / (returns.orbit.t - record.times[uncounted])
    return True


@kernel
def scatter(system: CompiledSystem, cycle: Cycle, record: Returns, first: int, end: int, lag: int) -> float:
    """Return the extent of every `lag`-th return, from the number `first` up to `end`."""
    low, high = vector(N), vector(N)
    copy(record.points[first], low, system.n)
    copy(record.points[first], high, system.n)
    for number in range(first, end, lag):
        for i in range(system.n):
            low[i], high[i] = min(low[i], record.points[number, i]), max(high[i], record.points[number, i])
    return distance(system, cycle, low, high)


@kernel
def repeats_after(system: CompiledSystem, cycle: Cycle, record: Returns, lag: int, margin: float) -> bool:
    """Return whether each return in the second half of the record is within the margin of the one `lag` before it."""
    for number in range(record.count // 2, record.count):
        if distance(system, cycle, record.points[number], record.points[number - lag]) > margin:
            return False
    return True
