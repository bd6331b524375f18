"""The blocks of a Jacobian: the sets of species in which each affects every other, directly or by way of others.

With the species ordered by block the matrix is block triangular, so its eigenvalues are those of its blocks. An absent
species is usually a block of its own, and so is one that only follows others.
"""

from turingspace._algebra.sets import highest, member_if
from turingspace._compile.kernels import Array, inlined


@inlined
def find_links(a: Array, error: Array, n: int, affecting: Array, affected: Array) -> None:
    """Write, for each species, the set of those that may affect it directly, and of those that it may affect."""
    for i in range(n):
        affecting[i], affected[i] = 0, 0
    for i in range(n):
        for j in range(n):
            linked = abs(a[i, j]) + error[i, j] != 0.0
            affecting[i] |= member_if(j, linked)
            affected[j] |= member_if(i, linked)


@inlined
def _reached(links: Array, start: int, members: int) -> int:
    reached, visited = 1 << start, 0
    while reached != visited:
        species = highest(reached & ~visited)
        reached, visited = reached | (links[species] & members), visited | 1 << species
    return reached


@inlined
def last_block(affecting: Array, affected: Array, members: int) -> int:
    """Return the block of the last of these species, among them."""
    return _reached(affected, highest(members), _reached(affecting, highest(members), members))
