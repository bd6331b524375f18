"""The equilibria of a batch of cells, as every solver records them."""

from typing import NamedTuple

import numpy as np

from turingspace._algebra.linear import copy
from turingspace._compile.kernels import Array, entry, inlined

# Notes on a cell, as bits.
UNSURE = 1  # double precision did not settle it; the solver's caller must
MARGINAL = 2
CONTINUUM = 4
INTERIOR_CONTINUUM = 8
FAILED = 16
UNEXHAUSTED = 32  # a search ran out of boxes

_SAME = 1e-9  # relative; two equilibria this close are one, and its Jacobian is singular within rounding


class Found(NamedTuple):
    state: Array  # by cell, equilibrium and species; only the first `count` equilibria are set
    count: Array  # type: ignore[assignment]
    notes: Array

    @classmethod
    def empty(cls, cells: int, room: int, species: int) -> "Found":
        return cls(np.empty((cells, room, species)), np.zeros(cells, np.int64), np.zeros(cells, np.int64))


@inlined
def inside(x: Array, ranges: Array) -> int:
    """The species that are strictly inside their range."""
    members = 0
    for i in range(len(ranges)):
        if ranges[i, 0] < x[i] < ranges[i, 1]:
            members |= 1 << i
    return members


@inlined
def _order(x: Array, other: Array, ranges: Array) -> int:
    """Negative if x comes first: more species inside their range, and then by rising state. 0 if they are one."""
    lead, tie_break = 0, 0
    for i in range(len(ranges)):
        lead += int(ranges[i, 0] < other[i] < ranges[i, 1]) - int(ranges[i, 0] < x[i] < ranges[i, 1])
        if tie_break == 0 and abs(x[i] - other[i]) > _SAME * abs(x[i]):
            tie_break = -1 if x[i] < other[i] else 1
    return lead if lead != 0 else tie_break


@entry
def record(found: Found, cell: int, x: Array, ranges: Array) -> None:
    """Insert an equilibrium in order, unless it is there already."""
    state, count, n = found.state[cell], found.count[cell], len(ranges)
    place = count
    while place > 0:
        order = _order(x, state[place - 1], ranges)
        if order == 0:
            return
        if order > 0:
            break
        place -= 1
    if count == len(state):
        found.notes[cell] |= FAILED
        return
    for later in range(count, place, -1):
        copy(state[later - 1], state[later], n)
    copy(x, state[place], n)
    found.count[cell] = count + 1
