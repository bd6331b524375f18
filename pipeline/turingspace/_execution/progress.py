"""Progress with rate and time left: a bar on a terminal, and a line now and then in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

_LOG_SECONDS = 10.0


@contextmanager
def progress(name: str, done: int, total: int, shown: bool) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the number of cells just finished."""
    console = Console(stderr=True, quiet=not shown, markup=False, highlight=False, emoji=False, soft_wrap=True)
    live = console.is_terminal and shown
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.fields[state]}")
    started, logged, fresh = time.monotonic(), 0.0, 0
    with Progress(*columns, console=console, transient=True, disable=not live) as bar:
        task = bar.add_task(name, total=total, completed=done, state="starting")

        def advance(cells: int) -> None:
            nonlocal logged, fresh
            fresh, now = fresh + cells, time.monotonic()
            rate = fresh / max(now - started, 1e-9)
            left = timedelta(seconds=round((total - done - fresh) / rate))
            state = f"{(done + fresh) / total:.0%}, {rate:,.{1 if rate < 100 else 0}f} cells/s, {left} left"
            bar.update(task, advance=cells, state=state)
            if not live and now - logged > _LOG_SECONDS and done + fresh < total:
                logged = now
                console.print(f"{name}: {state}")

        yield advance
