"""`turingspace sweep`."""

import os
from typing import TYPE_CHECKING

import xarray as xr

from turingspace._analyses.screen import sweep_or_screen
from turingspace._execution.run import run
from turingspace._execution.where import Where
from turingspace._spec.study import Source, load_study

if TYPE_CHECKING:
    from distributed import Client


def sweep(
    study: Source,
    output: str | os.PathLike[str] | None = None,
    *,
    cores: int | None = None,
    client: "Client | None" = None,
    scheduler: str | None = None,
    cluster: str | os.PathLike[str] | None = None,
    block_size: int | None = None,
    progress: bool = True,
    force: bool = False,
) -> xr.Dataset:
    """Find and classify every equilibrium in every cell of a study.

    study: a path, a bundled name, or a mapping with the keys of a study file.
    output: the Zarr store to write or resume. Without it, the cube is returned in memory.
    cores: how many of this machine's to use; all by default.
    client, scheduler, cluster: run on a Dask client, on a scheduler given by address or file, or on SLURM jobs
        as a settings file describes them.
    block_size: the cells in one task. It changes no value.
    force: compute every cell again, even if the output holds it.
    """
    where = Where(cores, client, scheduler, cluster, block_size, progress, force=force)
    return run(sweep_or_screen(load_study(study)), output, where)
