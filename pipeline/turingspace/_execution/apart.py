"""Run exact algebra in a process of its own, show what it is doing, and end it at once on Ctrl-C.

That process forks for each risky step (see `_exact/budget.py`), which would not be safe among a user's threads.
"""

import math
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from turingspace._errors import InputError, TuringspaceError

Report = Callable[[str], None]

_LOG_SECONDS = 5.0  # Without a terminal, a line is written this often at most.
_SHOWN_CHARACTERS = 2000  # of the last words of a process that fails


def check_budget(seconds: float, gigabytes: float) -> None:
    for name, value in (("seconds", seconds), ("gigabytes", gigabytes)):
        if not (isinstance(value, int | float) and 0 < value <= 1e6 and math.isfinite(value)):
            raise InputError(f"{name}: is {value!r}. Give a positive number, up to a million.")


def run_apart(name: str, shown: bool, work: Callable[..., Any], *arguments: Any) -> Any:
    """Return `work(report, *arguments)`. It calls `report` with what it is doing."""
    ours, theirs = Pipe()
    command = [sys.executable, "-P", "-m", __name__, str(theirs.fileno())]
    # The hash seed fixes the order of sets, so that the same study gives the same text.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0"}
    with tempfile.TemporaryFile() as said, ours:
        with theirs:
            streams: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": said, "stderr": said}
            process = subprocess.Popen(command, **streams, pass_fds=[theirs.fileno()], env=environment, process_group=0)
        try:
            ours.send((work, arguments))
            return _follow(ours, name, shown)
        except (EOFError, ConnectionError):
            said.seek(0)
            words = said.read().decode(errors="replace")[-_SHOWN_CHARACTERS:].strip()
            cause = f"It said: {words}" if words else "It may have been ended for lack of memory."
            raise TuringspaceError(f"{name}: the exact algebra stopped unexpectedly. {cause}") from None
        finally:
            with process, suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def _follow(connection: Connection, name: str, shown: bool) -> Any:
    console = Console(stderr=True, quiet=not shown, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True, disable=not (console.is_terminal and shown)) as bar:
        task, state, logged = bar.add_task(name, total=None), "starting", time.monotonic()
        while True:
            if connection.poll(_LOG_SECONDS):
                kind, content = connection.recv()
                if kind == "result":
                    return content
                if kind == "error":
                    raise content
                state = " ".join(content.split())
                bar.update(task, description=f"{name}: {state}")
            if bar.disable and time.monotonic() - logged >= _LOG_SECONDS:
                logged = time.monotonic()
                console.print(f"{name}: {state}")


def _end_with_parent() -> None:
    """The parent holds the other end of our input, which closes however the parent ends."""
    os.read(sys.stdin.fileno(), 1)
    os.killpg(0, signal.SIGKILL)


def _serve(connection: Connection) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    work, arguments = connection.recv()
    try:
        connection.send(("result", work(lambda state: connection.send(("state", state)), *arguments)))
    except TuringspaceError as error:
        connection.send(("error", error))


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
