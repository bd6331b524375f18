"""A Dask cluster on this machine that no other machine, and no other user, can reach."""

import functools
import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext

import dask
from distributed import Client, Nanny, Scheduler, Security, SpecCluster, Worker

from turingspace._execution.children import deaf_to_ctrl_c, without_main_module

# Kernels release the GIL, so a few threads scale as processes do and start at once. More would queue for it.
_MOST_THREADS = 4
# Dask always opens an HTTP port, with no authentication. It gets loopback, and no route.
NO_DASHBOARD = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
SETTINGS = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.limit": "1h",  # compiling holds the GIL for seconds, and that is no fault
    "distributed.scheduler.allowed-failures": 20,  # a block is not to blame for a pre-empted worker
}


_security = functools.cache(Security.temporary)  # making a key takes a tenth of a second


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_client(cores: int, holds_the_gil: bool = False) -> Iterator[Client]:
    security = _security()
    common = {"host": "127.0.0.1", "protocol": "tls://", "security": security, **NO_DASHBOARD}
    processes = cores if holds_the_gil else -(-cores // _MOST_THREADS)
    threads = [len(range(first, cores, processes)) for first in range(processes)]
    kind, quiet = (Worker, {}) if processes == 1 else (Nanny, {"silence_logs": logging.CRITICAL})
    with (
        tempfile.TemporaryDirectory(prefix="turingspace-") as scratch,
        dask.config.set(SETTINGS | {"temporary-directory": scratch}),
        without_main_module() if processes > 1 else nullcontext(),
        ExitStack() as running,
    ):
        with deaf_to_ctrl_c() if processes > 1 else nullcontext():
            cluster = SpecCluster(
                scheduler={"cls": Scheduler, "options": common | {"port": 0}},
                workers={
                    index: {"cls": kind, "options": common | quiet | {"nthreads": count, "memory_limit": 0}}
                    for index, count in enumerate(threads)
                },
                security=security,
                silence_logs=logging.CRITICAL,
            )
            running.enter_context(cluster)
        yield running.enter_context(Client(cluster, set_as_default=False))
