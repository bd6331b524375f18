"""The attractors of any region of a study."""

from collections.abc import Mapping

import numpy as np

from turingspace._attractors.dynamics import Attractors
from turingspace._attractors.grid.joining import Shelf, TiledSearch, numbered
from turingspace._attractors.grid.survey import Survey
from turingspace._attractors.grid.tiles import Tiles
from turingspace._attractors.search.cells import OFFERS_ONLY
from turingspace._attractors.search.portraits import MOST_ENDS, Portraits
from turingspace._attractors.search.starts import usual_scattered_starts
from turingspace._linear.analyser import LinearAnalyser
from turingspace._spec.cells import Cells, Region


class AttractorFinder(TiledSearch[Portraits]):
    """Calling it with a region of the study's cells gives their attractors, whatever the region's extent."""

    def __init__(
        self, analyser: LinearAnalyser, cells: Cells, scattered: int | None = None, shelf: Shelf | None = None
    ) -> None:
        super().__init__(cells, Tiles(cells, analyser.scenario.varied_without_space), shelf)
        self.analyser, self.system = analyser, analyser.scenario.system
        self.scattered = usual_scattered_starts(self.system) if scattered is None else scattered

    def __call__(self, region: Region) -> tuple[Attractors, np.ndarray]:
        """Return the attractors of some cells, and which of those stands for each cell of the region, in C order."""
        distinct, picks = self._distinct(region)
        found = self._gather(distinct) if self.tiles.plane else self._surveyed(distinct)
        ends = found.ends[: max(found.summary["count"].max(), 1)]
        return Attractors(self.system, found.summary, ends), picks

    def _gather(self, region: Region) -> Portraits:
        found = Portraits.empty(numbered(region).size)
        for portraits, points, rows in self._pieces(region):
            found.summary[rows] = portraits.summary[points]
            for place in range(portraits.summary["count"].max()):
                is_used = place < found.summary["count"][rows]
                found.ends[place, rows[is_used]] = portraits.ends[place, points[is_used]]
        return found

    def _survey_of(self, region: Region, portraits: Portraits) -> Survey:
        return Survey(self.analyser, self.cells.within(region).flat(), self.scattered, portraits)

    def _surveyed(self, region: Region) -> Portraits:
        survey, grid = self._survey_of(region, Portraits.empty(numbered(region).size)), self._grid(region)
        for level in self.tiles.lattice.levels(grid.shape[1:]):
            survey.visit(level, grid.reshape(len(grid), -1))
        return survey.portraits

    def _with_gains(self, tile: int, changed: set[int]) -> Portraits | None:
        region, has_gained = self.tiles.region(tile), False
        survey = self._survey_of(region, self._latest(tile, changed))
        for sources, donors, points in self._edges(tile, changed):
            lacks = survey.compare(sources, donors, points[:, None])[0, :, 0]
            gainers = survey.search(points[lacks], donors[lacks, None], OFFERS_ONLY, sources)
            survey.carry(gainers, self._grid(region))
            has_gained |= len(gainers) > 0
        return survey.portraits if has_gained else None

    def _packed(self, found: Portraits) -> dict[str, np.ndarray]:
        return {"summary": found.summary.copy(), "ends": found.ends[_used_places(found.summary)].view(np.uint8)}

    def _unpacked(self, stored: Mapping[str, np.ndarray]) -> Portraits:
        portraits = Portraits.empty(len(stored["summary"]))
        portraits.summary[:] = stored["summary"]
        portraits.ends[_used_places(portraits.summary)] = stored["ends"].view(portraits.ends.dtype)
        return portraits


def _used_places(summary: np.ndarray) -> np.ndarray:
    return np.asarray(np.arange(MOST_ENDS)[:, None] < summary["count"])
