"""Records hold the state that lasts between a kernel's steps.

A record is declared as a class, so that mypy checks its fields. No instance of that class is ever made: Python makes a
NumPy array of `dtype_of(the class)`, and a kernel takes one element of it.
"""

from typing import Annotated, Any, NamedTuple, get_args, get_type_hints

import numpy as np

from turingspace._limits import SPECIES

_SCALARS = {float: "f8", int: "i8", bool: "?"}


class Record:
    pass


class Stored(NamedTuple):
    """How a field is stored, for use as in `Annotated[np.ndarray, Stored("f8", 3)]`."""

    code: str
    shape: int | tuple[int, ...] = ()


BySpecies = Annotated[np.ndarray, Stored("f8", SPECIES)]
IntegersBySpecies = Annotated[np.ndarray, Stored("i8", SPECIES)]
Index = Annotated[int, Stored("u8")]  # Numba need not test such a one for being negative.


def dtype_of(record: type[Record]) -> np.dtype:
    fields = get_type_hints(record, include_extras=True)
    return np.dtype([(name, *_stored(kind)) for name, kind in fields.items()], align=True)


def _stored(kind: Any) -> tuple[Any, ...]:
    if get_args(kind):
        return tuple(get_args(kind)[1])
    return (_SCALARS[kind] if kind in _SCALARS else dtype_of(kind),)
