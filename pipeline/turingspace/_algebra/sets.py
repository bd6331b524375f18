"""Small sets, most often of species. A set is an integer whose bit i says whether i is a member.

So `a | b` is the union, `a & b` the intersection, and `a & ~b` the members of a that are not in b.
"""

import numpy as np

from turingspace._compile.bits import bits_set, leading_zeros
from turingspace._compile.kernels import Array, inlined


@inlined
def has(members: int, i: int) -> bool:
    return (members >> i) & 1 == 1


@inlined
def everyone(n: int) -> int:
    """Return the set of all n species."""
    return (1 << n) - 1


@inlined
def member_if(i: int, condition: bool) -> int:
    """Return the set that holds i alone if the condition is true, and the empty set otherwise."""
    return int(condition) << i


@inlined
def size_of(members: int) -> int:
    return bits_set(members)


@inlined
def highest(members: int) -> int:
    """Return the greatest member of a set that is not empty."""
    return 63 - leading_zeros(members)


def as_flags(sets: Array | int, n: int) -> Array:
    """Outside kernels, turn each set into a last dimension of n booleans."""
    return (np.asarray(sets)[..., None] >> np.arange(n) & 1).astype(bool)
