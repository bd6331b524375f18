"""Run a command as a job of the workflow.

Importing the libraries takes longer than most jobs do. So on one machine every job is forked from a single
process that has them loaded; it is still a process of its own, with the arguments of the command line.
"""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterable, Mapping
from multiprocessing import forkserver
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, TextIO

from turingspace._compile.progress import listen
from turingspace._errors import TuringspaceError
from turingspace._execution.children import deaf_to_ctrl_c, end_with_parent, without_main_module

Command = Callable[[], None]  # This runs the command line in `sys.argv`.

# A child's exit code can be read only once, and starting one child polls all the others.
_CHILDREN = threading.Lock()
_SHOWN_LINES = 20  # of the log of a job that fails


class JobError(TuringspaceError):
    was_stopped = False  # A signal or Ctrl-C ended it, and no fault of its own.


class _Logged:
    """A stream that writes to a log, and passes on the warnings, or everything."""

    def __init__(self, log: TextIO, stream: TextIO, verbose: bool) -> None:
        self.log, self.stream, self.verbose = log, stream, verbose

    def write(self, text: str) -> int:
        if self.verbose or text.startswith("warning: "):
            self.stream.write(text)
        return self.log.write(text)

    def isatty(self) -> bool:
        return False  # several jobs share the terminal, so none may draw a bar on it

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


def _child(work: Callable[..., None], *arguments: Any) -> None:
    """A job that outlived a killed workflow would hold its cube against the next run, and keep its SLURM jobs."""
    end_with_parent()
    work(*arguments)


def _command(main: Command, arguments: list[str], log: str, verbose: bool, documents: Mapping[Path, Any]) -> None:
    from turingspace._spec.document import READ_BEFORE

    READ_BEFORE.update(documents)
    file = Path(log).open("w", encoding="utf-8", buffering=1)  # noqa: SIM115 (it must outlast a traceback)
    sys.argv[1:], sys.stdout, sys.stderr = arguments, file, _Logged(file, sys.stderr, verbose)
    listen(_log_compiling)
    main()


def _log_compiling(has_started: bool) -> None:
    """The last line of a job's log is shown as its state."""
    print(
        "compiling kernels, which is done once for each installation" if has_started else "computing", file=sys.stderr
    )


def load_libraries(wanted: bool = True) -> None:
    """Start the process from which jobs are forked, unless it runs already. This does not wait for it."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    forkserver.set_forkserver_preload(["turingspace._preloaded"] if wanted else [])
    with deaf_to_ctrl_c():  # A job listens again once it is ready to stop quietly.
        forkserver.ensure_running()


def start(work: Callable[..., None], *arguments: Any, many: bool = True, daemon: bool = False) -> Any:
    """Return a process that runs this function. `many` says that further jobs will follow."""
    process = multiprocessing.get_context("forkserver").Process(target=_child, args=(work, *arguments), daemon=daemon)
    with _CHILDREN, without_main_module():
        load_libraries(many)
        process.start()
    return process


def run_job(
    main: Command,
    arguments: Iterable[object],
    log: str,
    many: bool,
    verbose: bool = False,
    documents: Mapping[Path, Any] = {},
) -> None:
    """Unless `verbose`, only the job's warnings are shown, and the end of its log if it fails.

    The job takes `documents` in place of the files at their paths.
    """
    process = start(_command, main, list(map(str, arguments)), log, verbose, documents, many=many)
    wait([process.sentinel])
    with _CHILDREN:
        process.join()
    if process.exitcode:
        if not verbose:
            print(*log_lines(log)[-_SHOWN_LINES:], sep="\n", file=sys.stderr)
        error = JobError(f"The job ended with code {process.exitcode}. Its messages are above, and in {log}.")
        error.was_stopped = process.exitcode not in (1, 2)
        raise error


def log_lines(log: str) -> list[str]:
    try:
        return Path(log).read_text("utf-8", "replace").splitlines()
    except OSError:
        return []
