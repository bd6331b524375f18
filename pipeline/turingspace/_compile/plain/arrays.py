"""Arrays and records that behave as they do in machine code, and raise where that would go wrong in silence."""

from collections.abc import Iterator
from typing import Any

import numpy as np

UNSET_INTEGER = -(2**62)  # No index can be this, and it is far from any count.


class CheckedArray(np.ndarray):
    """NumPy refuses an index past the end. This refuses a negative one too, which machine code would not wrap."""

    def __getitem__(self, index: Any) -> Any:
        require_not_negative(index)
        return _as_in_a_kernel(super().__getitem__(index))

    def __setitem__(self, index: Any, value: Any) -> None:
        require_not_negative(index)
        super().__setitem__(index, value.stored if isinstance(value, CheckedRecord) else value)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))


class CheckedRecord:
    """One element of a structured array, whose fields are attributes."""

    stored: np.void

    def __init__(self, stored: np.void) -> None:
        vars(self)["stored"] = stored

    def __getattr__(self, name: str) -> Any:
        if name not in self.stored.dtype.names:  # type: ignore[operator]
            raise AttributeError(name)
        return checked(self.stored[name])

    def __setattr__(self, name: str, value: Any) -> None:
        self.stored[name] = value.stored if isinstance(value, CheckedRecord) else value

    def __repr__(self) -> str:
        return repr({name: getattr(self, name) for name in self.stored.dtype.names or ()})


def require_not_negative(index: Any) -> None:
    for part in index if isinstance(index, tuple) else (index,):
        if isinstance(part, int | np.integer) and part < 0:
            raise IndexError(f"A kernel uses the negative index {index}.")


def _as_in_a_kernel(value: Any) -> Any:
    """Numba computes with 64 bits, whatever an array holds. Python's own integers are as safe from overflow."""
    if isinstance(value, np.void):
        return CheckedRecord(value)
    return int(value) if isinstance(value, np.integer) else value


def checked(value: Any) -> Any:
    """Return an argument of a kernel, or a constant that it uses, as the kernel should see it.

    NumPy's floats take the place of Python's, which would raise where machine code gives infinity or NaN.
    """
    if isinstance(value, np.ndarray):
        return value.view(CheckedArray) if type(value) is np.ndarray else value
    if isinstance(value, float | complex):
        return np.complex128(value) if isinstance(value, complex) else np.float64(value)
    if isinstance(value, tuple):
        parts = map(checked, value)
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    return _as_in_a_kernel(value)


def vector(length: int) -> np.ndarray:
    return np.full(length, np.nan).view(CheckedArray)


def matrix(rows: int, columns: int) -> np.ndarray:
    return np.full((rows, columns), np.nan).view(CheckedArray)


def integers(length: int) -> np.ndarray:
    return np.full(length, UNSET_INTEGER).view(CheckedArray)
