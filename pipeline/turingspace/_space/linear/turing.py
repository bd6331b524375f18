"""Turing and wave instability, without sampling k.

A stable J can lose stability in J - q D only where its determinant or its Hurwitz determinant, both polynomials
in q = k^2, is zero. Between their roots the verdict is constant, so only a band that grows is searched for its peak.
"""

import math
from typing import NamedTuple

from turingspace._algebra.leading_root import leading_root
from turingspace._algebra.polynomials import ROOM, horner, positive_roots
from turingspace._classes import Turing
from turingspace._compile.kernels import Array, N, call, entry, inlined, kernel, matrix, vector
from turingspace._equilibria.found import FAILED, MARGINAL, Found
from turingspace._equilibria.newton import ROUNDING
from turingspace._space.domain.modes import modes_around
from turingspace._space.linear.dispersion import SIDE, dispersion_table, hurwitz_determinant
from turingspace._stability.classification import OSCILLATORY, STABLE, TYPICAL, Counts
from turingspace._stability.potential_turing import NO, YES
from turingspace._system.compilation import Formulas
from turingspace._system.linearisation import ROWS, linearise

STATIONARY, WAVE = int(Turing.STATIONARY), int(Turing.WAVE)

_SCAN_FACTOR = 2.5  # in q, between the points at which a band is checked for peaks
_FAR = 1e6  # this far past every scale in q, growth is monotonic on its way to the limit
_PEAK_PRECISION = 1e-11  # in log q


class Modes(NamedTuple):
    """By cell."""

    kind: Array
    growth: Array
    wavenumber: Array
    turing_hopf: Array


@kernel
def _growth(dgeev: int, table: Array, n: int, q: float) -> tuple[complex, float]:
    """The leading eigenvalue at q, and the derivative of its real part in log q."""
    c = vector(SIDE)
    for i in range(n + 1):
        c[i] = horner(table[i], i, q)
    root = leading_root(dgeev, c, n)
    value, by_z, by_q = 1.0 + 0.0j, 0.0j, 0.0j
    for i in range(1, n + 1):
        change = 0.0
        for k in range(i, 0, -1):
            change = (change + k * table[i, k]) * q
        by_z, by_q, value = by_z * root + value, by_q * root + change, value * root + c[i]
    return root, -(by_q.real * by_z.real + by_q.imag * by_z.imag) / (by_z.real**2 + by_z.imag**2)


@inlined
def _peak(dgeev: int, table: Array, n: int, low: float, high: float, rise: float, fall: float) -> float:
    """The q at which the slope passes from `rise` > 0 to `fall` <= 0, by the Anderson-Bjorck method in log q."""
    a, b = math.log(low), math.log(high)
    slope_a, slope_b = rise, fall
    for _ in range(100):
        trial = b - slope_b * (b - a) / (slope_b - slope_a)
        if abs(trial - b) < _PEAK_PRECISION and math.isfinite(slope_a):
            return math.exp(trial)
        if not min(a, b) < trial < max(a, b):
            trial = 0.5 * (a + b)
        slope = _growth(dgeev, table, n, math.exp(trial))[1]
        if (slope > 0.0) != (slope_b > 0.0):
            a, slope_a = b, slope_b
        else:
            slope_a *= 1.0 - slope / slope_b if slope / slope_b < 1.0 else 0.5
        b, slope_b = trial, slope
    return math.exp(b)


@inlined
def _far(table: Array, n: int, start: float) -> float:
    """A q beyond which the highest power rules every coefficient."""
    for i in range(1, n + 1):
        top = i
        while top > 0 and table[i, top] == 0.0:
            top -= 1
        for k in range(top):
            start = max(start, abs(table[i, k] / table[i, top]) ** (1.0 / (top - k)))
    return _FAR * start


@inlined
def _limit(dgeev: int, table: Array, n: int, nearly: complex) -> complex:
    """The leading eigenvalue as q grows without bound: that of the immobile species, or infinite if ill-posed."""
    c = vector(SIDE)
    for k in range(n, 0, -1):
        for first in range(k, n + 1):
            if table[first, k] != 0.0:
                for i in range(first, n + 1):
                    c[i - first] = table[i, k] / table[first, k]
                root = leading_root(dgeev, c, n - first) if first < n else complex(-math.inf, 0.0)
                reached = root.real >= nearly.real - 1e-6 * abs(nearly.real)
                return root if reached else complex(math.inf, nearly.imag)
    return nearly


@kernel
def _add_sign_changes(polynomial: Array, degree: int, edges: Array, count: int) -> int:
    """Insert the positive roots into the sorted `edges`; return how many there are then."""
    error, roots = vector(ROOM), vector(ROOM)
    while degree > 0 and polynomial[degree] == 0.0:
        degree -= 1
    for power in range(degree + 1):
        error[power] = 0.0
    for index in range(positive_roots(polynomial, error, degree, roots)[0]):
        place = count
        while place > 0 and edges[place - 1] > roots[index]:
            edges[place], place = edges[place - 1], place - 1
        edges[place], count = roots[index], count + 1
    return count


@inlined
def _fastest_mode(dgeev: int, table: Array, n: int, units: Array) -> tuple[complex, float]:
    """The admitted mode that grows fastest, as (eigenvalue, q); q is 0 if none grows."""
    hurwitz, edges = vector(ROOM), vector(ROOM)
    count = _add_sign_changes(table[n], n, edges, 0)
    count = _add_sign_changes(hurwitz, hurwitz_determinant(table, n, hurwitz), edges, count)
    best, best_q = 0.0j, 0.0
    for band in range(count):
        low, unbounded = edges[band], band == count - 1
        high = 4.0 * low if unbounded else edges[band + 1]
        if not _growth(dgeev, table, n, math.sqrt(low * high))[0].real > 0.0:
            continue
        high = _far(table, n, low) if unbounded else high
        steps = 2 if n == 2 and not unbounded else int(math.log(high / low) / math.log(_SCAN_FACTOR)) + 2
        factor = (high / low) ** (1.0 / steps)
        root, slope = _growth(dgeev, table, n, low)
        for _ in range(steps):
            previous = slope
            root, slope = _growth(dgeev, table, n, low * factor)
            if previous > 0.0 and not slope > 0.0:
                below, above = modes_around(_peak(dgeev, table, n, low, low * factor, previous, slope), units)
                for side in range(int(below == 0.0 or below == above), 2):
                    q = above if side else below
                    candidate = _growth(dgeev, table, n, q)[0]
                    if candidate.real > best.real:
                        best, best_q = candidate, q
            low *= factor
        if unbounded and slope > 0.0:
            root = _limit(dgeev, table, n, root)
            if root.real > best.real:
                best, best_q = root, math.inf
    return best, best_q


@inlined
def _has_stationary_band(table: Array, n: int, units: Array) -> bool:
    """Whether det(q D - J), which is positive at q = 0, is negative at an admitted q."""
    edges = vector(ROOM)
    count = _add_sign_changes(table[n], n, edges, 0)
    for band in range(0, count, 2):
        if band == count - 1 or modes_around(edges[band], units)[1] < edges[band + 1]:
            return True
    return False


@kernel
def _fill_table(jacobian: Array, diffusion: Array, n: int, crossed: bool, table: Array) -> None:
    dispersion_table(jacobian, diffusion, n, True, table)
    if crossed:  # a singular D must not look ill-posed because of rounding
        size = matrix(SIDE, SIDE)
        dispersion_table(jacobian, diffusion, n, False, size)
        for i in range(n + 1):
            for k in range(1, i + 1):
                if abs(table[i, k]) < ROUNDING * size[i, k]:
                    table[i, k] = 0.0


@inlined
def _shift(jacobian: Array, size: Array, n: int, direction: float, shifted: Array) -> float:
    """Move each diagonal entry by its error, and make 0 what cancels to 0. Return the smallest move."""
    smallest = math.inf
    for i in range(n):
        for j in range(n):
            shifted[i, j] = jacobian[i, j] if abs(jacobian[i, j]) > TYPICAL * size[i, j] else 0.0
        if shifted[i, i] != 0.0:
            shifted[i, i] += direction * TYPICAL * size[i, i]
            smallest = min(smallest, TYPICAL * size[i, i])
    return smallest


@entry
def find_modes(
    model: Formulas,
    parameters: Array,
    units: Array,
    at_rest: bool,
    found: Found,
    kinds: Array,
    counts: Counts,
    modes: Modes,
) -> None:
    """Each verdict is taken with the diagonal of J raised by its error, and if it is near, again with it lowered."""
    n = model.n
    jacobian, size, shifted = matrix(ROWS, N), matrix(ROWS, N), matrix(N, N)
    diffusion, table = matrix(N, N), matrix(SIDE, SIDE)
    for cell in range(len(parameters)):
        for index in range(counts.interior[cell]):  # interior equilibria come first
            x, kind = found.state[cell, index], kinds[cell, index]
            if kind != STABLE and (kind != OSCILLATORY or counts.stable[cell] > 0):
                continue
            call(model.diffusion, (x, parameters[cell], diffusion, diffusion))
            crossed, total = False, 0.0
            for i in range(n):
                for j in range(n):
                    crossed |= diffusion[i, j] < 0.0 if i == j else diffusion[i, j] != 0.0
                    total += diffusion[i, j]
            if not math.isfinite(total):
                found.notes[cell] |= FAILED
            if not math.isfinite(total) or (kind == STABLE and not crossed and counts.possible[cell] == NO):
                continue
            linearise(model, parameters[cell], x, at_rest, jacobian, size)
            if kind == OSCILLATORY:
                _shift(jacobian, size, n, 0.0, shifted)
                _fill_table(shifted, diffusion, n, crossed, table)
                modes.turing_hopf[cell] |= _has_stationary_band(table, n, units[cell])
                continue
            root, q = 0.0j, 0.0
            for direction in (1.0, -1.0):
                error = _shift(jacobian, size, n, direction, shifted)
                _fill_table(shifted, diffusion, n, crossed, table)
                root, q = _fastest_mode(model.dgeev, table, n, units[cell])
                if q == 0.0 and direction < 0.0:
                    found.notes[cell] |= MARGINAL
                if q == 0.0 or root.real > error / math.sqrt(TYPICAL):
                    break
            if q > 0.0 and not root.real <= modes.growth[cell]:
                modes.kind[cell] = WAVE if root.imag != 0.0 else STATIONARY
                modes.growth[cell], modes.wavenumber[cell] = root.real, math.sqrt(q)
                counts.possible[cell] = YES
