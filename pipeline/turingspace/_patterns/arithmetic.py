"""The settings under which patterns are computed."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
from threadpoolctl import threadpool_limits

_LOCK, _limit = threading.Lock(), ExitStack()
_users = 0


@contextmanager
def small_matrices() -> Iterator[None]:
    """Keep BLAS to one thread, which is quicker at this size and rounds alike everywhere, and then give its own back.

    A trial step may land where the model is undefined. The NaN that it gets there is tested for, and needs no warning.
    """
    global _users
    with _LOCK:
        if not _users:
            _limit.enter_context(threadpool_limits(1, "blas"))
        _users += 1
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        with _LOCK:
            _users -= 1
            if not _users:
                _limit.close()
