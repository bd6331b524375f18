"""An analysis as a Dataset."""

import os
import tempfile
from pathlib import Path

import xarray as xr

from turingspace._analyses.layout import Analysis
from turingspace._analyses.screen import Screen
from turingspace._execution.fill import fill
from turingspace._execution.where import Where
from turingspace._store.reading import open_cube


def run(analysis: Analysis | Screen, output: str | os.PathLike[str] | None, where: Where) -> xr.Dataset:
    """With no output, the cube is returned in memory."""
    if output is not None:
        fill(analysis, Path(output).expanduser(), where)
        return xr.open_zarr(Path(output).expanduser().resolve())
    with tempfile.TemporaryDirectory(prefix=".turingspace-", dir=None if where.local else Path.cwd()) as folder:
        fill(analysis, Path(folder, "cube.zarr"), where)
        return open_cube(Path(folder, "cube.zarr")).load().drop_encoding()
