"""The attractors of many cells, from a coarse lattice to the finest.

A search from many starts is slow. So it is made on the coarsest lattice, and then only where a cell's parents differ
from one another, or from the cell in their equilibria. Any other cell takes over their portrait, once it is seen to
have each of their cycles too.
"""

import numpy as np

from turingspace._attractors.dynamics import Attractors
from turingspace._attractors.lattice import Level
from turingspace._attractors.persistence.cells import EVERY_START, Neighbours, portraits
from turingspace._attractors.persistence.portraits import MOST_CYCLES, SUMMARY
from turingspace._cycles.shooting import CYCLE
from turingspace._expressions.numeric import Values
from turingspace._linear.analyser import LinearAnalyser
from turingspace._linear.analysis import LinearAnalysis

_BATCH_EQUILIBRIA = 2**17
_VERDICTS = "kept", "lost", "steady", "cycles", "unbounded"
_DOUBTS = "undecided", "unresolved", "irregular"  # Chaos is riddled with cycles, so it says nothing of its neighbours.
_CLOSE_PARENTS = 2  # Parents that are at most so many cells away tell which starts are worth a try.
_SAME_PERIOD = 1.5  # Parents whose periods differ by this factor may lie on either side of a period doubling.


class Survey:
    def __init__(self, analyser: LinearAnalyser, values: Values, count: int) -> None:
        self.analyser, self.values, self.signature = analyser, values, np.zeros(count, np.int64)
        self.summary, self.cycles = np.zeros(count, SUMMARY), np.zeros((count, MOST_CYCLES), CYCLE)

    @property
    def found(self) -> Attractors:
        return Attractors(self.analyser.scenario.system, self.summary, self.cycles)

    def visit(self, level: Level) -> None:
        size = max(1, _BATCH_EQUILIBRIA // self.analyser.room)
        for start in range(0, len(level.points), size):
            points = level.points[start : start + size]
            analysis = self.analyser({name: column[points] for name, column in self.values.items()}, len(points))
            self.signature[points] = analysis.signature + analysis.found.notes
            if level.parents is None:
                self.summary[points], self.cycles[points], _ = portraits(analysis, np.arange(len(points)))
            else:
                self._refine(analysis, points, level.parents[start : start + size], level.spacing)

    def _refine(self, analysis: LinearAnalysis, points: np.ndarray, parents: np.ndarray, spacing: int) -> None:
        self.summary[points] = self.summary[parents[:, 0]]
        decided = ~np.any([self.summary[name][parents].any(axis=1) for name in _DOUBTS], axis=0)
        alike = decided & self._matches(points, parents).all(axis=1)
        cells = np.flatnonzero(~alike | (self.summary["cycles"][points] > 0))
        points, parents, alike, decided = points[cells], parents[cells], alike[cells], decided[cells]
        self.cycles[points] = self._guesses(parents, alike)
        telling = np.bitwise_or.reduce(self.summary["telling_starts"][parents], axis=1)
        starts = np.where(decided & (spacing <= _CLOSE_PARENTS), telling, EVERY_START)
        waiting = np.arange(len(cells))
        while len(waiting):  # A cell that turns out unlike each of its parents is searched again, from every start.
            here = points[waiting]
            neighbours = Neighbours(self.cycles[here], alike[waiting], starts[waiting])
            found = portraits(analysis, cells[waiting], neighbours)
            found.summary["telling_starts"] |= telling[waiting]
            self.summary[here[~neighbours.alike]], self.cycles[here] = found.summary[~neighbours.alike], found.cycles
            novel = ~self._matches(here, parents[waiting]).any(axis=1)
            waiting = waiting[novel & (starts[waiting] != EVERY_START)]
            alike[waiting], starts[waiting] = False, EVERY_START

    def _matches(self, points: np.ndarray, parents: np.ndarray) -> np.ndarray:
        """Return, by point and parent, whether the two have the same equilibria and the same verdicts."""
        fields = self.signature, *(self.summary[name] for name in (*_VERDICTS, *_DOUBTS))
        return np.asarray(np.all([field[parents] == field[points, None] for field in fields], axis=0))

    def _guesses(self, parents: np.ndarray, alike: np.ndarray) -> np.ndarray:
        """Return the cycles of the parent that has most, or their mean if each has one of the same form."""
        counts, firsts = self.summary["cycles"][parents], self.cycles[parents, 0]
        guesses, periods = self.cycles[parents[np.arange(len(parents)), counts.argmax(axis=1)]], firsts["period"]
        same = alike & (counts[:, 0] == 1) & (periods.max(axis=1) < _SAME_PERIOD * periods.min(axis=1))
        for name in ("species", "crossings"):
            same &= np.ptp(firsts[name], axis=1) == 0
        for name in ("point", "low", "high", "period"):
            guesses[name][same, 0] = firsts[name][same].mean(axis=1)
        for name in ("multiplier", "shear"):
            guesses[name] = self.cycles[name][parents].max(axis=1)
        return guesses
