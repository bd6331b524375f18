"""Ball arithmetic: each number comes with a bound on its error, so a sign is either certain or known to be in doubt."""

from turingspace._compile.kernels import Array, inlined

Ball = tuple[float, float]  # A ball is a value and a bound on its error.


@inlined
def plus(a: Ball, b: Ball) -> Ball:
    return a[0] + b[0], a[1] + b[1]


@inlined
def minus(a: Ball, b: Ball) -> Ball:
    return a[0] - b[0], a[1] + b[1]


@inlined
def times(a: Ball, b: Ball) -> Ball:
    return a[0] * b[0], abs(a[0]) * b[1] + a[1] * (abs(b[0]) + b[1])


@inlined
def over(a: Ball, b: Ball) -> Ball:
    """The ball b must not hold 0."""
    quotient = a[0] / b[0]
    return quotient, (a[1] + abs(quotient) * b[1]) / (abs(b[0]) - b[1])


@inlined
def may_be_zero(a: Ball) -> bool:
    return abs(a[0]) <= a[1]


@inlined
def minor(a: Array, error: Array, i: int, j: int, k: int, m: int) -> Ball:
    """Return the determinant of the rows i, j and the columns k, m of a matrix whose entries have these errors."""
    direct = times((a[i, k], error[i, k]), (a[j, m], error[j, m]))
    return minus(direct, times((a[i, m], error[i, m]), (a[j, k], error[j, k])))
