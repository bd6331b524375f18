"""A quick hash of integers, for the small tables in which kernels remember what they have seen."""

from turingspace._compile.kernels import inlined

_MULTIPLIER = 0x5851F42D4C957F2D  # It is that of Knuth's 64-bit random number generator.


@inlined
def combine(key: int, number: int) -> int:
    """Return a hash of an earlier hash and one more number."""
    key = (key + number) * _MULTIPLIER
    return (key ^ (key >> 29)) * _MULTIPLIER
