"""Which species are kept, and which lost, from positive starts. Orbits are followed only if equilibria cannot say."""

import math
from typing import NamedTuple

from turingspace._kernels.compiled import Formulas
from turingspace._kernels.found import CONTINUUM, Found
from turingspace._kernels.invasion import persistent, support, unstable_within
from turingspace._kernels.jit import Array, N, call, entry, inlined, kernel, matrix, vector
from turingspace._kernels.linear import everyone, has
from turingspace._kernels.orbit import RARE, follow
from turingspace._kernels.rosenbrock import Coordinates
from turingspace._kernels.stability import STABLE

_MOST_SINKS = 64
_HORIZON = 1e8  # in units of the slowest species' own time scale
_ASIDE = 0.3  # how far from an unstable equilibrium a start lies, in log density
_ABUNDANT = 4.0  # and how far above the largest equilibrium


class Fates(NamedTuple):
    """Sets of species, by cell."""

    kept: Array  # from some positive start
    lost: Array  # from some positive start
    open: Array  # undecided from some positive start


@inlined
def _scales(states: Array, count: int, n: int, unit: Array, largest: Array) -> None:
    """Each species' smallest equilibrium magnitude, and the logarithm of its largest in that unit."""
    overall = 0.0
    for i in range(n):
        unit[i], largest[i] = math.inf, 0.0
        for index in range(count):
            if states[index, i] != 0.0:
                unit[i], largest[i] = min(unit[i], abs(states[index, i])), max(largest[i], abs(states[index, i]))
        overall = max(overall, largest[i])
    for i in range(n):
        if largest[i] == 0.0:
            unit[i] = largest[i] = overall if overall > 0.0 else 1.0
        largest[i] = math.log(largest[i] / unit[i])


@inlined
def _place(x: Array, coordinates: Coordinates, n: int, absent: float, w: Array) -> None:
    for i in range(n):
        w[i] = x[i] / coordinates.unit[i]
        if has(coordinates.logarithmic, i):
            w[i] = math.log(w[i]) if w[i] > 0.0 else absent


@inlined
def _start(number: int, coordinates: Coordinates, largest: Array, states: Array, n: int, w: Array) -> bool:
    """Set the start with this number, and say whether it is one from rarity.

    In order: each species rare, all rare, all but each one rare; each abundant, all abundant, all typical; and on
    either side of each equilibrium.
    """
    mortal = coordinates.logarithmic
    beside = number - (3 * n + 3)
    if beside >= 0:
        _place(states[beside // 2], coordinates, n, RARE, w)
    rare = False
    for i in range(n):
        if beside >= 0:
            w[i] += _ASIDE * (1.0 - 2.0 * (beside % 2)) / (1.0 + 0.3 * i)
        elif not has(mortal, i):
            w[i] = 1.0
        elif number <= 2 * n:
            w[i] = RARE if number in (i, n) or (number > n and number - n - 1 != i) else largest[i]
        else:
            w[i] = largest[i] + _ABUNDANT if number - 2 * n - 1 in (i, n) else 0.5 * largest[i] - 0.1 * i
        rare |= has(mortal, i) and w[i] < 0.5 * RARE
    return rare


@kernel
def _by_orbits(
    model: Formulas,
    p: Array,
    coordinates: Coordinates,
    largest: Array,
    states: Array,
    kinds: Array,
    wanted: int,
    rarity: bool,
    kept: int,
    lost: int,
) -> tuple[int, int, int]:
    n, count = model.n, len(kinds)
    w, rate, size, sinks = vector(N), vector(N), vector(N), matrix(_MOST_SINKS, N)
    sink_count, horizon, undecided = 0, 0.0, 0
    for index in range(count):
        if kinds[index] == STABLE and sink_count < _MOST_SINKS:
            _place(states[index], coordinates, n, -math.inf, sinks[sink_count])
            sink_count += 1
    call(model.sized_rates, (coordinates.unit, p, rate, size))
    for i in range(n):
        if size[i] > 0.0:
            horizon = max(horizon, _HORIZON * coordinates.unit[i] / size[i])
    # A return from rarity shows persistence only if every rare start returns, so these come first; and if one
    # does not, a large stock is tried.
    returned = wanted
    for large in (False, True) if rarity else (True, False):
        for number in range(3 * n + 3 + 2 * count):
            if wanted & ~(kept & lost if rarity else kept) == 0:
                return kept, lost, undecided
            duplicate = n < number <= 2 * n and n <= 2
            if duplicate or (number >= 3 * n + 3 and kinds[(number - 3 * n - 3) // 2] == STABLE):
                continue
            if _start(number, coordinates, largest, states, n, w) == large:
                continue
            early = rarity and not large
            stays, goes = follow(model, p, coordinates, w, largest, horizon, sinks, sink_count, early)
            lost, undecided = lost | goes, undecided | ~(stays | goes)
            if early:
                returned &= stays
            else:
                kept |= stays
        if rarity and not large:
            returned &= ~lost
            kept, wanted = kept | returned, wanted & ~returned
    return kept, lost, undecided


@entry
def find_fates(
    model: Formulas,
    parameters: Array,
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
    for position in range(len(cells)):
        cell, asked = cells[position], wanted[position]
        p, states, count = parameters[cell], found.state[cell], found.count[cell]
        kept, lost, undecided = 0, 0, 0
        for index in range(count):
            present = support(states[index], mortal, n)
            if kinds[cell, index] == STABLE:
                kept, lost = kept | present, lost | (everyone(n) & ~present)
        asked &= ~(kept & lost if rarity else kept)
        if asked and not found.notes[cell] & CONTINUUM:
            # If every equilibrium that holds a species can be invaded, only a cycle could keep it.
            homeless, resisted = asked & ~kept, False
            for index in range(count if homeless else 0):
                present = support(states[index], mortal, n)
                inner, outer, doubts = unstable_within(model, p, states[index], present, everyone(n) & ~present)
                homeless = 0 if inner >= 2 else homeless if outer > 0 else homeless & ~present
                resisted |= inner + outer == 0 and (rarity or doubts == 0)
            if resisted:
                lost, asked = lost | homeless, asked & ~homeless
        if asked:
            _scales(states, count, n, unit, largest)
            if asked & ~lost and not found.notes[cell] & CONTINUUM:
                proven = persistent(model, p, mortal, unit, states, count) & ~lost
                kept, asked = kept | proven, asked & ~proven
        if asked:
            coordinates, known = Coordinates(mortal, unit), kinds[cell, :count]
            kept, lost, undecided = _by_orbits(model, p, coordinates, largest, states, known, asked, rarity, kept, lost)
        fates.kept[position], fates.lost[position], fates.open[position] = kept, lost, undecided & asked
