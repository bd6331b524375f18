"""What goes on beside the computing of a cube: its time is counted, and long blocks show how far they are."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from turingspace._execution.progress import Shown
from turingspace._store.blocks import Blocks
from turingspace._store.parts import Parts
from turingspace._store.standing import record_seconds, recorded_seconds

_RECORD_SECONDS, _LOOK_SECONDS = 10.0, 1.0


@contextmanager
def _every(seconds: float, act: Callable[[], None]) -> Iterator[None]:
    ended = threading.Event()

    def repeat() -> None:
        while not ended.wait(seconds):
            act()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def timed(path: Path) -> AbstractContextManager[None]:
    """The time is recorded as it passes, so that a run that is killed counts too."""
    began = time.monotonic() - (recorded_seconds(path) or 0.0)
    return _every(_RECORD_SECONDS, lambda: record_seconds(path, time.monotonic() - began))


def showing_shares(blocks: Blocks, shown: Shown) -> AbstractContextManager[None]:
    def cells_under_way() -> float:
        return sum(share * blocks.cells(number) for number, share in Parts(blocks.path).shares().items())

    if cells := cells_under_way():
        shown.note(f"goes on from {(shown.done + cells) / shown.total:.0%}, where it stopped")
        shown.under_way = cells
    return _every(_LOOK_SECONDS, lambda: shown.set_under_way(cells_under_way()))
