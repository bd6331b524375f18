"""The search of a theorem's ranges for a counterexample, by the sweep."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numba.core import event

from turingspace._exact.budget import allowing_more, extend, time_left
from turingspace._proofs import samples
from turingspace._proofs.cases import violations
from turingspace._proofs.counterexample import Counterexample, Point, confirmed, confirmed_by_orbits, exactly
from turingspace._spec.study import Study
from turingspace._spec.theorems import Theorem

MOST_CONFIRMED = 5  # So many points of one batch are checked before it is given up.

_NEAR, _WIDE = (0.3, 0.6), (0.3, 0.6, 1.0, 1.0, 2.0, 3.0)  # Points are scattered by these numbers of decades.
_BATCH, _MOST_POINTS = 2048, 2**19
_ORBIT_BATCH, _MOST_ORBIT_POINTS = 16, 2**13
_SECONDS_TO_CONFIRM = 10.0  # A point that was found in time is checked, even after the time is spent.


@contextmanager
def _compiling_is_free() -> Iterator[None]:
    """The first run after installing compiles the sweep's kernels, and that must change no verdict."""
    with event.install_timer("numba:compiler_lock", extend):
        yield


class Search:
    def __init__(self, study: Study, theorem: Theorem) -> None:
        self.study, self.theorem, self.random = study, theorem, np.random.default_rng(0)
        self.searched = 0

    def scattered(self, count: int = _BATCH) -> samples.Points:
        return samples.draw(self.study, self.theorem, count, _WIDE, self.random)

    def nearby(self, point: Point, count: int = _BATCH) -> samples.Points:
        return samples.nearby(self.theorem, {name: float(value) for name, value in point.items()}, count, self.random)

    def among(self, points: samples.Points) -> Counterexample | None:
        """Return the counterexample in the shortest numbers that is confirmed, by the cube's linear variables."""
        if not (found := self._contradicting(points)):
            return None
        with allowing_more(_SECONDS_TO_CONFIRM):
            plainer = self._contradicting(self.nearby(exactly(found[0]), _BATCH // 4))
            candidates = [*plainer[:2], *found[:MOST_CONFIRMED]]
            return next(filter(None, (self._confirmed(exactly(point)) for point in candidates)), None)

    def around(self, point: Point) -> Counterexample | None:
        """The solver's point may lie just on a border, with counterexamples in shorter numbers beside it."""
        with allowing_more(_SECONDS_TO_CONFIRM):
            return self.among(self.nearby(point)) or self._confirmed(point)

    def _confirmed(self, point: Point) -> Counterexample | None:
        with _compiling_is_free():
            return confirmed(self.study, self.theorem, point)

    def _contradicting(self, points: samples.Points) -> list[dict[str, float]]:
        if not (samples.count_of(points) and violations(self.theorem)):
            return []
        with _compiling_is_free():
            _, contradicted, sure = samples.linear_sweep(self.study, self.theorem, points)
        self.searched += len(sure)
        return samples.plainest_first(samples.chosen(points, np.flatnonzero(contradicted & sure)[:_BATCH]))

    def _batches(self, first: int, most: int, decades: tuple[float, ...], reserve: float) -> Iterator[samples.Points]:
        """Each is as large as the time that is left allows, by the speed of the one before."""
        count, total = first, 0
        while total < most and (before := time_left()) > reserve:
            points = samples.draw(self.study, self.theorem, count, decades, self.random)
            if not samples.count_of(points):
                return
            yield points
            total += count
            affordable = count * (time_left() - reserve) / max(before - time_left(), 1e-3)
            count = int(np.clip(affordable, first // 8, max(first, min(4 * count, most // 4))))

    def further(self, reserve: float) -> Counterexample | None:
        """Search until only the `reserve` of the time is left."""
        if not violations(self.theorem):
            return None
        batches = self._batches(_BATCH, _MOST_POINTS - self.searched, _WIDE, reserve)
        return next(filter(None, map(self.among, batches)), None)

    def by_orbits(self, reserve: float) -> Counterexample | None:
        """The points stay near usual values, where the sweep's verdicts on orbits are the most reliable."""
        for points in self._batches(_ORBIT_BATCH, _MOST_ORBIT_POINTS, _NEAR, reserve):
            self.searched += samples.count_of(points)
            with _compiling_is_free():
                contradicted = samples.orbit_contradictions(self.study, self.theorem, points)
                for point in samples.plainest_first(samples.chosen(points, contradicted))[:MOST_CONFIRMED]:
                    if found := confirmed_by_orbits(self.study, self.theorem, exactly(point)):
                        return found
        return None
