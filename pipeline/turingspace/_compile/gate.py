"""The one gate to what Numba keeps private, and the choice between machine code and plain Python.

`linking.py` and `shortcuts.py` reach into Numba, and halve the time of compiling. They are imported only if the gate is
open. Otherwise kernels compile in Numba's usual way, to the same results. Everything else that we use of Numba and
llvmlite is their interface for extensions. That has no fallback, so pyproject.toml bounds Numba's version.
"""

import os
from collections.abc import Callable
from typing import Any

import numba
import numba.extending
from numba.core.compiler import Compiler

CLOSED = "TURINGSPACE_PLAIN_NUMBA"  # This variable of the environment closes the gate.
SETTINGS: Any = numba.config
IS_PLAIN_PYTHON = bool(SETTINGS.DISABLE_JIT)

_TESTED_RELEASES = {(0, 68)}


def is_open() -> bool:
    """A shortcut leaves out a test of each index, so Numba's own checks of them close the gate too."""
    return numba.version_info.short in _TESTED_RELEASES and not (os.environ.get(CLOSED) or SETTINGS.BOUNDSCHECK)


def pipelines() -> tuple[type[Compiler], type[Compiler]]:
    """Return how to compile a kernel that only kernels call, and one that Python calls."""
    if not is_open():
        return Compiler, Compiler
    from turingspace._compile.linking import Inner, Outer

    return Inner, Outer


def preload() -> None:
    """Do now what Numba would do before it loads its first kernel, for all the processes that are forked from this."""
    if is_open():
        from numba.core.registry import cpu_target

        cpu_target.target_context.refresh()


def intrinsic(plain: Callable[..., Any], prefer_literal: bool = False) -> Callable[[Any], Any]:
    """Decorate the code generator of a function for kernels. In plain Python, `plain` takes its place."""
    if IS_PLAIN_PYTHON:
        return lambda _: plain
    return numba.extending.intrinsic(prefer_literal=prefer_literal)
