"""Where compiled kernels are kept. A file there that is torn would abort the process, so each has a checksum."""

import fcntl
import functools
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core.compiler_lock import global_compiler_lock

from turingspace._compile.gate import SETTINGS
from turingspace._compile.key import key_of
from turingspace._paths import cache_folder, writable_copy, write_atomically

_LONGEST_WAIT, _PAUSE = 90.0, 0.1  # These are seconds.


@functools.cache
def kernel_folder(function: Any) -> Path:
    module = function.__module__.rpartition(".")[2]
    return writable_copy(cache_folder() / f"{module}.{function.__name__}-{key_of(function)}")


@contextmanager
def as_numbas_own(folder: Path) -> Iterator[None]:
    """The user's own functions keep their usual cache."""
    users_folder, SETTINGS.CACHE_DIR = SETTINGS.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        SETTINGS.CACHE_DIR = users_folder


@contextmanager
def in_use(function: Any) -> Iterator[Path]:
    """Yield a kernel's folder, with no torn file in it. What is written there meanwhile gets its checksum."""
    folder = kernel_folder(function)
    with global_compiler_lock, _one_at_a_time(folder):
        for file, checksum in _checksums(folder).items():
            if _noted_checksum(file) != checksum:
                file.unlink(missing_ok=True)
        yield folder
        for file, checksum in _checksums(folder).items():
            if _noted_checksum(file) != checksum:
                with suppress(OSError):
                    write_atomically(file.with_name(f"{file.name}.crc"), checksum)


def _checksums(folder: Path) -> dict[Path, str]:
    """Numba keeps an index, and a file of machine code for each signature."""
    found = {}
    for file in folder.glob("*/*.nb[ic]"):
        with suppress(OSError):
            found[file] = f"{zlib.crc32(file.read_bytes()):08x}"
    return found


def _noted_checksum(file: Path) -> str:
    with suppress(OSError, ValueError):
        return file.with_name(f"{file.name}.crc").read_text()
    return ""


@contextmanager
def _one_at_a_time(folder: Path) -> Iterator[None]:
    """Wait while another process compiles this kernel, which is quicker than starting on it too.

    It is only a saving. So the wait is bounded, and there is none on a file system without locks.
    """
    with ExitStack() as held:
        with suppress(OSError):
            file, deadline = held.enter_context((folder / "lock").open("a")), time.monotonic() + _LONGEST_WAIT
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(_PAUSE)
        yield
