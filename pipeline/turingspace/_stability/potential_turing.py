"""Whether any choice of self-diffusion could destabilise an equilibrium whose Jacobian J is stable.

It can if some species are unstable among themselves: let those move slowly and the others fast. Up to three species
that is also necessary (Cross 1978). It cannot if J is diagonally stable, which means that P J + J^T P is negative
semidefinite for some diagonal P > 0, because the same P then serves for J - k^2 D.
"""

from turingspace._algebra.balls import minor
from turingspace._algebra.linear import has_positive_pivots
from turingspace._algebra.sets import everyone, has, size_of
from turingspace._classes import Possible
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.lanes import Mask
from turingspace._compile.stack import N, integers, matrix, vector
from turingspace._stability.blocks import find_links, last_block
from turingspace._stability.spectrum import count_in_block

NO, YES, UNDECIDED = int(Possible.NO), int(Possible.YES), int(Possible.UNDECIDED)


@inlined
def _self_limitation_dominates(a: Array, error: Array, n: int) -> bool:
    """If -J is an M-matrix even with every interaction taken as harmful to stability, J is diagonally stable.

    A conserved total makes the last pivot 0. The diagonal is raised by its error, lest rounding decide that sign.
    """
    comparison = matrix(N, N)
    for i in range(n):
        for j in range(n):
            comparison[i, j] = error[i, i] - a[i, i] if i == j else -abs(a[i, j])
    return has_positive_pivots(comparison, n)


@inlined
def _volterra_weights_serve(a: Array, error: Array, n: int) -> bool:
    """Return whether the weights of Volterra, taken as P, prove that the Jacobian `a` is diagonally stable.

    They cancel each predator-prey pair along a spanning tree of the food web. `weighted` is the set of species that
    have a weight, with one bit for each. Each round adds a `newcomer`, which is -1 until one is chosen. If it interacts
    both ways with a weighted species, it gets the weight that gives the two effects the same magnitude. Otherwise it
    starts a new tree with the weight 1.

    `form` is -(P J + J^T P), with 0 for entries within their error, and must be positive semidefinite.
    """
    form, weight, weighted = matrix(N, N), vector(N), 0
    for _ in range(n):
        newcomer, value = -1, 1.0
        for i in range(n):
            for j in range(n):
                if not has(weighted, j) and has(weighted, i) and a[i, j] * a[j, i] != 0.0:
                    newcomer, value = j, weight[i] * abs(a[i, j] / a[j, i])
            if newcomer < 0 and not has(weighted, i):
                newcomer = i
        weight[newcomer], weighted = value, weighted | 1 << newcomer
    for i in range(n):
        for j in range(n):
            entry = -(weight[i] * a[i, j] + weight[j] * a[j, i])
            form[i, j] = entry if abs(entry) > weight[i] * error[i, j] + weight[j] * error[j, i] else 0.0
    return has_positive_pivots(form, n)


@inlined
def has_activator(a: Array, error: Array, n: int) -> Mask:
    """Return whether some species or pair of them has a positive feedback. This works on plain floats and on lanes."""
    found = a[0, 0] > error[0, 0]
    for i in range(1, n):
        found |= a[i, i] > error[i, i]
        for j in range(i):
            # With a negative determinant, the pair alone has a positive real eigenvalue.
            determinant, bound = minor(a, error, j, i, j, i)
            found |= determinant < -bound
    return found


@kernel
def turing_possible(a: Array, error: Array, n: int) -> int:
    """Return YES, NO or UNDECIDED for the stable Jacobian `a`, whose entries have these errors.

    Beyond three species, two proofs of diagonal stability are tried. If both fail, every proper subset of three or more
    species is searched for an unstable eigenvalue. A set is an integer with one bit for each species, and it is a block
    if each member affects every other, directly or by way of other members.
    """
    if has_activator(a, error, n):
        return YES
    if n <= 3 or _self_limitation_dominates(a, error, n) or _volterra_weights_serve(a, error, n):
        return NO
    affecting, affected = integers(N), integers(N)
    find_links(a, error, n, affecting, affected)
    for members in range(1, everyone(n)):  # A set that falls into blocks is unstable only if one of those is.
        is_block = size_of(members) > 2 and last_block(affecting, affected, members) == members
        if is_block and count_in_block(a, error, members, n)[0] > 0:
            return YES
    return UNDECIDED
