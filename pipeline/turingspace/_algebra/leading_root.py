"""The root of a characteristic polynomial with the largest real part."""

import math

from turingspace._algebra.linear import eigenvalues
from turingspace._compile.kernels import EPS, Array, N, inlined, kernel, matrix, vector


@inlined
def _of_quadratic(c1: float, c2: float) -> complex:
    discriminant = 0.25 * c1 * c1 - c2
    if discriminant < 0.0:
        return complex(-0.5 * c1, math.sqrt(-discriminant))
    root = math.sqrt(discriminant)
    return complex(-c2 / (0.5 * c1 + root) if c1 > 0.0 else root - 0.5 * c1, 0.0)


@inlined
def _of_cubic(c1: float, c2: float, c3: float) -> complex:
    """Kahan's method: Newton's iteration from outside an outer root, then deflation from the stable end."""
    x = -c1 / 3.0
    value, slope = ((x + c1) * x + c2) * x + c3, (3.0 * x + 2.0 * c1) * x + c2
    side = math.copysign(1.0, value)
    distance = math.exp(math.log(abs(value)) / 3.0)
    if slope < 0.0:
        distance = 1.324718 * max(distance, math.sqrt(-slope))
    trial = x - side * distance if c3 != 0.0 else 0.0
    for _ in range(100):
        x = trial
        value, slope = ((x + c1) * x + c2) * x + c3, (3.0 * x + 2.0 * c1) * x + c2
        trial = x - value / slope
        if not abs(trial - x) > 4.0 * EPS * abs(x) or abs(value) <= EPS * (abs(c3) + abs(c2 * x) + abs(c1 * x * x)):
            break
    if abs(x * x * x) > abs(c3):
        constant = -c3 / x
        other = _of_quadratic((constant - c2) / x, constant)
    else:
        other = _of_quadratic(x + c1, (x + c1) * x + c2)
    return other if other.real > x else complex(x, 0.0)


@inlined
def leading_eigenvalue(dgeev: int, a: Array, n: int) -> complex:
    real, imaginary = vector(N), vector(N)
    if not eigenvalues(dgeev, a, n, real, imaginary):
        return complex(math.nan, math.nan)
    best = 0
    for k in range(1, n):
        if real[k] > real[best]:
            best = k
    return complex(real[best], abs(imaginary[best]))


@kernel
def leading_root(dgeev: int, c: Array, n: int) -> complex:
    """Of z^n + c[1] z^(n-1) + ... + c[n], in the upper half plane. Its roots may differ by many decades."""
    if n == 1:
        return complex(-c[1], 0.0)
    if n == 2:
        return _of_quadratic(c[1], c[2])
    if n == 3:
        return _of_cubic(c[1], c[2], c[3])
    companion = matrix(N, N)
    for i in range(n):
        for j in range(n):
            companion[i, j] = -c[j + 1] if i == 0 else 1.0 * (i == j + 1)
    root = leading_eigenvalue(dgeev, companion, n)
    value, slope = 1.0 + 0.0j, 0.0j
    for k in range(1, n + 1):  # one Newton step restores a small root beside large ones
        slope = slope * root + value
        value = value * root + c[k]
    return root - value / slope if abs(value) < 1e-3 * abs(slope * root) else root
