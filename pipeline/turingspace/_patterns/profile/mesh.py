"""A mesh that fits a profile: short elements on a pulse or a front, and long ones between."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from turingspace._patterns.profile import elements
from turingspace._patterns.profile.medium import Medium
from turingspace._patterns.profile.pattern import Pattern

TOLERANCE = 1e-4  # No element's last coefficients exceed this share of a species' range. The error is far smaller.
MOST_ELEMENTS = 24
NO_HARMONIC = 1e-3  # A Fourier coefficient below this share of its species' range is absent.

_AIM = 0.3  # A new mesh aims at this share of the tolerance, so that it lasts for some steps.
_FEWEST = {True: 2, False: 4}  # These are for half a wavelength and for a whole one. Perturbations need them too.
_MOST_MERGED, _MOST_CUT = 2.5, 4.0  # A new element spans between so many old ones and this fraction of one.
_TRIED = np.geomspace(_MOST_MERGED, 1 / _MOST_CUT, 20)
_MOST_HARMONICS = 16
_SLIVER = 0.4  # A last element that is shorter than this share of the one before shares that one's length.
_ABOVE_THE_RAREST = 100.0  # Where a rare species grows, its error is measured by this multiple of its density,
_RAREST = 1e-12  # but by no less than this share of its range.


class Remeshed(NamedTuple):
    pattern: Pattern
    places: np.ndarray  # Each new node has this position in the old pattern.


def even_mesh(extent: float, stands: bool, count: int = 0) -> np.ndarray:
    count = count or _FEWEST[stands]
    return np.full(count, extent / count)


def error_of(medium: Medium | None, pattern: Pattern) -> float:
    return float(_errors(medium, pattern.by_element, pattern.scales).max())


def _errors(medium: Medium | None, by_element: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Return each element's error. With a medium, a species must be known however rare it is, wherever it grows.

    A front that runs into such a place is pulled by its very tip.
    """
    tails = elements.tails(by_element)
    is_rare = _ABOVE_THE_RAREST * by_element < scales
    if medium is not None and (is_rare := is_rare & medium.is_density).any():
        jacobians = medium.local_terms(by_element.reshape(-1, len(scales)))[1]
        grows = jacobians.diagonal(axis1=1, axis2=2).reshape(by_element.shape) > 0
        own = np.where(is_rare & grows, _ABOVE_THE_RAREST * by_element, scales).min(axis=1)
        scales = np.maximum(own, _RAREST * scales)
    return np.asarray((tails / scales).max(axis=1))


def fitted(medium: Medium | None, pattern: Pattern, tolerance: float = TOLERANCE) -> Remeshed:
    """Return the same profile on as few elements as resolve it. The mesh ends where the profile is flattest.

    Neighbouring pulses feel each other through that end, so even a very weak force between them keeps its digits.
    """
    start = pattern.flattest[0] - pattern.extent
    lengths = _lengths(medium, pattern, start, _AIM * tolerance)
    places = start + elements.positions_of(lengths)
    return Remeshed(Pattern(lengths, pattern.at(places), pattern.stands, pattern.speed), places)


def _lengths(medium: Medium | None, pattern: Pattern, start: float, aim: float) -> np.ndarray:
    """Make each element in turn as long as its error allows."""
    whole = pattern.as_travelling().lengths
    old_edges = elements.edges_of(np.tile(whole, 3)) - pattern.wavelength
    counts, end, longest = np.arange(len(old_edges)), start + pattern.extent, pattern.extent / _FEWEST[pattern.stands]
    lengths, here = list[float](), start
    while end - here > 1e-9 * pattern.extent:
        if len(lengths) > MOST_ELEMENTS + _MOST_CUT * len(pattern.lengths):
            return np.array([*lengths, end - here])  # At a jump, the elements have shrunk to nothing.
        tried = np.interp(np.interp(here, old_edges, counts) + _TRIED, counts, old_edges) - here
        tried = np.minimum(tried, min(longest, end - here))
        values = pattern.at((here + tried[:, None] * elements.NODES).ravel())
        is_fine = _errors(medium, values.reshape(len(tried), len(elements.NODES), -1), pattern.scales) <= aim
        lengths.append(tried[is_fine.argmax() if is_fine.any() else -1])
        here += lengths[-1]
    if lengths[-1] < _SLIVER * lengths[-2]:
        lengths[-2:] = [sum(lengths[-2:]) / 2] * 2
    return np.array(lengths)


def one_wavelength(pattern: Pattern) -> Pattern:
    """Return the pattern itself, unless it is several copies of a shorter one."""
    if np.abs(pattern.harmonic()).max() > NO_HARMONIC:
        return pattern
    strengths = np.array([np.abs(pattern.harmonic(number)).max() for number in range(1, _MOST_HARMONICS + 1)])
    copies = int(np.gcd.reduce(1 + np.flatnonzero(strengths > NO_HARMONIC)))
    if copies <= 1:
        return pattern
    lengths = even_mesh(pattern.extent / copies, pattern.stands, MOST_ELEMENTS)
    return fitted(None, replace(pattern, lengths=lengths, values=pattern.at(elements.positions_of(lengths)))).pattern
