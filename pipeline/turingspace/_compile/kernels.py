"""The decorators that turn a Python function into a kernel, which Numba compiles to machine code.

Kernels allocate no memory: their scratch arrays come from `stack`, or from the caller. They reach a model's
formulas by address (see `native`), so each kernel is compiled once for all models. Under NUMBA_DISABLE_JIT=1
every kernel runs as plain Python instead; see `plain`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba.core import types
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from turingspace._compile import cache, gate
from turingspace._compile.plain.functions import as_plain_kernel
from turingspace._compile.progress import compiling

Array = np.ndarray
Kernel = Callable[..., Any]
Function = TypeVar("Function", bound=Kernel)

EPS = float(np.finfo(float).eps)

# Division by 0 gives infinity, as in NumPy. Of fastmath only fused multiply-add is allowed, because the rest would
# break the tests for NaN.
_ARITHMETIC: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
# Reference counting would double the cost of a call, and has nothing to count here.
_OPTIONS: dict[str, Any] = _ARITHMETIC | {"nopython": True, "_nrt": False, "no_cfunc_wrapper": True}

_INNER_PIPELINE, _OUTER_PIPELINE = gate.pipelines()


def entry(function: Function, pipeline: type[Compiler] = _OUTER_PIPELINE) -> Function:
    """Make a kernel that Python calls. It is cached, and releases the GIL, so that Dask's threads run side by side."""
    return _made(_EntryDispatcher, function, {"nogil": True}, pipeline)


def vectorised(function: Function) -> Function:
    """Make a kernel that Python calls, and whose loops are long enough to gain from the vector registers."""
    return entry(function, Compiler)


def kernel(function: Function, inline: bool = False) -> Function:
    """Make a kernel that only other kernels can call."""
    # Unless it is told not to inline, Numba would do as it did for the first caller that it compiled.
    return _made(_InnerDispatcher, function, {"no_cpython_wrapper": True, "forceinline": inline}, _INNER_PIPELINE)


def inlined(function: Function) -> Function:
    """Make a kernel that is copied into its callers, for it costs less than passing its arguments would."""
    return kernel(function, inline=True)


def _made(kind: type, function: Function, options: dict[str, bool], pipeline: type[Compiler]) -> Function:
    if gate.IS_PLAIN_PYTHON:
        return cast(Function, as_plain_kernel(function))
    return cast(Function, kind(function, targetoptions=_OPTIONS | options, pipeline_class=pipeline))


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, kinds: Any, named: Any) -> Any:
        """Numba would otherwise compile a kernel once more for each constant that it is called with."""
        return super().get_call_template(tuple(map(types.unliteral, kinds)), named)


class _EntryDispatcher(_Dispatcher):
    is_cached = False

    def compile(self, signature: Any) -> Any:
        """The cache is chosen only now, when all that the kernel calls has been defined."""
        with compiling(is_long=False), cache.in_use(self.py_func) as folder:
            if not self.is_cached:
                with cache.as_numbas_own(folder):
                    self.enable_caching()
                self.is_cached = True
            return super().compile(signature)


class _InnerDispatcher(_Dispatcher):
    def __call__(self, *arguments: Any, **named: Any) -> Any:
        raise TypeError(
            f"{self.py_func.__qualname__} is an inner kernel, which has no entry for Python. "
            "Call it from a function that Numba compiles, or set NUMBA_DISABLE_JIT=1."
        )

    def compile(self, signature: Any) -> Any:
        """An inner kernel is compiled only when the cache lacks its caller, so a long wait is beginning."""
        with compiling(is_long=True):
            return super().compile(signature)
