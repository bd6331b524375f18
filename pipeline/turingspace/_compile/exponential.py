"""exp of several doubles at once, in one vector. It errs by a few units of rounding, and is 0 below about 1e-308."""

import math
from collections.abc import Sequence
from typing import Any

from llvmlite import ir

_LOG_OF_TWO = 0.693147180369123816490, 1.90821492927058770002e-10  # Whole multiples of the first part are exact.
_TERMS = 13  # So many of Taylor's reach rounding, within half of log 2 from 0.
_UNDERFLOW, _OVERFLOW = -709.0, 709.9  # At these, the power of 2 is 0 and infinity.
_FRACTION_BITS = 52
_SHIFT = 1.5 * 2**_FRACTION_BITS + 1023  # Adding this rounds k to a whole number, and leaves 2^k's exponent bits last.


def exponentials(builder: Any, exponents: Sequence[Any]) -> list[Any]:
    """Emit the code, and return the values. Each is 2^k times a series in the rest, summed by Estrin's scheme."""
    width = 1 << (len(exponents) - 1).bit_length()
    kind, whole = ir.VectorType(ir.DoubleType(), width), ir.VectorType(ir.IntType(64), width)

    def each(number: float) -> Any:
        return kind([number] * width)

    def times_plus(a: Any, b: Any, c: Any) -> Any:
        return builder.fadd(builder.fmul(a, b, flags=["contract"]), c, flags=["contract"])

    rest = kind(ir.Undefined)
    for place, exponent in enumerate(exponents):
        rest = builder.insert_element(rest, exponent, ir.IntType(32)(place))
    for sign, bound in (("<", each(_UNDERFLOW)), (">", each(_OVERFLOW))):
        rest = builder.select(builder.fcmp_ordered(sign, rest, bound), bound, rest)
    shifted = times_plus(rest, each(1 / math.log(2)), each(_SHIFT))
    doublings = builder.fsub(shifted, each(_SHIFT))
    for part in _LOG_OF_TWO:
        rest = times_plus(doublings, each(-part), rest)
    terms = [each(1 / math.factorial(power)) for power in range(_TERMS)]
    while len(terms) > 1:
        pairs = [times_plus(odd, rest, even) for even, odd in zip(terms[::2], terms[1::2], strict=False)]
        terms, rest = pairs + terms[2 * len(pairs) :], builder.fmul(rest, rest)
    power_of_two = builder.shl(builder.bitcast(shifted, whole), whole([_FRACTION_BITS] * width))
    values = builder.fmul(builder.bitcast(power_of_two, kind), terms[0])
    return [builder.extract_element(values, ir.IntType(32)(place)) for place in range(len(exponents))]
