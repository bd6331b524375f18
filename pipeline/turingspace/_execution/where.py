"""Where a run's tasks go."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from turingspace._analyses.blocks import MOST_BLOCKS
from turingspace._errors import InputError, TuringspaceError

if TYPE_CHECKING:
    from distributed import Client

# This looks after the workers. It is given the number of unfinished blocks, and returns why the run waits, or nothing.
Tend = Callable[[int], str]


@dataclass(frozen=True)
class Where:
    cores: int | None = None
    client: "Client | None" = None
    scheduler: str | None = None
    cluster: str | os.PathLike[str] | None = None
    block_size: int | None = None
    progress: bool = True
    set_aside: bool = True  # If so, another study's finished cube at the output is kept beside it.
    force: bool = False  # If so, every block is computed again.
    holds_the_gil: bool = False  # If so, the work is mostly Python's own, and each core needs a process.

    def __post_init__(self) -> None:
        for name in ("cores", "block_size"):
            value = getattr(self, name)
            if value is not None and not (hasattr(value, "__index__") and value >= 1):
                raise InputError(f"{name}: is {value!r}. Give a whole number, 1 or more.")
        given = [name for name in ("client", "scheduler", "cluster") if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(f"{given[0]} and {given[1]} each say where to run. Give one of them.")

    def require_few_blocks(self, cells: float) -> None:
        if self.block_size and cells > MOST_BLOCKS * self.block_size:
            raise InputError(f"block_size: {self.block_size} makes over {MOST_BLOCKS:,} blocks. Give a larger one.")

    @property
    def local(self) -> bool:
        return self.client is None and self.scheduler is None and self.cluster is None

    @contextmanager
    def connect(self, tasks: int, folder: Path) -> "Iterator[tuple[Client, Tend]]":
        """`folder` is one that every node sees. Dask is imported late, as one block or one core needs none."""
        if self.client is not None:
            yield self.client, lambda _: ""
        elif self.scheduler is not None:
            with _existing(self.scheduler) as client:
                yield client, lambda _: ""
        elif self.cluster is not None:
            from turingspace._execution.slurm.cluster import slurm_client

            with slurm_client(Path(self.cluster), folder) as connection:
                yield connection
        else:
            from turingspace._execution.local import available_cores, local_client

            with local_client(min(self.cores or available_cores(), tasks), self.holds_the_gil) as client:
                yield client, lambda _: ""


def _existing(scheduler: str) -> "Client":
    from distributed import Client

    try:
        if os.path.isfile(scheduler):
            return Client(scheduler_file=scheduler, set_as_default=False)
        return Client(scheduler, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise TuringspaceError(
            f"{scheduler}: no Dask scheduler answers there ({error}). Check the address, and Dask's TLS settings."
        ) from None
