"""Two of Numba's functions, replaced while it compiles our kernels.

Numba's lock is held meanwhile, so no function of the user's is compiled with them in place.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.types.functions import BaseFunction
from numba.np import arrayobj

_in_place: list[bool] = []


@contextmanager
def shortcuts() -> Iterator[None]:
    """A kernel's callees are compiled in the middle of its own compilation, and find them in place."""
    if _in_place:
        yield
        return
    with (
        _replaced(BaseFunction, "get_call_type", _remembering),
        _replaced(arrayobj, "fix_integer_index", _counting_from_the_start),
    ):
        _in_place.append(True)
        try:
            yield
        finally:
            _in_place.clear()


@contextmanager
def _replaced(owner: Any, name: str, wrap: Callable[[Any], Any]) -> Iterator[None]:
    original = getattr(owner, name)
    setattr(owner, name, wrap(original))
    try:
        yield
    finally:
        setattr(owner, name, original)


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
    """Numba tests every index for being negative. In our kernels, only a constant one ever is."""

    def index(context: Any, builder: Any, kind: Any, value: Any, length: Any) -> Any:
        if isinstance(value, ir.Constant) or not builder.function.name.startswith("_ZN11turingspace"):
            return wrap_around(context, builder, kind, value, length)
        return context.cast(builder, value, kind, types.intp)

    return index
