"""The confidence interval of a share."""

import math
from statistics import NormalDist

CONFIDENCE = 0.95


def wilson(count: int, total: int) -> tuple[float, float]:
    """The score interval (Wilson 1927), which also serves a class that never occurs."""
    z = NormalDist().inv_cdf(0.5 + CONFIDENCE / 2)
    centre, half = count + z * z / 2, z * math.sqrt(count * (total - count) / total + z * z / 4)
    return (centre - half) / (total + z * z) * (count > 0), min(1.0, (centre + half) / (total + z * z))
