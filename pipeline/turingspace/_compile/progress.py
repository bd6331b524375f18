"""Who is told that kernels are being compiled. This file imports no Numba, so that anyone can listen."""

import functools
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Listener = Callable[[bool], None]  # It is told True when a long compilation starts, and False when it has ended.

_listeners: list[Listener] = []
_under_way: list[None] = []
_is_long = False


def is_compiling() -> bool:
    """Return whether some thread of this process is compiling a kernel, or loading one from the cache."""
    return bool(_under_way)


def listen(listener: Listener) -> None:
    _listeners.append(listener)


@contextmanager
def compiling(is_long: bool) -> Iterator[None]:
    """Compilations nest, as kernels call kernels. Listeners hear only of the whole."""
    global _is_long
    _under_way.append(None)
    if is_long and not _is_long:
        _is_long = True
        _tell(True)
    try:
        yield
    finally:
        _under_way.pop()
        if _is_long and not _under_way:
            _is_long = False
            _tell(False)


def _tell(has_started: bool) -> None:
    for listener in _listeners:
        listener(has_started)
    if has_started and not _listeners:
        _explain_once()


@functools.cache
def _explain_once() -> None:
    if sys.stderr and (sys.stderr.isatty() or "ipykernel" in sys.modules):
        print("Compiling kernels. That takes up to a minute, once for each installation.", file=sys.stderr)
