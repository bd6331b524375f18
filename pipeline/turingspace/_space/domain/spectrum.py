"""All eigenvalues of a large symmetric matrix, given by its sparse lower triangle.

SciPy's own functions would hold the interpreter for minutes, deaf to Ctrl-C. So the LAPACK routines that it exports
are called here, in a thread of their own, and this one says how far they are.
"""

import ctypes
import mmap
import sys
import threading
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address

from turingspace._errors import TuringspaceError

_PANEL = 64  # LAPACK gets room to work on so many columns at a time.
_FIRST_LINE_SECONDS, _LINE_SPACING = 3.0, 1.5


def of_triangle(lower: Any) -> np.ndarray:
    """Return the eigenvalues in rising order, by way of a dense matrix. `lower` is in SciPy's COO format.

    The upper triangle is never touched, and so takes no memory. `dsytrd` reduces the matrix to a tridiagonal one, with
    `diagonal` and the entries `beside` it. `dsterf` then overwrites `diagonal` with the eigenvalues. The NaN left in
    `beside` show how many columns remain, and the work left goes with the cube of that number.
    """
    n = lower.shape[0]
    memory = mmap.mmap(-1, 8 * n * n, mmap.MAP_PRIVATE)
    matrix = np.frombuffer(memory).reshape(n, n)  # To LAPACK, each row is a column.
    matrix[lower.col, lower.row] = lower.data
    diagonal, beside, work = np.empty(n), np.full(n, np.nan), np.empty((2, _PANEL * n))

    def share() -> float:
        return float(1 - np.isnan(beside).mean() ** 3)

    _call("dsytrd", n, share, b"L", n, matrix, n, diagonal, beside, work[0], work[1], _PANEL * n)
    _call("dsterf", n, None, n, diagonal, beside)
    return diagonal


def of_band(lower: Any, width: int) -> np.ndarray:
    """Return the eigenvalues in rising order, for a matrix with no entry farther than `width` from the diagonal."""
    n = lower.shape[0]
    band, values, work = np.zeros((n, width + 1)), np.empty(n), np.empty(3 * n)
    band[lower.col, lower.row - lower.col] = lower.data
    _call("dsbev", n, None, b"N", b"L", n, width, band, width + 1, values, np.empty(1), 1, work)
    return values


def _call(name: str, patches: int, share: Callable[[], float] | None, *arguments: bytes | int | np.ndarray) -> None:
    """Run the LAPACK routine `name`, which writes into the arrays among its `arguments`, and report its progress.

    `share` tells how much of the work is done, where that can be seen. `patches` serves only for the message. Fortran
    takes every argument by address, so each becomes an array. The 0 that is added last is LAPACK's INFO, which the
    routine changes if it fails.
    """
    given = [np.array(value, np.intc) if isinstance(value, int) else value for value in (*arguments, 0)]
    arrays = [np.frombuffer(value, np.uint8) if isinstance(value, bytes) else value for value in given]
    signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(arrays))
    routine = signature(get_cython_function_address("scipy.linalg.cython_lapack", name))
    thread = threading.Thread(target=lambda: routine(*(array.ctypes.data for array in arrays)), daemon=True)
    thread.start()
    began, pause = time.monotonic(), _FIRST_LINE_SECONDS
    thread.join(pause)
    while thread.is_alive():
        seconds, done = time.monotonic() - began, share() if share else 0.0
        state = f"{done:.0%}, {timedelta(seconds=round(seconds / done - seconds))} left" if done else f"{seconds:.0f} s"
        print(f"network: finding the modes of {patches:,} patches, which is done once: {state}", file=sys.stderr)
        thread.join(pause := _LINE_SPACING * pause)
    if arrays[-1]:
        raise TuringspaceError("The modes of the network were not found. Rescale its weights to be nearer to 1.")
