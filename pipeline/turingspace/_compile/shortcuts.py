"""What is changed in Numba while it compiles one of our kernels, and changed back afterwards.

Numba's lock is held meanwhile, so no function of the user's is compiled with these in place.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.types.functions import BaseFunction
from numba.np import arrayobj

from turingspace._compile.garbage import ALLOCATIONS_BETWEEN_COLLECTIONS

_INDEXING = arrayobj.fix_integer_index


@contextmanager
def shortcuts() -> Iterator[None]:
    """A kernel's callees are compiled in the middle of its own compilation, and find them in place."""
    with ExitStack() as undo:
        if arrayobj.fix_integer_index is _INDEXING:
            _replace(BaseFunction, "get_call_type", _remembering, undo)
            _replace(arrayobj, "fix_integer_index", _counting_from_the_start, undo)
            undo.callback(gc.set_threshold, *gc.get_threshold())
            gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
        yield


def _replace(owner: Any, name: str, wrap: Callable[[Any], Any], undo: ExitStack) -> None:
    undo.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, wrap(getattr(owner, name)))


def _remembering(resolve: Any) -> Any:
    """Numba tries every overload of an operator anew at each use. Once for each set of types is enough."""
    known = {}

    def remembered(function: Any, context: Any, kinds: Any, named: Any) -> Any:
        key = function, tuple(kinds), tuple(dict(named).items())
        if key not in known:
            known[key] = resolve(function, context, kinds, named)
        return known[key]

    return remembered


def _counting_from_the_start(wrap_around: Any) -> Any:
    """Numba tests every index for being negative. In our kernels none ever is, which plain Python checks."""

    def index(context: Any, builder: Any, kind: Any, value: Any, length: Any) -> Any:
        if isinstance(value, ir.Constant) or not builder.function.name.startswith("_ZN11turingspace"):
            return wrap_around(context, builder, kind, value, length)
        return context.cast(builder, value, kind, types.intp)

    return index
