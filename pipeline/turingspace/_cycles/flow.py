"""What the methods for cycles need to know of the equations."""

from typing import Protocol

import numpy as np


class Flow(Protocol):
    """A point z holds the coordinate of each of the n species, and then those of the one or two axes."""

    n: int
    residents: np.ndarray  # These are the indices of the species that take part in a cycle. The others stay at 0.

    def derivatives(self, z: np.ndarray, order: int) -> list[np.ndarray]:
        """Return the velocity and its derivatives in z up to this order, each by point first."""
