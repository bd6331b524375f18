"""What a worker does: rebuild the analysis from the cube, compute one block, and write it."""

import threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import zarr

from turingspace._analyses.layout import Analysis
from turingspace._errors import TuringspaceError
from turingspace._store.blocks import STATUS, Blocks
from turingspace._store.cube import count_statuses, stored_study, write_block
from turingspace._store.identity import numerics_version, read_attributes

_REMEMBERED = 4  # analyses; a long-lived worker serves many runs
_analyses: dict[str, Analysis] = {}
_LOCK = threading.RLock()


def remember(fingerprint: str, analysis: Analysis) -> None:
    with _LOCK:
        _analyses[fingerprint] = analysis
        for stale in list(_analyses)[:-_REMEMBERED]:
            del _analyses[stale]


@dataclass(frozen=True)
class Task:
    kind: type[Analysis]
    blocks: Blocks
    fingerprint: str
    code: str

    def __call__(self, number: int) -> np.ndarray:
        """Return the block's count of each status."""
        region = self.blocks.region(number)
        arrays = self._analysis().compute(region)
        self._check_cube()  # a worker can outlive its run, and another study may have the output by now
        write_block(self.blocks, self.fingerprint, region, arrays)
        return count_statuses(arrays[STATUS])

    def _analysis(self) -> Analysis:
        with _LOCK:
            if self.fingerprint not in _analyses:
                if numerics_version() != self.code:
                    raise TuringspaceError(
                        "A worker has another version of turingspace. Install the same on all nodes."
                    )
                group = zarr.open_group(self._check_cube(), mode="r")
                remember(self.fingerprint, self.kind(stored_study(group.attrs.asdict(), group)))
            return _analyses[self.fingerprint]

    def _check_cube(self) -> Path:
        if read_attributes(self.blocks.path).get("fingerprint") != self.fingerprint:
            raise TuringspaceError(
                f"{self.blocks.path}: a worker does not find this run's cube there. "
                "Write to a folder that every node shares, and leave the cube in place until the run ends."
            )
        return self.blocks.path
