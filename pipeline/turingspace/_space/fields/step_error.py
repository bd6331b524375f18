"""How large the error of a field's step is, against what the field shows.

The uneven part of the error is held against the uneven part of the field, and its mean against the step's own change.
So a faint pattern, or a faint oscillation, is followed as closely as a strong one.

The fields are padded: they are by species and point, and `real` is 1 at a point of the domain and 0 at a ghost, which
copies one. *Lanes* are the places of a vector register, which here hold `WIDTH` successive points.
"""

import math

from turingspace._compile.kernels import Array, entry, inlined
from turingspace._compile.lanes import WIDTH, as_floats, as_lanes, where, wide_vector
from turingspace._compile.stack import N, vector

_SUMS = 7
_STAGE_ROUNDING = 1e-11  # An error below this share of a species' magnitude is the rounding of many stages.
_LEAST_SHARE_OF_PEAK = 1e-30  # A species that has fallen below this is no longer followed in relative terms.
_RANGE_OVER_DEVIATION = 10.0  # This is about so for an error. The range is used because it also sees one narrow front.
_LEAST_SHARE_OF_CONTRAST = 0.1  # A species that diffusion keeps nearly flat is held to this much of the strongest.
_MEAN_ALLOWANCE = 100.0  # The mean may err by so many tolerances of the step's own change.


@inlined
def _sum_up(real: Array, u: Array, v: Array, e: Array, origin: float, points: range, sums: Array) -> None:
    """Write five sums, and how far the error reaches below and above 0. This works on plain floats and on lanes.

    u and v are one species before and after the step, and e is its error. Over the real ones among `points`, `sums`
    gets the sums of 1, v - origin, its square, e and (v - u)^2. Then come the largest -e and e, with ghosts included.
    `origin` is one value of v, and is subtracted so that the variance of a nearly flat field is not lost to rounding.
    """
    count = mean = spread = bias = change = 0.0
    below = above = -math.inf
    for c in points:
        count += real[c]
        mean += real[c] * (v[c] - origin)
        spread += real[c] * (v[c] - origin) * (v[c] - origin)
        bias += real[c] * e[c]
        change += real[c] * (v[c] - u[c]) * (v[c] - u[c])
        below, above = where(-e[c] > below, -e[c], below), where(e[c] > above, e[c], above)
    sums[0], sums[1], sums[2], sums[3], sums[4], sums[5], sums[6] = count, mean, spread, bias, change, below, above


@entry
def scaled_error(real: Array, field: Array, new: Array, error: Array, peak: Array, tolerance: float) -> float:
    """Return the error in units of the tolerance, or infinity if the step is undefined. The fields are padded.

    `field` and `new` are before and after the step, and `peak` is each species' largest magnitude so far. All measures
    are relative to a species' `size`, about its mean plus its standard deviation. `contrast` is that deviation, and
    `motion` is the largest root mean square change of any species. The result is the worst ratio of an error to its
    allowance, so a step passes at 1 or less. The points are summed in lanes, and the remainder singly.
    """
    contrast, uneven_error, motion, mean_error, strongest = vector(N), vector(N), 0.0, 0.0, 0.0
    sums = vector(_SUMS)
    for i in range(len(field)):
        origin, whole, parts = new[i, 0], len(real) // WIDTH, wide_vector(_SUMS)
        _sum_up(as_lanes(real), as_lanes(field[i]), as_lanes(new[i]), as_lanes(error[i]), origin, range(whole), parts)
        _sum_up(real, field[i], new[i], error[i], origin, range(whole * WIDTH, len(real)), sums)
        for lane in range(WIDTH):
            for k in range(_SUMS):
                part = as_floats(parts)[k * WIDTH + lane]
                sums[k] = sums[k] + part if k < _SUMS - 2 else max(sums[k], part)
        count, mean, spread, bias, change, below, above = sums
        if not math.isfinite(spread + bias):
            return math.inf
        mean, bias = mean / count, bias / count
        spread = math.sqrt(max(spread / count - mean**2, 0.0))
        size = abs(origin + mean) + spread + _LEAST_SHARE_OF_PEAK * peak[i]
        contrast[i], uneven_error[i] = 0.0, 0.0
        if peak[i] > 0.0:  # A species has no scale before it first moves.
            contrast[i], uneven_error[i] = spread / size, (above + below) / (_RANGE_OVER_DEVIATION * size)
            motion, mean_error = max(motion, math.sqrt(change / count) / size), max(mean_error, abs(bias) / size)
            strongest = max(strongest, contrast[i])
    worst = mean_error / (tolerance * min(1.0, _MEAN_ALLOWANCE * motion) + _STAGE_ROUNDING)
    for i in range(len(field)):
        allowed = tolerance * max(contrast[i], _LEAST_SHARE_OF_CONTRAST * strongest) + _STAGE_ROUNDING
        worst = max(worst, uneven_error[i] / allowed)
    return worst
