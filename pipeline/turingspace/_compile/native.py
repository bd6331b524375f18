"""How kernels call C functions: a model's generated formulas, and routines from other libraries.

Every argument of such a function is a pointer to the data of an array.
"""

from typing import Any

import llvmlite.binding
from llvmlite import ir
from numba.core import cgutils, types

from turingspace._compile.gate import intrinsic
from turingspace._compile.plain import functions as plain


def _pointers(context: Any, builder: Any, kinds: Any, arrays: Any) -> tuple[list[Any], ir.FunctionType]:
    values = cgutils.unpack_tuple(builder, arrays)
    pointers = [context.make_array(kind)(context, builder, v).data for kind, v in zip(kinds, values, strict=True)]
    return pointers, ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])


@intrinsic(plain.call)
def call(_: Any, address: Any, arrays: Any) -> Any:
    """In a kernel, call the C function at this address with a tuple of arrays. The address 0 raises an error."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers, kind = _pointers(context, builder, arrays, arguments[1])
        with builder.if_then(builder.icmp_unsigned("==", arguments[0], arguments[0].type(0)), likely=False):
            context.call_conv.return_user_exc(builder, RuntimeError, (plain.NOT_COMPILED,))
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), pointers)
        return context.get_dummy_value()

    return types.void(address, arrays), generate


def external(name: str, address: int) -> Any:
    """Return a function that kernels call with a tuple of arrays, and that runs the routine at this address.

    Machine code refers to the routine by name, so it stays valid in the cache when the address changes.
    """
    symbol = f"turingspace_{name}"
    llvmlite.binding.add_symbol(symbol, address)

    @intrinsic(plain.external(address))
    def routine(_: Any, arrays: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pointers, kind = _pointers(context, builder, arrays, arguments[0])
            builder.call(cgutils.get_or_insert_function(builder.module, kind, symbol), pointers)
            return context.get_dummy_value()

        return types.void(arrays), generate

    return routine
