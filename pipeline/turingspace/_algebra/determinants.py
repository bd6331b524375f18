"""Determinants whose entries are polynomials.

They are expanded by minors, row by row and with no division. So each coefficient keeps its own relative accuracy,
however many decades the entries span. Unless a kernel is told to be `signed`, it adds every term by its magnitude,
which gives the size that bounds the rounding. Most species do not interact, so most minors are 0, and are passed over.

A minor is here the determinant of a set of columns in as many of the first rows. The set is an integer with one bit for
each column, and indexes the scratch array `minors`. Laplace's expansion along the last of those rows builds each minor
from those with one column less, which have smaller indices and so are known already.
"""

from turingspace._algebra.balls import times
from turingspace._algebra.polynomials import MOST_COEFFICIENTS
from turingspace._algebra.sets import everyone, has, highest, size_of
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.stack import N, integers, matrix

SIDE = N + 1  # A table has this many columns, and this many rows for each of its two parts.
TABLE_ROWS = 2 * SIDE

_SUBSETS, _TABLE_ENTRIES, _DRIFT = 2**N, TABLE_ROWS * SIDE, SIDE * SIDE
_HALF_THE_SUBSETS = _SUBSETS // 2


@kernel
def characteristic_balls(a: Array, error: Array, n: int, c: Array, c_error: Array) -> None:
    """Write the coefficients of det(z - A) = c[0] z^n + ... + c[n], and bounds on their errors.

    `error` bounds that of each entry of `a`. A ball is a pair of a value and such a bound. `minors` and `errors` hold
    each minor's polynomial from the highest power down, and are set only where `nonzero` is true. `left` is the set of
    columns still to be expanded, and `rest` is the minor's set without the current one.
    """
    minors, errors, nonzero = matrix(_SUBSETS, SIDE), matrix(_SUBSETS, SIDE), integers(_SUBSETS)
    minors[0, 0], errors[0, 0], nonzero[0] = 1.0, 0.0, True
    for columns in range(1, 1 << n):
        row, sign, left, nonzero[columns] = size_of(columns) - 1, 1.0, columns, False
        while left:
            column = highest(left)
            left, rest = left & ~(1 << column), columns & ~(1 << column)
            entry = -sign * a[row, column], error[row, column]
            if nonzero[rest] and (row == column or entry != (0.0, 0.0)):
                if not nonzero[columns]:
                    for i in range(row + 2):
                        minors[columns, i], errors[columns, i] = 0.0, 0.0
                nonzero[columns] = True
                for i in range(row + 1):
                    term = times(entry, (minors[rest, i], errors[rest, i]))
                    minors[columns, i + 1] += term[0]
                    errors[columns, i + 1] += term[1]
                # A diagonal entry also holds z, which raises each power by one and so keeps its index.
                if row == column:
                    for i in range(row + 1):
                        minors[columns, i] += sign * minors[rest, i]
                        errors[columns, i] += errors[rest, i]
            sign = -sign
    for i in range(n + 1):
        c[i], c_error[i] = minors[everyone(n), i], errors[everyone(n), i]


@kernel
def expand_by_minors(
    jacobian: Array, diffusion: Array, velocity: Array | None, n: int, signed: bool, table: Array
) -> None:
    """Expand det(z - J + q D + i k V), where q = k^2 and V is the diagonal matrix of the velocities.

    The entry [i, j] of the table is the coefficient of z^(n-i) q^j. With velocities, the entry [SIDE + i, j] is that of
    i k z^(n-i) q^j. With D = 0 and no velocities, this is the characteristic polynomial of J.

    The table is written into `table`. A flat table has the entry [i, j] at SIDE * i + j, and its second part, that with
    the factor i k, starts at _DRIFT. So a term keeps its place when it is multiplied by z, moves on by SIDE when by a
    constant, and by SIDE + 1 when by q. `total` is the minor being built, `rest` is that without the current column,
    and `left` is the set of columns still to be expanded. A minor is set only where `nonzero` is true.
    """
    # By set of columns, `minors` holds the flat table of its minor in the first rows.
    minors, nonzero, parts = matrix(_SUBSETS, _TABLE_ENTRIES), integers(_SUBSETS), 1 if velocity is None else 2
    minors[0, 0], minors[0, _DRIFT], nonzero[0] = 1.0, 0.0, True
    for columns in range(1, 1 << n):
        row, total, sign, left, nonzero[columns] = size_of(columns) - 1, minors[columns], 1.0, columns, False
        while left:
            column = highest(left)
            left, rest = left & ~(1 << column), minors[columns & ~(1 << column)]
            # Apart from z and the velocity, this entry is constant + slope * q, with its sign.
            constant, slope = -sign * jacobian[row, column], sign * diffusion[row, column]
            if nonzero[columns & ~(1 << column)] and (row == column or constant != 0.0 or slope != 0.0):
                if not nonzero[columns]:
                    for part in range(parts):
                        for i in range(row + 2):
                            for j in range(i + 1):
                                total[part * _DRIFT + SIDE * i + j] = 0.0
                nonzero[columns] = True
                if not signed:
                    constant, slope = abs(constant), abs(slope)
                for part in range(parts):
                    for i in range(row + 1):
                        for j in range(part * _DRIFT + SIDE * i, part * _DRIFT + SIDE * i + i + 1):
                            total[j] += sign * rest[j] if row == column else 0.0
                            total[j + SIDE] += constant * rest[j]
                            total[j + SIDE + 1] += slope * rest[j]
                if velocity is not None and row == column:
                    flow = sign * velocity[row] if signed else abs(velocity[row])
                    for i in range(row + 1):
                        for j in range(SIDE * i, SIDE * i + i + 1):  # The square of i k is -q.
                            total[_DRIFT + j + SIDE] += flow * rest[j]
                            total[j + SIDE + 1] += (-flow if signed else flow) * rest[_DRIFT + j]
            sign = -sign if signed else sign
    for part in range(parts):
        for i in range(n + 1):
            for j in range(n + 1):
                table[part * SIDE + i, j] = minors[everyone(n), part * _DRIFT + SIDE * i + j] if j <= i else 0.0


@inlined
def expand_small(a: Array, diffusion: Array, n: int, table: Array) -> None:
    """Write the signed table of `expand_by_minors` for up to three species, with a diagonal D and no velocities.

    `a` is the Jacobian. The coefficient of z^(n-i) is the sum of the principal minors of order i of q D - J. Written
    out by species and by pair, that is several times quicker than the general expansion.
    """
    for i in range(4):
        table[i, 0], table[i, 1], table[i, 2], table[i, 3] = 0.0 if i else 1.0, 0.0, 0.0, 0.0
    for i in range(n):
        table[1, 0], table[1, 1] = table[1, 0] - a[i, i], table[1, 1] + diffusion[i, i]
        for j in range(i):
            pair, both_move = a[i, i] * a[j, j] - a[i, j] * a[j, i], diffusion[i, i] * diffusion[j, j]
            table[2, 0], table[2, 2] = table[2, 0] + pair, table[2, 2] + both_move
            table[2, 1] -= a[i, i] * diffusion[j, j] + a[j, j] * diffusion[i, i]
            if n == 3:
                # With k as the third species, the three pairs add up to det(q D - J).
                k = 3 - i - j
                table[3, 1], table[3, 2] = table[3, 1] + diffusion[k, k] * pair, table[3, 2] - a[k, k] * both_move
                table[3, 0] += a[k, 0] * (a[j, 1] * a[i, 2] - a[j, 2] * a[i, 1]) * (1.0 if k == 1 else -1.0)
                table[3, 3] = diffusion[k, k] * both_move


@kernel
def determinant_of_polynomials(entries: Array, degrees: Array, order: int, signed: bool, result: Array) -> int:
    """Write the determinant of a matrix of order below N, by rising power, and return its degree.

    Row `order * r + c` of `entries` holds the entry [r, c]. Its degree is in `degrees`, and is -1 if it is 0.

    The coefficients go into `result`. `reach` holds the degree of each minor, again with -1 for one that is 0. Unless
    `signed`, no term is negated, so the caller must give the magnitudes of the entries' coefficients.
    """
    minors, reach = matrix(_HALF_THE_SUBSETS, MOST_COEFFICIENTS), integers(_HALF_THE_SUBSETS)
    minors[0, 0], reach[0] = 1.0, 0
    for columns in range(1, 1 << order):
        row, sign, total = size_of(columns) - 1, 1.0, minors[columns]
        reach[columns] = -1
        for column in range(order - 1, -1, -1):
            if has(columns, column):
                rest, index = columns & ~(1 << column), order * row + column
                if min(degrees[index], reach[rest]) >= 0:
                    while reach[columns] < reach[rest] + degrees[index]:
                        reach[columns] += 1
                        total[reach[columns]] = 0.0
                    for k in range(reach[rest] + 1):
                        for power in range(degrees[index] + 1):
                            total[k + power] += sign * minors[rest, k] * entries[index, power]
                sign = -sign if signed else sign
    result[0] = 0.0
    for k in range(reach[everyone(order)] + 1):
        result[k] = minors[everyone(order), k]
    return max(reach[everyone(order)], 0)
