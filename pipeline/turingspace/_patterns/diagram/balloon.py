"""The Busse balloon: the wavenumbers of stable patterns on a line without end, against one parameter.

The bands are found at more and more positions, until straight lines join their edges well.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from turingspace._patterns.diagram.axis import SURVEYED, Axis
from turingspace._patterns.search.bands import Band, Edge
from turingspace._patterns.search.finding import Finding, Known

_FINEST = 2e-6  # No two positions are closer than this.
_STRAY = 1e-4  # A border may stray so far from a straight line, where the axis and the greatest wavenumber are 1.
_MOST_POSITIONS = 1500


class Section(NamedTuple):
    position: float
    known: Known

    @property
    def bands(self) -> list[Band]:
        return sorted(self.known.bands, key=lambda band: band.high.wavenumber)


class Border(NamedTuple):
    """One side of one band, at rising positions."""

    band: int
    side: str
    positions: list[float]
    edges: list[Edge]


def sections(axis: Axis) -> list[Section]:
    found = [Section(*pair) for pair in zip(SURVEYED.tolist(), axis.surveyed(), strict=True)]
    greatest = max((band.high.wavenumber for section in found for band in section.bands), default=1.0)
    gaps = list(itertools.pairwise(found))
    for before, after in gaps:  # The list grows, so the widest gaps are filled first.
        is_wide = after.position - before.position > _FINEST
        if is_wide and (before.bands or after.bands) and len(found) < _MOST_POSITIONS:
            found.append(middle := _between(axis, before, after))
            if _is_straight(before, middle, after, greatest):
                continue
            gaps += [(before, middle), (middle, after)]
    return list(_without_slivers_of_doubt(sorted(found, key=lambda section: section.position)))


def _without_slivers_of_doubt(found: list[Section]) -> Iterator[Section]:
    """Right at a border, a family may be too degenerate to follow. The sections on both sides then say enough."""
    for is_in_doubt, group in itertools.groupby(found, lambda section: section.known.is_in_doubt):
        own = list(group)
        before = max((section.position for section in found if section.position < own[0].position), default=-1.0)
        after = min((section.position for section in found if section.position > own[-1].position), default=2.0)
        if not (is_in_doubt and after - before < _STRAY):
            yield from own


def _between(axis: Axis, before: Section, after: Section) -> Section:
    position = (before.position + after.position) / 2
    finding = Finding(axis.cells(position)[0])
    for band in (*before.bands, *after.bands):
        if not any(band.is_near(own) for own in finding.known.bands):
            finding.from_neighbour(band)
    if finding.cell.is_turing_unstable and not finding.known.bands:
        finding.afresh(with_pulses=False)
    return Section(position, finding.known)


def _is_straight(before: Section, middle: Section, after: Section, greatest: float) -> bool:
    """Return whether all three have the same bands, with edges of the same kinds that lie on straight lines."""
    if not len(before.bands) == len(middle.bands) == len(after.bands):
        return False
    for bands in zip(before.bands, middle.bands, after.bands, strict=True):
        for edges in ([band.low for band in bands], [band.high for band in bands]):
            if not all(edge.is_known for edge in edges):
                continue
            first, own, last = (edge.wavenumber / greatest for edge in edges)
            width = after.position - before.position
            stray = abs(own - (first + last) / 2) * width / np.hypot(width, last - first)
            if stray > _STRAY or len({edge.kind for edge in edges}) > 1:
                return False
    return True


def borders(found: list[Section]) -> Iterator[Border]:
    """A border that reaches the wavenumber 0 has a last point there. Lone pulses themselves make no border."""
    for number, (positions, bands) in enumerate(_chains(found)):
        for side in ("low", "high"):
            edges = [getattr(band, side) for band in bands]
            for run in _runs(edges):
                own = Border(number, side, positions[run], edges[run])
                for end, beyond in ((-1, run.stop), (0, run.start - 1)):
                    if 0 <= beyond < len(bands):
                        reaches_zero = edges[beyond].wavenumber == 0
                    else:  # The band itself ends here, unless the window does.
                        reaches_zero = bands[end].low.wavenumber == 0 and 0 < positions[end] < 1
                    if reaches_zero:
                        place = 0 if end == 0 else len(own.edges)
                        own.positions.insert(place, own.positions[end])
                        own.edges.insert(place, Edge(0.0, own.edges[end].kind))
                yield own


def _chains(found: list[Section]) -> list[tuple[list[float], list[Band]]]:
    """Link each band to the one that it continues."""
    chains: list[tuple[list[float], list[Band]]] = []
    for index, section in enumerate(found):
        waiting = [chain for chain in chains if chain[0][-1] == found[index - 1].position]
        for band in section.bands:
            near = (chain for chain in waiting if chain[0][-1] < section.position and band.is_near(chain[1][-1]))
            if (chain := next(near, None)) is None:
                chains.append(chain := ([], []))
            chain[0].append(section.position)
            chain[1].append(band)
    return chains


def _runs(edges: list[Edge]) -> Iterator[slice]:
    """Yield the stretches in which an edge is known and is not 0."""
    is_border = np.array([False, *(edge.is_known and edge.wavenumber > 0 for edge in edges), False])
    changes = np.flatnonzero(np.diff(is_border)).tolist()
    return map(slice, changes[::2], changes[1::2])
