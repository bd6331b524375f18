"""A search over a grid in which cells help their neighbours, with the same result for any blocks and any cores.

Each tile is surveyed by itself. What was found is then carried across the edges between tiles, in the order of the
tiles' numbers, which *joins* them. So any cell may depend on any tile, and the results of both steps are kept on a
*shelf*.
"""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Generic, Protocol, TypeVar

import numpy as np

from turingspace._attractors.grid.tiles import Tiles
from turingspace._spec.cells import Cells, Region

Found = TypeVar("Found")


class Shelf(Protocol):
    def write(self, number: int, arrays: Mapping[str, np.ndarray]) -> None: ...

    def read(self, number: int) -> dict[str, np.ndarray]:
        """Return nothing if the shelf does not have these arrays."""


class ShelfInMemory(dict[int, dict[str, np.ndarray]]):
    def write(self, number: int, arrays: Mapping[str, np.ndarray]) -> None:
        self[number] = dict(arrays)

    def read(self, number: int) -> dict[str, np.ndarray]:
        return self.get(number, {})


class TiledSearch(ABC, Generic[Found]):
    """It computes whatever the shelf lacks. A run fills that beforehand, by `survey` for each tile and then by `join`.

    `Found` is what it knows of the cells of one tile. Searches that share a shelf differ in their `first_number`.
    """

    def __init__(self, cells: Cells, tiles: Tiles, shelf: Shelf | None, first_number: int = 0) -> None:
        self.cells, self.tiles, self.shelf = cells, tiles, ShelfInMemory() if shelf is None else shelf
        # The surveyed tiles are shelved first, then those that joining has changed, and then the list of those.
        self.surveyed_at, self.joined_at, self.list_at = (first_number + i * len(tiles) for i in range(3))

    @abstractmethod
    def _surveyed(self, region: Region) -> Found: ...

    @abstractmethod
    def _with_gains(self, tile: int, changed: set[int]) -> Found | None:
        """Offer each cell on a tile's edges what it has in the next tile. Return None if no cell gains anything."""

    @abstractmethod
    def _packed(self, found: Found) -> dict[str, np.ndarray]: ...

    @abstractmethod
    def _unpacked(self, stored: Mapping[str, np.ndarray]) -> Found: ...

    def survey(self, tile: int) -> Found:
        """Return what a tile has before joining."""
        if stored := self.shelf.read(self.surveyed_at + tile):
            return self._unpacked(stored)
        found = self._surveyed(self.tiles.region(tile))
        self.shelf.write(self.surveyed_at + tile, self._packed(found))
        return found

    def _latest(self, tile: int, changed: set[int]) -> Found:
        if tile not in changed:
            return self.survey(tile)
        if not (stored := self.shelf.read(self.joined_at + tile)):
            self.join(again=True)
            stored = self.shelf.read(self.joined_at + tile)
        return self._unpacked(stored)

    def join(self, again: bool = False) -> set[int]:
        """Carry what was found across the edges, until no tile gains anything. Return the tiles that have changed."""
        if not again and (stored := self.shelf.read(self.list_at)):
            return set(stored["tiles"].tolist())
        changed: set[int] = set()
        waiting = [tile for tile in range(len(self.tiles)) if any(self.tiles.neighbours(tile))]
        while waiting:
            tile = heapq.heappop(waiting)
            if (found := self._with_gains(tile, changed)) is not None:
                self.shelf.write(self.joined_at + tile, self._packed(found))
                changed.add(tile)
                for other in {other for other, _, _ in self.tiles.neighbours(tile)}.difference(waiting):
                    heapq.heappush(waiting, other)
        self.shelf.write(self.list_at, {"tiles": np.array(sorted(changed), np.int64)})
        return changed

    def _edges(self, tile: int, changed: set[int]) -> Iterator[tuple[Found, np.ndarray, np.ndarray]]:
        """Yield each neighbour of a tile, with the points of their shared edge in that one and in this one."""
        for other, dim, side in self.tiles.neighbours(tile):
            points = numbered(self.tiles.region(tile)).take(0 if side < 0 else -1, dim).ravel()
            donors = numbered(self.tiles.region(other)).take(-1 if side < 0 else 0, dim).ravel()
            yield self._latest(other, changed), donors, points

    def _distinct(self, region: Region) -> tuple[Region, np.ndarray]:
        """Return the part of a region whose cells differ, and which of those stands for each cell, in C order."""
        spans = [slice(*span.indices(size)) for span, size in zip(region, self.cells.shape, strict=True)]
        distinct = tuple(
            span if counts else slice(0, 1) for span, counts in zip(spans, self.tiles.relevant, strict=True)
        )
        return distinct, np.broadcast_to(numbered(distinct), [span.stop - span.start for span in spans]).ravel()

    def _pieces(self, region: Region) -> Iterator[tuple[Found, np.ndarray, np.ndarray]]:
        """Yield each tile that holds some of a region's cells, with their numbers in the tile and in the region."""
        changed = self.join()
        for tile in self.tiles.touching(region):
            own, whole = self.tiles.region(tile, with_edges=False), self.tiles.region(tile)
            shared = [slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(own, region, strict=True)]
            points, rows = (numbered(outer)[_within(shared, outer)].ravel() for outer in (whole, region))
            yield self._latest(tile, changed), points, rows

    def _grid(self, region: Region) -> np.ndarray:
        """Return the points of a region by plane, row and column."""
        plane = self.tiles.plane
        grid = np.moveaxis(numbered(region), plane, range(-len(plane), 0))
        return grid.reshape(-1, *self.tiles.of_plane(numbered(region).shape))


def numbered(region: Region) -> np.ndarray:
    shape = [span.stop - span.start for span in region]
    return np.arange(np.prod(shape, dtype=int)).reshape(shape)


def _within(part: list[slice], whole: Region) -> Region:
    return tuple(slice(a.start - b.start, a.stop - b.start) for a, b in zip(part, whole, strict=True))
