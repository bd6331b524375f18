"""The case before the judge: what it has been told and shown, and its verdict.

`watch.py` explains levels and windows. The coordinate w of a verdict is the level for a species that cannot be
negative, and the density itself for any other. A set of species is an integer with one bit for each. Besides the
*fixed* species, which are not judged, each is *absent* or a *resident*.
"""

import math

from turingspace._algebra.sets import has, member_if
from turingspace._attractors.judge.heteroclinic import Troughs
from turingspace._attractors.judge.returns import Returns
from turingspace._attractors.judge.watch import EMPTY, Watch, fall_of_high, fall_of_low
from turingspace._attractors.scales import Scales
from turingspace._attractors.thresholds import Thresholds
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.native import call
from turingspace._compile.records import Record
from turingspace._compile.stack import N, vector
from turingspace._cycles.cycle import Cycle
from turingspace._cycles.shooting import Shot
from turingspace._system.compiled import CompiledSystem

# These are the kinds of end.
UNDECIDED = 0
EQUILIBRIUM = 1  # The orbit is beside an equilibrium that is linearly stable.
RESTING = 2  # It has stopped for good, at one that is not.
CYCLE, NEUTRAL_CYCLE, IRREGULAR, HETEROCLINIC, UNBOUNDED = range(3, 8)
OSCILLATING = 8  # Its range is steady, and nobody asked for more.
# With these two, the orbit would in time reach the verdict's point, and should go on from there.
DRIFTING, INVADED = 9, 10

# The kind of an oscillation is asked for in one of these cases.
NEVER, IF_NONE_IS_LOST, ALWAYS = range(3)


class Verdict(Record):
    kind: int
    kept: int
    lost: int  # A species that is neither kept nor lost is undecided.
    cycle: Cycle  # Whatever the kind, this has a point and the range.


class Case(Record):
    # The caller sets these.
    thresholds: Thresholds
    scales: Scales
    asks_kind: int
    clock: int  # This set holds the species that is only the time, if there is one.
    held: int
    horizon: float  # Rest counts as final from this time on.
    is_last_window: int
    # These are the evidence.
    watch: Watch
    troughs: Troughs
    steady_turns: int  # The range has been steady for so many turns in a row.
    was_recorded: int  # No short cycle was near the orbit after many turns, so its returns have been recorded.
    was_chaotic: int  # Neighbours parted from it in the last such record.
    shot: Shot
    returns: Returns
    verdict: Verdict


@inlined
def w_of(system: CompiledSystem, scales: Scales, i: int, level: float) -> float:
    return level if has(system.nonnegative, i) else scales.density[i] * math.sinh(level)


@inlined
def level_of(system: CompiledSystem, scales: Scales, i: int, x: float) -> float:
    """Return the level of species i at the density x."""
    if not has(system.nonnegative, i):
        return math.asinh(x / scales.density[i])
    return math.log(x / scales.density[i]) if x > 0.0 else EMPTY


@kernel
def write_densities(system: CompiledSystem, case: Case, left_out: int, x: Array) -> None:
    """Write the orbit's present densities, with 0 for the species that are left out."""
    for i in range(system.n):
        level, scale = case.watch.levels[i], case.scales.density[i]
        x[i] = scale * (math.exp(level) if has(system.nonnegative, i) else math.sinh(level))
        if has(left_out, i):
            x[i] = 0.0


@kernel
def _is_felt(system: CompiledSystem, p: Array, case: Case, rare: int, i: int) -> bool:
    """Return whether this rare species, at its highest in the window, changes the rate of one that is not rare."""
    x, without, rate, size = vector(N), vector(N), vector(N), vector(N)
    write_densities(system, case, rare, x)
    call(system.rates, (x, p, without))
    x[i], is_felt = case.scales.density[i] * math.exp(case.watch.high[i]), False
    call(system.local_rates, (x, p, rate, size))
    for j in range(system.n):
        is_felt |= not has(rare, j) and abs(rate[j] - without[j]) > case.thresholds.near * size[j]
    return is_felt


@kernel
def absent_species(system: CompiledSystem, p: Array, case: Case) -> int:
    """Return those that were rare all through the window, change nothing, and would stay at 0.

    One that others feed is a resident. So is one that others feel, for then its scale was set too high.
    """
    rare, x, rate = 0, vector(N), vector(N)
    for i in range(system.n):
        rare |= member_if(i, case.watch.high[i] < case.thresholds.rare) & system.nonnegative
    absent = rare
    for i in range(system.n):
        is_falling = fall_of_high(case.watch, i) > case.thresholds.trend
        if has(rare, i) and not is_falling and _is_felt(system, p, case, rare, i):
            absent &= ~(1 << i)
    while absent:
        write_densities(system, case, absent, x)
        call(system.rates, (x, p, rate))
        fed = 0
        for i in range(system.n):
            fed |= member_if(i, has(absent, i) and rate[i] > 0.0 and case.watch.levels[i] > EMPTY)
        if not fed:
            break
        absent &= ~fed
    return absent


@kernel
def falling_species(n: int, case: Case, absent: int) -> int:
    """Return the absent species that are exactly 0, or whose whole range falls without slowing down.

    A trough is therefore no loss, however deep, and nor is a fall that levels off.
    """
    watch, falling = case.watch, 0
    for i in range(n):
        earlier, later = fall_of_high(watch, i), fall_of_low(watch, i)
        keeps_falling = earlier > case.thresholds.trend and later > max(case.thresholds.trend, 0.5 * earlier)
        falling |= member_if(i, keeps_falling or watch.levels[i] == EMPTY)
    return falling & absent


@kernel
def describe_window(system: CompiledSystem, case: Case, residents: int) -> None:
    """Give the verdict the orbit's present point, and the window's range."""
    watch, cycle = case.watch, case.verdict.cycle
    cycle.residents, cycle.crossings, cycle.period, cycle.multiplier = residents, 1, math.nan, math.nan
    for i in range(system.n):
        cycle.point[i] = w_of(system, case.scales, i, watch.levels[i])
        cycle.low[i] = w_of(system, case.scales, i, watch.low[i])
        cycle.high[i] = w_of(system, case.scales, i, watch.high[i])
        cycle.least_size[i] = case.thresholds.near * case.scales.density[i]


@kernel
def let_invade(n: int, case: Case, invaders: int) -> int:
    """Raise these absent species together in the verdict's point, to where the first is about to matter."""
    watch, leap = case.watch, math.inf
    for i in range(n):
        if has(invaders, i):
            leap = min(leap, case.thresholds.rare / 3.0 - watch.high[i])
    for i in range(n):
        if has(invaders, i):
            case.verdict.cycle.point[i] = watch.levels[i] + leap
    return INVADED


@inlined
def decide(case: Case, kind: int, kept: int, lost: int) -> int:
    case.verdict.kind, case.verdict.kept, case.verdict.lost = kind, kept, lost
    return kind
