"""What the bits of a number tell more quickly than arithmetic does."""

from typing import Any

from llvmlite import ir
from numba.core import types

from turingspace._compile.gate import intrinsic
from turingspace._compile.plain import lanes as plain


@intrinsic(plain.bits_set)
def bits_set(_: Any, number: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, values: builder.ctpop(*values)


@intrinsic(plain.leading_zeros)
def leading_zeros(_: Any, number: Any) -> Any:
    defined_at_zero = ir.IntType(1)(0)
    return types.int64(types.int64), lambda context, builder, signature, values: builder.ctlz(*values, defined_at_zero)


@intrinsic(plain.rough_inverse_fourth_root)
def rough_inverse_fourth_root(_: Any, positive: Any) -> Any:
    """Return it within 4%. A float's bits are nearly its logarithm."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = ir.IntType(64)
        quarter = builder.lshr(builder.bitcast(values[0], whole), whole(2))
        return builder.bitcast(builder.sub(whole(plain.FOURTH_ROOT_BITS), quarter), values[0].type)

    return types.float64(types.float64), generate
