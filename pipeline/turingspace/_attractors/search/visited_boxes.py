"""The boxes of state space that a cell's orbits have crossed.

An orbit that runs along an earlier one is followed no further. That is as if its start had been moved a little: it can
miss an attractor with a narrow basin, but cannot invent one.
"""

import math

import numpy as np

from turingspace._algebra.hashing import combine
from turingspace._compile.kernels import Array, inlined

_SLOT_BITS, _ORBIT_BITS = 13, 16
SLOTS = 2**_SLOT_BITS  # The boxes are kept in a hash table, in which a later one may push out an earlier one.
ENOUGH_OVERLAP = 4.0  # An orbit with this score runs along an earlier one.

_BOX_WIDTH = 0.25  # This is in log density.
_WIDER_BELOW = -8.0  # Below this log density, boxes widen with their depth.
_COST_OF_A_NEW_BOX = 0.25  # A visited box scores 1. A new one costs less, because long steps leave gaps.


@inlined
def forget_boxes(visited_boxes: Array) -> None:
    for slot in range(SLOTS):
        visited_boxes[slot] = 0


@inlined
def box_of(n: int, levels: Array) -> int:
    """Return a hash of the box that holds these levels."""
    key = 1
    for i in range(n):
        level = levels[i]
        if level < _WIDER_BELOW:
            level = _WIDER_BELOW - math.log(level / _WIDER_BELOW)
        key = combine(key, int(np.floor(level / _BOX_WIDTH)))
    return key


@inlined
def visit(visited_boxes: Array, box: int, orbit_number: int, overlap: float) -> float:
    """Mark a box as this orbit's, unless it is another's. Return the orbit's new score of overlap.

    A slot holds the low bits of the box's hash, followed by the orbit's number, which starts at 1.
    """
    slot, mark = (box >> (64 - _SLOT_BITS)) & (SLOTS - 1), np.int64(box) << _ORBIT_BITS  # The high bits overflow.
    visitor = visited_boxes[slot] ^ mark
    if 0 < visitor < 1 << _ORBIT_BITS and visitor != orbit_number:
        return overlap + 1.0
    visited_boxes[slot] = mark | orbit_number
    return max(overlap - _COST_OF_A_NEW_BOX, 0.0)
