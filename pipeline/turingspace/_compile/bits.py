"""The processor's own instructions for counting the bits of an integer."""

from typing import Any

from llvmlite import ir
from numba.core import types

from turingspace._compile.stack import intrinsic


@intrinsic
def bits_set(_: Any, number: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, values: builder.ctpop(*values)


@intrinsic
def leading_zeros(_: Any, number: Any) -> Any:
    defined_at_zero = ir.IntType(1)(0)
    return types.int64(types.int64), lambda context, builder, signature, values: builder.ctlz(*values, defined_at_zero)
