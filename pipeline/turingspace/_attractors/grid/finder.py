"""The attractors of any region of a study.

Each tile is surveyed by itself. Attractors are then carried across the edges between tiles, in the order of the tiles'
numbers, which *joins* them. So any cell may depend on any tile, and the results of both steps are kept on a *shelf*.
"""

import heapq
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from turingspace._attractors.dynamics import Attractors
from turingspace._attractors.grid.survey import Survey
from turingspace._attractors.grid.tiles import Tiles
from turingspace._attractors.search.cells import OFFERS_ONLY
from turingspace._attractors.search.portraits import MOST_ENDS, Portraits
from turingspace._attractors.search.starts import usual_scattered_starts
from turingspace._linear.analyser import LinearAnalyser
from turingspace._spec.cells import Cells, Region


class Shelf(Protocol):
    def write(self, number: int, arrays: Mapping[str, np.ndarray]) -> None: ...

    def read(self, number: int) -> dict[str, np.ndarray]:
        """Return nothing if the shelf does not have these arrays."""


class ShelfInMemory(dict[int, dict[str, np.ndarray]]):
    def write(self, number: int, arrays: Mapping[str, np.ndarray]) -> None:
        self[number] = dict(arrays)

    def read(self, number: int) -> dict[str, np.ndarray]:
        return self.get(number, {})


class AttractorFinder:
    """Calling it with a region of the study's cells gives their attractors, whatever the region's extent.

    It computes whatever the shelf lacks. A run fills that beforehand, by `survey` for each tile and then by `join`.
    """

    def __init__(
        self, analyser: LinearAnalyser, cells: Cells, scattered: int | None = None, shelf: Shelf | None = None
    ) -> None:
        self.analyser, self.cells, self.system = analyser, cells, analyser.scenario.system
        self.scattered = usual_scattered_starts(self.system) if scattered is None else scattered
        self.tiles = Tiles(cells, analyser.scenario.varied_without_space)
        self.shelf = ShelfInMemory() if shelf is None else shelf
        # A tile is shelved under its number, and under this much more if joining changed it. Their list comes last.
        self.joined_offset, self.list_number = len(self.tiles), 2 * len(self.tiles)

    def __call__(self, region: Region) -> tuple[Attractors, np.ndarray]:
        """Return the attractors of some cells, and which of those stands for each cell of the region, in C order."""
        spans = [slice(*span.indices(size)) for span, size in zip(region, self.cells.shape, strict=True)]
        distinct = tuple(
            span if counts else slice(0, 1) for span, counts in zip(spans, self.tiles.relevant, strict=True)
        )
        numbers = _numbered(distinct)
        found = self._gather(distinct, numbers) if self.tiles.plane else self._surveyed(distinct)
        ends = found.ends[: max(found.summary["count"].max(), 1)]
        picks = np.broadcast_to(numbers, [span.stop - span.start for span in spans])
        return Attractors(self.system, found.summary, ends), picks.ravel()

    def _gather(self, region: Region, numbers: np.ndarray) -> Portraits:
        found, changed = Portraits.empty(numbers.size), self.join()
        for tile in self.tiles.touching(region):
            own, whole = self.tiles.region(tile, with_edges=False), self.tiles.region(tile)
            shared = [slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(own, region, strict=True)]
            rows, points = numbers[_within(shared, region)].ravel(), _numbered(whole)[_within(shared, whole)].ravel()
            portraits = self._joined(tile) if tile in changed else self.survey(tile)
            found.summary[rows] = portraits.summary[points]
            for place in range(portraits.summary["count"].max()):
                is_used = place < found.summary["count"][rows]
                found.ends[place, rows[is_used]] = portraits.ends[place, points[is_used]]
        return found

    def _survey_of(self, region: Region, portraits: Portraits) -> tuple[Survey, np.ndarray]:
        """Return a survey of the region, and its points by plane, row and column."""
        cells, plane = self.cells.within(region), self.tiles.plane
        grid = np.moveaxis(_numbered(region), plane, range(-len(plane), 0))
        survey = Survey(self.analyser, cells.flat(), self.scattered, portraits)
        return survey, grid.reshape(-1, *self.tiles.of_plane(cells.shape))

    def _surveyed(self, region: Region) -> Portraits:
        survey, grid = self._survey_of(region, Portraits.empty(_numbered(region).size))
        for level in self.tiles.lattice.levels(grid.shape[1:]):
            survey.visit(level, grid.reshape(len(grid), -1))
        return survey.portraits

    def survey(self, tile: int) -> Portraits:
        """Return a tile's portraits as they are before joining."""
        if stored := self.shelf.read(tile):
            return _unpacked(stored)
        portraits = self._surveyed(self.tiles.region(tile))
        self.shelf.write(tile, _packed(portraits))
        return portraits

    def _joined(self, tile: int) -> Portraits:
        if not (stored := self.shelf.read(self.joined_offset + tile)):
            self.join(again=True)
            stored = self.shelf.read(self.joined_offset + tile)
        return _unpacked(stored)

    def join(self, again: bool = False) -> set[int]:
        """Carry attractors across the edges, until no tile gains one. Return the tiles that have changed."""
        if not again and (stored := self.shelf.read(self.list_number)):
            return set(stored["tiles"].tolist())
        changed: set[int] = set()
        waiting = [tile for tile in range(len(self.tiles)) if any(self.tiles.neighbours(tile))]
        while waiting:
            tile = heapq.heappop(waiting)
            if portraits := self._with_gains(tile, changed):
                self.shelf.write(self.joined_offset + tile, _packed(portraits))
                changed.add(tile)
                for other in {other for other, _, _ in self.tiles.neighbours(tile)}.difference(waiting):
                    heapq.heappush(waiting, other)
        self.shelf.write(self.list_number, {"tiles": np.array(sorted(changed), np.int64)})
        return changed

    def _with_gains(self, tile: int, changed: set[int]) -> Portraits | None:
        """Offer each cell on a tile's edges the ends that it has in the next tile. Return None if no cell gains one."""
        region, has_gained = self.tiles.region(tile), False
        survey, grid = self._survey_of(region, self._joined(tile) if tile in changed else self.survey(tile))
        for other, dim, side in self.tiles.neighbours(tile):
            sources = self._joined(other) if other in changed else self.survey(other)
            points = _numbered(region).take(0 if side < 0 else -1, dim).reshape(-1, 1)
            donors = _numbered(self.tiles.region(other)).take(-1 if side < 0 else 0, dim).ravel()
            lacks = survey.compare(sources, donors, points)[0, :, 0]
            gainers = survey.search(points[lacks, 0], donors[lacks, None], OFFERS_ONLY, sources)
            survey.carry(gainers, grid)
            has_gained |= len(gainers) > 0
        return survey.portraits if has_gained else None


def _numbered(region: Region) -> np.ndarray:
    shape = [span.stop - span.start for span in region]
    return np.arange(np.prod(shape, dtype=int)).reshape(shape)


def _within(part: list[slice], whole: Region) -> Region:
    return tuple(slice(a.start - b.start, a.stop - b.start) for a, b in zip(part, whole, strict=True))


def _used_places(summary: np.ndarray) -> np.ndarray:
    return np.asarray(np.arange(MOST_ENDS)[:, None] < summary["count"])


def _packed(portraits: Portraits) -> dict[str, np.ndarray]:
    return {"summary": portraits.summary.copy(), "ends": portraits.ends[_used_places(portraits.summary)].view(np.uint8)}


def _unpacked(stored: Mapping[str, np.ndarray]) -> Portraits:
    portraits = Portraits.empty(len(stored["summary"]))
    portraits.summary[:] = stored["summary"]
    portraits.ends[_used_places(portraits.summary)] = stored["ends"].view(portraits.ends.dtype)
    return portraits
