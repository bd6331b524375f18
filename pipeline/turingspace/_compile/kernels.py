"""The decorators that turn a Python function into a kernel, which Numba compiles to machine code.

Kernels allocate no memory: their scratch arrays come from `stack`, or from the caller. They reach a model's
formulas by address (see `native`), so each kernel is compiled once for all models.
"""

import functools
import sys
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import numpy as np
from numba.core import types
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from turingspace._compile.cache import one_at_a_time, own_cache
from turingspace._compile.linking import INNER_PIPELINE, OUTER_PIPELINE

Array = np.ndarray
Kernel = Callable[..., Any]

EPS = float(np.finfo(float).eps)

# Division by 0 gives infinity, as in NumPy. Of fastmath only fused multiply-add is allowed, because the rest would
# break the tests for NaN.
_ARITHMETIC: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
# Reference counting would double the cost of a call, and has nothing to count here.
_OPTIONS: dict[str, Any] = _ARITHMETIC | {"nopython": True, "_nrt": False, "no_cfunc_wrapper": True}

_compiling: list[object] = []


def entry(function: Kernel, pipeline: type[Compiler] = OUTER_PIPELINE) -> Kernel:
    """Make a kernel that Python calls. It is cached, and releases the GIL, so that Dask's threads run side by side."""
    dispatcher = _Dispatcher(function, targetoptions=_OPTIONS | {"nogil": True}, pipeline_class=pipeline)
    with own_cache(function.__code__.co_filename):
        dispatcher.enable_caching()
    return dispatcher


def vectorised(function: Kernel) -> Kernel:
    """Make a kernel that Python calls, and whose loops are long enough to gain from the vector registers."""
    return entry(function, Compiler)


def kernel(function: Kernel, inline: bool = False) -> Kernel:
    """Make a kernel that only other kernels can call."""
    # Unless it is told not to inline, Numba would do as it did for the first caller that it compiled.
    options = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": inline}
    return _InnerDispatcher(function, targetoptions=options, pipeline_class=INNER_PIPELINE)


def inlined(function: Kernel) -> Kernel:
    """Make a kernel that is copied into its callers, for it costs less than passing its arguments would."""
    return kernel(function, inline=True)


def is_compiling() -> bool:
    """Return whether some thread of this process is compiling a kernel, or loading one from the cache."""
    return bool(_compiling)


class _Dispatcher(CPUDispatcher):
    def compile(self, signature: Any) -> Any:
        _compiling.append(self)
        try:
            with nullcontext() if isinstance(self, _InnerDispatcher) else one_at_a_time(self.py_func):
                return super().compile(signature)
        finally:
            _compiling.pop()
            if not _compiling and hasattr(sys.stderr, "state"):
                sys.stderr.state("computing")

    def get_call_template(self, kinds: Any, named: Any) -> Any:
        """Numba would otherwise compile a kernel once more for each constant that it is called with."""
        return super().get_call_template(tuple(map(types.unliteral, kinds)), named)


class _InnerDispatcher(_Dispatcher):
    def __call__(self, *arguments: Any, **named: Any) -> Any:
        raise TypeError(
            f"{self.py_func.__qualname__} is an inner kernel, which has no entry for Python. "
            "Call it from a function that Numba compiles."
        )

    def compile(self, signature: Any) -> Any:
        """An inner kernel is compiled only when the cache lacks its caller, so a long wait is beginning."""
        _explain_the_wait()
        return super().compile(signature)


def _explain_the_wait() -> None:
    """A terminal or a notebook is told once. The log of a job is told each time, for its last line shows its state."""
    if hasattr(sys.stderr, "state"):
        sys.stderr.state("compiling kernels, which is done once for each installation")
    else:
        _explain_once()


@functools.cache
def _explain_once() -> None:
    if sys.stderr and (sys.stderr.isatty() or "ipykernel" in sys.modules):
        print("Compiling kernels. That takes up to a minute, once for each installation.", file=sys.stderr)
