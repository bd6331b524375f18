"""The values of q = k^2 that a domain admits.

On a rectangle they are (m a)^2 + (m' b)^2 for whole m and m', where a and b are its `lowest_wavenumbers`. On a line b
is 0, and in unbounded space both are. A network lists its values.
"""

import math
from typing import NamedTuple

import numpy as np

from turingspace._compile.kernels import Array, inlined, kernel

_MOST_ROWS = 4096  # Past so many rows of the lattice, the nearest mode is so near that no printed digit would change.


class Modes(NamedTuple):
    lowest: Array
    listed: Array  # These rise. If there are any, they are the only modes.


@inlined
def is_unbounded(modes: Modes) -> bool:
    return modes.lowest[0] == 0.0 and len(modes.listed) == 0


@inlined
def _listed_around(q: float, listed: Array) -> tuple[float, float]:
    """Return what `modes_around` does, by bisection. The indices -1 and len(listed) stand for 0 and infinity."""
    below, above = -1, len(listed)
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (middle, above) if listed[middle] <= q else (below, middle)
    return listed[below] if below >= 0 else 0.0, listed[above] if above < len(listed) else math.inf


@kernel
def modes_around(q: float, modes: Modes) -> tuple[float, float]:
    """Return the nearest admitted values at or below q, which may be 0, and above it, which may be infinite.

    In unbounded space both are q.

    On a rectangle, a row holds the modes with one multiple of the `coarse` wavenumber, whose square is `across`. In
    each row, two multiples of the `fine` wavenumber enclose q. The rows are taken downwards from the first that lies
    wholly above q. A line has one row.
    """
    if len(modes.listed):
        return _listed_around(q, modes.listed)
    fine, coarse = modes.lowest[0], modes.lowest[1]
    if fine == 0.0 or q == math.inf:
        return q, q
    if 0.0 < coarse < fine:
        fine, coarse = coarse, fine
    last_row = np.floor(math.sqrt(q) / coarse) + 1.0 if coarse > 0.0 else 0.0
    below, above = 0.0, math.inf
    for row in range(int(min(last_row, _MOST_ROWS)) + 1):
        across = ((last_row - row) * coarse) ** 2
        if across > q:
            above = min(above, across)
        else:
            multiple = np.floor(math.sqrt(q - across) / fine)
            below = max(below, across + (multiple * fine) ** 2)
            above = min(above, across + ((multiple + 1.0) * fine) ** 2)
    return below, above


@inlined
def admits_between(low: float, high: float, modes: Modes) -> bool:
    """Return whether the domain admits some q between `low` and `high`.

    A mode along the first side mostly serves, and is found at once, so it is tried first.
    """
    side = modes.lowest[0]
    if side > 0.0 and len(modes.listed) == 0 and ((np.floor(math.sqrt(low) / side) + 1.0) * side) ** 2 < high:
        return True
    return modes_around(low, modes)[1] < high


@inlined
def along_one_side(modes: Modes, side: int, scratch: Array) -> Modes:
    """Return the modes that vary along this side alone. `scratch` has room for two numbers."""
    scratch[0], scratch[1] = modes.lowest[side], 0.0
    return Modes(scratch, modes.listed)
