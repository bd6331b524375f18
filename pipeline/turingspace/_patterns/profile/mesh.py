"""A mesh that fits a profile: short elements on a pulse or a front, and long ones between."""

from typing import NamedTuple

import numpy as np

from turingspace._patterns.profile import elements
from turingspace._patterns.profile.pattern import Pattern

TOLERANCE = 1e-4  # No element's last coefficients exceed this share of a species' range. The error is far smaller.
MOST_ELEMENTS = 24

_AIM = 0.3  # A new mesh aims at this share of the tolerance, so that it lasts for some steps.
_FEWEST = {True: 2, False: 4}  # These are for half a wavelength and for a whole one. Perturbations need them too.
_MOST_MERGED, _MOST_CUT = 2.5, 4.0  # A new element spans between so many old ones and this fraction of one.
_TRIED = np.geomspace(_MOST_MERGED, 1 / _MOST_CUT, 20)
_SLIVER = 0.4  # A last element that is shorter than this share of the one before shares that one's length.


class Remeshed(NamedTuple):
    pattern: Pattern
    places: np.ndarray  # Each new node has this position in the old pattern.


def even_mesh(extent: float, stands: bool, count: int = 0) -> np.ndarray:
    count = count or _FEWEST[stands]
    return np.full(count, extent / count)


def fitted(pattern: Pattern, tolerance: float = TOLERANCE) -> Remeshed:
    """Return the same profile on as few elements as resolve it. The mesh ends where the profile is flattest.

    Neighbouring pulses feel each other through that end, so even a very weak force between them keeps its digits.
    """
    start = pattern.flattest[0] - pattern.extent
    lengths = _lengths(pattern, start, _AIM * tolerance)
    places = start + elements.positions_of(lengths)
    return Remeshed(Pattern(lengths, pattern.at(places), pattern.stands, pattern.speed), places)


def _lengths(pattern: Pattern, start: float, aim: float) -> np.ndarray:
    """Make each element in turn as long as its error allows."""
    whole = pattern.as_travelling().lengths
    old_edges = elements.edges_of(np.tile(whole, 3)) - pattern.wavelength
    counts, end, longest = np.arange(len(old_edges)), start + pattern.extent, pattern.extent / _FEWEST[pattern.stands]
    lengths, here = list[float](), start
    while end - here > 1e-9 * pattern.extent:
        tried = np.interp(np.interp(here, old_edges, counts) + _TRIED, counts, old_edges) - here
        tried = np.minimum(tried, min(longest, end - here))
        values = pattern.at((here + tried[:, None] * elements.NODES).ravel())
        is_fine = elements.tails(values.reshape(len(tried), len(elements.NODES), -1), pattern.scales) <= aim
        lengths.append(tried[is_fine.argmax() if is_fine.any() else -1])
        here += lengths[-1]
    if lengths[-1] < _SLIVER * lengths[-2]:
        lengths[-2:] = [sum(lengths[-2:]) / 2] * 2
    return np.array(lengths)
