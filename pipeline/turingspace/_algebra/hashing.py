"""Quick hashes of integers, by which to remember and to compare what has been seen."""

import numpy as np

from turingspace._compile.kernels import inlined

_MULTIPLIER = 0x5851F42D4C957F2D  # It is that of Knuth's 64-bit random number generator.


@inlined
def combine(key: int, number: int | np.int64) -> int:
    """Return a hash of an earlier hash and one more number."""
    mixed = (np.int64(key) + number) * _MULTIPLIER  # It is meant to overflow.
    return int((mixed ^ (mixed >> 29)) * _MULTIPLIER)


def hashed(codes: np.ndarray) -> np.ndarray:
    """Outside kernels, return a hash of each code, so that different collections of codes have different sums."""
    mixed = (codes + 1) * 0x2545F4914F6CDD1D
    return np.asarray((mixed ^ (mixed >> 29)) * _MULTIPLIER)
