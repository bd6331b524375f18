"""The values of q = k^2 that a domain admits: (m a)^2 + (m' b)^2 for whole m and m'.

`units` is (a, b). In one dimension b is 0, and with no domain both are.
"""

import math

import numpy as np

from turingspace._compile.kernels import Array, kernel

# Past this many rows of the lattice, the nearest mode is so near that more rows change no printed digit.
_MOST_ROWS = 4096


@kernel
def modes_around(q: float, units: Array) -> tuple[float, float]:
    """The nearest admitted values below (or 0) and above. Without a domain both are q."""
    fine, coarse = units[0], units[1]
    if fine == 0.0 or q == math.inf:
        return q, q
    if 0.0 < coarse < fine:
        fine, coarse = coarse, fine
    last = np.floor(math.sqrt(q) / coarse) + 1.0 if coarse > 0.0 else 0.0
    below, above = 0.0, math.inf
    for row in range(int(min(last, _MOST_ROWS)) + 1):
        offset = ((last - row) * coarse) ** 2
        if offset > q:
            above = min(above, offset)
        else:
            steps = np.floor(math.sqrt(q - offset) / fine)
            below = max(below, offset + (steps * fine) ** 2)
            above = min(above, offset + ((steps + 1.0) * fine) ** 2)
    return below, above
