"""Where compiled kernels are kept, and the key that says whether they are still valid."""

import fcntl
import functools
import hashlib
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from numba.core.compiler_lock import global_compiler_lock

from turingspace._paths import cache_folder, writable_copy
from turingspace._sources import text_of, with_imports

_LONGEST_WAIT, _PAUSE = 90.0, 0.1  # These are seconds.
_CACHE_LOCK = threading.RLock()
_NUMBA_SETTINGS: Any = numba.config


@functools.cache
def kernel_folder(source: str) -> Path:
    """Return the cache folder for the kernels of one source file.

    Its name holds a hash of that file and of all that it imports, because Numba does not notice a change in a
    function that a cached one calls. The processor is part of the hash too: two kinds of node that share a file
    system would otherwise race for one index file.
    """
    processor = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    digest = hashlib.sha256(repr((processor, numba.__version__, sys.version_info[:2])).encode())
    for path in with_imports(os.path.realpath(source)):
        digest.update(text_of(path).encode())
    return writable_copy(cache_folder() / f"{Path(source).stem}-{digest.hexdigest()[:16]}")


@contextmanager
def own_cache(source: str) -> Iterator[None]:
    """Send the functions that are decorated inside to our cache folder. The user's own keep their usual one."""
    with _CACHE_LOCK:
        users_folder, _NUMBA_SETTINGS.CACHE_DIR = _NUMBA_SETTINGS.CACHE_DIR, str(kernel_folder(source))
        try:
            yield
        finally:
            _NUMBA_SETTINGS.CACHE_DIR = users_folder


@contextmanager
def one_at_a_time(function: Callable[..., Any]) -> Iterator[None]:
    """Wait while another process compiles this kernel, which is quicker than starting on it too.

    It is only a saving. So the wait is bounded, and there is none on a file system without locks.
    """
    lock = kernel_folder(function.__code__.co_filename) / f"{function.__qualname__}.lock"
    with global_compiler_lock, ExitStack() as held:
        with suppress(OSError):
            file, deadline = held.enter_context(lock.open("a")), time.monotonic() + _LONGEST_WAIT
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(_PAUSE)
        yield
