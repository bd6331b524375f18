"""Whether any choice of self-diffusion could destabilise a stable Jacobian."""

from turingspace._algebra.linear import everyone, has, has_positive_pivots
from turingspace._classes import Possible
from turingspace._compile.kernels import Array, N, inlined, kernel, matrix, vector
from turingspace._stability.spectrum import count_unstable, minor

NO, YES, UNDECIDED = int(Possible.NO), int(Possible.YES), int(Possible.UNDECIDED)


@inlined
def _is_diagonally_stable(a: Array, error: Array, n: int) -> bool:
    """Two sufficient tests for a diagonal P > 0 with P J + J^T P <= 0, which then holds for J - k^2 D too."""
    form, weight = matrix(N, N), vector(N)
    for i in range(n):
        for j in range(n):
            form[i, j] = -a[i, i] if i == j else -abs(a[i, j])
    if has_positive_pivots(form, n):  # an M-matrix: self-limitation outweighs the interactions
        return True
    weighted = 0
    for _ in range(n):  # Volterra's weights, which cancel each predator-prey pair along a spanning tree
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


@kernel
def turing_possible(dgeev: int, a: Array, error: Array, n: int) -> int:
    """Yes if some species are unstable among themselves, for the others may then move fast.

    Up to three species that is also necessary (Cross 1978).
    """
    for i in range(n):
        if a[i, i] > error[i, i]:
            return YES
        for j in range(i):
            value, bound = minor(a, error, j, i, j, i)
            if value < -bound:
                return YES
    if n <= 3 or _is_diagonally_stable(a, error, n):
        return NO
    for members in range(1, everyone(n)):
        if count_unstable(dgeev, a, error, members, n)[0] > 0:
            return YES
    return UNDECIDED
