"""How large the error of a field's step is, against what the field shows.

The uneven part of the error is held against the uneven part of the field, and its mean against the step's own change.
So a faint pattern, or a faint oscillation, is followed as closely as a strong one.
"""

import math

from turingspace._compile.kernels import Array, vectorised
from turingspace._compile.stack import N, vector

_STAGE_ROUNDING = 1e-11  # An error below this share of a species' magnitude is the rounding of many stages.
_LEAST_SHARE_OF_PEAK = 1e-30  # A species that has fallen below this is no longer followed in relative terms.
_RANGE_OVER_DEVIATION = 10.0  # This is about so for an error. The range is used because it also sees one narrow front.
_LEAST_SHARE_OF_CONTRAST = 0.1  # A species that diffusion keeps nearly flat is held to this much of the strongest.
_MEAN_ALLOWANCE = 100.0  # The mean may err by so many tolerances of the step's own change.


@vectorised
def scaled_error(real: Array, field: Array, new: Array, error: Array, peak: Array, tolerance: float) -> float:
    """Return the error in units of the tolerance, or infinity if the step is undefined. The fields are padded."""
    contrast, uneven_error, motion, mean_error, strongest = vector(N), vector(N), 0.0, 0.0, 0.0
    for i in range(len(field)):
        u, v, e, origin = field[i], new[i], error[i], new[i, 0]
        count = mean = spread = bias = change = 0.0
        low = high = e[0]
        for c in range(len(u)):
            count += real[c]
            mean += real[c] * (v[c] - origin)
            spread += real[c] * (v[c] - origin) ** 2
            bias += real[c] * e[c]
            change += real[c] * (v[c] - u[c]) ** 2
            low, high = min(low, e[c]), max(high, e[c])
        if not math.isfinite(spread + bias):
            return math.inf
        mean, bias = mean / count, bias / count
        spread = math.sqrt(max(spread / count - mean**2, 0.0))
        size = abs(origin + mean) + spread + _LEAST_SHARE_OF_PEAK * peak[i]
        contrast[i], uneven_error[i] = 0.0, 0.0
        if peak[i] > 0.0:  # A species has no scale before it first moves.
            contrast[i], uneven_error[i] = spread / size, (high - low) / (_RANGE_OVER_DEVIATION * size)
            motion, mean_error = max(motion, math.sqrt(change / count) / size), max(mean_error, abs(bias) / size)
            strongest = max(strongest, contrast[i])
    worst = mean_error / (tolerance * min(1.0, _MEAN_ALLOWANCE * motion) + _STAGE_ROUNDING)
    for i in range(len(field)):
        allowed = tolerance * max(contrast[i], _LEAST_SHARE_OF_CONTRAST * strongest) + _STAGE_ROUNDING
        worst = max(worst, uneven_error[i] / allowed)
    return worst
