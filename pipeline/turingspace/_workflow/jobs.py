"""Run a command as a job of the workflow.

Importing the libraries takes longer than most jobs do. So on one machine every job is forked from a single
process that has them loaded; it is still a process of its own, with the arguments of the command line.
"""

import multiprocessing
import os
import sys
import threading
from collections.abc import Iterable
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, TextIO

from turingspace._errors import TuringspaceError

# A child's exit code can be read only once, and starting one child polls all the others.
_CHILDREN = threading.Lock()


class _Logged:
    """A stream that also writes to a log."""

    def __init__(self, log: TextIO, stream: TextIO) -> None:
        self.log, self.stream = log, stream

    def write(self, text: str) -> int:
        self.log.write(text)
        return self.stream.write(text)

    def isatty(self) -> bool:
        return False  # several jobs share the terminal, so none may draw a bar on it

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


def _end_with_the_workflow() -> None:
    """A job that outlived a killed workflow would hold its cube against the next run, and keep its SLURM jobs."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _job(arguments: list[str], log: str) -> None:
    from turingspace._cli import main

    threading.Thread(target=_end_with_the_workflow, daemon=True).start()
    file = Path(log).open("w", encoding="utf-8", buffering=1)  # noqa: SIM115 (it must outlast a traceback)
    sys.argv[1:], sys.stdout, sys.stderr = arguments, file, _Logged(file, sys.stderr)
    main()


def run_job(arguments: Iterable[object], log: str, many: bool) -> None:
    """`many` says that this process will start further jobs."""
    context = multiprocessing.get_context("forkserver")
    process = context.Process(target=_job, args=(list(map(str, arguments)), log))
    with _CHILDREN:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        context.set_forkserver_preload(["turingspace._preloaded"] if many else [])
        process.start()
    wait([process.sentinel])
    with _CHILDREN:
        process.join()
    if process.exitcode:
        raise TuringspaceError(f"The job ended with code {process.exitcode}. Its messages are above, and in {log}.")
