"""The confidence interval of a share."""

import math
from statistics import NormalDist

CONFIDENCE = 0.95


def wilson(count: int, total: int) -> tuple[float, float]:
    """The score interval (Wilson 1927), which also serves a class that never occurs."""
    z = NormalDist().inv_cdf(0.5 + CONFIDENCE / 2)
    centre, half = count + z * z / 2, z * math.sqrt(count * (total - count) / total + z * z / 4)
    low = (centre - half) / (total + z * z) if count > 0 else 0.0
    return low, min(1.0, (centre + half) / (total + z * z))
