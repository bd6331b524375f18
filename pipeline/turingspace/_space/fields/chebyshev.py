"""Reaction and diffusion on a grid, by the Runge-Kutta-Chebyshev method (Sommeijer, Shampine and Verwer 1998).

It is explicit and of order 2. Its s stages are stable up to a step of 0.65 s^2 over the fastest decay rate, so
accuracy alone sets the step. A field is by species and point. Its rows lie end to end with a rim of ghost points
around them, which makes every loop a flat one that LLVM vectorises.
"""

import math
from typing import NamedTuple

from turingspace._algebra.linear import has
from turingspace._compile.kernels import Array, N, call, entry, inlined, kernel, vector

RIM = 2
_DAMPING = 2 / 13
_ROUNDING = 1e-11  # of a species' magnitude; an error below it is the rounding of many stages
_NEGLIGIBLE = 1e-30  # of a species' peak
_CREST = 10.0  # the range of an error over its standard deviation, roughly; a range also sees one narrow front
_ENSLAVED = 0.1  # a species that diffusion keeps nearly flat is held to this much of the strongest contrast
_MOTION = 100.0  # the error of the mean, in tolerances of the step's own change


class Stencil(NamedTuple):
    weights: Array  # by species: of the near and far neighbours along a row, and of those across
    row: int  # the distance to the next row; 0 in one dimension
    ghosts: Array
    originals: Array  # the point that each ghost copies
    real: Array  # by point: 1, or 0 for a ghost


@entry
def over_grid(formulas: int, p: Array, field: Array, out: Array) -> None:
    size = vector(1)
    size[0] = field.shape[1]
    call(formulas, (field, p, out, size))


@inlined
def _fill_ghosts(stencil: Stencil, u: Array) -> None:
    for index in range(len(stencil.ghosts)):
        u[stencil.ghosts[index]] = u[stencil.originals[index]]


@kernel
def _slope(rates: int, p: Array, stencil: Stencil, field: Array, slope: Array) -> None:
    over_grid(rates, p, field, slope)
    row = stencil.row
    first = RIM * max(row, 1)
    for i in range(len(field)):
        u, out, weights = field[i], slope[i, first:], stencil.weights[i]
        near, far, near_across, far_across = weights[0], weights[1], weights[2], weights[3]
        here, left, right, left2, right2 = u[first:], u[first - 1 :], u[first + 1 :], u[first - 2 :], u[first + 2 :]
        up, down, up2, down2 = u[first - row :], u[first + row :], u[first - 2 * row :], u[first + 2 * row :]
        for c in range(len(u) - 2 * first):
            twice = 2.0 * here[c]  # differences first, so that a uniform field stays uniform to the last bit
            out[c] += (near * (left[c] + right[c] - twice) + far * (left2[c] + right2[c] - twice)) + (
                near_across * (up[c] + down[c] - twice) + far_across * (up2[c] + down2[c] - twice)
            )


@inlined
def _raise_degree(
    x: float, last: tuple[float, float, float], before: tuple[float, float, float]
) -> tuple[float, float, float]:
    """The next Chebyshev polynomial at x, with its first two derivatives."""
    return (
        2.0 * x * last[0] - before[0],
        2.0 * x * last[1] - before[1] + 2.0 * last[0],
        2.0 * x * last[2] - before[2] + 4.0 * last[1],
    )


@entry
def chebyshev_step(
    rates: int,
    p: Array,
    stencil: Stencil,
    field: Array,
    h: float,
    stages: int,
    scratch: Array,
    new: Array,
    error: Array,
) -> None:
    """`scratch` holds three fields. The stages are kept as changes from `field`, which keeps rounding small."""
    w0 = 1.0 + _DAMPING / stages**2
    last, before = (w0, 1.0, 0.0), (1.0, 0.0, 0.0)
    for _ in range(1, stages):
        last, before = _raise_degree(w0, last, before), last
    w1 = last[1] / last[2]
    start_slope, change, older, slope = scratch[0], scratch[1], scratch[2], error
    _slope(rates, p, stencil, field, start_slope)
    last, before = (w0, 1.0, 0.0), (1.0, 0.0, 0.0)
    b_last = b_before = 0.25 / w0**2
    for i in range(len(field)):
        for c in range(field.shape[1]):
            change[i, c], older[i, c] = h * w1 * b_last * start_slope[i, c], 0.0
            new[i, c] = field[i, c] + change[i, c]
        _fill_ghosts(stencil, new[i])
    for stage in range(2, stages + 2):
        _slope(rates, p, stencil, new, slope)
        if stage > stages:
            break
        this = _raise_degree(w0, last, before)
        b = this[2] / this[1] ** 2
        mu, nu, push = 2.0 * w0 * b / b_last, -b / b_before, 2.0 * h * w1 * b / b_last
        lag = 1.0 - b_last * last[0]
        for i in range(len(field)):
            recent, oldest, f, f0, u, out = change[i], older[i], slope[i], start_slope[i], field[i], new[i]
            for c in range(len(u)):
                oldest[c] = mu * recent[c] + nu * oldest[c] + push * (f[c] - lag * f0[c])
                out[c] = u[c] + oldest[c]
            _fill_ghosts(stencil, out)
        change, older, last, before, b_last, b_before = older, change, this, last, b, b_last
    for i in range(len(field)):
        for c in range(field.shape[1]):
            error[i, c] = 0.4 * h * (start_slope[i, c] + slope[i, c]) - 0.8 * change[i, c]
        _fill_ghosts(stencil, error[i])


@entry
def misfit(real: Array, field: Array, new: Array, error: Array, peak: Array, tolerance: float) -> float:
    """The error of a step in units of the tolerance; infinite if the step is undefined.

    The uneven part of the error is held against the uneven part of the field, and the mean against the change. So
    a faint pattern, or a faint oscillation, is followed as closely as a strong one.
    """
    contrast, unevenness, motion, drift = vector(N), vector(N), 0.0, 0.0
    strongest = 0.0
    for i in range(len(field)):
        u, v, e, origin = field[i], new[i], error[i], new[i, 0]
        count = level = spread = bias = change = 0.0
        low = high = e[0]
        for c in range(len(u)):
            count += real[c]
            level += real[c] * (v[c] - origin)
            spread += real[c] * (v[c] - origin) ** 2
            bias += real[c] * e[c]
            change += real[c] * (v[c] - u[c]) ** 2
            low, high = min(low, e[c]), max(high, e[c])
        if not math.isfinite(spread + bias):
            return math.inf
        level, bias = level / count, bias / count
        spread = math.sqrt(max(spread / count - level**2, 0.0))
        size = abs(origin + level) + spread + _NEGLIGIBLE * peak[i]
        contrast[i], unevenness[i] = 0.0, 0.0
        if peak[i] > 0.0:  # a species has no scale before it first moves
            contrast[i], unevenness[i] = spread / size, (high - low) / (_CREST * size)
            motion, drift = max(motion, math.sqrt(change / count) / size), max(drift, abs(bias) / size)
            strongest = max(strongest, contrast[i])
    worst = drift / (tolerance * min(1.0, _MOTION * motion) + _ROUNDING)
    for i in range(len(field)):
        worst = max(worst, unevenness[i] / (tolerance * max(contrast[i], _ENSLAVED * strongest) + _ROUNDING))
    return worst


@entry
def tidy(field: Array, mortal: int, floors: Array, peak: Array) -> bool:
    """Set a mortal species to 0 where it is below its floor, and raise `peak`. True if any value was negative."""
    negative = False
    for i in range(len(field)):
        u, floor, top = field[i], floors[i] if has(mortal, i) else -math.inf, peak[i]
        for c in range(len(u)):
            negative |= u[c] < min(floor, 0.0)
            u[c] = 0.0 if u[c] < floor else u[c]
            top = max(top, abs(u[c]))
        peak[i] = top
    return negative
