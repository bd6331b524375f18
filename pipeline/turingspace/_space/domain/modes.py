"""The values of q = k^2 that a domain admits: (m a)^2 + (m' b)^2 for whole m and m'.

Here a and b are the domain's `lowest_wavenumbers`. On a line b is 0, and in unbounded space both are.
"""

import math

import numpy as np

from turingspace._compile.kernels import Array, kernel

_MOST_ROWS = 4096  # Past so many rows of the lattice, the nearest mode is so near that no printed digit would change.


@kernel
def modes_around(q: float, lowest: Array) -> tuple[float, float]:
    """Return the nearest admitted values at or below q, which may be 0, and above it. In unbounded space both are q."""
    fine, coarse = lowest[0], lowest[1]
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
