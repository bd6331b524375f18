"""An analysis as a Dataset."""

import math
import os
import tempfile
from pathlib import Path

import numpy as np
import psutil
import xarray as xr
from rich.filesize import decimal

from turingspace._analyses.layout import Analysis
from turingspace._analyses.screen import Screen
from turingspace._errors import InputError
from turingspace._execution.fill import fill
from turingspace._execution.where import Where
from turingspace._store.reading import open_cube

_ALWAYS_FITS = 2**28  # bytes
_MOST_OF_MEMORY = 0.5  # Whatever is done with a cube needs memory too.


def run(analysis: Analysis | Screen, output: str | os.PathLike[str] | None, where: Where) -> xr.Dataset:
    """With no output, the cube is returned in memory."""
    if output is not None:
        fill(analysis, Path(output).expanduser(), where)
        return xr.open_zarr(Path(output).expanduser().resolve())
    _require_memory(analysis)
    with tempfile.TemporaryDirectory(prefix=".turingspace-", dir=None if where.local else Path.cwd()) as folder:
        fill(analysis, Path(folder, "cube.zarr"), where)
        return open_cube(Path(folder, "cube.zarr")).load().drop_encoding()


def _require_memory(analysis: Analysis | Screen) -> None:
    if isinstance(analysis, Screen):
        layout = analysis.layout_of(int(analysis.count * analysis.expected_share))
    else:
        layout = analysis.layout
    needed = sum(np.dtype(v.dtype).itemsize * math.prod(layout.shape(v)) for v in layout.variables)
    if needed < _ALWAYS_FITS:
        return
    from distributed.system import memory_limit  # This knows the limits of a container or a job, and is slow to import.

    free = min(psutil.virtual_memory().available, memory_limit())
    if needed > _MOST_OF_MEMORY * free:
        raise InputError(
            f"{analysis.study.name}: the cube would take {decimal(needed)} of memory, and {decimal(free)} is free. "
            "Give an `output`; the cube is then stored there, and read only as it is needed."
        )
