"""The stable patterns of any region of a study.

The cells of a coarse lattice are searched afresh. Each band that is found is then followed from cell to cell, for as
far as it lasts. A cell with a Turing instability that has got no band in this way is searched too.
"""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from turingspace._attractors.grid.joining import Shelf, TiledSearch, numbered
from turingspace._attractors.grid.tiles import Tiles
from turingspace._linear.analyser import LinearAnalyser
from turingspace._patterns.arithmetic import small_matrices
from turingspace._patterns.profile.elements import DEGREE
from turingspace._patterns.profile.pattern import Pattern
from turingspace._patterns.search.bands import Band, Edge
from turingspace._patterns.search.cell import cells_of
from turingspace._patterns.search.finding import Finding, Known
from turingspace._patterns.search.modes import has_a_uniform_rest
from turingspace._spec.cells import Cells, Region

_CELLS_A_TILE, _SAMPLES_A_TILE = 256, 16
_SEARCHES = {1: 32, 2: 10}  # So many cells are searched afresh along one axis, and along each of two,
_WIDEST_SPACING = 16  # unless they would then be farther apart than this.


class Lasting(NamedTuple):
    """Each field is by cell."""

    exists: np.ndarray
    low: np.ndarray  # These are the least and the greatest stable wavenumber, or NaN.
    high: np.ndarray
    is_unresolved: np.ndarray  # The verdict, or one of the wavenumbers, could not be computed.
    has_a_uniform_rest: np.ndarray  # Beside the pattern, some interior equilibrium is stable in space too.


class PatternFinder(TiledSearch[list[Known]]):
    def __init__(
        self, analyser: LinearAnalyser, cells: Cells, shelf: Shelf | None = None, first_number: int = 0
    ) -> None:
        size = _SAMPLES_A_TILE if cells.sampled else _CELLS_A_TILE
        super().__init__(cells, Tiles(cells, analyser.varied, size, size), shelf, first_number)
        self.analyser = analyser

    def known(self, region: Region) -> list[Known]:
        """Return what is known of each cell, in C order."""
        distinct, picks = self._distinct(region)
        known = [Known()] * numbered(distinct).size
        for tile, points, rows in self._pieces(distinct):
            for point, row in zip(points, rows, strict=True):
                known[row] = tile[point]
        return [known[pick] for pick in picks]

    def __call__(self, region: Region) -> Lasting:
        distinct, picks = self._distinct(region)
        known = self.known(distinct)
        with small_matrices():
            cells = cells_of(self.analyser, self.cells.within(distinct).flat(), len(known))
            rows_of_cells = [
                (bool(own.bands), *own.wavenumbers, own.is_in_doubt, bool(own.bands) and has_a_uniform_rest(cell))
                for own, cell in zip(known, cells, strict=True)
            ]
        return Lasting(*(np.array(column)[picks] for column in zip(*rows_of_cells, strict=True)))

    def _findings(self, region: Region, known: Iterable[Known]) -> list[Finding]:
        cells = cells_of(self.analyser, self.cells.within(region).flat(), numbered(region).size)
        return [Finding(cell, own) for cell, own in zip(cells, known, strict=True)]

    def _surveyed(self, region: Region) -> list[Known]:
        with small_matrices():
            findings = self._findings(region, (Known() for _ in range(numbered(region).size)))
            flood, is_searched = _Flood(findings, self._grid(region)), self._on_the_lattice(region)
            for point in np.flatnonzero(is_searched).tolist():
                flood.spread(point, findings[point].afresh())
            for point in np.flatnonzero(~is_searched).tolist():
                if findings[point].cell.is_turing_unstable and not findings[point].known.bands:
                    flood.spread(point, findings[point].afresh(with_pulses=False))
        return [finding.known for finding in findings]

    def _on_the_lattice(self, region: Region) -> np.ndarray:
        """Return, by point, whether it is searched afresh. The cube's indices alone decide that."""
        indices, on_it = np.indices(numbered(region).shape), np.ones(numbered(region).shape, bool)
        for dim in self.tiles.plane:
            last, index = self.tiles.shape[dim] - 1, indices[dim] + region[dim].start
            spacing = min(math.ceil(last / _SEARCHES[len(self.tiles.plane)]), _WIDEST_SPACING)
            on_it &= (index % spacing == 0) | (index == last)
        return on_it.ravel()

    def _with_gains(self, tile: int, changed: set[int]) -> list[Known] | None:
        region, known = self.tiles.region(tile), self._latest(tile, changed)
        offers = [
            (point, band)
            for sources, donors, points in self._edges(tile, changed)
            for donor, point in zip(donors, points, strict=True)
            for band in sources[donor].bands
            if not any(band.overlaps(own) for own in known[point].bands)
        ]
        if not offers:
            return None
        with small_matrices():
            flood = _Flood(self._findings(region, known), self._grid(region))
            for point, band in offers:  # The donor is the same cell, so its band holds here as it is.
                flood.spread(point, known[point].keep([band]))
        return known

    def _packed(self, found: list[Known]) -> dict[str, np.ndarray]:
        bands = [band for known in found for band in known.bands]
        patterns, unknown = [band.pattern for band in bands], (np.nan,) * self.analyser.scenario.system.n
        return {
            "bands": np.array([len(known.bands) for known in found]),
            "unresolved": np.array([known.is_unresolved for known in found]),
            "wavenumbers": np.array([(band.low.wavenumber, band.high.wavenumber) for band in bands]),
            "kinds": np.array([(band.low.kind, band.high.kind) for band in bands], str),
            "means": np.array([(band.low.means or unknown, band.high.means or unknown) for band in bands]),
            "shapes": np.array([(len(own.lengths), own.stands, own.speed) for own in patterns]),
            "lengths": np.concatenate([[], *(own.lengths for own in patterns)]),
            "values": np.concatenate([[], *(own.values.ravel() for own in patterns)]),
        }

    def _unpacked(self, stored: Mapping[str, np.ndarray]) -> list[Known]:
        n, bands = self.analyser.scenario.system.n, deque[Band]()
        lengths, values = stored["lengths"], stored["values"].reshape(-1, n)
        rows = zip(*(stored[name].tolist() for name in ("wavenumbers", "kinds", "means", "shapes")), strict=True)
        for wavenumbers, kinds, means, (count, stands, speed) in rows:
            own_lengths, lengths = np.split(lengths, [int(count)])
            own_values, values = np.split(values, [DEGREE * int(count) + 1])
            low, high = map(Edge, wavenumbers, kinds, map(tuple, means))
            bands.append(Band(low, high, Pattern(own_lengths, own_values, bool(stands), speed)))
        counts = zip(stored["bands"], stored["unresolved"].tolist(), strict=True)
        return [Known([bands.popleft() for _ in range(count)], is_unresolved) for count, is_unresolved in counts]


class _Flood:
    """Carries bands from each cell of a tile to the four next to it."""

    def __init__(self, findings: list[Finding], grid: np.ndarray) -> None:
        self.findings, self.neighbours = findings, [list[int]() for _ in findings]
        for before, after in ((grid[:, :-1], grid[:, 1:]), (grid[:, :, :-1], grid[:, :, 1:])):
            for first, second in zip(before.ravel().tolist(), after.ravel().tolist(), strict=True):
                self.neighbours[first].append(second)
                self.neighbours[second].append(first)

    def spread(self, start: int, bands: list[Band]) -> None:
        waiting = deque((start, band) for band in bands)
        while waiting:
            point, band = waiting.popleft()
            for other in self.neighbours[point]:
                if not any(band.is_near(own) for own in self.findings[other].known.bands):
                    waiting.extend((other, new) for new in self.findings[other].from_neighbour(band))
