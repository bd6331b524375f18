"""Progress with rate and time left: a bar on a terminal, and a line now and then in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

_LOG_SECONDS = 10.0


class Shown:
    def __init__(self, bar: Progress, name: str, done: int, total: int) -> None:
        self.bar, self.name, self.done, self.total = bar, name, done, total
        self.task = bar.add_task(name, total=total, completed=done, state="starting")
        self.started, self.logged, self.fresh, self.remark = time.monotonic(), 0.0, 0, ""

    def advance(self, cells: int) -> None:
        """So many cells have just been finished."""
        self.fresh, now = min(self.fresh + cells, self.total - self.done), time.monotonic()
        rate = max(self.fresh, 1) / max(now - self.started, 1e-9)
        left = timedelta(seconds=round((self.total - self.done - self.fresh) / rate))
        state = f"{(self.done + self.fresh) / self.total:.0%}, {rate:,.{1 if rate < 100 else 0}f} cells/s, {left} left"
        self.bar.update(self.task, advance=cells, state=state)
        if self.bar.disable and now - self.logged > _LOG_SECONDS and self.done + self.fresh < self.total:
            self.logged = now
            self.bar.console.print(f"{self.name}: {state}")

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
