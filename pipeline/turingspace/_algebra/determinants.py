"""The determinant det(z - J + q D) as a polynomial in z and q. With D = 0 it is the characteristic polynomial of J.

It is expanded by minors, row by row and with no division. So each coefficient keeps its own relative accuracy, however
many decades the entries span.
"""

from turingspace._algebra.sets import everyone, has, size_of
from turingspace._compile.kernels import Array, kernel
from turingspace._compile.stack import N, matrix

SIDE = N + 1  # A table has this many rows and columns.

_SUBSETS, _TABLE_ENTRIES = 2**N, SIDE * SIDE


@kernel
def expand_by_minors(jacobian: Array, diffusion: Array, n: int, signed: bool, table: Array) -> None:
    """Fill a table whose entry [i, k] is the coefficient of z^(n-i) q^k.

    Unless `signed`, every term is added by its magnitude, which gives the size that bounds the rounding.
    """
    # By set of columns, this is the flat table of its minor in the first rows.
    minors = matrix(_SUBSETS, _TABLE_ENTRIES)
    minors[0, 0] = 1.0
    for columns in range(1, 1 << n):
        row, total, sign = size_of(columns) - 1, minors[columns], 1.0
        for i in range(row + 2):
            for k in range(i + 1):
                total[SIDE * i + k] = 0.0
        for column in range(n - 1, -1, -1):
            if has(columns, column):
                rest = minors[columns & ~(1 << column)]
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
