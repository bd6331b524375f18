"""Numbers for sentences and labels, with the digits that they need."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

import numpy as np

_MOST_DIGITS = 17
_NOISE = 1e-6  # This share of the way to a neighbour is only the rounding of the axis, as in 0.30000000000000004.
_WRITTEN_OUT = range(-5, 7)  # Numbers of these decades need no exponent.


def _rounded(value: float, digits: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    exact = Decimal(repr(float(value)))
    return exact.quantize(Decimal(1).scaleb(exact.adjusted() + 1 - digits), rounding).normalize()


def _written(number: Decimal) -> str:
    if number == 0:
        return "0"
    return f"{number:f}" if number.adjusted() in _WRITTEN_OUT else f"{number:e}".replace("e+", "e")


def _gap(value: float, axis: np.ndarray) -> float:
    """Return the spacing of an axis at a value: from the value of the axis that is nearest, to its own neighbour."""
    values = np.unique(axis)
    if len(values) < 2:
        return math.inf
    nearest = int(np.abs(values - value).argmin())
    return float(np.diff(values[max(nearest - 1, 0) : nearest + 2]).min())


def on_axis(value: float, axis: np.ndarray, least_digits: int, rounding: str = ROUND_HALF_EVEN) -> str:
    """Write a value so that it is off by less than a quarter of the spacing of its axis."""
    if not math.isfinite(value):
        return str(value)
    gap = _gap(value, axis)
    for digits in range(least_digits, _MOST_DIGITS):
        nearest, directed = _rounded(value, digits), _rounded(value, digits, rounding)
        if abs(float(nearest) - value) <= _NOISE * min(gap, abs(value)):
            return _written(nearest)
        if abs(float(directed) - value) < gap / 4:
            return _written(directed)
    return _written(_rounded(value, _MOST_DIGITS))


def span(low: float, high: float, axis: np.ndarray, least_digits: int = 3) -> str:
    """Write a range that holds both ends, and no value of the axis beyond them. So it is rounded outwards."""
    return f"from {on_axis(low, axis, least_digits, ROUND_FLOOR)} to {on_axis(high, axis, least_digits, ROUND_CEILING)}"


def percent(share: float, digits: int = 2) -> str:
    """A share that is not the whole never reads as 100%."""
    number = _rounded(100 * share, digits)
    if number == 100 and share < 1:
        return f"over {100 - 10 ** (2 - digits):g}%"
    return f"{number:f}%"
