"""The boxes of log density that a cell's orbits have crossed.

An orbit that runs into the trail of an earlier one is followed no further. That is as if its start had been moved a
little: it can miss an attractor with a narrow basin, but cannot invent one.
"""

import math

import numpy as np

from turingspace._algebra.linear import has
from turingspace._compile.kernels import Array, inlined

_BITS, _OWNER_BITS = 13, 16
TRAIL = 2**_BITS  # a hash table, in which a later box may push out an earlier one
JOINED = 4.0  # the score at which an orbit is on a trail

_BOX = 0.25
_COARSE = -8.0  # below this, boxes widen with their depth
_MISS = 0.25  # against 1 for a hit, because long steps leave gaps in a trail
_MIXER = 0x5851F42D4C957F2D


@inlined
def mix(key: int, number: int) -> int:
    """A hash of both."""
    key = (key + number) * _MIXER
    return (key ^ (key >> 29)) * _MIXER


@inlined
def box_of(w: Array, n: int, logarithmic: int) -> int:
    key = 1
    for i in range(n):
        level = w[i] if has(logarithmic, i) else math.asinh(w[i])
        if level < _COARSE:
            level = _COARSE - math.log(level / _COARSE)
        key = mix(key, int(np.floor(level / _BOX)))
    return key


@inlined
def visit(trail: Array, box: int, owner: int, score: float) -> float:
    """Mark a box for this orbit, unless another has. Return the new score."""
    slot, mark = (box >> (64 - _BITS)) & (TRAIL - 1), box << _OWNER_BITS
    other = trail[slot] ^ mark
    if 0 < other < 1 << _OWNER_BITS and other != owner:
        return score + 1.0
    trail[slot] = mark | owner
    return max(score - _MISS, 0.0)
