"""C functions that kernels call: a model's generated formulas, and routines from other libraries.

Every argument of such a function is a pointer to the data of an array.
"""

import functools
import hashlib
import importlib.util
import inspect
import sys
import threading
from typing import Any

import llvmlite.binding
import numba
from llvmlite import ir
from numba.core import cgutils, types

from turingspace._compile.cache import kernel_folder, own_cache
from turingspace._compile.kernels import ARITHMETIC
from turingspace._compile.stack import intrinsic
from turingspace._paths import write_atomically

_LOCK = threading.Lock()


def addresses(source: str) -> dict[str, int]:
    """Compile each function of a module's source, or load it from the cache, and return their addresses by name.

    An address is valid in this process alone.
    """
    with _LOCK:
        return {name: function.address for name, function in _compile(source).items()}


@functools.cache  # This is never emptied, because the machine code lives only as long as these objects do.
def _compile(source: str) -> dict[str, Any]:
    name = f"turingspace_formulas_{hashlib.sha256(source.encode()).hexdigest()[:24]}"
    path = kernel_folder(__file__) / f"{name}.py"
    if not path.is_file() or path.read_text() != source:
        write_atomically(path, source)
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    own = {key: value for key, value in vars(module).items() if getattr(value, "__module__", None) == name}
    with own_cache(__file__):
        return {key: numba.cfunc(_signature(value), cache=True, **ARITHMETIC)(value) for key, value in own.items()}


def _signature(function: Any) -> Any:
    return types.void(*[types.CPointer(types.float64)] * len(inspect.signature(function).parameters))


def _pointers(context: Any, builder: Any, kinds: Any, arrays: Any) -> tuple[list[Any], ir.FunctionType]:
    values = cgutils.unpack_tuple(builder, arrays)
    pointers = [context.make_array(kind)(context, builder, v).data for kind, v in zip(kinds, values, strict=True)]
    return pointers, ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])


@intrinsic
def call(_: Any, address: Any, arrays: Any) -> Any:
    """In a kernel, call the C function at this address with a tuple of arrays."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers, kind = _pointers(context, builder, arrays, arguments[1])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), pointers)
        return context.get_dummy_value()

    return types.void(address, arrays), generate


def external(name: str, address: int) -> Any:
    """Return a function that kernels call with a tuple of arrays, and that runs the routine at this address.

    Machine code refers to the routine by name, so it stays valid in the cache when the address changes.
    """
    symbol = f"turingspace_{name}"
    llvmlite.binding.add_symbol(symbol, address)

    @intrinsic
    def routine(_: Any, arrays: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pointers, kind = _pointers(context, builder, arrays, arguments[0])
            builder.call(cgutils.get_or_insert_function(builder.module, kind, symbol), pointers)
            return context.get_dummy_value()

        return types.void(arrays), generate

    return routine
