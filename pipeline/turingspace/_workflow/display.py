"""What a run shows: one display of progress in place of Snakemake's account of each job, and then the findings.

Snakemake's own `--quiet` would also hide errors and empty its log. So only what goes to the terminal is filtered.
"""

import logging
import os
import sys
import threading
import time
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Column

from turingspace._store.identity import FINDINGS, RESULTS
from turingspace._workflow.jobs import log_lines

VERBOSE = "TURINGSPACE_VERBOSE"  # `turingspace run --verbose` sets this in the environment.

_ROUTINE = ("Assuming unrestricted", "Building DAG", "Using shell", "Provided ", "Rules claiming")
_SECOND_RUN = "error: another run is at work on these results. Wait until it ends, or run in another folder."
_LOOK_SECONDS = 0.5
_FIRST_LINE_SECONDS, _LINE_SPACING = 15.0, 1.3  # Without a terminal, lines come ever more seldom, so they stay few.
_MOST_LINES = 18  # Longer findings are cut to a line for each study.


class Display(logging.Filter):
    def __init__(self, settings: Any, is_alone: bool) -> None:
        """`settings` are Snakemake's settings of output. `is_alone` says that no other run uses this folder."""
        super().__init__()
        self.is_alone = is_alone
        self.verbose = bool(settings.verbose or settings.dryrun or os.environ.get(VERBOSE))
        self.silent, self.started, self.ended = bool(settings.quiet), False, threading.Event()
        self.running: dict[int, tuple[str, list[str]]] = {}  # By job, these are its name and its logs.
        self.done, self.total = 0, 0
        self.watcher = threading.Thread(target=self._show, daemon=True)
        for handler in logging.getLogger("snakemake.logging").handlers:
            if handler.name == "DefaultStreamHandler":
                handler.filters.insert(0, self)

    def filter(self, record: Any) -> bool:
        if not self.is_alone and "Directory cannot be locked" in str(record.msg):
            record.msg, record.args = _SECOND_RUN, ()
        if self.verbose:
            return True
        event = getattr(record, "event", "")
        if event == "job_info":
            self.running[record.jobid] = " ".join([record.rule_name, *record.wildcards.values()]), record.log
        elif event in ("job_finished", "job_error"):
            self.running.pop(getattr(record, "job_id", None) or getattr(record, "jobid", -1), None)
        elif event == "run_info":
            self.total = getattr(record, "total_job_count", 0)
        elif event == "progress":
            self.done, self.total = record.done, record.total
        # Before the first job, what is not routine is an answer, as to `--unlock`, or says that nothing is to be done.
        routine = self.started or event or str(record.msg).startswith(_ROUTINE)
        return bool(record.levelno > logging.INFO or not routine)

    def start(self) -> None:
        self.started = True
        if not (self.verbose or self.silent):
            self.watcher.start()

    def stop(self) -> None:
        self.ended.set()
        if self.watcher.is_alive():
            self.watcher.join()

    def _state(self) -> str:
        """The oldest job that runs, and the last line of its log."""
        jobs = list(self.running.values())
        if not jobs:
            return "starting"
        name, logs = jobs[0]
        said = [line.partition(": ")[2] or line for log in logs for line in log_lines(log)[-1:]]
        return name + (f" and {len(jobs) - 1} more" if len(jobs) > 1 else "") + "".join(f": {line}" for line in said)

    def _show(self) -> None:
        console, began, next_line = Console(stderr=True), time.monotonic(), _FIRST_LINE_SECONDS
        state = TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1))
        columns = BarColumn(16), MofNCompleteColumn(), TimeElapsedColumn(), state
        with Progress(*columns, console=console, transient=True, expand=True, disable=not console.is_terminal) as bar:
            task = bar.add_task("starting", total=None)
            while not self.ended.wait(_LOOK_SECONDS):
                bar.update(task, description=self._state(), completed=self.done, total=self.total or None)
                if bar.disable and (seconds := time.monotonic() - began) > next_line:
                    next_line = seconds * _LINE_SPACING + _FIRST_LINE_SECONDS
                    steps = f", {self.done} of {self.total} steps" if self.total else ""
                    print(f"{seconds:.0f} s{steps}; {self._state()}", file=sys.stderr)


def show_findings() -> None:
    if not Path(RESULTS, FINDINGS).is_file():
        return
    text = Path(RESULTS, FINDINGS).read_text("utf-8")
    lines = text.splitlines()
    headings = [line for line in lines if not line.startswith(" ")]
    print(*(lines if len(lines) <= _MOST_LINES or len(headings) == 1 else headings), sep="\n")
    print(f"Open {RESULTS / 'index.html'} to see the results. Each study's figures are in its folder in {RESULTS}/.")
