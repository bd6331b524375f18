"""The equilibria of a batch of cells, as every solver records them.

`ranges` has the low and high end of each species. A set of species is an integer, with bit i for species i.
"""

from typing import NamedTuple

import numpy as np

from turingspace._algebra.linear import copy
from turingspace._algebra.sets import everyone, member_if
from turingspace._compile.kernels import Array, entry, inlined

# A cell's notes are a sum of these.
UNSURE = 1  # Double precision did not settle the cell, so exact arithmetic must.
MARGINAL = 2  # The cell lies on a boundary between two classes, within rounding.
CONTINUUM = 4  # Some equilibria are not isolated.
INTERIOR_CONTINUUM = 8  # Some of those have every species inside its range.
UNEXHAUSTED = 16  # A search ran out of boxes before it had covered the whole range.
NO_ROOM = 32
UNDEFINED_RATES, UNDEFINED_JACOBIAN, UNDEFINED_DIFFUSION = 64, 128, 256
TOO_LARGE = 512  # The cell needed exact arithmetic, and was too large for it.
TOO_RARE = 1024  # An equilibrium may be interior, with a density that floating point cannot tell from 0.
FAILED = NO_ROOM | UNDEFINED_RATES | UNDEFINED_JACOBIAN | UNDEFINED_DIFFUSION | TOO_LARGE

_SAME_STATE = 1e-9  # Two equilibria this close, relatively, are one: the Jacobian is singular there within rounding.


class Found(NamedTuple):
    state: Array  # It is by cell, equilibrium and species. Only the first `count` equilibria of a cell are set.
    count: Array  # type: ignore[assignment]
    notes: Array

    @classmethod
    def empty(cls, cells: int, room: int, species: int) -> "Found":
        return cls(np.empty((cells, room, species)), np.zeros(cells, np.int64), np.zeros(cells, np.int64))


@inlined
def row_of(ranges: Array, cell: int) -> int:
    """Return the row of `Ranges.ends` that holds a cell's ranges."""
    return min(cell, len(ranges) - 1)


@inlined
def inside(x: Array, ranges: Array) -> int:
    """Return the set of species that are strictly inside their range."""
    members = 0
    for i in range(len(ranges)):
        members |= member_if(i, ranges[i, 0] < x[i] < ranges[i, 1])
    return members


@inlined
def continuum_notes(x: Array, ranges: Array) -> int:
    """Return the notes for a cell that has a continuum of equilibria through x."""
    return CONTINUUM | (INTERIOR_CONTINUUM if inside(x, ranges) == everyone(len(ranges)) else 0)


@inlined
def _compare(x: Array, other: Array, ranges: Array) -> int:
    """Return a negative number if x comes first, a positive one if the other does, and 0 if they are the same."""
    fewer_inside, tie_break = 0, 0
    for i in range(len(ranges)):
        fewer_inside += int(ranges[i, 0] < other[i] < ranges[i, 1]) - int(ranges[i, 0] < x[i] < ranges[i, 1])
        if tie_break == 0 and abs(x[i] - other[i]) > _SAME_STATE * abs(x[i]):
            tie_break = -1 if x[i] < other[i] else 1
    return fewer_inside if fewer_inside != 0 else tie_break


@entry
def record(found: Found, cell: int, x: Array, ranges: Array) -> None:
    """Insert an equilibrium, unless it is there already.

    Those with more species inside their range come first. Then they rise by the first species, the second, and so on.
    """
    state, count, n = found.state[cell], found.count[cell], len(ranges)
    place = count
    while place > 0:
        order = _compare(x, state[place - 1], ranges)
        if order == 0:
            return
        if order > 0:
            break
        place -= 1
    if count == len(state):
        found.notes[cell] |= NO_ROOM
        return
    for later in range(count, place, -1):
        copy(state[later - 1], state[later], n)
    copy(x, state[place], n)
    found.count[cell] = count + 1


@entry
def pad(found: Found) -> None:
    """Write NaN past each cell's last equilibrium."""
    for cell in range(len(found.count)):
        for index in range(found.count[cell], found.state.shape[1]):
            for i in range(found.state.shape[2]):
                found.state[cell, index, i] = np.nan
