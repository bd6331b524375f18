"""`turingspace simulate`."""

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from turingspace._analyses.simulation.analysis import Simulation
from turingspace._analyses.variables import check_names
from turingspace._classes import Answer
from turingspace._errors import InputError
from turingspace._execution.run import run
from turingspace._execution.where import Where
from turingspace._outcomes import Reason
from turingspace._spec.study import Source, load_study
from turingspace._store.tally import tally

if TYPE_CHECKING:
    from distributed import Client


def simulate(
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
    """Run a study's `simulate` section in every cell, and classify each run.

    The arguments are those of `sweep`; `block_size` counts runs. It warns of runs that stopped early, of
    grids that are too coarse, and of a start that cannot move.
    """
    return simulate_at(study, output, Where(cores, client, scheduler, cluster, block_size, progress, force=force))


def simulate_at(study: Source, output: str | os.PathLike[str] | None, where: Where) -> xr.Dataset:
    checked = load_study(study)
    check_names(checked)
    if checked.earlier and output is not None and Path(output).expanduser().resolve() == Path(checked.earlier.path):
        raise InputError(
            f"{output}: holds the simulation that this one starts from. Give this run an output of its own."
        )
    simulation = Simulation(checked)
    own = simulation.settings
    if (
        own.start == checked.model.state
        and not own.perturb
        and not own.noise
        and not own.forcing
        and checked.boundary != "absorbing"
    ):
        warnings.warn(
            f"{checked.name}: every run starts exactly at an equilibrium, and may stay there even if it is unstable. "
            "Add `perturb: 1e-3`, or a `start`, under `simulate`.",
            stacklevel=3,
        )
    if notice := simulation.totals_notice():
        warnings.warn(f"{checked.name}: {notice}", stacklevel=3)
    cube = run(simulation, output, where)
    total = f"of {cube['status'].size:,} runs"
    for code, count in tally(cube["reason"]).items():
        if code != Reason.NONE:
            warnings.warn(
                f"{checked.name}: in {count:,} {total} {Reason(code).legend}. `reason` marks them.", stacklevel=3
            )
    if "resolved" in cube and (coarse := tally(cube["resolved"]).get(Answer.NO)):
        warnings.warn(
            f"{checked.name}: in {coarse:,} {total} the grid cannot resolve the unstable band or the pattern. "
            "`resolved` marks them. Use more `cells` or a smaller domain.",
            stacklevel=3,
        )
    return cube
