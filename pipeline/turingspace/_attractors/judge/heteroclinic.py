"""Whether an orbit is closing in on a heteroclinic cycle on the boundary, as in rock-paper-scissors.

Species then come back for ever, but from ever deeper troughs. Far down, each trough's depth in log density is a linear
function of the last one's. So if the depth grows by more each time it has no bound, whereas on the way to a true cycle
it grows by less and less. A set of species is an integer with one bit for each.
"""

from turingspace._algebra.sets import has, member_if, size_of
from turingspace._attractors.thresholds import Thresholds
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.records import BySpecies, IntegersBySpecies, Record
from turingspace._integrate.orbit import WIDEST_GAP

_DEEP = -WIDEST_GAP  # Below this level a species has no effect on the others.
_FEWEST_SPECIES = 3  # Fewer cannot replace one another in a circle. Their deep troughs belong to a true cycle.
_IN_A_ROW = 3


class Troughs(Record):
    sunk: int  # This set of species has been deep since it was last common.
    returned: int  # This set has come back from a deep trough.
    trough: BySpecies  # This is each species' lowest level since it last came back,
    deepest: BySpecies  # and this is its lowest before that,
    deepening: BySpecies  # which lay so far below the one before.
    accelerating: IntegersBySpecies  # That has grown so many times in a row.
    company: IntegersBySpecies  # This set of species has been deep since the species reached its deepest.


@inlined
def forget_troughs(n: int, troughs: Troughs) -> None:
    troughs.sunk, troughs.returned = 0, 0
    for i in range(n):
        troughs.trough[i], troughs.deepest[i], troughs.deepening[i] = 0.0, 0.0, 0.0
        troughs.accelerating[i], troughs.company[i] = 0, 0


@kernel
def _lost_at_return(n: int, i: int, thresholds: Thresholds, troughs: Troughs) -> int:
    """Species i has just come back. Return the species that vanish on a heteroclinic cycle, or 0 if none is shown."""
    depth, deepening = troughs.trough[i], troughs.deepest[i] - troughs.trough[i]
    troughs.sunk, troughs.returned, troughs.trough[i] = troughs.sunk & ~(1 << i), troughs.returned | 1 << i, 0.0
    if deepening <= 0.0:  # A species may have shallower troughs between its deepest.
        return 0
    is_faster = deepening > (1.0 + thresholds.faster) * troughs.deepening[i] and deepening > -thresholds.faster * depth
    troughs.accelerating[i] = troughs.accelerating[i] + 1 if is_faster else 0
    company, troughs.company[i] = troughs.company[i], 0
    troughs.deepest[i], troughs.deepening[i], sinking = depth, deepening, 0
    for j in range(n):
        # A species' first trough counts as faster, so it must be followed by three that are.
        sinking |= member_if(j, troughs.accelerating[j] > _IN_A_ROW and troughs.deepest[j] < thresholds.deep_trough)
    if depth < thresholds.bottomless and deepening > -0.5 * depth:  # Further rounds would lose the logarithm's digits.
        sinking = troughs.returned & company
    return company if has(sinking, i) and size_of(sinking) >= _FEWEST_SPECIES else 0


@inlined
def lost_on_heteroclinic_cycle(n: int, can_die: int, levels: Array, thresholds: Thresholds, troughs: Troughs) -> int:
    """Take in the levels after one step. Return the species that vanish on a heteroclinic cycle, or 0."""
    for i in range(n):
        troughs.sunk |= member_if(i, levels[i] < _DEEP) & can_die
    lost = 0
    if troughs.sunk:
        for i in range(n):
            troughs.company[i] |= troughs.sunk
            if has(troughs.sunk, i):
                troughs.trough[i] = min(troughs.trough[i], levels[i])
                if levels[i] > thresholds.rare:
                    lost |= _lost_at_return(n, i, thresholds, troughs)
    return lost
