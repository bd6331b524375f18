"""Whether an orbit is closing in on a heteroclinic cycle on the boundary, as in rock-paper-scissors.

Species then come back for ever, but from ever deeper troughs. Far down, each trough's depth in log density is a linear
function of the last one's. So if the depth grows by more each time it has no bound, whereas on the way to a true cycle
it grows by less and less. A *round* runs from one return of a chosen species, the *witness*, to its next.
"""

import math

from turingspace._algebra.sets import everyone, has, member_if, size_of
from turingspace._attractors.loss import AS_GOOD_AS_ZERO, RARE
from turingspace._attractors.windows import Windows, fall_of_high, fall_of_low, include, open_window
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.records import BySpecies, Record, dtype_of
from turingspace._compile.stack import N
from turingspace._integrate.orbit import WIDEST_GAP

_DEEP = -WIDEST_GAP  # Below this level a species has no effect on the others.
_ENOUGH_DEPTH, _ENOUGH_ROUNDS = (
    -500.0,
    3,
)  # A verdict needs such a trough, after so many rounds that deepen ever faster.
_BOTTOMLESS = -1e7  # Below this, one round that doubles the depth is enough. More would lose the logarithm's digits.
# Where each trough is this many times as deep as the one before, so many of them are enough, for rounds take too long.
_PLUNGE, _ENOUGH_PLUNGES = 5.0, 3
_FASTER = 1.002  # A round deepens faster if it does so by this factor, which is well above the error of the steps.
_FEWEST_SPECIES = 3  # Fewer cannot replace one another in a circle. Their deep troughs belong to a true cycle.
_STEADY = 0.05  # A species whose extremes move less from round to round is held by the heteroclinic cycle.


class Rounds(Record):
    deep: int  # This set of species has been deep since it was last common.
    witness: int
    patience: int  # After so many more returns of other species, one of them becomes the witness.
    ranges: Windows
    deepening: float  # The witness's trough was so much deeper in the last round than in the one before.
    accelerating: int  # That has grown in so many rounds in a row.
    trough: BySpecies  # This is each species' lowest level since it last returned.
    last_trough: float  # The last species to return came from this level,
    plunges: int  # and so many in a row came from far deeper than the one before.
    plunged: int  # This is the set of those.
    # These are the verdict.
    kept: int
    lost: int


ROUNDS = dtype_of(Rounds)


@inlined
def forget_rounds(rounds: Rounds) -> None:
    rounds.deep, rounds.witness, rounds.patience = 0, -1, 0
    rounds.last_trough, rounds.plunges, rounds.plunged = -math.inf, 0, 0
    for i in range(N):
        rounds.trough[i] = 0.0


@inlined
def _plunges_without_end(n: int, returned: int, rounds: Rounds) -> bool:
    for i in range(n):
        if has(returned, i):
            deeper = rounds.trough[i] < _PLUNGE * rounds.last_trough
            rounds.plunges, rounds.plunged = (rounds.plunges + 1, rounds.plunged | 1 << i) if deeper else (0, 0)
            rounds.last_trough, rounds.trough[i] = rounds.trough[i], 0.0
    rounds.kept, rounds.lost = 0, rounds.plunged | rounds.deep
    enough = rounds.plunges >= _ENOUGH_PLUNGES and size_of(rounds.plunged) >= _FEWEST_SPECIES
    return enough and rounds.last_trough < _BOTTOMLESS


@kernel
def _close_round(n: int, levels: Array, rounds: Rounds) -> bool:
    ranges = rounds.ranges
    depth, deepening = ranges.low[rounds.witness], fall_of_low(ranges, rounds.witness)
    faster = ranges.closed > 1 and deepening > _FASTER * rounds.deepening > 0.0 and deepening > (1.0 - _FASTER) * depth
    rounds.accelerating, rounds.deepening = rounds.accelerating + 1 if faster else 0, deepening
    rounds.kept, rounds.lost, taking_turns = 0, 0, 0
    for i in range(n):
        steady = max(abs(fall_of_low(ranges, i)), abs(fall_of_high(ranges, i))) < _STEADY
        rounds.kept |= member_if(i, steady and ranges.low[i] > _DEEP)
        sinks = ranges.low[i] < _DEEP and fall_of_low(ranges, i) > _STEADY
        rounds.lost |= member_if(i, sinks or levels[i] == AS_GOOD_AS_ZERO)
        taking_turns |= member_if(i, sinks and ranges.high[i] > RARE)  # One that only sinks is not in the circle.
        open_window(ranges, i, levels[i])
    ranges.closed += 1
    if size_of(taking_turns) < _FEWEST_SPECIES:
        return False
    if faster and depth < _BOTTOMLESS and deepening > -0.5 * depth:
        return True
    return rounds.accelerating >= _ENOUGH_ROUNDS and depth < _ENOUGH_DEPTH and rounds.kept | rounds.lost == everyone(n)


@inlined
def nears_heteroclinic_cycle(n: int, logarithmic: int, levels: Array, rounds: Rounds) -> bool:
    """Take in the levels after one step. If the answer is yes, `rounds` says which species are kept and lost."""
    returned = 0
    for i in range(n):
        include(rounds.ranges, i, levels[i])
        rounds.trough[i] = min(rounds.trough[i], levels[i])
        rounds.deep |= member_if(i, levels[i] < _DEEP) & logarithmic
        returned |= member_if(i, levels[i] > RARE) & rounds.deep
    if not returned:
        return False
    if _plunges_without_end(n, returned, rounds):
        return True
    rounds.deep &= ~returned
    if rounds.witness >= 0 and has(returned, rounds.witness):
        rounds.patience = 2 * n
        return _close_round(n, levels, rounds)
    rounds.patience -= 1
    if rounds.patience < 0:
        for i in range(n):
            open_window(rounds.ranges, i, levels[i])
            if has(returned, i):
                rounds.witness, rounds.patience, rounds.ranges.closed, rounds.accelerating = i, 2 * n, 0, 0
    return False
