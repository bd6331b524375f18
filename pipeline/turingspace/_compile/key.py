"""A hash of all that a kernel's machine code depends on.

Numba looks only at the kernel's own file. This follows the names that the kernel uses, through every kernel that it
calls. So it covers their code and their constants, and no Python that merely stands in the same files.
"""

import enum
import hashlib
import sys
import typing
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite.binding
import numba
import numpy as np

from turingspace._compile import gate
from turingspace._paths import PACKAGE
from turingspace._sources import text_of

# These settings of Numba's change the machine code.
_SETTINGS = "BOUNDSCHECK OPT CPU_NAME CPU_FEATURES ENABLE_AVX LOOP_VECTORIZE SLP_VECTORIZE DEBUGINFO_DEFAULT"
_MORE_SETTINGS = "EXTEND_VARIABLE_LIFETIMES DISABLE_INTEL_SVML ENABLE_PROFILING DEBUG_NRT"
_GENERATORS = "bits", "kernels", "lanes", "linking", "native", "plain/lanes", "shortcuts", "stack"


def key_of(function: Any) -> str:
    """The processor counts too: two kinds of node that share a file system would otherwise race for one index."""
    processor = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    settings = [repr(getattr(gate.SETTINGS, name, None)) for name in f"{_SETTINGS} {_MORE_SETTINGS}".split()]
    versions = numba.__version__, llvmlite.__version__, np.__version__, sys.version_info[:2], gate.is_open()
    generators = [text_of(f"{PACKAGE}/_compile/{name}.py") for name in _GENERATORS]
    words = [repr((processor, settings, versions)), *generators, *_described(function, set())]
    return hashlib.sha256(" ".join(words).encode()).hexdigest()[:16]


def _described(value: Any, seen: set[int]) -> Iterator[str]:
    if value is None or isinstance(value, bool | int | float | complex | str | bytes | np.generic | np.dtype):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, tuple | frozenset):
        for part in value if isinstance(value, tuple) else sorted(value):
            yield from _described(part, seen)
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames}"
        yield from _described(value.co_consts, seen)
    elif id(value) not in seen:
        seen.add(id(value))
        yield from _of_object(value, seen)


def _of_object(value: Any, seen: set[int]) -> Iterator[str]:
    if isinstance(value, ModuleType):
        yield value.__name__
    elif hasattr(value, "py_func"):
        yield f"{type(value).__name__} {sorted(value.targetoptions.items())}"
        yield from _described(value.py_func, seen)
    elif isinstance(value, FunctionType):
        yield from _of_function(value, seen)
    elif isinstance(value, type) and issubclass(value, enum.Enum):
        yield repr(list(value))
    elif isinstance(
        value, type
    ):  # Numba tells named tuples apart by the types of their fields, and not by their names.
        yield f"{value.__qualname__} {getattr(value, '_fields', '')}"
        yield from _described(tuple(getattr(value, "__annotations__", {}).values()), seen)
    else:  # It is a function of another library, an intrinsic of `_GENERATORS`, or a type with arguments.
        yield getattr(value, "__name__", type(value).__name__)
        yield from _described(typing.get_args(value), seen)


def _of_function(function: FunctionType, seen: set[int]) -> Iterator[str]:
    yield from _described((function.__code__, function.__defaults__, *function.__annotations__.values()), seen)
    names = function.__code__.co_names
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    for module in [each for each in used if isinstance(each, ModuleType) and each.__name__.startswith("turingspace")]:
        used += [getattr(module, name) for name in names if hasattr(module, name)]
    yield from _described(tuple(used), seen)
    yield from _described(tuple(cell.cell_contents for cell in function.__closure__ or ()), seen)
