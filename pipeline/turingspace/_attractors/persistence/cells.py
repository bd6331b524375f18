"""Which species are kept, and which lost, from positive starts. Orbits are followed only if equilibria cannot say."""

import math
from typing import NamedTuple

from turingspace._algebra.linear import everyone
from turingspace._attractors.persistence.invasion import MOST_EQUILIBRIA, homeless, persistent, support
from turingspace._attractors.persistence.observer import Flow, Orbit
from turingspace._attractors.persistence.outer_cycles import MEMORY, stand_alone
from turingspace._attractors.persistence.starts import first_beside, place, start
from turingspace._attractors.persistence.unbounded import follow
from turingspace._attractors.persistence.visited_boxes import TRAIL
from turingspace._attractors.scales import scales
from turingspace._compile.kernels import Array, N, entry, integers, kernel, matrix, vector
from turingspace._equilibria.found import CONTINUUM, Found
from turingspace._stability.classification import OSCILLATORY, STABLE
from turingspace._system.compilation import Formulas

_MOST_SINKS = 64
_NEAR = 1e-2  # in log density


class Fates(NamedTuple):
    """Sets of species, by cell."""

    kept: Array  # from some positive start
    lost: Array  # from some positive start
    open: Array  # undecided from some positive start


@kernel
def _by_orbits(
    flow: Flow, ranges: Array, states: Array, kinds: Array, wanted: int, rarity: bool, kept: int, lost: int
) -> tuple[int, int, int]:
    n, orbit = flow.model.n, Orbit(vector(N), vector(N), vector(N))
    sinks, trail, sink_count, undecided = matrix(_MOST_SINKS, N), integers(TRAIL), 0, 0
    for index in range(TRAIL):
        trail[index] = 0
    for index in range(len(states)):
        if kinds[index] == STABLE and sink_count < _MOST_SINKS:
            place(flow, states[index], -math.inf, sinks[sink_count])
            sink_count += 1
    for rare in (rarity, not rarity):
        for number in range(first_beside(n) + 2 * len(states)):
            if wanted & ~(kept & lost if rarity else kept) == 0:
                return kept, lost, undecided
            duplicate = n < number <= 2 * n and n <= 2
            beside = kinds[(number - first_beside(n)) // 2] if number >= first_beside(n) else -1
            if not duplicate and beside != STABLE and start(flow, ranges, states, number, orbit.w) == rare:
                # The basin of a cycle may end just outside it, so an orbit from within it joins no trail.
                owner = 0 if beside == OSCILLATORY and not rare else number + 1
                stays, goes, unclear = follow(flow, orbit, sinks[:sink_count], trail, owner)
                kept, lost, undecided = kept | stays, lost | goes, undecided | unclear
        if rarity:  # a species that returns from every rare start needs no large stock
            wanted &= lost | undecided
    return kept, lost, undecided


@entry
def find_fates(
    model: Formulas,
    parameters: Array,
    ranges: Array,
    mortal: int,
    found: Found,
    kinds: Array,
    cells: Array,
    wanted: Array,
    rarity: bool,
    fates: Fates,
) -> None:
    """For the `wanted` species of the listed cells. Without `rarity`, a species that is kept needs no more."""
    n, unit, largest = model.n, vector(N), vector(N)
    memory = integers(MEMORY)
    for index in range(MEMORY):
        memory[index] = 0
    for position in range(len(cells)):
        cell, asked = cells[position], wanted[position]
        p, states = parameters[cell], found.state[cell][: found.count[cell]]
        kept, lost, undecided = 0, 0, 0
        for index in range(len(states)):
            present = support(states[index], mortal, n)
            if kinds[cell, index] == STABLE:
                kept, lost = kept | present, lost | (everyone(n) & ~present)
        asked &= ~(kept & lost if rarity else kept)
        arguable = not found.notes[cell] & CONTINUUM and len(states) <= MOST_EQUILIBRIA
        if arguable and asked & ~kept:
            doomed, trusted = homeless(model, p, mortal, states, asked & ~kept)
            if doomed and stand_alone(model, p, mortal, ranges, states, trusted, memory):
                lost, asked = lost | doomed, asked & ~doomed
        if asked:
            flow = Flow(model, p, mortal, unit, largest, scales(model, p, states, unit, largest), _NEAR)
            if arguable and asked & ~lost:
                proven, trusted = persistent(model, p, mortal, unit, states)
                if proven & asked & ~lost and stand_alone(model, p, mortal, ranges, states, trusted, memory):
                    kept, asked = kept | (proven & ~lost), asked & ~(proven & ~lost)
            if asked:
                kept, lost, undecided = _by_orbits(flow, ranges, states, kinds[cell], asked, rarity, kept, lost)
        fates.kept[position], fates.lost[position] = kept & mortal, lost & mortal
        fates.open[position] = undecided & asked
