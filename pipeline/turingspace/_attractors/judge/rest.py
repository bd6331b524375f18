"""Whether an orbit has come to rest. `case.py` explains the words."""

import math

from turingspace._algebra.sets import has, member_if
from turingspace._attractors.judge.case import (
    EQUILIBRIUM,
    RESTING,
    UNDECIDED,
    Case,
    decide,
    describe_window,
    falling_species,
    let_invade,
    level_of,
    w_of,
    write_densities,
)
from turingspace._attractors.judge.watch import EMPTY, last_span, span
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.native import call
from turingspace._compile.stack import N, matrix, vector
from turingspace._equilibria.newton import newton_step
from turingspace._stability.spectrum import TYPICAL_ERROR, count_unstable, entry_errors
from turingspace._system.compiled import CompiledSystem
from turingspace._system.linearisation import linearise

_NEWTON_STEPS, _CONVERGED = 6, 1e-9
_SHARP = 1e-5  # Rounding may move a simple root by this share.


@inlined
def _reaches_root_nearby(system: CompiledSystem, p: Array, case: Case, residents: int, x: Array) -> bool:
    """Move the residents in x to a simple root of their rates. Return False if there is none near the orbit."""
    step, uncertainty = vector(N), vector(N)
    for _ in range(_NEWTON_STEPS):
        if not newton_step(system, p, x, residents, step, uncertainty):
            return False
        has_converged = True
        for i in range(system.n):
            if has(residents, i):
                x[i] += step[i]
                if not abs(level_of(system, case.scales, i, x[i]) - case.watch.levels[i]) < case.thresholds.near:
                    return False
                size = x[i] if has(system.nonnegative, i) else math.hypot(x[i], case.scales.density[i])
                has_converged &= abs(step[i]) <= _CONVERGED * size + uncertainty[i] and uncertainty[i] < _SHARP * size
        if has_converged:
            return True
    return False


@kernel
def judge_equilibrium(system: CompiledSystem, p: Array, case: Case, residents: int, absent: int) -> int:
    """The evidence is an equilibrium beside the orbit, which neither residents nor absent species can leave.

    Those must have been seen to fall too, for a rate such as u v / (u + v) has no one Jacobian at 0.
    """
    n, watch, x, can_move = system.n, case.watch, vector(N), residents
    for i in range(n):
        if has(residents, i) and span(watch, i) > min(case.thresholds.near, max(last_span(watch, i), _CONVERGED)):
            return UNDECIDED
        can_move |= member_if(i, has(absent, i) and watch.levels[i] > EMPTY)
    write_densities(system, case, absent, x)
    if not _reaches_root_nearby(system, p, case, residents, x):
        return UNDECIDED
    jacobian, size, error = matrix(N, N), matrix(N, N), matrix(N, N)
    linearise(system, p, x, case.held == 0, jacobian, size)
    entry_errors(size, TYPICAL_ERROR, n, error)
    unstable, doubts = count_unstable(jacobian, error, can_move, n)
    if unstable or doubts:
        return UNDECIDED
    describe_window(system, case, residents)
    cycle = case.verdict.cycle
    for i in range(n):
        if has(residents, i):
            cycle.low[i] = cycle.high[i] = w_of(system, case.scales, i, level_of(system, case.scales, i, x[i]))
    return decide(case, EQUILIBRIUM, residents, absent)


@kernel
def judge_long_rest(system: CompiledSystem, p: Array, case: Case, residents: int, absent: int) -> int:
    """Past the horizon, the evidence is that no level moves, and that every rate cancels without the lost species.

    That serves where the Jacobian says nothing, as on a line of equilibria. An absent species may seem to rest only
    because it is so rare, as under z' = z^2. So unless its rate has no terms left, it is let in to see what it does.
    """
    n, watch, x, rate, size = system.n, case.watch, vector(N), vector(N), vector(N)
    lost, vanishing = falling_species(n, case, absent), 0
    for i in range(n):
        if has(residents, i) and span(watch, i) > case.thresholds.motionless:
            return UNDECIDED
        is_near_zero = abs(watch.levels[i]) < case.thresholds.motionless
        vanishing |= member_if(i, is_near_zero) & residents & ~system.nonnegative
    write_densities(system, case, lost | vanishing, x)
    call(system.local_rates, (x, p, rate, size))
    untested, is_balanced = 0, True
    for i in range(n):
        if has(residents & ~vanishing, i):
            is_balanced &= abs(rate[i]) <= case.thresholds.cancelled * size[i]
        if has(absent & ~lost, i):
            is_settling = case.thresholds.motionless < span(watch, i) < 0.5 * last_span(watch, i)
            if is_settling or span(watch, i) > case.thresholds.trend:  # The next windows will show where it goes.
                return UNDECIDED
            untested |= member_if(i, size[i] != 0.0 or x[i] == 0.0)
    # Beside species that are held on their way to infinity, a rate may be small only because those are so large.
    if not (is_balanced or case.held & ~absent):
        return UNDECIDED
    describe_window(system, case, residents)
    if untested:
        return let_invade(n, case, untested)
    cycle = case.verdict.cycle
    for i in range(n):
        cycle.low[i] = cycle.high[i] = cycle.point[i]
    return decide(case, RESTING, (residents | absent) & ~lost, lost)
