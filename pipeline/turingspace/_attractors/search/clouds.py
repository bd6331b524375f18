"""Whether an orbit is on an irregular attractor that the cell is already known to have.

Two attractors can overlap in every range, but they have no point in common. So each is known by a *cloud* of its
returns to a section. Half of any other returns of that same attractor lie as near to the cloud as its own points lie to
one another.
"""

import math

from turingspace._algebra.sets import has
from turingspace._attractors.judge.case import Case, w_of
from turingspace._attractors.judge.returns import Returns, record_returns
from turingspace._compile.kernels import Array, kernel
from turingspace._compile.records import BySpecies, Record, dtype_of
from turingspace._compile.stack import vector
from turingspace._cycles.cycle import Cycle, amplitude_of, copy_cycle, e_fold, move_to_section
from turingspace._cycles.shooting import TOLERANCE
from turingspace._system.compiled import CompiledSystem

MOST_CLOUDS = 4

_POINTS, _SAMPLES = 256, 32  # A cloud has so many points, and so many returns are compared with it.
_LEAST_GAP = 1e-3  # The integrator's error may shift a return by this share of the range.


class Cloud(Record):
    place: int  # This is the attractor's place in the cell's portrait.
    cycle: Cycle  # This gives the section and the range.
    returns: Returns
    weights: BySpecies  # These turn a difference of w into a share of the range.
    usual_gap: float  # This is the median distance from a point to the nearest other one.


CLOUD = dtype_of(Cloud)


@kernel
def _gap(n: int, cloud: Cloud, point: Array, own_number: int) -> float:
    """Return the distance to the nearest point of the cloud, other than that with this number."""
    least = math.inf
    for number in range(cloud.returns.count):
        gap = 0.0
        for i in range(n):
            gap = max(gap, abs(point[i] - cloud.returns.points[number, i]) * cloud.weights[i])
        if number != own_number:
            least = min(least, gap)
    return least


@kernel
def fill_cloud(system: CompiledSystem, p: Array, case: Case, cloud: Cloud) -> None:
    """Record the returns from the point of the cloud's cycle."""
    cycle, returns, gaps = cloud.cycle, case.shot.returns, vector(_SAMPLES)
    returns.held, returns.orbit.step, returns.orbit.stiff = 0, 1e-4 * cycle.period, 0
    returns.orbit.tolerance = TOLERANCE * amplitude_of(system, cycle)
    record_returns(system, p, cycle, _POINTS, False, returns, cloud.returns)
    for i in range(system.n):
        least_width = amplitude_of(system, cycle) * e_fold(system, cycle, i)
        cloud.weights[i] = 1.0 / max(cycle.high[i] - cycle.low[i], least_width)
    cloud.usual_gap = _LEAST_GAP
    if cloud.returns.count < _POINTS:
        return
    for sample in range(_SAMPLES):
        number = sample * (_POINTS // _SAMPLES)
        gaps[sample] = _gap(system.n, cloud, cloud.returns.points[number], number)
    for sample in range(_SAMPLES):
        smaller = 0
        for other in range(_SAMPLES):
            smaller += gaps[other] < gaps[sample]
        if 2 * smaller <= _SAMPLES:
            cloud.usual_gap = max(cloud.usual_gap, gaps[sample])


@kernel
def is_in_cloud(system: CompiledSystem, p: Array, case: Case, cloud: Cloud) -> bool:
    """Follow a copy of the judged orbit for some returns. The case's verdict and returns are scratch."""
    cycle, returns, hits = case.verdict.cycle, case.shot.returns, 0
    copy_cycle(system.n, cloud.cycle, cycle)
    for i in range(system.n):
        cycle.point[i] = w_of(system, case.scales, i, case.watch.levels[i])
        if has(system.nonnegative, i) and case.watch.high[i] < cycle.low[i]:
            return False
    returns.held, returns.orbit.step, returns.orbit.stiff = 0, 1e-4 * cycle.period, 0
    returns.orbit.tolerance = TOLERANCE * amplitude_of(system, cycle)
    if not move_to_section(system, p, cycle, cloud.cycle.point[cycle.species], returns):
        return False
    if not record_returns(system, p, cycle, _SAMPLES, False, returns, case.returns):
        return False
    for number in range(_SAMPLES):
        hits += _gap(system.n, cloud, case.returns.points[number], -1) <= cloud.usual_gap
    return hits >= case.thresholds.shared_returns * _SAMPLES
