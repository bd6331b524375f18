"""What a worker does: rebuild the analysis from the cube, compute one block, and write it."""

import functools
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from turingspace._analyses.layout import Arrays
from turingspace._checkpoint import Checkpoint
from turingspace._errors import TuringspaceError
from turingspace._execution.tasks import Stage
from turingspace._spec.study import Study
from turingspace._store.blocks import STATUS, Blocks
from turingspace._store.cube import count_statuses, study_of_cube, write_block
from turingspace._store.identity import numerics_version, read_attributes
from turingspace._store.parts import Parts

Kind = TypeVar("Kind")

_REMEMBERED = 4  # analyses; a long-lived worker serves many runs
_CHECKPOINT_SECONDS = 3.0  # A simulation saves its state so often,
_CHECKPOINT_SHARE = 0.02  # unless that would take more than this share of its time.
_SHARE_OF_SURVEY = 0.9  # The tiles count for this share of a run's progress.
_analyses: dict[str, Any] = {}
_LOCK = threading.RLock()


def remember(fingerprint: str, analysis: object) -> None:
    with _LOCK:
        _analyses[fingerprint] = analysis
        for stale in list(_analyses)[:-_REMEMBERED]:
            del _analyses[stale]


@dataclass(frozen=True)
class Rebuilt(Generic[Kind]):
    """A small stand-in for an analysis. Calling it gives the analysis, which each process builds once."""

    build: Callable[[Study], Kind]
    kind: str
    cube: Path
    fingerprint: str
    code: str

    def __call__(self) -> Kind:
        with _LOCK:
            if self.fingerprint not in _analyses:
                if numerics_version(self.kind) != self.code:
                    raise TuringspaceError(
                        "A worker has another version of turingspace. Install the same on all nodes."
                    )
                remember(self.fingerprint, self.build(study_of_cube(self.checked_cube())))
            analysis: Kind = _analyses[self.fingerprint]
            return analysis

    def checked_cube(self) -> Path:
        """A worker can outlive its run, and another study may have the output by now."""
        if read_attributes(self.cube).get("fingerprint") != self.fingerprint:
            raise TuringspaceError(
                f"{self.cube}: a worker does not find this run's cube there. "
                "Write to a folder that every node shares, and leave the cube in place until the run ends."
            )
        return self.cube


@dataclass(frozen=True)
class Task:
    analysis: Rebuilt[Any]
    blocks: Blocks

    def __call__(self, number: int) -> np.ndarray:
        """Return the block's count of each status."""
        region = self.blocks.region(number)
        if is_simulation := self.analysis.kind == "simulation":
            arrays = self.analysis().compute(region, self._checkpoint(number))
        else:
            arrays = self.analysis().compute(region, Parts(self.blocks.path))
        self.analysis.checked_cube()
        write_block(self.blocks, self.analysis.fingerprint, region, arrays)
        if is_simulation:
            Parts(self.blocks.path).discard(number)
        return count_statuses(arrays[STATUS])

    def earlier_stages(self) -> list[Stage]:
        """A block's attractors and patterns may depend on every tile. So those are surveyed and joined first."""
        if self.analysis.kind == "simulation":
            return []
        stages: list[Stage] = []
        for index, search in enumerate(self._searches()):
            stages.append((functools.partial(self._survey, index), list(range(len(search.tiles)))))
            stages.append((functools.partial(self._join, index), [0]))
        return stages

    def _searches(self) -> list[Any]:
        return list(self.analysis().searches(Parts(self.analysis.checked_cube())))

    def _survey(self, index: int, tile: int) -> float:
        """Each tile of each search counts for the same share of the progress."""
        searches = self._searches()
        searches[index].survey(tile)
        return float(_SHARE_OF_SURVEY * searches[index].cells.count / sum(len(search.tiles) for search in searches))

    def _join(self, index: int, _: int) -> float:
        self._searches()[index].join()
        return 0.0

    def _checkpoint(self, number: int) -> Checkpoint:
        parts, due_at = Parts(self.blocks.path), time.monotonic() + _CHECKPOINT_SECONDS

        def save(share: float, state: Arrays) -> None:
            nonlocal due_at
            began = time.monotonic()
            self.analysis.checked_cube()
            parts.write(number, state)
            parts.note_share(number, share)
            due_at = began + max(_CHECKPOINT_SECONDS, (time.monotonic() - began) / _CHECKPOINT_SHARE)

        if not (saved := parts.read(number)):
            parts.discard(number)
        return Checkpoint(saved, lambda: time.monotonic() >= due_at, save)
