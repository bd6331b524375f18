"""What a worker does: rebuild the analysis from the cube, compute one block, and write it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
import zarr

from turingspace._analyses.layout import Analysis
from turingspace._errors import TuringspaceError
from turingspace._spec.study import Study
from turingspace._store.blocks import STATUS, Blocks
from turingspace._store.cube import count_statuses, stored_study, write_block
from turingspace._store.identity import numerics_version, read_attributes

Kind = TypeVar("Kind")

_REMEMBERED = 4  # analyses; a long-lived worker serves many runs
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

    kind: Callable[[Study], Kind]
    cube: Path
    fingerprint: str
    code: str

    def __call__(self) -> Kind:
        with _LOCK:
            if self.fingerprint not in _analyses:
                if numerics_version() != self.code:
                    raise TuringspaceError(
                        "A worker has another version of turingspace. Install the same on all nodes."
                    )
                group = zarr.open_group(self.checked_cube(), mode="r")
                remember(self.fingerprint, self.kind(stored_study(group.attrs.asdict(), group)))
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
    analysis: Rebuilt[Analysis]
    blocks: Blocks

    def __call__(self, number: int) -> np.ndarray:
        """Return the block's count of each status."""
        region = self.blocks.region(number)
        arrays = self.analysis().compute(region)
        self.analysis.checked_cube()
        write_block(self.blocks, self.analysis.fingerprint, region, arrays)
        return count_statuses(arrays[STATUS])
