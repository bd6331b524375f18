"""Scratch arrays on a kernel's stack. They cost nothing to make, but their size is a constant.

Their values start undefined, and they must not be returned from the kernel that made them.
"""

from typing import Any

import numpy as np
from numba.core import types
from numba.np.arrayobj import populate_array

from turingspace._compile.gate import intrinsic
from turingspace._compile.plain import arrays as plain
from turingspace._limits import SPECIES

N = SPECIES  # A scratch vector has room for this many species, and so has each row of a scratch matrix.


def on_stack(element: types.Type, *extents: Any) -> Any:
    """Return the signature and the code generator of an intrinsic that makes such an array."""
    if not all(isinstance(extent, types.IntegerLiteral) for extent in extents):
        return None
    shape = [extent.literal_value for extent in extents]
    kind = types.Array(element, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        stored = context.get_data_type(element)
        size = context.get_abi_sizeof(stored)
        with builder.goto_entry_block():
            data = builder.alloca(stored, size=int(np.prod(shape)))
        strides = [size * int(np.prod(shape[axis + 1 :])) for axis in range(len(shape))]
        array = context.make_array(kind)(context, builder)
        shape_, strides_ = ([context.get_constant(types.intp, n) for n in numbers] for numbers in (shape, strides))
        populate_array(array, data, shape_, strides_, context.get_constant(types.intp, size), meminfo=None)
        return array._getvalue()

    return kind(*extents), generate


@intrinsic(plain.vector, prefer_literal=True)
def vector(_: Any, length: Any) -> Any:
    return on_stack(types.float64, length)


@intrinsic(plain.matrix, prefer_literal=True)
def matrix(_: Any, rows: Any, columns: Any) -> Any:
    return on_stack(types.float64, rows, columns)


@intrinsic(plain.integers, prefer_literal=True)
def integers(_: Any, length: Any) -> Any:
    return on_stack(types.int64, length)
