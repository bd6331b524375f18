"""Progress with rate and time left: a bar on a terminal, and a line now and then in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from turingspace._compile.progress import is_compiling

_LOG_SECONDS = 10.0
_LEAST_SECONDS = 1.0  # A shorter time gives no estimate.
_MOST_SECONDS = 1e9
_LEAST_RATE = 0.1  # Fewer cells a second are not worth showing.


class Shown:
    """The clock of the estimate starts when the first block is done, because that block waits for the compiler."""

    def __init__(self, bar: Progress, name: str, done: int, total: int) -> None:
        self.bar, self.name, self.done, self.total = bar, name, done, total
        self.state, self.remark, self.logged = "starting", "", time.monotonic()
        self.under_way = 0.0  # Unfinished blocks have done the work of so many cells.
        self.first: tuple[float, float] | None = None  # These are the time and the count of cells then.
        self.task = bar.add_task(name, total=total, completed=done, state=self)

    def __str__(self) -> str:
        return "compiling" if is_compiling() else self.state

    def advance(self, cells: int) -> None:
        """So many cells have just been finished."""
        self.done, self.under_way = min(self.done + cells, self.total), max(self.under_way - cells, 0.0)
        self._show()

    def set_under_way(self, cells: float) -> None:
        if cells > self.under_way:
            self.under_way = cells
            self._show()

    def _show(self) -> None:
        done, now = min(self.done + self.under_way, self.total), time.monotonic()
        began, before = self.first = self.first or (now, done)
        self.state = f"{done / self.total:.0%}"
        if now - began > _LEAST_SECONDS and done > before:
            rate = (done - before) / (now - began)
            if rate >= _LEAST_RATE:
                self.state += f", {rate:,.{1 if rate < 100 else 0}f} cells/s"
            self.state += f", {timedelta(seconds=round(min((self.total - done) / rate, _MOST_SECONDS)))} left"
        self.bar.update(self.task, completed=done)
        if self.bar.disable and (now == began or now - self.logged > _LOG_SECONDS) and done < self.total:
            self.logged = now
            self.bar.console.print(f"{self.name}: {self.state}")

    def note(self, remark: str) -> None:
        """Say why the run waits, each time that changes."""
        if remark and remark != self.remark:
            self.bar.console.print(f"{self.name}: {remark}")
        self.remark = remark


@contextmanager
def progress(name: str, done: int, total: int, shown: bool) -> Iterator[Shown]:
    console = Console(stderr=True, quiet=not shown, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.fields[state]}")
    with Progress(*columns, console=console, transient=True, disable=not (console.is_terminal and shown)) as bar:
        yield Shown(bar, name, done, total)
