"""det(z - J + q D) as a polynomial in z and q = k^2, and the conditions for stability as polynomials in q.

Determinants are expanded by minors, row by row, with no division. Each power of q then keeps its own relative
accuracy, however many decades the entries of D span.
"""

from turingspace._algebra.linear import everyone, has
from turingspace._compile.kernels import Array, N, inlined, integers, kernel, matrix

SIDE = N + 1  # of a table: [i, k] is the coefficient of z^(n-i) q^k
HURWITZ_ROOM = N * (N - 1) // 2 + 1

_SUBSETS = 2**N
_TABLE = SIDE * SIDE
_HURWITZ_SUBSETS = 2 ** (N - 1)


@inlined
def _members(subset: int) -> int:
    count = 0
    while subset:
        subset, count = subset & (subset - 1), count + 1
    return count


@kernel
def dispersion_table(jacobian: Array, diffusion: Array, n: int, signed: bool, table: Array) -> None:
    """Unless `signed`, every term is added by its magnitude, which gives the size that bounds the rounding."""
    minors = matrix(_SUBSETS, _TABLE)  # of the first rows and a subset of the columns, each a flat table
    minors[0, 0] = 1.0
    for subset in range(1, 1 << n):
        row, total, sign = _members(subset) - 1, minors[subset], 1.0
        for i in range(row + 2):
            for k in range(i + 1):
                total[SIDE * i + k] = 0.0
        for column in range(n - 1, -1, -1):
            if has(subset, column):
                rest = minors[subset & ~(1 << column)]
                constant, slope = -sign * jacobian[row, column], sign * diffusion[row, column]
                if not signed:
                    constant, slope = abs(constant), abs(slope)
                for i in range(row + 1):
                    for k in range(i + 1):
                        term = rest[SIDE * i + k]
                        total[SIDE * i + k] += sign * term if row == column else 0.0
                        total[SIDE * (i + 1) + k] += constant * term
                        total[SIDE * (i + 1) + k + 1] += slope * term
                sign = -sign if signed else sign
    for i in range(n + 1):
        for k in range(n + 1):
            table[i, k] = minors[everyone(n), SIDE * i + k] if k <= i else 0.0


@kernel
def hurwitz_determinant(table: Array, n: int, result: Array) -> int:
    """The one of order n - 1, which is zero where two eigenvalues sum to zero (Orlando). Return its degree in q."""
    minors, degrees = matrix(_HURWITZ_SUBSETS, HURWITZ_ROOM), integers(_HURWITZ_SUBSETS)
    top = n * (n - 1) // 2
    minors[0, 0], degrees[0] = 1.0, 0
    for subset in range(1, 1 << (n - 1)):
        row, sign, degrees[subset] = _members(subset) - 1, 1.0, 0
        for k in range(top + 1):
            minors[subset, k] = 0.0
        for column in range(n - 2, -1, -1):
            if has(subset, column):
                rest, index = subset & ~(1 << column), 2 * column + 1 - row
                if 0 <= index <= n and degrees[rest] + index <= top:
                    degrees[subset] = max(degrees[subset], degrees[rest] + index)
                    for k in range(degrees[rest] + 1):
                        for power in range(index + 1):
                            minors[subset, k + power] += sign * minors[rest, k] * table[index, power]
                sign = -sign
    for k in range(top + 1):
        result[k] = minors[everyone(n - 1), k]
    return top
